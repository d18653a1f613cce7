//! Skipped rows. A run ends where it may have lost an event, so that no step is made up.

use rustc_hash::FxHashMap;

use crate::read::columns::Events;
use crate::read::error::prefix;
use crate::read::rows::Remains;

/// Longer run ids are cut to this when a lost row shows only the start of one.
const MAX_PREFIX: usize = 64;
/// As the time of a loss, this says that the event may be missing at any place of its run.
pub const ANYWHERE: u64 = u64::MAX;

/// Whose event a skipped row may have been.
pub enum Loss {
    Run(String),
    /// Any run so far whose id starts like this.
    Prefix(String),
}

impl Loss {
    const ANY: Self = Self::Prefix(String::new());

    /// The loss of a bad `row` of the table. `knows` says whether an id has occurred.
    pub fn of_row(events: &Events, row: usize, knows: impl Fn(&str) -> bool) -> Self {
        let is_unsure = events.cell_fault(row).is_some() || events.table.open_ids.binary_search(&row).is_ok();
        let id = events.runs.as_ref().filter(|_| !is_unsure).map_or("", |runs| runs.name(row));
        Self::of_id(events, id, events.short_length(row).unwrap_or(events.table.columns.len()), knows)
    }

    /// The losses of a row that never got into the table.
    pub fn of_remains(events: &Events, remains: &Remains, knows: impl Fn(&str) -> bool) -> Vec<Self> {
        let columns = &events.choice.runs;
        match (remains, &columns[..]) {
            (Remains::Fields(fields), [_, ..]) => {
                let parts: Option<Vec<&str>> =
                    columns.iter().map(|&column| Some(&**fields.get(column)?)).collect();
                let id = parts.unwrap_or_default().join("__");
                // A cut row may have run into the next, whose id then ends some field.
                let joined = fields.iter().filter(|_| fields.len() > events.table.columns.len()).take(256);
                let tails = joined
                    .flat_map(|field| field.char_indices().rev().take(64).map(|(start, _)| &field[start..]));
                tails
                    .map(|id| Self::Run(id.into()))
                    .chain([Self::of_id(events, &id, fields.len(), knows)])
                    .collect()
            }
            // Two events may have run together, and each must show its run.
            (Remains::Members(members, count), &[column]) => {
                let ids = members.iter().filter(|(key, _)| *key == events.table.columns[column].name);
                let mut losses: Vec<_> = ids
                    .map(|(_, id)| if id.is_empty() { Self::ANY } else { Self::Run(id.clone()) })
                    .collect();
                losses.extend((losses.len() < *count.max(&1)).then_some(Self::ANY));
                losses
            }
            _ => vec![Self::ANY],
        }
    }

    /// The loss of a row of `length` fields that has `id` in the run's place.
    fn of_id(events: &Events, id: &str, length: usize, knows: impl Fn(&str) -> bool) -> Self {
        let columns = &events.choice.runs;
        match () {
            () if id.is_empty() || columns.iter().any(|&column| column >= length) => Self::ANY,
            () if length == events.table.columns.len() => Self::Run(id.into()),
            // The row may break off inside the id.
            () if columns.contains(&(length - 1)) => Self::Prefix(id.into()),
            // With a field too many or too few, only a first column is sure to be in its place.
            () if *columns == [0] || knows(id) => Self::Run(id.into()),
            () => Self::ANY,
        }
    }
}

/// When each loss came, by the count of events.
#[derive(Default)]
pub struct Losses {
    runs: FxHashMap<String, u64>,
    prefixes: FxHashMap<String, u64>,
}

impl Losses {
    pub fn add(&mut self, loss: Loss, clock: u64) {
        let known = match loss {
            Loss::Run(id) => self.runs.entry(id).or_default(),
            Loss::Prefix(id) => self.prefixes.entry(prefix(&id, MAX_PREFIX).into()).or_default(),
        };
        *known = clock.max(*known);
    }

    /// Limits the losses that could be [`ANYWHERE`] to the events so far.
    pub fn end_file(&mut self, clock: u64) {
        self.runs.retain(|_, known| *known != ANYWHERE);
        self.prefixes.values_mut().for_each(|known| *known = clock.min(*known));
    }

    /// When a row of just the run `id` was last lost.
    pub fn last_of(&self, id: &str) -> Option<u64> {
        self.runs.get(id).copied()
    }

    /// Whether the run `id` may have lost an event since `clock`.
    #[inline]
    pub fn hit(&self, id: Option<&str>, clock: u64) -> bool {
        !(self.runs.is_empty() && self.prefixes.is_empty()) && self.search(id, clock)
    }

    #[cold]
    fn search(&self, id: Option<&str>, clock: u64) -> bool {
        let (id, since) =
            (id.unwrap_or_default(), |known: Option<&u64>| known.is_some_and(|&known| known >= clock));
        let mut prefixes = (0..=id.len().min(MAX_PREFIX)).filter_map(|length| id.get(..length));
        since(self.runs.get(id))
            || (!self.prefixes.is_empty() && prefixes.any(|start| since(self.prefixes.get(start))))
    }
}

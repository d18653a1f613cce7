//! Interleaved events, gathered run by run.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::columns::Columns;
use super::error::{Fault, quote};
use super::names::MISSING;
use super::options::ReadOptions;
use super::order::Moment;
use super::store::{Store, check_last};
use crate::SystemKind;
use crate::traces::try_push;

/// Longer run ids are cut to this when a lost row shows only the start of one.
const MAX_PREFIX: usize = 64;

/// One row of an event log.
pub(super) struct Event<'a> {
    pub run: Option<Cow<'a, str>>,
    /// Empty if there is none.
    pub input: Cow<'a, str>,
    pub output: Cow<'a, str>,
    /// The output before the step, if the row gives it.
    pub before: Option<Cow<'a, str>>,
    pub time: Option<Cow<'a, str>>,
    pub has_input_column: bool,
    pub line: u64,
}

/// Whose event a skipped row may have been. Such a run ends there, so that no step is made up.
pub(super) enum Loss {
    Run(String),
    /// Any run so far whose id starts like this.
    Prefix(String),
}

/// The runs of all event logs. They stay open to the end, as a rotated log goes on in the next file.
#[derive(Default)]
pub(super) struct Runs {
    pub runs: Vec<Run>,
    pub files: Vec<String>,
    /// The kind from `--kind`.
    pub kind: Option<SystemKind>,
    /// Whether a row without an input column has followed another of its run.
    pub has_chain_steps: bool,
    pub has_inputs: bool,
    /// FlexFringe's `symb` always comes before its `eval`.
    pub is_flexfringe: bool,
    /// The column of times, if the file is not sorted by it, and whether time ever ran backwards.
    time_column: Option<String>,
    pub is_disordered: bool,
    /// Why the file may be no chain even though no input column was found.
    input_doubt: Option<String>,
    /// The rows left out because an earlier one of their run was.
    pub dropped: u64,
    by_id: FxHashMap<Box<str>, usize>,
    /// In a log without run ids: the open run, and whether runs have a last row without an input.
    unnamed: Option<usize>,
    has_end_rows: bool,
    /// Counts files and repeated headers, after which ids may be used anew.
    section: u32,
    /// When each loss came, by the count of events.
    lost_runs: FxHashMap<String, u64>,
    lost_prefixes: FxHashMap<String, u64>,
    clock: u64,
}

pub(super) struct Run {
    pub id: Option<Box<str>>,
    pub file: usize,
    pub line: u64,
    /// One for each row. A row without an input has the empty one.
    pub letters: Vec<u32>,
    /// Whether the first row has no input.
    pub has_start: bool,
    /// The line of a later row without an input, which must be the last.
    pub end_line: Option<u64>,
    pub is_cut: bool,
    section: u32,
    clock: u64,
    moment: Option<Box<Moment>>,
}

impl Runs {
    pub fn new(kind: Option<SystemKind>) -> Self {
        Self { kind, ..Self::default() }
    }

    pub fn begin_file(&mut self, name: &str) {
        self.files.push(name.into());
        self.has_end_rows = false;
        self.lost_runs.retain(|_, clock| *clock != u64::MAX);
        self.lost_prefixes.values_mut().for_each(|clock| *clock = self.clock.min(*clock));
        self.begin_section();
        self.end_unnamed();
    }

    pub fn use_columns(&mut self, columns: &Columns, header: &[String], options: &ReadOptions) {
        self.input_doubt.clone_from(&columns.input_doubt);
        self.is_flexfringe |= columns.input.iter().any(|&column| header[column].starts_with("symb"));
        self.time_column =
            columns.time.as_ref().filter(|_| options.sort_by.is_none()).map(|(_, name)| name.clone());
    }

    pub fn begin_section(&mut self) {
        self.section = self.section.wrapping_add(1);
    }

    pub fn end_unnamed(&mut self) {
        self.unnamed = None;
    }

    pub fn lose(&mut self, loss: &Loss) {
        self.lose_at(loss, self.clock);
    }

    /// As `lose`, but the event may be missing at any place of its run.
    pub fn lose_everywhere(&mut self, loss: &Loss) {
        self.lose_at(loss, u64::MAX);
    }

    fn lose_at(&mut self, loss: &Loss, clock: u64) {
        let (losses, id) = match loss {
            Loss::Run(id) => (&mut self.lost_runs, id.as_str()),
            Loss::Prefix(id) => (&mut self.lost_prefixes, super::error::prefix(id, MAX_PREFIX)),
        };
        let known = losses.entry(id.into()).or_default();
        *known = clock.max(*known);
    }

    pub fn event_count(&self) -> u64 {
        self.clock
    }

    pub fn knows(&self, id: &str) -> bool {
        self.by_id.contains_key(id)
    }

    /// Fails if `id`, the last thing in a file, is new and a known one starts with it.
    pub fn check_last_id(&self, id: &str) -> Result<(), Fault> {
        check_last(id, self.by_id.keys().map(|id| &**id))
    }

    pub fn add(&mut self, event: &Event, store: &mut Store) -> Result<(), Fault> {
        let index = match self.find(event, store) {
            Some(index) => index,
            None => self.open(event, store)?,
        };
        let is_lost = self.is_lost(&self.runs[index]);
        self.clock += 1;
        let run = &mut self.runs[index];
        (run.section, run.clock, run.is_cut) = (self.section, self.clock, run.is_cut || is_lost);
        let is_cut = run.is_cut;
        // Where inputs follow their outputs, a row without one ends its run, even as its only row.
        if run.id.is_none()
            && event.input.is_empty()
            && event.has_input_column
            && (self.has_end_rows || !run.has_start)
        {
            (self.has_end_rows, self.unnamed) = (true, None);
        }
        if is_cut {
            self.dropped += 1;
            return Ok(());
        }
        self.check_time(index, event, store);
        self.check_step(index, event, store)?;
        self.has_inputs |= !event.input.is_empty();
        let run = &mut self.runs[index];
        if let (Some(before), true) = (&event.before, run.letters.is_empty()) {
            try_push(&mut run.letters, store.builder.step_id("", before))?;
        }
        if event.input.is_empty() && !run.letters.is_empty() {
            self.has_chain_steps |= !event.has_input_column;
            run.end_line = event.has_input_column.then_some(event.line);
        }
        Ok(try_push(&mut run.letters, store.builder.step_id(&event.input, &event.output))?)
    }

    fn is_start(&self, event: &Event) -> bool {
        let is_word = self.kind != Some(SystemKind::Mealy) && MISSING.contains(&&*event.input);
        event.input.is_empty() || is_word
    }

    /// The run that `event` continues.
    fn find(&self, event: &Event, store: &mut Store) -> Option<usize> {
        let index = event.run.as_ref().map_or(self.unnamed, |id| self.by_id.get(&**id).copied())?;
        let run = &self.runs[index];
        let Some(id) = &event.run else {
            let like_first = run.letters.first().is_none_or(|&first| names(store, first).0 == event.input);
            let restarts = event.has_input_column && self.is_start(event) && like_first;
            return (run.end_line.is_none() && !restarts).then_some(index);
        };
        if run.section == self.section {
            return Some(index);
        }
        if event.has_input_column && (run.has_start || run.end_line.is_some()) && event.before.is_none() {
            return (!self.is_start(event) && run.end_line.is_none()).then_some(index);
        }
        let same_file = run.file + 1 == self.files.len();
        store.warn("ids", event.line, || match same_file {
            true => format!(
                "run {} goes on after a repeated header; give separate logs as separate files",
                quote(id)
            ),
            false => format!(
                "run {} is in an earlier file too, and counts as a new one; join parts of one log",
                quote(id)
            ),
        });
        same_file.then_some(index)
    }

    fn open(&mut self, event: &Event, store: &Store) -> Result<usize, Fault> {
        let (index, id) = (self.runs.len(), event.run.as_deref().map(Box::<str>::from));
        let has_start = self.is_start(event) || event.before.is_some();
        // A row that plainly begins a run has lost nothing before it.
        let is_fresh = has_start && event.has_input_column && event.before.is_none();
        let lost = self.lost_runs.get(id.as_deref().unwrap_or_default());
        let is_cut = lost.is_some_and(|&clock| clock == u64::MAX || !is_fresh) && store.skip_bad_rows;
        self.by_id.try_reserve(1)?;
        match &id {
            Some(id) => drop(self.by_id.insert(id.clone(), index)),
            None => self.unnamed = Some(index),
        }
        let run = Run {
            id,
            file: self.files.len() - 1,
            line: event.line,
            letters: Vec::new(),
            has_start,
            end_line: None,
            is_cut,
            section: self.section,
            clock: self.clock + 1,
            moment: None,
        };
        try_push(&mut self.runs, run)?;
        Ok(index)
    }

    /// Whether `run` may have lost an event since its last one.
    fn is_lost(&self, run: &Run) -> bool {
        let id = run.id.as_deref().unwrap_or_default();
        let since = |clock: Option<&u64>| clock.is_some_and(|&clock| clock >= run.clock);
        let mut prefixes = (0..=id.len().min(MAX_PREFIX)).filter_map(|length| id.get(..length));
        since(self.lost_runs.get(id))
            || (!self.lost_prefixes.is_empty() && prefixes.any(|start| since(self.lost_prefixes.get(start))))
    }

    fn check_time(&mut self, index: usize, event: &Event, store: &mut Store) {
        let Some(moment) = event.time.as_deref().and_then(Moment::parse) else { return };
        let last = self.runs[index].moment.get_or_insert_with(|| Box::new(moment));
        if moment.is_before(std::mem::replace(last, moment)) {
            self.is_disordered = true;
            let column = quote(self.time_column.as_deref().unwrap_or_default());
            store.warn("order", event.line, || {
                format!(
                    "{column} goes backwards within a run, whose rows are taken in file order; see --sort-by"
                )
            });
        }
    }

    fn check_step(&self, index: usize, event: &Event, store: &Store) -> Result<(), Fault> {
        let run = &self.runs[index];
        let is_step = !run.letters.is_empty() || event.before.is_some();
        if let Some(doubt) = self.input_doubt.as_ref().filter(|_| is_step && !event.has_input_column) {
            return Err(Fault::file(doubt));
        }
        let (Some(&first), Some(&last)) = (run.letters.first(), run.letters.last()) else { return Ok(()) };
        let (first_input, last_output) = (names(store, first).0, names(store, last).1);
        let restarts = run.has_start && event.has_input_column;
        let fault = match &event.before {
            Some(before) if before != last_output => Fault::row(format!(
                "the step starts at {}, but the run was at {}",
                quote(before),
                quote(last_output)
            )),
            _ if restarts && event.input.is_empty() => {
                Fault::row("the input is empty, but the run has begun already")
            }
            _ if restarts && event.input == first_input && self.kind.is_none() => Fault::file(format!(
                "{} begins the run and comes again; if it is an input, use --kind mdp or --kind mealy",
                quote(first_input)
            )),
            _ => match run.end_line {
                Some(line) => Fault::row("the input is empty in the middle of a run").at(line),
                None => return Ok(()),
            },
        };
        Err(self.hinted(fault))
    }

    /// Adds the likely cure if the rows are out of order.
    pub fn hinted(&self, mut fault: Fault) -> Fault {
        if let Some(column) = self.time_column.as_ref().filter(|_| self.is_disordered) {
            fault.cause += &format!("; the rows are out of order, so try --sort-by {}", quote(column));
            fault.scope = super::error::Scope::File;
        }
        fault
    }
}

/// The input and the output of one of the builder's letters.
pub(super) fn names(store: &Store, letter: u32) -> (&str, &str) {
    let traces = store.builder.so_far();
    let letter = traces.letters()[letter as usize];
    (&traces.inputs()[letter.input as usize], &traces.outputs()[letter.output as usize])
}

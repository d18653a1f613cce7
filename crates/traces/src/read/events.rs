//! The events of one file on their way into runs, sorted if the user asks.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::columns::Columns;
use super::error::{Fault, quote};
use super::order::Moment;
use super::runs::{Event, Loss, Runs};
use super::store::{Store, check_last};
use crate::traces::try_push;

pub(super) struct Events<'a> {
    runs: &'a mut Runs,
    sort: bool,
    /// With `--sort-by`, the events so far, and the losses with the number of events before them.
    held: Vec<Held>,
    losses: Vec<(usize, Loss)>,
    ids: FxHashMap<Box<str>, u32>,
}

struct Held {
    moment: Moment,
    line: u64,
    run: Option<u32>,
    input: Option<u32>,
    output: u32,
    before: Option<u32>,
}

impl<'a> Events<'a> {
    pub fn new(runs: &'a mut Runs, sort: bool, store: &Store) -> Self {
        runs.begin_file(&store.file);
        Self { runs, sort, held: Vec::new(), losses: Vec::new(), ids: FxHashMap::default() }
    }

    pub fn runs(&mut self) -> &mut Runs {
        self.runs
    }

    /// Adds an event. If that fails, the caller reports its loss.
    pub fn add(&mut self, event: &Event, store: &mut Store) -> Result<(), Fault> {
        if !self.sort {
            return self.runs.add(event, store);
        }
        let time = event.time.as_deref().unwrap_or_default();
        let moment = Moment::parse(time).ok_or_else(|| {
            Fault::row(format!("--sort-by needs a number, a date or a time, not {}", quote(time)))
        })?;
        self.ids.try_reserve(4)?;
        let mut id = |text: &Cow<str>| {
            let next = self.ids.len() as u32;
            self.ids.get(&**text).copied().unwrap_or_else(|| *self.ids.entry((**text).into()).or_insert(next))
        };
        let held = Held {
            moment,
            line: event.line,
            run: event.run.as_ref().map(&mut id),
            input: event.has_input_column.then(|| id(&event.input)),
            output: id(&event.output),
            before: event.before.as_ref().map(id),
        };
        Ok(try_push(&mut self.held, held)?)
    }

    /// Refuses an event that seems cut off in `column`, with which a file without a last line end stops.
    pub fn check_last(
        &mut self,
        event: &Event,
        columns: &Columns,
        column: usize,
        store: &mut Store,
    ) -> Result<(), Fault> {
        if columns.outputs.iter().any(|&(output, _)| output == column) {
            store.check_last_output(&event.output)
        } else if columns.input.contains(&column) && !event.input.is_empty() {
            check_last(&event.input, store.builder.so_far().inputs().iter().map(String::as_str))
        } else if let Some(id) = event.run.as_ref().filter(|_| columns.run.contains(&column)) {
            self.runs.check_last_id(id)
        } else {
            Ok(())
        }
    }

    /// Notes that an event is missing here.
    pub fn lose(&mut self, loss: Loss) -> Result<(), Fault> {
        if self.sort {
            return Ok(try_push(&mut self.losses, (self.held.len(), loss))?);
        }
        self.runs.lose(&loss);
        Ok(())
    }

    /// Ends the run of a log that has no run ids.
    pub fn end_run(&mut self, store: &mut Store) -> Result<(), Fault> {
        if self.held.last().is_some_and(|event| event.run.is_none()) {
            self.flush(store)?;
        }
        self.runs.end_unnamed();
        Ok(())
    }

    /// Hands over the events that were held back.
    pub fn flush(&mut self, store: &mut Store) -> Result<(), Fault> {
        let (held, losses) = (std::mem::take(&mut self.held), std::mem::take(&mut self.losses));
        let mut texts = vec![""; self.ids.len()];
        self.ids.iter().for_each(|(text, &id)| texts[id as usize] = text);
        let mut order = sorted(&held)?;
        let same_run = |pair: &&[usize]| held[pair[0]].run == held[pair[1]].run;
        if order.windows(2).filter(same_run).all(|pair| pair[0] < pair[1]) {
            order.sort_unstable();
        } else {
            // A lost event could belong anywhere in its run.
            losses.iter().for_each(|(_, loss)| self.runs.lose_everywhere(loss));
            if let Some(tie) =
                order.windows(2).filter(same_run).find(|p| held[p[0]].moment == held[p[1]].moment)
            {
                let text = "events of one run are equal by --sort-by, and keep the order of the file";
                store.warn("ties", held[tie[1]].line, || text.into());
            }
        }
        let mut losses = losses.iter().peekable();
        for (position, held) in order.iter().map(|&index| &held[index]).enumerate() {
            while let Some((_, loss)) = losses.next_if(|(before, _)| *before <= position) {
                self.runs.lose(loss);
            }
            let text = |id: u32| Cow::Borrowed(texts[id as usize]);
            let event = Event {
                run: held.run.map(text),
                input: held.input.map_or("".into(), text),
                output: text(held.output),
                before: held.before.map(text),
                time: None,
                has_input_column: held.input.is_some(),
                line: held.line,
            };
            if let Err(fault) = self.runs.add(&event, store) {
                store.skip(fault.at(held.line))?;
                self.runs.lose(&event.run.map_or(Loss::Prefix(String::new()), |run| Loss::Run(run.into())));
            }
        }
        losses.for_each(|(_, loss)| self.runs.lose(loss));
        self.ids.clear();
        Ok(())
    }
}

/// The indices of `events` by run and then time, if all possible readings of the times agree.
fn sorted(events: &[Held]) -> Result<Vec<usize>, Fault> {
    let mut orders = Vec::new();
    let differ = events.iter().any(|event| event.moment.0[0] != event.moment.0[1]);
    for reading in 0..1 + usize::from(differ) {
        if events.iter().all(|event| event.moment.0[reading].is_some()) {
            let mut order = Vec::new();
            order.try_reserve_exact(events.len())?;
            order.extend(0..events.len());
            order.sort_unstable_by_key(|&index| (events[index].run, events[index].moment.0[reading], index));
            orders.push(order);
        }
    }
    orders.dedup();
    orders.pop().filter(|_| orders.is_empty()).ok_or_else(|| {
        Fault::file(
            "the --sort-by column can be ordered in two ways (day or month first, decimal or thousands comma); \
             write dates as 2026-03-01 and numbers with a decimal point",
        )
    })
}

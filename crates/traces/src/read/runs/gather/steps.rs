//! One row: the run that it continues, and the event that it adds.

use mdpcheck_text::message;

use super::Gathering;
use crate::read::error::{Fault, quote};
use crate::read::runs::Run;
use crate::read::settings::KIND;
use crate::traces::try_push;
use crate::{Ending, Letter};

/// A row, with its symbols as the builder's ids.
pub struct Event {
    pub row: usize,
    /// The code of the run.
    pub run: usize,
    letter: Letter,
    /// The output before the step, if the row gives it.
    pub before: Option<u32>,
    has_input: bool,
    /// Whether the input is empty or a word for that.
    pub is_start: bool,
}

impl Gathering<'_, '_> {
    /// Adds a row that has passed its checks. If that fails, the caller reports its loss.
    #[inline(always)]
    pub(super) fn add(&mut self, row: usize) -> Result<(), Fault> {
        let (events, event) = (self.events, self.event(row));
        let index = match self.find(&event) {
            Some(index) => index,
            None => self.open_run(&event)?,
        };
        let log = &mut *self.log;
        let run = &mut log.runs[index];
        run.is_cut |= log.losses.hit(run.id.as_deref(), run.clock);
        log.clock += 1;
        (run.section, run.clock, self.follows_loss) = (log.section, log.clock, false);
        let lacks_input = !event.has_input && events.inputs.is_some();
        // Where inputs follow their outputs, a row without one ends its run, even as its only row.
        if run.id.is_none() && lacks_input && (self.has_end_rows || !run.has_start) {
            (self.has_end_rows, self.open[0]) = (true, None);
        }
        if run.is_cut {
            log.dropped += 1;
        } else {
            if let Some(clock) = events.order.as_ref().filter(|_| !events.is_to_be_sorted)
                && clock.at(row).is_some_and(|now| run.times.goes_backwards(now))
            {
                self.warn_of_order(&clock.column.name, row);
            }
            self.check_step(&self.log.runs[index], &event)?;
            self.push(index, &event)?;
        }
        let run = &mut self.log.runs[index];
        run.last_output = event.letter.output;
        if let Some(endings) = &events.endings {
            // A last row that shows only the final output need not repeat why the run ends.
            let is_final = lacks_input && endings.rows[row] == Ending::Unknown;
            if run.ending != Ending::Unknown && endings.rows[row] == Ending::Unknown && !is_final {
                self.notes.warn(
                    "goes on",
                    events.table.line(row),
                    || "the run goes on after a row that says it ended",
                );
            }
            run.ending = if is_final { run.ending } else { endings.rows[row] };
        }
        Ok(())
    }

    #[inline(always)]
    fn event(&self, row: usize) -> Event {
        let events = self.events;
        let input = events.inputs.as_ref().map_or(0, |inputs| inputs.codes[row] as usize);
        let before = events.before.as_ref().map(|before| self.before[before.codes[row] as usize]);
        Event {
            row,
            run: events.runs.as_ref().map_or(0, |runs| runs.codes[row] as usize),
            letter: Letter {
                input: self.inputs[input],
                output: self.outputs[events.outputs.codes[row] as usize],
            },
            before: if self.initials.is_empty() {
                before
            } else {
                before.or(self.initials.get(&row).copied())
            },
            has_input: input != 0,
            is_start: self.is_no_input[input],
        }
    }

    /// The run that `event` continues.
    #[inline(always)]
    fn find(&mut self, event: &Event) -> Option<usize> {
        let index = self.open[event.run]? as usize;
        let (run, has_inputs) = (&self.log.runs[index], self.events.inputs.is_some());
        let has_ended = run.ending != Ending::Unknown;
        let jumps = self.events.before.is_some() && event.before != Some(run.last_output);
        let Some(id) = &run.id else {
            let like_first = run.length == 0 || run.first_input == event.letter.input;
            let restarts = has_inputs && event.is_start && like_first;
            let is_over = match self.events.before {
                _ if self.events.table.separates_runs => false,
                // After a lost row, the next one is not expected to fit.
                Some(_) => has_ended || (jumps && !self.follows_loss),
                None => has_ended && (!has_inputs || (!run.has_start && !event.is_start)),
            };
            return (run.end_line.is_none() && !restarts && !is_over).then_some(index);
        };
        // One id may stand for a worker that plays episode after episode.
        if has_ended && (jumps || (has_inputs && event.is_start && run.has_start) || run.end_line.is_some()) {
            return None;
        }
        if run.section == self.log.section {
            return Some(index);
        }
        if has_inputs && (run.has_start || run.end_line.is_some()) && event.before.is_none() {
            return (!event.is_start && run.end_line.is_none()).then_some(index);
        }
        let same_file = run.source + 1 == self.log.sources.len();
        self.notes.warn("ids", self.events.table.line(event.row), || match same_file {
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

    #[inline(always)]
    fn check_step(&self, run: &Run, event: &Event) -> Result<(), Fault> {
        let (events, known) = (self.events, self.log.batch.builder.so_far());
        if let Some(doubt) = events.input_doubt.as_ref().filter(|_| run.length > 0 || event.before.is_some())
        {
            return Err(Fault::file(doubt.clone()));
        }
        if run.length == 0 {
            return Ok(());
        }
        for (count, &first) in events.counts.iter().zip(&run.counts) {
            if count.column.codes[event.row] != 0 && count.count(event.row)? != first {
                return Err(Fault::row(format!(
                    "{} is {first} in the run's first row, but not here",
                    quote(count.name())
                )));
            }
        }
        let output = |id: u32| quote(&known.outputs()[id as usize]);
        let restarts = run.has_start && events.inputs.is_some();
        let fault = match event.before {
            Some(before) if before != run.last_output => Fault::row(format!(
                "the step starts at {}, but the run was at {}",
                output(before),
                output(run.last_output)
            )),
            _ if restarts && !event.has_input => {
                Fault::row("the input is empty, but the run has begun already")
            }
            _ if restarts && event.letter.input == run.first_input && self.log.kind.is_none() => {
                Fault::file(message!(
                    "{} begins the run and comes again; if it is an input, use {} or {}",
                    quote(&known.inputs()[run.first_input as usize]),
                    KIND.with("mdp"),
                    KIND.with("mealy")
                ))
            }
            _ => match run.end_line {
                Some(line) => Fault::row("the input is empty in the middle of a run").at(line),
                None => return Ok(()),
            },
        };
        Err(self.log.signs.hinted(fault))
    }

    #[inline(always)]
    fn push(&mut self, index: usize, event: &Event) -> Result<(), Fault> {
        let (events, row) = (self.events, event.row);
        let is_first = self.log.runs[index].length == 0;
        if let Some(output) = event.before.filter(|_| is_first) {
            self.push_letter(index, Letter { input: self.inputs[0], output })?;
            for &series in self.rewards.iter().chain(self.time.as_ref().map(|(series, _)| series)) {
                try_push(&mut self.log.series[series].values, 0.0)?;
            }
        }
        let (run, signs) = (&mut self.log.runs[index], &mut self.log.signs);
        signs.has_inputs |= event.has_input;
        if !event.has_input && run.length > 0 {
            signs.has_chain_steps |= events.inputs.is_none();
            run.end_line = events.inputs.is_some().then(|| events.table.line(row));
        }
        if let Some(((series, per_second), clock)) = self.time.zip(events.stamps.as_ref()) {
            match run.times.elapsed(clock.at(row)) {
                Ok(elapsed) => try_push(
                    &mut self.log.series[series].values,
                    if is_first { 0.0 } else { elapsed / per_second },
                )?,
                Err(flaw) => self.give_up_time(flaw, row),
            }
        }
        for (&series, reward) in self.rewards.iter().zip(&events.rewards) {
            try_push(&mut self.log.series[series].values, reward.at(row))?;
        }
        self.push_letter(index, event.letter)
    }

    #[inline(always)]
    fn push_letter(&mut self, index: usize, letter: Letter) -> Result<(), Fault> {
        let log = &mut *self.log;
        let run = &mut log.runs[index];
        if run.length == 0 {
            run.first_input = letter.input;
        }
        run.length += 1;
        try_push(&mut log.owners, index as u32)?;
        Ok(try_push(&mut log.letters, log.batch.builder.letter_id(letter))?)
    }
}

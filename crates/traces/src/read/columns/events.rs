//! A table whose rows are events.

use std::rc::Rc;

use mdpcheck_text::{Message, message};

use super::choice::Choice;
use super::doubts::Doubts;
use super::endings::Endings;
use super::search::Search;
use super::{Amounts, Clock, Parts, Symbols};
use crate::read::error::{Fault, quote};
use crate::read::names::{self, Rank, Role};
use crate::read::notes::Notes;
use crate::read::options::ReadOptions;
use crate::read::rows::{Column, Table};
use crate::read::settings::{RUN_COLUMN, SORT_BY};

pub struct Events<'t> {
    pub table: &'t Table,
    pub choice: Choice,
    pub runs: Option<Symbols<'t>>,
    pub inputs: Option<Symbols<'t>>,
    pub outputs: Symbols<'t>,
    /// The output before each step, if the rows give it.
    pub before: Option<Symbols<'t>>,
    /// What should rise within each run, and whether the user wants the rows sorted by it.
    pub order: Option<Rc<Clock<'t>>>,
    pub is_to_be_sorted: bool,
    pub stamps: Option<Rc<Clock<'t>>>,
    pub rewards: Vec<Amounts<'t>>,
    pub counts: Vec<Amounts<'t>>,
    pub endings: Option<Endings>,
    /// Why the log may be no chain even though no input column was found.
    pub input_doubt: Option<Message>,
    /// How many fields a row needs at least.
    width: usize,
    /// The columns in use that have cells which could not be read.
    faulty: Vec<&'t Column>,
}

impl<'t> Events<'t> {
    pub(super) fn find(
        search: &Search<'_, 't>,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<(Self, Parts), Fault> {
        let (profile, table, named) = (search.profile, search.profile.table, &search.named);
        let choice = Choice::find(search, options)?;
        let doubts = Doubts::new(search, &choice);
        if choice.outputs.is_empty() {
            return Err(doubts.no_output());
        }
        doubts.check_run(options)?;
        doubts.warn(options, notes);
        let used: Vec<usize> = choice.used().collect();
        let rewards = Amounts::rewards(search, &used, notes);
        let endings = Endings::find(search, &used, notes);
        let has_own_time = rewards.iter().any(|reward| reward.name() == "time");
        let taken = [&used[..], &named.rewards].concat();
        let stamp_column = Clock::stamp_column(search, &taken).filter(|_| !has_own_time);
        if stamp_column.is_none() && !has_own_time {
            Clock::warn_of_serial_dates(search, &taken, notes);
        }
        let stamps = stamp_column.map(|column| Rc::new(Clock::of(search, column)));
        let usual_order = search.best(Role::Time).first().copied();
        let step = usual_order.filter(|&column| search.role(column) == Some((Role::Time, Rank::Sure)));
        let order = match named.order.or(step).or(stamp_column).or(usual_order) {
            column if column == stamp_column => stamps.clone(),
            column => column.map(|column| Rc::new(Clock::of(search, column))),
        };
        let needed = [&used[..], &named.rewards, &named.counts, named.order.as_slice()].concat();
        let columns_of =
            |clock: &Option<Rc<Clock>>| clock.as_ref().map_or(Vec::new(), |clock| clock.columns.clone());
        let parts = vec![
            ("run", choice.runs.clone()),
            ("input", choice.inputs.clone()),
            ("output", choice.outputs.clone()),
            ("after", choice.before.clone()),
            ("time", columns_of(&stamps)),
            ("reward", rewards.iter().map(|reward| reward.index).collect()),
            ("end", endings.as_ref().map_or(Vec::new(), |endings| endings.columns.clone())),
            ("count", named.counts.clone()),
            ("", named.order.or(step).into_iter().collect()),
        ];
        let events = Self {
            table,
            runs: profile.joined(&choice.runs),
            inputs: profile.joined(&choice.inputs),
            outputs: outputs(search, &choice, &choice.outputs),
            before: (!choice.before.is_empty()).then(|| outputs(search, &choice, &choice.before)),
            order,
            is_to_be_sorted: named.order.is_some(),
            stamps,
            rewards,
            counts: named.counts.iter().map(|&column| Amounts::of(search, column)).collect(),
            endings,
            input_doubt: doubts.about_input(options),
            width: needed.iter().chain(&usual_order).max().map_or(0, |last| last + 1),
            faulty: needed
                .iter()
                .map(|&column| &table.columns[column])
                .filter(|c| !c.faults.is_empty())
                .collect(),
            choice,
        };
        Ok((events, parts))
    }

    /// Fails if `row` is no whole event.
    #[inline(always)]
    pub fn check(&self, row: usize) -> Result<(), Fault> {
        if let Some(count) = self.short_length(row).filter(|&count| count < self.width) {
            return Err(Fault::field_count(count, self.table.columns.len()));
        }
        if let Some(fault) = self.cell_fault(row) {
            return Err(fault.clone());
        }
        let is_empty =
            |symbols: &Option<Symbols>| symbols.as_ref().is_some_and(|symbols| symbols.codes[row] == 0);
        if self.outputs.codes[row] == 0 || is_empty(&self.before) {
            return Err(Fault::row("the output is empty"));
        }
        if is_empty(&self.runs) {
            let cause = "the run is empty; each row needs its run, unless";
            return Err(Fault::row(message!(
                "{} {} lets an empty input begin one",
                cause,
                RUN_COLUMN.with("none")
            )));
        }
        if let Some(order) =
            self.order.as_ref().filter(|order| self.is_to_be_sorted && order.at(row).is_none())
        {
            let value = quote(&order.column.cell(row).symbol());
            return Err(Fault::row(message!("{} needs a number, a date or a time, not {}", SORT_BY, value)));
        }
        self.rewards.iter().try_for_each(|reward| reward.check(row))
    }

    /// The number of fields in `row`, if that is less than the header has.
    #[inline]
    pub fn short_length(&self, row: usize) -> Option<usize> {
        let rows = &self.table.short_rows;
        rows.binary_search_by_key(&row, |&(row, _)| row).ok().map(|index| rows[index].1)
    }

    /// Why a cell of `row` that is in use could not be read.
    #[inline]
    pub fn cell_fault(&self, row: usize) -> Option<&Fault> {
        self.faulty.iter().find_map(|column| column.fault(row))
    }

    /// Whether the columns are named and ordered as in reinforcement learning: state, action and outcome.
    pub fn suggest_state_first(&self) -> bool {
        let key = |column: usize| names::key(&self.table.columns[column].name);
        let is_state = |&column: &usize| key(column).starts_with("obs") || key(column).starts_with("state");
        let ends = self.endings.iter().flat_map(|endings| endings.columns.iter().copied());
        let mut outcomes = ends.chain(self.rewards.iter().map(|reward| reward.index));
        let &[input] = &self.choice.inputs[..] else { return false };
        key(input).starts_with("act")
            && self.choice.outputs.iter().all(|output| is_state(output) && *output < input)
            && outcomes.any(|outcome| outcome > input)
    }
}

/// The names in `columns`. Several become `name=value` propositions, and an empty cell gives none.
fn outputs<'t>(search: &Search<'_, 't>, choice: &Choice, columns: &[usize]) -> Symbols<'t> {
    if let [column] = columns {
        return search.profile.symbols(*column).clone();
    }
    let mut named: Vec<(String, usize)> =
        choice.propositions(search).into_iter().zip(columns.iter().copied()).collect();
    if search.named.outputs.is_empty() {
        named.sort_by(|a, b| a.0.cmp(&b.0));
    }
    let parts: Vec<_> = named.iter().map(|&(_, column)| search.profile.symbols(column)).collect();
    Symbols::joined(&parts, |values| {
        let shown = named.iter().zip(values).filter(|(_, value)| !value.is_empty());
        shown.map(|((name, _), value)| names::proposition(name, value)).collect::<Vec<_>>().join("__")
    })
}

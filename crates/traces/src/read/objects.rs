//! JSON objects, or lines of `key=value` pairs, as the rows of an event log.

use std::borrow::Cow;

use mdpcheck_text::Line;

use super::columns::Columns;
use super::error::Fault;
use super::events::Events;
use super::header::MAX_COLUMNS;
use super::options::ReadOptions;
use super::runs::Loss;
use super::store::Store;
use super::value::{Members, Value, has_distinct_keys};

pub(super) struct Objects<'a, 'b> {
    options: &'a ReadOptions,
    events: &'a mut Events<'b>,
    /// The keys so far. An object need not have them all: a first event often has no input.
    keys: Vec<String>,
    columns: Option<Columns>,
}

impl<'a, 'b> Objects<'a, 'b> {
    pub fn new(options: &'a ReadOptions, events: &'a mut Events<'b>) -> Self {
        Self { options, events, keys: Vec::new(), columns: None }
    }

    /// Adds an event, which follows `initial` if that is given.
    pub fn add(
        &mut self,
        members: &Members,
        line: u64,
        initial: Option<&str>,
        is_one_run: bool,
        store: &mut Store,
    ) -> Result<(), Fault> {
        let (fields, columns) = self.fields(members, Value::symbol, line, is_one_run, store)?;
        let mut event = columns.event(&fields, line)?;
        event.before = event.before.or(initial.map(Cow::from));
        self.events.add(&event, store)
    }

    /// Adds the event of a line of `key=value` pairs, which has no closing mark and so may be cut off.
    pub fn add_pairs(&mut self, pairs: &Members, line: Line, store: &mut Store) -> Result<(), Fault> {
        let (fields, columns) = self.fields(pairs, Value::pair_symbol, line.number, false, store)?;
        let event = columns.event(&fields, line.number)?;
        let open = pairs.last().filter(|(_, value)| line.end.is_empty() && !value.0.ends_with(['"', '\'']));
        let column = open.and_then(|(key, _)| self.keys.iter().position(|known| known == key));
        if let Some((column, columns)) = column.zip(self.columns.as_ref()) {
            self.events.check_last(&event, columns, column, store)?;
        }
        self.events.add(&event, store)
    }

    /// The members as a row under the keys so far.
    fn fields<'m>(
        &mut self,
        members: &Members<'m>,
        symbol: impl Fn(Value<'m>) -> Result<Cow<'m, str>, Fault>,
        line: u64,
        is_one_run: bool,
        store: &mut Store,
    ) -> Result<(Vec<Cow<'m, str>>, &Columns), Fault> {
        if !members.iter().all(|(key, _)| self.keys.iter().any(|known| known == key))
            || self.columns.is_none()
        {
            self.columns = Some(self.learn_keys(members, line, store)?);
        }
        let columns = self.columns.get_or_insert_default();
        if let Some(doubt) = columns.run_doubt.as_ref().filter(|_| !is_one_run) {
            return Err(Fault::file(doubt));
        }
        let mut fields = vec![Cow::from(""); self.keys.len()];
        for column in columns.used() {
            let mut values = members.iter().filter(|(key, _)| *key == self.keys[column]);
            if let Some((_, value)) = values.next() {
                fields[column] = symbol(*value)?;
            }
            if values.next().is_some() {
                return Err(Fault::row("a key occurs twice: two events have run together"));
            }
        }
        Ok((fields, columns))
    }

    fn learn_keys(&mut self, members: &Members, line: u64, store: &mut Store) -> Result<Columns, Fault> {
        let mut keys = self.keys.clone();
        for (key, _) in members {
            if keys.len() > MAX_COLUMNS {
                return Err(Fault::file(format!("the events have more than {MAX_COLUMNS} different keys")));
            }
            if keys.iter().all(|known| known != key) {
                keys.push(key.to_string());
            }
        }
        // An object without an output, such as one with settings, is a bad row.
        let columns = Columns::find(&keys, self.options).map_err(|fault| Fault::row(fault.cause))?;
        if let Some(old) = &self.columns {
            let same_input = old.input.is_empty() || old.input == columns.input;
            if !(same_input
                && old.run == columns.run
                && old.outputs == columns.outputs
                && old.before == columns.before)
            {
                return Err(Fault::file(format!(
                    "earlier events have {}, but this one suggests {}; \
                     choose with --run-column, --input-column and --output-column",
                    old.describe(&keys),
                    columns.describe(&keys)
                )));
            }
        }
        columns.warn(line, store);
        self.events.runs().use_columns(&columns, &keys, self.options);
        self.keys = keys;
        Ok(columns)
    }

    pub fn end_run(&mut self, store: &mut Store) -> Result<(), Fault> {
        self.events.end_run(store)
    }

    /// Ends every run that the bad value `text` could belong to.
    pub fn lose(&mut self, text: &str) -> Result<(), Fault> {
        if !text.contains(['{', '}', '"', '\'']) {
            return Ok(());
        }
        let key = match self.columns.as_ref().map(|columns| &columns.run[..]) {
            Some(&[column]) => format!("\"{}\"", self.keys[column]),
            _ => return self.events.lose(Loss::Prefix(String::new())),
        };
        let run = |after: &str| {
            let (value, rest) = Value::split(after.trim_start().strip_prefix(':')?).ok()?;
            let id = value
                .symbol()
                .ok()
                .filter(|id| !id.is_empty() && rest.trim_start().starts_with([',', '}']))?;
            Some(Loss::Run(id.into()))
        };
        // Two events may have run together, and each must show its run.
        let losses: Vec<_> = text.split(&key).skip(1).map(run).collect();
        if losses.is_empty() || losses.len() < text.matches('{').count() {
            self.events.lose(Loss::Prefix(String::new()))?;
        }
        losses.into_iter().try_for_each(|loss| self.events.lose(loss.unwrap_or(Loss::Prefix(String::new()))))
    }

    /// The same for a bad line of which `pairs` could be read.
    pub fn lose_pairs(&mut self, pairs: &Members) -> Result<(), Fault> {
        let run = || {
            let &[column] = &self.columns.as_ref()?.run[..] else { return None };
            // The last value may be cut off, and a key that recurs shows a second event.
            let (_, value) = pairs.split_last()?.1.iter().find(|(key, _)| *key == self.keys[column])?;
            value.pair_symbol().ok().filter(|id| !id.is_empty() && has_distinct_keys(pairs))
        };
        self.events.lose(run().map_or(Loss::Prefix(String::new()), |id| Loss::Run(id.into())))
    }

    /// Describes the keys in use, if there was any event.
    pub fn finish(&mut self, store: &mut Store) -> Result<Option<String>, Fault> {
        self.events.flush(store)?;
        Ok(self.columns.as_ref().map(|columns| columns.describe(&self.keys)))
    }
}

//! JSON objects as the rows of an event log.

use std::borrow::Cow;

use super::columns::Columns;
use super::error::Fault;
use super::events::Events;
use super::header::MAX_COLUMNS;
use super::options::ReadOptions;
use super::runs::Loss;
use super::store::Store;
use super::value::{Members, Value};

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
        let columns = match &self.columns {
            Some(columns) if members.iter().all(|(key, _)| self.keys.iter().any(|known| known == key)) => {
                columns
            }
            _ => {
                let columns = self.learn_keys(members, line, store)?;
                self.columns.insert(columns)
            }
        };
        if let Some(doubt) = columns.run_doubt.as_ref().filter(|_| !is_one_run) {
            return Err(Fault::file(doubt));
        }
        let mut fields = vec![Cow::from(""); self.keys.len()];
        for column in columns.used() {
            let mut values = members.iter().filter(|(key, _)| *key == self.keys[column]);
            if let Some((_, value)) = values.next() {
                fields[column] = value.symbol()?;
            }
            if values.next().is_some() {
                return Err(Fault::row("a key occurs twice: two events have run together"));
            }
        }
        let mut event = columns.event(&fields, line)?;
        event.before = event.before.or(initial.map(Cow::from));
        self.events.add(&event, store)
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

    /// Describes the keys in use, if there was any event.
    pub fn finish(&mut self, store: &mut Store) -> Result<Option<String>, Fault> {
        self.events.flush(store)?;
        Ok(self.columns.as_ref().map(|columns| columns.describe(&self.keys)))
    }
}

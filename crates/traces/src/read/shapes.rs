//! What a JSON value is: a trace, an event, or a collection of them.

use std::borrow::Cow;

use super::error::{Fault, quote, quote_all};
use super::names::{self, Rank, Role};
use super::objects::Objects;
use super::options::ReadOptions;
use super::store::Store;
use super::symbols::Assembly;
use super::value::{Members, Value};
use crate::SystemKind;

/// Keys whose value holds the traces, one trace or the events.
const CONTAINERS: &str = "traces trace runs run episodes steps events data records rows log logs sequence \
                          sequences trajectory trajectories transitions items results symbols samples sessions";
const INITIAL: &str = "initial init initialoutput initialobservation initialobs initialstate firstoutput";
const MAX_DEPTH: u32 = 8;

pub(super) struct Shapes<'a, 'b> {
    pub options: &'a ReadOptions,
    objects: Objects<'a, 'b>,
    store: &'a mut Store,
    trace: Assembly,
    /// A place in the current text, and its line.
    offset: usize,
    line: u64,
}

/// What the values around one say about it.
#[derive(Clone, Copy, Default)]
struct Context<'a> {
    text: &'a str,
    depth: u32,
    run: Option<&'a str>,
    initial: Option<&'a str>,
    /// Whether a list here holds traces, even if each looks like a step.
    is_collection: bool,
}

impl<'a, 'b> Shapes<'a, 'b> {
    pub fn new(options: &'a ReadOptions, objects: Objects<'a, 'b>, store: &'a mut Store) -> Self {
        Self { options, objects, store, trace: Assembly::default(), offset: 0, line: 1 }
    }

    /// Begins a new text, whose first line is `line`.
    pub fn begin(&mut self, line: u64) {
        (self.offset, self.line) = (0, line);
    }

    /// The line of `value`, a slice of `text`.
    pub fn line_of(&mut self, value: Value, text: &str) -> u64 {
        let offset = value.0.as_ptr().addr() - text.as_ptr().addr();
        let between = &text.as_bytes()[self.offset.min(offset)..self.offset.max(offset)];
        let count = memchr::memchr_iter(b'\n', between).count() as u64;
        self.line = if offset < self.offset { self.line - count } else { self.line + count };
        self.offset = offset;
        self.line
    }

    /// Skips the bad value `text`, if that is allowed.
    pub fn skip(&mut self, fault: Fault, text: &str) -> Result<(), Fault> {
        self.store.skip(fault)?;
        self.objects.lose(text)
    }

    pub fn describe(&mut self, form: &str) -> Result<String, Fault> {
        Ok(self
            .objects
            .finish(self.store)?
            .map_or(form.into(), |columns| format!("{form} events ({columns})")))
    }

    /// Reads an outermost value, a slice of `text`.
    pub fn top(&mut self, value: Value, text: &str, is_collection: bool) -> Result<(), Fault> {
        self.any(value, Context { text, is_collection, ..Context::default() })
    }

    fn any(&mut self, value: Value, context: Context) -> Result<(), Fault> {
        let line = self.line_of(value, context.text);
        let result = if context.depth > MAX_DEPTH {
            Err(Fault::row("the JSON is nested too deeply to hold traces"))
        } else if value.is_list() {
            self.list(value, context, line)
        } else if value.is_object() {
            self.object(value, context, line)
        } else {
            value.symbol().and(Err(Fault::row(format!("{} should be a list or an object", quote(value.0)))))
        };
        result.map_err(|fault| fault.at(line))
    }

    /// Reads each of `items`, skipping bad ones if that is allowed.
    fn each<'v>(
        &mut self,
        items: impl Iterator<Item = Result<Value<'v>, Fault>>,
        mut context: Context,
    ) -> Result<(), Fault> {
        (context.depth, context.is_collection) = (context.depth + 1, false);
        let mut end = None;
        for item in items {
            match item {
                Ok(item) => {
                    end = Some(Value(&item.0[item.0.len()..]));
                    self.any(item, context).or_else(|fault| self.skip(fault, item.0))?;
                }
                Err(fault) => {
                    // The fault lies in whatever follows the last good item.
                    let after =
                        end.map(|end| &context.text[end.0.as_ptr().addr() - context.text.as_ptr().addr()..]);
                    let next = after.map(|after| Value(after.trim_start_matches([',', ' ', '\n'])));
                    let line = next.map_or(self.line, |next| self.line_of(next, context.text));
                    let is_at_end = fault.cause.contains("cut off");
                    self.skip(if is_at_end { fault.at(line) } else { fault.whole_file().at(line) }, "{")?;
                }
            }
            context.initial = None;
        }
        Ok(())
    }

    fn list(&mut self, list: Value, context: Context, line: u64) -> Result<(), Fault> {
        let mut front = list.items();
        let Some(first) = front.next().transpose()? else { return Ok(()) };
        let second = front.next().and_then(Result::ok);
        if first.is_object() && second.is_none_or(Value::is_object) {
            return self.events(list.items(), context);
        }
        if !first.is_object() && second.is_some_and(|second| second.is_object() && first.is_scalar()) {
            return self.events(list.items().skip(1), Context { initial: Some(&first.symbol()?), ..context });
        }
        let is_steps = || !context.is_collection && list.items().all(|item| item.is_ok_and(is_pair));
        let is_word_list = second.is_some_and(Value::is_scalar);
        if first.is_list() && !is_word_list && !is_steps() {
            return self.each(list.items(), Context { run: None, ..context });
        }
        let in_pairs = if first.is_list() { !is_word_list } else { second.is_some_and(Value::is_list) };
        let has_slash = |item: Value| item.is_scalar() && item.0.matches('/').count() == 1;
        let may_be_slashed = self.options.format.is_none() && self.options.kind != Some(SystemKind::Chain);
        let slashed = may_be_slashed
            && has_slash(second.unwrap_or(first))
            && list.items().skip(1).all(|item| item.is_ok_and(has_slash))
            && (second.is_some() || self.store.kind == Some(SystemKind::Mealy));
        let starts_with_step =
            context.initial.is_none() && if slashed { has_slash(first) } else { in_pairs && first.is_list() };
        self.begin_trace(if starts_with_step { SystemKind::Mealy } else { SystemKind::Mdp }, context)?;
        let mut has_ended = false;
        for (index, item) in list.items().enumerate() {
            let item = item?;
            if in_pairs && item.is_list() {
                self.step(item)?;
                continue;
            }
            // pandas pads rows with nulls.
            match item.symbol()? {
                symbol if symbol.is_empty() => has_ended = true,
                _ if has_ended => return Err(Fault::row("a symbol is null or empty")),
                symbol if in_pairs && index > 0 => {
                    return Err(Fault::row(format!("{} should be a step: [input, output]", quote(&symbol))));
                }
                symbol => self.symbol(&symbol, slashed, line)?,
            }
        }
        self.trace.end(line, context.run, self.store)
    }

    /// Adds a symbol, or with `slashed` an `input/output` step.
    fn symbol(&mut self, symbol: &str, slashed: bool, line: u64) -> Result<(), Fault> {
        if let Some((input, output)) = symbol.split_once('/').filter(|_| slashed) {
            let text =
                || format!("{} is taken as input/output; with --format json it is one symbol", quote(symbol));
            self.store.warn("slash", line, text);
            return self.trace.pair(input, output, self.store);
        }
        if !self.trace.has_begun() && symbol.matches(',').count() > 1 && !symbol.contains(['[', '(']) {
            self.store
                .warn("commas", line, || format!("{} is taken as one output, not as a trace", quote(symbol)));
        }
        self.trace.symbol(symbol, self.store)
    }

    fn step(&mut self, pair: Value) -> Result<(), Fault> {
        let mut items = pair.items();
        let (Some(input), Some(output), None) = (items.next(), items.next(), items.next()) else {
            return Err(Fault::row(format!("{} should be a step: [input, output]", quote(pair.0))));
        };
        self.trace.pair(&input?.symbol()?, &output?.symbol()?, self.store)
    }

    fn begin_trace(&mut self, shown: SystemKind, context: Context) -> Result<(), Fault> {
        self.trace.begin(self.options.kind.unwrap_or(shown), self.store);
        context.initial.map_or(Ok(()), |initial| self.trace.symbol(initial, self.store))
    }

    /// A list of objects: the events of one run, events with run ids, or whole traces.
    fn events<'v>(
        &mut self,
        items: impl Iterator<Item = Result<Value<'v>, Fault>>,
        context: Context,
    ) -> Result<(), Fault> {
        self.objects.end_run(self.store)?;
        self.each(items, context)?;
        self.objects.end_run(self.store)
    }

    fn object(&mut self, object: Value, context: Context, line: u64) -> Result<(), Fault> {
        let members = object.members()?;
        let is_flat = members.iter().all(|(_, value)| value.is_scalar());
        if !is_flat && self.container(&members, context, line)? {
            return Ok(());
        }
        // A list of events inside another value is one run, whatever keys it has.
        let is_one_run = context.depth > 1 || context.run.is_some() || context.initial.is_some();
        self.objects.add(&members, line, context.initial, is_one_run, self.store)
    }

    /// Reads an object that holds traces or events, and says whether it is one.
    fn container(&mut self, members: &Members, context: Context, line: u64) -> Result<bool, Fault> {
        let keys: Vec<String> = members.iter().map(|(key, _)| names::key(key)).collect();
        let find = |words: &str, fits: fn(Value) -> bool| {
            members
                .iter()
                .zip(&keys)
                .find(|((_, value), key)| names::lists(words, key) && fits(*value))
                .map(|(m, _)| m.1)
        };
        let scalar = |role: Role| {
            let has_role = |key: &str| names::role(key).is_some_and(|(other, _)| other == role);
            members.iter().find(|(key, value)| value.is_scalar() && has_role(key)).map(|&(_, value)| value)
        };
        let is_named = |(key, value): &(Cow<str>, Value)| {
            value.is_scalar() && self.options.input_column.as_deref() == Some(key)
        };
        if scalar(Role::Input).is_some() || members.iter().any(is_named) {
            return Ok(false);
        }
        let run = scalar(Role::Run).map(Value::symbol).transpose()?;
        let is_output = |key: &str| names::role(key) == Some((Role::Output, Rank::Sure));
        let output =
            members.iter().find(|(key, value)| value.is_scalar() && is_output(key)).map(|&(_, value)| value);
        if output.is_some() && find("steps", |value| value.is_list()).is_none() {
            return Ok(false);
        }
        // `start` may as well be a time.
        let is_word = |value: Value| value.0.starts_with('"') && !value.0[1..].starts_with(char::is_numeric);
        let initial =
            find(INITIAL, |value| value.is_scalar()).or(output).or_else(|| find("start first", is_word));
        let initial = initial.map(Value::symbol).transpose()?.filter(|initial| !initial.is_empty());
        let inner =
            Context { run: run.as_deref(), initial: initial.as_deref(), depth: context.depth + 1, ..context };
        let inputs = find("inputs actions", |value| value.is_list());
        if let Some((names, rows)) =
            find("columns", |value| value.is_list()).zip(find("data", |value| value.is_list()))
        {
            self.table(names, rows, context)?;
        } else if let Some(outputs) = find("outputs observations states", |value| value.is_list()) {
            self.parallel(inputs, outputs, keys.iter().any(|key| key == "inputs"), inner, line)?;
        } else if let Some(held) = find(CONTAINERS, |value| value.is_list()).filter(|_| !is_columns(members))
        {
            let is_collection = find("traces runs episodes sequences", |value| value.is_list()).is_some();
            let is_empty = held.items().next().is_none();
            if is_empty && initial.is_some() {
                self.begin_trace(SystemKind::Mdp, inner)?;
                self.trace.end(line, inner.run, self.store)?;
            }
            self.any(held, Context { is_collection, ..inner })?;
        } else if members.iter().any(|(_, value)| value.is_scalar()) {
            return Ok(false);
        } else if is_columns(members) {
            self.columns(members, line)?;
        } else {
            for (run, value) in members {
                self.each([Ok(*value)].into_iter(), Context { run: Some(run), ..context })?;
            }
        }
        Ok(true)
    }

    /// `{"inputs": [...], "outputs": [...]}`. Actions may as well follow their observations.
    fn parallel(
        &mut self,
        inputs: Option<Value>,
        outputs: Value,
        is_caused: bool,
        context: Context,
        line: u64,
    ) -> Result<(), Fault> {
        let count = outputs.items().count() + usize::from(context.initial.is_some());
        let kind = match inputs.map(|inputs| inputs.items().count()) {
            None => SystemKind::Chain,
            Some(steps) if count == steps + 1 => SystemKind::Mdp,
            Some(steps) if count == steps && (is_caused || self.options.kind == Some(SystemKind::Mealy)) => {
                SystemKind::Mealy
            }
            Some(steps) => {
                let cause = "an MDP has one output more, and equal numbers need --kind mealy";
                return Err(Fault::row(format!("there are {steps} inputs and {count} outputs: {cause}")));
            }
        };
        self.trace.begin(kind, self.store);
        let initial = context.initial.map(|initial| Ok(initial.into()));
        let mut inputs = inputs.into_iter().flat_map(Value::items);
        for output in initial.into_iter().chain(outputs.items().map(|item| item?.symbol())) {
            let output = output?;
            match self.trace.has_begun().then(|| inputs.next()).flatten() {
                Some(input) => self.trace.pair(&input?.symbol()?, &output, self.store)?,
                None if output.is_empty() => return Err(Fault::row("an output is null or empty")),
                None => self.trace.symbol(&output, self.store)?,
            }
        }
        self.trace.end(line, context.run, self.store)
    }

    /// pandas' `orient="split"`: the names, and the rows as lists.
    fn table(&mut self, names: Value, rows: Value, context: Context) -> Result<(), Fault> {
        let names = names.items().map(|name| name?.symbol()).collect::<Result<Vec<_>, _>>()?;
        if names.iter().all(|name| name.parse::<u32>().is_ok()) {
            return self.each(rows.items(), context);
        }
        for row in rows.items() {
            let row = row.map_err(Fault::whole_file)?;
            let line = self.line_of(row, context.text);
            if !row.is_list() || row.items().count() != names.len() {
                self.skip(Fault::row(format!("the row should hold {}", quote_all(&names))).at(line), "{")?;
                continue;
            }
            let members = names.iter().zip(row.items()).map(|(name, value)| Ok((name.clone(), value?)));
            self.row(members.collect(), line)?;
        }
        Ok(())
    }

    /// pandas' default: each column a list, or an object keyed by row.
    fn columns(&mut self, columns: &Members, line: u64) -> Result<(), Fault> {
        let mut cells = Vec::new();
        for (_, column) in columns {
            let keyed = if column.is_object() { column.members()? } else { Vec::new() };
            let listed = column.is_list().then(|| column.items()).into_iter().flatten();
            cells.push(keyed.into_iter().map(Ok).chain(listed.map(|item| Ok((Cow::from(""), item?)))));
        }
        loop {
            let row = cells.iter_mut().filter_map(Iterator::next).collect::<Result<Members, Fault>>();
            match row.map_err(Fault::whole_file)? {
                row if row.is_empty() => return Ok(()),
                row if row.len() < columns.len() || row.iter().any(|(key, _)| *key != row[0].0) => {
                    return Err(Fault::file("the columns do not have the same rows"));
                }
                row => self.row(
                    Ok(columns.iter().zip(row).map(|((name, _), (_, cell))| (name.clone(), cell)).collect()),
                    line,
                )?,
            }
        }
    }

    fn row(&mut self, members: Result<Members, Fault>, line: u64) -> Result<(), Fault> {
        let added = members.and_then(|members| self.objects.add(&members, line, None, false, self.store));
        added.or_else(|fault| self.skip(fault.at(line), "{"))
    }
}

/// Whether `value` is a list of two, as a step is.
pub(super) fn is_pair(value: Value) -> bool {
    let is_symbol = |item: Result<Value, Fault>| item.is_ok_and(|item| !item.is_list());
    value.is_list() && value.items().take(3).count() == 2 && value.items().all(is_symbol)
}

/// Whether the members are the columns of an event log.
fn is_columns(members: &Members) -> bool {
    let has = |role| {
        members.iter().any(|(key, value)| {
            !value.is_scalar() && names::role(key).is_some_and(|(other, _)| other == role)
        })
    };
    (has(Role::Input) || has(Role::Run)) && has(Role::Output)
}

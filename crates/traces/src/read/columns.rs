//! Which columns of an event log hold the run, the input and the output.

use std::borrow::Cow;

use super::error::{Fault, quote, quote_all};
use super::names::{self, Rank, Role};
use super::options::ReadOptions;
use super::runs::Event;
use super::store::Store;
use crate::SystemKind;

/// Indices into a header.
#[derive(Debug, Clone, PartialEq, Default)]
pub(super) struct Columns {
    pub run: Vec<usize>,
    pub input: Vec<usize>,
    /// Each with the name of its proposition.
    pub outputs: Vec<(usize, String)>,
    /// The output before the step, in logs of (state, action, next state).
    pub before: Option<usize>,
    pub time: Option<(usize, String)>,
    /// A date and a time of day, if one of them is `time`. Alone, either would misorder a run.
    date_and_time: Option<[usize; 2]>,
    /// Why a missing run or input column cannot be taken to mean that there is none.
    pub run_doubt: Option<String>,
    pub input_doubt: Option<String>,
    /// Columns that had a usual name too.
    passed_over: Vec<String>,
}

impl Columns {
    pub fn find(header: &[impl AsRef<str>], options: &ReadOptions) -> Result<Self, Fault> {
        let header: Vec<&str> = header.iter().map(AsRef::as_ref).collect();
        let mut search =
            Search { header: &header, roles: header.iter().map(|name| names::role(name)).collect() };
        let no_run = options.run_column.as_deref() == Some("none") && position(&header, "none").is_none();
        let mut columns = Self {
            run: search.named(options.run_column.iter().filter(|_| !no_run), "--run-column")?,
            // JSON may leave out the input of a first event, so a missing one is only a doubt.
            input: search.named(&options.input_column, "--input-column").unwrap_or_default(),
            ..Self::default()
        };
        let mut outputs = search.named(&options.output_columns, "--output-column")?;
        let mut time = search.named(&options.sort_by, "--sort-by")?.pop();
        if options.run_column.is_none() {
            columns.run = search.usual(Role::Run, "--run-column")?;
        }
        if options.input_column.is_none() {
            columns.input = search.usual(Role::Input, "--input-column")?;
        }
        let is_next =
            |column: usize| names::role(header[column]).is_some_and(|(role, _)| role == Role::NextOutput);
        let next = if outputs.is_empty() {
            search.usual(Role::NextOutput, "--output-column")?
        } else {
            outputs.clone()
        };
        if outputs.is_empty() || matches!(next[..], [column] if is_next(column)) {
            outputs = search.usual(Role::Output, "--output-column")?;
            if let [after] = next[..] {
                columns.before = outputs.pop().filter(|_| outputs.is_empty());
                outputs = vec![after];
            }
        }
        let is_chain = options.kind == Some(SystemKind::Chain);
        if columns.input.is_empty() && options.input_column.is_none() && (!outputs.is_empty() || is_chain) {
            columns.input = search.usual(Role::Event, "--input-column")?;
        }
        if outputs.is_empty() && (is_chain || columns.input.is_empty()) {
            outputs = std::mem::take(&mut columns.input);
            if outputs.is_empty() {
                outputs = search.usual(Role::Event, "--output-column")?;
            }
        }
        if outputs.is_empty() {
            let header = quote_all(&header);
            return Err(Fault::file(format!(
                "none of {header} is known as an output; name it with --output-column, or use --format plain \
                 if each row is a whole trace"
            )));
        }
        if is_chain {
            columns.input.clear();
        }
        columns.outputs = propositions(&header, outputs, options);
        time = time.or_else(|| search.best(Role::Time).first().copied());
        columns.time = time.map(|column| (column, header[column].into()));
        let any = |names: &[&str]| names.iter().find_map(|name| position(&header, name));
        let pair = any(&["date", "datum"]).zip(any(&["time", "zeit", "uhrzeit"])).map(<[usize; 2]>::from);
        columns.date_and_time = pair.filter(|pair| time.is_some_and(|column| pair.contains(&column)));
        columns.note_the_rest(&search, options);
        Ok(columns)
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        let named = self.outputs.iter().chain(&self.time).map(|(column, _)| column);
        let named = named.chain(self.date_and_time.iter().flatten());
        self.run.iter().chain(&self.input).chain(named).chain(&self.before).copied()
    }

    /// How many fields a row needs at least.
    pub fn width(&self) -> usize {
        self.used().max().map_or(0, |last| last + 1)
    }

    fn note_the_rest(&mut self, search: &Search, options: &ReadOptions) {
        let rest = || (0..search.header.len()).filter(|&column| self.used().all(|used| used != column));
        let name = |column: usize| search.header[column];
        let has = |column: usize, roles: &[Role]| {
            search.roles[column].is_some_and(|(role, _)| roles.contains(&role))
        };
        let unknown: Vec<_> =
            rest().filter(|&c| !has(c, &[Role::Time]) && !names::is_neutral(name(c))).map(name).collect();
        let rivals = rest().filter(|&c| has(c, &[Role::Output]) && options.output_columns.is_empty());
        self.passed_over = rivals.map(|column| name(column).into()).collect();
        let doubt = |what: &str, flag: &str, otherwise: &str| {
            format!("is one of {} the {what}? Name it with {flag}, or use {otherwise}", quote_all(&unknown))
        };
        if self.run.is_empty() && options.run_column.is_none() && !unknown.is_empty() {
            self.run_doubt = Some(doubt("run", "--run-column", "--run-column none"));
        }
        self.input_doubt = match (&options.input_column, options.kind) {
            _ if !self.input.is_empty() => None,
            (_, Some(SystemKind::Chain)) => None,
            (Some(name), _) => Some(missing(name, "--input-column", search.header)),
            (_, Some(_)) => Some("no input column is known; name it with --input-column".into()),
            _ => (!unknown.is_empty()).then(|| doubt("input", "--input-column", "--kind chain")),
        };
    }

    pub fn warn(&self, line: u64, store: &mut Store) {
        if !self.passed_over.is_empty() {
            store.warn("columns", line, || {
                format!(
                    "the output leaves out {}; --output-column chooses its columns",
                    quote_all(&self.passed_over)
                )
            });
        }
    }

    /// The event in a row of at least [`Self::width`] fields.
    pub fn event<'a>(&self, fields: &'a [Cow<'a, str>], line: u64) -> Result<Event<'a>, Fault> {
        let output = match &self.outputs[..] {
            [(column, _)] => fields[*column].as_ref().into(),
            several => {
                let shown = several.iter().filter(|(column, _)| !fields[*column].is_empty());
                shown
                    .map(|(column, name)| proposition(name, &fields[*column]))
                    .collect::<Vec<_>>()
                    .join("__")
                    .into()
            }
        };
        let event = Event {
            run: self.run_of(fields),
            input: join(&self.input, fields),
            output,
            before: self.before.map(|column| fields[column].as_ref().into()),
            time: self.time_of(fields),
            has_input_column: !self.input.is_empty(),
            line,
        };
        match event {
            _ if event.output.is_empty() || event.before.as_deref() == Some("") => {
                Err(Fault::row("the output is empty"))
            }
            _ if event.run.as_deref() == Some("") => Err(Fault::row(
                "the run is empty; each row needs its run, unless --run-column none lets an empty input begin one",
            )),
            _ => Ok(event),
        }
    }

    fn time_of<'a>(&self, fields: &'a [Cow<'a, str>]) -> Option<Cow<'a, str>> {
        let is_time_of_day = |text: &str| text.find(':').is_some_and(|colon| colon <= 2);
        match self.date_and_time.map(|pair| pair.map(|column| &*fields[column])) {
            Some([date, time]) if is_time_of_day(time) && !date.contains(':') => {
                Some(format!("{date} {time}").into())
            }
            _ => self.time.as_ref().map(|(column, _)| fields[*column].as_ref().into()),
        }
    }

    /// The run of a row, if there is a run column and the row reaches it.
    pub fn run_of<'a>(&self, fields: &'a [Cow<'a, str>]) -> Option<Cow<'a, str>> {
        (*self.run.iter().max()? < fields.len()).then(|| join(&self.run, fields))
    }

    /// The columns in use, for the summary.
    pub fn describe(&self, header: &[impl AsRef<str>]) -> String {
        let outputs: Vec<usize> = self.outputs.iter().map(|&(column, _)| column).collect();
        let roles = [("run", &self.run), ("input", &self.input), ("output", &outputs)];
        let show = |(role, columns): &(&str, &Vec<usize>)| {
            format!("{role} {}", quote_all(columns.iter().map(|&column| &header[column])))
        };
        roles.iter().filter(|(_, columns)| !columns.is_empty()).map(show).collect::<Vec<_>>().join(", ")
    }
}

/// `name=value`, with Python's and Excel's Booleans spelled as properties spell them.
pub(super) fn proposition(name: &str, value: &str) -> String {
    let boolean = ["true", "false"].into_iter().find(|word| word.eq_ignore_ascii_case(value));
    format!("{name}={}", boolean.unwrap_or(value))
}

/// `name` as a property can write it.
pub(super) fn identifier(name: &str) -> String {
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

fn propositions(header: &[&str], columns: Vec<usize>, options: &ReadOptions) -> Vec<(usize, String)> {
    let name = |(index, &column): (usize, &usize)| {
        let name = header[column];
        let own =
            if name.contains(':') && options.output_columns.is_empty() { names::part(name) } else { name };
        let repeated = columns.iter().filter(|&&other| header[other] == name).count() > 1;
        (column, if repeated { format!("{}{}", identifier(own), index + 1) } else { identifier(own) })
    };
    let mut named: Vec<_> = columns.iter().enumerate().map(name).collect();
    if options.output_columns.is_empty() {
        named.sort_by(|a, b| a.1.cmp(&b.1));
    }
    named
}

/// Several columns are joined by `__`, as FlexFringe does.
fn join<'a>(columns: &[usize], fields: &'a [Cow<'a, str>]) -> Cow<'a, str> {
    match columns {
        [column] => fields[*column].as_ref().into(),
        _ if columns.iter().all(|&column| fields[column].is_empty()) => "".into(),
        _ => columns.iter().map(|&column| &*fields[column]).collect::<Vec<_>>().join("__").into(),
    }
}

/// The column called `name`, exactly or else but for case and punctuation.
pub(super) fn position(header: &[impl AsRef<str>], name: &str) -> Option<usize> {
    let (key, names) = (names::key(name), || header.iter().map(AsRef::as_ref));
    let alike = || names().position(|other| !key.is_empty() && names::key(other) == key);
    names().position(|other| other == name).or_else(alike)
}

fn missing(name: &str, flag: &str, header: &[&str]) -> String {
    format!("{flag} names {}, but the columns are {}", quote(name), quote_all(header))
}

struct Search<'a> {
    header: &'a [&'a str],
    /// Of the columns that no flag has named.
    roles: Vec<Option<(Role, Rank)>>,
}

impl Search<'_> {
    fn named<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n String>,
        flag: &str,
    ) -> Result<Vec<usize>, Fault> {
        let find = |name: &String| {
            let column =
                position(self.header, name).ok_or_else(|| Fault::file(missing(name, flag, self.header)))?;
            self.roles[column] = None;
            Ok(column)
        };
        names.into_iter().map(find).collect()
    }

    fn best(&self, role: Role) -> Vec<usize> {
        let best = self.roles.iter().flatten().filter(|(other, _)| *other == role).min().copied();
        (0..self.header.len()).filter(|&column| best.is_some() && self.roles[column] == best).collect()
    }

    fn usual(&self, role: Role, flag: &str) -> Result<Vec<usize>, Fault> {
        let columns = self.best(role);
        let names = || columns.iter().map(|&column| self.header[column]);
        let are_parts = columns.iter().all(|&column| self.roles[column] == Some((role, Rank::Part)));
        // FlexFringe joins columns of one role.
        let repeated = ["id", "symb", "eval"].iter().any(|role| names().all(|name| name == *role));
        if columns.len() > 1 && !are_parts && !repeated {
            return Err(Fault::file(format!(
                "the columns {} could each be meant; choose with {flag}",
                quote_all(names())
            )));
        }
        Ok(columns)
    }
}

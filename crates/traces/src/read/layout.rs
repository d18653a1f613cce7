//! How a file with one trace a line is laid out.

use std::borrow::Cow;

use mdpcheck_text::Line;
use rustc_hash::FxHashSet;

use super::delimiter;
use super::error::{Fault, quote};
use super::fields::{Delimiter, texts, unpadded};
use super::names::{self, Role};
use super::options::{Format, ReadOptions};
use super::store::Store;
use crate::SystemKind;

/// How many rows must agree before a row that differs from them counts as something else.
const QUORUM: usize = 5;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Layout {
    pub kind: SystemKind,
    pub delimiter: Delimiter,
    pub steps: Steps,
    /// The line of the first trace.
    pub first_line: u64,
    /// The header, which recurs in joined files.
    pub header: Option<String>,
    /// Whether the first column names the run.
    pub has_id: bool,
    /// If each trace stands in one cell, what separates the cells.
    pub cell: Option<Delimiter>,
    /// A word such as `NA` that fills up short rows.
    pub padding: Option<&'static str>,
    /// Whether each row stands in square brackets, as programs print lists.
    pub bracketed: bool,
    /// How the first traces with steps begin.
    pub first_symbols: FxHashSet<String>,
    /// Whether every row is a trace, whatever it looks like.
    pub exact: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Steps {
    /// One symbol a field.
    Plain,
    /// `input/output`, with exactly one slash.
    Pairs,
    /// `input/output`, split at the first slash.
    DeclaredPairs,
}

type Row<'a> = Vec<Cow<'a, str>>;

impl Layout {
    /// The comma form and nothing else.
    pub fn plain(kind: Option<SystemKind>) -> Self {
        Self {
            kind: kind.unwrap_or_default(),
            delimiter: Delimiter::COMMA,
            steps: Steps::Plain,
            first_line: 0,
            header: None,
            has_id: false,
            cell: None,
            padding: None,
            bracketed: false,
            first_symbols: FxHashSet::default(),
            exact: false,
        }
    }

    /// Finds the layout of `lines`, the first ones that are no comments.
    pub fn detect(
        lines: &[Line],
        delimiter: Option<Delimiter>,
        options: &ReadOptions,
        store: &mut Store,
    ) -> Result<Self, Fault> {
        let mut layout = Self::plain(options.kind);
        let Some(first) = lines.first() else { return Ok(layout) };
        let inner: Option<Vec<&str>> = lines.iter().map(|line| unbracket(line.text)).collect();
        layout.bracketed = inner.is_some();
        let texts = inner.unwrap_or_else(|| lines.iter().map(|line| line.text).collect());
        let found = match delimiter {
            Some(_) => delimiter,
            None => delimiter::detect(&texts, options.kind).map_err(|fault| fault.at(first.number))?,
        };
        layout.delimiter = found.unwrap_or(Delimiter::COMMA);
        layout.exact = delimiter.is_some() && options.format.is_some();
        let mut rows: Vec<Row> = texts.iter().map(|text| unpadded(text, layout.delimiter)).collect();
        let preamble = layout.skip_preamble(lines, &rows, options, store)?;
        layout.first_line = lines.get(preamble).map_or(first.number + preamble as u64, |line| line.number);
        rows.drain(..preamble);
        if layout.has_id {
            rows.iter_mut().filter(|row| !row.is_empty()).for_each(|row| drop(row.remove(0)));
        }
        rows.retain(|row| !row.is_empty());
        let cells: Vec<String> = match rows.iter().all(|row| row.len() == 1) && options.delimiter.is_none() {
            true => rows.iter().map(|row| row[0].to_string()).collect(),
            false => Vec::new(),
        };
        if let Some(inner) =
            delimiter::detect(&cells.iter().map(|cell| &**cell).collect::<Vec<_>>(), options.kind)?
        {
            layout.cell = Some(std::mem::replace(&mut layout.delimiter, inner));
            rows = cells.iter().map(|cell| unpadded(cell, inner)).filter(|row| !row.is_empty()).collect();
        }
        layout.padding =
            padding(&rows).filter(|_| layout.kind != SystemKind::Chain || layout.header.is_some());
        rows.iter_mut().for_each(|row| row.retain(|field| layout.padding != Some(field)));
        rows.retain(|row| !row.is_empty());
        layout.first_symbols =
            rows.iter().filter(|row| row.len() > 1).map(|row| row[0].to_string()).collect();
        layout.detect_pairs(&rows, options).map_err(|fault| fault.at(layout.first_line))?;
        Ok(layout)
    }

    /// What separates the cells of a row.
    pub fn outer(&self) -> Delimiter {
        self.cell.unwrap_or(self.delimiter)
    }

    pub fn describe(&self) -> String {
        let pairs = if self.steps == Steps::Plain { "" } else { " input/output pairs" };
        let header = match (&self.header, self.has_id) {
            (None, _) => "",
            (_, false) => ", under a header",
            (_, true) => ", under a header, ids first",
        };
        format!("one trace a line, {}{pairs}{header}", self.delimiter)
    }

    /// The number of titles and headers above the traces.
    fn skip_preamble(
        &mut self,
        lines: &[Line],
        rows: &[Row],
        options: &ReadOptions,
        store: &mut Store,
    ) -> Result<usize, Fault> {
        let mut skipped = 0;
        for (index, (line, row)) in lines.iter().zip(rows).enumerate().take(20) {
            let rest: Vec<&Row> = rows[index + 1..].iter().filter(|other| *other != row).collect();
            if rest.is_empty() {
                break;
            }
            let later: FxHashSet<&str> = rest.iter().copied().flatten().map(|field| &**field).collect();
            let novel = row.iter().filter(|field| field.is_empty() || !later.contains(&***field)).count();
            if self.is_header(row, &lines[index + 1..], novel) {
                self.has_id = row.len() > 1 && (row[0].is_empty() || names::is_row_name(&row[0]));
                self.header = Some(line.text.trim_end().into());
                return Ok(index + 1);
            }
            let recurs = rest.len() < rows.len() - index - 1;
            if novel < row.len() || recurs || options.format.is_some() {
                break;
            }
            let set_apart = lines[index + 1].number > line.number + 1;
            let has_steps = rest.iter().any(|other| other.len() > 1);
            let common = rest.iter().filter(|other| other.first() == rest[rest.len() / 2].first()).count();
            let same_start = rest.len() >= QUORUM && 10 * common >= 8 * rest.len();
            let same_width = rest.len() >= QUORUM && rest.iter().all(|other| other.len() == row.len());
            let prose = row.iter().any(|field| field.contains([' ', ':']));
            let lone_prose = prose && row.len() == 1 && has_steps && !row[0].contains('/');
            if lone_prose || (same_start && has_steps && (set_apart || prose || row.len() == 1)) {
                self.check_is_no_trace(line, &later)?;
                store.warn("title", line.number, || {
                    format!("{} is taken as a title; if it is a trace, use --format plain", quote(line.text))
                });
                skipped = index + 1;
            } else if has_steps && (same_start || same_width) && row.len() > 1 && !row[1].contains('/') {
                let cause = format!(
                    "{} looks like a header: name an event log's columns with --run-column, --input-column \
                     and --output-column, put \"#\" before a remark, or use --format plain if it is a trace",
                    quote(line.text)
                );
                self.check_is_no_trace(line, &later)?;
                return Err(Fault::file(cause).at(line.number));
            } else {
                break;
            }
        }
        Ok(skipped)
    }

    /// A trace with another delimiter must not vanish as a title.
    fn check_is_no_trace(&self, line: &Line, symbols: &FxHashSet<&str>) -> Result<(), Fault> {
        let known = |&other: &Delimiter| {
            let fields = unpadded(line.text, other);
            fields.len() > 1 && fields.iter().all(|field| symbols.contains(&**field))
        };
        match Delimiter::USUAL.iter().find(|other| **other != self.delimiter && known(other)) {
            Some(other) => {
                let cause = format!("the line is {other}, but later ones are {}", self.delimiter);
                Err(Fault::file(cause).at(line.number))
            }
            None => Ok(()),
        }
    }

    /// `novel` is the number of fields that are empty or occur in no later row.
    fn is_header(&self, row: &Row, below: &[Line], novel: usize) -> bool {
        let Some(first) = row.first() else { return false };
        let foreign = novel == row.len();
        let columns = &row[usize::from(first.is_empty() || names::is_row_name(first))..];
        // pandas numbers the columns, and pads every row to their number.
        let numbered =
            !columns.is_empty() && columns.iter().zip(0..).all(|(name, n): (_, u32)| *name == n.to_string());
        if numbered && row.len() > 1 {
            let full = below.iter().all(|line| texts(line.text, self.delimiter).len() == row.len());
            let padded = below.iter().any(|line| unpadded(line.text, self.delimiter).len() < row.len());
            return full && (foreign || novel > 1 || padded || columns.len() < row.len());
        }
        let is_word = |name: &Cow<str>| {
            names::is_position(name) || names::role(name).is_some_and(|(role, _)| role != Role::Time)
        };
        // Short names such as `o1` or `s0` are as likely to be symbols.
        let clear = columns.iter().any(|name| name.len() > 4) || below.len() >= QUORUM;
        foreign
            && (numbered || (columns.is_empty() && first.len() > 4) || (clear && columns.iter().all(is_word)))
    }

    fn detect_pairs(&mut self, rows: &[Row], options: &ReadOptions) -> Result<(), Fault> {
        let slashed = |field: &&Cow<str>| field.contains('/');
        let later = || rows.iter().flat_map(|row| &row[1..]);
        let starts_with_pair = 2 * rows.iter().map(|row| &row[0]).filter(slashed).count() > rows.len();
        let paired = match later().count() {
            0 => starts_with_pair,
            count => 3 * later().filter(slashed).count() > 2 * count,
        };
        self.steps = match options.format {
            Some(Format::Pairs) => Steps::DeclaredPairs,
            None if paired && self.kind != SystemKind::Chain => Steps::Pairs,
            _ => return Ok(()),
        };
        if starts_with_pair && options.kind.is_none() {
            self.kind = SystemKind::Mealy;
        }
        if self.steps == Steps::DeclaredPairs {
            return Ok(());
        }
        if starts_with_pair && self.kind == SystemKind::Mdp {
            return Err(Fault::file(
                "the traces begin with input/output, not with an output: use --kind mealy, \
                 or --format pairs or --format plain if \"/\" is part of a name",
            ));
        }
        // Inputs and outputs take turns, and pairs have no reason to.
        let even: FxHashSet<_> = rows.iter().flat_map(|row| row.iter().step_by(2)).collect();
        let take_turns = rows.iter().flat_map(|row| row.iter().skip(1).step_by(2)).all(|f| !even.contains(f));
        let odd =
            rows.iter().all(|row| row.len() % 2 == usize::from(options.kind != Some(SystemKind::Mealy)));
        if take_turns && odd && later().count() >= 2 * QUORUM {
            let cause = "\"/\" could join inputs to outputs (--format pairs) or be part of the names (--format plain)";
            return Err(Fault::file(cause));
        }
        Ok(())
    }
}

/// What stands between the brackets, if `row` is one flat list.
pub(super) fn unbracket(row: &str) -> Option<&str> {
    row.trim().strip_prefix('[')?.strip_suffix(']').filter(|inner| !inner.contains(['[', ']']))
}

/// The word with which R, NumPy or a database has filled all rows to one length.
fn padding(rows: &[Row]) -> Option<&'static str> {
    let same_length = rows.len() > 1 && rows.iter().all(|row| row.len() == rows[0].len());
    let pads = |word: &&str| {
        let only_last = |row: &Row| row.iter().skip_while(|field| field != word).all(|field| field == word);
        let twice = |row: &Row| row.iter().filter(|&field| field == word).count() > 1;
        same_length && rows.iter().all(only_last) && rows.iter().any(twice)
    };
    names::MISSING.into_iter().find(pads)
}

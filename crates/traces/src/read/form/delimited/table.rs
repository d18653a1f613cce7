//! The rows under a header.

use std::borrow::Cow;

use mdpcheck_text::Line;

use super::fast::FastRows;
use super::fields::{Fields, ends_in_quotes};
use super::header::Header;
use crate::read::bytes::input::{Input, is_blank, is_comment};
use crate::read::error::{Fault, quote};
use crate::read::form::Part;
use crate::read::notes::Notes;
use crate::read::options::ReadOptions;
use crate::read::rows::{Cell, MAX_COLUMNS, Mark, Remains, TableBuilder};

/// Reads the rest of `input`.
pub fn read(
    input: &mut Input,
    header: &Header,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Part, Fault> {
    let mut rows = Rows { header, table: header.table(options), last_line: None };
    let outcome = rows.read(input, notes);
    Ok(Part::of_table(header.delimiter.to_string(), Some("row"), rows.table.finish(outcome)?, notes))
}

struct Rows<'a> {
    header: &'a Header,
    table: TableBuilder<'a>,
    last_line: Option<u64>,
}

impl Rows<'_> {
    fn read(&mut self, input: &mut Input, notes: &mut Notes) -> Result<(), Fault> {
        let delimiter = self.header.delimiter;
        let mut fast = FastRows::new(self.header);
        loop {
            if let Some(fast) = &mut fast {
                let Self { table, last_line, .. } = self;
                fast.read(input, table, |table, line, count| end_rows(table, last_line, line, count))?;
            }
            match input.next_line() {
                Ok(None) => return Ok(()),
                Ok(Some(line)) if is_blank(line.text) || self.is_comment(line, notes) => {}
                Ok(Some(line)) if ends_in_quotes(line.text, delimiter, false) == Some(true) => {
                    let (number, first) = (line.number, [line.text, line.end].concat());
                    let joined = input.join_quoted(&first, |text| ends_in_quotes(text, delimiter, true));
                    self.any_row(Line { number, text: &joined.unwrap_or(first), end: "\n" }, notes)?;
                }
                Ok(Some(line)) => self.any_row(line, notes)?,
                Err(fault) => {
                    notes.skip(fault)?;
                    self.table.mark(Mark::Lost(Remains::Nothing))?;
                }
            }
        }
    }

    /// A line that begins like a comment is a row if it has the shape of one, since an id may begin with `#`.
    fn is_comment(&self, line: Line, notes: &mut Notes) -> bool {
        if !is_comment(line.text) {
            return false;
        }
        let first = Fields::new(line.text, self.header.delimiter).flatten().next();
        let first = first.map_or("".into(), |field| field.text);
        let is_known = |id: &str| self.table[0].has_text(id);
        let unmarked = first.trim_start_matches(['#', '/', ' ']);
        let is_crossed_out = is_known(unmarked) && !unmarked.starts_with(char::is_numeric);
        if is_known(&first) || (!self.header.is_comment(line.text) && !is_crossed_out) {
            return false;
        }
        if self.header.has_shape(line.text) && unmarked != self.header.names[0] {
            notes.warn("comment", line.number, || {
                format!(
                    "{} is taken as a comment; if it is a row, put its first field in quotes",
                    quote(line.text)
                )
            });
        }
        true
    }

    fn any_row(&mut self, line: Line, notes: &mut Notes) -> Result<(), Fault> {
        let (header, trimmed) = (self.header, line.text.trim_start());
        let (expected, is_last) = (header.names.len(), line.end.is_empty());
        if trimmed.len() > 2 && trimmed.bytes().all(|byte| b"-=+|: ".contains(&byte)) {
            return Ok(());
        }
        let mut fields = Vec::with_capacity(expected);
        let split = Fields::new(line.text, header.delimiter).enumerate().try_for_each(|(index, field)| {
            let text = field?.text;
            if index < expected || (!text.is_empty() && fields.len() < expected + MAX_COLUMNS) {
                fields.push(text);
            }
            Ok(())
        });
        if split.is_ok() && fields.iter().all(|field| field.is_empty()) {
            return Ok(());
        }
        if fields == header.names {
            return self.table.mark(Mark::Header);
        }
        let count = fields.len();
        let fault = match split {
            Err(fault) => fault,
            _ if count > expected || (is_last && count < expected) => Fault::field_count(count, expected),
            _ if !line.text.is_ascii() && line.text.contains('\u{FEFF}') => {
                Fault::row("a byte-order mark stands inside the line: two files were joined here")
            }
            _ => return self.add(&fields, line),
        };
        notes.skip(fault.at(line.number))?;
        self.last_line = Some(line.number);
        self.table.mark(Mark::Lost(Remains::Fields(fields.into_iter().map(Cow::into_owned).collect())))
    }

    fn add(&mut self, fields: &[Cow<str>], line: Line) -> Result<(), Fault> {
        fields
            .iter()
            .enumerate()
            .try_for_each(|(column, field)| self.table.set(column, Cell::Text(field)))?;
        if fields.len() < self.header.names.len() {
            let row = self.table.len();
            crate::traces::try_push(&mut self.table.table.short_rows, (row, fields.len()))?;
        }
        if line.end.is_empty() && !line.text.ends_with('"') {
            self.table.table.open_column = Some(fields.len() - 1);
        }
        end_rows(&mut self.table, &mut self.last_line, line.number, 1)
    }
}

/// Ends `count` rows from `line` on, and notes the first gap between rows.
fn end_rows(
    table: &mut TableBuilder,
    last_line: &mut Option<u64>,
    line: u64,
    count: usize,
) -> Result<(), Fault> {
    if last_line.replace(line + count as u64 - 1).is_some_and(|last| line > last + 1) {
        table.table.first_gap.get_or_insert(line);
    }
    table.end_rows(line, count)
}

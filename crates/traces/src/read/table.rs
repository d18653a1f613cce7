//! One event a row, under a header.

use std::borrow::Cow;

use mdpcheck_text::Line;

use super::columns::Columns;
use super::error::{Fault, prefix};
use super::events::Events;
use super::fields::{Fields, ends_in_quotes, texts};
use super::header::{Header, MAX_COLUMNS};
use super::input::{Input, is_blank, is_comment, is_comment_among_events};
use super::options::ReadOptions;
use super::runs::Loss;
use super::store::Store;

/// Reads the rest of `input`, and describes its form.
pub(super) fn read(
    input: &mut Input,
    header: &Header,
    options: &ReadOptions,
    events: &mut Events,
    store: &mut Store,
) -> Result<String, Fault> {
    let columns = Columns::find(&header.names, options).map_err(|fault| fault.at(header.line))?;
    let named_input = columns.input_doubt.as_ref().filter(|_| options.input_column.is_some());
    if let Some(doubt) = columns.run_doubt.as_ref().or(named_input) {
        return Err(Fault::file(doubt).at(header.line));
    }
    columns.warn(header.line, store);
    events.runs().use_columns(&columns, &header.names, options);
    let form = format!("one event a row, {} ({})", header.delimiter, columns.describe(&header.names));
    let mut table = Table { header, width: columns.width(), columns, events, last_line: header.line };
    loop {
        match input.next_line() {
            Ok(None) => break,
            Ok(Some(line)) if is_blank(line.text) => {}
            Ok(Some(line))
                if ends_in_quotes(line.text, header.delimiter, false) == Some(true)
                    && !is_comment(line.text) =>
            {
                let (number, first) = (line.number, [line.text, line.end].concat());
                let text = input.join_quoted(&first, header.delimiter).unwrap_or(first);
                table.row(Line { number, text: &text, end: "\n" }, store)?;
            }
            Ok(Some(line)) => table.row(line, store)?,
            Err(fault) => {
                store.skip(fault)?;
                table.events.lose(Loss::Prefix(String::new()))?;
            }
        }
    }
    table.events.flush(store)?;
    Ok(form)
}

struct Table<'a, 'b> {
    header: &'a Header,
    columns: Columns,
    width: usize,
    events: &'a mut Events<'b>,
    last_line: u64,
}

impl Table<'_, '_> {
    fn row(&mut self, line: Line, store: &mut Store) -> Result<(), Fault> {
        let (header, trimmed) = (self.header, line.text.trim_start());
        let is_rule = trimmed.bytes().all(|byte| b"-=+|: ".contains(&byte)) && trimmed.len() > 2;
        if is_comment_among_events(trimmed) || is_rule {
            return Ok(());
        }
        let mut fields = Vec::with_capacity(header.names.len());
        let split = Fields::new(line.text, header.delimiter).enumerate().try_for_each(|(index, field)| {
            let text = field?.text;
            if index < header.names.len() || (!text.is_empty() && fields.len() < 2 * MAX_COLUMNS) {
                fields.push(text);
            }
            Ok(())
        });
        if split.is_ok() && fields.iter().all(|field| field.is_empty()) {
            return Ok(());
        }
        if fields == header.names {
            self.events.runs().begin_section();
            return self.events.end_run(store);
        }
        if self.columns.run.is_empty() && line.number > self.last_line + 1 && self.last_line > header.line {
            store.warn("gap", line.number, || {
                "a blank line or comment does not end a run; add a run column".into()
            });
        }
        self.last_line = line.number;
        let Err(fault) = split.and_then(|()| self.event(&fields, line, store)) else { return Ok(()) };
        store.skip(fault.at(line.number))?;
        self.lose(&fields, line.text)
    }

    fn event(&mut self, fields: &[Cow<str>], line: Line, store: &mut Store) -> Result<(), Fault> {
        let (count, expected, is_last) = (fields.len(), self.header.names.len(), line.end.is_empty());
        if count > expected || count < if is_last { expected } else { self.width } {
            let s = if count == 1 { "" } else { "s" };
            return Err(Fault::row(format!("the row has {count} field{s}, but the header has {expected}")));
        }
        if !line.text.is_ascii() && line.text.contains('\u{FEFF}') {
            return Err(Fault::row("a byte-order mark stands inside the line: two files were joined here"));
        }
        let event = self.columns.event(fields, line.number)?;
        if is_last && !line.text.ends_with('"') {
            self.events.check_last(&event, &self.columns, count - 1, store)?;
        }
        self.events.add(&event, store)
    }

    /// Ends every run that the bad row could belong to.
    fn lose(&mut self, fields: &[Cow<str>], text: &str) -> Result<(), Fault> {
        let expected = self.header.names.len();
        let run = self.columns.run_of(fields).filter(|run| !run.is_empty()).map(Cow::into_owned);
        let is_whole = fields.len() == expected;
        let loss = match run {
            Some(run) if is_whole => return self.events.lose(Loss::Run(run)),
            // The row may break off inside the id.
            Some(run) if self.columns.run.contains(&(fields.len() - 1)) => Loss::Prefix(run),
            // With a field too many or too few, only a first column is sure to be in its place.
            Some(run) if self.columns.run == [0] || self.events.runs().knows(&run) => Loss::Run(run),
            _ => Loss::Prefix(String::new()),
        };
        self.events.lose(loss)?;
        // A cut row may have run into the next, whose id then ends some field.
        let pieces = texts(prefix(text, 4096), self.header.delimiter);
        for field in pieces.iter().filter(|_| fields.len() > expected) {
            for (start, _) in field.char_indices().rev().take(64) {
                self.events.lose(Loss::Run(field[start..].into()))?;
            }
        }
        Ok(())
    }
}

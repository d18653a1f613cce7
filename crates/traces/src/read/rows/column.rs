//! One column of a table: its values, and for each row the code of one of them.
//!
//! Later stages work on the values, so a million rows of ten symbols cost ten pieces of string work.

use rustc_hash::FxHashMap;

use super::{Cell, paths, time};
use crate::read::error::Fault;
use crate::traces::try_push;

/// How many rows are kept of a column that can only be mentioned in a message.
const SAMPLE_ROWS: usize = 2000;
/// A column with more values than this is no longer searched for repeats if nearly all are new.
const MANY_VALUES: usize = 1 << 16;

#[derive(Default)]
pub struct Column {
    pub name: String,
    /// For each row an index into the values, where 0 is the missing value. A sample has fewer rows.
    pub codes: Vec<u32>,
    values: Vec<Stored>,
    text: String,
    /// The rows whose cells could not be read, in order. They matter only if the column is used.
    pub faults: Vec<(usize, Fault)>,
}

/// A [`Cell`] whose text lies in the column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stored {
    Missing,
    Text { start: usize, length: u32 },
    Integer(i64),
    Float(u64),
    Boolean(bool),
    Stamp { seconds: i64, nanos: u32 },
}

impl Column {
    #[inline(always)]
    pub fn value(&self, code: u32) -> Cell<'_> {
        match self.values[code as usize] {
            Stored::Missing => Cell::Missing,
            Stored::Text { start, length } => Cell::Text(&self.text[start..start + length as usize]),
            Stored::Integer(value) => Cell::Integer(value),
            Stored::Float(bits) => Cell::Float(f64::from_bits(bits)),
            Stored::Boolean(value) => Cell::Boolean(value),
            Stored::Stamp { seconds, nanos } => Cell::Stamp { seconds, nanos },
        }
    }

    /// The values in the order of their codes. Some may be equal, and some may occur in no row.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Cell<'_>> {
        (0..self.values.len() as u32).map(|code| self.value(code))
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        self.value(self.codes[row])
    }

    /// The cell of `row` in billionths, if it is a time stamp or an integer.
    #[inline(always)]
    pub fn billionths(&self, row: usize) -> Option<i128> {
        match self.values[self.codes[row] as usize] {
            Stored::Stamp { seconds, nanos } => Some(time::billionths(seconds, nanos)),
            Stored::Integer(value) => Some(time::billionths(value, 0)),
            _ => None,
        }
    }

    /// The first cells that are not missing.
    pub fn sample(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.codes.iter().filter(|&&code| code != 0).take(SAMPLE_ROWS).map(|&code| self.value(code))
    }

    pub fn fault(&self, row: usize) -> Option<&Fault> {
        self.faults.binary_search_by_key(&row, |&(row, _)| row).ok().map(|index| &self.faults[index].1)
    }
}

/// What is kept of a column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Every row, exactly as it is written.
    Symbols,
    /// Every row. Text that plainly is an integer or a time stamp is stored as one.
    Numbers,
    /// The first rows, unless they turn out to hold whole runs.
    Sample,
    /// No more rows: the sample is complete.
    Nothing,
}

/// Threads fill neighbouring builders, which therefore must not share a cache line.
#[repr(align(128))]
pub struct ColumnBuilder {
    pub column: Column,
    keep: Keep,
    texts: FxHashMap<Box<str>, u32>,
    others: FxHashMap<Stored, u32>,
    /// The value that was coded last. Rows of one run tend to follow each other.
    last: u32,
    are_texts_new: bool,
}

impl ColumnBuilder {
    pub fn new(name: &str, keep: Keep) -> Self {
        let column = Column { name: name.into(), values: vec![Stored::Missing], ..Column::default() };
        Self {
            column,
            keep,
            texts: FxHashMap::default(),
            others: FxHashMap::default(),
            last: 0,
            are_texts_new: false,
        }
    }

    /// Whether the cell of `row` is kept. A form need not parse any other.
    #[inline]
    pub fn wants(&mut self, row: usize) -> bool {
        if self.keep == Keep::Sample && row >= SAMPLE_ROWS {
            self.keep = if paths::Notation::of(self.column.sample()).is_some() {
                Keep::Symbols
            } else {
                Keep::Nothing
            };
        }
        self.keep != Keep::Nothing
    }

    /// Gives each of the first `rows` rows that is kept the result of `code`, all at once.
    #[inline]
    pub fn fill(
        &mut self,
        rows: usize,
        mut code: impl FnMut(&mut Self, usize) -> Result<u32, Fault>,
    ) -> Result<(), Fault> {
        let mut batch = [0; SAMPLE_ROWS];
        for start in (0..rows).step_by(SAMPLE_ROWS) {
            if !self.wants(start) {
                break;
            }
            let batch = &mut batch[..SAMPLE_ROWS.min(rows - start)];
            for (slot, row) in batch.iter_mut().zip(start..) {
                *slot = code(self, row)?;
            }
            self.column.codes.try_reserve(if start == 0 { batch.len() } else { rows - start })?;
            self.column.codes.extend_from_slice(batch);
        }
        Ok(())
    }

    /// Gives `row` its cell. Rows come in order, and those that are left out are missing.
    #[inline]
    pub fn set(&mut self, row: usize, cell: Cell) -> Result<(), Fault> {
        if !self.wants(row) {
            return Ok(());
        }
        let code = self.code(cell)?;
        self.set_code(row, code)
    }

    /// The same for a value that [`Self::code`] has taken.
    #[inline(always)]
    pub fn set_code(&mut self, row: usize, code: u32) -> Result<(), Fault> {
        if self.column.codes.len() != row {
            self.pad(row)?;
        }
        Ok(try_push(&mut self.column.codes, code)?)
    }

    /// Notes that the cell of `row` cannot be read.
    pub fn set_fault(&mut self, row: usize, fault: Fault) -> Result<(), Fault> {
        let is_new = self.column.faults.last().is_none_or(|&(last, _)| last < row);
        if is_new && self.wants(row) {
            try_push(&mut self.column.faults, (row, fault))?;
        }
        Ok(())
    }

    /// Says that few of the texts to come are equal, so that looking for repeats would not pay.
    pub fn expect_new_texts(&mut self) {
        self.are_texts_new = true;
    }

    /// Whether a row so far has `text`, as far as that is known.
    pub fn has_text(&self, text: &str) -> bool {
        self.texts.contains_key(text)
    }

    /// The code of `cell`, which becomes a value if it is new.
    #[inline(always)]
    pub fn code(&mut self, cell: Cell) -> Result<u32, Fault> {
        let stored = match cell {
            Cell::Missing | Cell::Text("") => return Ok(0),
            Cell::Text(text) if self.keep != Keep::Numbers => return self.text_code(text),
            Cell::Text(text) => match time::common_stamp(text.as_bytes()) {
                Some((seconds, nanos)) => Stored::Stamp { seconds, nanos },
                None => match text.parse() {
                    Ok(value) => Stored::Integer(value),
                    Err(_) => return self.text_code(text),
                },
            },
            Cell::Integer(value) => Stored::Integer(value),
            Cell::Float(value) => Stored::Float(value.to_bits()),
            Cell::Boolean(value) => Stored::Boolean(value),
            Cell::Stamp { seconds, nanos } => Stored::Stamp { seconds, nanos },
        };
        if self.keep == Keep::Numbers { self.add(stored) } else { self.other_code(stored) }
    }

    fn other_code(&mut self, stored: Stored) -> Result<u32, Fault> {
        if self.column.values[self.last as usize] != stored {
            let is_searched = self.has_repeats();
            self.last = match is_searched.then(|| self.others.get(&stored)).flatten() {
                Some(&code) => code,
                None => {
                    let code = self.add(stored)?;
                    if is_searched {
                        self.others.try_reserve(1)?;
                        self.others.insert(stored, code);
                    }
                    code
                }
            };
        }
        Ok(self.last)
    }

    fn text_code(&mut self, text: &str) -> Result<u32, Fault> {
        // A few symbols are found as fast in the map, and without a branch that is hard to predict.
        if self.column.values.len() > 256 && self.column.value(self.last) == Cell::Text(text) {
            return Ok(self.last);
        }
        self.last = match self.texts.get(text) {
            Some(&code) => code,
            None => self.add_text(text)?,
        };
        Ok(self.last)
    }

    fn add_text(&mut self, text: &str) -> Result<u32, Fault> {
        let length = text.len().try_into().map_err(|_| Fault::limit("a cell is larger than 4 GB"))?;
        let code = self.add(Stored::Text { start: self.column.text.len(), length })?;
        self.column.text.try_reserve(text.len())?;
        self.column.text.push_str(text);
        if self.has_repeats() && !self.are_texts_new {
            self.texts.try_reserve(1)?;
            self.texts.insert(text.into(), code);
        }
        Ok(code)
    }

    #[inline]
    fn add(&mut self, value: Stored) -> Result<u32, Fault> {
        let code = self.column.values.len().try_into().map_err(|_| Fault::too_many_rows())?;
        try_push(&mut self.column.values, value)?;
        Ok(code)
    }

    fn has_repeats(&self) -> bool {
        self.column.values.len() < MANY_VALUES.max(self.column.codes.len() / 10 * 9)
    }

    fn pad(&mut self, rows: usize) -> Result<(), Fault> {
        let codes = &mut self.column.codes;
        codes.try_reserve(rows.saturating_sub(codes.len()))?;
        codes.resize(rows, 0);
        Ok(())
    }

    pub fn finish(mut self, rows: usize) -> Result<Column, Fault> {
        let is_whole = self.wants(rows.saturating_sub(1));
        self.pad(if is_whole { rows } else { SAMPLE_ROWS })?;
        Ok(self.column)
    }
}

//! Typed rows under a header, stored column by column.

use std::ops::{Index, IndexMut};

use mdpcheck_text::{Limits, message};
use rustc_hash::FxHashMap;

use super::{Cell, Column, ColumnBuilder, Keep};
use crate::read::error::Fault;
use crate::read::names::{self, Role};
use crate::read::options::ReadOptions;
use crate::traces::try_push;

/// More columns than this make a row a trace and not a header, unless the user names the steps' columns.
pub const MAX_COLUMNS: usize = 1000;

/// The rows of one file, sheet or frame, and what the form knows about them besides.
#[derive(Default)]
pub struct Table {
    pub columns: Vec<Column>,
    rows: usize,
    /// The rows whose line is not the one after the last row's, with their lines.
    jumps: Vec<(usize, u64)>,
    pub header_line: Option<u64>,
    /// Whether no name in the header is known, so that it could be a trace or a remark after all.
    pub has_doubtful_header: bool,
    /// What stands between the rows, each with the index of the row after it.
    pub marks: Vec<(usize, Mark)>,
    /// The rows that stop before the last column, with their numbers of fields.
    pub short_rows: Vec<(usize, usize)>,
    /// If the file stops without a line end, the column in which the last row may be cut off.
    pub open_column: Option<usize>,
    /// The rows that stop with their run's id and no closing mark, so that the id may be cut off.
    pub open_ids: Vec<usize>,
    /// Whether the form separates the runs, so that no column has to.
    pub separates_runs: bool,
    /// The first line that follows a blank line or a comment.
    pub first_gap: Option<u64>,
    /// What stopped the reading. It is reported last, because an earlier row may be at fault too.
    pub fault: Option<Fault>,
}

pub enum Mark {
    /// The header came again, after which ids may be used anew.
    Header,
    /// A run without an id ends here.
    EndOfRun,
    /// The output before the next row's step.
    Initial(Box<str>),
    /// A bad row was skipped here.
    Lost(Remains),
}

/// What is left of a bad row, from which its run may still be told.
pub enum Remains {
    Nothing,
    /// The fields that could be split off, of which there may be too few or too many.
    Fields(Vec<String>),
    /// The keys whose values are whole, and the number of events that they seem to come from.
    Members(Vec<(String, String)>, usize),
}

impl Table {
    pub fn len(&self) -> usize {
        self.rows
    }

    pub fn line(&self, row: usize) -> u64 {
        let (first, line) = self.jumps[self.jumps.partition_point(|&(first, _)| first <= row) - 1];
        line + (row - first) as u64
    }

    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| &*column.name).collect()
    }
}

/// Indexing gives the builder of a column.
pub struct TableBuilder<'a> {
    pub table: Table,
    options: &'a ReadOptions,
    columns: Vec<ColumnBuilder>,
    by_name: FxHashMap<String, usize>,
    next_line: Option<u64>,
}

impl<'a> TableBuilder<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self {
            table: Table::default(),
            options,
            columns: Vec::new(),
            by_name: FxHashMap::default(),
            next_line: None,
        }
    }

    /// Adds a column, even if another has its name.
    pub fn add_column(&mut self, name: &str) -> usize {
        self.by_name.entry(name.into()).or_insert(self.columns.len());
        self.columns.push(ColumnBuilder::new(name, keep(name, self.options)));
        self.columns.len() - 1
    }

    /// The column called `key`, which is added if it is new.
    pub fn column(&mut self, key: &str) -> Result<usize, Fault> {
        match self.by_name.get(key) {
            Some(&column) => Ok(column),
            None if self.columns.len() < MAX_COLUMNS => Ok(self.add_column(key)),
            None => Err(Fault::file(format!("the events have more than {MAX_COLUMNS} different keys"))),
        }
    }

    /// The number of rows so far, and so the index of the one being filled.
    pub fn len(&self) -> usize {
        self.table.rows
    }

    pub fn columns_mut(&mut self) -> &mut [ColumnBuilder] {
        &mut self.columns
    }

    /// Sets a cell of the row being filled.
    #[inline]
    pub fn set(&mut self, column: usize, cell: Cell) -> Result<(), Fault> {
        self.columns[column].set(self.table.rows, cell)
    }

    /// Ends `count` rows, the first of which stands on `line`.
    #[inline]
    pub fn end_rows(&mut self, line: u64, count: usize) -> Result<(), Fault> {
        if self.next_line != Some(line) {
            try_push(&mut self.table.jumps, (self.table.rows, line))?;
        }
        self.next_line = Some(line + count as u64);
        self.table.rows += count;
        if count > 1 || self.table.rows.is_multiple_of(1 << 12) { self.check_size() } else { Ok(()) }
    }

    /// A few bytes can stand for a row of many empty cells, each of which takes four bytes here.
    fn check_size(&mut self) -> Result<(), Fault> {
        let rows = self.table.rows;
        let kept = self.columns.iter_mut().map(|column| u64::from(column.wants(rows))).sum::<u64>();
        let limit = self.options.limits.max_decompressed_bytes.max(Limits::default().max_decompressed_bytes);
        if rows >= u32::MAX as usize {
            return Err(Fault::too_many_rows());
        }
        if 4 * kept * rows as u64 > limit {
            let option = Limits::MAX_DECOMPRESSED;
            return Err(Fault::limit(message!(
                "the table takes more than {} bytes; {} raises the limit",
                limit,
                option
            )));
        }
        Ok(())
    }

    /// Puts `mark` before the row being filled.
    pub fn mark(&mut self, mark: Mark) -> Result<(), Fault> {
        Ok(try_push(&mut self.table.marks, (self.table.rows, mark))?)
    }

    /// The table so far. `outcome` says whether the form got to its end.
    pub fn finish(mut self, outcome: Result<(), Fault>) -> Result<Table, Fault> {
        self.table.fault = outcome.err();
        if let Some(limit) = self.table.fault.take_if(|fault| fault.is_limit()) {
            return Err(limit);
        }
        let rows = self.table.rows;
        self.table.columns =
            self.columns.into_iter().map(|column| column.finish(rows)).collect::<Result<_, _>>()?;
        Ok(self.table)
    }
}

impl Index<usize> for TableBuilder<'_> {
    type Output = ColumnBuilder;

    fn index(&self, column: usize) -> &ColumnBuilder {
        &self.columns[column]
    }
}

impl IndexMut<usize> for TableBuilder<'_> {
    fn index_mut(&mut self, column: usize) -> &mut ColumnBuilder {
        &mut self.columns[column]
    }
}

/// Real logs have dozens of columns. Only those that a name or an option can give a meaning are kept whole.
fn keep(name: &str, options: &ReadOptions) -> Keep {
    let is = |other: &String| names::are_alike(name, other);
    let role = names::wider_role(name).map(|(role, _)| role);
    if options.step_columns.is_some() || options.symbol_columns().any(is) {
        Keep::Symbols
    } else if role == Some(Role::Time)
        || names::stamp_rank(name).is_some()
        || options.number_columns().any(is)
    {
        Keep::Numbers
    } else if role.is_some() || names::has_other_meaning(name) {
        Keep::Symbols
    } else {
        Keep::Sample
    }
}

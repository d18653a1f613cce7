//! Data that is in memory already: frames, and lists of symbols.

use rayon::prelude::*;

use super::{Context, Part};
use crate::SystemKind;
use crate::read::error::{Fault, quote};
use crate::read::notes::Notes;
use crate::read::rows::{Assembly, Cell, ColumnBuilder, TableBuilder};

/// One column of a table in memory.
#[derive(Debug, Clone, Copy)]
pub struct FrameColumn<'a> {
    /// The name, as a header would give it.
    pub name: &'a str,
    /// A value for each row.
    pub values: Values<'a>,
    /// If given, true for each row whose value is missing, whatever `values` holds there.
    pub missing: Option<&'a [bool]>,
}

/// The values of a [`FrameColumn`].
#[derive(Debug, Clone, Copy)]
pub enum Values<'a> {
    /// Indices into a dictionary, as `pandas.factorize` gives them. This is the fast way to pass text.
    Coded {
        /// The distinct values.
        dictionary: &'a [Cell<'a>],
        /// For each row an index, which is negative if the value is missing.
        codes: &'a [i32],
    },
    /// Whole numbers.
    Integers(&'a [i64]),
    /// Other numbers.
    Floats(&'a [f64]),
    /// Truth values.
    Booleans(&'a [bool]),
    /// Points in time.
    Stamps {
        /// For each row the ticks since the start of 1970. The least `i64` is missing, as NumPy's `NaT` is.
        ticks: &'a [i64],
        /// How many ticks a second has, from 1 to a billion.
        per_second: u32,
    },
    /// Values of any types.
    Cells(&'a [Cell<'a>]),
}

/// One item of a trace that is given as a list.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Item<'a> {
    /// An input or an output, whichever is due.
    Symbol(Cell<'a>),
    /// An input and its output.
    Step(Cell<'a>, Cell<'a>),
}

impl Values<'_> {
    fn len(self) -> usize {
        match self {
            Self::Coded { codes, .. } => codes.len(),
            Self::Integers(values) | Self::Stamps { ticks: values, .. } => values.len(),
            Self::Floats(values) => values.len(),
            Self::Booleans(values) => values.len(),
            Self::Cells(values) => values.len(),
        }
    }
}

pub fn frame(columns: &[FrameColumn], context: Context, notes: &Notes) -> Result<Part, Fault> {
    let rows = columns.first().map_or(0, |column| column.values.len());
    let mut table = TableBuilder::new(context.options);
    for column in columns {
        let mut lengths = [column.values.len(), column.missing.map_or(rows, <[bool]>::len)].into_iter();
        if let Some(length) = lengths.find(|&length| length != rows) {
            let (name, first) = (quote(column.name), quote(columns[0].name));
            return Err(Fault::file(format!("the column {name} has {length} rows, but {first} has {rows}")));
        }
        table.add_column(column.name);
    }
    let filled =
        table.columns_mut().par_iter_mut().zip(columns).map(|(builder, column)| fill(builder, column, rows));
    filled.collect::<Vec<_>>().into_iter().collect::<Result<(), _>>()?;
    table.end_rows(0, rows)?;
    Ok(Part::of_table("in memory", Some("row"), table.finish(Ok(()))?, notes))
}

fn fill(builder: &mut ColumnBuilder, column: &FrameColumn, rows: usize) -> Result<(), Fault> {
    let is_missing = |row: usize| column.missing.is_some_and(|missing| missing[row]);
    let cell = |row: usize| match column.values {
        _ if is_missing(row) => Cell::Missing,
        Values::Integers(values) => Cell::Integer(values[row]),
        Values::Floats(values) => Cell::Float(values[row]),
        Values::Booleans(values) => Cell::Boolean(values[row]),
        Values::Stamps { ticks, per_second } if ticks[row] != i64::MIN => Cell::stamp(ticks[row], per_second),
        Values::Cells(cells) => cells[row],
        Values::Stamps { .. } | Values::Coded { .. } => Cell::Missing,
    };
    let Values::Coded { dictionary, codes } = column.values else {
        return builder.fill(rows, |builder, row| builder.code(cell(row)));
    };
    // Whoever made a dictionary this short has found the repeats.
    if dictionary.len() <= rows / 2 {
        builder.expect_new_texts();
    }
    let mut known = vec![None; dictionary.len()];
    builder.fill(rows, |builder, row| match known.get_mut(codes[row] as usize) {
        _ if codes[row] < 0 || is_missing(row) => Ok(0),
        Some(Some(code)) => Ok(*code),
        Some(unknown) => Ok(*unknown.insert(builder.code(dictionary[codes[row] as usize])?)),
        None => {
            let cause = format!("the code {} is not in the dictionary of {}", codes[row], quote(column.name));
            Err(Fault::file(cause).at(row as u64))
        }
    })
}

pub fn lists<'a>(
    lists: impl IntoIterator<Item = impl IntoIterator<Item = Item<'a>>>,
    context: Context,
    notes: &mut Notes,
) -> Result<Part, Fault> {
    let (mut trace, mut has_pairs) = (context.assembly(notes), false);
    for (list, row) in lists.into_iter().zip(0..) {
        let mut items = list.into_iter().peekable();
        let shown = match items.peek() {
            Some(Item::Step(..)) => SystemKind::Mealy,
            Some(Item::Symbol(_)) => SystemKind::Mdp,
            None => trace.batch.kind.unwrap_or_default(),
        };
        trace.begin(context.options.kind.unwrap_or(shown));
        if items.peek().is_none() && !trace.has_begun() {
            notes.warn("empty", row, || "an empty trace has no first output, and is left out");
        }
        let added = items.enumerate().try_for_each(|(index, item)| {
            has_pairs |= matches!(item, Item::Step(..));
            add(&mut trace, index, item)
        });
        added.and_then(|()| trace.end(row, None)).or_else(|fault| notes.skip(fault.at(row)))?;
    }
    Ok(Part { has_bare_symbols: !has_pairs, ..Part::of_traces("lists in memory", trace.batch, notes) })
}

fn add(trace: &mut Assembly, index: usize, item: Item) -> Result<(), Fault> {
    match item {
        Item::Step(input, output) => trace.pair(&input.symbol(), &output.symbol()),
        Item::Symbol(cell) => match cell.symbol() {
            symbol if symbol.is_empty() => Err(Fault::row(format!("item {index} is empty, missing or NaN"))),
            symbol => trace.symbol(&symbol),
        },
    }
}

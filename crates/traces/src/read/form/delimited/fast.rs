//! The fast path for tables: while one [`Block`] of ordinary rows is read and split, the columns of the one
//! before are coded, each on whichever thread is free.

use rayon::prelude::*;

use super::block::{Block, Splitter, meaning};
use super::header::Header;
use crate::read::bytes::input::Input;
use crate::read::error::Fault;
use crate::read::rows::{Cell, ColumnBuilder, TableBuilder};

/// A block of this size is worth handing to another thread, and still fits its cache.
const BLOCK_BYTES: usize = 1 << 18;
const CACHE_BITS: u32 = 10;

pub struct FastRows<'a> {
    splitter: Splitter<'a>,
    blocks: [Block; 2],
    caches: Vec<Cache>,
}

/// The short fields that one column showed lately, with their codes.
#[derive(Clone, Default)]
struct Cache(Vec<(u128, u32)>);

impl<'a> FastRows<'a> {
    /// Nothing if the delimiter does not allow it.
    pub fn new(header: &'a Header) -> Option<Self> {
        let caches = vec![Cache::default(); header.names.len()];
        Some(Self { splitter: Splitter::new(header)?, blocks: Default::default(), caches })
    }

    /// Sets the cells of ordinary rows for as long as they come. `end_rows` gets the first line and the number
    /// of each stretch of them.
    pub fn read(
        &mut self,
        input: &mut Input,
        table: &mut TableBuilder,
        mut end_rows: impl FnMut(&mut TableBuilder, u64, usize) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Self { splitter, blocks: [block, next], caches } = self;
        fill(block, splitter, input);
        while block.rows() > 0 {
            let (row, columns) = (table.len(), table.columns_mut());
            let code = |(index, (column, cache)): (usize, (&mut ColumnBuilder, &mut Cache))| {
                cache.code(block.fields(index), row, column)
            };
            let mut outcome = Ok(());
            if block.size() < BLOCK_BYTES {
                outcome = columns.iter_mut().zip(&mut *caches).enumerate().try_for_each(code);
                next.clear();
            } else {
                // The input cannot be sent to another thread.
                rayon::in_place_scope(|scope| {
                    let columns = columns.par_iter_mut().zip(&mut *caches).enumerate();
                    scope.spawn(|_| outcome = columns.with_max_len(1).try_for_each(code));
                    fill(next, splitter, input);
                });
            }
            outcome.and_then(|()| end_rows(table, block.first_line, block.rows()))?;
            std::mem::swap(block, next);
        }
        Ok(())
    }
}

/// Makes `block` the next ordinary rows of `input`. It is short only if they stop.
fn fill(block: &mut Block, splitter: &Splitter, input: &mut Input) {
    block.clear();
    while let Some(ahead) = input.bytes_ahead().filter(|_| block.size() < BLOCK_BYTES) {
        let (size, rows) = splitter.split(ahead, block);
        input.pass(size, rows as u64);
        if rows == 0 && !input.read_ahead() {
            break;
        }
    }
}

impl Cache {
    /// Gives `column` its `fields`, from `first_row` on.
    fn code<'b>(
        &mut self,
        fields: impl Iterator<Item = (&'b str, &'b [u8])>,
        first_row: usize,
        column: &mut ColumnBuilder,
    ) -> Result<(), Fault> {
        for ((field, rest), row) in fields.zip(first_row..) {
            if !column.wants(row) {
                break;
            }
            // Loading sixteen bytes and masking them takes no branch on the length.
            let code = match rest.first_chunk().filter(|_| field.len() < 16) {
                Some(word) => {
                    let bytes = u128::from_le_bytes(*word) & ((1 << (8 * field.len())) - 1);
                    let slot = self.slot(bytes);
                    if slot.0 != bytes {
                        *slot = (bytes, column.code(Cell::Text(meaning(field)))?);
                    }
                    slot.1
                }
                None => column.code(Cell::Text(meaning(field)))?,
            };
            column.set_code(row, code)?;
        }
        Ok(())
    }

    /// The place for a field of `bytes`. No field holds a zero byte, so they tell its length too,
    /// and an unused slot rightly gives the empty field the code 0.
    #[inline]
    fn slot(&mut self, bytes: u128) -> &mut (u128, u32) {
        if self.0.is_empty() {
            self.0 = vec![(0, 0); 1 << CACHE_BITS];
        }
        let folded = (bytes as u64).wrapping_add(((bytes >> 64) as u64).rotate_left(29));
        // Fibonacci hashing: the top bits of the product depend on all bits of the key.
        &mut self.0[(folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize]
    }
}

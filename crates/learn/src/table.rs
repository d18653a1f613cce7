//! A two-dimensional map of ids that is an array where it can be.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::NONE;

/// Lines up to this width are always arrays.
const NARROW: usize = 128;
/// Wider ones are arrays until the table has this many cells.
const DENSE_CELLS: usize = 1 << 22;
const SPARSE: isize = isize::MIN;

/// Maps (line, key) to an id. Each line has its own range of keys.
#[derive(Debug, Clone, Default)]
pub(crate) struct Table {
    /// Where key 0 of each line would be in `dense`, or [`SPARSE`].
    offsets: Vec<isize>,
    dense: Vec<u32>,
    sparse: FxHashMap<(u32, u32), u32>,
}

impl Table {
    /// Appends an empty line.
    pub fn add_line(&mut self, keys: Range<u32>) {
        let start = self.dense.len();
        if keys.len() <= NARROW || start + keys.len() <= DENSE_CELLS {
            self.offsets.push(start as isize - keys.start as isize);
            self.dense.resize(start + keys.len(), NONE);
        } else {
            self.offsets.push(SPARSE);
        }
    }

    #[inline]
    pub fn get(&self, line: u32, key: u32) -> Option<u32> {
        match self.offsets[line as usize] {
            SPARSE => self.sparse.get(&(line, key)).copied(),
            offset => Some(self.dense[(offset + key as isize) as usize]).filter(|&id| id != NONE),
        }
    }

    pub fn insert(&mut self, line: u32, key: u32, id: u32) {
        match self.offsets[line as usize] {
            SPARSE => _ = self.sparse.insert((line, key), id),
            offset => self.dense[(offset + key as isize) as usize] = id,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_and_wide_lines_hold_their_own_ids() {
        let mut table = Table::default();
        for keys in [5..8, 0..u32::MAX, 6..9] {
            table.add_line(keys);
        }
        (0..3).for_each(|line| table.insert(line, 7, 10 + line));
        assert_eq!([0, 1, 2].map(|line| table.get(line, 7)), [Some(10), Some(11), Some(12)]);
        assert_eq!([0, 1, 2].map(|line| table.get(line, 6)), [None; 3]);
    }
}

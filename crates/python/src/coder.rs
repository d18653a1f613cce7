//! Turns a column of texts into codes without making a Python object of any text.

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use crate::call::bad_input;

/// The distinct texts of a column so far, and each row's index among them.
#[pyclass]
#[derive(Default)]
pub struct Coder {
    pub dictionary: Vec<String>,
    pub codes: Vec<i32>,
    /// A short text is its own key, with its length in the last byte. That saves comparing it elsewhere.
    short: FxHashMap<u128, i32>,
    long: FxHashMap<Box<[u8]>, i32>,
}

#[pymethods]
impl Coder {
    #[new]
    fn new(rows: usize) -> Self {
        Self { codes: Vec::with_capacity(rows), ..Self::default() }
    }

    /// Adds rows in Arrow's layout: their joined `text`, which begins at the offset `start`, and the 64-bit
    /// offset at which each ends. Other threads can run meanwhile.
    fn add(&mut self, py: Python, text: &[u8], start: i64, ends: &[u8]) -> PyResult<()> {
        let added = py.detach(|| {
            let mut from = 0;
            ends.as_chunks().0.iter().try_for_each(|&end| {
                let to = usize::try_from(i64::from_ne_bytes(end).checked_sub(start)?).ok()?;
                let code = self.code(text.get(from..to)?, &text[from..])?;
                self.codes.push(code);
                from = to;
                Some(())
            })
        });
        added.ok_or_else(|| bad_input(py, format!("frame, row {}: a text is not UTF-8", self.codes.len())))
    }
}

impl Coder {
    /// The code of `text`, with which `rest` begins.
    #[inline]
    fn code(&mut self, text: &[u8], rest: &[u8]) -> Option<i32> {
        let key = (text.len() < 16).then(|| {
            let word = rest.first_chunk().copied().unwrap_or_else(|| padded(text));
            u128::from_le_bytes(word) & ((1 << (8 * text.len())) - 1) | (text.len() as u128) << 120
        });
        let known = match key {
            Some(key) => self.short.get(&key),
            None => self.long.get(text),
        };
        known.copied().or_else(|| self.insert(text, key))
    }

    #[inline(never)]
    fn insert(&mut self, text: &[u8], key: Option<u128>) -> Option<i32> {
        let code = self.dictionary.len().try_into().ok()?;
        self.dictionary.push(str::from_utf8(text).ok()?.into());
        match key {
            Some(key) => self.short.insert(key, code),
            None => self.long.insert(text.into(), code),
        };
        Some(code)
    }
}

#[cold]
fn padded(text: &[u8]) -> [u8; 16] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(0))
}

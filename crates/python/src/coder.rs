//! Turns a column of texts into codes without making a Python object for any row.

use indexmap::IndexSet;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use rustc_hash::FxBuildHasher;

use crate::call::bad_input;

const CACHE_BITS: u32 = 10;

/// The distinct texts of a column so far, and each row's index among them.
#[pyclass]
pub struct Coder {
    texts: IndexSet<String, FxBuildHasher>,
    codes: Vec<i32>,
    /// The short texts that came lately, with their lengths in the last byte, and their codes.
    cache: Vec<(u128, i32)>,
}

#[pymethods]
impl Coder {
    #[new]
    fn new(rows: usize) -> Self {
        let cache = vec![(u128::MAX, 0); 1 << CACHE_BITS];
        Self { texts: IndexSet::default(), codes: Vec::with_capacity(rows), cache }
    }

    /// Adds rows from their joined `text` and the 32-bit length of each.
    fn add_by_lengths(&mut self, py: Python, text: &[u8], lengths: &[u8]) -> PyResult<()> {
        self.add(
            py,
            text,
            0,
            lengths.as_chunks().0.iter().map(|&length| (u32::from_ne_bytes(length) as usize, 0)),
        )
    }

    /// The same from Arrow's 64-bit offsets, of which there is one more than rows.
    fn add_by_offsets(&mut self, py: Python, text: &[u8], offsets: &[u8]) -> PyResult<()> {
        let length = |pair: &[[u8; 8]]| u64::from_ne_bytes(pair[1]).wrapping_sub(u64::from_ne_bytes(pair[0]));
        self.add(py, text, 0, offsets.as_chunks().0.windows(2).map(|pair| (length(pair) as usize, 0)))
    }

    /// The same from Arrow's views, each of which holds a 32-bit length and a text of up to twelve bytes.
    /// If a text is longer or not ASCII, it adds nothing and returns false.
    fn add_by_views(&mut self, py: Python, views: &[u8]) -> PyResult<bool> {
        let length = |&[a, b, c, d, ..]: &[u8; 16]| u32::from_ne_bytes([a, b, c, d]) as usize;
        let lengths = views.as_chunks().0.iter().map(length);
        if lengths.clone().any(|length| length > 12) || !views.is_ascii() {
            return Ok(false);
        }
        self.add(py, views, 4, lengths.map(|length| (length, 16 - length))).map(|()| true)
    }

    /// Adds a row for each of `values`. `name` gives the text of one that is no text.
    fn add_objects(&mut self, values: &Bound<PyList>, name: &Bound<PyAny>) -> PyResult<()> {
        // Readers share equal strings. The list keeps each alive, so no address is used twice.
        let mut by_address = vec![(0, 0); 1 << CACHE_BITS];
        for value in values {
            let address = value.as_ptr() as usize;
            let known = &mut by_address[slot(address as u128)];
            if known.0 != address {
                let text = if value.is_instance_of::<PyString>() { value } else { name.call1((value,))? };
                let code =
                    text.cast::<PyString>()?.to_str().ok().and_then(|text| index(&mut self.texts, text));
                *known = (address, code.ok_or_else(|| not_text(values.py(), self.codes.len()))?);
            }
            self.codes.push(known.1);
        }
        Ok(())
    }
}

impl Coder {
    /// Hands over the dictionary and the codes.
    pub fn take(&mut self) -> (Vec<String>, Vec<i32>) {
        let Self { texts, codes, .. } = std::mem::replace(self, Self::new(0));
        (texts.into_iter().collect(), codes)
    }

    /// The first row is at `start`, and each has its length and the gap after it. Other threads can run meanwhile.
    fn add(
        &mut self,
        py: Python,
        text: &[u8],
        mut start: usize,
        lengths: impl ExactSizeIterator<Item = (usize, usize)> + Send,
    ) -> PyResult<()> {
        let Self { texts, codes, cache } = self;
        let first_row = codes.len();
        codes.resize(first_row + lengths.len(), 0);
        let added = py.detach(move || {
            // A bad byte cuts the text short, which shows at its row.
            let whole = str::from_utf8(text)
                .unwrap_or_else(|_| text.utf8_chunks().next().map_or("", |chunk| chunk.valid()));
            let cache = &mut cache[..];
            for ((code, (length, gap)), row) in codes[first_row..].iter_mut().zip(lengths).zip(first_row..) {
                let range = start..start.saturating_add(length);
                let mut look_up = || whole.get(range.clone()).and_then(|text| index(texts, text)).ok_or(row);
                // Loading sixteen bytes and masking them takes no branch on the length.
                *code = match text[start..].first_chunk().filter(|_| length < 16) {
                    Some(word) => {
                        let key = u128::from_le_bytes(*word) & MASKS[length] | (length as u128) << 120;
                        let slot = &mut cache[slot(key)];
                        if slot.0 != key {
                            *slot = (key, look_up()?);
                        }
                        slot.1
                    }
                    None => look_up()?,
                };
                start = text.len().min(range.end + gap);
            }
            Ok(())
        });
        added.map_err(|row| not_text(py, row))
    }
}

fn not_text(py: Python, row: usize) -> PyErr {
    bad_input(py, format!("frame, row {row}: a text is not UTF-8"))
}

/// For each length, the bits of that many bytes.
const MASKS: [u128; 16] = {
    let (mut masks, mut length) = ([0; 16], 0);
    while length < 16 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// Fibonacci hashing: the top bits of the product depend on all bits of the key.
#[inline]
fn slot(key: u128) -> usize {
    let folded = (key as u64).wrapping_add(((key >> 64) as u64).rotate_left(29));
    (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize
}

#[inline(never)]
fn index(texts: &mut IndexSet<String, FxBuildHasher>, text: &str) -> Option<i32> {
    texts.get_index_of(text).unwrap_or_else(|| texts.insert_full(text.into()).0).try_into().ok()
}

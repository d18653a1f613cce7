//! Ordinary rows, split into fields straight from the bytes that are read ahead.
//!
//! Splitting stops at the first row that needs any thought, and leaves that row to the general reader.

use mdpcheck_text::Ahead;

use super::fields::{Delimiter, places};
use super::header::Header;

/// Rows that follow each other, each with a field for every column.
#[derive(Default)]
pub struct Block {
    text: String,
    /// Where each field begins, row after row, and then the end of the text.
    starts: Vec<u32>,
    width: usize,
    pub first_line: u64,
}

impl Block {
    pub fn rows(&self) -> usize {
        self.starts.len().saturating_sub(1) / self.width.max(1)
    }

    pub fn size(&self) -> usize {
        self.text.len()
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.starts.clear();
    }

    /// The fields of `column` as they are written, each with the rest of the block after it.
    #[inline]
    pub fn fields(&self, column: usize) -> impl Iterator<Item = (&str, &[u8])> {
        self.starts[column..].windows(2).step_by(self.width).map(|pair| {
            let (start, end) = (pair[0] as usize, pair[1] as usize - 1);
            (&self.text[start..end], &self.text.as_bytes()[start..])
        })
    }
}

/// What a field of a [`Block`] says.
#[inline]
pub fn meaning(field: &str) -> &str {
    let field = field.strip_suffix('\r').unwrap_or(field);
    match field.as_bytes() {
        [b'"', .., _] => &field[1..field.len() - 1],
        [b'!'..=b'~', .., b'!'..=b'~'] => field,
        _ => field.trim(),
    }
}

pub struct Splitter<'a> {
    width: usize,
    delimiter: u8,
    /// The first name that is not empty, by which a repeated header shows.
    first_name: &'a [u8],
}

impl<'a> Splitter<'a> {
    /// Nothing if the delimiter is not one byte, or has another meaning too.
    pub fn new(header: &'a Header) -> Option<Self> {
        let is_usable = |byte: &u8| header.delimiter != Delimiter::SPACE && !b"\0\n\r\"'".contains(byte);
        let delimiter = header.delimiter.byte().filter(is_usable)?;
        let mut names = header.names.iter().map(|name| name.trim_start_matches(header.delimiter.0));
        let first_name = names.find(|name| !name.is_empty())?.as_bytes();
        Some(Self { width: header.names.len(), delimiter, first_name })
    }

    /// Adds the ordinary rows with which `ahead` begins to `block`, and gives their size and number.
    pub fn split(&self, ahead: Ahead, block: &mut Block) -> (usize, usize) {
        if block.starts.is_empty() {
            (block.width, block.first_line) = (self.width, ahead.line);
            block.starts.push(0);
        }
        // Fields are numbered in 32 bits. A longer row is left to the general reader.
        let (bytes, before) = (&ahead.bytes[..ahead.bytes.len().min(1 << 20)], block.rows());
        let size = self.scan(bytes, ahead.is_utf8, block);
        let text = str::from_utf8(&bytes[..size]).expect("rows beyond ASCII were checked");
        block.text.push_str(text);
        block.starts.truncate(1 + block.rows() * block.width);
        (size, block.rows() - before)
    }

    /// Notes where fields begin, and gives the size of the whole rows among them.
    fn scan(&self, bytes: &[u8], is_utf8: bool, block: &mut Block) -> usize {
        let (offset, starts) = (block.text.len(), &mut block.starts);
        let (mut row, mut field, mut last_field) = (0, 0, starts.len() + self.width - 1);
        let (mut is_quoted, mut is_ascii) = (false, true);
        for (chunk, base) in bytes.chunks(64).zip((0..).step_by(64)) {
            let mut found = places(chunk, |byte| is_notable(byte, self.delimiter));
            while found != 0 {
                let place = base + found.trailing_zeros() as usize;
                found &= found - 1;
                let (byte, is_last) = (bytes[place], starts.len() == last_field);
                if byte == self.delimiter && !is_quoted && !is_last {
                    field = place + 1;
                    starts.push((offset + field) as u32);
                } else if byte == b'\n' && !is_quoted && is_last {
                    let line = &bytes[row..place];
                    if !self.is_data(line) || !(is_ascii || is_plain_text(line)) {
                        return row;
                    }
                    (row, field, is_ascii) = (place + 1, place + 1, true);
                    starts.push((offset + row) as u32);
                    last_field += self.width;
                } else {
                    let ends_field = |next: &u8| [self.delimiter, b'\r', b'\n'].contains(next);
                    match byte {
                        b'"' if place == field => is_quoted = true,
                        b'"' if is_quoted && bytes.get(place + 1).is_some_and(ends_field) => {
                            is_quoted = false
                        }
                        b'\r' if bytes.get(place + 1) == Some(&b'\n') => {}
                        // Only an apostrophe that begins a cell can guard a formula.
                        b'\'' if place > field && bytes[place - 1].is_ascii_alphanumeric() => {}
                        0x80.. if is_utf8 => is_ascii = false,
                        _ if byte == self.delimiter && is_quoted => {}
                        _ => return row,
                    }
                }
            }
        }
        row
    }

    /// Whether `line` cannot be blank, a comment, a rule or the header again.
    #[inline]
    fn is_data(&self, line: &[u8]) -> bool {
        let Some(start) = line.iter().position(|&byte| byte != self.delimiter && byte != b'"') else {
            return false;
        };
        let after_name = line.iter().skip(start + self.first_name.len()).find(|&&byte| byte != b' ');
        let may_end = |&byte: &u8| byte == self.delimiter || byte == b'"' || !byte.is_ascii_graphic();
        let may_be_header = after_name.is_none_or(may_end) && line[start..].starts_with(self.first_name);
        line[start].is_ascii_alphanumeric() && !may_be_header
    }
}

/// Whether `byte` is the delimiter, a quote, or no printable ASCII. It takes no branch.
#[inline(always)]
fn is_notable(byte: u8, delimiter: u8) -> bool {
    let is_unprintable = byte.wrapping_add(1).cast_signed() <= b' '.cast_signed();
    is_unprintable | (byte == delimiter) | (byte == b'"') | (byte == b'\'')
}

/// Whether `line` is UTF-8, without a byte-order mark or control characters beyond ASCII.
fn is_plain_text(line: &[u8]) -> bool {
    str::from_utf8(line).is_ok_and(|text| !text.contains(|c| matches!(c, '\u{80}'..='\u{9F}' | '\u{FEFF}')))
}

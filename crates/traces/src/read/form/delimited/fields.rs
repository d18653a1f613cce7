//! Splitting a row into fields, with CSV quoting.

use std::borrow::Cow;
use std::fmt;

use mdpcheck_text::unguard_formula;

use crate::read::error::Fault;

/// What separates fields. A space stands for any run of blanks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Delimiter(pub char);

impl Delimiter {
    pub const COMMA: Self = Self(',');
    pub const SEMICOLON: Self = Self(';');
    pub const SPACE: Self = Self(' ');
    /// Those that are detected, the one least likely to be part of a name first.
    pub const USUAL: [Self; 5] = [Self('\t'), Self::SEMICOLON, Self::COMMA, Self('|'), Self::SPACE];

    /// The delimiter as a byte, if it is ASCII.
    #[inline]
    pub fn byte(self) -> Option<u8> {
        u8::try_from(self.0).ok().filter(u8::is_ascii)
    }

    #[inline]
    fn matches(self, c: char) -> bool {
        c == self.0 || (self == Self::SPACE && c == '\t')
    }

    #[inline]
    pub fn split_once(self, row: &str) -> Option<(&str, &str)> {
        if !self.0.is_ascii() {
            return row.split_once(self.0);
        }
        let end = row.bytes().position(|byte| self.matches(byte.into()))?;
        Some((&row[..end], &row[end + 1..]))
    }

    fn pads(self, c: char) -> bool {
        c.is_whitespace() && (self == Self::SPACE || c != self.0)
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ',' => f.write_str("comma-separated"),
            ';' => f.write_str("semicolon-separated"),
            '\t' => f.write_str("tab-separated"),
            ' ' => f.write_str("space-separated"),
            other => write!(f, "{other:?}-separated"),
        }
    }
}

/// One field: trimmed if bare, exact if quoted.
pub struct Field<'a> {
    pub text: Cow<'a, str>,
    pub quoted: bool,
}

/// The fields of one row.
pub struct Fields<'a> {
    rest: Option<&'a str>,
    delimiter: Delimiter,
}

impl<'a> Fields<'a> {
    pub fn new(row: &'a str, delimiter: Delimiter) -> Self {
        Self { rest: Some(row), delimiter }
    }

    fn split(&mut self, row: &'a str) -> Result<Field<'a>, Fault> {
        let delimiter = self.delimiter;
        let Some(inner) = row.strip_prefix('"') else {
            let (text, rest) = delimiter.split_once(row).unzip();
            self.rest = rest;
            let text = text.unwrap_or(row).trim_end();
            return Ok(Field { text: unguard_formula(text), quoted: false });
        };
        let close = closing_quote(inner).ok_or_else(|| Fault::row("a quote is never closed"))?;
        self.rest = after_quote(&inner[close + 1..], delimiter)
            .ok_or_else(|| Fault::row("text follows a closing quote; inside quotes, write a quote twice"))?;
        let text = match &inner[..close] {
            text if text.contains('"') => unguard_formula(&text.replace("\"\"", "\"")).into_owned().into(),
            text => unguard_formula(text),
        };
        Ok(Field { text, quoted: true })
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Result<Field<'a>, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.rest.take()?.trim_start_matches(|c| self.delimiter.pads(c));
        (self.delimiter != Delimiter::SPACE || !row.is_empty()).then(|| self.split(row))
    }
}

/// The texts of all fields up to the first faulty one.
pub fn texts(row: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    Fields::new(row, delimiter).flatten().map(|field| field.text).collect()
}

/// The same without the empty fields that pad the row.
pub fn unpadded(row: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    let mut fields = texts(row, delimiter);
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    fields
}

/// Whether `line` ends inside a quoted field; `None` if its quoting is wrong.
pub fn ends_in_quotes(mut line: &str, delimiter: Delimiter, mut inside: bool) -> Option<bool> {
    if memchr::memchr(b'"', line.as_bytes()).is_none() {
        return Some(inside);
    }
    loop {
        let rest = if inside {
            let Some(close) = closing_quote(line) else { return Some(true) };
            after_quote(&line[close + 1..], delimiter)?
        } else if let Some(inner) = line.trim_start_matches(|c| delimiter.pads(c)).strip_prefix('"') {
            (line, inside) = (inner, true);
            continue;
        } else {
            delimiter.split_once(line).map(|(_, rest)| rest)
        };
        let Some(rest) = rest else { return Some(false) };
        (line, inside) = (rest, false);
    }
}

/// The place of the quote that ends a field, in the text after the opening one.
fn closing_quote(inner: &str) -> Option<usize> {
    let mut quotes = memchr::memchr_iter(b'"', inner.as_bytes());
    loop {
        let quote = quotes.next()?;
        if !inner[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        quotes.next();
    }
}

/// The fields after a closing quote, if any; `None` if no delimiter comes next.
fn after_quote(rest: &str, delimiter: Delimiter) -> Option<Option<&str>> {
    match rest.trim_start_matches(|c| delimiter.pads(c) && !delimiter.matches(c)) {
        "" => Some(None),
        rest => rest.strip_prefix(|c| delimiter.matches(c)).map(Some),
    }
}

/// The end of each field in a line. Fields are short, so it tests 64 bytes at once, which
/// beats a call to `memchr` for each.
pub struct Ends<'a> {
    text: &'a [u8],
    delimiter: u8,
    /// The start of the next 64 bytes, and a bit for each delimiter left in the last 64.
    next: usize,
    found: u64,
}

impl<'a> Ends<'a> {
    pub fn new(text: &'a [u8], delimiter: u8) -> Self {
        Self { text, delimiter, next: 0, found: 0 }
    }
}

impl Iterator for Ends<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.found == 0 {
            let rest = self.text.get(self.next..)?;
            let line_end = if rest.len() < 64 { 1 << rest.len() } else { 0 };
            self.found = places(rest, |byte| byte == self.delimiter) | line_end;
            self.next += 64;
        }
        let end = self.next - 64 + self.found.trailing_zeros() as usize;
        self.found &= self.found - 1;
        Some(end)
    }
}

/// A bit for each of the first 64 `bytes` that passes `test`.
#[inline(always)]
pub fn places(bytes: &[u8], test: impl Fn(u8) -> bool) -> u64 {
    let mut padded;
    let (chunk, used) = match bytes.first_chunk() {
        Some(chunk) => (chunk, u64::MAX),
        None => {
            padded = [0; 64];
            padded[..bytes.len()].copy_from_slice(bytes);
            (&padded, (1 << bytes.len()) - 1)
        }
    };
    // The compiler makes vector instructions of the tests, and a multiplication packs eight of the answers.
    let mut flags = [0u8; 64];
    flags.iter_mut().zip(chunk).for_each(|(flag, &byte)| *flag = u8::from(test(byte)));
    let packed = |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    used & flags
        .as_chunks()
        .0
        .iter()
        .enumerate()
        .fold(0, |bits, (index, word)| bits | packed(word) << (8 * index))
}

//! Decoded lines, streamed.

use std::io::Read;
use std::ops::Range;

use encoding_rs::WINDOWS_1252;

use crate::error::Cause;
use crate::stream::CHUNK;
use crate::{Charset, Decoded, Limits, Stream, TextError};

const BOM: &[u8] = "\u{FEFF}".as_bytes();
/// Windows' `copy a+b` ends its result with Ctrl-Z.
const END_OF_FILE: u8 = 0x1A;
/// `\r\r\n` is what a program writes that adds `\r` to lines that had one, as Python does on Windows.
const LINE_ENDS: [&str; 4] = ["\n", "\r\n", "\r\r\n", "\r"];

/// Reads lines from bytes in any supported encoding, holding little more than one line.
pub struct Lines<'a> {
    source: Decoded<'a>,
    max_line_bytes: usize,
    buffer: Vec<u8>,
    start: usize,
    number: u64,
    bytes_read: u64,
    fault: Option<Cause>,
    /// The first lines that showed UTF-8 and Windows-1252. ASCII shows neither.
    first_utf8: Option<u64>,
    first_legacy: Option<u64>,
    has_bom: bool,
    decoded: String,
}

/// One line, without a leading byte-order mark: joined files have several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Line<'a> {
    /// Its number, from 1.
    pub number: u64,
    /// Its text, without the line end.
    pub text: &'a str,
    /// The line end as written; empty if the file stops without one.
    pub end: &'static str,
}

/// Bytes that are read but not yet split or checked, for a caller that can do both faster.
#[derive(Debug, Clone, Copy)]
pub struct Ahead<'a> {
    /// They begin a line, may stop anywhere, and are no more than one line may have.
    pub bytes: &'a [u8],
    /// The number of their first line.
    pub line: u64,
    /// Whether the text has shown itself to be UTF-8. If not, only ASCII lines may be passed.
    pub is_utf8: bool,
}

/// How the text was encoded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, or ASCII.
    Utf8,
    /// UTF-16 in either byte order.
    Utf16,
    /// Assumed where the bytes are not UTF-8.
    Windows1252,
    /// Another one, which the caller named.
    Named(Charset),
}

impl Encoding {
    /// The name to show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16 => "UTF-16",
            Self::Windows1252 => "Windows-1252",
            Self::Named(charset) => charset.name(),
        }
    }
}

impl<'a> Lines<'a> {
    /// Starts to read. Fails on archives, workbooks and other binary files.
    pub fn new(reader: impl Read + 'a, limits: &Limits) -> Result<Self, TextError> {
        Decoded::new(Stream::new(reader, limits)?, None).map(Self::of)
    }

    /// The lines of a text that is open already.
    pub fn of(source: Decoded<'a>) -> Self {
        Self {
            max_line_bytes: source.stream.limits.max_line_bytes,
            source,
            buffer: Vec::new(),
            start: 0,
            number: 0,
            bytes_read: 0,
            fault: None,
            first_utf8: None,
            first_legacy: None,
            has_bom: false,
            decoded: String::new(),
        }
    }

    /// The next line, or `None` at the end.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, TextError> {
        self.number += 1;
        let number = self.number;
        let error = |cause| {
            let whole_file = matches!(cause, Cause::Io(_) | Cause::Decompressed(_));
            TextError { line: (!whole_file).then_some(number), cause }
        };
        let Some((range, end)) = self.split().map_err(error)? else { return Ok(None) };
        let text = self.decode(range, end.is_empty()).map_err(error)?;
        Ok(Some(Line { number, text, end }))
    }

    /// The bytes after the last line.
    pub fn ahead(&self) -> Ahead<'_> {
        let bytes = &self.buffer[self.start..];
        let is_utf8 = self.first_utf8.is_some() && self.first_legacy.is_none();
        Ahead { bytes: &bytes[..bytes.len().min(self.max_line_bytes)], line: self.number + 1, is_utf8 }
    }

    /// Reads more, unless plenty is read already, and says whether it did. A fault shows at its own line.
    pub fn read_ahead(&mut self) -> bool {
        self.buffer.len() - self.start < CHUNK && !self.source.has_ended() && self.fill().is_ok()
    }

    /// Moves past the first `bytes` of [`Self::ahead`], which are `lines` whole lines of valid text.
    pub fn pass(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.bytes_read += bytes as u64;
        self.number += lines;
    }

    /// The encoding of the lines so far.
    pub fn encoding(&self) -> Encoding {
        match self.source.charset() {
            Some(charset) if charset.name().starts_with("UTF-16") => Encoding::Utf16,
            Some(charset) if !charset.is_utf8() => Encoding::Named(charset),
            _ if self.first_legacy.is_some() => Encoding::Windows1252,
            _ => Encoding::Utf8,
        }
    }

    /// Whether the input is gzip.
    pub fn is_gzip(&self) -> bool {
        self.source.stream.is_gzip()
    }

    /// The size of the lines so far, after decompression.
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Finds the next line in the buffer, and its line end.
    fn split(&mut self) -> Result<Option<(Range<usize>, &'static str)>, Cause> {
        let (mut length, mut has_nul) = (0, false);
        let end = loop {
            let rest = &self.buffer[self.start + length..];
            let skipped = match has_nul {
                true => memchr::memchr2(b'\n', b'\r', rest),
                false => memchr::memchr3(b'\n', b'\r', 0, rest),
            };
            let rest = &rest[skipped.unwrap_or(rest.len())..];
            length = self.buffer.len() - rest.len() - self.start;
            if length > self.max_line_bytes {
                return Err(Cause::LongLine(self.max_line_bytes));
            }
            match rest {
                [b'\n', ..] => break "\n",
                [0, ..] => has_nul = true,
                [] | [b'\r'] | [b'\r', b'\r'] if !self.source.has_ended() => self.fill()?,
                _ => break LINE_ENDS.into_iter().find(|end| rest.starts_with(end.as_bytes())).unwrap_or(""),
            }
        };
        let range = self.start..self.start + length;
        self.start += length + end.len();
        self.bytes_read += (length + end.len()) as u64;
        match self.fault.take_if(|_| end.is_empty()) {
            Some(cause) => Err(cause),
            None if has_nul => Err(Cause::Nul),
            None => Ok((length + end.len() > 0).then_some((range, end))),
        }
    }

    fn fill(&mut self) -> Result<(), Cause> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let room = 4 * CHUNK;
        if self.buffer.capacity() - self.buffer.len() < room {
            let allowed = self.max_line_bytes.saturating_sub(self.buffer.len());
            self.buffer
                .try_reserve_exact(self.buffer.len().min(allowed) + room)
                .map_err(|_| Cause::Memory)?;
        }
        self.fault = self.source.fill(&mut self.buffer).err();
        Ok(())
    }

    fn decode(&mut self, range: Range<usize>, is_last: bool) -> Result<&str, Cause> {
        let mut bytes = &self.buffer[range];
        while let Some(rest) = bytes.strip_prefix(BOM) {
            (bytes, self.has_bom) = (rest, true);
        }
        if let (true, [rest @ .., END_OF_FILE]) = (is_last, bytes) {
            bytes = rest;
        }
        let error = match std::str::from_utf8(bytes) {
            Ok(text) if self.first_utf8.is_some() || text.is_ascii() => return Ok(text),
            Ok(text) => {
                let utf8 = *self.first_utf8.insert(self.number);
                return self.first_legacy.map_or(Ok(text), |other| Err(Cause::Mixed { utf8, other }));
            }
            Err(error) => error,
        };
        if self.source.charset().is_some() {
            let is_cut = is_last && error.valid_up_to() + 1 == bytes.len();
            return Err(if is_cut { Cause::Cut } else { Cause::Invalid(self.encoding().name()) });
        }
        if self.first_legacy.is_none() {
            if is_last && error.error_len().is_none() {
                return Err(Cause::Cut);
            }
            let mixed = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
            if let Some(utf8) = self.first_utf8.or(mixed.then_some(self.number)) {
                return Err(Cause::Mixed { utf8, other: self.number });
            }
            if self.has_bom {
                return Err(Cause::Invalid("UTF-8, which the byte-order mark announces"));
            }
        }
        if bytes.iter().any(|byte| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D)) {
            return Err(Cause::Invalid("UTF-8 or Windows-1252"));
        }
        self.first_legacy.get_or_insert(self.number);
        self.decoded.clear();
        for piece in bytes.chunks(CHUNK) {
            append(&mut self.decoded, &WINDOWS_1252.decode_without_bom_handling(piece).0)?;
        }
        Ok(&self.decoded)
    }
}

/// All of `reader` as text, with `\n` for every line end.
pub fn read_to_string(reader: impl Read, limits: &Limits) -> Result<String, TextError> {
    let mut lines = Lines::new(reader, limits)?;
    let mut text = String::new();
    while let Some(line) = lines.next_line()? {
        append(&mut text, line.text)
            .and_then(|()| append(&mut text, if line.end.is_empty() { "" } else { "\n" }))?;
    }
    Ok(text)
}

fn append(text: &mut String, more: &str) -> Result<(), Cause> {
    text.try_reserve(more.len()).map_err(|_| Cause::Memory)?;
    text.push_str(more);
    Ok(())
}

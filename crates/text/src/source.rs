//! A byte stream with gzip and UTF-16 undone.

use std::io::{self, Cursor, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use crate::error::Cause;

/// How many bytes are looked at to tell what a file is.
const HEAD: usize = 4096;
/// How many bytes are read at once.
pub(crate) const CHUNK: usize = 1 << 16;
/// Stands for malformed UTF-16, so that its line fails as UTF-8.
const MALFORMED: u8 = 0xFF;

const SIGNATURES: [(&[u8], &str); 14] = [
    (b"PK\x03\x04", "a zip archive or a workbook (.xlsx, .ods), not text; unpack it or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Office file (.xls, .doc), not text; save it as CSV or plain text"),
    (b"\xFD7zXZ\0", "an xz archive; unpack it, or compress with gzip"),
    (b"\x28\xB5\x2F\xFD", "a zstd archive; unpack it, or compress with gzip"),
    (b"BZh91AY&SY", "a bzip2 archive; unpack it, or compress with gzip"),
    (b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive; unpack it, or compress with gzip"),
    (b"\x1F\x8B", "compressed twice; unpack it once"),
    (b"%PDF-", "a PDF document, not text"),
    (b"{\\rtf", "an RTF document; save it as plain text"),
    (b"PAR1\x15", "a Parquet file, not text; export it as CSV"),
    (b"SQLite format 3\0", "an SQLite database, not text; export it as CSV"),
    (b"\x93NUMPY", "a NumPy array, not text; export it as CSV"),
    (b"\xFF\xFE\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32; save it as UTF-8"),
];

/// Yields UTF-8 or a one-byte encoding.
pub(crate) struct Source<'a> {
    bytes: Bytes<'a>,
    utf16: Option<Decoder>,
    chunk: Vec<u8>,
    /// The size of the part of `chunk` that was read to sniff and is still to be handed on.
    head: usize,
    /// A fault met while sniffing, held back until the bytes before it are used.
    fault: Option<Cause>,
    ended: bool,
}

impl<'a> Source<'a> {
    pub fn new(mut reader: impl Read + 'a, max_decompressed: u64) -> Result<Self, Cause> {
        let mut magic = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut magic)?;
        let gzip = magic == [0x1F, 0x8B];
        let reader = Cursor::new(magic).chain(reader);
        let reader: Box<dyn Read> =
            if gzip { Box::new(MultiGzDecoder::new(reader)) } else { Box::new(reader) };
        let mut bytes = Bytes { reader, gzip, count: 0, max_decompressed };
        let (mut chunk, mut head, mut fault) = (vec![0; CHUNK], 0, None);
        while head < HEAD && fault.is_none() {
            match bytes.read(&mut chunk[head..HEAD]) {
                Ok(0) => break,
                Ok(count) => head += count,
                Err(cause) => fault = Some(cause),
            }
        }
        let utf16 = sniff(&chunk[..head])?;
        Ok(Self { bytes, utf16, chunk, head, fault, ended: false })
    }

    pub fn is_utf16(&self) -> bool {
        self.utf16.is_some()
    }

    pub fn is_gzip(&self) -> bool {
        self.bytes.gzip
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Appends at most `3 * CHUNK + 8` bytes to `out`. A fault ends the stream.
    pub fn fill(&mut self, out: &mut Vec<u8>) -> Result<(), Cause> {
        self.ended = true;
        let count = match std::mem::take(&mut self.head) {
            0 => self.fault.take().map_or_else(|| self.bytes.read(&mut self.chunk), Err)?,
            head => head,
        };
        self.ended = count == 0;
        let mut input = &self.chunk[..count];
        let Some(decoder) = &mut self.utf16 else {
            out.extend_from_slice(input);
            return Ok(());
        };
        let mut decoded = [0; 4096];
        loop {
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, &mut decoded, self.ended);
            out.extend_from_slice(&decoded[..written]);
            input = &input[read..];
            match result {
                DecoderResult::InputEmpty => return Ok(()),
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => out.push(MALFORMED),
            }
        }
    }
}

struct Bytes<'a> {
    reader: Box<dyn Read + 'a>,
    gzip: bool,
    count: u64,
    max_decompressed: u64,
}

impl Bytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        let count = loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => break result.map_err(|error| self.explain(error))?,
            }
        };
        self.count += count as u64;
        if self.gzip && self.count > self.max_decompressed {
            return Err(Cause::Decompressed(self.max_decompressed));
        }
        Ok(count)
    }

    fn explain(&self, error: io::Error) -> Cause {
        match error.kind() {
            ErrorKind::UnexpectedEof if self.gzip => Cause::CutGzip,
            ErrorKind::InvalidInput | ErrorKind::InvalidData if self.gzip => Cause::Gzip(error),
            _ => Cause::Io(error),
        }
    }
}

/// Refuses what is not text, and gives a decoder for UTF-16.
fn sniff(head: &[u8]) -> Result<Option<Decoder>, Cause> {
    if let Some((_, what)) = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(Cause::NotText(what));
    }
    if head.get(257..263).is_some_and(|magic| magic.starts_with(b"ustar")) && head.contains(&0) {
        return Err(Cause::NotText("a tar archive; unpack it"));
    }
    let little = ascii_units(head, u16::from_le_bytes);
    let big = ascii_units(head, u16::from_be_bytes);
    // Even text in other scripts has ASCII delimiters and line ends, whose high bytes are zero.
    let enough = (head.len() / 32).max(1);
    let encoding = match head {
        [0xFF, 0xFE, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] => UTF_16BE,
        _ if little >= enough && little >= big => UTF_16LE,
        _ if big >= enough => UTF_16BE,
        _ if is_binary(head) => return Err(Cause::NotText("a binary file, not text")),
        _ => return Ok(None),
    };
    Ok(Some(encoding.new_decoder_without_bom_handling()))
}

/// How many 16-bit units are ASCII text; none if any is a control character.
fn ascii_units(head: &[u8], unit: fn([u8; 2]) -> u16) -> usize {
    let ascii = head.chunks_exact(2).filter_map(|pair| u8::try_from(unit([pair[0], pair[1]])).ok());
    if ascii.clone().any(is_control) { 0 } else { ascii.count() }
}

fn is_binary(head: &[u8]) -> bool {
    // A crash can leave zeros after good text, which is the fault of one line.
    let used = head.iter().rposition(|&byte| byte != 0).map_or(head.len(), |last| last + 1);
    let controls = head[..used].iter().filter(|&&byte| is_control(byte)).count();
    let first_line = head.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    first_line.contains(&0) || (std::str::from_utf8(head).is_err() && controls * 16 > used.max(64))
}

fn is_control(byte: u8) -> bool {
    byte < 0x20 && !matches!(byte, b'\t'..=b'\r' | 0x1A | 0x1B)
}

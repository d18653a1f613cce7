//! Bytes to text: compression, encodings and line ends; and users' text made safe to show.
//!
//! Input may be gzip, and UTF-8, UTF-16 or Windows-1252, with LF, CRLF or CR line ends.

mod error;
mod escape;
mod lines;
mod source;

pub use error::TextError;
pub use escape::{printable, quoted_spreadsheet_field, spreadsheet_field, unguard_formula};
pub use lines::{Encoding, Line, Lines, read_to_string};

/// Bounds on input, far above real use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// The longest line (`--max-line-length`).
    pub max_line_bytes: usize,
    /// The most that one gzip file may hold (`--max-decompressed`).
    pub max_decompressed_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_line_bytes: 512 << 20, max_decompressed_bytes: 4 << 30 }
    }
}

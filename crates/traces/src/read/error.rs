//! Why a file cannot be read.

use std::collections::TryReserveError;
use std::fmt;

use mdpcheck_text::{TextError, printable};

/// Why traces could not be read. It shows as `file:line: cause`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReadError {
    pub(super) file: String,
    pub(super) fault: Fault,
}

impl ReadError {
    /// The line at fault, if one is.
    pub fn line(&self) -> Option<u64> {
        self.fault.line
    }

    /// Whether the input is only too large.
    pub fn is_limit(&self) -> bool {
        self.fault.scope == Scope::Limit
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = printable(&self.file);
        match self.fault.line {
            Some(line) => write!(f, "{file}:{line}: ")?,
            None if file.is_empty() => {}
            None => write!(f, "{file}: ")?,
        }
        f.write_str(&printable(&self.fault.cause))?;
        if self.fault.scope == Scope::Row {
            f.write_str(" (--skip-bad-rows skips such rows)")?;
        }
        Ok(())
    }
}

impl std::error::Error for ReadError {}

/// An error that does not know its file yet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Fault {
    pub line: Option<u64>,
    pub cause: String,
    pub scope: Scope,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// One row is bad, and may be skipped.
    Row,
    File,
    Limit,
}

impl Fault {
    pub fn row(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into(), scope: Scope::Row }
    }

    pub fn file(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into(), scope: Scope::File }
    }

    pub fn too_long(what: &str, limit: usize) -> Self {
        let cause = format!("{what} is longer than {limit} bytes; --max-line-length raises the limit");
        Self { line: None, cause, scope: Scope::Limit }
    }

    pub fn cut(symbol: &str, whole: &str) -> Self {
        Self::row(format!(
            "the last line seems cut off: it has no line end, and {} is only the start of {}; \
             if it is whole, add a line end",
            quote(symbol),
            quote(whole)
        ))
    }

    /// The same fault where reading cannot go on after it.
    pub fn whole_file(self) -> Self {
        Self { scope: if self.scope == Scope::Row { Scope::File } else { self.scope }, ..self }
    }

    /// Puts the fault on `line`, unless it has one.
    pub fn at(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }
}

impl From<TextError> for Fault {
    fn from(error: TextError) -> Self {
        let scope = match (error.is_limit(), error.is_bad_line()) {
            (true, _) => Scope::Limit,
            (_, true) => Scope::Row,
            _ => Scope::File,
        };
        Self { line: error.line(), cause: error.to_string(), scope }
    }
}

impl From<TryReserveError> for Fault {
    fn from(_: TryReserveError) -> Self {
        Self { line: None, cause: "the traces do not fit in memory".into(), scope: Scope::Limit }
    }
}

/// The user's text for a message: quoted, and short.
pub(super) fn quote(text: &str) -> String {
    let shown = prefix(text, 60);
    format!("\"{shown}{}\"", if shown.len() < text.len() { "..." } else { "" })
}

/// The first few of `names`, quoted.
pub(super) fn quote_all(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let mut shown: Vec<String> = names.by_ref().take(12).map(|name| quote(name.as_ref())).collect();
    shown.extend(names.next().map(|_| "...".into()));
    shown.join(", ")
}

/// At most `bytes` of `text`.
pub(super) fn prefix(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

use std::fmt;

/// Why there is no result. It displays the place and the cause, in words that may change.
#[derive(Debug, Clone)]
pub struct Error(pub(crate) mdpcheck_jobs::Error);

/// The kinds of [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a property or an option is wrong, or cannot be read or written.
    Input,
    /// The work would pass a limit, such as that on states.
    Limit,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        if self.0.is_limit { ErrorKind::Limit } else { ErrorKind::Input }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

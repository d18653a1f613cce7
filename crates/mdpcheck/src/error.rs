//! Errors as data: a kind, a place, a cause, and the options that would settle it.

use std::fmt;

use mdpcheck_model::ModelError;
use mdpcheck_report::{Fault, Interval, enclosure, record};
use mdpcheck_text::{Message, Setting, Spelling, message, printable};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why there is no result. It displays the place and the cause, in words that may change.
#[derive(Debug, Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    place: Option<Place>,
    /// What stands before the cause: the place, and the larger things that it lies in.
    prefix: Message,
    cause: Message,
    /// The line at fault, underlined.
    excerpt: Option<String>,
    bounds: Option<(f64, f64)>,
}

/// The kinds of [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a property or an option is wrong, or cannot be read or written.
    Input,
    /// The work would pass a limit, such as that on states or on time.
    Limit,
    /// The work was stopped through a [`crate::Cancellation`].
    Cancelled,
}

/// Where an [`Error`] lies.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file, or a word such as `property`.
    pub source: String,
    /// The line, from 1, or the row of a table or a list in memory, from 0.
    pub line: Option<u64>,
    /// The column, from 1.
    pub column: Option<u64>,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Where it lies, if in one place.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The cause without the place. `spelling` writes the options that it mentions.
    pub fn cause(&self, spelling: Spelling) -> String {
        self.0.cause.spelled(spelling)
    }

    /// The options that could settle it, in the order in which the cause mentions them.
    pub fn settings(&self) -> Vec<Setting> {
        self.0.cause.settings().cloned().collect()
    }

    /// If the work on a property was stopped, the lower and the upper bound that were proved by then. For
    /// a threshold they are those of the number that it bounds.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.0.bounds
    }

    /// The place, the cause and the line at fault. It is safe to print at a terminal.
    pub fn describe(&self, spelling: Spelling) -> String {
        let mut text = self.0.prefix.spelled(spelling) + &self.cause(spelling);
        let excerpt = self.0.excerpt.iter().flat_map(|excerpt| excerpt.lines());
        text.extend(excerpt.map(|line| format!("\n{}", printable(line))));
        text
    }

    /// An error of a front end's own, such as a flag that makes no sense.
    pub fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self::of(kind, cause.to_string())
    }

    /// As a part of a result.
    pub(crate) fn fault(&self, spelling: Spelling) -> Fault {
        record!(Fault {
            kind: if self.kind() == ErrorKind::Input { "input" } else { "limit" },
            message: self.0.prefix.spelled(spelling) + &self.cause(spelling),
            excerpt: self.0.excerpt.clone(),
            bounds: self.0.bounds.map(|(lower, upper)| record!(Interval { lower, upper })),
        })
    }

    pub(crate) fn of(kind: ErrorKind, cause: impl Into<Message>) -> Self {
        Self(Box::new(Details {
            kind,
            place: None,
            prefix: Message::default(),
            cause: cause.into(),
            excerpt: None,
            bounds: None,
        }))
    }

    pub(crate) fn input(cause: impl Into<Message>) -> Self {
        Self::of(ErrorKind::Input, cause)
    }

    fn limit_or_input(is_limit: bool, cause: impl Into<Message>) -> Self {
        Self::of(if is_limit { ErrorKind::Limit } else { ErrorKind::Input }, cause)
    }

    pub(crate) fn with_bounds(mut self, (lower, upper): (f64, f64)) -> Self {
        self.0.cause.push(format!("; so far the value is known to lie in {}", enclosure(lower, upper)));
        self.0.bounds = Some((lower, upper));
        self
    }

    /// The same error with `part` before it.
    pub(crate) fn within(mut self, part: impl Into<Message>) -> Self {
        self.0.prefix = message!("{}: {}", part.into(), self.0.prefix.clone());
        self
    }

    /// The same error in the file `source`, and perhaps on a `line` of it.
    pub(crate) fn at(self, source: &str, line: Option<u64>) -> Self {
        let shown = line.map_or(source.to_owned(), |line| format!("{source}:{line}"));
        self.placed(Place { source: source.into(), line, column: None }).within(shown)
    }

    fn placed(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(Setting::to_string))
    }
}

impl std::error::Error for Error {}

// These conversions are hidden, because the lower crates' types are no part of the API.

#[doc(hidden)]
impl From<mdpcheck_syntax::Error> for Error {
    fn from(lower: mdpcheck_syntax::Error) -> Self {
        let mut error = Error::limit_or_input(lower.kind == mdpcheck_syntax::ErrorKind::Limit, lower.message);
        let Some(span) = lower.span else { return error };
        error.0.excerpt = Some(span.excerpt());
        let (line, column) = (Some(span.line() as u64), Some(span.column() as u64));
        error.placed(Place { source: span.source_name().to_string(), line, column }).within(message!(
            "{}:{}:{}",
            span.source_name().clone(),
            span.line(),
            span.column()
        ))
    }
}

#[doc(hidden)]
impl From<mdpcheck_traces::ReadError> for Error {
    fn from(lower: mdpcheck_traces::ReadError) -> Self {
        let error = Error::limit_or_input(lower.is_limit(), lower.cause());
        let (file, line) = (lower.file(), lower.line());
        match line {
            Some(line) => {
                let origin = mdpcheck_traces::Origin { file, line, unit: lower.unit(), run: None };
                error
                    .placed(Place { source: file.into(), line: Some(line), column: None })
                    .within(origin.to_string())
            }
            None if file.is_empty() => error,
            None => error.at(file, None),
        }
    }
}

#[doc(hidden)]
impl From<mdpcheck_formats::FormatError> for Error {
    fn from(lower: mdpcheck_formats::FormatError) -> Self {
        let error = Error::limit_or_input(lower.is_limit(), lower.cause().clone());
        match lower.place() {
            Some((file, line)) => error.at(file, line),
            None => error,
        }
    }
}

#[doc(hidden)]
impl From<mdpcheck_text::TextError> for Error {
    fn from(lower: mdpcheck_text::TextError) -> Self {
        Error::limit_or_input(lower.is_limit(), lower.message())
    }
}

#[doc(hidden)]
impl From<mdpcheck_traces::SampleError> for Error {
    fn from(lower: mdpcheck_traces::SampleError) -> Self {
        Error::limit_or_input(lower.is_limit(), lower.message())
    }
}

#[doc(hidden)]
impl From<mdpcheck_learn::LearnError> for Error {
    fn from(lower: mdpcheck_learn::LearnError) -> Self {
        Error::limit_or_input(lower.is_limit(), lower.to_string())
    }
}

#[doc(hidden)]
impl From<ModelError> for Error {
    fn from(lower: ModelError) -> Self {
        Error::input(lower.to_string())
    }
}

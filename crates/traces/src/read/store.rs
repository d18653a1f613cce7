//! What has been read so far, from whichever form.

use mdpcheck_model::START_OUTPUT;
use mdpcheck_text::printable;

use super::error::{Fault, ReadError, Scope};
use super::origins::{Origin, Origins};
use crate::{SystemKind, Trace, TracesBuilder};

pub(super) struct Store {
    pub builder: TracesBuilder,
    pub origins: Origins,
    /// The file being read.
    pub file: String,
    /// Fixed by `--kind` or by the first trace.
    pub kind: Option<SystemKind>,
    pub skip_bad_rows: bool,
    pub skipped: u64,
    pub first_skipped: Option<ReadError>,
    /// The first warning on each topic, and how many more there were.
    warnings: Vec<(&'static str, String, u64)>,
}

impl Store {
    pub fn new(kind: Option<SystemKind>, skip_bad_rows: bool) -> Self {
        Self {
            builder: TracesBuilder::new(kind.unwrap_or_default()),
            origins: Origins::default(),
            file: String::new(),
            kind,
            skip_bad_rows,
            skipped: 0,
            first_skipped: None,
            warnings: Vec::new(),
        }
    }

    /// Adds a trace that begins on `line` of the current file.
    pub fn push(
        &mut self,
        kind: SystemKind,
        trace: Trace,
        line: u64,
        run: Option<&str>,
    ) -> Result<(), Fault> {
        let expected = *self.kind.get_or_insert(kind);
        if kind != expected {
            let (kind, expected) = (describe(kind), describe(expected));
            let cause = format!("this is a trace of {kind}, but --kind or earlier traces say {expected}");
            return Err(Fault::file(cause).at(line));
        }
        self.builder.set_kind(kind);
        self.builder.push(trace)?;
        Ok(self.origins.push(Origin { file: &self.file, line, run })?)
    }

    /// The first output of every Mealy trace.
    pub fn mealy_start(&mut self) -> u32 {
        self.builder.output_id(START_OUTPUT)
    }

    /// Counts `fault` as a skipped row if that is allowed, and else returns it.
    pub fn skip(&mut self, fault: Fault) -> Result<(), Fault> {
        if !self.skip_bad_rows || fault.scope != Scope::Row {
            return Err(fault);
        }
        self.skipped += 1;
        if self.first_skipped.is_none() {
            self.first_skipped = Some(self.error(Fault { scope: Scope::File, ..fault }));
        }
        Ok(())
    }

    /// Fails if `symbol`, the last thing in a file, is new and a known output starts with it.
    pub fn check_last_output(&self, symbol: &str) -> Result<(), Fault> {
        check_last(symbol, self.builder.so_far().outputs().iter().map(String::as_str))
    }

    pub fn error(&self, fault: Fault) -> ReadError {
        ReadError { file: self.file.clone(), fault }
    }

    /// Warns about `line`. Later warnings on the same `topic` are only counted.
    pub fn warn(&mut self, topic: &'static str, line: u64, text: impl FnOnce() -> String) {
        match self.warnings.iter_mut().find(|(known, ..)| *known == topic) {
            Some((.., more)) => *more += 1,
            None => self.warnings.push((topic, format!("{}:{line}: {}", self.file, text()), 0)),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let show = |(_, text, more): &(_, String, u64)| match more {
            0 => printable(text).into(),
            _ => format!("{} (and {more} more like it)", printable(text)),
        };
        self.warnings.iter().map(show).collect()
    }
}

/// Fails if `symbol` is not among the `known` ones but is the start of one.
pub(super) fn check_last<'a>(symbol: &str, known: impl Iterator<Item = &'a str>) -> Result<(), Fault> {
    // Counters such as 1 and 10 start each other by chance.
    let is_counter = |whole: &str| whole.bytes().all(|byte| byte.is_ascii_digit());
    match known.filter(|whole| whole.starts_with(symbol)).min() {
        Some(whole) if whole != symbol && !is_counter(whole) => Err(Fault::cut(symbol, whole)),
        _ => Ok(()),
    }
}

pub(super) fn describe(kind: SystemKind) -> &'static str {
    match kind {
        SystemKind::Mdp => "an MDP",
        SystemKind::Mealy => "a Mealy machine",
        SystemKind::Chain => "a Markov chain",
    }
}

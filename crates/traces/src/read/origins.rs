//! Where each trace came from.

use std::collections::TryReserveError;
use std::fmt;

use mdpcheck_text::printable;

use crate::traces::try_push;

/// The place of each trace.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Origins {
    lines: Vec<u64>,
    /// Each file with the index of its first trace.
    files: Vec<(usize, String)>,
    /// The traces that have a run id.
    runs: Vec<(usize, Box<str>)>,
}

/// Where a trace begins. It shows as `file:line`, with the run if there is one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Origin<'a> {
    /// The name given to [`crate::Reader::read`].
    pub file: &'a str,
    /// The line, from 1.
    pub line: u64,
    /// The run's id in an event log.
    pub run: Option<&'a str>,
}

impl Origins {
    /// The place of the trace at `index`.
    pub fn get(&self, index: usize) -> Origin<'_> {
        let file = &self.files[self.files.partition_point(|&(first, _)| first <= index) - 1].1;
        let run = self.runs.binary_search_by_key(&index, |&(trace, _)| trace).ok();
        Origin { file, line: self.lines[index], run: run.map(|run| &*self.runs[run].1) }
    }

    pub(super) fn push(&mut self, origin: Origin<'_>) -> Result<(), TryReserveError> {
        let index = self.lines.len();
        if self.files.last().is_none_or(|(_, file)| file != origin.file) {
            self.files.push((index, origin.file.into()));
        }
        if let Some(run) = origin.run {
            try_push(&mut self.runs, (index, run.into()))?;
        }
        try_push(&mut self.lines, origin.line)
    }
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", printable(self.file), self.line)?;
        self.run.map_or(Ok(()), |run| write!(f, " (run {})", printable(run)))
    }
}

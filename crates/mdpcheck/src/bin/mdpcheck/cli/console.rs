//! Results to standard output; warnings, errors and progress to standard error.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use mdpcheck::results::Fault;
use mdpcheck::{Error, ErrorKind, OutputFiles, Progress};
use serde::Serialize;

use super::arguments::Global;
use super::{Result, usage};

/// Work that is done sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);
/// Without a terminal, progress gets a line of its own: first after this long, then at longer gaps.
const FIRST_LINE: Duration = Duration::from_secs(10);
const LONGEST_GAP: Duration = Duration::from_secs(60);

pub struct Console {
    pub json: bool,
    quiet: bool,
    started: Instant,
    bar: Option<ProgressBar>,
    /// How long after the start the next such line is due.
    next_line: Mutex<Duration>,
}

impl Console {
    pub fn new(global: &Global) -> Self {
        let bar = (!global.quiet && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        });
        Self {
            json: global.json,
            quiet: global.quiet,
            started: Instant::now(),
            bar,
            next_line: FIRST_LINE.into(),
        }
    }

    pub fn progress(&self, progress: Progress) {
        let elapsed = self.started.elapsed();
        if let Some(bar) = self.bar.as_ref().filter(|_| elapsed > PATIENCE) {
            bar.set_message(progress.to_string());
        } else if elapsed > FIRST_LINE {
            let mut due = self.next_line.lock().unwrap_or_else(PoisonError::into_inner);
            if elapsed > *due {
                *due = elapsed + elapsed.min(LONGEST_GAP);
                self.remark(format_args!("progress: {} s, {progress}", elapsed.as_secs()));
            }
        }
    }

    fn clear_progress(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    /// A standard error that is closed is no reason to stop.
    fn write_aside(&self, text: impl Display) {
        let write = || drop(writeln!(io::stderr(), "{text}"));
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    /// Says something beside the results, unless asked to be quiet.
    pub fn remark(&self, text: impl Display) {
        if !self.quiet {
            self.write_aside(text);
        }
    }

    pub fn warning(&self, text: &str) {
        self.remark(format_args!("warning: {text}"));
    }

    pub fn error(&self, text: &str) {
        self.clear_progress();
        self.write_aside(format_args!("error: {text}"));
    }

    /// Prints each distinct error among the results, and fails if there is one. Bad input goes before a limit.
    pub fn faults<'a>(&self, faults: impl Iterator<Item = &'a Fault>) -> Result<()> {
        let faults: Vec<_> = faults.collect();
        let mut shown = HashSet::new();
        faults
            .iter()
            .filter(|fault| shown.insert(&fault.message))
            .for_each(|fault| self.error(&fault.to_string()));
        let kind = if faults.iter().any(|fault| fault.kind == "input") {
            ErrorKind::Input
        } else {
            ErrorKind::Limit
        };
        match faults.len() {
            0 => Ok(()),
            1 => Err(Error::new(kind, "one result is missing")),
            count => Err(Error::new(kind, format!("{count} results are missing"))),
        }
    }

    /// Prints `record` as JSON if that is asked for, and else as text.
    pub fn result(&self, record: &(impl Serialize + Display)) -> Result<()> {
        self.print(record, || record.to_string())
    }

    /// The same, with `hint` below the text if there is one.
    pub fn result_with(&self, record: &(impl Serialize + Display), hint: Option<&str>) -> Result<()> {
        self.print(record, || {
            let parts = [record.to_string(), hint.unwrap_or_default().into()];
            parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
        })
    }

    fn print(&self, record: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        self.clear_progress();
        let text = if self.json { serde_json::to_string_pretty(record).map_err(usage)? } else { text() };
        OutputFiles::default().add("-", text + "\n")
    }

    /// As [`Self::result`], for a command whose real result went to `output`.
    pub fn summary(&self, output: Option<&Path>, record: &impl Serialize, text: impl Display) -> Result<()> {
        self.clear_progress();
        match output.is_some_and(is_standard_stream) {
            _ if self.quiet && !self.json => Ok(()),
            true => {
                self.write_aside(text);
                Ok(())
            }
            false => self.print(record, || text.to_string()),
        }
    }

    /// Fails early on outputs that cannot work. `results_too` is whether results are printed anyway.
    pub fn files<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        outputs: impl IntoIterator<Item = &'a PathBuf>,
        results_too: bool,
    ) -> Result<OutputFiles> {
        let outputs: Vec<&Path> = outputs.into_iter().map(PathBuf::as_path).collect();
        let streamed = outputs.iter().filter(|output| is_standard_stream(output)).count();
        if streamed + usize::from(self.json || results_too) > 1 {
            return Err(usage("only one thing can go to standard output; name a file for the other"));
        }
        OutputFiles::new(&inputs.into_iter().map(PathBuf::as_path).collect::<Vec<_>>(), &outputs)
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path.as_os_str() == *name)
}

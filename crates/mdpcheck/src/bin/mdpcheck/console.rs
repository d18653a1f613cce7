//! Results to standard output; warnings, errors and progress to standard error.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use mdpcheck_jobs::files::{Staging, is_standard_stream};
use mdpcheck_jobs::{Error, Result};
use mdpcheck_text::printable;
use serde::Serialize;

use crate::arguments::Global;
use crate::text::count;

/// Work that is done sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Console {
    pub json: bool,
    quiet: bool,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl Console {
    pub fn new(global: &Global) -> Self {
        let bar = (!global.quiet && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        });
        Self { json: global.json, quiet: global.quiet, started: Instant::now(), bar }
    }

    pub fn progress(&self, stage: &str, done: u64, total: Option<u64>) {
        let Some(bar) = self.bar.as_ref().filter(|_| self.started.elapsed() > PATIENCE) else { return };
        bar.set_message(match (done, total) {
            (_, Some(total @ 1..)) => format!("{stage}: {:.0}%", 100.0 * done as f64 / total as f64),
            (0, _) => stage.into(),
            _ => format!("{stage}: {}", count(done)),
        });
    }

    fn clear_progress(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    /// A standard error that is closed is no reason to stop.
    fn remark(&self, text: &str) {
        let lines: Vec<_> = text.lines().map(printable).collect();
        let write = || drop(writeln!(io::stderr(), "{}", lines.join("\n")));
        self.bar.as_ref().map_or_else(write, |bar| bar.suspend(write));
    }

    pub fn warning(&self, text: &str) {
        if !self.quiet {
            self.remark(&format!("warning: {}", printable(text)));
        }
    }

    pub fn error(&self, text: &str) {
        self.clear_progress();
        self.remark(&format!("error: {text}"));
    }

    /// Prints `record` as JSON if that is asked for, else `text`.
    pub fn result(&self, record: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        self.clear_progress();
        Staging::default().add(Path::new("-"), |out| match self.json {
            true => serde_json::to_writer_pretty(&mut *out, record)
                .map_err(io::Error::from)
                .and_then(|()| writeln!(out)),
            false => out.write_all(text().as_bytes()),
        })
    }

    /// As [`Self::result`], for a command whose real result went to `output`.
    pub fn summary(
        &self,
        output: Option<&Path>,
        record: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<()> {
        self.clear_progress();
        match output.is_some_and(is_standard_stream) {
            _ if self.quiet && !self.json => Ok(()),
            true => {
                self.remark(&text());
                Ok(())
            }
            false => self.result(record, text),
        }
    }

    /// Refuses to mix a file with other things on standard output.
    pub fn keep_apart(&self, outputs: &[&Path], results_too: bool) -> Result<()> {
        let streamed = outputs.iter().filter(|output| is_standard_stream(output)).count();
        match streamed + usize::from(self.json || results_too) {
            0 | 1 => Ok(()),
            _ => Err(Error::input("only one thing can go to standard output; name a file for the other")),
        }
    }
}

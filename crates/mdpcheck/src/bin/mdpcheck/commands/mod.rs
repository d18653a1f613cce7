//! One file a command.

mod check;
mod compare;
mod convert;
mod evaluate;
mod fit;
mod info;
mod learn;
mod manual;
mod simulate;
mod suggest;

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use mdpcheck_jobs::files::{self, Staging};
use mdpcheck_jobs::{Context, Loaded, Query, Result, page};
use mdpcheck_report::{Results, junit};

use crate::console::Console;

#[derive(Subcommand)]
pub enum Command {
    Learn(learn::Learn),
    Check(check::Check),
    Compare(compare::Compare),
    Simulate(simulate::Simulate),
    Evaluate(evaluate::Evaluate),
    Suggest(suggest::Suggest),
    Fit(fit::Fit),
    Convert(convert::Convert),
    Info(info::Info),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    /// Returns whether every verdict holds.
    pub fn run(&self, console: &Console, context: &Context) -> Result<bool> {
        match self {
            Self::Check(command) => return command.run(console, context),
            Self::Compare(command) => return command.run(console, context),
            Self::Evaluate(command) => return command.run(console, context),
            Self::Fit(command) => return command.run(console, context),
            Self::Learn(command) => command.run(console, context),
            Self::Simulate(command) => command.run(console, context),
            Self::Suggest(command) => command.run(console, context),
            Self::Convert(command) => command.run(console, context),
            Self::Info(command) => command.run(console, context),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
        .map(|()| true)
    }
}

/// The whole model at `path`, for a query whose constants it must have.
fn load(path: &Path, query: &Query, context: &Context) -> Result<Loaded> {
    let loaded = Loaded::read(path, &query.constants, None, context)?;
    query.validate(&[&loaded])?;
    Ok(loaded)
}

/// Fails early on outputs that cannot work. `results_too` is whether results are printed anyway.
fn preflight<'a>(
    console: &Console,
    inputs: &[&Path],
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    results_too: bool,
) -> Result<()> {
    let outputs: Vec<&Path> = outputs.into_iter().map(PathBuf::as_path).collect();
    console.keep_apart(&outputs, results_too)?;
    files::check_outputs(inputs, &outputs)
}

#[derive(Args)]
struct Reports {
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl Reports {
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.report.iter().chain(&self.junit)
    }

    /// Adds them to `staging`, and puts all in place.
    fn commit(
        &self,
        mut staging: Staging,
        subject: page::Subject,
        results: Results,
        context: &Context,
    ) -> Result<()> {
        if let Some(path) = &self.junit {
            staging.add_bytes(path, junit(&subject.sources[0].1, results))?;
        }
        if let Some(path) = &self.report {
            staging.add_bytes(path, page::html(subject, results, context)?)?;
        }
        staging.commit()
    }
}

use std::path::PathBuf;

use clap::Args;
use mdpcheck::Report;

use super::Reports;
use crate::cli::Result;
use crate::cli::arguments::{Comparing, Properties};
use crate::cli::console::Console;

/// Compare a learned model with a reference
///
/// Beside the two values of each property it gives the value that the learned model's optimal
/// scheduler attains on the reference, the share of its optimal inputs that are optimal there too
/// (accuracy), and a distance between the models from 0 to 1.
#[derive(Args)]
#[command(
    after_help = "Example:\n  mdpcheck compare model.json reference.prism 'Pmax=? [F goal]' --tolerance 0.05"
)]
pub struct Compare {
    /// The learned model
    learned: PathBuf,
    /// The model that is taken to be true
    reference: PathBuf,
    #[command(flatten)]
    properties: Properties,
    #[command(flatten)]
    comparing: Comparing,
    #[command(flatten)]
    reports: Reports,
}

impl Compare {
    pub fn run(&self, console: &Console) -> Result<bool> {
        let files = console.files(
            self.properties.inputs([&self.learned, &self.reference]),
            self.reports.paths(),
            true,
        )?;
        let is_for_a_program = console.json || self.reports.junit.is_some();
        let (query, options) = (
            self.properties.independent(self.comparing.confidence, is_for_a_program)?,
            self.comparing.options(),
        );
        let (learned, reference) = (query.read_model(&self.learned)?, query.read_model(&self.reference)?);
        let comparison = query.compare(&learned, &reference, &options)?;
        let report = Report::of_comparison(&comparison, &query, [&learned, &reference], &options);
        self.reports.commit(files, &self.learned, |name| comparison.junit(name), Some(report))?;
        console.result_with(&comparison, (!comparison.has_verdict()).then_some(Comparing::NO_VERDICT))?;
        console.faults(comparison.errors()).map(|()| comparison.passed)
    }
}

use std::path::PathBuf;

use clap::Args;
use mdpcheck_jobs::files::{self, Staging};
use mdpcheck_jobs::{Context, Loaded, Result, compare, page};
use mdpcheck_report::Results;

use super::{Reports, preflight};
use crate::arguments::{Comparing, Properties};
use crate::console::Console;
use crate::text;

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
    pub fn run(&self, console: &Console, context: &Context) -> Result<bool> {
        preflight(
            console,
            &self.properties.inputs([&self.learned, &self.reference]),
            self.reports.paths(),
            true,
        )?;
        let (query, options) =
            (self.properties.query(self.comparing.confidence, context)?, self.comparing.options());
        let learned = Loaded::read(&self.learned, &query.constants, None, context)?;
        let reference = Loaded::read(&self.reference, &query.constants, None, context)?;
        query.validate(&[&learned, &reference])?;
        let compared = compare::compare(&learned, &reference, &query, &options, context)?;

        let sources =
            vec![("learned model", files::name(&self.learned)), ("reference", files::name(&self.reference))];
        let subject = page::Subject {
            sources,
            model: &learned,
            reference: Some((&reference, &options.observe)),
            query: &query,
        };
        self.reports.commit(Staging::default(), subject, Results::Compared(&compared), context)?;
        console.result(&compared, || text::comparison(&compared) + &text::verdict(&compared))?;
        Ok(compared.passed())
    }
}

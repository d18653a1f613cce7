use std::path::PathBuf;

use clap::Args;
use mdpcheck::{Report, Scheduler};

use super::Reports;
use crate::cli::arguments::{Learning, Properties, Reading};
use crate::cli::console::Console;
use crate::cli::{Result, usage};

/// Compute the values of properties on a model, or on one learned from a log
#[derive(Args)]
#[command(
    after_help = "Example:\n  mdpcheck check model.json 'Pmax=? [F goal]' 'P<0.01 [F<=20 crash]'\n  mdpcheck check log.csv 'P=? [F cancelled]'"
)]
pub struct Check {
    /// A model (.json, .prism, .dot, .drn, .tra or .umb), or a log to learn one from; - is standard input
    model: PathBuf,
    #[command(flatten)]
    properties: Properties,
    /// Give each value of a learned model an interval at this level, such as 0.95
    #[arg(long, value_name = "LEVEL", conflicts_with = "under")]
    confidence: Option<f64>,
    /// Write the optimal scheduler of the one property, as .json or .csv
    #[arg(long, value_name = "FILE", conflicts_with = "under")]
    scheduler: Option<PathBuf>,
    /// Check the Markov chain that this scheduler induces
    #[arg(long, value_name = "SCHEDULER")]
    under: Option<PathBuf>,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    learning: Learning,
    #[command(flatten)]
    reading: Reading,
}

impl Check {
    pub fn run(&self, console: &Console) -> Result<bool> {
        let inputs = self.properties.inputs([&self.model].into_iter().chain(&self.under));
        let mut files = console.files(inputs, self.reports.paths().chain(&self.scheduler), true)?;
        let query =
            self.properties.independent(self.confidence, console.json || self.reports.junit.is_some())?;
        if query.count() == 0 {
            return Err(usage(
                "there is no property to check; give one such as 'Pmax=? [F goal]', or --props FILE",
            ));
        }
        let (reading, learning) = (self.reading.options(None), self.learning.options()?);
        if query.has_ranges() && self.scheduler.is_none() && self.under.is_none() {
            let (experiment, model) = query.experiment_file(&self.model, &reading, &learning)?;
            let report = Report::of_experiment(&experiment, &model);
            self.reports.commit(files, &self.model, |name| experiment.junit(name), Some(report))?;
            model.learned().into_iter().filter(|_| !console.json).for_each(|learned| console.remark(learned));
            console.result(&experiment)?;
            return console.faults(experiment.errors()).map(|()| experiment.passed());
        }
        let (checked, model) =
            if self.scheduler.is_none() && self.under.is_none() && self.reports.report.is_none() {
                (query.check_file(&self.model, &reading, &learning)?, None)
            } else {
                let model = query.open(&self.model, &reading, &learning)?;
                if let Some(path) = &self.scheduler {
                    files.add_scheduler(path, &query.scheduler(&model)?)?;
                }
                match self.under.as_ref().map(|path| Scheduler::read(path, &model)).transpose()? {
                    Some(scheduler) => (query.check_under(&scheduler)?, Some(scheduler.chain()?)),
                    None => (query.check(&model)?, Some(model)),
                }
            };
        let report = model.as_ref().map(|model| Report::of_check(&checked, &query, model));
        self.reports.commit(files, &self.model, |name| checked.junit(name), report)?;
        checked.learned().into_iter().filter(|_| !console.json).for_each(|learned| console.remark(learned));
        console.result(&checked)?;
        console.faults(checked.errors()).map(|()| checked.passed())
    }
}

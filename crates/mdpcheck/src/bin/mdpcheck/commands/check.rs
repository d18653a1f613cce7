use std::path::PathBuf;

use clap::Args;
use mdpcheck_jobs::files::{self, Staging};
use mdpcheck_jobs::{Context, Error, Loaded, Result, check, page, schedulers};
use mdpcheck_report::{Checked, Results};

use super::{Reports, preflight};
use crate::arguments::Properties;
use crate::console::Console;
use crate::text::{self, Table};

/// Compute the values of properties on a model
#[derive(Args)]
#[command(after_help = "Example:\n  mdpcheck check model.json 'Pmax=? [F goal]' 'P<0.01 [F<=20 crash]'")]
pub struct Check {
    /// The model: .json, .prism, .dot, .drn, .tra or .umb; - is standard input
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
}

impl Check {
    pub fn run(&self, console: &Console, context: &Context) -> Result<bool> {
        let inputs = self.properties.inputs([&self.model].into_iter().chain(&self.under));
        preflight(console, &inputs, self.reports.paths().chain(&self.scheduler), true)?;
        let query = self.properties.query(self.confidence, context)?;
        if query.property_count() == 0 {
            return Err(Error::input(
                "there is no property to check; give one such as 'Pmax=? [F goal]', or --props FILE",
            ));
        }
        let whole = self.scheduler.is_some() || self.under.is_some() || self.reports.report.is_some();
        let loaded = Loaded::read(&self.model, &query.constants, (!whole).then_some(&query), context)?;
        query.validate(&[&loaded])?;

        let mut staging = Staging::default();
        if let Some(path) = &self.scheduler {
            staging.add_bytes(path, schedulers::optimal(&loaded, &query, path, context)?)?;
        }
        let scheduler =
            self.under.as_ref().map(|path| schedulers::read(path, &loaded, context)).transpose()?;
        let checked = check::check(&loaded, &query, scheduler.as_ref(), context)?;
        let drawn = match &scheduler {
            Some(scheduler) if self.reports.report.is_some() => schedulers::induce(loaded, scheduler)?,
            _ => loaded,
        };
        let sources = vec![("model", files::name(&self.model))];
        self.reports.commit(
            staging,
            page::Subject { sources, model: &drawn, reference: None, query: &query },
            Results::Checked(&checked),
            context,
        )?;
        console.result(&checked, || table(&checked, query.precision))?;
        Ok(checked.passed())
    }
}

fn table(checked: &Checked, precision: f64) -> String {
    // Two digits more than the precision, so that rounding takes little of it.
    let digits = (2.0 - precision.log10()).round() as usize;
    let mut table = Table::default();
    for result in &checked.results {
        let interval = result
            .confidence
            .map(|c| format!("{} {}", text::level(&c), text::interval(&c)))
            .unwrap_or_default();
        let remarks =
            table.row([text::property(&result.name, &result.property), result.value.show(digits), interval]);
        remarks.extend(result.notes.iter().map(|note| format!("note: {note}")));
        remarks.extend(
            result
                .printed
                .iter()
                .map(|line| format!("state {} {}: {}", line.state, line.name, line.value.show(digits))),
        );
    }
    table.render(0)
}

use std::path::PathBuf;

use clap::Args;
use mdpcheck_jobs::files::{self, Staging};
use mdpcheck_jobs::{Amount, Context, Result, evaluate, page};
use mdpcheck_report::{Evaluated, Results};

use super::{Reports, load, preflight};
use crate::arguments::{Comparing, Learner, Properties, Sampling};
use crate::console::Console;
use crate::text;
use crate::values::amount;

/// Simulate a model, learn it back and compare, in one go
///
/// The run with the most data decides the exit status.
#[derive(Args)]
#[command(
    after_help = "Example:\n  mdpcheck evaluate reference.prism 'Pmax=? [F goal]' --symbols 10000,100000,1000000"
)]
pub struct Evaluate {
    /// The generating model
    model: PathBuf,
    #[command(flatten)]
    properties: Properties,
    /// The amounts of data to learn from, inputs and outputs both counted
    #[arg(long, value_name = "N", required = true, value_delimiter = ',', value_parser = amount)]
    symbols: Vec<u64>,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    learner: Learner,
    #[command(flatten)]
    comparing: Comparing,
    #[command(flatten)]
    reports: Reports,
}

impl Evaluate {
    pub fn run(&self, console: &Console, context: &Context) -> Result<bool> {
        preflight(console, &self.properties.inputs([&self.model]), self.reports.paths(), true)?;
        let query = self.properties.query(self.comparing.confidence, context)?;
        let options = evaluate::Options {
            symbols: self.symbols.clone(),
            sampling: self.sampling.options(Amount::Symbols(0)),
            algorithm: self.learner.algorithm()?,
            comparing: self.comparing.options(),
        };
        let reference = load(&self.model, &query, context)?;
        let (evaluated, learned) = evaluate::evaluate(&reference, &query, &options, context)?;

        let sources = vec![("generating model", files::name(&self.model))];
        let subject = page::Subject {
            sources,
            model: &learned,
            reference: Some((&reference, &options.comparing.observe)),
            query: &query,
        };
        self.reports.commit(Staging::default(), subject, Results::Evaluated(&evaluated), context)?;
        console.result(&evaluated, || tables(&evaluated))?;
        Ok(evaluated.passed())
    }
}

fn tables(evaluated: &Evaluated) -> String {
    let runs = evaluated.runs.iter().map(|run| {
        let (data, traces) = (text::counted(run.symbols, "symbol"), text::counted(run.data.traces, "trace"));
        let (learned, real) =
            (text::counted(run.compared.model.states, "state"), text::count(evaluated.model.states));
        format!(
            "{data} in {traces}: learned {learned} (the reference has {real})\n{}",
            text::comparison(&run.compared)
        )
    });
    runs.collect::<Vec<_>>().join("\n")
        + &evaluated.runs.last().map(|run| text::verdict(&run.compared)).unwrap_or_default()
}

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use mdpcheck_jobs::files::Staging;
use mdpcheck_jobs::{Amount, Context, Result, learn, schedulers, simulate};
use serde_json::json;

use super::{load, preflight};
use crate::arguments::{Constants, Observe, Sampling};
use crate::console::Console;
use crate::text;
use crate::values::amount;

/// Write random traces of a model
#[derive(Args)]
#[command(group(ArgGroup::new("amount").required(true)))]
#[command(after_help = "Example:\n  mdpcheck simulate model.prism --const N=4 --traces 1000 -o traces.csv")]
pub struct Simulate {
    /// The model
    model: PathBuf,
    /// This many traces
    #[arg(long, value_name = "N", group = "amount", value_parser = amount)]
    traces: Option<u64>,
    /// Whole traces, until they hold this many inputs and outputs
    #[arg(long, value_name = "N", group = "amount", value_parser = amount)]
    symbols: Option<u64>,
    /// Where the traces go
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    constants: Constants,
    #[command(flatten)]
    observe: Observe,
    #[command(flatten)]
    sampling: Sampling,
    /// Take this scheduler's inputs, not uniformly random ones
    #[arg(long, value_name = "SCHEDULER", visible_alias = "scheduler")]
    under: Option<PathBuf>,
}

impl Simulate {
    pub fn run(&self, console: &Console, context: &Context) -> Result<()> {
        let inputs: Vec<_> = [&self.model].into_iter().chain(&self.under).map(PathBuf::as_path).collect();
        preflight(console, &inputs, [&self.output], false)?;
        let loaded = load(&self.model, &self.constants.query(), context)?;
        let scheduler =
            self.under.as_ref().map(|path| schedulers::read(path, &loaded, context)).transpose()?;
        let options = self
            .sampling
            .options(self.traces.map_or(Amount::Symbols(self.symbols.unwrap_or(0)), Amount::Traces));
        let traces = simulate::simulate(&loaded, &self.observe.names, scheduler.as_ref(), &options, context)?;

        let mut staging = Staging::default();
        staging.add(&self.output, |out| simulate::write_traces(&traces, out))?;
        staging.commit()?;
        let (model, data) = (loaded.size(), learn::data_size(&traces, None));
        if mdpcheck_jobs::files::is_standard_stream(&self.output) {
            return Ok(());
        }
        let hint = if model.kind == "mdp" {
            String::new()
        } else {
            format!("; learn them with --kind {}", model.kind)
        };
        console.summary(Some(&self.output), &json!({ "model": model, "data": data }), || {
            format!("wrote {}{hint}\n", text::data(&data))
        })
    }
}

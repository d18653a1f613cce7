use std::path::PathBuf;

use clap::Args;
use mdpcheck_jobs::files::Staging;
use mdpcheck_jobs::{Context, ModelFormat, Result, model_format, save_model, schedulers};
use serde_json::json;

use super::{load, preflight};
use crate::arguments::{Constants, Observe, Rewards};
use crate::console::Console;
use crate::text;

/// Write a model in another format
#[derive(Args)]
#[command(after_help = "Example:\n  mdpcheck convert model.json -o model.prism")]
pub struct Convert {
    /// The model
    model: PathBuf,
    /// Where it goes: .json, .dot, .prism, .drn, .tra or .umb; - is standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// The format, if not that of the ending
    #[arg(long, value_name = "FORMAT")]
    to: Option<ModelFormat>,
    #[command(flatten)]
    constants: Constants,
    #[command(flatten)]
    observe: Observe,
    #[command(flatten)]
    rewards: Rewards,
    /// Write the Markov chain that this scheduler induces
    #[arg(long, value_name = "SCHEDULER", visible_alias = "scheduler")]
    under: Option<PathBuf>,
}

impl Convert {
    pub fn run(&self, console: &Console, context: &Context) -> Result<()> {
        let inputs: Vec<_> = [&self.model].into_iter().chain(&self.under).map(PathBuf::as_path).collect();
        preflight(console, &inputs, [&self.output], false)?;
        let format = model_format(&self.output, self.to)?;
        let query = self.rewards.add_to(self.constants.query(), context)?;
        let mut loaded = query.with_rewards(load(&self.model, &query, context)?, context)?;
        if let Some(path) = &self.under {
            let scheduler = schedulers::read(path, &loaded, context)?;
            loaded = schedulers::induce(loaded, &scheduler)?;
        }
        let loaded = loaded.showing(&self.observe.names, context)?;

        let mut staging = Staging::default();
        save_model(&loaded.model, &self.output, format, &mut staging, context)?;
        staging.commit()?;
        console.summary(Some(&self.output), &json!({ "model": loaded.size() }), || {
            format!("wrote {}\n", text::model(&loaded.size()))
        })
    }
}

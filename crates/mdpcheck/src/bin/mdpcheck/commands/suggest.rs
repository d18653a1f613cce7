use std::path::PathBuf;

use clap::Args;
use mdpcheck_jobs::suggest::{Suggested, suggest};
use mdpcheck_jobs::{Context, Result};
use mdpcheck_report::number;

use super::{load, preflight};
use crate::arguments::Properties;
use crate::console::Console;
use crate::text::{self, Table};

/// List what to collect next: the (state, input) pairs whose data matters most to a property
#[derive(Args)]
#[command(after_help = "Example:\n  mdpcheck suggest model.json 'Pmax=? [F goal]'")]
pub struct Suggest {
    /// A learned model, saved as .json
    model: PathBuf,
    #[command(flatten)]
    properties: Properties,
    /// How many pairs to list
    #[arg(long, value_name = "N", default_value_t = 5)]
    top: usize,
}

impl Suggest {
    pub fn run(&self, console: &Console, context: &Context) -> Result<()> {
        preflight(console, &self.properties.inputs([&self.model]), [], true)?;
        let query = self.properties.query(None, context)?;
        let suggested = suggest(&load(&self.model, &query, context)?, &query, self.top, context)?;
        console.result(&suggested, || table(&suggested))
    }
}

fn table(suggested: &Suggested) -> String {
    if suggested.suggestions.is_empty() {
        return "No pair's data matters to this property.\n".into();
    }
    let mut table = Table::default();
    table.row(["state", "input", "tried", "impact", "why"]);
    for found in &suggested.suggestions {
        let why = match found.reason {
            "untried" => "never tried",
            "taken" => "the answer rests on it",
            _ => "may beat the chosen input",
        };
        let (state, input) =
            (format!("{} {}", found.state, found.output), found.input.clone().unwrap_or_default());
        let path = if found.input.is_some() { &found.inputs } else { &found.outputs };
        table.row([state, input, text::count(found.count), number(found.impact, 2), why.into()]).push(
            match path.is_empty() {
                true => "reach it: at the start".into(),
                false => format!(
                    "reach it: {} (arrives {}% of the time)",
                    path.join(", "),
                    number(100.0 * found.arrival, 2)
                ),
            },
        );
    }
    table.render(1)
}

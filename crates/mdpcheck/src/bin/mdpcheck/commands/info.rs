use std::path::PathBuf;

use clap::Args;
use mdpcheck_jobs::{Context, Result, info};

use super::load;
use crate::arguments::Constants;
use crate::console::Console;
use crate::text::{self, Table};

/// Names beyond this many are only counted; --json has them all.
const LISTED: usize = 40;

/// Describe a model: its size, names, and how much data it rests on
#[derive(Args)]
#[command(after_help = "Example:\n  mdpcheck info model.json")]
pub struct Info {
    /// The model
    model: PathBuf,
    #[command(flatten)]
    constants: Constants,
}

impl Info {
    pub fn run(&self, console: &Console, context: &Context) -> Result<()> {
        let info = info::info(&load(&self.model, &self.constants.query(), context)?);
        console.result(&info, || table(&info))
    }
}

fn list(names: &[String]) -> String {
    let shown = names[..names.len().min(LISTED)].join(", ");
    if names.len() > LISTED {
        format!("{shown} and {} more", text::count(names.len() - LISTED))
    } else {
        shown
    }
}

fn table(info: &info::Info) -> String {
    let rewards: Vec<_> =
        info.rewards.iter().map(|name| name.clone().unwrap_or_else(|| "(unnamed)".into())).collect();
    let learning = info.learning.as_ref().map(|origin| {
        let epsilon = origin
            .epsilon
            .map(|epsilon| format!(" at epsilon {}", mdpcheck_report::number(epsilon, 3)))
            .unwrap_or_default();
        format!(
            "by {}{epsilon} from {}, {}",
            origin.algorithm,
            text::counted(origin.traces, "trace"),
            text::counted(origin.steps, "step")
        )
    });
    let rows = [
        ("model", text::model(&info.model)),
        (
            "states",
            format!(
                "{} initial, {} without a choice",
                text::count(info.initial_states),
                text::count(info.deadlock_states)
            ),
        ),
        ("inputs", list(&info.inputs)),
        ("labels", list(&info.labels)),
        ("variables", list(&info.variables)),
        ("rewards", list(&rewards)),
        ("learned", learning.unwrap_or_default()),
        ("data", info.coverage.as_ref().map(text::coverage).unwrap_or_default()),
    ];
    let mut table = Table::default();
    for (title, text) in rows.iter().filter(|(_, text)| !text.is_empty()) {
        table.row([*title, text]);
    }
    table.render(0)
}

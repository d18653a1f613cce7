//! The summaries of models and of the data behind them.

use std::fmt::{self, Display, Formatter};

use mdpcheck_text::printable;

use super::table::Table;
use super::{lines, verdict};
use crate::words::{self, GLANCE, count, counted, percent};
use crate::{Coverage, DataSize, Fitted, Info, Learned, ModelSize, Suggested, Unexplained, number};

/// Names beyond this many are only counted; the JSON has them all.
const LISTED: usize = 40;

impl Display for ModelSize {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&words::model(self))
    }
}

impl Display for DataSize {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&words::data(self)))
    }
}

impl Display for Coverage {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (untried, thin) = (count(self.untried_pairs), count(self.thin_pairs));
        let (pairs, unexplored) =
            (counted(self.pairs, "(state, input) pair"), counted(self.unexplored_states, "state"));
        write!(f, "of {pairs}, {untried} untried and {thin} tried under 10 times; {unexplored} unexplored")
    }
}

impl Display for Learned {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { model, data, learning, coverage } = self;
        let mut method = learning.algorithm.clone();
        method.extend(learning.epsilon.map(|epsilon| format!(", epsilon {}", number(epsilon, 3))));
        method.extend(
            learning.epsilon_range.map(|(low, high)| {
                format!("; the BIC is best from {} to {}", number(low, 3), number(high, 3))
            }),
        );
        let rewards: Vec<_> = learning.rewards.iter().map(|name| format!("R{{\"{name}\"}}")).collect();
        let ignored: Vec<_> = data.ignored_numeric_columns.iter().map(|name| format!("\"{name}\"")).collect();
        let columns = if ignored.len() == 1 { "column" } else { "columns" };
        facts(
            f,
            &[
                ("read", data.to_string()),
                (
                    "ignored",
                    if ignored.is_empty() {
                        String::new()
                    } else {
                        format!("the numeric {columns} {}", list(&ignored))
                    },
                ),
                ("learned", format!("{model} ({method})")),
                ("ends", words::ends(learning)),
                ("rewards", list(&rewards)),
                ("data", coverage.to_string()),
            ],
        )
    }
}

impl Display for Info {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let rewards: Vec<_> =
            self.rewards.iter().map(|name| name.clone().unwrap_or_else(|| "(unnamed)".into())).collect();
        let learning = self.learning.as_ref().map(|origin| {
            let epsilon = origin.epsilon.map(|epsilon| format!(" at epsilon {}", number(epsilon, 3)));
            let (traces, steps) = (counted(origin.traces, "trace"), counted(origin.steps, "step"));
            format!("by {}{} from {traces}, {steps}", origin.algorithm, epsilon.unwrap_or_default())
        });
        let (initial, stuck) = (count(self.initial_states), count(self.deadlock_states));
        facts(
            f,
            &[
                ("model", self.model.to_string()),
                ("states", format!("{initial} initial, {stuck} without a choice")),
                ("inputs", list(&self.inputs)),
                ("labels", list(&self.labels)),
                ("variables", list(&self.variables)),
                ("rewards", list(&rewards)),
                ("learned", learning.unwrap_or_default()),
                ("ends", self.learning.as_ref().and_then(|origin| origin.ends).unwrap_or_default().into()),
                ("data", self.coverage.as_ref().map(Coverage::to_string).unwrap_or_default()),
            ],
        )
    }
}

/// Writes those of the `rows` that have a text.
fn facts(f: &mut Formatter<'_>, rows: &[(&str, String)]) -> fmt::Result {
    let mut table = Table::default();
    for (title, text) in rows.iter().filter(|(_, text)| !text.is_empty()) {
        table.row([*title, text]);
    }
    lines(f, &table.render(0))
}

fn list(names: &[String]) -> String {
    let shown = names[..names.len().min(LISTED)].join(", ");
    if names.len() > LISTED { format!("{shown} and {} more", count(names.len() - LISTED)) } else { shown }
}

impl Display for Suggested {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.suggestions.is_empty() {
            return f.write_str("No pair's data matters to this property.");
        }
        let mut table = Table::default();
        table.row(["state", "input", "tried", "impact", "why"]);
        for found in &self.suggestions {
            let why = match found.reason {
                "untried" => "never tried",
                "taken" => "the answer rests on it",
                _ => "may beat the chosen input",
            };
            let (state, input) =
                (format!("{} {}", found.state, found.output), found.input.clone().unwrap_or_default());
            let path = if found.input.is_some() { &found.inputs } else { &found.outputs };
            let arrival = number(100.0 * found.arrival, 2);
            table.row([state, input, count(found.count), number(found.impact, 2), why.into()]).push(
                match path.is_empty() {
                    true => "reach it: at the start".into(),
                    false => format!("reach it: {} (arrives {arrival}% of the time)", path.join(", ")),
                },
            );
        }
        lines(f, &table.render(1))
    }
}

impl Display for Fitted {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (found, expected) =
            (number(self.log_likelihood, GLANCE), number(self.expected_log_likelihood, GLANCE));
        let share = percent(self.unexplained_traces as f64 / self.data.traces as f64);
        let mut table = Table::default();
        table.row(["read", &self.data.to_string()]);
        table.row([
            "log-likelihood",
            &format!("{found} per step on average; a right model would get about {expected}"),
        ]);
        let remarks =
            table.row(["unexplained", &format!("{} ({share})", counted(self.unexplained_traces, "trace"))]);
        remarks.extend(self.unexplained.iter().map(describe));

        let least = self.min_log_likelihood.map(|least| format!("a log-likelihood of at least {least}"));
        let most = self
            .max_unexplained
            .map(|most| format!("at most {}% of traces unexplained", number(100.0 * most, 8)));
        let wanted: Vec<_> = least.into_iter().chain(most).collect();
        let last =
            (!wanted.is_empty()).then(|| verdict(self.passed, &format!("wanted {}", wanted.join(" and "))));
        lines(f, &(table.render(0) + &last.unwrap_or_default()))
    }
}

fn describe(
    Unexplained { file, line, run, step, state, state_name, input, output, reason }: &Unexplained,
) -> String {
    let run = run.as_ref().map(|run| format!(" (run {run})")).unwrap_or_default();
    let Some((state, name)) = state.zip(state_name.as_ref()) else {
        return format!("{file}:{line}{run}: no run of the model starts with `{output}`");
    };
    let input = input.as_ref().map_or("the next step".into(), |input| format!("`{input}`"));
    let cause = match *reason {
        "unseen-output" => format!("{input} gave `{output}`, which it never does"),
        "ended" => "the run ends, which none does".into(),
        "went-on" => "the run goes on, which none does".into(),
        "untried-input" => format!("{input} was never tried"),
        "accepted" => format!("{input} gave `{output}`, but it is disabled"),
        _ => format!("{input} was refused, but it is enabled"),
    };
    format!("{file}:{line}{run}, step {step}: {cause} in state {state} `{name}`")
}

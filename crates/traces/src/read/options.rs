//! What the user can say about a file.

use std::fmt;
use std::str::FromStr;

use mdpcheck_text::Limits;

use crate::SystemKind;

/// How to read traces. Whatever is left out is detected.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct ReadOptions {
    /// `--kind`. Without it an MDP, unless the form shows otherwise.
    pub kind: Option<SystemKind>,
    /// `--format`.
    pub format: Option<Format>,
    /// `--delimiter`. A space stands for any run of blanks.
    pub delimiter: Option<char>,
    /// `--run-column`; `none` if the log has no such column.
    pub run_column: Option<String>,
    /// `--input-column`.
    pub input_column: Option<String>,
    /// `--output-column`. Several become `name=value` propositions, in this order.
    pub output_columns: Vec<String>,
    /// `--sort-by`: the column of numbers or times that orders each run's events.
    pub sort_by: Option<String>,
    /// `--skip-bad-rows`.
    pub skip_bad_rows: bool,
    /// `--max-line-length` and `--max-decompressed`.
    pub limits: Limits,
}

impl ReadOptions {
    /// Whether the flags say that the file is an event log.
    pub(super) fn demands_events(&self) -> bool {
        self.format == Some(Format::Events) || self.named_columns().next().is_some()
    }

    /// The columns that the user named.
    pub(super) fn named_columns(&self) -> impl Iterator<Item = &String> {
        let run = self.run_column.iter().filter(|name| *name != "none");
        run.chain(&self.input_column).chain(&self.output_columns).chain(&self.sort_by)
    }
}

/// The layout of a trace file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// One trace a line, one symbol a field.
    Plain,
    /// One trace a line, one `input/output` a field.
    Pairs,
    /// One event a row, under a header or as `key=value` pairs. FlexFringe's CSV is one of these.
    Events,
    /// A JSON document that holds all traces or events.
    Json,
    /// One JSON value for each trace or event.
    JsonLines,
    /// FlexFringe's Abbadingo form.
    Abbadingo,
}

impl Format {
    /// The values of `--format`.
    pub const NAMES: [&'static str; 6] = ["plain", "pairs", "events", "json", "jsonl", "abbadingo"];
    const ALL: [Self; 6] =
        [Self::Plain, Self::Pairs, Self::Events, Self::Json, Self::JsonLines, Self::Abbadingo];
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize])
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let index = Self::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        let unknown = || format!("unknown format {name:?}; the formats are {}", Self::NAMES.join(", "));
        index.map(|index| Self::ALL[index]).ok_or_else(unknown)
    }
}

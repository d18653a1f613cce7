//! The part of a DRN file before `@model`.

use mdpcheck_model::ModelKind;
use rustc_hash::FxHashMap;

use crate::error::{fail, unsupported};
use crate::text::{Source, index, model_kind, number, quoted};
use crate::{ReadOptions, Result};

#[derive(Default)]
pub(super) struct Header<'a> {
    pub kind: Option<ModelKind>,
    pub states: Option<usize>,
    pub choices: Option<usize>,
    reward_line: &'a str,
    placeholders: FxHashMap<&'a str, f64>,
}

impl<'a> Header<'a> {
    /// Takes `lines` up to and with `@model`.
    pub fn read(
        source: &Source,
        lines: impl Iterator<Item = &'a str>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let (mut header, mut key) = (Self::default(), "");
        for line in lines.filter(|line| !line.trim_start().starts_with("//")) {
            let mut value = line;
            if let Some(entry) = line.trim().strip_prefix('@') {
                (key, value) =
                    entry.split_once(':').map_or((entry, ""), |(key, value)| (key.trim(), value.trim()));
            }
            if key == "model" {
                return match (header.kind, header.states) {
                    (None, _) => Err(source.error(line, "`@type` must come before `@model`")),
                    (_, None) => Err(source.error(line, "`@nr_states` must come before `@model`")),
                    _ => Ok(header),
                };
            }
            source.at(line, header.entry(key, value, options))?;
        }
        let cause =
            if source.text.trim().is_empty() { "is empty" } else { "ends before `@model`: it was cut off" };
        Err(source.error(source.end(), format!("the file {cause}")))
    }

    fn entry(&mut self, key: &str, line: &'a str, options: &ReadOptions) -> Result<()> {
        match (key, line.trim()) {
            ("reward_models", _) if self.reward_line.trim().is_empty() => self.reward_line = line,
            ("" | "type" | "value_type" | "parameters" | "placeholders", "") => {}
            ("reward_models" | "nr_states" | "nr_choices", "") => {}
            ("type", name) => self.kind = Some(model_kind(name)?),
            ("value_type", "double" | "rational") => {}
            ("value_type", name) => return Err(unsupported(format!("models with {} values", quoted(name)))),
            ("parameters", _) => return Err(unsupported("parametric models")),
            ("placeholders", text) => {
                let Some((name, value)) = text.split_once(':') else { fail!("expected `$name : value`") };
                self.placeholders.insert(name.trim(), number(value.trim())?);
            }
            ("nr_states", count) => options.check_states(*self.states.insert(index(count)?))?,
            ("nr_choices", count) => self.choices = Some(index(count)?),
            ("" | "reward_models", text) => {
                fail!("expected a line such as `@type: MDP`, found {}", quoted(text))
            }
            _ => fail!("{} is no key of the header", quoted(key)),
        }
        Ok(())
    }

    pub fn number(&self, text: &str) -> Result<f64> {
        let text = text.trim();
        self.placeholders.get(text).map_or_else(|| number(text), |&value| Ok(value))
    }

    /// The names of the reward structures, given how many rewards a state lists, if one does.
    ///
    /// An unnamed structure shows only as a space, which an editor may have trimmed.
    pub fn reward_names(&self, count: Option<usize>) -> Result<Vec<&'a str>> {
        let words: Vec<&str> = self.reward_line.split_whitespace().collect();
        let fields: Vec<&str> =
            self.reward_line.strip_suffix(' ').unwrap_or(self.reward_line).split(' ').collect();
        match count {
            Some(count) if count != words.len() && count == fields.len() => Ok(fields),
            Some(count) if count != words.len() => {
                fail!("there are {count} rewards here, but `@reward_models` names {}", words.len())
            }
            _ => Ok(words),
        }
    }
}

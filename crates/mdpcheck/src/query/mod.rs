//! What is asked of a model: properties, constants, added rewards and the precision.

mod each;
mod open;
mod prepared;
pub(crate) mod ranges;
pub(crate) mod so_far;

use std::fmt;
use std::path::Path;

use mdpcheck_syntax::{Properties, Property, RewardItem, Source, parse_each_property, parse_reward_items};
use mdpcheck_text::{Setting, message};

pub(crate) use prepared::Prepared;

use crate::error::Result;
use crate::session::{Context, run};
use crate::{Error, Model, files};

/// How to [`crate::check`].
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CheckOptions {
    pub(crate) constants: Vec<(String, String)>,
    rewards: Vec<String>,
    precision: Option<f64>,
    pub(crate) confidence: Option<f64>,
    pub(crate) every_state: bool,
    pub(crate) keep_going: bool,
    pub(crate) keep_sole_error: bool,
    pub(crate) unseen: Vec<String>,
}

impl CheckOptions {
    /// Gives an undefined constant its value: one of the properties, or of a model that a [`Query`] reads.
    /// A range such as `4:2:10` or `1:5` is for [`Query::experiment`].
    pub fn constant(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.constants.push((name.into(), value.to_string()));
        self
    }

    /// Adds a reward item in PRISM's syntax, such as `goal : 10`, to what a bare `R` measures.
    pub fn reward(mut self, item: &str) -> Self {
        self.rewards.push(item.into());
        self
    }

    /// Sets the relative error that a value may have; the default is 1e-6.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// Asks for confidence intervals at this level, such as 0.95. The model must be a learned one.
    pub fn confidence(self, level: f64) -> Self {
        Self { confidence: Some(level), ..self }
    }

    /// Declares a label that the traces may never have shown. It is then false in every state, and with
    /// [`Self::confidence`] its probability gets an upper bound.
    pub fn unseen(mut self, label: &str) -> Self {
        self.unseen.push(label.into());
        self
    }

    /// Asks for each property's value in every state as well, in [`crate::Answer::printed`].
    pub fn every_state(self, every_state: bool) -> Self {
        Self { every_state, ..self }
    }

    /// Lets the other properties go on when one is wrong or meets a limit. It then has the value
    /// [`crate::Value::Missing`] and an error of its own. The error of a sole property is still the call's.
    pub fn keep_going(self, keep_going: bool) -> Self {
        Self { keep_going, ..self }
    }

    /// With [`Self::keep_going`], makes the error of a sole property a part of the results too, so that they have one
    /// form however many properties there are.
    pub fn keep_sole_error(self, keep_sole_error: bool) -> Self {
        Self { keep_sole_error, ..self }
    }
}

/// Properties, parsed once, with all that goes with them. Its methods are the jobs that take properties.
///
/// ```
/// # use mdpcheck::{CheckOptions, Model, ModelOptions, Query};
/// let coin = "dtmc module m heads : bool; [] !heads -> 0.5:(heads'=true) + 0.5:true; endmodule";
/// let coin = Model::from_prism(coin, &ModelOptions::default())?;
/// let query = Query::parse("P>=1 [F heads]; P>0.9 [F<=2 heads]", &CheckOptions::default())?;
/// assert!(!query.check(&coin)?.passed());
/// # Ok::<(), mdpcheck::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Query {
    pub(crate) options: CheckOptions,
    pub(crate) properties: Properties,
    pub(crate) rewards: Vec<RewardItem>,
    /// What came up in parsing.
    warnings: Vec<String>,
}

impl Query {
    /// A query without properties.
    pub fn new(options: &CheckOptions) -> Result<Self> {
        run(None, |context| {
            let mut rewards = Vec::new();
            for item in &options.rewards {
                rewards.extend(parse_reward_items(
                    &Source::new(Setting::new("reward"), item),
                    context.limits.max_depth,
                )?);
            }
            Ok(Self {
                options: options.clone(),
                properties: Properties::default(),
                rewards,
                warnings: Vec::new(),
            })
        })
    }

    /// A query with the properties in `text`, which is written as a property file is.
    pub fn parse(text: &str, options: &CheckOptions) -> Result<Self> {
        run(None, |_| {
            let mut query = Self::new(options)?;
            query.add("property", text).map(|()| query)
        })
    }

    /// Adds the properties and declarations in `text`, which messages call `name`.
    pub fn add(&mut self, name: &str, text: &str) -> Result<()> {
        run(None, |context| {
            let mut properties = parse_each_property(&Source::new(name, text), context.limits.max_depth)?;
            if !self.options.keep_going {
                properties = properties.all_parsed()?;
            }
            context.warn_all(properties.warnings.drain(..));
            self.warnings.extend(context.warnings());
            self.properties.extend(properties);
            Ok(())
        })
    }

    /// Adds those of a file.
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let (path, name) = (path.as_ref(), files::name(path.as_ref()));
        run(None, |context| self.add(&name, &files::decode(&name, files::open(path)?, context)?))
    }

    /// The number of properties.
    pub fn count(&self) -> usize {
        self.properties.properties.len()
    }

    /// `model` with the query's reward items as a structure of its own, so that it can be saved.
    pub fn add_rewards_to(&self, model: &Model) -> Result<Model> {
        if self.rewards.is_empty() {
            return Ok(model.clone());
        }
        self.run(&[model], |context| {
            let prepared = Prepared::new(model, self, context)?;
            let (added, mut parts) = (prepared.default_rewards, prepared.model.into_owned().into_parts());
            if parts.rewards[..added].iter().all(|rewards| rewards.earnings.is_some()) {
                // Those from the log go by their names, so a bare `R` can mean the added ones.
                parts.rewards[..=added].rotate_right(1);
            } else {
                context.warn(format!("the added rewards are saved as structure {}", added + 1));
            }
            Ok(model.with(parts.build()?))
        })
    }

    pub(crate) fn precision(&self) -> f64 {
        self.options.precision.unwrap_or(mdpcheck_check::Settings::default().precision)
    }

    /// Does `job` within the limits of the last of `models`, if the options are sound for them.
    pub(crate) fn run<T: Send>(
        &self,
        models: &[&Model],
        job: impl FnOnce(&Context) -> Result<T> + Send,
    ) -> Result<T> {
        if !(1e-12..1.0).contains(&self.precision()) {
            let precision = self.precision();
            return Err(Error::input(format!(
                "the precision must be at least 1e-12 and below 1, but is {precision}"
            )));
        }
        if let Some(level) = self.options.confidence.filter(|level| !(*level > 0.0 && *level < 1.0)) {
            return Err(Error::input(format!(
                "the confidence level must lie between 0 and 1, as 0.95 does, but is {level}"
            )));
        }
        self.refuse_sole_unparsed()?;
        self.refuse_ranges()?;
        check_constants(&self.options.constants, models, &self.properties)?;
        run(models.last().and_then(|model| model.about.max_states), |context| {
            context.warn_all(&self.warnings);
            job(context)
        })
    }
}

/// Refuses a constant that is given twice, or that neither went into one of `models` nor belongs to `properties`.
pub(crate) fn check_constants(
    constants: &[(String, String)],
    models: &[&Model],
    properties: &Properties,
) -> Result<()> {
    for (index, given @ (name, _)) in constants.iter().enumerate() {
        let setting = Setting::new("const").with(name);
        let mut programs = models.iter().filter_map(|model| model.about.program.as_ref());
        if !programs.any(|program| program.definitions.is_constant(name) && program.constants.contains(given))
            && !properties.declarations.constants.iter().any(|constant| constant.name.text == *name)
        {
            return Err(Error::input(message!(
                "{}: neither the model nor the properties have such a constant",
                setting
            )));
        }
        if constants[..index].iter().any(|(earlier, _)| earlier == name) {
            return Err(Error::input(message!("{} is given twice", setting)));
        }
    }
    Ok(())
}

/// How a property is shown: its text on one line, and its name.
pub(crate) fn title(property: &Property) -> (String, Option<String>) {
    let lines: Vec<&str> = property.formula.span.text().lines().map(str::trim).collect();
    (lines.join(" "), property.name.as_ref().map(|name| name.text.clone()))
}

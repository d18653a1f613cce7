//! Confidence intervals for a value of a learned model. `docs/intervals.md` gives the whole argument.
//!
//! [`task`] makes the interval of a value that adds up along a run. [`conditional`], [`constrained`] and
//! [`reward_bound`] reduce their kinds to such values, and [`counted`] needs no model where
//! the runs themselves answer the question.
//!
//! Take a maximum; a minimum is its mirror image. The system's true value is that of its best scheduler.
//!
//! - **The optimistic end** is the greatest upper limit of the learned scheduler and its [`rivals`]. It holds
//!   at the stated level ([`likelihood`]) if it reaches the truly best scheduler's, which a search cannot promise.
//! - **The pessimistic end** is the lower limit of the learned scheduler, less its [`luck`].
//! - **A wrong structure** is allowed for by spanning the same ends in the finer models that the learner kept.

mod chain;
mod conditional;
mod constrained;
mod counted;
mod evidence;
mod likelihood;
mod long_run;
mod luck;
mod notes;
mod reward_bound;
mod rivals;
mod task;

use mdpcheck_check::{Bounds, Constrained, Objective, Settings};
use mdpcheck_model::{Model, NO_PROGRESS, Observations};
use mdpcheck_syntax::{Error, Result};
use mdpcheck_text::{Message, Setting, message};
use mdpcheck_traces::Traces;

use crate::normal::two_sided_quantile;
pub use counted::counted_value;

/// What is asked of an interval.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    /// How likely it may be to miss the true value.
    pub risk: f64,
    /// Whether the objective is about something that the traces never showed.
    pub is_about_the_unseen: bool,
}

/// An interval for the system's true value.
#[derive(Debug, Clone, PartialEq)]
pub struct Confidence {
    /// Its ends.
    pub bounds: Bounds,
    /// What it does not cover.
    pub notes: Vec<String>,
}

impl Confidence {
    /// The lower end of `below` and the upper end of `above`, with the notes of both.
    fn between(below: Self, above: Self) -> Self {
        let more: Vec<String> = above.notes.into_iter().filter(|note| !below.notes.contains(note)).collect();
        let bounds = Bounds { lower: below.bounds.lower, upper: above.bounds.upper };
        Self { bounds, notes: [below.notes, more].concat() }
    }

    /// The upper end if `sign` is positive, and else the lower.
    fn end(&self, sign: f64) -> f64 {
        if sign > 0.0 { self.bounds.upper } else { self.bounds.lower }
    }
}

/// The data, and how sure an interval must be.
#[derive(Clone, Copy)]
struct Inquiry<'a> {
    model: &'a Model,
    observations: &'a Observations,
    /// How far the log-likelihood of the true probabilities may fall short of that of the estimates.
    budget: f64,
    is_about_the_unseen: bool,
    /// For a weighted sum, the least and the most that a run can get, by its parts.
    extremes: Option<Bounds>,
    settings: &'a Settings<'a>,
}

impl<'a> Inquiry<'a> {
    /// Runs `work`, whose many small steps report no progress of their own.
    fn run<T>(
        model: &'a Model,
        Demand { risk, is_about_the_unseen }: Demand,
        settings: &Settings,
        work: impl FnOnce(&Inquiry) -> Result<T>,
    ) -> Result<T> {
        let observations = require_counts(model, Setting::new("confidence"))?;
        (settings.progress)("bounding what the data allows", 0, None);
        let settings =
            &Settings { precision: settings.precision.min(1e-6), progress: NO_PROGRESS, ..*settings };
        let budget = two_sided_quantile(risk).powi(2) / 2.0;
        work(&Inquiry { model, observations, budget, is_about_the_unseen, extremes: None, settings })
    }

    /// The value of `objective` in the learned model.
    fn estimate(&self, objective: &Objective) -> Result<Bounds> {
        Ok(objective.optimise(self.model.mdp(), &self.model.initial()[..1], self.settings)?.1[0])
    }
}

/// One end of an interval.
#[derive(Debug, Clone, Copy)]
struct Side {
    /// 1 for the upper end, and -1 for the lower.
    sign: f64,
    /// The furthest that the value of a run can lie to this side, which is what the unknown is taken to be.
    extreme: f64,
    /// Whether a row may have an outcome that it never showed.
    allows_unseen: bool,
}

impl Side {
    fn further(self, a: f64, b: f64) -> f64 {
        if self.sign * (b - a) > 0.0 { b } else { a }
    }
}

/// The counts of `model`, which `feature` needs.
pub fn require_counts(model: &Model, feature: impl Into<Message>) -> Result<&Observations> {
    model.observations().ok_or_else(|| {
        Error::input(message!(
            "{} needs observation counts, and this model has none; only a learned model saved as .json keeps them",
            feature.into()
        ))
    })
}

/// An interval for the value of `objective` in the system that `model` was learned from, which wrote `log`.
pub fn confidence_interval(
    objective: &Objective,
    model: &Model,
    log: Option<&Traces>,
    demand: Demand,
    settings: &Settings,
) -> Result<Confidence> {
    Inquiry::run(model, demand, settings, |inquiry| {
        if objective.is_conditional() {
            conditional::interval(objective, inquiry)
        } else if objective.has_reward_bound() {
            reward_bound::interval(objective, log, inquiry)
        } else {
            task::interval(objective, &[-1.0, 1.0], inquiry)
        }
    })
}

/// The same for the best value of one objective under a bound on another. An end is infinite, on the bad side, if
/// it stands for no scheduler meeting the bound.
pub fn constrained_interval(
    pair: &Constrained,
    model: &Model,
    demand: Demand,
    settings: &Settings,
) -> Result<Confidence> {
    Inquiry::run(model, demand, settings, |inquiry| constrained::interval(pair, inquiry))
}

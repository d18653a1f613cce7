//! Several objectives under one scheduler, by weighted sums of them: Forejt, Kwiatkowska and Parker,
//! "Pareto Curves for Probabilistic Model Checking", ATVA 2012.
//!
//! What schedulers can achieve is convex. The best scheduler for some weights gives a point of that
//! set, and the bound on its weighted sum a half-space round it. Mixing points proves what can be
//! achieved, and a half-space what cannot. Both are enclosed by the ordinary solvers, and combined in
//! exact arithmetic, so the weights need not be exact.

mod arena;
mod frontier;
mod joint;
mod scheduler;
mod search;
mod simplex;
mod weighted;

use mdpcheck_model::{Model, StateId};
use mdpcheck_syntax::{BinaryOp, Direction, Result, Span};

use super::{Objective, Signs};
use crate::{Bounds, SchedulerTable, Settings};
use arena::Arena;
pub use frontier::Curve;
pub(crate) use frontier::pareto;
use search::Search;
pub use weighted::Constrained;
pub(crate) use weighted::Weighted;

/// One objective. Its direction is that in which its threshold, if it has one, is easier to meet.
pub(crate) struct Aim {
    pub objective: Objective,
    pub threshold: Option<(BinaryOp, f64)>,
    pub span: Span,
}

pub(crate) struct Verdict {
    /// None if no scheduler meets the thresholds, and else the optimum, or 0 if none is asked for.
    pub value: Option<Bounds>,
    pub scheduler: Option<SchedulerTable>,
    /// Whether a value counts as equal to a threshold that its bounds cannot tell it from.
    pub tied: bool,
    pub meets_unexplored: bool,
}

/// From here on, each objective is a score of which more is better.
impl Aim {
    fn sign(&self) -> f64 {
        if self.objective.direction == Direction::Max { 1.0 } else { -1.0 }
    }

    /// Near 1, only the complement has the digits that tell a probability from its bound.
    fn is_complemented(&self) -> bool {
        self.objective.is_probability() && self.threshold.is_some_and(|(_, bound)| bound > 0.5)
    }

    /// The score of a run for a probability, given whether it goes the way that is wanted.
    fn score(&self, as_wanted: bool) -> f64 {
        let counts_misses = (self.objective.direction == Direction::Min) != self.is_complemented();
        f64::from(as_wanted) - f64::from(counts_misses)
    }

    /// The least score that meets the threshold as it was written, which its double may miss a little.
    fn least_score(&self) -> Option<Bounds> {
        let (_, bound) = self.threshold?;
        let score = self.sign() * (bound - f64::from(self.is_complemented())) + 0.0;
        let is_exact = (bound * 1024.0).fract() == 0.0;
        let margin = if is_exact { 0.0 } else { 2.0 * f64::EPSILON * bound.abs() };
        Some(Bounds { lower: score - margin, upper: score + margin })
    }

    fn is_strict(&self) -> bool {
        matches!(self.threshold, Some((BinaryOp::Less | BinaryOp::Greater, _)))
    }

    /// The value that a `score` stands for, where there is no threshold.
    fn value(&self, score: Bounds) -> Bounds {
        let value = if self.objective.direction == Direction::Max { score } else { -score };
        let (least, most) = match self.objective.signs {
            _ if self.objective.is_probability() => (0.0, 1.0),
            Signs::NonNegative => (0.0, f64::INFINITY),
            Signs::NonPositive => (f64::NEG_INFINITY, 0.0),
            Signs::Mixed => return value,
        };
        Bounds { lower: value.lower.clamp(least, most), upper: value.upper.clamp(least, most) }
    }
}

/// Whether one scheduler from `root` meets all thresholds of `aims`, and the best that such a scheduler
/// can do for the first if that has none.
pub(crate) fn constrained(
    model: &Model,
    root: StateId,
    aims: &[Aim],
    wants_scheduler: bool,
    settings: &Settings,
) -> Result<Verdict> {
    let asked = aims.first().filter(|aim| aim.threshold.is_none());
    let arena = Arena::new(model, root, aims, settings)?;
    let mut verdict =
        Verdict { value: None, scheduler: None, tied: false, meets_unexplored: arena.meets_unexplored };
    if arena.can_stop {
        let mut search = Search::new(&arena, aims, settings)?;
        let found = search.best()?;
        verdict.tied = search.tied;
        if let Some((score, mixture)) = found {
            verdict.value = Some(asked.map_or(Bounds::ZERO, |aim| aim.value(score)));
            verdict.scheduler =
                wants_scheduler.then(|| scheduler::table(model, &arena, &mixture, settings)).transpose()?;
            return Ok(verdict);
        }
    }
    // The arena leaves out the schedulers that lose for ever, which may be all that meet the thresholds.
    let Some(asked) = asked.filter(|_| arena.loses_for_ever[0]) else { return Ok(verdict) };
    let rest = constrained(model, root, &aims[1..], wants_scheduler, settings)?;
    Ok(Verdict {
        value: rest.value.map(|_| asked.value(-Bounds::INFINITE)),
        tied: rest.tied || verdict.tied,
        ..rest
    })
}

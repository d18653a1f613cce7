//! The interval of a value that adds up along a run, from the limits of its schedulers.

use mdpcheck_check::{Bounds, Objective, OptimalScheduler, Settings};
use mdpcheck_model::Refinement;
use mdpcheck_syntax::{Direction, Result};
use rayon::prelude::*;

use super::chain::{Chain, Plan};
use super::evidence::Evidence;
use super::rivals::Situations;
use super::{Confidence, Inquiry, Side, counted, long_run, luck, notes};

/// Rivals are proposed with these multiples of the budget as the bonus of each step: for one thin row, for a
/// few, and for many.
const BONUSES: [f64; 3] = [2.0, 0.5, 0.1];
/// A finer model whose departure is above this shows memory, and is unlikely to have caught all of it.
const SIGN_OF_MEMORY: f64 = 2.0;
/// The bias that it has left is taken to be as large as the bias that it removed, within these multiples of
/// its standard error.
const BIAS_LEFT: [f64; 2] = [0.4, 2.0];

/// The learned value of `objective`, widened to the sides with these `signs`.
pub(super) fn interval(objective: &Objective, signs: &[f64], inquiry: &Inquiry) -> Result<Confidence> {
    let Inquiry { model, observations, is_about_the_unseen, settings, .. } = *inquiry;
    let (optimal, values) = objective.optimise(model.mdp(), &model.initial()[..1], settings)?;
    let (estimate, mut bounds) = (values[0], values[0]);
    if !(estimate.lower.is_finite() && estimate.upper.is_finite()) {
        return Ok(Confidence { bounds, notes: Vec::new() });
    }
    if let Some(Bounds { lower, upper }) = counted::reaching(objective, inquiry) {
        let bounds = Bounds { lower: lower.min(estimate.lower), upper: upper.max(estimate.upper) };
        return Ok(Confidence { bounds, notes: Vec::new() });
    }
    let is_about_the_unseen =
        is_about_the_unseen && (objective.is_probability() || inquiry.extremes.is_some());
    if is_about_the_unseen && objective.is_long_run() {
        return Ok(Confidence {
            bounds: Bounds { lower: 0.0, upper: 1.0 },
            notes: vec![notes::UNBOUNDED.into()],
        });
    }
    let inquiry = &Inquiry { settings: &Settings { precision: 1e-6, ..*settings }, ..*inquiry };
    let evidence = &Evidence::new(model, observations, objective);
    let situations = &Situations::new(evidence, &optimal, inquiry.settings)?;
    let own = &Chain::new(evidence, Plan::new(&optimal, evidence), inquiry.settings)?;
    let task =
        Task { inquiry, objective, evidence, optimal: &optimal, estimate: estimate.lower, situations, own };

    let side = |&sign: &f64| {
        let own = Side { sign, extreme: extreme(objective, situations, sign), allows_unseen: true };
        let parts =
            inquiry.extremes.map_or(own.extreme, |parts| if sign > 0.0 { parts.upper } else { parts.lower });
        Side { extreme: own.further(own.extreme, parts), ..own }
    };
    let sides: Vec<Side> = signs.iter().map(side).collect();
    let ends: Vec<Result<f64>> = sides.par_iter().map(|&side| task.end(side)).collect();
    let (mut is_unbounded, mut untried) = (false, None);
    for (side, end) in sides.into_iter().zip(ends) {
        let (mut end, is_optimistic) = (end?, task.is_optimistic(side));
        // A scheduler that is free to go on for ever matters only to the end that it pushes out.
        if is_about_the_unseen && if is_optimistic { situations.can_go_on_for_ever() } else { own.is_endless }
        {
            is_unbounded |= side.sign * (side.extreme - side.further(end, estimate.lower)) > 0.0;
            end = side.extreme;
        }
        if is_optimistic && !(objective.is_probability() && end == side.extreme) {
            untried = notes::untried(model, observations, &optimal, situations, side);
        }
        bounds = Bounds { lower: bounds.lower.min(end), upper: bounds.upper.max(end) };
    }
    bounds.lower = bounds.lower.max(if objective.can_be_negative() { f64::NEG_INFINITY } else { 0.0 });
    bounds.upper = bounds.upper.min(if objective.is_probability() { 1.0 } else { f64::INFINITY });
    let notes = [
        (observations.memory.is_none(), notes::OLDER_FILE),
        (objective.is_long_run(), notes::KNOWN_STATES),
        (is_unbounded, notes::UNBOUNDED),
        (!is_unbounded && own.has_loop, notes::ONE_PASS),
    ];
    let notes = notes.into_iter().filter(|note| note.0).map(|note| note.1.into()).chain(untried).collect();
    Ok(Confidence { bounds, notes })
}

/// The least and the most that a run is taken to get for `objective` after something unknown.
pub(super) fn extremes(objective: &Objective, inquiry: &Inquiry) -> Result<Bounds> {
    let Inquiry { model, observations, settings, .. } = *inquiry;
    let (optimal, _) = objective.optimise(model.mdp(), &model.initial()[..1], settings)?;
    let evidence = Evidence::new(model, observations, objective);
    let situations = Situations::new(&evidence, &optimal, settings)?;
    Ok(Bounds { lower: extreme(objective, &situations, -1.0), upper: extreme(objective, &situations, 1.0) })
}

/// After something unknown, a run is taken to earn what it can from the best or the worst known situation.
fn extreme(objective: &Objective, situations: &Situations, sign: f64) -> f64 {
    let furthest = |numbers: &mut dyn Iterator<Item = f64>, from: f64| {
        sign * numbers.filter(|number| number.is_finite()).map(|number| sign * number).fold(from, f64::max)
    };
    let rewards = &mut situations.evidence.rewards.iter().copied();
    if objective.is_probability() {
        sign.max(0.0)
    } else if objective.is_long_run() {
        furthest(rewards, f64::NEG_INFINITY)
    } else {
        let later = &mut situations.nodes.iter().map(|&node| situations.optimal.value(node));
        furthest(later, 0.0) + furthest(rewards, 0.0)
    }
}

/// What the two ends of one interval share.
struct Task<'a> {
    inquiry: &'a Inquiry<'a>,
    objective: &'a Objective,
    evidence: &'a Evidence<'a>,
    optimal: &'a OptimalScheduler,
    /// Its value in the learned model.
    estimate: f64,
    situations: &'a Situations<'a>,
    /// Its chain.
    own: &'a Chain<'a>,
}

impl Task<'_> {
    fn is_optimistic(&self, side: Side) -> bool {
        (side.sign > 0.0) == (self.objective.direction() == Direction::Max)
    }

    fn plan(&self) -> Plan<'_> {
        Plan::new(self.optimal, self.evidence)
    }

    fn end(&self, side: Side) -> Result<f64> {
        let finer: Vec<_> =
            self.inquiry.observations.memory.iter().flat_map(|memory| &memory.finer).collect();
        let has_choices = self.evidence.mdp.choice_count() > self.evidence.mdp.state_count();
        let bonuses = if has_choices && self.is_optimistic(side) { &BONUSES[..] } else { &[] };
        let rivals = bonuses.par_iter().map(|bonus| self.limit_of_rival(side, bonus * self.inquiry.budget));
        let others: Vec<_> = rivals.chain(finer.par_iter().map(|finer| self.limit_in(finer, side))).collect();
        let own = self.own_limit(side)?;
        let end =
            others.into_iter().try_fold(own, |end, other| other.map(|other| side.further(end, other)))?;
        Ok(if has_choices && !self.is_optimistic(side) { end + side.sign * self.luck(side)? } else { end })
    }

    fn limit(&self, plan: Plan, side: Side) -> Result<f64> {
        Chain::new(self.evidence, plan, self.inquiry.settings)?.extreme(side, self.inquiry.budget)
    }

    fn own_limit(&self, side: Side) -> Result<f64> {
        if !self.objective.is_long_run() {
            return self.own.extreme(side, self.inquiry.budget);
        }
        let surprise = long_run::surprise(self.evidence, self.optimal, side)?;
        self.limit(Plan { surprise: Some(surprise), ..self.plan() }, side)
    }

    fn limit_of_rival(&self, side: Side, bonus: f64) -> Result<f64> {
        let (changes, surprise) = match self.objective.is_long_run() {
            true => long_run::rival(self.evidence, self.optimal, side, bonus)?,
            false => (self.situations.optimistic(side, bonus), None),
        };
        self.limit(Plan { changes: Some(&changes), surprise, ..self.plan() }, side)
    }

    /// By how much the learned scheduler looks better than it is.
    fn luck(&self, side: Side) -> Result<f64> {
        let Inquiry { observations, settings, .. } = *self.inquiry;
        let fair =
            luck::cross_validated(self.evidence, observations, self.objective, side.extreme, settings)?;
        Ok((side.sign * (fair - self.own.value(side.extreme)?)).max(0.0))
    }

    /// The limit in a finer model. Its own optimal scheduler gives the optimistic one, since it can use the
    /// memory. The learned scheduler gives the other, and brings no further luck. Outcomes that were never seen
    /// are left to the learned model, whose rows have all the data.
    fn limit_in(&self, finer: &Refinement, side: Side) -> Result<f64> {
        let (Inquiry { budget, settings, .. }, evidence) = (*self.inquiry, &self.evidence.refined(finer)?);
        let side = Side { allows_unseen: false, ..side };
        let chain = if self.is_optimistic(side) {
            let (optimal, _) =
                evidence.objective(self.objective).optimise(&evidence.mdp, &[evidence.initial], settings)?;
            Chain::new(evidence, Plan::new(&optimal, evidence), settings)?
        } else {
            Chain::new(evidence, self.plan(), settings)?
        };
        let (value, limit) = (chain.value(side.extreme)?, chain.extreme(side, budget)?);
        let error = (limit - value).abs() / (2.0 * budget).sqrt();
        let bias = (side.sign * (value - self.estimate)).max(BIAS_LEFT[0] * error).min(BIAS_LEFT[1] * error);
        let shows_memory = finer.departure(&self.evidence.mdp) > SIGN_OF_MEMORY;
        Ok(if shows_memory { limit + side.sign * bias } else { limit })
    }
}

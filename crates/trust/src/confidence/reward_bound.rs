//! The interval of a value within a reward bound, for the amounts that runs really spend.
//!
//! The model charges each transition its mean, which can be far from the truth: a step of one or seven days always
//! meets a deadline of five. Where the runs can be [`counted`], they answer the question themselves.
//!
//! Otherwise each transition is charged k standard deviations more than its mean for one end, and less for the other.
//! By Cantelli's inequality, at most 1 / (1 + k²) of the runs spend beyond that, whatever the shape of the amounts
//! and however alike the steps of a run are. That share is added to the end.

use mdpcheck_check::{Bounds, Objective};
use mdpcheck_model::Sample;
use mdpcheck_syntax::{Error, Result};
use mdpcheck_text::{Setting, message};
use mdpcheck_traces::Traces;

use super::{Confidence, Inquiry, counted, notes, task};

/// The values of k that are tried. The last charges the least or the most that each transition showed.
const DEVIATIONS: [f64; 9] = [0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, f64::INFINITY];
/// A count is taken as it is if it leaves no more than this share of the runs open. Otherwise the model may do better.
const MOSTLY_KNOWN: f64 = 0.05;

pub(super) fn interval(objective: &Objective, log: Option<&Traces>, inquiry: &Inquiry) -> Result<Confidence> {
    let mdp = inquiry.model.mdp();
    if objective.has_exact_costs(mdp) {
        return task::interval(
            &objective.with_fixed_costs(mdp, true, |_, _| [0.0; 2]),
            &[-1.0, 1.0],
            inquiry,
        );
    }
    let count = counted::within_bound(objective, log, inquiry);
    let counted = count.map(|count| Confidence { bounds: count.bounds, notes: vec![notes::COUNTED.into()] });
    if let Some(counted) = counted.clone().filter(|_| count.is_some_and(|count| count.open <= MOSTLY_KNOWN)) {
        return Ok(counted);
    }
    let is_uncertain = objective.uncertain_bounds() > 0;
    if !objective.is_probability() && (is_uncertain || objective.can_be_negative()) {
        return Err(Error::input(message!(
            "{} for a reward within a bound on amounts that vary has to count complete runs, so it needs the log \
             of a chain rather than a model",
            Setting::new("confidence")
        )));
    }
    let (below, above) = rayon::join(|| end(objective, -1.0, inquiry), || end(objective, 1.0, inquiry));
    let mut modelled = Confidence::between(below?, above?);
    modelled.notes.extend(is_uncertain.then(|| notes::ANY_SHAPE.into()));
    let width = |interval: &Confidence| interval.bounds.upper - interval.bounds.lower;
    Ok(counted.filter(|counted| width(counted) < width(&modelled)).unwrap_or(modelled))
}

/// The end to the side of `sign`, with the k that leaves the learned value nearest.
fn end(objective: &Objective, sign: f64, inquiry: &Inquiry) -> Result<Confidence> {
    let (Inquiry { model, budget, .. }, uncertain) = (*inquiry, objective.uncertain_bounds());
    let charged = |k: f64| {
        objective.with_fixed_costs(model.mdp(), sign > 0.0, |sample, dispersion| {
            range(sample, dispersion, k, budget)
        })
    };
    let beyond = |k: f64| uncertain as f64 / (1.0 + k * k);
    let mut best = (f64::INFINITY, f64::INFINITY);
    for k in DEVIATIONS.into_iter().rev().filter(|_| uncertain > 0) {
        let value = inquiry.estimate(&charged(k))?.value();
        if sign * value + beyond(k) < best.1 {
            best = (k, sign * value + beyond(k));
        }
    }
    let interval = task::interval(&charged(best.0), &[sign], inquiry)?;
    let end = interval.end(sign) + sign * beyond(best.0);
    let end = if objective.is_probability() { end.clamp(0.0, 1.0) } else { end };
    Ok(Confidence { bounds: Bounds::exactly(end), ..interval })
}

/// The amounts `k` standard deviations below and above the mean of `sample`, within those that it showed. An amount
/// beyond all of those is an outcome that was never seen, which each row's interval allows for.
fn range(sample: &Sample, dispersion: f64, k: f64, budget: f64) -> [f64; 2] {
    let Sample { count, mean, deviation, least, most } = *sample;
    match count {
        // The log never gave a number, and the mean is borrowed from the other steps.
        0 if mean != 0.0 => [0.0, f64::INFINITY],
        _ if least == most || k.is_infinite() => [least, most],
        _ => {
            // The share beyond k is itself an estimate. This moves k by its binomial margin of error.
            let margin = (1.0 + k * k) * (budget * dispersion.max(1.0) / (2.0 * count as f64)).sqrt();
            [least.max(mean - (k + margin) * deviation), most.min(mean + (k + margin) * deviation)]
        }
    }
}

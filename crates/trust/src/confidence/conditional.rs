//! The interval of a conditional probability, by Fieller's argument for a ratio ("Some problems in interval
//! estimation", 1954).
//!
//! Let a run that misses the condition count as θ. The best mean over all runs is then θ itself if θ is the true
//! conditional probability. That mean has an ordinary interval, so each θ whose interval holds θ is possible.

use mdpcheck_check::{Bounds, Objective};
use mdpcheck_syntax::{Direction, Result};

use super::{Confidence, Inquiry, notes, task};

/// The search for an end takes this many steps at most.
const STEPS: usize = 16;
/// It stops when the end is known to this share of its distance from the estimate.
const SETTLED: f64 = 0.02;
/// A mean that misses θ by less than this may miss it by rounding alone.
const ROUNDING: f64 = 1e-12;

pub(super) fn interval(objective: &Objective, inquiry: &Inquiry) -> Result<Confidence> {
    let estimate = inquiry.estimate(objective)?;
    let (below, above) = rayon::join(
        || end(objective, estimate.lower, -1.0, inquiry),
        || end(objective, estimate.upper, 1.0, inquiry),
    );
    let mut interval = Confidence::between(below?, above?);
    let best = f64::from(objective.direction() == Direction::Max);
    if estimate != Bounds::exactly(best)
        && inquiry.estimate(&objective.with_misses_worth(best))? == Bounds::exactly(best)
    {
        interval.notes.push(notes::AVOIDABLE.into());
    }
    Ok(interval)
}

/// The nearest θ beyond `estimate`, to the side of `sign`, that the search finds to be ruled out. This is regula
/// falsi, in which an end that stays put loses half its weight.
fn end(objective: &Objective, estimate: f64, sign: f64, inquiry: &Inquiry) -> Result<Confidence> {
    let interval = |worth: f64| task::interval(&objective.with_misses_worth(worth), &[sign], inquiry);
    let excess = |interval: &Confidence, worth: f64| sign * (interval.end(sign) - worth) + ROUNDING;
    let (first, extreme) = (interval(estimate)?, sign.max(0.0));
    let mut possible = (estimate, excess(&first, estimate).max(ROUNDING));
    let mut ruled_out = (extreme, excess(&interval(extreme)?, extreme));
    let mut was_possible = None;
    for _ in 0..STEPS {
        if ruled_out.1 >= 0.0 || (ruled_out.0 - possible.0).abs() <= SETTLED * (possible.0 - estimate).abs() {
            break;
        }
        let worth = possible.0 + (ruled_out.0 - possible.0) * possible.1 / (possible.1 - ruled_out.1);
        // A guess just beyond a near miss closes the bracket at once.
        let least = possible.0 + 0.9 * SETTLED * (possible.0 - estimate);
        let worth = if sign * (least - worth) > 0.0 { least } else { worth };
        let found = (worth, excess(&interval(worth)?, worth));
        let is_possible = found.1 >= 0.0;
        let (moved, kept) =
            if is_possible { (&mut possible, &mut ruled_out) } else { (&mut ruled_out, &mut possible) };
        *moved = found;
        if was_possible.replace(is_possible) == Some(is_possible) {
            kept.1 /= 2.0;
        }
    }
    Ok(Confidence { bounds: Bounds::exactly(ruled_out.0), notes: first.notes })
}

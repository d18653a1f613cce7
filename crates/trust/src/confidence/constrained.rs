//! The interval of an optimum under a bound on another objective, by Lagrange duality (Altman, "Constrained Markov
//! Decision Processes", 1999).
//!
//! Let more be better for both objectives, and put a price λ on the second. The best f with g ≥ c is the least, over
//! all prices, of the best f + λ (g − c). That best sum has an ordinary interval.
//!
//! - **The optimistic end** is the upper limit at the learned price, since any price gives an upper bound.
//! - **The pessimistic end** is the least lower limit over all prices, since the true price is one of them.

use mdpcheck_check::{Bounds, Constrained, Objective};
use mdpcheck_syntax::{Direction, Error, Result};

use super::{Confidence, Inquiry, notes, task};

/// Prices are searched for by their logarithm to the base 2. This far from the natural one, they are as good as 0 or
/// infinite.
const OCTAVES: f64 = 20.0;
/// The steps of golden-section search for the learned price, and for the pessimistic one.
const STEPS: [usize; 2] = [30, 5];
/// The scheduler changes at the learned price, so the pessimistic end is tried this far to each side of it.
const BESIDE: f64 = 0.01;

pub(super) fn interval(pair: &Constrained, inquiry: &Inquiry) -> Result<Confidence> {
    let [first, second] = &pair.objectives;
    let bounded = task::interval(second, &[-1.0, 1.0], inquiry)?;
    let (reach, learned) = (score(second, bounded.bounds), score(second, inquiry.estimate(second)?));
    let threshold = score(second, Bounds::exactly(pair.threshold)).lower;
    let found = |lower, upper, notes| Ok(Confidence { bounds: score(first, Bounds { lower, upper }), notes });
    if reach.upper < threshold {
        return found(f64::NEG_INFINITY, f64::NEG_INFINITY, bounded.notes);
    }
    if !(inquiry.estimate(first)?.upper.is_finite() && learned.lower.is_finite()) {
        return Err(Error::input("a `multi` whose totals are infinite has no confidence interval"));
    }
    let extremes =
        [score(first, task::extremes(first, inquiry)?), score(second, task::extremes(second, inquiry)?)];
    let [worth, cost] =
        extremes.map(|Bounds { lower, upper }| if upper > lower { upper - lower } else { 1.0 });
    let priced = Priced { pair, inquiry, extremes, threshold, natural: worth / cost };

    // If the model cannot meet the bound, the least sum lies at an infinite price, which would bound nothing.
    let price = match learned.upper < threshold {
        true => -OCTAVES,
        false => least([-OCTAVES, OCTAVES], STEPS[0], |price| priced.estimate(price))?.0,
    };
    let mut above = priced.limit(price, 1.0)?;
    if reach.lower < threshold {
        above.notes.push(notes::MAY_BE_UNMET.into());
        return found(f64::NEG_INFINITY, above.bounds.upper, above.notes);
    }
    found(priced.least_lower_limit(price)?, above.bounds.upper, above.notes)
}

/// `bounds` on `objective` as a number of which more is better, or the reverse.
fn score(objective: &Objective, Bounds { lower, upper }: Bounds) -> Bounds {
    match objective.direction() {
        Direction::Max => Bounds { lower, upper },
        Direction::Min => Bounds { lower: 0.0 - upper, upper: 0.0 - lower },
    }
}

/// The best f + λ (g − c), where λ is the `natural` price times 2 to the power of a `price`.
struct Priced<'a> {
    pair: &'a Constrained,
    inquiry: &'a Inquiry<'a>,
    extremes: [Bounds; 2],
    threshold: f64,
    natural: f64,
}

impl Priced<'_> {
    fn sum(&self, price: f64) -> (Objective, f64) {
        let weight = self.natural * libm::exp2(price);
        (self.pair.weighted(self.inquiry.model.mdp(), [1.0, weight]), weight)
    }

    fn estimate(&self, price: f64) -> Result<f64> {
        let (sum, weight) = self.sum(price);
        Ok(self.inquiry.estimate(&sum)?.upper - weight * self.threshold)
    }

    /// Its limit to the side of `sign`.
    fn limit(&self, price: f64, sign: f64) -> Result<Confidence> {
        let ((sum, weight), [first, second]) = (self.sum(price), self.extremes);
        let extremes =
            Bounds { lower: first.lower + weight * second.lower, upper: first.upper + weight * second.upper };
        let interval = task::interval(&sum, &[sign], &Inquiry { extremes: Some(extremes), ..*self.inquiry })?;
        Ok(Confidence { bounds: Bounds::exactly(interval.end(sign) - weight * self.threshold), ..interval })
    }

    /// Walks away from the `learned` price in both directions, until the limit has twice failed to fall.
    fn least_lower_limit(&self, learned: f64) -> Result<f64> {
        let limit = |price: f64| Ok(self.limit(price, -1.0)?.bounds.lower);
        let walk = |direction: f64| -> Result<f64> {
            let mut price = learned + direction * BESIDE;
            let (mut best, mut failures) = ((price, limit(price)?), 0);
            while failures < 2 && direction * price < OCTAVES {
                // Far below the natural price the limit hardly moves, which says nothing of the prices above.
                let is_far_below = price < -OCTAVES / 2.0;
                price += direction * if is_far_below { 4.0 } else { 1.0 };
                match limit(price)? {
                    value if value < best.1 => (best, failures) = ((price, value), 0),
                    _ => failures += usize::from(!is_far_below || direction < 0.0),
                }
            }
            Ok(best.1.min(least([best.0 - 1.0, best.0 + 1.0], STEPS[1], limit)?.1))
        };
        let (below, above) = rayon::join(|| walk(-1.0), || walk(1.0));
        Ok(below?.min(above?))
    }
}

/// Where in a range a function that falls and then rises is least, with its value there.
fn least(
    [mut low, mut high]: [f64; 2],
    steps: usize,
    function: impl Fn(f64) -> Result<f64>,
) -> Result<(f64, f64)> {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let first = low + GOLDEN * (high - low);
    let mut best = (first, function(first)?);
    for _ in 0..steps {
        let far = if high - best.0 > best.0 - low { high } else { low };
        let next = best.0 + GOLDEN * (far - best.0);
        let mut worse = (next, function(next)?);
        if worse.1 < best.1 {
            std::mem::swap(&mut best, &mut worse);
        }
        *if worse.0 < best.0 { &mut low } else { &mut high } = worse.0;
    }
    Ok(best)
}

//! Intervals that enclose an exact value.

use mdpcheck_model::ChoiceId;
use mdpcheck_syntax::Direction;

/// Added outwards to each rounded result, to cover underflow.
const TINY: f64 = f64::MIN_POSITIVE;

/// The exact value lies between `lower` and `upper`.
///
/// A probability's `lower` is 1 only if it is exactly 1, and its `upper` 0 only if it is exactly 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    /// At most the exact value.
    pub lower: f64,
    /// At least the exact value.
    pub upper: f64,
}

impl Bounds {
    pub(crate) const ZERO: Self = Self::exactly(0.0);
    pub(crate) const ONE: Self = Self::exactly(1.0);
    pub(crate) const PROBABILITY: Self = Self { lower: 0.0, upper: 1.0 };
    pub(crate) const NON_NEGATIVE: Self = Self { lower: 0.0, upper: f64::INFINITY };
    pub(crate) const INFINITE: Self = Self::exactly(f64::INFINITY);

    /// A value that is known exactly.
    pub const fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// Whether the value is known exactly.
    pub fn is_exact(self) -> bool {
        self.lower == self.upper
    }

    /// The value to report: the shortest decimal in the middle half of the interval.
    pub fn value(self) -> f64 {
        let (middle, reach) = (self.middle(), (self.upper - self.lower) / 4.0);
        if self.is_exact() || !middle.is_finite() {
            return middle;
        }
        if middle.abs() <= 2.0 * reach {
            return 0.0;
        }
        let mut rounded = (0..16).filter_map(|digits| format!("{middle:.digits$e}").parse::<f64>().ok());
        rounded.find(|value| (value - middle).abs() <= reach).unwrap_or(middle)
    }

    /// Whether any value in the interval is within `precision` of any other, relatively.
    pub(crate) fn meets(self, precision: f64) -> bool {
        self.is_exact() || self.upper - self.lower <= precision * self.lower.abs().min(self.upper.abs())
    }

    pub(crate) fn middle(self) -> f64 {
        self.lower.midpoint(self.upper)
    }

    /// Whether the two have a value in common.
    pub fn overlaps(self, other: Self) -> bool {
        self.lower <= other.upper && other.lower <= self.upper
    }

    /// What is left of two intervals that both hold the value.
    pub fn within(self, other: Self) -> Self {
        Self { lower: greater(self.lower, other.lower), upper: lesser(self.upper, other.upper) }
    }

    /// The least interval round both.
    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lower: lesser(self.lower, other.lower), upper: greater(self.upper, other.upper) }
    }

    #[inline(always)]
    pub(crate) fn plus(self, weight: f64, other: Self) -> Self {
        Self { lower: self.lower + weight * other.lower, upper: self.upper + weight * other.upper }
    }

    #[inline(always)]
    pub(crate) fn over(self, divisor: f64) -> Self {
        Self { lower: self.lower / divisor, upper: self.upper / divisor }
    }

    /// The quotient of two values that are not negative, rounded outwards.
    pub(crate) fn divided_by(self, divisor: Self) -> Self {
        Self { lower: self.lower / divisor.upper, upper: self.upper / divisor.lower }.rounded_outwards(0)
    }

    /// Covers the rounding in a sum of `terms` non-negative products, and in their probabilities.
    #[inline(always)]
    pub(crate) fn rounded_outwards(self, terms: usize) -> Self {
        self.widened((terms + 3) as f64 * f64::EPSILON)
    }

    /// Non-negative bounds moved apart by a relative `margin`.
    #[inline(always)]
    pub(crate) fn widened(self, margin: f64) -> Self {
        Self {
            lower: greater(self.lower * (1.0 - margin) - TINY, 0.0),
            upper: self.upper * (1.0 + margin) + TINY,
        }
    }

    /// Covers the same rounding where the products have both signs, and magnitudes that add up to `size`.
    #[inline(always)]
    pub(crate) fn rounded_signed(self, terms: usize, size: f64) -> Self {
        let margin = if size == 0.0 { 0.0 } else { (terms + 3) as f64 * f64::EPSILON * size + TINY };
        Self { lower: self.lower - margin, upper: self.upper + margin }
    }

    /// The difference, rounded outwards.
    pub(crate) fn minus(self, other: Self) -> Self {
        match other {
            Self::ZERO => self,
            _ => Self {
                lower: (self.lower - other.upper).next_down(),
                upper: (self.upper - other.lower).next_up(),
            },
        }
    }

    /// The bounds of the greater or the lesser of the two values.
    #[inline(always)]
    pub(crate) fn best(self, other: Self, direction: Direction) -> Self {
        match direction {
            Direction::Max => {
                Self { lower: greater(self.lower, other.lower), upper: greater(self.upper, other.upper) }
            }
            Direction::Min => {
                Self { lower: lesser(self.lower, other.lower), upper: lesser(self.upper, other.upper) }
            }
        }
    }

    /// Whether a choice with these bounds guarantees more than one with `other`.
    #[inline(always)]
    pub(crate) fn beats(self, other: Self, direction: Direction) -> bool {
        match direction {
            // Where the first bounds tie at 0 or 1, the second still tell a chance from none.
            Direction::Max => (self.lower, self.upper) > (other.lower, other.upper),
            Direction::Min => (self.upper, self.lower) < (other.upper, other.lower),
        }
    }
}

impl std::ops::Neg for Bounds {
    type Output = Self;

    fn neg(self) -> Self {
        // Subtracting gives no negative zero, which `1/x` would show.
        Self { lower: 0.0 - self.upper, upper: 0.0 - self.lower }
    }
}

/// `f64::max` without its care for NaN, which costs a third of a sweep.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The best of a state's choices so far.
pub(crate) struct Best {
    pub bounds: Bounds,
    pub choice: ChoiceId,
    of_choice: Bounds,
    direction: Direction,
}

impl Best {
    /// Starts at `first`, with the worst value that a probability or a non-negative reward can have.
    #[inline(always)]
    pub fn new(direction: Direction, first: ChoiceId) -> Self {
        let worst = if direction == Direction::Max { Bounds::ZERO } else { Bounds::INFINITE };
        Self { bounds: worst, choice: first, of_choice: worst, direction }
    }

    #[inline(always)]
    pub fn offer(&mut self, choice: ChoiceId, bounds: Bounds) {
        self.bounds = self.bounds.best(bounds, self.direction);
        if bounds.beats(self.of_choice, self.direction) {
            (self.choice, self.of_choice) = (choice, bounds);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reported_value_is_short_and_inside() {
        assert_eq!(Bounds { lower: 0.06119999, upper: 0.06120002 }.value(), 0.0612);
        assert_eq!(Bounds { lower: 0.1, upper: 0.12 }.value(), 0.11);
        assert_eq!(Bounds::INFINITE.value(), f64::INFINITY);
    }
}

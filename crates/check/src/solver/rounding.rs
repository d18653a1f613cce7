//! One bound for all the rounding in many backups of plain doubles.
//!
//! With no negative number, a relative error passes through a backup unamplified. So it is enough to
//! count the roundings on the longest way from a result to the values that it started from.

use mdpcheck_model::{ChoiceId, Mdp};

use crate::Bounds;
use crate::bounds::{greater, lesser};

/// A positive value is never rounded below this, so that 0 means exactly 0.
pub(super) const LEAST_POSITIVE: f64 = f64::MIN_POSITIVE;
/// A probability is never rounded above this, so that 1 means exactly 1.
pub(crate) const BELOW_ONE: f64 = 1f64.next_down();

#[derive(Clone, Copy)]
pub(crate) struct Rounding {
    count: f64,
    is_probability: bool,
}

impl Rounding {
    pub fn new(count: u64, is_probability: bool) -> Self {
        Self { count: count as f64, is_probability }
    }

    /// The roundings in the value of `choice`, those of its probabilities included.
    pub fn of_row(mdp: &Mdp, choice: ChoiceId) -> u64 {
        2 * mdp.targets(choice).len() as u64 + 6
    }

    /// The most that a value can be off, relatively, while that is small.
    pub fn drift(self) -> f64 {
        self.count * f64::EPSILON
    }

    /// The bounds of a `value` that such backups gave.
    pub fn enclose(self, value: f64) -> Bounds {
        if value == 0.0 || value == 1.0 && self.is_probability {
            return Bounds::exactly(value);
        }
        let Bounds { lower, upper } = Bounds::exactly(value).widened(self.drift());
        let (underflow, most) =
            (self.count * LEAST_POSITIVE, if self.is_probability { 1.0 } else { f64::INFINITY });
        Bounds { lower: greater(lower - underflow, 0.0), upper: lesser(upper + underflow, most) }
    }
}

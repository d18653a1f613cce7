//! Floats that are never negative, with a significand of 128 bits. Most stiff systems need no more,
//! and a fixed size is some twenty times as fast as floats of any size.

use std::hint::select_unpredictable;

use super::Number;

/// `significand · 2^(exponent - 127)`, where the significand has its top bit set unless it is 0.
/// The fields are in the order of their weight in a comparison.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Wide {
    exponent: i64,
    high: u64,
    low: u64,
}

impl Wide {
    pub const BITS: usize = 128;
    const ZERO: Self = Self { exponent: i64::MIN / 4, high: 0, low: 0 };

    #[inline(always)]
    fn of(exponent: i64, significand: u128) -> Self {
        Self { exponent, high: (significand >> 64) as u64, low: significand as u64 }
    }

    #[inline(always)]
    fn significand(self) -> u128 {
        u128::from(self.high) << 64 | u128::from(self.low)
    }
}

/// Each operation rounds towards zero, by less than half of its epsilon.
impl Number for Wide {
    const RELIABLE_FROM: f64 = 0.0;

    fn new(value: f64, _: usize) -> Self {
        let bits = value.min(f64::MAX).to_bits();
        let (biased, fraction) = ((bits >> 52 & 0x7ff) as i64, bits & ((1 << 52) - 1));
        let whole = u128::from(if biased == 0 { fraction } else { fraction | 1 << 52 });
        match whole.leading_zeros() {
            128 => Self::ZERO,
            shift => Self::of(biased.max(1) - 1075 + 127 - i64::from(shift), whole << shift),
        }
    }

    fn epsilon(_: usize) -> Self {
        Self::of(-122, 1 << 127)
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let (large, small) =
            select_unpredictable(self.exponent < other.exponent, (other, self), (self, other));
        let aligned = small.significand() >> (large.exponent - small.exponent).min(127);
        let aligned = select_unpredictable(large.exponent - small.exponent > 127, 0, aligned);
        let (sum, carry) = large.significand().overflowing_add(aligned);
        Self::of(large.exponent + i64::from(carry), select_unpredictable(carry, sum >> 1 | 1 << 127, sum))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let product = |a: u64, b: u64| u128::from(a) * u128::from(b);
        let top = product(self.high, other.high)
            + (product(self.high, other.low) >> 64)
            + (product(self.low, other.high) >> 64);
        if top == 0 {
            return Self::ZERO;
        }
        let is_full = top >> 127 == 1;
        Self::of(
            self.exponent + other.exponent + i64::from(is_full),
            select_unpredictable(is_full, top, top << 1),
        )
    }

    /// Long division, a bit at a time. It is rare beside the other two.
    fn over(&self, other: &Self) -> Self {
        if self.is_zero() {
            return Self::ZERO;
        }
        let (divisor, mut rest, mut quotient) = (other.significand(), self.significand(), 0u128);
        let (is_less, mut carry) = (rest < divisor, false);
        for _ in 0..128 + usize::from(is_less) {
            let fits = carry | (rest >= divisor);
            rest = select_unpredictable(fits, rest.wrapping_sub(divisor), rest);
            (quotient, carry, rest) = (quotient << 1 | u128::from(fits), rest >> 127 == 1, rest << 1);
        }
        Self::of(self.exponent - other.exponent - i64::from(is_less), quotient)
    }

    fn is_zero(&self) -> bool {
        self.high == 0
    }

    fn to_f64(&self) -> f64 {
        // Two factors, because one alone could leave the range of doubles.
        let exponent = self.exponent.clamp(-2000, 2000) as i32;
        let power = |exponent: i32| f64::from_bits(((exponent + 1023) as u64) << 52);
        self.significand() as f64 * power(-127) * power(exponent / 2) * power(exponent - exponent / 2)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    use super::super::BigFloat;
    use super::*;

    fn exactly(wide: Wide) -> BigFloat {
        let exponent = if wide.is_zero() { 0 } else { wide.exponent as isize - 127 };
        BigFloat::from_parts(wide.significand().into(), exponent).with_precision(1000).value()
    }

    #[test]
    fn operations_are_within_half_an_epsilon_of_the_exact_ones() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let mut draw = || {
            let significand =
                [1 << 127, u128::MAX, rng.random::<u128>() | 1 << 127][rng.random_range(0..5).min(2)];
            if rng.random_bool(0.05) { Wide::ZERO } else { Wide::of(rng.random_range(-70..70), significand) }
        };
        let margin = exactly(Wide::new(1.0, 0)) + (exactly(Wide::epsilon(0)) >> 1);
        for _ in 0..3000 {
            let (a, b) = (draw(), draw());
            let mut pairs =
                vec![(a.plus(&b), exactly(a) + exactly(b)), (a.times(&b), exactly(a) * exactly(b))];
            pairs.extend((!b.is_zero()).then(|| (a.over(&b), exactly(a) / exactly(b))));
            for (ours, exact) in pairs {
                assert!(exactly(ours) <= exact && exact <= exactly(ours) * &margin, "{a:?} {b:?}");
                assert!(ours == Wide::ZERO || ours.high >> 63 == 1);
            }
            assert_eq!(a.partial_cmp(&b), exactly(a).partial_cmp(&exactly(b)));
        }
    }

    #[test]
    fn doubles_come_back_unchanged() {
        for value in [0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 0.1, 1.0, 3e200, f64::MAX] {
            assert_eq!(Wide::new(value, 0).to_f64(), value);
            assert_eq!(exactly(Wide::new(value, 0)), <BigFloat as Number>::new(value, 1000));
        }
    }
}

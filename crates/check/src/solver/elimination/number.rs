//! The arithmetic of elimination: doubles, or floats with as many bits as it takes.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;

pub(super) type BigFloat = FBig<HalfEven, 2>;

/// Non-negative numbers without subtraction, so that every result has a small relative error.
pub(in crate::solver) trait Number: Clone + PartialOrd {
    /// Below this, results may have lost bits to underflow.
    const RELIABLE_FROM: f64;

    /// `value`, which is finite, with a significand of `bits`.
    fn new(value: f64, bits: usize) -> Self;
    /// At least twice the relative error of one operation.
    fn epsilon(bits: usize) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn is_zero(&self) -> bool;
    fn to_f64(&self) -> f64;
}

impl Number for f64 {
    const RELIABLE_FROM: f64 = 1e-250;

    fn new(value: f64, _: usize) -> Self {
        value
    }

    fn epsilon(_: usize) -> Self {
        f64::EPSILON
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    fn to_f64(&self) -> f64 {
        *self
    }
}

impl Number for BigFloat {
    const RELIABLE_FROM: f64 = 0.0;

    fn new(value: f64, bits: usize) -> Self {
        Self::try_from(value.min(f64::MAX)).unwrap_or(Self::ZERO).with_precision(bits).value()
    }

    fn epsilon(bits: usize) -> Self {
        <Self as Number>::new(1.0, bits) >> (bits as isize - 1)
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    fn to_f64(&self) -> f64 {
        FBig::to_f64(self).value()
    }
}

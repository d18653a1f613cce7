//! Anderson acceleration of a fixed-point iteration: Walker and Ni, SIAM Journal on Numerical
//! Analysis 49(4), 2011 (doi:10.1137/10078356X).
//!
//! The history holds each value's changes in a unit near that value, so tiny values weigh as much
//! as large ones, and single precision is enough. The units stay fixed while the history lasts:
//! if they grew with the values, inflating the values would pass for progress.

use std::collections::VecDeque;

use super::system::FLOOR;
use crate::bounds::{greater, lesser};

/// How many iterates are mixed: the most that fit the memory, within these bounds.
const MAX_WINDOW: usize = 8;
const MIN_WINDOW: usize = 3;
const HISTORY_BYTES: usize = 16 << 20;
/// Cycles without a new least residual before plain iteration takes over for a while.
const PATIENCE: usize = 24;
/// A value this many [`Unit`]s from its own starts a new history: a factor of four.
const MAX_DRIFT: u16 = 32;

#[derive(Default)]
pub(super) struct Anderson {
    window: usize,
    /// Where the current cycle started; empty if unknown.
    start: Vec<f64>,
    units: Vec<Unit>,
    /// How `start` differs from where the last cycle ended.
    jump: Vec<f32>,
    /// The newest first.
    history: VecDeque<Iterate>,
    least_residual: Option<f64>,
    stalled: usize,
    restarts: u32,
    /// Cycles left to go without extrapolation.
    resting: usize,
}

#[derive(Default)]
struct Iterate {
    /// The change over its cycle.
    residual: Vec<f32>,
    /// The change from the end of the cycle before.
    step: Vec<f32>,
    /// The products of `residual` with its own and those of the iterates before, nearest first.
    products: [f64; MAX_WINDOW],
}

/// The leading bits of a positive double, which go up by 16 as it doubles.
#[derive(Clone, Copy)]
struct Unit(u16);

impl Unit {
    fn of(value: f64) -> Self {
        Self(((value + FLOOR).to_bits() >> 48) as u16)
    }

    fn get(self) -> f64 {
        f64::from_bits(u64::from(self.0) << 48)
    }
}

impl Anderson {
    pub fn new(nodes: usize) -> Self {
        Self { window: (HISTORY_BYTES / (8 * nodes)).clamp(MIN_WINDOW, MAX_WINDOW), ..Self::default() }
    }

    /// Frees the history.
    pub fn forget(&mut self) {
        (self.start, self.units, self.jump, self.history) = Default::default();
    }

    /// Improves `x`, the result of one more cycle. Returns about the greatest relative change since
    /// the last call, which estimates the error.
    pub fn extrapolate(&mut self, x: &mut [f64]) -> f64 {
        if self.start.is_empty() {
            self.start = x.to_vec();
            return f64::INFINITY;
        }
        let drift = x.iter().zip(&self.units).map(|(&x, unit)| unit.0.abs_diff(Unit::of(x).0)).max();
        if drift.is_none_or(|drift| drift > MAX_DRIFT) {
            self.units = x.iter().map(|&x| Unit::of(x)).collect();
            self.jump = vec![0.0; x.len()];
            self.history.clear();
        }
        let mut latest = if self.history.len() == self.window { self.history.pop_back() } else { None }
            .unwrap_or_default();
        latest.residual.clear();
        let changes = x.iter().zip(&self.start).map(|(end, start)| end - start);
        latest.residual.extend(changes.zip(&self.units).map(|(change, unit)| (change / unit.get()) as f32));
        latest.step.clear();
        latest.step.extend(latest.residual.iter().zip(&self.jump).map(|(residual, jump)| residual + jump));
        self.history.push_front(latest);
        for age in 0..self.history.len() {
            self.history[0].products[age] = dot(&self.history[0].residual, &self.history[age].residual);
        }
        let change = largest(&self.history[0].residual);
        self.watch(self.history[0].products[0]);

        // Mixing the ends of the cycles is going back along each step by the weight of all before it.
        self.jump.fill(0.0);
        let weights = self.weights().unwrap_or_default();
        for (age, iterate) in self.history.iter().enumerate().take(self.history.len().saturating_sub(1)) {
            let back = weights[age + 1..].iter().sum::<f64>() as f32;
            self.jump.iter_mut().zip(&iterate.step).for_each(|(jump, step)| *jump -= back * step);
        }
        for ((x, unit), jump) in x.iter_mut().zip(&self.units).zip(&mut self.jump) {
            // A value pushed near zero, or far too high, would take long to recover.
            let moved = lesser(greater(f64::from(*jump) * unit.get(), -0.5 * *x), 4.0 * *x);
            *x += moved;
            *jump = (moved / unit.get()) as f32;
        }
        self.start.copy_from_slice(x);
        change + largest(&self.jump)
    }

    /// Extrapolation can go round in circles where the best choices change. Ever longer rests
    /// leave the work to plain iteration, which converges from anywhere.
    fn watch(&mut self, residual: f64) {
        self.resting = self.resting.saturating_sub(1);
        if self.resting > 0 || self.least_residual.is_none_or(|least| residual < least) {
            (self.least_residual, self.stalled) = (Some(residual), 0);
        } else if self.stalled < PATIENCE {
            self.stalled += 1;
        } else {
            self.restarts += 1;
            self.resting = 2 << self.restarts.min(30);
        }
        if self.resting > 0 {
            self.history.truncate(1);
        }
    }

    /// The weights, summing to 1, that give the least mixed residual.
    fn weights(&self) -> Option<[f64; MAX_WINDOW]> {
        let n = self.history.len();
        let norm = |i: usize| self.history[i].products[0].sqrt();
        // Scaled normal equations, with the right-hand side last and a ridge against dependence.
        let mut rows = [[0.0; MAX_WINDOW + 1]; MAX_WINDOW];
        for (i, row) in rows[..n].iter_mut().enumerate() {
            for (j, entry) in row[..n].iter_mut().enumerate() {
                *entry = self.history[i.min(j)].products[i.abs_diff(j)] / (norm(i) * norm(j));
            }
            row[i] += 1e-12;
            row[MAX_WINDOW] = 1.0 / norm(i);
        }
        for pivot in 0..n {
            let pivot_row = rows[pivot];
            for (_, row) in rows[..n].iter_mut().enumerate().filter(|&(i, _)| i != pivot) {
                let factor = row[pivot] / pivot_row[pivot];
                row.iter_mut().zip(pivot_row).for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        let weights: [f64; MAX_WINDOW] =
            std::array::from_fn(|i| if i < n { rows[i][MAX_WINDOW] / rows[i][i] / norm(i) } else { 0.0 });
        let total: f64 = weights.iter().sum();
        Some(weights.map(|weight| weight / total))
            .filter(|weights| weights.iter().all(|weight| weight.abs() < 1e6))
    }
}

/// The bits of a float without its sign order as its size does, and integers vectorise.
fn largest(changes: &[f32]) -> f64 {
    f32::from_bits(changes.iter().map(|change| change.abs().to_bits() as i32).fold(0, i32::max) as u32).into()
}

/// Eight running sums, which the compiler keeps in vector registers.
fn dot(a: &[f32], b: &[f32]) -> f64 {
    let product = |a: &f32, b: &f32| f64::from(*a) * f64::from(*b);
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let sums = a
        .iter()
        .zip(b)
        .fold([0.0; 8], |sums, (a, b)| std::array::from_fn(|i| sums[i] + product(&a[i], &b[i])));
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| product(a, b))).sum()
}

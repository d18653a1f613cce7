//! Anderson acceleration of a fixed-point iteration, on relative residuals: Walker and Ni, SIAM
//! Journal on Numerical Analysis 49(4), 2011 (doi:10.1137/10078356X).

use std::collections::VecDeque;

use super::system::FLOOR;
use crate::bounds::greater;

/// How many iterates are mixed.
const WINDOW: usize = 6;
/// Cycles without a new least residual before plain iteration takes over for a while.
const PATIENCE: usize = 4 * WINDOW;

#[derive(Default)]
pub(super) struct Anderson {
    history: VecDeque<Iterate>,
    least_residual: Option<f64>,
    stalled: usize,
    restarts: u32,
    /// Cycles left to go without extrapolation.
    resting: usize,
}

#[derive(Default)]
struct Iterate {
    values: Vec<f64>,
    residual: Vec<f64>,
    /// The products of `residual` with its own and those of the iterates before, nearest first.
    products: [f64; WINDOW],
}

impl Anderson {
    /// Improves `after`, which iteration made of `before`. Returns the greatest relative change
    /// from `before`, which estimates the error.
    pub fn extrapolate(&mut self, before: &[f64], after: &mut [f64]) -> f64 {
        let relative = |(before, after): (&f64, &f64)| (after - before) / (greater(*after, *before) + FLOOR);
        let mut latest =
            if self.history.len() == WINDOW { self.history.pop_back() } else { None }.unwrap_or_default();
        latest.values.clear();
        latest.values.extend_from_slice(after);
        latest.residual.clear();
        latest.residual.extend(before.iter().zip(&*after).map(relative));
        let plain_change = latest.residual.iter().map(|change| change.abs()).fold(0.0, greater);
        latest.products[0] = dot(&latest.residual, &latest.residual);
        self.watch(latest.products[0]);
        if self.resting > 0 || plain_change == 0.0 {
            return plain_change;
        }
        for (age, earlier) in self.history.iter().enumerate() {
            latest.products[age + 1] = dot(&latest.residual, &earlier.residual);
        }
        self.history.push_front(latest);

        let Some(weights) = self.weights() else { return plain_change };
        let newest = &self.history[0].values;
        for (earlier, weight) in self.history.iter().zip(weights).skip(1) {
            for (value, (earlier, newest)) in after.iter_mut().zip(earlier.values.iter().zip(newest)) {
                *value += weight * (earlier - newest);
            }
        }
        // Values are positive, and one pushed near zero would take long to recover.
        after.iter_mut().zip(newest).for_each(|(value, newest)| *value = greater(*value, newest / 2.0));
        before.iter().zip(&*after).map(|pair| relative(pair).abs()).fold(plain_change, greater)
    }

    /// Extrapolation can go round in circles where the best choices change. Ever longer rests
    /// leave the work to plain iteration, which converges from anywhere.
    fn watch(&mut self, residual: f64) {
        self.resting = self.resting.saturating_sub(1);
        if self.resting > 0 || self.least_residual.is_none_or(|least| residual < least) {
            (self.least_residual, self.stalled) = (Some(residual), 0);
            return;
        }
        self.stalled += 1;
        if self.stalled > PATIENCE {
            self.history.clear();
            self.restarts += 1;
            self.resting = 2 << self.restarts.min(30);
        }
    }

    /// The weights, summing to 1, that give the least mixed residual.
    fn weights(&self) -> Option<[f64; WINDOW]> {
        let n = self.history.len();
        let norm = |i: usize| self.history[i].products[0].sqrt();
        // Scaled normal equations, with the right-hand side last and a ridge against dependence.
        let mut rows = [[0.0; WINDOW + 1]; WINDOW];
        for (i, row) in rows[..n].iter_mut().enumerate() {
            for (j, entry) in row[..n].iter_mut().enumerate() {
                *entry = self.history[i.min(j)].products[i.abs_diff(j)] / (norm(i) * norm(j));
            }
            row[i] += 1e-13;
            row[WINDOW] = 1.0 / norm(i);
        }
        for pivot in 0..n {
            let pivot_row = rows[pivot];
            for (_, row) in rows[..n].iter_mut().enumerate().filter(|&(i, _)| i != pivot) {
                let factor = row[pivot] / pivot_row[pivot];
                row.iter_mut().zip(pivot_row).for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        let weights: [f64; WINDOW] =
            std::array::from_fn(|i| if i < n { rows[i][WINDOW] / rows[i][i] / norm(i) } else { 0.0 });
        let total: f64 = weights.iter().sum();
        Some(weights.map(|weight| weight / total))
            .filter(|weights| weights.iter().all(|weight| weight.abs() < 1e12))
    }
}

/// Eight running sums, which the compiler keeps in vector registers.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let sums = a.iter().zip(b).fold([0.0; 8], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

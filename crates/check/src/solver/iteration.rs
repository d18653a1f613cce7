//! Optimistic value iteration: Hartmanns and Kaminski, CAV 2020 (doi:10.1007/978-3-030-53291-8_26).
//!
//! Gauss-Seidel sweeps make an estimate, bounds are guessed round it, and further sweeps prove
//! them by induction. Unlike the paper, the lower bound is guessed and proved too. Nothing then
//! rests on the estimate, so it may be extrapolated freely.

use mdpcheck_model::Progress;
use mdpcheck_syntax::Direction;

use super::anderson::Anderson;
use super::system::{FLOOR, Solution, System};
use crate::Bounds;
use crate::bounds::{Best, greater, lesser};

/// Sweeps between two extrapolations.
const SWEEPS_PER_CYCLE: usize = 4;

pub(super) struct Iteration<'a> {
    system: &'a System,
    middles: Vec<f64>,
    estimate: Vec<f64>,
    previous: Vec<f64>,
    anderson: Anderson,
    sweeps: usize,
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System) -> Self {
        let middles = system.constants.iter().map(|constant| constant.middle()).collect();
        let estimate = vec![0.0; system.nodes()];
        Self {
            system,
            middles,
            previous: estimate.clone(),
            estimate,
            anderson: Anderson::default(),
            sweeps: 0,
        }
    }

    pub fn estimate(&self) -> &[f64] {
        &self.estimate
    }

    /// Goes on for about `budget` sweeps, to bounds that add at most `tolerance` to the error.
    pub fn run(&mut self, tolerance: f64, budget: usize, progress: Progress) -> Option<Solution> {
        let end = self.sweeps + budget;
        let mut close_enough = tolerance / 2.0;
        while self.sweeps < end {
            self.previous.copy_from_slice(&self.estimate);
            for _ in 0..SWEEPS_PER_CYCLE {
                match self.system.direction {
                    Direction::Max => self.sweep(0.0, greater),
                    Direction::Min => self.sweep(f64::INFINITY, lesser),
                }
            }
            if self.anderson.extrapolate(&self.previous, &mut self.estimate) <= close_enough {
                if let Some(solution) = self.prove(tolerance) {
                    return Some(solution);
                }
                close_enough = (close_enough / 8.0).max(4.0 * f64::EPSILON);
            }
            if self.system.size() > 100_000 {
                progress("sweeping", self.sweeps as u64, None);
            }
        }
        None
    }

    #[inline(always)]
    fn sweep(&mut self, worst: f64, better: impl Fn(f64, f64) -> f64) {
        let (system, x) = (self.system, &mut self.estimate[..]);
        for node in 0..x.len() {
            let mut best = worst;
            for row in system.rows(node) {
                best = better(
                    best,
                    system
                        .entries(row)
                        .fold(self.middles[row], |sum, (column, weight)| sum + weight * x[column]),
                );
            }
            x[node] = best;
        }
        self.sweeps += 1;
    }

    /// Bounds only ever move inwards here. So once a node's backup has been inside its bound, it
    /// stays so, and when that holds for all nodes the bounds enclose the one fixed point.
    fn prove(&mut self, tolerance: f64) -> Option<Solution> {
        let system = self.system;
        let slack = system.inherited_error + tolerance;
        let guess =
            |&x: &f64| Bounds { lower: (x - slack * (x + FLOOR)).max(0.0), upper: x + slack * (x + FLOOR) };
        let mut values: Vec<Bounds> = self.estimate.iter().map(guess).collect();
        let mut choices = system.row_starts[..values.len()].to_vec();
        let mut proved = vec![[false; 2]; values.len()];
        let (mut fewest_open, mut patience) = (usize::MAX, 0);
        while patience < 8 + self.sweeps / 8 {
            let mut open = 0;
            for node in 0..values.len() {
                let mut best = Best::new(system.direction, system.rows(node).start);
                for row in system.rows(node) {
                    best.offer(
                        row,
                        system
                            .entries(row)
                            .fold(system.constants[row], |sum, (c, weight)| sum.plus(weight, values[c])),
                    );
                }
                let (old, new) = (values[node], best.bounds.rounded_outwards(2 * system.longest_row));
                let inside = [new.lower >= old.lower, new.upper <= old.upper];
                if inside[usize::from(system.direction == Direction::Min)] {
                    choices[node] = best.choice as u32;
                }
                values[node] =
                    Bounds { lower: greater(old.lower, new.lower), upper: lesser(old.upper, new.upper) };
                proved[node] = [proved[node][0] | inside[0], proved[node][1] | inside[1]];
                open += usize::from(proved[node] != [true; 2]);
                if values[node].lower > values[node].upper {
                    return None;
                }
            }
            self.sweeps += 1;
            if open == 0 {
                return Some(Solution { values, choices });
            }
            patience = if open < fewest_open - fewest_open / 16 { 0 } else { patience + 1 };
            fewest_open = if patience == 0 { open } else { fewest_open };
        }
        None
    }
}

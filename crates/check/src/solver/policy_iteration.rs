//! Policy iteration (Howard, 1960) with proved bounds, for components where sweeps crawl.
//!
//! In such a component two choices can differ by less than rounding in one step, and yet by much
//! in the end. So the result is not trusted: the system is solved once with a tiny bonus a step and
//! once with a tiny discount, and a backup checks that the two enclose the solution. If they lie
//! too far apart, all is done again with more bits.

use mdpcheck_model::Progress;
use mdpcheck_syntax::Direction;

use super::elimination::{Eliminator, Equation, Method, Number, in_enough_bits};
use super::system::{Constant, FLOOR, Solution, System};
use crate::Bounds;

/// Bounds that add about `tolerance` to the error, if work of `budget` finds them.
pub(super) fn solve(
    system: &System,
    estimate: &[f64],
    tolerance: f64,
    budget: usize,
    progress: Progress,
) -> Option<Solution> {
    // Each of the three solves passes over the system several times.
    budget.checked_sub(32 * system.size())?;
    let search = Search { system, policy: leaving_policy(system, estimate), tolerance };
    in_enough_bits(search, system.size(), budget, progress)
}

/// Each attempt goes on from the policy of the one before.
struct Search<'a> {
    system: &'a System,
    policy: Vec<u32>,
    tolerance: f64,
}

impl Method for Search<'_> {
    type Output = Solution;

    fn attempt<T: Number>(&mut self, bits: usize, eliminator: &mut Eliminator) -> Option<Solution> {
        Attempt::<T>::new(self.system, bits).enclose(&mut self.policy, self.tolerance, eliminator)
    }
}

/// A policy that leaves the component for sure, and is greedy for `estimate` where it can be.
fn leaving_policy(system: &System, estimate: &[f64]) -> Vec<u32> {
    let greedy: Vec<_> = (0..system.nodes()).map(|node| system.best_row(node, estimate).0).collect();
    let mut sources = vec![Vec::new(); system.nodes()];
    // Rows known to lead out: the greedy ones, and the others.
    let mut ready = [Vec::new(), Vec::new()];
    for (node, row) in (0..system.nodes()).flat_map(|node| system.rows(node).map(move |row| (node, row))) {
        system.entries(row).for_each(|(column, _)| sources[column].push((node, row)));
        if system.constant(row).leak > 0.0 {
            ready[usize::from(greedy[node] != row)].push((node, row));
        }
    }
    let mut policy = vec![None; system.nodes()];
    while let Some((node, row)) = ready[0].pop().or_else(|| ready[1].pop()) {
        if policy[node].is_none() {
            policy[node] = Some(row as u32);
            for &(source, row) in &sources[node] {
                ready[usize::from(greedy[source] != row)].push((source, row));
            }
        }
    }
    policy.into_iter().zip(&system.starts).map(|(row, &first)| row.unwrap_or(first)).collect()
}

/// Which system is solved.
enum Variant<'a, T> {
    /// The upper constants, with this much more for each step from each node.
    Upper(Option<&'a [T]>),
    /// The lower constants, with this much of each step lost.
    Lower(&'a T),
}

struct Attempt<'a, T> {
    system: &'a System,
    bits: usize,
    /// One plus more than the rounding in a backup.
    margin: T,
    /// A row is better than another only by more than this factor.
    threshold: T,
    /// The relative size of bonus and discount: well above that rounding.
    nudge: T,
}

impl<'a, T: Number> Attempt<'a, T> {
    fn new(system: &'a System, bits: usize) -> Self {
        let rounding = T::epsilon(bits).times(&T::new((2 * system.longest_row + 4) as f64, bits));
        let margin = T::new(1.0, bits).plus(&rounding);
        let (threshold, nudge) = (margin.times(&margin).times(&margin), rounding.times(&T::new(16.0, bits)));
        Self { system, bits, margin, threshold, nudge }
    }

    fn number(&self, value: f64) -> T {
        T::new(value, self.bits)
    }

    fn enclose(&self, policy: &mut [u32], tolerance: f64, eliminator: &mut Eliminator) -> Option<Solution> {
        let system = self.system;
        let (maximum, zero) = (system.direction == Direction::Max, self.number(0.0));
        let slack = 2.0 * (system.inherited_error + tolerance);
        let plain = self.optimise(policy, &Variant::Upper(None), &|_| true, eliminator)?;
        let bonus: Vec<T> = plain.iter().map(|value| value.times(&self.nudge)).collect();
        // On this side better policies only widen the gap, so one that is too wide ends the attempt.
        let is_close = |values: &[T]| {
            let mut pairs = values.iter().map(T::to_f64).zip(plain.iter().map(T::to_f64));
            pairs.all(|(a, b)| a == b || (a - b).abs() <= 2.0 * slack * (a.max(b) + FLOOR))
        };
        let mut variants = [Variant::Upper(Some(&bonus)), Variant::Lower(&self.nudge)];
        variants.rotate_left(usize::from(!maximum));
        let (mut outer_policy, mut inner_policy) = (policy.to_vec(), policy.to_vec());
        let outer = self.optimise(&mut outer_policy, &variants[0], &is_close, eliminator)?;
        let inner = self.optimise(&mut inner_policy, &variants[1], &|_| true, eliminator)?;
        let ((upper, upper_policy), (lower, lower_policy)) = match maximum {
            true => ((outer, outer_policy), (inner, inner_policy)),
            false => ((inner, inner_policy), (outer, outer_policy)),
        };

        // The rounding of the model's own probabilities shifts the solution by at most twice their
        // relative error for each state (O'Cinneide, doi:10.1007/BF01385743).
        let input_rounding = (2 * system.nodes() * (system.longest_row + 2)) as f64 * f64::EPSILON;
        let values = (0..system.nodes()).map(|node| {
            // One choice shows what a scheduler attains; all must stay within the other bound.
            let rows =
                |all: bool, chosen: u32| system.rows(node).filter(move |&row| all || row == chosen as usize);
            let below = |row| {
                self.backup(node, row, &upper, &Variant::Upper(None)).times(&self.margin) <= upper[node]
            };
            let above = |row| {
                self.backup(node, row, &lower, &Variant::Lower(&zero)) >= lower[node].times(&self.margin)
            };
            let bounds = Bounds { lower: lower[node].to_f64(), upper: upper[node].to_f64() };
            // Beyond doubles an infinity is no accident of the work, and the caller reports it.
            let is_too_large = T::RELIABLE_FROM == 0.0 && bounds.lower == f64::INFINITY;
            let good = bounds.lower >= T::RELIABLE_FROM
                && (is_too_large
                    || bounds.upper.is_finite()
                        && bounds.upper - bounds.lower <= slack * (bounds.upper + FLOOR))
                && rows(maximum, upper_policy[node]).all(below)
                && rows(!maximum, lower_policy[node]).all(above);
            good.then(|| bounds.widened(input_rounding)).map(|bounds| (bounds.lower, bounds.upper))
        });
        let (lower, upper) = values.collect::<Option<_>>()?;
        Some(Solution { lower, upper, rows: if maximum { lower_policy } else { upper_policy } })
    }

    /// Improves `policy` until no row is better by more than rounding, and returns its values.
    /// Gives up unless the values of each policy on the way are `acceptable`.
    fn optimise(
        &self,
        policy: &mut [u32],
        variant: &Variant<T>,
        acceptable: &dyn Fn(&[T]) -> bool,
        eliminator: &mut Eliminator,
    ) -> Option<Vec<T>> {
        let pass = 4 * self.system.size();
        // Rounding can make two policies take turns for ever; more bits end that.
        for _ in 0..100 + self.system.nodes() {
            eliminator.spend(pass)?;
            let equations =
                policy.iter().enumerate().map(|(node, &row)| self.equation(node, row as usize, variant));
            let mut values =
                eliminator.solve(&equations.collect::<Vec<_>>()).filter(|values| acceptable(values))?;
            let mut improved = false;
            for (node, chosen) in policy.iter_mut().enumerate() {
                improved |= self.improve(node, chosen, &values, variant).1;
            }
            if !improved {
                return Some(values);
            }
            // Sweeps carry a change on to the choices round it, which saves whole eliminations.
            for _ in 0..eliminator.cost / (4 * pass) {
                eliminator.spend(pass)?;
                for (node, chosen) in policy.iter_mut().enumerate() {
                    values[node] = self.improve(node, chosen, &values, variant).0;
                }
            }
        }
        None
    }

    /// Replaces `chosen` by a row that is better by more than rounding, if there is one. Returns the
    /// value of the row that stays, and whether it is a new one.
    fn improve(&self, node: usize, chosen: &mut u32, values: &[T], variant: &Variant<T>) -> (T, bool) {
        let (before, mut best) = (*chosen as usize, self.backup(node, *chosen as usize, values, variant));
        for row in self.system.rows(node).filter(|&row| row != before) {
            let value = self.backup(node, row, values, variant);
            let is_better = match self.system.direction {
                Direction::Max => value > best.times(&self.threshold),
                Direction::Min => value.times(&self.threshold) < best,
            };
            if is_better {
                (best, *chosen) = (value, row as u32);
            }
        }
        (best, *chosen as usize != before)
    }

    fn constant_and_leak(&self, node: usize, row: usize, variant: &Variant<T>) -> (T, T) {
        let Constant { value: constant, leak } = self.system.constant(row);
        let leak = self.number(leak);
        match variant {
            Variant::Upper(None) => (self.number(constant.upper), leak),
            Variant::Upper(Some(bonus)) => (self.number(constant.upper).plus(&bonus[node]), leak),
            Variant::Lower(discount) => (self.number(constant.lower), leak.plus(discount)),
        }
    }

    fn equation(&self, node: usize, row: usize, variant: &Variant<T>) -> Equation<T> {
        let (constant, leak) = self.constant_and_leak(node, row, variant);
        let weights = self.system.entries(row).map(|(column, weight)| (column as u32, self.number(weight)));
        Equation { constant, leak, weights: weights.collect() }
    }

    /// Divides by the row's own sum, which as doubles is not quite 1.
    fn backup(&self, node: usize, row: usize, values: &[T], variant: &Variant<T>) -> T {
        let start = self.constant_and_leak(node, row, variant);
        let (sum, total) = self.system.entries(row).fold(start, |(sum, total), (column, weight)| {
            let weight = self.number(weight);
            (sum.plus(&weight.times(&values[column])), total.plus(&weight))
        });
        sum.over(&total)
    }
}

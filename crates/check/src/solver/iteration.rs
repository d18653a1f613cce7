//! Optimistic value iteration: Hartmanns and Kaminski, CAV 2020 (doi:10.1007/978-3-030-53291-8_26).
//!
//! Gauss-Seidel sweeps make an estimate, bounds are guessed round it, and further sweeps prove
//! them by induction. Unlike the paper, the lower bound is guessed and proved too. Nothing then
//! rests on the estimate, so it may be extrapolated, and most sweeps may use the best rows alone.
//! Where it is slow to settle or there are many choices, policy iteration with a Krylov method makes it.

use mdpcheck_model::Progress;
use mdpcheck_syntax::Direction;

use super::Pace;
use super::anderson::Anderson;
use super::krylov::Krylov;
use super::policy::Policy;
use super::sweeps::{sweep, sweep_rows};
use super::system::{FLOOR, Solution, System};
use crate::Bounds;
use crate::bounds::{greater, lesser};

/// The sweeps between two extrapolations: of all rows, or of the best ones after picking them.
const FULL_SWEEPS: usize = 4;
const POLICY_SWEEPS: usize = 20;
/// From this many rows a node on, picking pays, and changes of choice often upset extrapolation.
const ROWS_FOR_POLICY: f64 = 2.5;
/// Most other components are done by then, and with less memory.
const SWEEPS_BEFORE_KRYLOV: usize = 200;
/// From this many entries on, a component proves its two bounds in parallel.
const LARGE: usize = 50_000;

pub(super) struct Iteration<'a> {
    system: &'a System,
    /// For the nodes, then the constants.
    estimate: Vec<f64>,
    anderson: Anderson,
    krylov: Krylov,
    /// The `work` from which that method takes over. After each of its `failures` it waits longer.
    krylov_from: usize,
    failures: usize,
    policy: Policy,
    /// The entries swept so far.
    work: usize,
    failed_proofs: usize,
    /// Whether to keep from solving for one policy, whose values can be far above the best.
    is_careful: bool,
}

fn has_many_rows(system: &System) -> bool {
    system.row_count as f64 >= ROWS_FOR_POLICY * system.nodes() as f64
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System) -> Self {
        let constants = system.constants.iter().map(|constant| constant.value.middle());
        // Every run leaves at last, so no value is below the least that leaving brings.
        let exits = system.constants.iter().filter(|constant| constant.leak > 0.0);
        let least = exits.map(|constant| constant.value.lower / constant.leak).reduce(lesser).unwrap_or(0.0);
        let estimate = std::iter::repeat_n(least, system.nodes()).chain(constants).collect();
        Self {
            system,
            estimate,
            anderson: Anderson::new(system.nodes()),
            krylov: Krylov::new(),
            krylov_from: if has_many_rows(system) { 0 } else { SWEEPS_BEFORE_KRYLOV * system.size() },
            failures: 0,
            policy: Default::default(),
            work: 0,
            failed_proofs: 0,
            is_careful: false,
        }
    }

    pub fn estimate(&self) -> &[f64] {
        &self.estimate
    }

    pub fn has_overflowed(&self) -> bool {
        self.estimate.iter().any(|value| !value.is_finite())
    }

    /// A fresh start that overflows only if the values are about that large, unless this was one.
    pub fn again_with_care(self) -> Option<Self> {
        (!self.is_careful).then(|| Self {
            is_careful: true,
            krylov_from: usize::MAX,
            ..Self::new(self.system)
        })
    }

    /// Whether the estimate has settled again and again, and yet no bounds round it were proved.
    pub fn is_stuck(&self) -> bool {
        self.failed_proofs >= 2
    }

    /// Goes on for about `sweeps`, to bounds that add at most `tolerance` to the error.
    pub fn run(&mut self, tolerance: f64, sweeps: usize, progress: Progress) -> Option<Solution> {
        let system = self.system;
        let end = self.work + sweeps * system.size();
        let mut close_enough = tolerance / 8.0;
        let mut pace = Pace::new(FULL_SWEEPS * system.size());
        while self.work < end {
            mdpcheck_model::interrupt::checkpoint();
            let change = if self.work < self.krylov_from { self.cycle() } else { self.policy_step() };
            if change <= close_enough {
                // Every comparison with NaN fails, which the proof would take for a bound that has moved.
                if self.estimate[..system.nodes()].iter().any(|value| value.is_nan()) {
                    return None;
                }
                let proof = self.enclose(tolerance);
                if proof.is_some() {
                    return proof;
                }
                self.failed_proofs += 1;
                close_enough = (close_enough / 8.0).max(4.0 * f64::EPSILON);
            }
            if pace.is_due() {
                progress("sweeping", (self.work / system.size()) as u64, None);
            }
        }
        None
    }

    /// Some sweeps and an extrapolation. Returns about the greatest relative change.
    fn cycle(&mut self) -> f64 {
        let (system, x) = (self.system, &mut self.estimate[..]);
        if self.is_careful || !has_many_rows(system) {
            for _ in 0..FULL_SWEEPS {
                match system.row_count == system.nodes() {
                    true => sweep_rows(&system.columns, &system.weights, x),
                    false => sweep(system, x, |_, backup| backup),
                }
                self.work += system.size();
            }
        } else {
            self.sweep_best_rows();
            self.policy.write(&mut self.estimate);
        }
        self.anderson.extrapolate(&mut self.estimate[..system.nodes()])
    }

    /// A step of inexact policy iteration. Returns the greatest relative change.
    fn policy_step(&mut self) -> f64 {
        let nodes = self.system.nodes();
        self.anderson.forget();
        let before = self.estimate[..nodes].to_vec();
        self.sweep_best_rows();
        let (work, improved) = self.policy.solve(&mut self.krylov);
        self.policy.write(&mut self.estimate);
        self.work += work;
        if !improved {
            self.failures += 1;
            self.krylov_from = self.work + work * self.failures;
            return f64::INFINITY;
        }
        let changes = before.iter().zip(&self.estimate).map(|(old, new)| (new - old).abs() / (new + FLOOR));
        changes.fold(0.0, greater)
    }

    fn sweep_best_rows(&mut self) {
        self.work += self.policy.pick(self.system, &mut self.estimate) + self.policy.sweep(POLICY_SWEEPS);
    }

    fn enclose(&mut self, tolerance: f64) -> Option<Solution> {
        let system = self.system;
        // The proof needs the memory more.
        self.anderson.forget();
        let slack = system.inherited_error + tolerance;
        let below =
            |this: &Self| this.prove(|x| (x - slack * (x + FLOOR)).max(0.0), |bounds| bounds.lower, greater);
        let above = |this: &Self| this.prove(|x| x + slack * (x + FLOOR), |bounds| bounds.upper, lesser);
        let (lower, upper) = if system.size() > LARGE {
            rayon::join(|| below(self), || above(self))
        } else {
            (below(self), above(self))
        };
        self.work += (lower.1 + upper.1) * system.size();
        let (lower, upper) = (lower.0?, upper.0?);
        // A row that is best for the bound on the scheduler's side attains at least that bound.
        let guarantee = if system.direction == Direction::Max { &lower } else { &upper };
        let nodes = if system.choices.is_some() { system.nodes() } else { 0 };
        let rows = (0..nodes).map(|node| system.best_row(node, guarantee).0 as u32).collect();
        Some(Solution { rows, lower, upper })
    }

    /// One side's bounds, if its `guess` can be proved, and the sweeps that took.
    ///
    /// A bound only ever moves inwards, to the `inner` of itself and its backup. Once every bound
    /// has moved, each is outside its backup, and so outside the one fixed point.
    #[inline(always)]
    fn prove(
        &self,
        guess: impl Fn(f64) -> f64,
        side: impl Fn(Bounds) -> f64,
        inner: impl Fn(f64, f64) -> f64,
    ) -> (Option<Vec<f64>>, usize) {
        let (system, estimate) = (self.system, &self.estimate[..self.system.nodes()]);
        let constants = system.constants.iter().map(|constant| side(constant.value));
        let mut bounds: Vec<f64> = estimate.iter().map(|&x| guess(x)).chain(constants).collect();
        let (mut fewest_open, mut stalled, mut sweeps) = (usize::MAX, 0, 0);
        while stalled < 8 + self.work / system.size() / 8 {
            mdpcheck_model::interrupt::checkpoint();
            // Starting from the guess each time is enough: backups only move inwards too.
            sweep(system, &mut bounds, |node, backup| {
                inner(
                    guess(estimate[node]),
                    side(Bounds::exactly(backup).rounded_outwards(2 * system.longest_row)),
                )
            });
            sweeps += 1;
            // A lower bound of 0 needs no proof.
            let open =
                bounds.iter().zip(estimate).filter(|&(&bound, &x)| bound == guess(x) && bound != 0.0).count();
            if open == 0 {
                return (Some(bounds), sweeps);
            }
            stalled = if open < fewest_open - fewest_open / 16 { 0 } else { stalled + 1 };
            fewest_open = if stalled == 0 { open } else { fewest_open };
        }
        (None, sweeps)
    }
}

//! What is known of a value while the work on it is slow.
//!
//! The solvers' estimates prove nothing until the end. So a share of the time goes to interval
//! iteration, whose bounds hold at any moment: Haddad and Monmege, "Reachability in MDPs: Refining
//! Convergence of Value Iteration", RP 2014 (doi:10.1007/978-3-319-11439-2_10). No result depends on it.

use std::sync::{Mutex, PoisonError};

use mdpcheck_model::{IdVec, StateId, interrupt};

use super::Equations;
use crate::Bounds;
use crate::graph::Choices;

/// The solvers do this many operations for each transition that is swept here.
const SHARE: usize = 32;
/// The operations between two reports: some milliseconds.
pub(super) const WORK_A_REPORT: usize = 1 << 20;

/// Told bounds that the values of all roots lie within.
pub(crate) type SoFar<'a> = &'a (dyn Fn(Bounds) + Sync);

/// Who wants to hear of the values of `roots`.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub roots: &'a [StateId],
    /// What holds for every unknown state from the start.
    pub prior: Bounds,
    pub so_far: SoFar<'a>,
}

/// The bounds during one batch of components.
pub(super) struct Interim<'a> {
    pub equations: &'a Equations<'a>,
    pub watch: Watch<'a>,
    /// Each after those that it depends on, as far as cycles allow.
    pub states: &'a [StateId],
    /// The states that are not solved yet have the prior here.
    pub solved: &'a IdVec<StateId, Bounds>,
    /// The tighter bounds, once there are any, and the operations that may still go into them.
    pub tighter: Mutex<(Option<IdVec<StateId, Bounds>>, usize)>,
}

impl Interim<'_> {
    /// Tightens and reports the bounds, after a solver has done `work` operations without a result.
    pub fn after(&self, work: usize) {
        let (values, credit) = &mut *self.tighter.lock().unwrap_or_else(PoisonError::into_inner);
        let cost = self.equations.graph.mdp.transition_count().max(64);
        *credit += work / SHARE;
        while *credit >= cost {
            interrupt::checkpoint();
            *credit -= cost;
            let values = values.get_or_insert_with(|| self.solved.clone());
            for &state in self.states.iter().filter(|&&state| self.solved[state] == self.watch.prior) {
                let old = values[state];
                self.equations.solve_alone(state, values, &mut Choices::unwanted());
                // A lower bound that has overflowed is none.
                let new = values[state];
                values[state] = if new.lower.is_finite() { new.within(old) } else { old };
            }
            self.watch.tell(values);
        }
    }
}

impl Watch<'_> {
    pub(super) fn tell(&self, values: &IdVec<StateId, Bounds>) {
        self.roots.iter().map(|&root| values[root]).reduce(Bounds::hull).into_iter().for_each(self.so_far);
    }
}

/// Spaces out the reports of a loop whose rounds may be tiny.
pub(crate) struct Pace {
    round: usize,
    work: usize,
}

impl Pace {
    /// For rounds of this many operations.
    pub fn new(round: usize) -> Self {
        Self { round: round + 64, work: 0 }
    }

    /// Counts one more round.
    pub fn is_due(&mut self) -> bool {
        self.work = if self.work >= WORK_A_REPORT { self.round } else { self.work + self.round };
        self.work >= WORK_A_REPORT
    }
}

//! What is asked of an objective, and what comes back.

use mdpcheck_model::{IdRange, Mdp, StateId};

use super::{Step, Undefined};
use crate::solver::SoFar;
use crate::{Bounds, OptimalScheduler, Settings};

/// What is wanted of an objective.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub roots: &'a [StateId],
    pub detail: Detail,
    pub settings: &'a Settings<'a>,
    /// Only for work whose values in the roots are the answer, and not a part of it.
    pub so_far: Option<SoFar<'a>>,
}

impl<'a> Request<'a> {
    pub fn new(roots: &'a [StateId], detail: Detail, settings: &'a Settings<'a>) -> Self {
        Self { roots, detail, settings, so_far: None }
    }

    /// Reports that the values of the roots lie between the least and the greatest of `bounds`.
    pub(super) fn tell<All: Iterator<Item = Bounds>>(&self, bounds: impl FnOnce() -> All) {
        if let Some(so_far) = self.so_far {
            bounds().reduce(Bounds::hull).into_iter().for_each(so_far);
        }
    }

    /// The states whose values are needed.
    pub(super) fn needed(&self, mdp: &Mdp) -> impl Iterator<Item = StateId> {
        let all = if self.detail == Detail::Scheduler { mdp.state_count() } else { 0 };
        self.roots.iter().copied().chain(IdRange::first(all))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Only whether a probability is 0 or 1, or whether a reward of both signs has a value.
    Qualitative,
    Values,
    /// Values and optimal choices, in all states.
    Scheduler,
}

pub(crate) struct Solved {
    /// For each root.
    pub values: Vec<Bounds>,
    pub optimal: Option<OptimalScheduler>,
    /// Whether a run can meet an unexplored state before the objective is decided.
    pub meets_unexplored: bool,
    pub caveat: Option<Caveat>,
}

/// What else there is to know of the values of the roots.
#[derive(Clone, Copy)]
pub(crate) enum Caveat {
    /// Schedulers that can miss the target for free have no value, and are left out.
    LeavesOutMisses,
    /// One of the roots has no value.
    Undefined(Undefined),
    /// Costs were rounded, which leaves the bounds further apart than was asked.
    Rounded,
}

impl Caveat {
    /// The same, in the terms of the MDP that this one was derived from.
    pub(super) fn map(self, origin: impl Fn(Step) -> Step) -> Self {
        match self {
            Self::Undefined(undefined) => Self::Undefined(undefined.map(origin)),
            Self::LeavesOutMisses | Self::Rounded => self,
        }
    }
}

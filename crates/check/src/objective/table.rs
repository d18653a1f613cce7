//! The solution of an objective in every state.

use mdpcheck_model::{IdVec, Mdp, StateId, StateSet};
use mdpcheck_syntax::Result;

use super::{Caveat, Detail, Request};
use crate::Bounds;
use crate::graph::Choices;
use crate::optimal::Layer;
use crate::solver::{Equations, Value, Watch};

/// The values and choices of an objective that needs no memory.
pub(crate) struct Table {
    pub(super) values: IdVec<StateId, Bounds>,
    pub(super) choices: Choices,
    /// The states whose values depend on the probabilities, not on the graph alone.
    pub(super) unknown: StateSet,
    pub(super) caveat: Option<Caveat>,
}

impl Table {
    pub(super) fn new(mdp: &Mdp, value: Bounds, request: &Request) -> Self {
        let choices = Choices::new(mdp, request.detail == Detail::Scheduler);
        Self {
            values: IdVec::filled(mdp.state_count(), value),
            choices,
            unknown: StateSet::with_capacity(mdp.state_count()),
            caveat: None,
        }
    }

    pub(super) fn negated(mut self) -> Self {
        self.values.iter_mut().for_each(|value| *value = -*value);
        self
    }

    pub(super) fn fill(&mut self, states: &StateSet, value: Bounds) {
        states.ones().for_each(|state| self.values[state] = value);
    }

    /// Solves `equations`, whose unknown values lie within `prior`.
    pub(super) fn solve(&mut self, equations: &Equations, prior: Bounds, request: &Request) -> Result<()> {
        let watch = request.so_far.map(|so_far| Watch { roots: request.roots, prior, so_far });
        let needed = request.needed(equations.graph.mdp);
        equations.solve(needed, &mut self.values, &mut self.choices, watch, request.settings)
    }

    pub(super) fn at(&self, roots: &[StateId]) -> Vec<Bounds> {
        roots.iter().map(|&root| self.values[root]).collect()
    }

    /// What a scheduler keeps of it. The objective is not yet decided in the `open` states.
    pub(super) fn layer(&self, open: &StateSet) -> Option<Layer> {
        let choices = self.choices.0.clone()?;
        let values = self.values.iter().map(|bounds| bounds.estimate()).collect();
        Some(Layer { choices, values, open: open.clone(), unknown: self.unknown.clone() })
    }
}

//! Removes states and choices until every choice left leads only to states left.

use mdpcheck_model::{ChoiceId, ChoiceSet, IdVec, StateId, StateSet};
use rustc_hash::FxHashSet;

use super::Graph;
use super::worklist::Worklist;

/// Most models settle within this many rounds, and need no search for traps.
const PATIENCE: usize = 4;

pub(super) struct Pruner<'a> {
    graph: &'a Graph<'a>,
    /// The states that may still be removed.
    pub states: StateSet,
    /// Their choices that are left.
    pub choices: ChoiceSet,
    left: IdVec<StateId, u32>,
    /// Removed states whose sources have not been looked at.
    removed: Worklist,
    /// How often [`Self::next_round`] was called.
    rounds: usize,
    /// From round [`PATIENCE`] on, the states that have lost a choice.
    touched: Vec<StateId>,
}

impl<'a> Pruner<'a> {
    /// Starts from the `usable` choices of `states`. A state without one counts as removed.
    pub fn new(graph: &'a Graph<'a>, states: StateSet, usable: impl Fn(StateId, ChoiceId) -> bool) -> Self {
        let mdp = graph.mdp;
        let mut choices = ChoiceSet::with_capacity(mdp.choice_count());
        let mut left = IdVec::filled(mdp.state_count(), 0);
        let mut stuck = Vec::new();
        for state in states.ones() {
            for choice in mdp.choices(state).filter(|&choice| usable(state, choice)) {
                choices.insert(choice);
                left[state] += 1;
            }
            if left[state] == 0 {
                stuck.push(state);
            }
        }
        let mut pruner = Self {
            graph,
            states,
            choices,
            left,
            removed: Worklist::new(mdp.state_count(), false),
            rounds: 0,
            touched: Vec::new(),
        };
        stuck.into_iter().for_each(|state| pruner.remove_state(state));
        pruner
    }

    /// Makes `state` one to keep out of. It need not be among `states`.
    pub fn remove_state(&mut self, state: StateId) {
        self.states.remove(state);
        self.removed.push(state);
    }

    #[inline]
    pub fn remove_choice(&mut self, state: StateId, choice: ChoiceId) {
        if self.states[state] && self.choices[choice] {
            self.choices.remove(choice);
            self.left[state] -= 1;
            if self.left[state] == 0 {
                self.remove_state(state);
            } else if self.rounds >= PATIENCE {
                self.touched.push(state);
            }
        }
    }

    /// Propagates, for a caller that goes over the whole graph in each round.
    ///
    /// A model can shed just one small trap a round: a set of states that has lost its ways out.
    /// Short searches from where choices were lost find those at once (Chatterjee and Henzinger,
    /// doi:10.1145/2597631). The choices into a trap are removed.
    pub fn next_round(&mut self) {
        self.rounds += 1;
        self.propagate();
        while let Some(start) = self.touched.pop() {
            let (graph, trap) = (self.graph, self.trap(start).unwrap_or_default());
            let entries = trap.iter().flat_map(|&state| graph.backward().sources(state));
            entries
                .filter(|(source, _)| !trap.contains(source))
                .for_each(|(source, choice)| self.remove_choice(source, choice));
            self.propagate();
        }
    }

    /// All that `start` can reach, if that is little and all among `states`.
    fn trap(&self, start: StateId) -> Option<FxHashSet<StateId>> {
        let (mdp, mut stack, mut seen) = (self.graph.mdp, vec![start], FxHashSet::default());
        while let Some(state) = stack.pop() {
            if !self.states[state] || seen.len() > 8 * self.rounds {
                return None;
            } else if seen.insert(state) {
                let targets = mdp
                    .choices(state)
                    .filter(|&choice| self.choices[choice])
                    .flat_map(|choice| mdp.targets(choice));
                stack.extend(targets.copied());
            }
        }
        Some(seen)
    }

    /// Removes each choice that can lead to a removed state, and each state that loses its last.
    pub fn propagate(&mut self) {
        let mut sources = Vec::new();
        while !self.removed.is_empty() {
            self.graph.backward().next_sources(&mut self.removed, &mut sources);
            // This fetches the counts into the cache all at once.
            std::hint::black_box(sources.iter().fold(0, |touched, &(state, _)| touched ^ self.left[state]));
            sources.iter().for_each(|&(state, choice)| self.remove_choice(state, choice));
        }
    }
}

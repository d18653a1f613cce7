//! Removes states and choices until every choice left leads only to states left.

use mdpcheck_model::BitSet;

use super::Graph;
use super::worklist::Worklist;

pub(super) struct Pruner<'a> {
    graph: &'a Graph<'a>,
    /// The states that may still be removed.
    pub states: BitSet,
    /// Their choices that are left.
    pub choices: BitSet,
    left: Vec<u32>,
    /// Removed states whose sources have not been looked at.
    removed: Worklist,
}

impl<'a> Pruner<'a> {
    /// Starts from the `usable` choices of `states`. A state without one counts as removed.
    pub fn new(graph: &'a Graph<'a>, states: BitSet, usable: impl Fn(usize, usize) -> bool) -> Self {
        let mdp = graph.mdp;
        let mut choices = BitSet::with_capacity(mdp.choice_count());
        let mut left = vec![0; mdp.state_count()];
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
        let mut pruner =
            Self { graph, states, choices, left, removed: Worklist::new(mdp.state_count(), false) };
        stuck.into_iter().for_each(|state| pruner.remove_state(state));
        pruner
    }

    /// Makes `state` one to keep out of. It need not be among `states`.
    pub fn remove_state(&mut self, state: usize) {
        self.states.remove(state);
        self.removed.push(state);
    }

    #[inline]
    pub fn remove_choice(&mut self, state: usize, choice: usize) {
        if self.states[state] && self.choices[choice] {
            self.choices.remove(choice);
            self.left[state] -= 1;
            if self.left[state] == 0 {
                self.remove_state(state);
            }
        }
    }

    /// Removes each choice that can lead to a removed state, and each state that loses its last.
    pub fn propagate(&mut self) {
        let graph = self.graph;
        while let Some(target) = self.removed.pop() {
            graph.backward().sources(target).for_each(|(state, choice)| self.remove_choice(state, choice));
        }
    }
}

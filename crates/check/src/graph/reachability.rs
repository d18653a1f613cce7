//! Where a target is reached with probability 0 or 1: Baier and Katoen, "Principles of Model
//! Checking", section 10.6.
//!
//! Paths move on only from the states in `through`, which holds no target. A result includes the
//! target, and `choices` gets a choice that bears it out wherever one is needed.

use mdpcheck_model::{ChoiceId, StateId, StateSet, complement};

use super::pruner::Pruner;
use super::worklist::Worklist;
use super::{Choices, Graph};

impl Graph<'_> {
    /// Where `usable` choices can reach `target` with positive probability.
    pub fn can_reach(
        &self,
        target: &StateSet,
        through: &StateSet,
        usable: impl Fn(ChoiceId) -> bool,
        choices: &mut Choices,
    ) -> StateSet {
        let mut open = through.clone();
        open.difference_with(target);
        let (before, mut left) = (open.clone(), open.count());
        // A scheduler should take the shortest way.
        let mut waiting = Worklist::new(open.len(), choices.0.is_some());
        target.ones().for_each(|state| waiting.push(state));
        let mut sources = Vec::new();
        while left > 0 && !waiting.is_empty() {
            self.backward().next_sources(&mut waiting, &mut sources);
            for &(state, choice) in &sources {
                if open[state] && usable(choice) {
                    open.remove(state);
                    choices.set(state, choice);
                    waiting.push(state);
                    left -= 1;
                }
            }
        }
        &(&before ^ &open) | target
    }

    /// Where `usable` choices can avoid `target` for ever, or leave `through` without meeting it.
    pub fn can_avoid(
        &self,
        target: &StateSet,
        through: &StateSet,
        usable: impl Fn(StateId, ChoiceId) -> bool,
        choices: &mut Choices,
    ) -> StateSet {
        let mut pruner = Pruner::new(self, through.clone(), usable);
        target.ones().for_each(|state| pruner.remove_state(state));
        pruner.propagate();
        for state in pruner.states.ones() {
            if let Some(choice) = self.mdp.choices(state).find(|&choice| pruner.choices[choice]) {
                choices.set(state, choice);
            }
        }
        &pruner.states | &complement(&(through | target))
    }

    /// Where `usable` choices can reach `target` with probability 1.
    pub fn can_reach_almost_surely(
        &self,
        target: &StateSet,
        through: &StateSet,
        usable: impl Fn(StateId, ChoiceId) -> bool,
        choices: &mut Choices,
    ) -> StateSet {
        // Waiting never helps, and counting it would cost a round for each state of a random walk.
        let useful = |state, choice| usable(state, choice) && self.mdp.targets(choice) != [state];
        let mut pruner = Pruner::new(self, through.clone(), useful);
        let mut lost = complement(&(through | target));
        loop {
            mdpcheck_model::interrupt::checkpoint();
            lost.ones().for_each(|state| pruner.remove_state(state));
            pruner.next_round();
            let reaching = self.can_reach(target, &pruner.states, |choice| pruner.choices[choice], choices);
            lost = &pruner.states & &complement(&reaching);
            if lost.is_clear() {
                return reaching;
            }
        }
    }

    /// The states of `within` that `usable` choices reach from `roots` without leaving it, nearest first.
    pub fn reachable(
        &self,
        roots: &[StateId],
        within: &StateSet,
        usable: impl Fn(ChoiceId) -> bool,
    ) -> Vec<StateId> {
        let mut seen = complement(within);
        let mut found: Vec<StateId> = roots.iter().copied().filter(|&root| !seen.put(root)).collect();
        let mut done = 0;
        while let Some(&state) = found.get(done) {
            let choices = self.mdp.choices(state).filter(|&choice| usable(choice));
            let targets = choices.flat_map(|choice| self.mdp.targets(choice));
            found.extend(targets.filter(|&&target| !seen.put(target)));
            done += 1;
        }
        found
    }

    /// Whether one of `roots` can reach a state of `wanted` among `through` in fewer than `steps`.
    pub fn meets(
        &self,
        roots: &[StateId],
        wanted: &StateSet,
        through: &StateSet,
        steps: Option<u32>,
    ) -> bool {
        if wanted.is_disjoint(through) {
            return false;
        }
        let mut seen = complement(through);
        let mut layer: Vec<StateId> = roots.iter().copied().filter(|&root| !seen.put(root)).collect();
        for _ in 0..steps.unwrap_or(u32::MAX) {
            if layer.is_empty() || layer.iter().any(|&state| wanted[state]) {
                return !layer.is_empty();
            }
            let successors = layer.iter().flat_map(|&state| self.mdp.successors(state));
            layer = successors.copied().filter(|&state| !seen.put(state)).collect();
        }
        false
    }
}

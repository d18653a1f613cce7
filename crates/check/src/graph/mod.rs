//! What can be decided without numbers.

mod components;
mod end_components;
mod pruner;
mod reachability;
mod worklist;

use std::sync::OnceLock;

use mdpcheck_model::{ChoiceId, IdVec, Mdp, StateId};

pub(crate) use components::Components;
pub(crate) use end_components::EndComponents;
use worklist::Worklist;

/// The states whose sources are looked up together.
const BATCH: usize = 32;

/// An MDP whose edges can also be followed backwards.
pub(crate) struct Graph<'a> {
    pub mdp: &'a Mdp,
    backward: OnceLock<Backward>,
}

struct Backward {
    starts: Vec<u32>,
    /// For each state, the choices that can lead to it.
    choices: Vec<ChoiceId>,
    /// Each choice's state; empty for a chain, where they have the same number.
    owners: IdVec<ChoiceId, StateId>,
}

impl<'a> Graph<'a> {
    pub fn new(mdp: &'a Mdp) -> Self {
        Self { mdp, backward: OnceLock::new() }
    }

    /// Whether no state has a second choice.
    pub fn is_chain(&self) -> bool {
        self.mdp.choice_count() == self.mdp.state_count()
    }

    fn backward(&self) -> &Backward {
        self.backward.get_or_init(|| {
            let (mdp, states) = (self.mdp, self.mdp.state_count());
            // Counts lie two places up, so that filling in moves each start to where it belongs.
            let mut starts = vec![0u32; states + 2];
            for state in mdp.states() {
                mdp.successors(state).iter().for_each(|&target| starts[target.index() + 2] += 1);
            }
            for state in 2..starts.len() {
                starts[state] += starts[state - 1];
            }
            let mut choices = vec![ChoiceId::FIRST; mdp.transition_count()];
            for choice in mdp.all_choices() {
                for &target in mdp.targets(choice) {
                    let next = &mut starts[target.index() + 1];
                    choices[*next as usize] = choice;
                    *next += 1;
                }
            }
            let mut owners = Vec::new();
            if !self.is_chain() {
                owners.reserve_exact(mdp.choice_count());
                mdp.states().for_each(|state| owners.resize(mdp.choices(state).end.index(), state));
            }
            Backward { starts, choices, owners: owners.into() }
        })
    }
}

impl Backward {
    /// Replaces `sources` by those of the next states that are `waiting`.
    /// Each loop's loads do not wait for each other, so their cache misses overlap.
    fn next_sources(&self, waiting: &mut Worklist, sources: &mut Vec<(StateId, ChoiceId)>) {
        let (mut batch, mut ranges) = ([StateId::FIRST; BATCH], [(0, 0); BATCH]);
        let batch = waiting.pop_into(&mut batch);
        for (range, target) in ranges.iter_mut().zip(batch) {
            *range = (self.starts[target.index()], self.starts[target.index() + 1]);
        }
        sources.clear();
        for &(start, end) in &ranges[..batch.len()] {
            let choices = self.choices[start as usize..end as usize].iter();
            sources.extend(choices.map(|&choice| (StateId::new(choice.index()), choice)));
        }
        if !self.owners.is_empty() {
            sources.iter_mut().for_each(|(state, choice)| *state = self.owners[*choice]);
        }
    }

    /// The (state, choice) pairs that can lead to `target`.
    #[inline]
    fn sources(&self, target: StateId) -> impl Iterator<Item = (StateId, ChoiceId)> {
        let choices =
            &self.choices[self.starts[target.index()] as usize..self.starts[target.index() + 1] as usize];
        choices
            .iter()
            .map(|&choice| (self.owners.get(choice).copied().unwrap_or(StateId::new(choice.index())), choice))
    }
}

/// The choice of each state, if a scheduler is wanted. It starts as every state's first.
pub(crate) struct Choices(pub Option<IdVec<StateId, ChoiceId>>);

impl Choices {
    pub fn new(mdp: &Mdp, wanted: bool) -> Self {
        Self(wanted.then(|| mdp.states().map(|state| mdp.choices(state).start).collect()))
    }

    pub fn unwanted() -> Self {
        Self(None)
    }

    #[inline]
    pub fn set(&mut self, state: StateId, choice: ChoiceId) {
        if let Some(choices) = &mut self.0 {
            choices[state] = choice;
        }
    }
}

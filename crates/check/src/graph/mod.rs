//! What can be decided without numbers.

mod components;
mod end_components;
mod pruner;
mod reachability;
mod worklist;

use std::sync::OnceLock;

use mdpcheck_model::Mdp;

pub(crate) use components::Components;
pub(crate) use end_components::EndComponents;

/// Stands for no state, no choice or no component.
pub(crate) const NONE: u32 = u32::MAX;

/// An MDP whose edges can also be followed backwards.
pub(crate) struct Graph<'a> {
    pub mdp: &'a Mdp,
    backward: OnceLock<Backward>,
}

struct Backward {
    starts: Vec<u32>,
    /// For each state, the choices that can lead to it.
    choices: Vec<u32>,
    /// Each choice's state; empty for a chain, where they have the same number.
    owners: Vec<u32>,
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
            for state in 0..states {
                mdp.successors(state).iter().for_each(|&target| starts[target as usize + 2] += 1);
            }
            for state in 2..starts.len() {
                starts[state] += starts[state - 1];
            }
            let mut choices = vec![0; mdp.transition_count()];
            for choice in 0..mdp.choice_count() {
                for &target in mdp.targets(choice) {
                    let next = &mut starts[target as usize + 1];
                    choices[*next as usize] = choice as u32;
                    *next += 1;
                }
            }
            let mut owners = Vec::new();
            if !self.is_chain() {
                owners.reserve_exact(mdp.choice_count());
                (0..states).for_each(|state| owners.resize(mdp.choices(state).end, state as u32));
            }
            Backward { starts, choices, owners }
        })
    }
}

impl Backward {
    /// The (state, choice) pairs that can lead to `target`.
    #[inline]
    fn sources(&self, target: usize) -> impl Iterator<Item = (usize, usize)> {
        let choices = &self.choices[self.starts[target] as usize..self.starts[target + 1] as usize];
        choices
            .iter()
            .map(|&choice| (*self.owners.get(choice as usize).unwrap_or(&choice) as usize, choice as usize))
    }
}

/// The choice of each state, if a scheduler is wanted. It starts as every state's first.
pub(crate) struct Choices(pub Option<Vec<u32>>);

impl Choices {
    pub fn new(mdp: &Mdp, wanted: bool) -> Self {
        Self(wanted.then(|| (0..mdp.state_count()).map(|state| mdp.choices(state).start as u32).collect()))
    }

    pub fn unwanted() -> Self {
        Self(None)
    }

    #[inline]
    pub fn set(&mut self, state: usize, choice: usize) {
        if let Some(choices) = &mut self.0 {
            choices[state] = choice as u32;
        }
    }
}

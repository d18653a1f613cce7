//! The product of an MDP and an automaton, as far as it can be reached.

use mdpcheck_ltl::{Automaton, Letter, State, TooLarge};
use mdpcheck_model::{BitSet, Mdp, MdpBuilder, bit_set};
use mdpcheck_syntax::{Error, Result};
use rustc_hash::FxHashMap;

use crate::{Settings, too_large};

pub(super) fn automaton_limit(error: TooLarge) -> Error {
    Error::limit(error.to_string())
}

/// A node is a state with the automaton's state after reading it. A node has its state's choices
/// and branches in their order, or only a self-loop once the formula is decided.
pub(super) struct Product<'a> {
    model: &'a Mdp,
    pub automaton: Automaton,
    letters: Vec<Letter>,
    pub nodes: Vec<(u32, State)>,
    /// For each state, the first node made of it. Most states have few, so this saves most hashing.
    first_nodes: Vec<Option<(State, u32)>>,
    other_nodes: FxHashMap<(u32, State), u32>,
    builder: MdpBuilder,
    settings: &'a Settings<'a>,
}

impl<'a> Product<'a> {
    pub fn new(model: &'a Mdp, mut automaton: Automaton, atoms: &[BitSet], settings: &'a Settings) -> Self {
        let mut truths = Vec::new();
        let letters = (0..model.state_count()).map(|state| {
            truths.clear();
            truths.extend(atoms.iter().map(|atom| atom[state]));
            automaton.letter(&truths)
        });
        Self {
            model,
            letters: letters.collect(),
            automaton,
            nodes: Vec::new(),
            first_nodes: vec![None; model.state_count()],
            other_nodes: FxHashMap::default(),
            builder: MdpBuilder::default(),
            settings,
        }
    }

    /// The node that is reached when the automaton, in `from`, reads `state`.
    #[inline]
    pub fn enter(&mut self, from: State, state: u32) -> Result<u32> {
        let memory = self.automaton.step(from, self.letters[state as usize]).map_err(automaton_limit)?;
        Ok(self.node(state, memory))
    }

    #[inline]
    pub fn node(&mut self, state: u32, memory: State) -> u32 {
        let new = self.nodes.len() as u32;
        let node = match *self.first_nodes[state as usize].get_or_insert((memory, new)) {
            (first, node) if first == memory => node,
            _ => *self.other_nodes.entry((state, memory)).or_insert(new),
        };
        if node == new {
            self.nodes.push((state, memory));
        }
        node
    }

    /// Explores from all nodes made so far.
    pub fn explore(&mut self) -> Result<Mdp> {
        let mut targets = Vec::new();
        while let Some(&(state, memory)) = self.nodes.get(self.builder.state_count()) {
            for choice in self.model.choices(state as usize).filter(|_| !memory.is_decided()) {
                for &target in self.model.targets(choice) {
                    targets.push(self.enter(memory, target)?);
                }
                self.builder
                    .valid_choice(targets.drain(..), self.model.probabilities(choice))
                    .map_err(too_large)?;
            }
            self.builder.end_state().map_err(too_large)?;
            if self.nodes.len() > self.settings.max_states {
                let limit = self.settings.max_states;
                return Err(Error::limit(format!(
                    "the product with the formula has more than {limit} states; raise --max-states"
                )));
            }
            if self.builder.state_count().is_multiple_of(1 << 16) {
                (self.settings.progress)("building the product", self.builder.state_count() as u64, None);
            }
        }
        self.builder.clone().finish().map_err(too_large)
    }

    /// The nodes whose state and automaton state pass `test`.
    pub fn select(&self, test: impl Fn(usize, State) -> bool) -> BitSet {
        bit_set(self.nodes.len(), |node| test(self.nodes[node].0 as usize, self.nodes[node].1))
    }
}

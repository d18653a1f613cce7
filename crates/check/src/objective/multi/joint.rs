//! The product of a model with the automata of several formulas, and with a count of steps.

use std::hash::Hash;

use mdpcheck_ltl::{Automaton, Letter, State};
use mdpcheck_model::{ChoiceId, IdVec, Mdp, MdpBuilder, StateId, StateSet, bit_set};
use mdpcheck_syntax::{Direction, Result};
use rustc_hash::FxHashMap;

use super::Aim;
use crate::graph::{EndComponents, Graph};
use crate::objective::Goal;
use crate::objective::product::automaton_limit;
use crate::{Settings, too_large, too_many_states};

/// Its first node is the root. A jump of one automaton is a choice that takes no step.
pub(super) struct Joint {
    pub mdp: Mdp,
    /// Each node's state, and the number of its memory.
    pub nodes: IdVec<StateId, (StateId, u32)>,
    /// The model's choice for each of its own; none for a jump.
    pub origins: IdVec<ChoiceId, Option<ChoiceId>>,
    /// The steps taken in each memory, up to the greatest bound on them.
    pub steps: Vec<u32>,
    /// For each probability, its place among the aims and the accepting nodes. Where the least is
    /// sought, the automaton is that of the negation.
    pub accepting: Vec<(usize, StateSet)>,
    /// The nodes in which every formula is decided.
    pub decided: StateSet,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Memory {
    automata: Vec<State>,
    steps: u32,
}

/// Numbers values in the order in which they are first seen.
pub(super) struct Numbering<T> {
    pub values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn new() -> Self {
        Self { values: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

struct Explorer {
    automata: Vec<Automaton>,
    letters: Numbering<Vec<Letter>>,
    letter_of: IdVec<StateId, u32>,
    horizon: u32,
    memories: Numbering<Memory>,
    /// The memory after each memory and letter.
    known: FxHashMap<(u32, u32), u32>,
    nodes: Numbering<(StateId, u32)>,
}

impl Explorer {
    fn read(&mut self, mut memory: Memory, state: StateId) -> Result<u32> {
        let letters = &self.letters.values[self.letter_of[state] as usize];
        for ((automaton, own), &letter) in self.automata.iter_mut().zip(&mut memory.automata).zip(letters) {
            *own = automaton.step(*own, letter).map_err(automaton_limit)?;
        }
        Ok(self.memories.number(memory))
    }

    /// The node that a step to `state` leads to.
    fn enter(&mut self, memory: u32, state: StateId) -> Result<StateId> {
        let key = (memory, self.letter_of[state]);
        if !self.known.contains_key(&key) {
            let mut later = self.memories.values[memory as usize].clone();
            later.steps += u32::from(later.steps < self.horizon);
            let next = self.read(later, state)?;
            self.known.insert(key, next);
        }
        Ok(self.nodes.number((state, self.known[&key])).into())
    }

    fn jumps(&mut self, state: StateId, memory: u32) -> Result<Vec<StateId>> {
        let (memory, mut nodes) = (self.memories.values[memory as usize].clone(), Vec::new());
        for (index, &own) in memory.automata.iter().enumerate() {
            if memory.steps < self.horizon || own.is_decided() {
                continue;
            }
            for target in self.automata[index].jumps(own).map_err(automaton_limit)? {
                let mut after = memory.clone();
                after.automata[index] = target;
                nodes.push(self.nodes.number((state, self.memories.number(after))).into());
            }
        }
        Ok(nodes)
    }
}

impl Joint {
    pub fn new(model: &Mdp, root: StateId, aims: &[Aim], settings: &Settings) -> Result<Self> {
        let (mut automata, mut atoms, mut places, mut horizon) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (place, Aim { objective, .. }) in aims.iter().enumerate() {
            if let Goal::Cumulative(steps) = objective.goal {
                horizon = steps.max(horizon);
            } else if let Some((mut formulas, formula, own)) = objective.goal.as_ltl() {
                let wanted =
                    if objective.direction == Direction::Min { formulas.not(formula) } else { formula };
                automata.push(
                    Automaton::new(formulas, wanted, settings.max_automaton_states)
                        .map_err(automaton_limit)?,
                );
                atoms.push(own);
                places.push(place);
            }
        }
        let mut letters = Numbering::new();
        let letter_of = model.states().map(|state| {
            let truths = |atoms: &Vec<StateSet>| atoms.iter().map(|atom| atom[state]).collect::<Vec<_>>();
            letters.number(
                automata
                    .iter_mut()
                    .zip(&atoms)
                    .map(|(automaton, atoms)| automaton.letter(&truths(atoms)))
                    .collect(),
            )
        });
        let letter_of = letter_of.collect();
        let first = Memory { automata: automata.iter().map(Automaton::initial).collect(), steps: 0 };
        let (memories, nodes, known) = (Numbering::new(), Numbering::new(), FxHashMap::default());
        let mut explorer = Explorer { automata, letters, letter_of, horizon, memories, known, nodes };
        let first = explorer.read(first, root)?;
        explorer.nodes.number((root, first));

        // A jump can wait until the run is in the end component that it never leaves.
        let may_jump =
            EndComponents::of(&Graph::new(model), &bit_set(model.state_count(), |_| true), |_, _| true)
                .states();
        let (mut builder, mut origins) = (MdpBuilder::default(), IdVec::new());
        while let Some(&(state, memory)) = explorer.nodes.values.get(builder.state_count()) {
            for choice in model.choices(state) {
                let targets = model.targets(choice).iter().map(|&target| explorer.enter(memory, target));
                builder
                    .valid_choice(targets.collect::<Result<Vec<_>>>()?, model.probabilities(choice))
                    .map_err(too_large)?;
                origins.push(Some(choice));
            }
            for target in if may_jump[state] { explorer.jumps(state, memory)? } else { Vec::new() } {
                builder.valid_choice([target], &[1.0]).map_err(too_large)?;
                origins.push(None);
            }
            builder.end_state().map_err(too_large)?;
            if explorer.nodes.values.len() > settings.max_states {
                let limit = settings.max_states;
                return Err(too_many_states(format!(
                    "the product with the objectives has more than {limit} states"
                )));
            }
            if builder.state_count().is_multiple_of(1 << 14) {
                (settings.progress)("building the product", builder.state_count() as u64, None);
            }
        }
        let (nodes, memories): (IdVec<StateId, _>, _) =
            (explorer.nodes.values.into(), explorer.memories.values);
        let accepting = explorer.automata.iter().enumerate().map(|(index, automaton)| {
            bit_set(nodes.len(), |node| {
                automaton.is_accepting(memories[nodes[node].1 as usize].automata[index])
            })
        });
        Ok(Self {
            mdp: builder.finish().map_err(too_large)?,
            accepting: places.into_iter().zip(accepting).collect(),
            decided: bit_set(nodes.len(), |node| {
                memories[nodes[node].1 as usize].automata.iter().all(|state| state.is_decided())
            }),
            steps: memories.iter().map(|memory| memory.steps).collect(),
            nodes,
            origins,
        })
    }

    /// What `choice` of `node` scores for `aim`. A probability scores only when the run is over.
    pub fn score(&self, aim: &Aim, node: StateId, choice: ChoiceId) -> f64 {
        let (state, memory) = self.nodes[node];
        match (&aim.objective.rewards, self.origins[choice], &aim.objective.goal) {
            (_, _, &Goal::Cumulative(steps)) if self.steps[memory as usize] >= steps => 0.0,
            (Some(rewards), Some(origin), _) => aim.sign() * rewards.net_step(state, origin) + 0.0,
            _ => 0.0,
        }
    }
}

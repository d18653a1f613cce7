//! The limit-deterministic automaton of Sickert, Esparza, Jaax and Křetínský, CAV 2016
//! (doi:10.1007/978-3-319-41540-6_17), with the jumps of the Master Theorem.
//!
//! It tracks the residual formula deterministically, and may once jump to a deterministic check of
//! a guess. A scheduler can put the jump off until it is in an end component, where the right guess
//! is the same for almost all runs; that is why the automaton is correct for MDPs.

use rustc_hash::FxHashMap;

use crate::advice::guesses;
use crate::residual::{Residual, Residuals};
use crate::{Formula, Formulas, Interner, TooLarge};

/// How many states an automaton may have unless the user says otherwise.
pub const DEFAULT_MAX_STATES: usize = 1_000_000;

/// A truth value for each atom.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Letter(u32);

/// A state of an [`Automaton`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub u32);

impl State {
    /// Every continuation is accepted.
    pub const SATISFIED: Self = Self(0);
    /// No continuation is.
    pub const VIOLATED: Self = Self(1);

    /// Whether it is one of those two.
    pub fn is_decided(self) -> bool {
        self <= Self::VIOLATED
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Meaning {
    /// Before the jump: the rest of the word must satisfy this.
    Tracking(Residual),
    /// After it. The goals are pursued in turn, and finishing the last is accepting.
    Checking { safety: Residual, goals: u32, current: u32, pending: Residual, accepting: bool },
}

/// An automaton for one formula, built on demand.
pub struct Automaton {
    residuals: Residuals,
    states: Interner<Meaning>,
    goal_lists: Interner<Vec<Residual>>,
    steps: FxHashMap<(State, Letter), State>,
    jumps: FxHashMap<State, Vec<State>>,
    initial: State,
    max_states: usize,
}

impl Automaton {
    /// The automaton for `formula`, which gives up beyond `max_states` states.
    pub fn new(formulas: Formulas, formula: Formula, max_states: usize) -> Result<Self, TooLarge> {
        let mut residuals = Residuals::new(formulas, max_states);
        let mut states = Interner::default();
        states.intern(Meaning::Tracking(Residual::TRUE));
        states.intern(Meaning::Tracking(Residual::FALSE));
        let initial = State(states.intern(Meaning::Tracking(residuals.of(formula)?)));
        let (steps, jumps) = Default::default();
        Ok(Self { residuals, states, goal_lists: Interner::default(), steps, jumps, initial, max_states })
    }

    /// The state before the first letter.
    pub fn initial(&self) -> State {
        self.initial
    }

    /// The letter in which atom `i` has the value `truths[i]`.
    pub fn letter(&mut self, truths: &[bool]) -> Letter {
        let letters = &mut self.residuals.letters;
        Letter(letters.ids.get(truths).copied().unwrap_or_else(|| letters.intern(truths.to_vec())))
    }

    /// The state after reading `letter`.
    pub fn step(&mut self, state: State, letter: Letter) -> Result<State, TooLarge> {
        if let Some(&known) = self.steps.get(&(state, letter)) {
            return Ok(known);
        }
        let next = match *self.states.get(state.0) {
            Meaning::Tracking(residual) => Meaning::Tracking(self.residuals.after(residual, letter.0)?),
            Meaning::Checking { safety, goals, current, pending, .. } => {
                let safety = self.residuals.after(safety, letter.0)?;
                match self.residuals.after(pending, letter.0)? {
                    Residual::TRUE => self.pursuing(safety, goals, current + 1),
                    pending => Meaning::Checking { safety, goals, current, pending, accepting: false },
                }
            }
        };
        let next = self.state(next)?;
        self.steps.insert((state, letter), next);
        Ok(next)
    }

    /// The states that `state` may jump to without reading. A co-safe residual needs no jump.
    pub fn jumps(&mut self, state: State) -> Result<Vec<State>, TooLarge> {
        let Meaning::Tracking(residual) = *self.states.get(state.0) else { return Ok(Vec::new()) };
        if !self.jumps.contains_key(&state) {
            let mut targets = Vec::new();
            for guess in guesses(&mut self.residuals, residual)? {
                let goals = self.goal_lists.intern(guess.goals);
                targets.push(self.state(self.pursuing(guess.safety, goals, 0))?);
            }
            self.jumps.insert(state, targets);
        }
        Ok(self.jumps[&state].clone())
    }

    /// Whether `state` lies after the jump.
    pub fn has_jumped(&self, state: State) -> bool {
        matches!(self.states.get(state.0), Meaning::Checking { .. })
    }

    /// Whether a run that visits `state` infinitely often is accepted.
    pub fn is_accepting(&self, state: State) -> bool {
        state == State::SATISFIED
            || matches!(self.states.get(state.0), Meaning::Checking { accepting: true, .. })
    }

    /// Starts on the goal at `index`, or accepts and starts again if there is none.
    fn pursuing(&self, safety: Residual, goals: u32, index: u32) -> Meaning {
        let list = self.goal_lists.get(goals);
        let accepting = index as usize >= list.len();
        let current = if accepting { 0 } else { index };
        let pending = list.get(current as usize).copied().unwrap_or(Residual::TRUE);
        Meaning::Checking { safety, goals, current, pending, accepting }
    }

    fn state(&mut self, meaning: Meaning) -> Result<State, TooLarge> {
        match meaning {
            Meaning::Checking { safety: Residual::FALSE, .. } => Ok(State::VIOLATED),
            Meaning::Checking { safety: Residual::TRUE, pending: Residual::TRUE, .. } => Ok(State::SATISFIED),
            _ => Some(State(self.states.intern(meaning)))
                .filter(|state| (state.0 as usize) < self.max_states)
                .ok_or(TooLarge(self.max_states)),
        }
    }
}

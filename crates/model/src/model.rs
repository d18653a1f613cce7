//! An MDP with all that is known about its states and choices.

use std::borrow::Cow;
use std::collections::BTreeSet;

use crate::{
    ChoiceId, Earnings, Ended, IdVec, Mdp, Memory, ModelError, Observations, Outputs, Rewards, Sample,
    StateId, StateSet, Valuations, bit_set, join_propositions, propositions,
};

/// The built-in label of the initial states.
pub const INIT: &str = "init";
/// The built-in label of states that have no choice, unless they are unexplored.
pub const DEADLOCK: &str = "deadlock";
/// The built-in label of states that the traces reached but did not show a way out of.
pub const UNEXPLORED: &str = "unexplored";
/// In [`ModelParts::choice_actions`], a choice without an action.
pub const NO_ACTION: u32 = u32::MAX;

/// Whether states offer choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelKind {
    /// A Markov decision process.
    Mdp,
    /// A Markov chain: one choice a state.
    Chain,
}

/// A named set of states.
#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    /// Its name.
    pub name: String,
    /// Where it holds.
    pub states: StateSet,
}

/// The parts of a [`Model`], not yet checked against each other.
#[derive(Debug, Clone, PartialEq)]
pub struct ModelParts {
    /// MDP or chain.
    pub kind: ModelKind,
    /// The transitions.
    pub mdp: Mdp,
    /// The initial states: at least one.
    pub initial: Vec<StateId>,
    /// Distinct action names. A learned model lists every input, even one that is always refused.
    pub actions: Vec<String>,
    /// Each choice's index into `actions`, or [`NO_ACTION`]; empty if no choice has an action.
    pub choice_actions: IdVec<ChoiceId, u32>,
    /// The states whose only choice is the self-loop that [`crate::MdpBuilder::end_state`] added.
    pub deadlocks: StateSet,
    /// Those of `deadlocks` that only lack data.
    pub unexplored: StateSet,
    /// Those of `deadlocks` in which a run has ended, if ends are behaviour.
    pub ended: Option<Ended>,
    /// Whether the initial state stands for the moment before the first event is drawn. Its one
    /// choice takes no step, and earns what that event does.
    pub instant_start: bool,
    /// The declared labels, without the built-in ones and the propositions of `outputs`.
    pub labels: Vec<Label>,
    /// What each state shows. Each proposition is a label too.
    pub outputs: Option<Outputs>,
    /// The values of variables.
    pub valuations: Option<Valuations>,
    /// The reward structures, in the order that `R{1}`, `R{2}` count them.
    pub rewards: Vec<Rewards>,
    /// For a stochastic Mealy machine, unfolded to one state per (Mealy state, incoming output):
    /// each state's Mealy state, numbered from 0. States of one Mealy state have equal choices.
    pub mealy_states: Option<IdVec<StateId, u32>>,
    /// The counts, if the model was learned.
    pub observations: Option<Observations>,
}

impl ModelParts {
    /// `mdp` with state 0 initial and nothing else known.
    pub fn new(kind: ModelKind, mdp: Mdp) -> Self {
        let none = StateSet::with_capacity(mdp.state_count());
        Self {
            kind,
            mdp,
            initial: vec![StateId::FIRST],
            actions: Vec::new(),
            choice_actions: IdVec::new(),
            deadlocks: none.clone(),
            unexplored: none,
            ended: None,
            instant_start: false,
            labels: Vec::new(),
            outputs: None,
            valuations: None,
            rewards: Vec::new(),
            mealy_states: None,
            observations: None,
        }
    }

    /// The model, if the parts fit together.
    pub fn build(mut self) -> Result<Model, ModelError> {
        self.initial.sort_unstable();
        self.initial.dedup();
        self.check_structure()?;
        self.check_annotations()?;
        self.check_learned()?;
        Ok(Model(self))
    }

    fn check_structure(&self) -> Result<(), ModelError> {
        let (states, choices) = (self.mdp.state_count(), self.mdp.choice_count());
        require(!self.initial.is_empty(), "the model has no initial state")?;
        if let Some(&state) = self.initial.last().filter(|state| state.index() >= states) {
            return Err(ModelError::NoSuchState { state: state.index(), states });
        }
        require(self.kind == ModelKind::Mdp || choices == states, "a Markov chain has one choice a state")?;
        distinct("action", self.actions.iter())?;
        let named = |&action: &u32| action == NO_ACTION || (action as usize) < self.actions.len();
        require([0, choices].contains(&self.choice_actions.len()), "each choice needs an action")?;
        require(self.choice_actions.iter().all(named), "a choice has an unknown action")?;
        require(
            self.deadlocks.len() == states && self.unexplored.len() == states,
            "a state set has the wrong size",
        )?;
        let loops = |state: StateId| self.mdp.successors(state) == [state];
        require(self.deadlocks.ones().all(loops), "a deadlock state has a way out")?;
        require(self.unexplored.is_subset(&self.deadlocks), "an unexplored state has a choice")?;
        if let Some(Ended { states: ended, .. }) = &self.ended {
            let absorbing = ended.is_subset(&self.deadlocks) && ended.is_disjoint(&self.unexplored);
            require(ended.len() == states && absorbing, "a run goes on after it has ended")?;
            require(self.outputs.is_some(), "a model whose runs end needs outputs")?;
        }
        if self.instant_start {
            let start = self.initial[0];
            let entered = self.mdp.states().any(|state| self.mdp.successors(state).contains(&start));
            let alone = self.initial.len() == 1 && self.mdp.choices(start).len() == 1;
            require(
                alone && !entered,
                "an instant start is the one initial state, with one choice and no way back",
            )?;
        }
        Ok(())
    }

    fn check_annotations(&self) -> Result<(), ModelError> {
        let (states, choices) = (self.mdp.state_count(), self.mdp.choice_count());
        distinct("label", self.labels.iter().map(|label| &label.name))?;
        require(self.labels.iter().all(|label| label.states.len() == states), "a label has the wrong size")?;
        if let Some(Outputs { names, of_state }) = &self.outputs {
            distinct("output", names.iter())?;
            let known = of_state.iter().all(|&output| (output as usize) < names.len());
            require(of_state.len() == states && known, "each state needs an output")?;
        }
        if let Some(Valuations { layout, words }) = &self.valuations {
            distinct("variable", layout.variables().iter().map(|variable| &variable.name))?;
            require(words.len() == states * layout.words(), "each state needs a value for each variable")?;
        }
        distinct("reward structure", self.rewards.iter().filter_map(|rewards| rewards.name.as_ref()))?;
        for rewards in &self.rewards {
            let sized =
                [0, states].contains(&rewards.states.len()) && [0, choices].contains(&rewards.choices.len());
            require(sized, "a reward structure has the wrong size")?;
            if let Some(Earnings { samples, dispersion }) = &rewards.earnings {
                let valid = samples.iter().all(Sample::is_valid) && (0.0..f64::INFINITY).contains(dispersion);
                let sized = samples.len() == self.mdp.transition_count();
                require(sized && valid, "what a transition earned is missing or impossible")?;
            }
            if let Some(&bad) = rewards.states.iter().chain(&rewards.choices).find(|r| !r.is_finite()) {
                return Err(ModelError::Reward(bad));
            }
        }
        Ok(())
    }

    fn check_learned(&self) -> Result<(), ModelError> {
        let (mdp, states) = (&self.mdp, self.mdp.state_count());
        if let Some(mealy_states) = &self.mealy_states {
            let in_range =
                mealy_states.len() == states && mealy_states.iter().all(|&q| (q as usize) < states);
            require(in_range && self.outputs.is_some(), "each state needs an output and a Mealy state")?;
            let mut first = vec![None; states];
            let row =
                |choice| (self.choice_actions.get(choice), mdp.probabilities(choice), mdp.targets(choice));
            for state in self.deadlocks.zeroes() {
                let twin = *first[mealy_states[state] as usize].get_or_insert(state);
                let equal = mdp.choices(state).map(row).eq(mdp.choices(twin).map(row));
                require(equal, "two states of one Mealy state differ")?;
            }
        }
        if let Some(Observations { counts, ends, refusals, memory, provenance }) = &self.observations {
            require(counts.len() == mdp.transition_count() && ends.len() == states, "a count is missing")?;
            require(self.outputs.is_some(), "a learned model needs outputs")?;
            if let Some(Memory { finer, reached, arrivals }) = memory {
                let outputs = self.outputs.as_ref().map_or(0, |outputs| outputs.names.len());
                require(
                    [0, outputs].contains(&reached.len()),
                    "each output needs the number of runs that reach it",
                )?;
                require(
                    finer.iter().all(|finer| finer.fits(mdp, self.initial[0])),
                    "a finer model does not fit the model",
                )?;
                require(
                    arrivals.iter().all(|arrivals| arrivals.fits(outputs, provenance.traces)),
                    "the arrivals of the runs do not fit the model",
                )?;
            }
            let total =
                counts.iter().chain(ends).chain(refusals.iter().map(|r| &r.count)).map(|&n| u128::from(n));
            require(total.sum::<u128>() < 1 << 63, "the counts are too large")?;
            let known =
                refusals.iter().all(|r| r.state.index() < states && (r.action as usize) < self.actions.len());
            let sorted = refusals.is_sorted_by(|a, b| (a.state, a.action) < (b.state, b.action));
            require(known && sorted, "a refusal is repeated, out of order or of an unknown input")?;
        }
        Ok(())
    }
}

fn require(holds: bool, otherwise: &str) -> Result<(), ModelError> {
    if holds { Ok(()) } else { Err(ModelError::Inconsistent(otherwise.into())) }
}

fn distinct<'a>(what: &str, mut names: impl Iterator<Item = &'a String>) -> Result<(), ModelError> {
    let mut seen = rustc_hash::FxHashSet::default();
    match names.find(|&name| !seen.insert(name)) {
        Some(name) => Err(ModelError::Inconsistent(format!("the {what} {name:?} is defined twice"))),
        None => Ok(()),
    }
}

/// A valid labelled MDP or Markov chain. [`ModelParts`] documents what its accessors return.
#[derive(Debug, Clone, PartialEq)]
pub struct Model(ModelParts);

impl Model {
    /// All parts, to read.
    pub fn parts(&self) -> &ModelParts {
        &self.0
    }

    /// All parts, to change and build again.
    pub fn into_parts(self) -> ModelParts {
        self.0
    }

    /// MDP or chain.
    pub fn kind(&self) -> ModelKind {
        self.0.kind
    }

    /// The transitions.
    #[inline]
    pub fn mdp(&self) -> &Mdp {
        &self.0.mdp
    }

    /// The initial states, in ascending order.
    pub fn initial(&self) -> &[StateId] {
        &self.0.initial
    }

    /// The action names.
    pub fn actions(&self) -> &[String] {
        &self.0.actions
    }

    /// The action of `choice`, as an index into [`Self::actions`].
    #[inline]
    pub fn action(&self, choice: ChoiceId) -> Option<usize> {
        self.0
            .choice_actions
            .get(choice)
            .filter(|&&action| action != NO_ACTION)
            .map(|&action| action as usize)
    }

    /// The name of that action.
    pub fn action_name(&self, choice: ChoiceId) -> Option<&str> {
        self.action(choice).map(|action| self.0.actions[action].as_str())
    }

    /// The states without a choice of their own, the unexplored ones included.
    pub fn deadlocks(&self) -> &StateSet {
        &self.0.deadlocks
    }

    /// The states without a choice for lack of data.
    pub fn unexplored(&self) -> &StateSet {
        &self.0.unexplored
    }

    /// What each state shows, if the model has outputs of its own.
    pub fn outputs(&self) -> Option<&Outputs> {
        self.0.outputs.as_ref()
    }

    /// The values of variables.
    pub fn valuations(&self) -> Option<&Valuations> {
        self.0.valuations.as_ref()
    }

    /// The reward structures.
    pub fn rewards(&self) -> &[Rewards] {
        &self.0.rewards
    }

    /// Each state's Mealy state, if this is an unfolded Mealy machine.
    pub fn mealy_states(&self) -> Option<&IdVec<StateId, u32>> {
        self.0.mealy_states.as_ref()
    }

    /// The counts, if the model was learned.
    pub fn observations(&self) -> Option<&Observations> {
        self.0.observations.as_ref()
    }

    /// Where `name` holds: a declared label, else a proposition, else a built-in label, else a
    /// run of propositions such as `hot__on`, which is how a label with `__` in it is observed.
    pub fn label(&self, name: &str) -> Option<StateSet> {
        if let Some(label) = self.0.labels.iter().find(|label| label.name == name) {
            return Some(label.states.clone());
        }
        self.showing(|output| propositions(output).any(|proposition| proposition == name))
            .or_else(|| self.built_in_label(name))
            .or_else(|| {
                let run = format!("__{name}__");
                self.showing(|output| format!("__{output}__").contains(&run))
            })
    }

    fn built_in_label(&self, name: &str) -> Option<StateSet> {
        let states = self.mdp().state_count();
        match name {
            INIT => Some(bit_set(states, |state| self.initial().binary_search(&(state)).is_ok())),
            DEADLOCK => Some(self.deadlocks() ^ self.unexplored()),
            UNEXPLORED => Some(self.unexplored().clone()),
            _ => self.end_label(name),
        }
    }

    fn showing(&self, matches: impl Fn(&str) -> bool) -> Option<StateSet> {
        let Outputs { names, of_state } = self.outputs()?;
        let matching = names.iter().map(|name| matches(name)).collect::<Vec<_>>();
        matching.contains(&true).then(|| bit_set(of_state.len(), |state| matching[of_state[state] as usize]))
    }

    /// The declared labels in their order, then the propositions sorted, then the label of ended
    /// runs; no other built-in label.
    pub fn label_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.0.labels.iter().map(|label| label.name.as_str()).collect();
        let outputs = self.outputs().into_iter().flat_map(|outputs| &outputs.names);
        let mut shown: BTreeSet<&str> = outputs.flat_map(|output| propositions(output)).collect();
        for name in &names {
            shown.remove(name);
        }
        names.extend(shown);
        names.extend(self.ended().map(|ended| ended.label.as_str()));
        names
    }

    /// What each state shows: its own output, or else the declared labels that hold in it.
    pub fn shown_outputs(&self) -> Cow<'_, Outputs> {
        self.outputs().map(Cow::Borrowed).unwrap_or_else(|| {
            let states = self.mdp().states();
            Cow::Owned(states.map(|state| join_propositions(&self.declared_labels_in(state))).collect())
        })
    }

    /// The declared labels that hold in `state`.
    pub fn declared_labels_in(&self, state: StateId) -> Vec<&str> {
        self.0.labels.iter().filter(|label| label.states[state]).map(|label| label.name.as_str()).collect()
    }

    /// The built-in labels that hold in `state`.
    pub fn built_in_labels_in(&self, state: StateId) -> impl Iterator<Item = &str> {
        let labels = [
            (INIT, self.initial().binary_search(&state).is_ok()),
            (DEADLOCK, self.deadlocks()[state] && !self.unexplored()[state]),
            (UNEXPLORED, self.unexplored()[state]),
            (self.ended().map_or("", |ended| &ended.label), self.has_ended(state)),
        ];
        labels.into_iter().filter(|&(_, holds)| holds).map(|(name, _)| name)
    }

    /// A description of `state` for people: its variables, else what it shows.
    pub fn state_name(&self, state: StateId) -> String {
        match (self.valuations(), self.outputs()) {
            _ if self.instant_start() == Some(state) => crate::START_OUTPUT.into(),
            (Some(valuations), _) => valuations.layout.describe(valuations.state(state)),
            (None, Some(outputs)) => outputs.name(state).into(),
            (None, None) => self.declared_labels_in(state).join("__"),
        }
    }
}

//! The model file. Version 2 only adds keys to version 1, and both must open for ever.

use std::borrow::Cow;

use mdpcheck_model::{Provenance, Refinement, StateId};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

/// States are parsed one at a time, which keeps memory low and their lines known.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a model")]
pub(super) struct File<'a> {
    pub format: String,
    pub version: u64,
    pub kind: Kind,
    pub learned: Option<Learned>,
    pub initial: Vec<u32>,
    #[serde(default)]
    pub instant_start: bool,
    pub end_label: Option<String>,
    #[serde(default)]
    pub actions: Vec<String>,
    pub outputs: Option<Vec<String>>,
    #[serde(default)]
    pub labels: Vec<String>,
    pub variables: Option<Vec<Variable>>,
    #[serde(default)]
    pub rewards: Vec<RewardStructure>,
    #[serde(borrow)]
    pub states: Vec<&'a RawValue>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Mdp,
    Chain,
}

/// Unknown keys are allowed here alone, so that later learners can describe themselves.
#[derive(Serialize, Deserialize)]
#[serde(expecting = "how the model was learned")]
pub(super) struct Learned {
    pub algorithm: String,
    pub epsilon: Option<f64>,
    pub traces: u64,
    pub steps: u64,
    pub refusal_output: Option<String>,
    #[serde(default)]
    pub added_start: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ends: Option<Ends>,
    /// It is written apart, a finer model a line.
    #[serde(skip_serializing)]
    pub memory: Option<Memory>,
}

#[derive(Deserialize)]
#[serde(expecting = "what the runs showed beyond the states")]
pub(super) struct Memory {
    #[serde(default)]
    pub reached: Vec<u64>,
    #[serde(default)]
    pub finer: Vec<Finer>,
    #[serde(default)]
    pub arrivals: Vec<Arrivals>,
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "what the runs had spent at an output")]
pub(super) struct Arrivals {
    pub reward: String,
    pub output: Option<u32>,
    pub groups: Vec<(f64, f64, u64)>,
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a finer model")]
pub(super) struct Finer {
    pub states: Vec<u32>,
    pub counts: Vec<u64>,
    pub targets: Vec<u32>,
}

impl From<&Refinement> for Finer {
    fn from(Refinement { origins, counts, targets }: &Refinement) -> Self {
        let numbers = |states: &[StateId]| states.iter().map(|&state| state.into()).collect();
        Self { states: numbers(origins), counts: counts.clone(), targets: numbers(targets) }
    }
}

impl From<Memory> for mdpcheck_model::Memory {
    fn from(Memory { reached, finer, arrivals }: Memory) -> Self {
        let ids = |numbers: Vec<u32>| numbers.into_iter().map(StateId::from).collect();
        let refinement = |Finer { states, counts, targets }| Refinement {
            origins: ids(states),
            counts,
            targets: ids(targets),
        };
        let arrivals = arrivals
            .into_iter()
            .map(|Arrivals { reward, output, groups }| mdpcheck_model::Arrivals { reward, output, groups });
        Self { reached, finer: finer.into_iter().map(refinement).collect(), arrivals: arrivals.collect() }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Ends {
    Outcome,
    Cut,
}

impl From<Provenance> for Learned {
    fn from(provenance: Provenance) -> Self {
        let Provenance { algorithm, epsilon, traces, steps, refusal_output, added_start, ends } = provenance;
        let ends = ends.map(|ends| if ends == mdpcheck_model::Ends::Cut { Ends::Cut } else { Ends::Outcome });
        Self { algorithm, epsilon, traces, steps, refusal_output, added_start, ends, memory: None }
    }
}

impl From<Learned> for Provenance {
    fn from(learned: Learned) -> Self {
        let Learned { algorithm, epsilon, traces, steps, refusal_output, added_start, ends, .. } = learned;
        let ends = ends.map(|ends| match ends {
            Ends::Outcome => mdpcheck_model::Ends::Outcome,
            Ends::Cut => mdpcheck_model::Ends::Cut,
        });
        Self { algorithm, epsilon, traces, steps, refusal_output, added_start, ends }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase", deny_unknown_fields, expecting = "a variable")]
pub(super) enum Variable {
    Bool { name: String },
    Int { name: String, low: i32, high: i32 },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a reward structure")]
pub(super) struct RewardStructure {
    pub name: Option<String>,
    pub on: Vec<Earner>,
    /// Present exactly if the structure was learned from a log.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dispersion: Option<f64>,
}

#[derive(Serialize, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Earner {
    States,
    Choices,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a state")]
pub(super) struct State<'a> {
    pub id: usize,
    #[serde(borrow)]
    pub output: Option<Name<'a>>,
    pub mealy_state: Option<u32>,
    #[serde(default, borrow)]
    pub labels: Vec<Name<'a>>,
    #[serde(default)]
    pub values: Vec<serde_json::Value>,
    #[serde(default)]
    pub rewards: Vec<f64>,
    #[serde(default)]
    pub ends: u64,
    #[serde(default, borrow)]
    pub refused: Vec<(Name<'a>, u64)>,
    pub stop: Option<Stop>,
    #[serde(default, borrow)]
    pub choices: Vec<Choice<'a>>,
}

/// Only the places of a state's choices, for messages.
#[derive(Deserialize)]
pub(super) struct ChoicePlaces<'a> {
    #[serde(borrow)]
    pub choices: Vec<&'a RawValue>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Stop {
    Deadlock,
    Unexplored,
    End,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a choice")]
pub(super) struct Choice<'a> {
    /// Absent in a model without actions, and null for a choice without one.
    #[serde(default, borrow, deserialize_with = "present")]
    pub action: Option<Option<Name<'a>>>,
    #[serde(default)]
    pub rewards: Vec<f64>,
    pub to: Vec<Transition>,
    /// For each structure that was learned from a log, a sample for each transition.
    #[serde(default)]
    pub earned: Vec<Vec<Earned>>,
}

/// The count, mean, standard deviation, least and greatest of what a transition earned.
#[derive(Deserialize)]
#[serde(expecting = "[count, mean, deviation, least, most]")]
pub(super) struct Earned(pub u64, pub f64, pub f64, pub f64, pub f64);

/// Target, probability and, if learned, count.
#[derive(Deserialize)]
#[serde(expecting = "[target, probability] or [target, probability, count]")]
pub(super) struct Transition(pub u32, pub f64, #[serde(default)] pub Option<u64>);

/// A string that is copied only if it holds escapes.
#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Name<'a>(#[serde(borrow)] pub Cow<'a, str>);

fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(input: D) -> Result<Option<T>, D::Error> {
    T::deserialize(input).map(Some)
}

//! The parts of `index.json` that we read.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{INDEX, VERSION};
use crate::error::{fail, unsupported};
use crate::text::quoted;
use crate::{FormatError, Result};

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Index {
    pub transition_system: System,
    #[serde(default)]
    pub annotations: Annotations,
    #[serde(default)]
    pub valuations: Valued,
}

#[derive(Deserialize)]
pub(super) struct System {
    time: String,
    #[serde(rename = "#players")]
    pub players: u64,
    #[serde(rename = "#states")]
    pub states: usize,
    #[serde(rename = "#initial-states")]
    pub initial_states: usize,
    #[serde(rename = "#choices")]
    pub choices: usize,
    #[serde(rename = "#choice-actions", default)]
    pub choice_actions: usize,
    #[serde(rename = "#branches")]
    pub branches: usize,
    #[serde(rename = "#branch-actions", default)]
    pub branch_actions: usize,
    #[serde(rename = "#observations", default)]
    observations: u64,
    #[serde(rename = "branch-probability-type")]
    pub probability: Option<Type>,
}

#[derive(Deserialize)]
pub(super) struct Type {
    #[serde(rename = "type")]
    pub name: String,
    pub size: Option<u32>,
}

/// Each group maps ids to [`Annotation`]s, in the order of the file.
#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Annotations {
    pub aps: Map<String, Value>,
    pub rewards: Map<String, Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Annotation {
    pub alias: Option<String>,
    pub applies_to: Vec<String>,
    #[serde(rename = "type")]
    pub kind: Type,
    probability_type: Option<Type>,
}

#[derive(Deserialize, Default)]
pub(super) struct Valued {
    pub states: Option<Classes>,
}

#[derive(Deserialize)]
pub(super) struct Classes {
    pub classes: Vec<Class>,
}

#[derive(Deserialize)]
pub(super) struct Class {
    pub variables: Vec<Slot>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a variable with a name and a type, or padding")]
pub(super) enum Slot {
    Padding {
        padding: u32,
    },
    Variable {
        name: String,
        #[serde(rename = "type")]
        kind: Type,
        #[serde(rename = "is-optional", default)]
        optional: bool,
        #[serde(default)]
        offset: i64,
    },
}

impl Index {
    /// The index, if it is that of an MDP or a Markov chain.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let value: Value = serde_json::from_slice(bytes).map_err(damaged)?;
        match value.get("format-version").and_then(Value::as_u64) {
            Some(VERSION) => {}
            Some(version) => {
                fail!("the file has UMB version {version}, but this mdpcheck reads version {VERSION}")
            }
            None => fail!("{INDEX} has no \"format-version\""),
        }
        let index = Self::deserialize(value).map_err(damaged)?;
        match &index.transition_system {
            System { time, .. } if time != "discrete" => Err(unsupported("continuous-time models")),
            System { players: 2.., .. } => Err(unsupported("games")),
            System { observations: 1.., .. } => Err(unsupported("POMDPs")),
            _ => Ok(index),
        }
    }
}

impl Annotation {
    pub fn parse(id: &str, value: &Value) -> Result<Self> {
        let annotation = Self::deserialize(value).map_err(damaged)?;
        if annotation.probability_type.is_some() {
            fail!("the annotation {} is stochastic, which is not supported", quoted(id));
        }
        Ok(annotation)
    }
}

fn damaged(error: serde_json::Error) -> FormatError {
    FormatError::new(error.to_string().chars().take(300).collect::<String>()).within(INDEX)
}

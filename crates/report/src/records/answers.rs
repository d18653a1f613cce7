//! The values of properties, on one model and on two.

use serde::Serialize;

use super::{Coverage, Curve, DataSize, Learned, Learning, ModelPath, ModelSize};
use crate::Value;
use crate::value::{extended, extended_if_any};

/// The numbers from `lower` to `upper`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// For a confidence interval, how likely it is to hold the system's true value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// The least.
    #[serde(serialize_with = "extended")]
    pub lower: f64,
    /// The greatest.
    #[serde(serialize_with = "extended")]
    pub upper: f64,
}

/// The results of some properties on one model.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Checked {
    /// The model's size.
    pub model: ModelSize,
    /// The size of the log, if the model was learned for this check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data: Option<DataSize>,
    /// How it was learned then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub learning: Option<Learning>,
    /// What the log left untried then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// One for each property, in order.
    pub results: Vec<Answer>,
    /// The relative error that the values may have.
    #[serde(skip)]
    pub precision: f64,
    /// What came up, in words that may change.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// One property's result.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The property's text.
    pub property: String,
    /// Its name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its value in the initial states.
    pub value: Value,
    /// Bounds on the model's exact value; none for a verdict.
    #[serde(flatten)]
    pub bounds: Option<Interval>,
    /// The confidence interval for the system's true value, if it was asked for. For a threshold it is
    /// that of the number which the threshold bounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Interval>,
    /// The plain share or mean over the runs of the log, if the model is a chain that kept complete runs.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "extended_if_any")]
    pub counted: Option<f64>,
    /// Caveats, in words that may change.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What `print` and `printall` filters list, or the value in every state if that was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub printed: Vec<StateValue>,
    /// The witness of a true `E`, or the counterexample to a false `A`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<ModelPath>,
    /// The Pareto curve, if the property asks for one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve: Option<Curve>,
    /// Why there is no value, if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Fault>,
}

/// Why one result is missing, where the others are not.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// `input` if the property is wrong or not supported, and `limit` if the work gave up.
    pub kind: &'static str,
    /// The place and the cause on one line, in words that may change.
    pub message: String,
    /// The line at fault, underlined.
    #[serde(skip)]
    pub excerpt: Option<String>,
    /// The bounds on the value that were proved before a limit ended the work.
    #[serde(flatten)]
    pub bounds: Option<Interval>,
}

/// A value in one state.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct StateValue {
    /// The state's number.
    pub state: usize,
    /// Its variables, or else its output.
    pub name: String,
    /// The value.
    pub value: Value,
}

/// A learned model beside a reference.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The size of the learned model.
    pub model: ModelSize,
    /// The size of the reference.
    pub reference_model: ModelSize,
    /// One for each property, in order.
    pub results: Vec<ComparedProperty>,
    /// The mean total variation between the models' next outputs, from 0 to 1; none if the learned
    /// model cannot be run beside the reference.
    pub distance: Option<f64>,
    /// The tolerance that was set. Without one, any two numbers are within it.
    pub tolerance: Option<f64>,
    /// The limit on the distance, if one was set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_distance: Option<f64>,
    /// The limit that kept the distance from being measured, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance_error: Option<Fault>,
    /// Whether all verdicts agree, and the tolerance and the distance limit, if set, are met.
    #[serde(skip)]
    pub passed: bool,
    /// What came up, in words that may change.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// One property on both models.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct ComparedProperty {
    /// The property's text.
    pub property: String,
    /// Its name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its value on the learned model.
    pub learned: Value,
    /// Its value on the reference.
    pub reference: Value,
    /// Whether the two are equal verdicts, or numbers with |learned − reference| at most
    /// tolerance · max(1, |reference|).
    pub within: bool,
    /// The confidence interval round the learned value, if it was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Interval>,
    /// Whether that interval holds the reference's value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_in_interval: Option<bool>,
    /// The value that the learned optimal scheduler attains on the reference.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "extended_if_any")]
    pub attained: Option<f64>,
    /// The share of the learned optimal inputs that are optimal in the reference.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
    /// The Pareto curves of the learned model and of the reference, if the property asks for one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curves: Option<[Curve; 2]>,
    /// Caveats, in words that may change.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Why there is no value, if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Fault>,
}

/// A model that was simulated, learned back and compared.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The size of the generating model.
    pub model: ModelSize,
    /// One for each amount of data, in ascending order.
    pub runs: Vec<EvaluationRun>,
    /// What came up, in words that may change.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// Learning from one amount of data, and comparing.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct EvaluationRun {
    /// The amount that was asked for.
    pub symbols: u64,
    /// The size of the traces.
    pub data: DataSize,
    /// How the model was learned.
    pub learning: Learning,
    /// What the traces left untried.
    pub coverage: Coverage,
    /// The learned model beside the generating one.
    #[serde(flatten)]
    pub comparison: Comparison,
}

impl Checked {
    /// How the model came from its log, if it was learned for this check.
    pub fn learned(&self) -> Option<Learned> {
        let (data, learning) = self.data.clone().zip(self.learning.clone())?;
        Some(Learned { model: self.model.clone(), data, learning, coverage: self.coverage? })
    }

    /// The errors of the properties that have no value.
    pub fn errors(&self) -> impl Iterator<Item = &Fault> {
        self.results.iter().filter_map(|result| result.error.as_ref())
    }

    /// Whether every property has a value, and no verdict is false or undecided.
    pub fn passed(&self) -> bool {
        !self.results.iter().any(|result| result.value.fails())
    }
}

impl Comparison {
    /// The errors of the properties that have no values, and of the distance.
    pub fn errors(&self) -> impl Iterator<Item = &Fault> {
        self.results.iter().filter_map(|result| result.error.as_ref()).chain(&self.distance_error)
    }

    /// Whether the distance is within its limit, if there is one.
    pub fn near_enough(&self) -> bool {
        self.max_distance.is_none_or(|limit| self.distance.is_some_and(|distance| distance <= limit))
    }

    /// Whether there was anything to pass or fail by: a limit, or verdicts that differ.
    pub fn has_verdict(&self) -> bool {
        self.max_distance.is_some()
            || self.results.iter().any(|result| self.tolerance.is_some() || !result.within)
    }
}

impl Evaluation {
    /// Whether the run with the most data passed.
    pub fn passed(&self) -> bool {
        self.runs.last().is_none_or(|run| run.comparison.passed)
    }
}

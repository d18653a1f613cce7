use mdpcheck_jobs as jobs;

use crate::runtime::run;
use crate::{CheckOptions, Error, Interval, Model, Value};

/// How to [`compare`].
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CompareOptions {
    comparing: jobs::compare::Options,
    checking: CheckOptions,
}

impl CompareOptions {
    /// Demands |learned − reference| ≤ `tolerance` · max(1, |reference|) of every number.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.comparing.tolerance = Some(tolerance);
        self
    }

    /// Demands that the distance between the models be at most this.
    pub fn max_distance(mut self, distance: f64) -> Self {
        self.comparing.max_distance = Some(distance);
        self
    }

    /// Sets how the properties are checked. A confidence level applies to the learned model.
    pub fn checking(self, checking: CheckOptions) -> Self {
        Self { checking, ..self }
    }
}

/// A learned model beside a reference.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each property, in order.
    pub results: Vec<ComparedProperty>,
    /// The mean total variation between the models' next outputs, from 0 to 1; none if the learned
    /// model cannot be run beside the reference.
    pub distance: Option<f64>,
    /// Whether all verdicts agree, and the tolerance and the distance limit, if set, are met.
    pub passed: bool,
    /// What came up, in words that may change.
    pub warnings: Vec<String>,
}

/// One property on both models.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ComparedProperty {
    /// The property's text.
    pub property: String,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its value on the learned model.
    pub learned: Value,
    /// Its value on the reference.
    pub reference: Value,
    /// Whether the two are equal verdicts, or numbers within the tolerance, if one is set.
    pub within: bool,
    /// The confidence interval round the learned value, if it was asked for.
    pub confidence: Option<Interval>,
    /// The value that the learned optimal scheduler attains on the reference.
    pub attained: Option<f64>,
    /// The share of the learned optimal inputs that are optimal in the reference.
    pub accuracy: Option<f64>,
    /// Caveats, in words that may change.
    pub notes: Vec<String>,
}

/// Checks `properties`, the text of a property file, on both models. The learned model takes over
/// the reference's rewards where outputs and inputs determine them.
pub fn compare(
    learned: &Model,
    reference: &Model,
    properties: &str,
    options: &CompareOptions,
) -> Result<Comparison, Error> {
    let (compared, warnings) = run(reference.limits, |context| {
        let query = options.checking.query(properties, context)?;
        jobs::compare::compare(&learned.loaded, &reference.loaded, &query, &options.comparing, context)
    })?;
    let passed = compared.passed();
    let results = compared.results.into_iter().map(|result| ComparedProperty {
        property: result.property,
        name: result.name,
        learned: Value::of(result.learned),
        reference: Value::of(result.reference),
        within: result.within,
        confidence: result.confidence.map(Interval::of),
        attained: result.attained.and_then(|value| Value::of(value).number()),
        accuracy: result.accuracy,
        notes: result.notes,
    });
    Ok(Comparison { results: results.collect(), distance: compared.distance, passed, warnings })
}

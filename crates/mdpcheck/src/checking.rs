use std::fmt;

use mdpcheck_jobs::{self as jobs, Context, Query};
use mdpcheck_report as report;

use crate::runtime::run;
use crate::{Error, Model};

/// How to [`check`].
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CheckOptions {
    constants: Vec<(String, String)>,
    rewards: Vec<String>,
    precision: Option<f64>,
    confidence: Option<f64>,
}

impl CheckOptions {
    /// Gives an undefined constant of the properties its value.
    pub fn constant(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.constants.push((name.into(), value.to_string()));
        self
    }

    /// Adds a reward item in PRISM's syntax, such as `goal : 10`, to what a bare `R` measures.
    pub fn reward(mut self, item: &str) -> Self {
        self.rewards.push(item.into());
        self
    }

    /// Sets the relative error that a value may have; the default is 1e-6.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// Asks for confidence intervals at this level, such as 0.95. The model must be a learned one.
    pub fn confidence(self, level: f64) -> Self {
        Self { confidence: Some(level), ..self }
    }

    pub(crate) fn query(&self, properties: &str, context: &Context) -> jobs::Result<Query> {
        let mut query = Query::with_constants(&self.constants);
        (query.precision, query.confidence) = (self.precision.unwrap_or(query.precision), self.confidence);
        query.add_properties("property", properties, context)?;
        self.rewards.iter().try_for_each(|item| query.add_rewards(item, context))?;
        // A built model's constants are fixed, so these must be the properties' own.
        query.validate(&[])?;
        Ok(query)
    }
}

/// What a property comes to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A verdict.
    Boolean(bool),
    /// A threshold that lies inside the confidence interval.
    Undecided,
    /// A number, perhaps infinite.
    Number(f64),
    /// The least and the greatest number over several states.
    Range(f64, f64),
}

impl Value {
    /// The number, if it is one.
    pub fn number(self) -> Option<f64> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    pub(crate) fn of(value: report::Value) -> Self {
        match value {
            report::Value::Boolean(truth) => Self::Boolean(truth),
            report::Value::Undecided => Self::Undecided,
            report::Value::Number(number) => Self::Number(number),
            report::Value::Range(low, high) => Self::Range(low, high),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(truth) => fmt::Display::fmt(truth, f),
            Self::Undecided => f.pad("undecided"),
            Self::Number(number) => fmt::Display::fmt(number, f),
            Self::Range(low, high) => write!(f, "[{low}, {high}]"),
        }
    }
}

/// The numbers from `lower` to `upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The least.
    pub lower: f64,
    /// The greatest.
    pub upper: f64,
}

impl Interval {
    pub(crate) fn of(report::Confidence { lower, upper, .. }: report::Confidence) -> Self {
        Self { lower, upper }
    }
}

/// One property's result.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The property's text.
    pub property: String,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its value in the initial states.
    pub value: Value,
    /// Bounds on the model's exact value; none for a verdict.
    pub bounds: Option<Interval>,
    /// The confidence interval for the system's true value, if it was asked for.
    pub confidence: Option<Interval>,
    /// Caveats, in words that may change.
    pub notes: Vec<String>,
}

/// Checks one property in PRISM's syntax.
///
/// ```
/// # use mdpcheck::{CheckOptions, Model, ModelOptions, Value};
/// let coin = "dtmc module m heads : bool; [] !heads -> 0.5:(heads'=true) + 0.5:true; endmodule";
/// let coin = Model::from_prism(coin, &ModelOptions::default())?;
/// let answer = mdpcheck::check(&coin, "P=? [F<=2 heads]", &CheckOptions::default())?;
/// assert_eq!(answer.value, Value::Number(0.75));
/// # Ok::<(), mdpcheck::Error>(())
/// ```
pub fn check(model: &Model, property: &str, options: &CheckOptions) -> Result<Answer, Error> {
    let answers = <[Answer; 1]>::try_from(check_all(model, property, options)?);
    let [answer] = answers
        .map_err(|all| Error(jobs::Error::input(format!("expected one property, found {}", all.len()))))?;
    Ok(answer)
}

/// Checks all properties in the text of a property file, in order.
pub fn check_all(model: &Model, properties: &str, options: &CheckOptions) -> Result<Vec<Answer>, Error> {
    let (checked, warnings) = run(model.limits, |context| {
        jobs::check::check(&model.loaded, &options.query(properties, context)?, None, context)
    })?;
    let answers = checked.results.into_iter().map(|result| Answer {
        property: result.property,
        name: result.name,
        value: Value::of(result.value),
        bounds: result.bounds.map(|report::Enclosure { lower, upper }| Interval { lower, upper }),
        confidence: result.confidence.map(Interval::of),
        notes: [result.notes, warnings.clone()].concat(),
    });
    Ok(answers.collect())
}

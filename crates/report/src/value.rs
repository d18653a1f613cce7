//! Values as JSON and as text.

use std::fmt;

use serde::{Serialize, Serializer};

/// What a property comes to.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Value {
    /// A verdict.
    Boolean(bool),
    /// A verdict that the confidence interval leaves open.
    #[default]
    Undecided,
    /// A number, perhaps infinite.
    Number(f64),
    /// The least and the greatest number over several states.
    Range(f64, f64),
    /// A Pareto curve, which is beside it.
    Curve,
    /// None, because of the error beside it.
    Missing,
}

impl Value {
    /// The number, if it is one.
    pub fn number(self) -> Option<f64> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// Whether it fails a run: false, undecided or missing.
    pub(crate) fn fails(self) -> bool {
        matches!(self, Self::Boolean(false) | Self::Undecided | Self::Missing)
    }

    /// As text, with numbers to at most `digits` significant digits.
    pub(crate) fn show(self, digits: usize) -> String {
        match self {
            Self::Boolean(truth) => truth.to_string(),
            Self::Undecided => "undecided".into(),
            Self::Curve => "curve".into(),
            Self::Missing => "error".into(),
            Self::Number(value) => number(value, digits),
            Self::Range(low, high) => format!("[{}, {}]", number(low, digits), number(high, digits)),
        }
    }
}

/// `value` to at most `digits` significant digits, with an exponent only if it is tiny or huge.
pub fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e15).contains(&rounded.abs()) || !rounded.is_finite() {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// `[lower, upper]` in six digits, rounded outwards so that it still holds what it held.
pub fn enclosure(lower: f64, upper: f64) -> String {
    let outwards = |bound: f64, sign: f64| {
        let nudge = 0.51 * 10f64.powf(bound.abs().log10().floor() - 5.0);
        let holds = |text: &String| text.parse().is_ok_and(|shown: f64| sign * shown >= sign * bound);
        let mut shown = [bound, bound + sign * nudge].into_iter().map(|value| number(value, 6));
        shown.find(holds).unwrap_or_else(|| format!("{bound:e}"))
    };
    format!("[{}, {}]", outwards(lower, -1.0), outwards(upper, 1.0))
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(truth) => fmt::Display::fmt(truth, f),
            Self::Undecided => f.pad("undecided"),
            Self::Curve => f.pad("curve"),
            Self::Missing => f.pad("error"),
            Self::Number(number) => fmt::Display::fmt(number, f),
            Self::Range(low, high) => write!(f, "[{low}, {high}]"),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Boolean(truth) => serializer.serialize_bool(truth),
            Self::Number(value) if value.is_finite() => serializer.serialize_f64(value + 0.0),
            Self::Range(low, high) => [Self::Number(low), Self::Number(high)].serialize(serializer),
            Self::Missing => serializer.serialize_none(),
            _ => serializer.collect_str(self),
        }
    }
}

/// Writes infinity as `"inf"` or `"-inf"`, since JSON has no such number.
pub(crate) fn extended<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    Value::Number(*value).serialize(serializer)
}

pub(crate) fn extended_if_any<S: Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    value.map(Value::Number).serialize(serializer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_enclosure_is_rounded_outwards() {
        assert_eq!(enclosure(2.0 / 3.0, 4.0 / 3.0), "[0.666666, 1.33334]");
        assert_eq!(enclosure(0.0, f64::INFINITY), "[0, inf]");
        assert_eq!(enclosure(1.2345678e-40, 1f64.next_down()), "[1.23456e-40, 1]");
        assert_eq!(enclosure(1f64.next_down(), 1.0), "[0.999999, 1]");
    }

    #[test]
    fn numbers_are_short() {
        let shown = [0.0612, 1.0 / 3.0, 1.8e-9, 2500000.5, f64::INFINITY, -0.0].map(|value| number(value, 4));
        assert_eq!(shown, ["0.0612", "0.3333", "1.8e-9", "2500000", "inf", "0"]);
    }
}

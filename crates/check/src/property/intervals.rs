//! Evaluates a term whose queries are known only within bounds. False and true are 0 and 1.

use std::cell::Cell;

use mdpcheck_prism::{Arithmetic, Point, Term, compare};
use mdpcheck_syntax::{BinaryOp, Direction};

use crate::Bounds;

const EITHER: Bounds = Bounds::PROBABILITY;
const ANY_NUMBER: Bounds = Bounds { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

pub(super) fn truth(value: bool) -> Bounds {
    Bounds::exactly(f64::from(value))
}

/// What to make of a comparison that the bounds do not settle.
#[derive(Clone, Copy)]
pub(super) enum Ties<'a> {
    /// The values count as equal, and the flag is set.
    Equal(&'a Cell<bool>),
    /// The result is both false and true.
    Undecided,
}

impl Ties<'_> {
    pub fn compare(self, op: BinaryOp, left: Bounds, right: Bounds) -> Bounds {
        let outcomes = [compare(op, left.lower, right.upper), compare(op, left.upper, right.lower)];
        let equality = matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
        let unsettled = if equality {
            left.overlaps(right) && !(left.is_exact() && right.is_exact())
        } else {
            outcomes[0] != outcomes[1]
        };
        match self {
            _ if !unsettled => truth(outcomes[0]),
            Self::Undecided => EITHER,
            Self::Equal(tied) => {
                tied.set(true);
                truth(compare(op, 0.0, 0.0))
            }
        }
    }
}

pub(super) struct Intervals<'a> {
    pub point: &'a Point<'a>,
    pub query: &'a dyn Fn(usize) -> Bounds,
    pub ties: Ties<'a>,
}

impl Intervals<'_> {
    pub fn of(&self, term: &Term) -> Bounds {
        match term {
            Term::Query(index) => (self.query)(*index),
            Term::Not(operand) => {
                let operand = self.of(operand);
                Bounds { lower: 1.0 - operand.upper, upper: 1.0 - operand.lower }
            }
            Term::All(operands) => self.junction(operands, Direction::Min, false),
            Term::Any(operands) => self.junction(operands, Direction::Max, true),
            Term::Compare(op, sides) => self.ties.compare(*op, self.of(&sides[0]), self.of(&sides[1])),
            Term::Fold(first, rest) => {
                rest.iter().fold(self.of(first), |left, (op, right)| self.apply(*op, left, self.of(right)))
            }
            Term::Conditional(parts) => match self.of(&parts[0]) {
                EITHER => hull(
                    [&parts[1], &parts[2]].map(|part| self.of(part)).iter().flat_map(|b| [b.lower, b.upper]),
                ),
                condition => self.of(&parts[if condition.lower == 0.0 { 2 } else { 1 }]),
            },
            _ => Bounds::exactly(term.value(self.point)),
        }
    }

    fn junction(&self, operands: &[Term], direction: Direction, deciding: bool) -> Bounds {
        let mut result = truth(!deciding);
        for operand in operands {
            result = result.best(self.of(operand), direction);
            if result == truth(deciding) {
                break;
            }
        }
        result
    }

    /// Each operation is monotone in each operand between its poles, so the corners are extreme.
    fn apply(&self, op: Arithmetic, mut left: Bounds, right: Bounds) -> Bounds {
        use Arithmetic::*;
        let rounding = matches!(op, Floor | Ceil | Round);
        if let (true, Ties::Equal(tied)) = (rounding, self.ties)
            && op.apply(left.lower, 0.0, self.point) != op.apply(left.upper, 0.0, self.point)
        {
            // The value counts as equal to the step that its bounds straddle.
            tied.set(true);
            left = Bounds::exactly((2.0 * left.middle()).round() / 2.0);
        }
        if left.is_exact() && right.is_exact() {
            return Bounds::exactly(op.apply(left.lower, right.lower, self.point));
        }
        let straddles = |bounds: Bounds, pole: f64| bounds.lower < pole && pole < bounds.upper;
        let irregular = match op {
            Divide => straddles(right, 0.0),
            Log => straddles(right, 1.0),
            Power | IntPower => straddles(left, 0.0) && right.lower < 0.0,
            Mod => true,
            _ => false,
        };
        if irregular {
            return ANY_NUMBER;
        }
        let lefts = [left.lower, left.upper, if straddles(left, 0.0) { 0.0 } else { left.lower }];
        let result = hull(
            lefts.into_iter().flat_map(|a| [right.lower, right.upper].map(|b| op.apply(a, b, self.point))),
        );
        if result.is_exact() || !matches!(op, Add | Subtract | Multiply | Divide | Power | Log) {
            return result;
        }
        let margin = |end: f64| 4.0 * f64::EPSILON * end.abs().min(f64::MAX);
        Bounds { lower: result.lower - margin(result.lower), upper: result.upper + margin(result.upper) }
    }
}

/// The least interval round `values`; NaN if any is.
fn hull(values: impl IntoIterator<Item = f64>) -> Bounds {
    let empty = Bounds { lower: f64::INFINITY, upper: f64::NEG_INFINITY };
    let hull = values.into_iter().try_fold(empty, |hull, value| {
        (!value.is_nan()).then(|| Bounds { lower: hull.lower.min(value), upper: hull.upper.max(value) })
    });
    hull.unwrap_or(Bounds::exactly(f64::NAN))
}

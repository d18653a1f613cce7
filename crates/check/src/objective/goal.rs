//! The kinds of thing that an objective measures.

use mdpcheck_ltl::{Formula, Formulas, Steps};
use mdpcheck_model::StateSet;
use mdpcheck_syntax::Result;

use super::{Budget, Conditional, Discount, Weighted};

/// What is measured, over state formulas of type `S`.
#[derive(Debug, Clone)]
pub(crate) enum Goal<S> {
    /// `left U right`, or its negation; for rewards, until it holds.
    Until {
        left: S,
        right: S,
        steps: Steps,
        negated: bool,
    },
    /// Any formula; for rewards, until it is satisfied.
    Ltl {
        formulas: Formulas,
        formula: Formula,
        atoms: Vec<S>,
    },
    Cumulative(u32),
    Instantaneous(u32),
    Total,
    /// The long-run share of the steps in these states, or outside them.
    Share {
        states: S,
        negated: bool,
    },
    /// The long-run mean of a reward.
    Average,
    Discounted(Discount<S>),
    Budget(Budget<S>),
    Conditional(Conditional<S>),
    Weighted(Weighted<S>),
}

impl<S> Goal<S> {
    /// Turns the goal of a probability into its opposite.
    pub fn negate(&mut self) {
        match self {
            Self::Until { negated, .. }
            | Self::Share { negated, .. }
            | Self::Budget(Budget { negated, .. })
            | Self::Conditional(Conditional { negated, .. }) => *negated = !*negated,
            Self::Ltl { formulas, formula, .. } => *formula = formulas.not(*formula),
            _ => unreachable!("a reward has no opposite"),
        }
    }

    pub fn try_map<T>(&self, mut map: impl FnMut(&S) -> Result<T>) -> Result<Goal<T>> {
        Ok(match *self {
            Self::Until { ref left, ref right, steps, negated } => {
                Goal::Until { left: map(left)?, right: map(right)?, steps, negated }
            }
            Self::Ltl { ref formulas, formula, ref atoms } => Goal::Ltl {
                formulas: formulas.clone(),
                formula,
                atoms: atoms.iter().map(map).collect::<Result<_>>()?,
            },
            Self::Cumulative(steps) => Goal::Cumulative(steps),
            Self::Instantaneous(steps) => Goal::Instantaneous(steps),
            Self::Total => Goal::Total,
            Self::Share { ref states, negated } => Goal::Share { states: map(states)?, negated },
            Self::Average => Goal::Average,
            Self::Weighted(ref weighted) => Goal::Weighted(weighted.try_map(&mut map)?),
            Self::Discounted(Discount { factor, ref timed, steps }) => {
                Goal::Discounted(Discount { factor, timed: map(timed)?, steps })
            }
            Self::Budget(Budget { ref left, ref right, ref limits, negated }) => {
                Goal::Budget(Budget { left: map(left)?, right: map(right)?, limits: limits.clone(), negated })
            }
            Self::Conditional(Conditional { ref target, ref condition, negated, missed }) => {
                Goal::Conditional(Conditional {
                    target: map(target)?,
                    condition: map(condition)?,
                    negated,
                    missed,
                })
            }
        })
    }
}

impl Goal<StateSet> {
    /// The formula with its atoms, if the goal is one.
    pub(super) fn as_ltl(&self) -> Option<(Formulas, Formula, Vec<StateSet>)> {
        match self {
            Self::Ltl { formulas, formula, atoms } => Some((formulas.clone(), *formula, atoms.clone())),
            Self::Until { left, right, steps, negated } => {
                let mut formulas = Formulas::default();
                let [first, second] = [0, 1].map(|atom| formulas.atom(atom));
                let until = formulas.until(first, second, *steps);
                let formula = if *negated { formulas.not(until) } else { until };
                Some((formulas, formula, vec![left.clone(), right.clone()]))
            }
            _ => None,
        }
    }
}

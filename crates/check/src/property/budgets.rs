//! Reward bounds, conditions and discounts as written, to goals.

use std::sync::Arc;

use mdpcheck_model::{Model, Rewards};
use mdpcheck_prism::{Scope, Term};
use mdpcheck_syntax::{Error, Expr, ExprKind, Result, RewardBound, StepBound, TemporalOp, Type};

use super::plan::Planner;
use crate::objective::{Conditional, Discount, Goal, Limit, earned, varies};

impl Planner<'_> {
    /// The sides of `bounds`, one by one.
    pub(super) fn limits(&self, bounds: &[RewardBound], scope: &Scope) -> Result<Vec<Limit>> {
        let mut limits = Vec::new();
        for RewardBound { structure, from, to } in bounds {
            let costs = Arc::new(match structure {
                Some(structure) => self.costs(structure, scope)?,
                None => every_step(self.model()),
            });
            let side = |bound: &StepBound, is_upper| {
                let amount = scope
                    .constant(&bound.steps, if structure.is_some() { Type::Double } else { Type::Int })?;
                if !(amount >= 0.0 && amount.is_finite()) {
                    let cause = format!("a bound must be finite and not negative, but is {amount}");
                    return Err(Error::at(&bound.steps.span, cause));
                }
                Ok(Limit { costs: costs.clone(), amount, is_upper, strict: bound.strict, is_fixed: false })
            };
            let least = from.as_ref().map(|bound| side(bound, false)).transpose()?;
            let most = to.as_ref().map(|bound| side(bound, true)).transpose()?;
            if let (Some(least), Some(most), Some(to)) = (&least, &most, to)
                && most.amount < least.amount
            {
                let cause = format!("the interval [{},{}] is empty", least.amount, most.amount);
                return Err(Error::at(&to.steps.span, cause));
            }
            limits.extend(least.into_iter().chain(most));
        }
        Ok(limits)
    }

    fn costs(&self, structure: &Expr, scope: &Scope) -> Result<Rewards> {
        let (costs, mdp) = (self.rewards(Some(structure), &structure.span, scope)?, self.model().mdp());
        for (state, choice) in mdp.states().flat_map(|state| mdp.choices(state).map(move |c| (state, c))) {
            let mut amounts =
                mdp.transitions(choice).map(|transition| earned(&costs, state, choice, transition));
            if let Some(amount) = amounts.find(|&amount| amount < 0.0) {
                let name = self.model().state_name(state);
                return Err(Error::at(
                    &structure.span,
                    format!(
                        "a reward bound needs rewards that are never negative, but state {state} {name} earns {amount}"
                    ),
                ));
            }
        }
        if varies(&costs) {
            self.note(format!(
                "each transition counts at its mean of {}; single runs vary more than that",
                structure.span.text()
            ));
        }
        Ok(costs)
    }
}

/// What a step bound counts. Unlike `R{"steps"}`, that goes on after a run has ended.
fn every_step(model: &Model) -> Rewards {
    let states = model.mdp().states().map(|state| f64::from(model.instant_start() != Some(state)));
    Rewards { states: states.collect(), ..Rewards::default() }
}

/// `event || condition`
pub(super) fn conditional([event, condition]: &[Expr; 2], scope: &Scope) -> Result<Goal<Term>> {
    let reached = |path: &Expr| match &path.kind {
        ExprKind::Temporal(temporal)
            if temporal.op == TemporalOp::Finally
                && !temporal.is_bounded()
                && !temporal.right.is_path_formula() =>
        {
            scope.expect(&temporal.right, Type::Bool)
        }
        _ => Err(Error::at(
            &path.span,
            "each side of `||` must be `F` without a bound; on a chain, `P=? [ (a) & (b) ] / P=? [ b ]` \
             is the probability of any formula a given b",
        )),
    };
    Ok(Goal::Conditional(Conditional {
        target: reached(event)?,
        condition: reached(condition)?,
        negated: false,
        missed: None,
    }))
}

/// `Cdiscount=factor`, over `steps` or else all.
pub(super) fn discounted(factor: &Expr, steps: Option<u32>, scope: &Scope) -> Result<Goal<Term>> {
    match scope.constant(factor, Type::Double)? {
        1.0 => Ok(steps.map_or(Goal::Total, Goal::Cumulative)),
        factor if 0.0 < factor && factor < 1.0 => {
            Ok(Goal::Discounted(Discount { factor, timed: Term::Constant(1.0), steps }))
        }
        other => Err(Error::at(&factor.span, format!("a discount must lie in (0,1], but is {other}"))),
    }
}

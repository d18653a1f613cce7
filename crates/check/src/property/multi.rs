//! `multi(...)`: what its objectives may be, and which of its three questions is asked.

use mdpcheck_model::StateId;
use mdpcheck_prism::{Term, Typed};
use mdpcheck_syntax::{BinaryOp, Direction, Error, Expr, Property, Result, Span, Type};
use mdpcheck_text::{Setting, message};

use super::Checker;
use super::evaluate::Evaluator;
use super::intervals::{Ties, truth};
use super::plan::{Plan, Planner, Query};
use crate::objective::{Aim, Goal, Verdict, constrained, pareto};
use crate::{Bounds, Constrained, Curve, SchedulerTable};

pub(super) struct Multi {
    /// Those that ask for a value come first.
    parts: Vec<Part>,
    asked: usize,
    span: Span,
}

struct Part {
    query: usize,
    direction: Direction,
    span: Span,
}

impl Multi {
    /// `compiled` has the meaning of each of the `objectives`, in terms of `queries`.
    pub fn plan(
        objectives: &[Expr],
        compiled: &[Typed],
        queries: &[Query],
        span: &Span,
    ) -> Result<(Self, Type)> {
        let (mut asked, mut bounded) = (Vec::new(), Vec::new());
        for (Expr { span, .. }, typed) in objectives.iter().zip(compiled) {
            let refuse = |cause| Err(Error::at(span, cause));
            let measure =
                if let Term::Query(index) = typed.term { Some((index, &queries[index])) } else { None };
            let Some((query, Query::Measure(measure))) = measure else {
                return refuse("an objective of `multi` is one `P` or `R` operator");
            };
            match (&measure.goal, &measure.rewards) {
                (Goal::Until { .. } | Goal::Ltl { .. }, None)
                | (Goal::Total | Goal::Cumulative(_), Some(_)) => {}
                _ => {
                    return refuse(
                        "in `multi`, only LTL probabilities and the rewards `C` and `C<=k` are supported",
                    );
                }
            }
            let (list, direction) = match measure.threshold {
                None => (&mut asked, measure.directions[0]),
                Some((_, bound)) if !bound.is_finite() => return refuse("a bound in `multi` must be finite"),
                Some((BinaryOp::Greater | BinaryOp::GreaterEqual, _)) => (&mut bounded, Direction::Max),
                Some((BinaryOp::Less | BinaryOp::LessEqual, _)) => (&mut bounded, Direction::Min),
                Some(_) => return refuse("a bound in `multi` takes `<`, `<=`, `>=` or `>`"),
            };
            list.push(Part { query, direction, span: span.clone() });
        }
        if asked.len() > 2 || (asked.len() == 2 && !bounded.is_empty()) {
            return Err(Error::at(
                span,
                "Pareto curves of more than two objectives, or with bounds on others, are not supported",
            ));
        }
        let (count, of) = (asked.len(), if asked.is_empty() { Type::Bool } else { Type::Double });
        asked.append(&mut bounded);
        Ok((Self { parts: asked, asked: count, span: span.clone() }, of))
    }

    /// The one that is all of `plan`, if there is one.
    fn at_root(plan: &Plan) -> Option<&Self> {
        let Term::Query(index) = plan.root.term else { return None };
        if let Query::Multi(multi) = &plan.queries[index] { Some(multi) } else { None }
    }
}

impl Evaluator<'_> {
    pub fn multi(&self, multi: &Multi, states: &[StateId]) -> Result<Vec<Bounds>> {
        let value = |&state: &StateId| match self.verdict(multi, state, false)?.value {
            value if multi.asked == 0 => Ok(truth(value.is_some())),
            Some(value) => Ok(value),
            None => {
                Err(self.checker.in_state(Error::at(&multi.span, "no scheduler meets the bounds"), state))
            }
        };
        states.iter().map(value).collect()
    }

    /// If the whole property asks for an optimum in one initial state, that optimum, or none if no
    /// scheduler meets the bounds.
    pub fn sole_optimum(&self) -> Result<Option<Option<Bounds>>> {
        match (Multi::at_root(self.plan), self.checker.model().initial()) {
            (Some(multi), &[state]) if multi.asked == 1 => Ok(Some(self.verdict(multi, state, false)?.value)),
            _ => Ok(None),
        }
    }

    /// The range of `multi`, if `enclose` gives that of its first objective under the bound on its second. Where the
    /// model has no scheduler for an optimum, it is the range of the verdict that there is one.
    pub fn enclose_multi(
        &self,
        multi: &Multi,
        enclose: impl Fn(&Constrained) -> Result<Bounds>,
    ) -> Result<Bounds> {
        let state = self.checker.model().initial()[0];
        let (Ok([first, second]), 0 | 1) = (<[Aim; 2]>::try_from(self.aims(multi, state)?), multi.asked)
        else {
            let cause = "needs a `multi` of two objectives, of which at least one has a bound";
            return Err(Error::at(&multi.span, message!("{} {}", Setting::new("confidence"), cause)));
        };
        let (threshold, pair) = (first.threshold, Constrained::new(first, second)?);
        let (range, objective) = (enclose(&pair)?, &pair.objectives[0]);
        if let Some((op, bound)) = threshold {
            return Ok(Ties::Undecided.compare(op, range, Bounds::exactly(bound)));
        }
        if self.verdict(multi, state, false)?.value.is_none() {
            return Ok(Bounds { lower: 0.0, upper: f64::from(!range.is_exact()) });
        }
        let least = if objective.can_be_negative() { f64::NEG_INFINITY } else { 0.0 };
        let most = if objective.is_probability() { 1.0 } else { f64::INFINITY };
        Ok(Bounds { lower: range.lower.clamp(least, most), upper: range.upper.clamp(least, most) })
    }

    fn verdict(&self, multi: &Multi, state: StateId, wants_scheduler: bool) -> Result<Verdict> {
        if multi.asked == 2 {
            return Err(Error::at(
                &multi.span,
                "a Pareto curve is no one value, so it must be a whole property",
            ));
        }
        let verdict = constrained(
            self.checker.model(),
            state,
            &self.aims(multi, state)?,
            wants_scheduler,
            &self.settings,
        )?;
        self.tied.update(|tied| tied || verdict.tied);
        self.meets_unexplored.update(|met| met || verdict.meets_unexplored);
        Ok(verdict)
    }

    fn aims(&self, multi: &Multi, state: StateId) -> Result<Vec<Aim>> {
        let instant_start = self.checker.model().instant_start().filter(|&start| start == state);
        let aim = |part: &Part| {
            let Query::Measure(measure) = &self.plan.queries[part.query] else {
                unreachable!("planning saw to that")
            };
            let objective = self.objective_from(instant_start, measure, part.direction)?;
            Ok(Aim { objective, threshold: measure.threshold, span: part.span.clone() })
        };
        multi.parts.iter().map(aim).collect()
    }
}

impl Checker<'_> {
    /// The Pareto curve that `property` asks for, if it asks for one.
    pub fn curve(&self, property: &Property) -> Result<Option<Curve>> {
        let plan = Planner::plan(self, &property.formula)?;
        let Some(multi) = Multi::at_root(&plan).filter(|multi| multi.asked == 2) else { return Ok(None) };
        let (evaluator, state) =
            (Evaluator::new(self, &plan, self.finest_settings()), self.sole_initial(multi)?);
        let curve = pareto(self.model(), state, &evaluator.aims(multi, state)?, &self.settings);
        let mut curve = curve.map_err(|error| error.or_at(&multi.span))?;
        curve.notes.extend(evaluator.tied.get().then(|| super::TIED.into()));
        curve.notes.extend(plan.notes.clone());
        Ok(Some(curve))
    }

    /// A scheduler that meets the bounds of `property` and attains its optimum, if it is a `multi`.
    pub fn multi_scheduler(&self, property: &Property) -> Result<Option<SchedulerTable>> {
        let plan = Planner::plan(self, &property.formula)?;
        let Some(multi) = Multi::at_root(&plan) else { return Ok(None) };
        if multi.asked == 2 {
            let cause = "each point of a Pareto curve has its own scheduler; put a bound on one objective";
            return Err(Error::at(&multi.span, cause));
        }
        let evaluator = Evaluator::new(self, &plan, self.finest_settings());
        let table = evaluator.verdict(multi, self.sole_initial(multi)?, true)?.scheduler;
        table.map(Some).ok_or_else(|| Error::at(&multi.span, "no scheduler meets the bounds"))
    }

    fn sole_initial(&self, multi: &Multi) -> Result<StateId> {
        match self.model().initial() {
            &[state] => Ok(state),
            all => Err(Error::at(
                &multi.span,
                format!("this needs one initial state, but the model has {}", all.len()),
            )),
        }
    }
}

//! Evaluates a plan, solving each query only in the states where it is needed.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use mdpcheck_model::{IdRange, StateId, StateSet, bit_set};
use mdpcheck_prism::{Term, compare};
use mdpcheck_syntax::{Direction, Error, FilterOp, Result, Type};
use mdpcheck_text::{Setting, message};
use rustc_hash::FxHashMap;

use super::intervals::{Intervals, Ties, truth};
use super::plan::{Measure, Plan, Query};
use super::{Asked, Checker, Enclosed};
use crate::objective::{Caveat, Detail, Request, Signs};
use crate::solver::SoFar;
use crate::{Bounds, Objective, Settings};

/// What came up on the way to a value.
pub(super) struct Findings {
    pub tied: bool,
    pub meets_unexplored: bool,
    pub leaves_out_misses: bool,
    pub rounded: bool,
    pub printed: Vec<(StateId, Enclosed)>,
}

/// A query's values in some states.
type Values = Rc<[Bounds]>;

pub(super) struct Evaluator<'a> {
    pub checker: &'a Checker<'a>,
    pub plan: &'a Plan,
    pub settings: Settings<'a>,
    /// Told of the bounds on the operator that is the whole property, if one is.
    pub so_far: Option<SoFar<'a>>,
    pub tied: Cell<bool>,
    pub meets_unexplored: Cell<bool>,
    leaves_out_misses: Cell<bool>,
    /// Whether rounded costs have left some bounds far apart.
    rounded: Cell<bool>,
    pub printed: RefCell<Vec<(StateId, Enclosed)>>,
    /// A named property is one query however often it is mentioned.
    solved: RefCell<FxHashMap<usize, (Vec<StateId>, Values)>>,
}

fn queries_in(term: &Term) -> Vec<usize> {
    let mut queries: Vec<_> = term
        .descendants()
        .filter_map(|term| if let Term::Query(index) = term { Some(*index) } else { None })
        .collect();
    queries.sort_unstable();
    queries.dedup();
    queries
}

/// The least or the greatest of `values`, of which there is one at least.
pub(super) fn extreme(values: &[Bounds], direction: Direction) -> Bounds {
    values.iter().fold(values[0], |best, &value| best.best(value, direction))
}

impl<'a> Evaluator<'a> {
    pub fn new(checker: &'a Checker<'a>, plan: &'a Plan, settings: Settings<'a>) -> Self {
        let (tied, meets_unexplored, leaves_out_misses, rounded, printed, solved) = Default::default();
        Self {
            checker,
            plan,
            settings,
            so_far: None,
            tied,
            meets_unexplored,
            leaves_out_misses,
            rounded,
            printed,
            solved,
        }
    }

    pub fn into_findings(self) -> Findings {
        Findings {
            tied: self.tied.get(),
            meets_unexplored: self.meets_unexplored.get(),
            leaves_out_misses: self.leaves_out_misses.get(),
            rounded: self.rounded.get(),
            printed: self.printed.take(),
        }
    }

    pub fn root(&self) -> Result<Enclosed> {
        let root = &self.plan.root;
        if let Term::Query(index) = root.term
            && let Query::Filter(filter) = &self.plan.queries[index]
            && filter.op == FilterOp::Range
        {
            let (_, values) = self.filtered(filter)?;
            return Ok(Enclosed::Range(extreme(&values, Direction::Min), extreme(&values, Direction::Max)));
        }
        if let Some(optimum) = self.sole_optimum()? {
            return Ok(optimum.map_or(Enclosed::Boolean(false), Enclosed::Number));
        }
        let values = self.values(&root.term, self.checker.model().initial())?;
        let (least, most) = (extreme(&values, Direction::Min), extreme(&values, Direction::Max));
        let span = Bounds { lower: least.lower, upper: most.upper };
        Ok(match root.of {
            Type::Bool => Enclosed::Boolean(least.lower == 1.0),
            _ if least == most || (least.overlaps(most) && span.meets(self.settings.precision)) => {
                Enclosed::Number(span)
            }
            _ => Enclosed::Range(least, most),
        })
    }

    /// The value of `term` in each of `states`.
    pub fn values(&self, term: &Term, states: &[StateId]) -> Result<Vec<Bounds>> {
        let queries = queries_in(term).into_iter().map(|index| Ok((index, self.query(index, states)?)));
        let queries: FxHashMap<usize, Values> = queries.collect::<Result<_>>()?;
        let each = states.iter().enumerate().map(|(position, &state)| {
            self.interval(term, state, &|index| queries[&index][position], Ties::Equal(&self.tied))
        });
        let values = each.collect();
        if self.tied.get() && self.rounded.get() {
            return Err(Error::limit(
                "the rewards had to be rounded, and the bounds that this leaves do not settle the comparison; \
                 `=?` shows them",
            ));
        }
        values
    }

    fn interval(
        &self,
        term: &Term,
        state: StateId,
        query: &dyn Fn(usize) -> Bounds,
        ties: Ties,
    ) -> Result<Bounds> {
        let point = self.checker.point(state);
        let value = Intervals { point: &point, query, ties }.of(term);
        let undefined =
            (value.lower.is_nan() || value.upper.is_nan()).then_some("the value is undefined, as 0/0 is");
        point
            .take_fault()
            .or(undefined)
            .map_or(Ok(value), |fault| Err(self.checker.in_state(Error::input(fault), state)))
    }

    /// The states in which a Boolean `term` holds.
    pub fn states(&self, term: &Term) -> Result<StateSet> {
        let count = self.checker.model().mdp().state_count();
        match term {
            Term::Member(set) => return Ok((**set).clone()),
            Term::Constant(value) => return Ok(bit_set(count, |_| *value != 0.0)),
            _ if queries_in(term).is_empty() => {}
            _ => {
                let values = self.values(term, &IdRange::first(count).collect::<Vec<_>>())?;
                return Ok(bit_set(count, |state: StateId| values[state.index()].lower == 1.0));
            }
        }
        let mut fault = None;
        let states = bit_set(count, |state| {
            let point = self.checker.point(state);
            let holds = term.holds(&point);
            fault = fault.or(point.take_fault().map(|fault| (fault, state)));
            holds
        });
        fault.map_or(Ok(states), |(fault, state)| Err(self.checker.in_state(Error::input(fault), state)))
    }

    fn query(&self, index: usize, states: &[StateId]) -> Result<Values> {
        if let Some((_, values)) = self.solved.borrow().get(&index).filter(|(solved, _)| solved == states) {
            return Ok(values.clone());
        }
        let values: Values = match &self.plan.queries[index] {
            Query::Measure(measure) => self.measure(measure, states)?.into(),
            Query::Filter(filter) => self.filter(filter, states)?.into(),
            Query::Quantified(quantified) => self.quantified(quantified, states)?.into(),
            Query::Multi(multi) => self.multi(multi, states)?.into(),
        };
        self.solved.borrow_mut().insert(index, (states.to_vec(), values.clone()));
        Ok(values)
    }

    /// The objective of `measure` for runs from the first initial state.
    pub fn objective(&self, measure: &Measure, direction: Direction) -> Result<Objective> {
        self.objective_from(self.checker.model().instant_start(), measure, direction)
    }

    pub fn objective_from(
        &self,
        instant_start: Option<StateId>,
        measure: &Measure,
        direction: Direction,
    ) -> Result<Objective> {
        let objective = Objective {
            goal: measure.goal.try_map(|term| self.states(term))?,
            direction,
            rewards: measure.rewards.clone(),
            signs: measure.rewards.as_deref().map_or(Signs::NonNegative, Signs::of),
            unexplored: self.checker.model().unexplored().clone(),
        };
        Ok(match instant_start {
            Some(start) => objective.after_instant_start(start),
            None => objective,
        })
    }

    fn measure(&self, measure: &Measure, states: &[StateId]) -> Result<Vec<Bounds>> {
        self.around_instant_start(states, |start, states| self.measure_from(start, measure, states))
    }

    /// What `solve` gives in `states`. An instant start among them is solved apart, and named to it.
    pub fn around_instant_start(
        &self,
        states: &[StateId],
        solve: impl Fn(Option<StateId>, &[StateId]) -> Result<Vec<Bounds>>,
    ) -> Result<Vec<Bounds>> {
        let start = self.checker.model().instant_start();
        let Some(position) = states.iter().position(|&state| Some(state) == start) else {
            return solve(None, states);
        };
        let mut values = match states.len() {
            1 => vec![Bounds::ZERO],
            _ => solve(None, states)?,
        };
        values[position] = solve(start, &states[position..=position])?[0];
        Ok(values)
    }

    /// Whether the values of `measure` in `states` are all that the property is about.
    fn is_whole(&self, measure: &Measure, states: &[StateId]) -> bool {
        let Term::Query(root) = self.plan.root.term else { return false };
        matches!(&self.plan.queries[root], Query::Measure(root) if std::ptr::eq(measure, root))
            && measure.directions.len() == 1
            && (self.checker.model().instant_start().is_none() || self.checker.model().initial().len() == 1)
            && states == self.checker.model().initial()
    }

    fn measure_from(
        &self,
        instant_start: Option<StateId>,
        measure: &Measure,
        states: &[StateId],
    ) -> Result<Vec<Bounds>> {
        let probability = measure.rewards.is_none();
        let qualitative = probability && matches!(measure.threshold, Some((_, 0.0 | 1.0)));
        let detail = if qualitative { Detail::Qualitative } else { Detail::Values };
        let mut objective = self.objective_from(instant_start, measure, measure.directions[0])?;
        // Near 1, only the complement has the digits that tell a probability from its bound.
        let complemented =
            probability && !qualitative && measure.threshold.is_some_and(|(_, bound)| bound > 0.5);
        if complemented {
            objective.goal.negate();
        }
        let listener = self.so_far.filter(|_| self.is_whole(measure, states));
        let tell = listener.map(|so_far| {
            move |bounds| match complemented {
                true => so_far(Bounds::ONE.minus(bounds).within(Bounds::PROBABILITY)),
                false => so_far(bounds),
            }
        });
        let so_far = tell.as_ref().map(|tell| tell as SoFar);
        let mut verdicts = vec![truth(true); states.len()];
        for &direction in &measure.directions {
            objective.direction = if complemented { direction.opposite() } else { direction };
            let request = Request { so_far, ..Request::new(states, detail, &self.settings) };
            let solved = objective.solve(&self.checker.graph, &request)?;
            objective.require_value(solved.caveat, Some(self.checker.model()))?;
            self.leaves_out_misses
                .update(|left| left || matches!(solved.caveat, Some(Caveat::LeavesOutMisses)));
            self.meets_unexplored.update(|met| met || solved.meets_unexplored);
            let rounded = matches!(solved.caveat, Some(Caveat::Rounded));
            self.rounded.update(|before| before || rounded);
            let Some((op, bound)) = measure.threshold else { return Ok(solved.values) };
            let ties = Ties::Equal(&self.tied);
            // The bound as written lies within half a unit in the last place of its double.
            let rest =
                Bounds { lower: 1.0 - bound - f64::EPSILON / 4.0, upper: 1.0 - bound + f64::EPSILON / 4.0 };
            for (verdict, value) in verdicts.iter_mut().zip(solved.values) {
                // The graph tells exactly whether a value of one sign is 0, and whether a probability is 1.
                let holds = match bound {
                    _ if rounded && !complemented => ties.compare(op, value, Bounds::exactly(bound)),
                    0.0 if objective.signs == Signs::NonNegative => truth(compare(op, value.upper, bound)),
                    0.0 if objective.signs == Signs::NonPositive => truth(compare(op, value.lower, bound)),
                    1.0 if probability => truth(compare(op, value.lower, bound)),
                    _ if complemented => ties.compare(op, rest, value),
                    _ => ties.compare(op, value, Bounds::exactly(bound)),
                };
                *verdict = verdict.best(holds, Direction::Min);
            }
        }
        Ok(verdicts)
    }

    pub fn enclose(&self, enclose: &dyn Fn(Asked, usize) -> Result<Bounds>) -> Result<Bounds> {
        if self.plan.queries.iter().any(|query| matches!(query, Query::Quantified(_))) {
            return Err(Error::input(message!(
                "`E` and `A` have no confidence interval: one transition that the traces missed can change them; \
                 check it without {}",
                Setting::new("confidence")
            )));
        }
        let outermost = queries_in(&self.plan.root.term);
        let intervals = |&index: &usize| match &self.plan.queries[index] {
            Query::Measure(measure) => Ok(measure.directions.len()),
            Query::Filter(filter) => Err(Error::at(&filter.span, "a filter has no confidence interval")),
            _ => Ok(1),
        };
        let (count, mut results) =
            (outermost.iter().map(intervals).sum::<Result<usize>>()?, FxHashMap::default());
        for index in outermost {
            let range = match &self.plan.queries[index] {
                Query::Measure(measure) => {
                    let each = measure.directions.iter().map(|&direction| {
                        let range = enclose(Asked::Value(&self.objective(measure, direction)?), count)?;
                        let verdict =
                            |(op, bound)| Ties::Undecided.compare(op, range, Bounds::exactly(bound));
                        Ok(measure.threshold.map_or(range, verdict))
                    });
                    extreme(&each.collect::<Result<Vec<_>>>()?, Direction::Min)
                }
                Query::Multi(multi) => {
                    self.enclose_multi(multi, |pair| enclose(Asked::Constrained(pair), count))?
                }
                _ => unreachable!("the others were refused"),
            };
            results.insert(index, range);
        }
        let initial = self.checker.model().initial()[0];
        self.interval(&self.plan.root.term, initial, &|index| results[&index], Ties::Undecided)
    }
}

//! Whole properties: names resolved, operators nested, filters and arithmetic over results.

mod budgets;
mod evaluate;
mod filters;
mod intervals;
mod multi;
mod observed;
mod paths;
mod plan;
mod quantified;

use mdpcheck_model::{Model, ModelKind, Progress, Rewards, StateId, StateSet};
use mdpcheck_prism::{Definitions, Point, RewardTerms, Scope, Term};
use mdpcheck_syntax::{
    Declarations, Earner, Error, Expr, Name, Properties, Property, Result, RewardItem, Type,
};
use mdpcheck_text::{Message, Setting, message};
use rustc_hash::FxHashSet;

use crate::graph::Graph;
use crate::objective::{Detail, Request, Signs};
use crate::{Bounds, Constrained, Objective, Settings};
use evaluate::Evaluator;
use observed::Observed;
use plan::{Planner, Query};

/// The precision of the second try, when bounds do not settle a comparison.
const TIE_PRECISION: f64 = 1e-9;
const TIED: &str = "the bounds cannot separate two compared values, so they count as equal";
pub(crate) const UNEXPLORED: &str =
    "unexplored states can affect this result: the traces show nothing beyond them";

/// A model with all that its properties may mention.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The model.
    pub model: &'a Model,
    /// The constants and formulas of the model and of the properties.
    pub definitions: &'a Definitions,
    /// The properties, with their labels.
    pub properties: &'a Properties,
    /// The index of the structure that a bare `R` means.
    pub default_rewards: usize,
    /// Structures that only hold a place, each with the reason why it cannot be used.
    pub unusable_rewards: &'a [(usize, Message)],
    /// A model whose labels, where this one lacks them, are false rather than unknown.
    pub reference: Option<&'a Model>,
    /// Labels that the traces may never have shown. They too are false if the model lacks them.
    pub unseen: &'a [String],
}

impl<'a> Subject<'a> {
    /// `model` alone, where a bare `R` means its first structure.
    pub fn new(model: &'a Model, definitions: &'a Definitions, properties: &'a Properties) -> Self {
        Self {
            model,
            definitions,
            properties,
            default_rewards: 0,
            unusable_rewards: &[],
            reference: None,
            unseen: &[],
        }
    }
}

/// The value of a property, with each number as the bounds that enclose it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Enclosed {
    /// Whether it holds in all initial states.
    Boolean(bool),
    /// A number.
    Number(Bounds),
    /// The least and the greatest value over several states.
    Range(Bounds, Bounds),
}

/// A value with what a user should know about it.
#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    /// The value.
    pub value: Enclosed,
    /// Caveats.
    pub notes: Vec<String>,
    /// The states and values that `print` and `printall` filters list.
    pub printed: Vec<(StateId, Enclosed)>,
}

/// One operator of a property, whose range of values is wanted.
#[derive(Clone, Copy)]
pub enum Asked<'a> {
    /// A `P`, `R` or `S`.
    Value(&'a Objective),
    /// A `multi`. Its value is the worst infinity if no scheduler meets the bound.
    Constrained(&'a Constrained),
}

/// Checks properties on one model. They share its graph analysis, also across threads.
pub struct Checker<'a> {
    subject: Subject<'a>,
    graph: Graph<'a>,
    observed: Observed<'a>,
    settings: Settings<'a>,
}

impl<'a> Checker<'a> {
    /// A checker for `subject`, unless its properties define a name twice.
    pub fn new(subject: Subject<'a>, settings: Settings<'a>) -> Result<Self> {
        let Subject { model, properties, .. } = subject;
        let mut taken: FxHashSet<&str> =
            model.parts().labels.iter().map(|label| label.name.as_str()).collect();
        taken.extend([mdpcheck_model::INIT, mdpcheck_model::DEADLOCK]);
        let labels = properties.declarations.labels.iter().map(|label| &label.name);
        let mut names =
            labels.chain(properties.properties.iter().filter_map(|property| property.name.as_ref()));
        if let Some(Name { text, span }) = names.find(|name| !taken.insert(&name.text)) {
            return Err(Error::at(span, format!("\"{text}\" is already the name of a label or property")));
        }
        let variables = model.valuations().map_or(&[][..], |valuations| valuations.layout.variables());
        let Declarations { constants, formulas, .. } = &properties.declarations;
        let mut names = constants
            .iter()
            .map(|constant| &constant.name)
            .chain(formulas.iter().map(|formula| &formula.name));
        if let Some(Name { text, span }) =
            names.find(|name| variables.iter().any(|variable| variable.name == name.text))
        {
            return Err(Error::at(span, format!("`{text}` is already a variable of the model")));
        }
        Ok(Self { subject, graph: Graph::new(model.mdp()), observed: Observed::of(model), settings })
    }

    /// The model.
    pub fn model(&self) -> &'a Model {
        self.subject.model
    }

    /// The precision and limits.
    pub fn settings(&self) -> &Settings<'a> {
        &self.settings
    }

    /// Finds the faults in `property` that need no solving.
    pub fn validate(&self, property: &Property) -> Result<()> {
        Planner::plan(self, &property.formula).map(drop)
    }

    /// Whether `property` mentions a label that is false only because the traces never showed it.
    pub fn is_about_the_unseen(&self, property: &Property) -> Result<bool> {
        Ok(!Planner::plan(self, &property.formula)?.unseen.is_empty())
    }

    /// The value of `property` in the initial states.
    pub fn check(&self, property: &Property) -> Result<Answer> {
        self.check_telling(property, self.settings.progress, None)
    }

    /// The same with `progress` of its own. If the property is one `P`, `R` or `S` and the work is slow,
    /// `so_far` is told proved bounds on that operator's value.
    pub fn check_telling(
        &self,
        property: &Property,
        progress: Progress,
        so_far: Option<&(dyn Fn(Bounds) + Sync)>,
    ) -> Result<Answer> {
        let plan = Planner::plan(self, &property.formula)?;
        let precision = self.settings.precision;
        let attempt = |precision| {
            let mut evaluator =
                Evaluator::new(self, &plan, Settings { precision, progress, ..self.settings });
            evaluator.so_far = so_far;
            let value = evaluator.root().map_err(|error| error.or_at(&property.formula.span))?;
            Ok((value, evaluator.into_findings()))
        };
        let imprecise = |value: Enclosed| {
            let numbers = match value {
                Enclosed::Boolean(_) => Vec::new(),
                Enclosed::Number(bounds) => vec![bounds],
                Enclosed::Range(least, most) => vec![least, most],
            };
            numbers.into_iter().filter(move |bounds| !bounds.meets(precision))
        };
        let (mut value, mut findings) = attempt(precision)?;
        let is_unsettled = findings.tied || imprecise(value).next().is_some();
        if is_unsettled && !findings.rounded && precision > TIE_PRECISION {
            (value, findings) = attempt(TIE_PRECISION)?;
        }
        let never_shown = |label| format!("the learned model never shows \"{label}\", so it is false there");
        let mut notes: Vec<String> = plan.unseen.iter().map(never_shown).chain(plan.notes.clone()).collect();
        for bounds in imprecise(value) {
            notes.push(match findings.rounded {
                true => format!(
                    "the rewards had to be rounded, so the value is only known to lie in [{}, {}]",
                    in_full(bounds.lower),
                    in_full(bounds.upper)
                ),
                false => near_zero(bounds, precision).map_err(|error| error.or_at(&property.formula.span))?,
            });
        }
        if findings.tied {
            notes.push(TIED.into());
        }
        if plan.root.of != Type::Bool && value == Enclosed::Boolean(false) {
            notes.push("no scheduler meets the bounds".into());
        }
        if findings.leaves_out_misses {
            notes.push("schedulers that can miss the target and then earn nothing are left out".into());
        }
        if findings.meets_unexplored {
            notes.push(UNEXPLORED.into());
        }
        Ok(Answer { value, notes, printed: findings.printed })
    }

    /// The value of `property` in each state.
    pub fn check_everywhere(&self, property: &Property) -> Result<Vec<(StateId, Enclosed)>> {
        let plan = Planner::plan(self, &property.formula)?;
        let states: Vec<StateId> = self.model().mdp().states().collect();
        let attempt = |precision| {
            let evaluator = Evaluator::new(self, &plan, Settings { precision, ..self.settings });
            let values = evaluator
                .values(&plan.root.term, &states)
                .map_err(|error| error.or_at(&property.formula.span))?;
            Ok((values, evaluator.into_findings().tied))
        };
        let (mut values, tied) = attempt(self.settings.precision)?;
        if tied && self.settings.precision > TIE_PRECISION {
            values = attempt(TIE_PRECISION)?.0;
        }
        let typed = |bounds: Bounds| match plan.root.of {
            Type::Bool => Enclosed::Boolean(bounds.lower == 1.0),
            _ => Enclosed::Number(bounds),
        };
        Ok(states.into_iter().zip(values.into_iter().map(typed)).collect())
    }

    /// The states in which the Boolean `formula` holds.
    pub fn states(&self, formula: &Expr) -> Result<StateSet> {
        let plan = Planner::plan(self, formula)?;
        if plan.root.of != Type::Bool {
            return Err(Error::at(&formula.span, "expected a Boolean, but this is a number"));
        }
        Evaluator::new(self, &plan, self.settings).states(&plan.root.term)
    }

    /// What a scheduler for `property` optimises, if it is one `P` or `R` operator. For a
    /// threshold that is the worst case, so that the scheduler shows how a false one fails.
    pub fn objective(&self, property: &Property) -> Result<Option<Objective>> {
        let plan = Planner::plan(self, &property.formula)?;
        let Term::Query(index) = plan.root.term else { return Ok(None) };
        let Query::Measure(measure) = &plan.queries[index] else { return Ok(None) };
        let &[direction] = &measure.directions[..] else { return Ok(None) };
        let objective = Evaluator::new(self, &plan, self.settings).objective(measure, direction)?;
        // An objective knows no names, so one without a value is refused here.
        if objective.signs == Signs::Mixed {
            let request = Request::new(self.model().initial(), Detail::Qualitative, &self.settings);
            objective
                .require_value(objective.solve(&self.graph, &request)?.caveat, Some(self.model()))
                .map_err(|error| error.or_at(&property.formula.span))?;
        }
        Ok(Some(objective))
    }

    /// The range of values that `property` can have in the first initial state, if each outermost
    /// operator lies in the range that `enclose` gives. That is also told how many there are.
    /// False and true are 0 and 1.
    pub fn enclose(
        &self,
        property: &Property,
        enclose: &dyn Fn(Asked, usize) -> Result<Bounds>,
    ) -> Result<Bounds> {
        let plan = Planner::plan(self, &property.formula)?;
        Evaluator::new(self, &plan, self.settings)
            .enclose(enclose)
            .map_err(|error| error.or_at(&property.formula.span))
    }

    /// The settings under which a comparison comes out as it does in [`Self::check`].
    fn finest_settings(&self) -> Settings<'a> {
        Settings { precision: self.settings.precision.min(TIE_PRECISION), ..self.settings }
    }

    fn is_chain(&self) -> bool {
        self.subject.model.kind() == ModelKind::Chain
    }

    fn point(&self, state: StateId) -> Point<'a> {
        Point::new(state, self.subject.model.valuations().map_or(&[], |valuations| valuations.state(state)))
    }

    fn in_state(&self, mut error: Error, state: StateId) -> Error {
        error.message.push(format!(", in state {state} {}", self.subject.model.state_name(state)));
        error
    }

    fn scope<'s>(&'s self, planner: &'s Planner) -> Scope<'s> {
        Scope::new(
            self.subject.definitions,
            self.subject.model.valuations().map(|v| &v.layout),
            Some(planner),
        )
    }
}

/// All the digits of `bound`, but not a long row of zeros before them.
fn in_full(bound: f64) -> String {
    if bound != 0.0 && bound.abs() < 1e-6 { format!("{bound:e}") } else { bound.to_string() }
}

/// Relative precision means nothing for a difference that may be 0, or below the least double.
fn near_zero(Bounds { lower, upper }: Bounds, precision: f64) -> Result<String> {
    if upper - lower <= precision && lower.abs().min(upper.abs()) <= 1e3 * precision {
        return Ok(format!(
            "the value is too near 0 for a relative precision; it lies in [{lower:e}, {upper:e}]"
        ));
    }
    let cause = format!("the value lies in [{lower}, {upper}], and rounding allows no closer bounds");
    Err(Error::limit(message!("{}; relax {}", cause, Setting::new("precision"))))
}

/// The structure that `items` define on the model of `subject`. They may mention its labels, and be
/// negative.
pub fn evaluate_rewards(subject: Subject, items: &[RewardItem]) -> Result<Rewards> {
    let (checker, model) = (Checker::new(subject, Settings::default())?, subject.model);
    if let Some(item) = items.iter().find(|item| checker.is_chain() && !matches!(item.earner, Earner::State))
    {
        return Err(Error::at(&item.guard.span, "a Markov chain has no inputs to reward"));
    }
    let planner = Planner::new(&checker);
    let terms = RewardTerms::new(items, model.actions(), &checker.scope(&planner))?.signed();
    let mut rewards = Rewards::default();
    for state in model.mdp().states() {
        let (point, in_state) = (checker.point(state), |error| checker.in_state(error, state));
        let takes_a_step = model.instant_start() != Some(state);
        if terms.pays_states() {
            rewards.states.push(if takes_a_step { terms.state(&point).map_err(in_state)? } else { 0.0 });
        }
        for choice in model.mdp().choices(state).filter(|_| terms.pays_choices()) {
            let is_input = takes_a_step && !model.deadlocks()[state];
            let reward = if is_input { terms.choice(model.action(choice), &point) } else { Ok(0.0) };
            rewards.choices.push(reward.map_err(in_state)?);
        }
    }
    Ok(rewards)
}

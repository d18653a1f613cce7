//! The values of properties on one model.

use std::borrow::Cow;
use std::cell::RefCell;

use mdpcheck_check::{Asked, Bounds, Checker, Enclosed, Objective};
use mdpcheck_model::ModelKind;
use mdpcheck_report::{Answer, Checked, Fault, Interval, StateValue, Value, record};
use mdpcheck_syntax::Property;
use mdpcheck_text::{Message, Setting, message};
use mdpcheck_traces::{Ending, Traces};
use mdpcheck_trust::{Demand, confidence_interval, constrained_interval, counted_value, require_counts};

use super::witness;
use crate::error::Result;
use crate::model::size;
use crate::query::{Prepared, title};
use crate::session::Context;
use crate::{CheckOptions, Error, Model, Query, Scheduler};

/// The most distinct beginnings of runs that are counted on.
const COUNTED_UP_TO: usize = 3_000_000;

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
pub fn check(model: &Model, property: &str, options: &CheckOptions) -> Result<Answer> {
    let answers = <[Answer; 1]>::try_from(check_all(model, property, options)?);
    let [answer] =
        answers.map_err(|all| Error::input(format!("expected one property, found {}", all.len())))?;
    Ok(answer)
}

/// Checks all properties in the text of a property file, in order. Warnings join each answer's notes.
pub fn check_all(model: &Model, properties: &str, options: &CheckOptions) -> Result<Vec<Answer>> {
    let Checked { mut results, warnings, .. } =
        model.run(|_| Query::parse(properties, options)?.check(model))?;
    results.iter_mut().for_each(|answer| answer.notes.extend(warnings.clone()));
    Ok(results)
}

impl Query {
    /// Checks every property on `model`.
    pub fn check(&self, model: &Model) -> Result<Checked> {
        self.check_with(model, None)
    }

    /// Checks every property on the Markov chain that `scheduler` makes of its model.
    pub fn check_under(&self, scheduler: &Scheduler) -> Result<Checked> {
        self.check_with(scheduler.model(), Some(scheduler))
    }

    fn check_with(&self, model: &Model, scheduler: Option<&Scheduler>) -> Result<Checked> {
        self.run(&[model], |context| {
            warn_about_ends(model, context);
            if self.options.confidence.is_none() && !self.options.unseen.is_empty() {
                context.warn(message!(
                    "what the log never showed has probability 0 in the model; {} says how likely it can be",
                    Setting::new("confidence")
                ));
            }
            let mut prepared = Prepared::new(model, self, context)?;
            let mut checked = record!(Checked { model: model.size(), precision: self.precision() });
            // Rewards come first, while the choices still have their inputs.
            if let Some(scheduler) = scheduler {
                prepared.model = Cow::Owned(scheduler.table().induced_chain(&prepared.model)?);
                checked.model = size(&prepared.model);
            }
            checked.results = results(&prepared.checker(context)?, model.log(), self, context)?;
            if let Some(learned) = model.learned().filter(|_| model.about.log.is_some()).cloned() {
                (checked.data, checked.learning) = (Some(learned.data), Some(learned.learning));
                checked.coverage = Some(learned.coverage);
            }
            let counts = context.part(|| add_counts(&mut checked.results, model, self, context));
            if let Err(fault) = self.kept(counts, context)?
                && model.about.log.is_some()
            {
                context.warn(format!("not all values have counted shares beside them: {}", fault.message));
            }
            checked.warnings = context.warnings();
            Ok(checked)
        })
    }
}

pub(crate) fn warn_about_ends(model: &Model, context: &Context) {
    if mdpcheck_learn::ends_look_like_outcomes(model.inner()) {
        context.warn(message!(
            "this model takes the end of every run as the logger stopping, but its runs end far more often in \
             some states than in others. If the system ends them itself, its values are wrong; learn it again, with {}",
            Setting::new("ends").with("outcome")
        ));
    }
}

fn results(checker: &Checker, log: Option<&Traces>, query: &Query, context: &Context) -> Result<Vec<Answer>> {
    require_counts_for(query, checker)?;
    let work = |property: &Property| {
        answer(checker, log, property, query.options.confidence, query.options.every_state, context)
    };
    query.each(checker.model().mdp().state_count(), context, work, missing)
}

/// Refuses a confidence level for a model that was not learned.
pub(crate) fn require_counts_for(query: &Query, checker: &Checker) -> Result<()> {
    if query.options.confidence.is_some() {
        require_counts(checker.model(), Setting::new("confidence"))?;
    }
    Ok(())
}

pub(crate) fn missing(property: &Property, fault: Fault) -> Answer {
    let (property, name) = title(property);
    record!(Answer { property, name, value: Value::Missing, error: Some(fault) })
}

/// The objective of the query's one property, which `feature` works on.
pub(crate) fn sole_objective(
    checker: &Checker,
    query: &Query,
    feature: impl Into<Message>,
) -> Result<(String, Objective)> {
    let [property] = &query.properties.properties[..] else {
        return Err(Error::input(message!(
            "{} takes one property, but there are {}",
            feature.into(),
            query.count()
        )));
    };
    let cause = message!(
        "{} needs a property that is one `P` or `R` operator, such as `Pmax=? [ F goal ]`",
        feature.into()
    );
    let objective = checker
        .objective(property)?
        .ok_or_else(|| mdpcheck_syntax::Error::at(&property.formula.span, cause))?;
    Ok((title(property).0, objective))
}

fn value(enclosed: Enclosed) -> Value {
    match enclosed {
        Enclosed::Boolean(truth) => Value::Boolean(truth),
        Enclosed::Number(bounds) => Value::Number(bounds.value()),
        Enclosed::Range(least, most) => Value::Range(least.value(), most.value()),
    }
}

pub(crate) fn answer(
    checker: &Checker,
    log: Option<&Traces>,
    property: &Property,
    level: Option<f64>,
    every_state: bool,
    context: &Context,
) -> Result<Answer> {
    if let Some(mut answer) = witness::curve(checker, property)? {
        return level
            .map_or(Ok(()), |level| add_confidence(&mut answer, checker, log, property, level))
            .map(|()| answer);
    }
    let found = crate::query::so_far::check(checker, property, context)?;
    let (text, name) = title(property);
    let printed = if every_state { checker.check_everywhere(property)? } else { found.printed };
    let printed = printed.into_iter().map(|(state, printed)| {
        record!(StateValue {
            state: state.index(),
            name: checker.model().state_name(state),
            value: value(printed)
        })
    });
    let mut answer = record!(Answer {
        property: text,
        name,
        value: value(found.value),
        bounds: match found.value {
            Enclosed::Boolean(_) => None,
            Enclosed::Number(Bounds { lower, upper })
            | Enclosed::Range(Bounds { lower, .. }, Bounds { upper, .. }) => {
                Some(record!(Interval { lower, upper }))
            }
        },
        notes: found.notes,
        printed: printed.collect(),
        path: witness::path(checker, property)?,
    });
    if let Some(level) = level {
        add_confidence(&mut answer, checker, log, property, level)?;
    }
    Ok(answer)
}

/// Several operators in one property share the risk equally (Bonferroni).
fn add_confidence(
    answer: &mut Answer,
    checker: &Checker,
    log: Option<&Traces>,
    property: &Property,
    level: f64,
) -> Result<()> {
    let (intervals, is_about_the_unseen) = (RefCell::new(Vec::new()), checker.is_about_the_unseen(property)?);
    let range = checker.enclose(property, &|asked, count| {
        let demand = Demand { risk: (1.0 - level) / count as f64, is_about_the_unseen };
        let (model, settings) = (checker.model(), checker.settings());
        let interval = match asked {
            Asked::Value(objective) => confidence_interval(objective, model, log, demand, settings)?,
            Asked::Constrained(pair) => constrained_interval(pair, model, demand, settings)?,
        };
        intervals.borrow_mut().push((interval.clone(), matches!(asked, Asked::Value(_))));
        Ok(interval.bounds)
    })?;
    let intervals = intervals.into_inner();
    for note in intervals.iter().flat_map(|(interval, _)| &interval.notes) {
        answer.notes.extend((!answer.notes.contains(note)).then(|| note.clone()));
    }
    let sole_operator = if let [(only, true)] = &intervals[..] { Some(only.bounds) } else { None };
    let is_verdict = answer.bounds.is_none();
    if is_verdict {
        // An interval that counts runs need not hold the model's value, and then it has the last word.
        answer.value = if range.is_exact() { Value::Boolean(range.lower == 1.0) } else { Value::Undecided };
    }
    let interval = if is_verdict { sole_operator } else { Some(range) };
    answer.confidence =
        interval.map(|Bounds { lower, upper }| record!(Interval { level: Some(level), lower, upper }));
    Ok(())
}

/// Asks the same questions of the runs themselves, if `model` is a chain that kept complete ones.
fn add_counts(answers: &mut [Answer], model: &Model, query: &Query, context: &Context) -> Result<()> {
    let has_ends = model.inner().kind() == ModelKind::Chain && model.inner().ended().is_some();
    let Some(traces) = model.log().filter(|_| has_ends) else {
        return Ok(());
    };
    if (0..traces.len()).any(|index| traces.ending(index) == Ending::Cut) {
        return Ok(());
    }
    let Some(tree) = mdpcheck_learn::count(traces, COUNTED_UP_TO.min(context.limits.max_states))? else {
        context.warn("the log has too many distinct runs to show counted shares beside the model's values");
        return Ok(());
    };
    // A structure that was saved into the model is not in the log, and would shift the others.
    let has_log_rewards = tree.rewards().len() == model.inner().rewards().len();
    let tree = model.with(tree);
    let prepared = Prepared::new(&tree, query, context)?;
    let checker = prepared.unvalidated_checker(context)?;
    let each = answers.iter_mut().zip(&query.properties.properties);
    for (answer, property) in each.filter(|(answer, _)| answer.error.is_none()) {
        // What a nested operator says of a state has no counterpart in a single run.
        let operators = property.formula.descendants().filter(|expr| expr.is_query());
        let objective =
            (operators.count() == 1).then(|| checker.objective(property).ok().flatten()).flatten();
        if let Some(objective) = objective.filter(|objective| has_log_rewards || objective.is_probability()) {
            let tree = checker.model();
            answer.counted = match objective.has_reward_bound() {
                // The tree knows only mean rewards, which do not tell how many runs kept within a bound.
                true => counted_value(&objective, tree, traces),
                false => {
                    Some(objective.optimise(tree.mdp(), tree.initial(), checker.settings())?.1[0].value())
                }
            };
        }
    }
    Ok(())
}

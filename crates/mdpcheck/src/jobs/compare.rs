//! A learned model against a reference.

use std::borrow::Cow;

use mdpcheck_check::Checker;
use mdpcheck_compare::Pairing;
use mdpcheck_model::{ModelKind, ModelParts, StateSet};
use mdpcheck_report::{Answer, ComparedProperty, Comparison, Value, record};
use mdpcheck_syntax::{Property, Source, parse_expression};
use mdpcheck_text::{Setting, message};

use super::check;
use crate::error::Result;
use crate::query::Prepared;
use crate::session::Context;
use crate::{CheckOptions, Error, Model, Query};

/// How to [`compare`].
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct CompareOptions {
    pub(crate) observe: Vec<String>,
    tolerance: Option<f64>,
    max_distance: Option<f64>,
    accuracy_in: Option<String>,
    checking: CheckOptions,
}

impl CompareOptions {
    /// Demands |learned − reference| ≤ `tolerance` · max(1, |reference|) of every number.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Demands that the distance between the models be at most this.
    pub fn max_distance(self, distance: f64) -> Self {
        Self { max_distance: Some(distance), ..self }
    }

    /// Adds a variable or formula of the reference to what the traces are taken to show.
    pub fn observe(mut self, name: &str) -> Self {
        self.observe.extend((!self.observe.iter().any(|known| known == name)).then(|| name.into()));
        self
    }

    /// Takes the accuracy of optimal actions only over the reference's states in which `expression` holds.
    pub fn accuracy_in(self, expression: &str) -> Self {
        Self { accuracy_in: Some(expression.into()), ..self }
    }

    /// Sets how [`compare`] checks the properties; a [`Query`] has its own options. A confidence level
    /// applies to the learned model.
    pub fn checking(self, checking: CheckOptions) -> Self {
        Self { checking, ..self }
    }
}

/// Checks `properties`, the text of a property file, on both models. The learned model takes over
/// the reference's rewards where outputs and inputs determine them.
pub fn compare(
    learned: &Model,
    reference: &Model,
    properties: &str,
    options: &CompareOptions,
) -> Result<Comparison> {
    reference.run(|_| Query::parse(properties, &options.checking)?.compare(learned, reference, options))
}

impl Query {
    /// Checks every property on both models, and measures how far apart they are.
    pub fn compare(
        &self,
        learned: &Model,
        reference: &Model,
        options: &CompareOptions,
    ) -> Result<Comparison> {
        self.run(&[learned, reference], |context| comparison(learned, reference, self, options, context))
    }
}

fn comparison(
    learned: &Model,
    reference: &Model,
    query: &Query,
    options: &CompareOptions,
    context: &Context,
) -> Result<Comparison> {
    if let Some(limit) = [options.tolerance, options.max_distance]
        .into_iter()
        .flatten()
        .find(|l| !(l.is_finite() && *l >= 0.0))
    {
        return Err(Error::input(format!(
            "a tolerance or distance must be a number from 0 on, but is {limit}"
        )));
    }
    if options.tolerance.is_some() && options.max_distance.is_none() && query.count() == 0 {
        return Err(Error::input(message!(
            "{} applies to properties, and there are none; give some, or {}",
            Setting::new("tolerance"),
            Setting::new("max_distance")
        )));
    }
    with_both(learned, reference, query, &options.observe, context, |pairing, [ours, theirs]| {
        let weighed = options.accuracy_in.as_ref().map(|text| {
            theirs.states(&parse_expression(
                &Source::new(Setting::new("accuracy_in"), text),
                context.limits.max_depth,
            )?)
        });
        let weighed = weighed.transpose()?;
        let obstacle = pairing.obstacle();
        context.warn_all(obstacle.iter().map(|why| format!("no distance and no scheduler quality: {why}")));
        if let Some(output) = pairing.unmatched_start().filter(|_| obstacle.is_none()) {
            context.warn(message!(
"the reference starts with `{}`, which the learned model never does; is {} as it was for the traces?", output, Setting::new("observe")));
        }
        check::require_counts_for(query, ours)?;
        let has_schedulers = obstacle.is_none()
            && reference.inner().kind() == ModelKind::Mdp
            && reference.inner().initial().len() == 1;
        let work = |property: &Property| {
            theirs.validate(property).map_err(|error| Error::from(error).within("in the reference"))?;
            ours.validate(property).map_err(|error| Error::from(error).within("in the learned model"))?;
            let learned =
                check::answer(ours, learned.log(), property, query.options.confidence, false, context)?;
            let mut result = side_by_side(
                learned,
                check::answer(theirs, None, property, None, false, context)?,
                options.tolerance,
            );
            if has_schedulers {
                add_quality(&mut result, property, pairing, [ours, theirs], weighed.as_ref(), context)?;
            }
            Ok(result)
        };
        let failed = |property: &Property, fault| {
            let Answer { property, name, value, error, .. } = check::missing(property, fault);
            record!(ComparedProperty { property, name, learned: value, reference: value, error })
        };
        let results = query.each(learned.states().max(reference.states()), context, work, failed)?;
        let measure = || Ok(pairing.distance(context.limits.max_states)?);
        let distance = query.kept(obstacle.is_none().then(|| context.part(measure)).transpose(), context)?;
        let mut comparison = record!(Comparison {
            model: learned.size(),
            reference_model: reference.size(),
            results,
            distance: distance.clone().ok().flatten(),
            distance_error: distance.err(),
            tolerance: options.tolerance,
            max_distance: options.max_distance,
            warnings: context.warnings(),
        });
        comparison.passed = comparison.near_enough()
            && comparison.distance_error.is_none()
            && comparison.results.iter().all(|result| result.within);
        Ok(comparison)
    })
}

/// Runs `work` on the two models paired, with a checker for each. The learned model has the
/// reference's rewards, constants and formulas.
pub(crate) fn with_both<T>(
    learned: &Model,
    reference: &Model,
    query: &Query,
    observe: &[String],
    context: &Context,
    work: impl FnOnce(&Pairing, [&Checker; 2]) -> Result<T>,
) -> Result<T> {
    let own_names = if learned.inner().outputs().is_some() { Vec::new() } else { observe.to_vec() };
    let shown = learned.observe(&own_names, context)?;
    let observed = reference.names_seen_in(&shown.names, observe);
    let reference_shown = reference.observe(&observed, context)?;
    let pairing = Pairing::new((learned.inner(), &shown), (reference.inner(), &reference_shown));

    let definitions = learned.own_definitions().cloned().unwrap_or_else(|| {
        let mut definitions = reference.definitions(context);
        definitions.drop_formulas(|name| {
            observed.iter().any(|seen| seen == name) || learned.inner().label(name).is_some()
        });
        definitions
    });
    let mut ours = Prepared {
        reference: Some(reference.inner()),
        ..Prepared::bare(learned.inner(), definitions, query)?
    };
    if uses_rewards(query) {
        let carried = pairing.carry_rewards();
        context.warn_all(carried.warnings);
        ours.model =
            Cow::Owned(ModelParts { rewards: carried.rewards, ..learned.inner().parts().clone() }.build()?);
        ours.unusable_rewards = carried.unusable;
    }
    let may_join =
        !reference.inner().rewards().is_empty() && ours.unusable_rewards.iter().all(|&(index, _)| index > 0);
    let theirs = Prepared::bare(reference.inner(), reference.definitions(context), query)?
        .with_added_rewards(may_join, "the reference", context)?;
    let ours = ours.with_added_rewards(may_join, "the learned model", context)?;
    let reference_checker = theirs.checker(context).map_err(|error| error.within("in the reference"))?;
    let learned_checker = ours.checker(context).map_err(|error| error.within("in the learned model"))?;
    work(&pairing, [&learned_checker, &reference_checker])
}

fn uses_rewards(query: &Query) -> bool {
    let declarations = &query.properties.declarations;
    let bodies = declarations.labels.iter().chain(&declarations.formulas).map(|definition| &definition.body);
    let mut all = query
        .properties
        .properties
        .iter()
        .map(|p| &p.formula)
        .chain(bodies)
        .flat_map(|root| root.descendants());
    all.any(|expr| !expr.reward_structures().is_empty())
}

fn side_by_side(learned: Answer, reference: Answer, tolerance: Option<f64>) -> ComparedProperty {
    let near = |ours: f64, theirs: f64| {
        tolerance.is_none_or(|t| {
            ours == theirs || (theirs.is_finite() && (ours - theirs).abs() <= t * theirs.abs().max(1.0))
        })
    };
    let ends = |value| match value {
        Value::Number(number) => Some((number, number)),
        Value::Range(low, high) => Some((low, high)),
        _ => None,
    };
    let curves = learned.curve.zip(reference.curve).map(<[_; 2]>::from);
    let within = match (ends(learned.value), ends(reference.value)) {
        _ if let Some([ours, theirs]) = &curves => tolerance.is_none_or(|t| ours.is_near(theirs, t)),
        (Some(ours), Some(theirs)) => near(ours.0, theirs.0) && near(ours.1, theirs.1),
        _ => learned.value == reference.value,
    };
    let in_interval = learned
        .confidence
        .zip(reference.bounds)
        .map(|(c, exact)| c.lower <= exact.upper && exact.lower <= c.upper);
    let reference_notes = reference.notes.iter().map(|note| format!("in the reference, {note}"));
    record!(ComparedProperty {
        property: learned.property,
        name: learned.name,
        learned: learned.value,
        reference: reference.value,
        within,
        curves,
        confidence: learned.confidence,
        reference_in_interval: in_interval,
        notes: learned.notes.into_iter().chain(reference_notes).collect(),
    })
}

fn add_quality(
    result: &mut ComparedProperty,
    property: &Property,
    pairing: &Pairing,
    [ours, theirs]: [&Checker; 2],
    weighed: Option<&StateSet>,
    context: &Context,
) -> Result<()> {
    if !matches!(result.reference, Value::Number(_)) {
        return Ok(());
    }
    let Some((learned, reference)) = ours.objective(property)?.zip(theirs.objective(property)?) else {
        return Ok(());
    };
    match pairing.scheduler_quality(&learned, &reference, weighed, ours.settings()) {
        Ok(quality) => {
            (result.attained, result.accuracy) = (Some(quality.attained.value()), quality.accuracy)
        }
        // The values stand without it, and only limits can fail here.
        Err(error) => result.notes.push(context.spell(message!("no scheduler quality: {}", error.message))),
    }
    Ok(())
}

//! The properties of a probe, on models that may not show all their labels yet.

use std::cell::RefCell;

use mdpcheck_check::{Bounds, Checker, Enclosed};
use mdpcheck_model::{self as model, Label, NO_PROGRESS, StateSet};
use mdpcheck_probe::{Questions, Target};
use mdpcheck_report::{Answer, Value};
use mdpcheck_syntax::{BinaryOp, Expr, ExprKind, Measure, Operator, Property};
use mdpcheck_text::Message;
use mdpcheck_traces::{SystemKind, Traces, TracesBuilder};

use super::ProbeOptions;
use crate::error::Result;
use crate::model::{About, coverage};
use crate::query::Prepared;
use crate::session::Context;
use crate::{Model, Query};

pub(super) struct Asked<'a> {
    pub query: &'a Query,
    pub options: &'a ProbeOptions,
    /// The model that plays the system, whose constants and formulas the properties may use.
    pub reference: Option<&'a Model>,
    pub context: &'a Context<'a>,
}

/// The operator that is all of `property`.
pub(super) fn sole_operator(property: &Property) -> Option<&Operator> {
    if let ExprKind::Operator(operator) = &property.formula.kind { Some(operator) } else { None }
}

/// Whether it is one operator over what outputs show, with no other inside.
pub(super) fn is_plain(property: &Property) -> bool {
    let needs_a_model = |expr: &Expr| match &expr.kind {
        ExprKind::Name(name) | ExprKind::Label(name) => {
            [model::INIT, model::DEADLOCK, model::UNEXPLORED].contains(&name.as_str())
        }
        kind => matches!(kind, ExprKind::Operator(_) | ExprKind::Filter(_)),
    };
    sole_operator(property).is_some() && !property.formula.descendants().skip(1).any(needs_a_model)
}

impl Asked<'_> {
    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let (properties, declared) = (&self.query.properties.properties, &self.query.properties.declarations);
        let definitions = declared.labels.iter().chain(&declared.formulas).map(|definition| &definition.body);
        properties.iter().map(|property| &property.formula).chain(definitions).flat_map(Expr::descendants)
    }

    /// Whether the properties give `name` a meaning themselves.
    fn is_declared(&self, name: &str) -> bool {
        let (properties, declared) = (&self.query.properties.properties, &self.query.properties.declarations);
        let definitions = declared.labels.iter().chain(&declared.formulas).map(|definition| &definition.name);
        let constants = declared.constants.iter().map(|constant| &constant.name);
        definitions
            .chain(constants)
            .chain(properties.iter().flat_map(|property| &property.name))
            .any(|own| own.text == name)
            || self.reference.and_then(Model::own_definitions).is_some_and(|own| own.defines(name))
    }

    /// The operands of comparisons and of arithmetic, which cannot be labels.
    fn operands(&self) -> Vec<&Expr> {
        use BinaryOp::{And, Iff, Implies, Or};
        let computes = |expr: &&Expr| match &expr.kind {
            ExprKind::Chain(_, rest) => rest.iter().any(|(op, _)| !matches!(op, And | Or | Iff | Implies)),
            kind => matches!(kind, ExprKind::Negate(_) | ExprKind::Call(..)),
        };
        self.expressions().filter(computes).flat_map(Expr::children).collect()
    }

    /// The labels that the properties mention and `model` does not show.
    pub fn unseen(&self, model: &model::Model) -> Vec<String> {
        let (mut others, shown) = (self.operands(), model.label_names());
        let values = |name: &str| {
            shown.iter().filter_map(|label| label.strip_prefix(name)?.strip_prefix('=')).collect::<Vec<_>>()
        };
        let mut names = Vec::new();
        for expr in self.expressions() {
            match &expr.kind {
                ExprKind::Operator(operator) => {
                    if let Measure::Reward(Some(structure), _) = &operator.measure {
                        others.push(structure);
                    }
                }
                ExprKind::Name(name) | ExprKind::Label(name)
                    if !others.iter().any(|other| std::ptr::eq(*other, expr)) =>
                {
                    names.extend(values(name).is_empty().then(|| name.clone()));
                }
                // This is `mode=idle`, where `mode` has shown other words so far.
                ExprKind::Chain(first, rest) => {
                    if let (ExprKind::Name(name), [(BinaryOp::Equal | BinaryOp::NotEqual, value)]) =
                        (&first.kind, &rest[..])
                        && let ExprKind::Name(word) | ExprKind::Label(word) = &value.kind
                        && values(name).iter().any(|value| value.parse::<f64>().is_err())
                    {
                        names.push(format!("{name}={word}"));
                    }
                }
                _ => {}
            }
        }
        names.retain(|name| !self.is_declared(name) && model.label(name).is_none());
        names.sort_unstable();
        names.dedup();
        names
    }

    /// `model` with those labels, which hold nowhere.
    pub fn completed(&self, model: &model::Model) -> Result<Model> {
        let (mut parts, nowhere) =
            (model.parts().clone(), StateSet::with_capacity(model.mdp().state_count()));
        parts
            .labels
            .extend(self.unseen(model).into_iter().map(|name| Label { name, states: nowhere.clone() }));
        let program = self.reference.and_then(|reference| reference.about.program.clone());
        Ok(Model::new(parts.build()?, About { program, ..About::default() }))
    }

    pub fn with_checker<T>(&self, model: &Model, work: impl FnOnce(&Checker) -> T) -> Result<T> {
        let quiet = self.context.silenced();
        Ok(work(&Prepared::new(model, self.query, &quiet)?.unvalidated_checker(&quiet)?))
    }

    /// Finds the faults in the properties before any step is spent, and returns whether all are verdicts.
    /// A fault that a variable or a reward of the system could cure has to wait for the system.
    pub fn validate(&self) -> Result<bool> {
        let mut sketch = TracesBuilder::new(SystemKind::Mdp);
        sketch.start(Some(model::EMPTY_OUTPUT));
        self.options.rules.inputs.iter().for_each(|input| sketch.step(input, model::EMPTY_OUTPUT));
        sketch.quantity("reward");
        let sketch = self.completed(&self.learn(&sketch.finish()).map_err(crate::Error::input)?)?;
        let is_variable =
            |expr: &&Expr| matches!(&expr.kind, ExprKind::Name(name) if !self.is_declared(name));
        let may_be_cured = self.operands().iter().any(is_variable) || !self.options.earlier.is_empty();
        let properties = &self.query.properties.properties;
        let validated = self.with_checker(&sketch, |checker| {
            properties.iter().try_for_each(|property| checker.validate(property))
        });
        if !may_be_cured {
            validated??;
        }
        let is_verdict = |property: &Property| match &property.formula.kind {
            ExprKind::Operator(operator) => operator.threshold.is_some(),
            _ => {
                self.with_checker(&sketch, |checker| {
                    checker.check(property).is_ok_and(|answer| matches!(answer.value, Enclosed::Boolean(_)))
                }) == Ok(true)
            }
        };
        Ok(properties.iter().all(is_verdict))
    }

    /// The answers on `model`, whose intervals each miss with a chance of `risk`. Where an interval cannot be
    /// had, a note says why and a threshold stays undecided.
    pub fn answers(&self, model: &Model, risk: f64) -> Result<Vec<Answer>> {
        let mut query = self.query.clone();
        query.options = query.options.keep_going(false);
        query.options.confidence = None;
        let mut answers = query.check(model)?.results;
        // An interval must know that the labels which hold nowhere were only never seen.
        let mut parts = model.inner().parts().clone();
        query.options = query.options.keep_going(true).confidence(1.0 - risk);
        query
            .options
            .unseen
            .extend(parts.labels.extract_if(.., |label| label.states.is_clear()).map(|label| label.name));
        let with_intervals = query.check(&model.with(parts.build()?)).map(|checked| checked.results);
        for (index, answer) in answers.iter_mut().enumerate() {
            let obstacle = match with_intervals.as_ref().map(|all| &all[index]) {
                Ok(Answer { error: Some(fault), .. }) => fault.message.clone(),
                Err(error) => error.cause(self.context.spelling()),
                Ok(better) => {
                    answer.clone_from(better);
                    continue;
                }
            };
            answer.notes.push(format!("there is no interval: {obstacle}"));
            if answer.bounds.is_none() {
                answer.value = Value::Undecided;
            }
        }
        Ok(answers)
    }
}

fn targets_of(checker: &Checker, index: usize, property: &Property) -> Vec<Target> {
    if let Ok(Some(objective)) = checker.objective(property) {
        let bound = sole_operator(property).and_then(|operator| operator.threshold.as_ref());
        let bound =
            bound.and_then(|(_, bound)| checker.check(&Property { name: None, formula: bound.clone() }).ok());
        let threshold = bound.and_then(|bound| {
            if let Enclosed::Number(bounds) = bound.value { Some(bounds.value()) } else { None }
        });
        let is_observable = is_plain(property) && objective.atoms().is_some();
        return vec![Target { property: index, objective, threshold, is_observable }];
    }
    let found = RefCell::new(Vec::new());
    drop(checker.enclose(property, &|asked, _| {
        if let mdpcheck_check::Asked::Value(objective) = asked {
            let objective = objective.clone();
            found.borrow_mut().push(Target {
                property: index,
                objective,
                threshold: None,
                is_observable: false,
            });
        }
        Ok(Bounds { lower: 0.0, upper: 1.0 })
    }));
    found.into_inner()
}

impl Questions for Asked<'_> {
    fn learn(&self, traces: &Traces) -> std::result::Result<model::Model, Message> {
        let (refusal, max_states) = (self.options.rules.refusal.clone(), self.context.limits.max_states);
        let options = mdpcheck_learn::Options { refusal, max_states, ..Default::default() };
        Ok(mdpcheck_learn::learn(traces, &options, NO_PROGRESS).map_err(|error| error.to_string())?.model)
    }

    fn targets(&self, model: &model::Model) -> Vec<Target> {
        let properties = || self.query.properties.properties.iter().enumerate();
        let targets = |checker: &Checker| {
            properties().flat_map(|(index, property)| targets_of(checker, index, property)).collect()
        };
        self.completed(model).and_then(|model| self.with_checker(&model, targets)).unwrap_or_default()
    }

    fn are_settled(&self, model: &model::Model, risk: f64) -> bool {
        // A label that never showed may lie behind any input that was hardly tried.
        let coverage = coverage(model);
        if !self.unseen(model).is_empty() && coverage.untried_pairs + coverage.thin_pairs > 0 {
            return false;
        }
        let is_known = |answer: &Answer| match answer.value {
            Value::Boolean(_) => true,
            Value::Undecided => false,
            _ => answer
                .confidence
                .zip(self.options.width)
                .is_some_and(|(found, width)| found.upper - found.lower <= width),
        };
        let answers = self.completed(model).and_then(|model| self.answers(&model, risk));
        answers.is_ok_and(|answers| answers.iter().all(is_known))
    }
}

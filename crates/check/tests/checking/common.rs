//! Checking from text, and random MDPs.

use mdpcheck_check::{Answer, Bounds, Checker, Enclosed, Objective, SchedulerTable, Settings, Subject};
use mdpcheck_model::{
    Label, MdpBuilder, Model, ModelKind, ModelParts, NO_PROGRESS, Rewards, StateId, bit_set,
};
use mdpcheck_prism::{BuildOptions, Built, Definitions, build};
use mdpcheck_syntax::{Property, Result, Source, parse_program, parse_properties};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const DEPTH: usize = 100;

pub fn with_checker<T>(
    model: &Model,
    mut definitions: Definitions,
    text: &str,
    work: impl FnOnce(&Checker, &Property) -> Result<T>,
) -> Result<T> {
    let properties = parse_properties(&Source::new("p", text), DEPTH)?;
    definitions.declare(&properties.declarations, &[])?;
    let checker = Checker::new(Subject::new(model, &definitions, &properties), Settings::default())?;
    work(&checker, properties.properties.last().unwrap())
}

pub fn build_source(source: &str) -> Result<Built> {
    let options = BuildOptions { constants: &[], only_for: None, max_states: 1_000_000, max_depth: DEPTH };
    build(&parse_program(&Source::new("m", source), DEPTH)?, &options, NO_PROGRESS)
}

/// The last property of `properties` on the PRISM model `source`.
pub fn check_source(source: &str, properties: &str) -> Result<Answer> {
    let built = build_source(source)?;
    with_checker(&built.model, built.definitions, properties, |checker, property| checker.check(property))
}

/// What `work` makes of the last property in `text`.
pub fn ask<T>(model: &Model, text: &str, work: impl FnOnce(&Checker, &Property) -> Result<T>) -> T {
    with_checker(model, Definitions::new(DEPTH), text, work).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// A random LTL formula over `a` and `b`.
pub fn formula(rng: &mut ChaCha8Rng, depth: u32) -> String {
    if depth == 0 {
        return ["a", "b", "!a", "!b"][rng.random_range(0..4)].into();
    }
    let forms = [
        "X $", "F $", "G $", "G F $", "F G $", "!$", "$ U #", "$ W #", "$ & #", "$ | #", "F<=2 $", "G[1,2] $",
    ];
    let (form, other) = (forms[rng.random_range(0..forms.len())], rng.random_range(0..depth));
    let (left, right) = (formula(rng, depth - 1), formula(rng, other));
    form.replace('$', &format!("({left})")).replace('#', &format!("({right})"))
}

pub fn answer(model: &Model, property: &str) -> Result<Answer> {
    with_checker(model, Definitions::new(DEPTH), property, |checker, property| checker.check(property))
}

pub fn objective(model: &Model, property: &str) -> Objective {
    with_checker(model, Definitions::new(DEPTH), property, |checker, p| checker.objective(p))
        .unwrap()
        .unwrap()
}

pub fn bounds(model: &Model, property: &str) -> Bounds {
    match answer(model, property) {
        Ok(Answer { value: Enclosed::Number(bounds), .. }) => bounds,
        other => panic!("{property}: {other:?}"),
    }
}

/// The chain under the optimal scheduler for `property`.
pub fn induced(model: &Model, property: &str) -> Model {
    let induce = |checker: &Checker, property: &Property| {
        let settings = checker.settings();
        let (optimal, _) =
            checker.objective(property)?.unwrap().optimise(model.mdp(), model.initial(), settings)?;
        SchedulerTable::of(&optimal, model, settings)?.induced_chain(model)
    };
    with_checker(model, Definitions::new(DEPTH), property, induce).unwrap()
}

/// The bounds are within the precision and enclose `expected`, which has rounding of its own.
#[track_caller]
pub fn assert_encloses(Bounds { lower, upper }: Bounds, expected: f64, context: &str) {
    let slack = if expected.is_finite() { 1e-11 * expected.abs() } else { 0.0 };
    let tight = lower == upper || upper - lower <= 1e-6 * lower.abs();
    assert!(
        tight && lower - slack <= expected && expected <= upper + slack,
        "{context}: {expected} against [{lower}, {upper}]"
    );
}

/// A choice's reward and distribution.
pub type Choice = (f64, Vec<(usize, f64)>);

/// An MDP in plain vectors, with the labels `a` and `b`.
#[derive(Debug, Clone)]
pub struct Plain {
    pub choices: Vec<Vec<Choice>>,
    pub state_rewards: Vec<f64>,
    pub a: Vec<bool>,
    pub b: Vec<bool>,
}

impl Plain {
    /// Sparse, with many free choices and sinks, so that end components and infinity are common.
    pub fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let n = rng.random_range(2..8);
        let reward = |rng: &mut ChaCha8Rng, chance| {
            if rng.random_bool(chance) { f64::from(rng.random_range(1..5)) } else { 0.0 }
        };
        let choices = (0..n).map(|state| {
            if state > 0 && rng.random_bool(0.25) {
                return vec![(0.0, vec![(state, 1.0)])];
            }
            let choices = (0..rng.random_range(1..4)).map(|_| {
                let weights: Vec<_> = (0..rng.random_range(1..4))
                    .map(|_| (rng.random_range(0..n), rng.random_range(1..6)))
                    .collect();
                let total: u32 = weights.iter().map(|(_, weight)| weight).sum();
                (
                    reward(rng, 0.35),
                    weights
                        .into_iter()
                        .map(|(target, w)| (target, f64::from(w) / f64::from(total)))
                        .collect(),
                )
            });
            choices.collect()
        });
        Self {
            choices: choices.collect(),
            state_rewards: (0..n).map(|_| reward(rng, 0.15)).collect(),
            a: (0..n).map(|_| rng.random_bool(0.7)).collect(),
            b: (0..n).map(|state| state > 0 && rng.random_bool(0.3)).collect(),
        }
    }

    /// The same with each reward made negative by this `chance`.
    pub fn with_losses(mut self, chance: f64, seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(!seed);
        let of_choices = self.choices.iter_mut().flatten().map(|(reward, _)| reward);
        for reward in of_choices.chain(&mut self.state_rewards).filter(|_| rng.random_bool(chance)) {
            *reward = 0.0 - *reward;
        }
        self
    }

    pub fn model(&self) -> Model {
        let mut builder = MdpBuilder::default();
        for choices in &self.choices {
            choices.iter().for_each(|(_, row)| {
                builder.choice(row.iter().map(|&(target, p)| (StateId::new(target), p))).unwrap()
            });
            builder.end_state().unwrap();
        }
        let mut parts = ModelParts::new(ModelKind::Mdp, builder.finish().unwrap());
        let label = |name: &str, holds: &[bool]| Label {
            name: name.into(),
            states: bit_set(holds.len(), |state: StateId| holds[state.index()]),
        };
        parts.labels = vec![label("a", &self.a), label("b", &self.b)];
        let choices = self.choices.iter().flatten().map(|(reward, _)| *reward).collect();
        parts.rewards =
            vec![Rewards { name: None, states: self.state_rewards.clone().into(), choices, earnings: None }];
        parts.build().unwrap()
    }

    /// The chain of each memoryless deterministic scheduler.
    pub fn chains(&self) -> impl Iterator<Item = Plain> {
        (0..self.choices.iter().map(Vec::len).product()).map(|mut code: usize| {
            let pick = |choices: &Vec<Choice>| {
                let choice = choices[code % choices.len()].clone();
                code /= choices.len();
                vec![choice]
            };
            Plain { choices: self.choices.iter().map(pick).collect(), ..self.clone() }
        })
    }
}

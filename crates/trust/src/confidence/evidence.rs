//! The data behind each choice of a model, or of a finer one.

use std::borrow::Cow;

use mdpcheck_check::Objective;
use mdpcheck_model::{
    ChoiceId, IdVec, Mdp, MdpBuilder, Model, Observations, Refinement, Rewards, Sample, StateId,
};
use mdpcheck_syntax::{Error, Result};

use crate::rows::{originals, taken};

/// A row of a finer model starts from this many observations of the row that it is a copy of. That gives it
/// all of that row's outcomes, however seldom it was tried itself.
const BORROWED: f64 = 8.0;
/// A long-run average is read off a discounted sum, which needs no special care for periods or several classes.
/// This is one over its horizon, which is far more steps than a log has.
const STOP: f64 = 1e-9;

/// An MDP with the number of observations behind its probabilities, and what an objective earns in it.
pub(super) struct Evidence<'a> {
    pub model: &'a Model,
    pub mdp: Cow<'a, Mdp>,
    pub initial: StateId,
    /// The model's state for each state.
    pub origins: IdVec<StateId, StateId>,
    /// For each choice, the first one that rests on the same observations. Only a Mealy machine shares them.
    pub rows: IdVec<ChoiceId, ChoiceId>,
    pub tries: IdVec<ChoiceId, f64>,
    /// The mean that each transition earns towards the objective.
    pub rewards: Vec<f64>,
    /// How each transition's reward varied, if it comes from a log.
    pub samples: Option<Vec<Sample>>,
    /// What the variance of a sum of such rewards is multiplied by, since the steps of a run are alike.
    pub dispersion: f64,
    /// The objective on the model.
    asked: &'a Objective,
}

impl<'a> Evidence<'a> {
    pub fn new(model: &'a Model, observations: &Observations, objective: &'a Objective) -> Self {
        let (mdp, none) = (model.mdp(), Rewards::default());
        let rewards = objective.step_rewards().unwrap_or(&none);
        let earnings = rewards.earnings.as_ref();
        let steps = mdp.states().flat_map(|state| mdp.choices(state).map(move |choice| (state, choice)));
        let counted = &objective.counted_states();
        let each = steps.flat_map(|(state, choice)| {
            mdp.transitions(choice).map(move |transition| match (counted, earnings) {
                (Some(counted), _) => f64::from(counted[state]),
                (_, Some(earnings)) => rewards.state(state) + earnings.samples[transition].mean,
                _ => rewards.step(state, choice),
            })
        });
        Self {
            model,
            asked: objective,
            mdp: Cow::Borrowed(mdp),
            initial: model.initial()[0],
            origins: mdp.states().collect(),
            rows: originals(model).into_iter().flat_map(|original| mdp.choices(original)).collect(),
            tries: mdp
                .all_choices()
                .map(|choice| (taken(model, observations, choice) as f64).max(1.0))
                .collect(),
            rewards: each.collect(),
            samples: earnings.map(|earnings| with_borrowed_spread(&earnings.samples)),
            dispersion: earnings.map_or(1.0, |earnings| earnings.dispersion.max(1.0)),
        }
    }

    /// The weight of what follows a step from `state`.
    pub fn discount(&self, state: StateId) -> f64 {
        self.asked.discount(self.origins[state]).unwrap_or(if self.asked.is_long_run() {
            1.0 - STOP
        } else {
            1.0
        })
    }

    /// The weight of one step's reward.
    pub fn weight(&self) -> f64 {
        if self.asked.is_long_run() { STOP } else { 1.0 }
    }

    /// Whether later steps count less, so that no loop is endless.
    pub fn is_discounted(&self) -> bool {
        self.asked.is_long_run() || self.asked.discount(self.origins[self.initial]).is_some()
    }

    /// The same for a finer model. Its transitions earn what those that they copy do.
    pub fn refined(&self, finer: &Refinement) -> Result<Self> {
        let too_large = |error: mdpcheck_model::ModelError| Error::limit(error.to_string());
        let (mut builder, mut tries, mut copied) = (MdpBuilder::default(), IdVec::new(), Vec::new());
        for &origin in &finer.origins {
            for choice in self.mdp.choices(origin) {
                let own = copied.len()..copied.len() + self.mdp.targets(choice).len();
                let counts = finer.counts[own.clone()].iter().map(|&count| count as f64);
                let count = counts.clone().sum::<f64>();
                let borrowed = BORROWED.min(self.tries[choice] - count).max(1e-6);
                let shares = counts
                    .zip(self.mdp.probabilities(choice))
                    .map(|(n, p)| (n + borrowed * p) / (count + borrowed));
                builder.choice(finer.targets[own].iter().copied().zip(shares)).map_err(too_large)?;
                tries.push(count + borrowed);
                copied.extend(self.mdp.transitions(choice));
            }
            builder.end_state().map_err(too_large)?;
        }
        let mdp = builder.finish().map_err(too_large)?;
        if mdp.transition_count() != copied.len() {
            return Err(Error::input("a finer model in the model file has a choice that repeats a target"));
        }
        Ok(Self {
            initial: StateId::FIRST,
            origins: finer.origins.clone().into(),
            rows: mdp.all_choices().collect(),
            tries,
            rewards: copied.iter().map(|&transition| self.rewards[transition]).collect(),
            samples: None,
            mdp: Cow::Owned(mdp),
            ..*self
        })
    }

    /// The same with other `probabilities` and `rewards` for the transitions.
    pub fn redrawn(&self, weights: Vec<f64>, rewards: Vec<f64>) -> Result<Self> {
        let mdp = Cow::Owned(self.mdp.reweighted(weights).map_err(|error| Error::input(error.to_string()))?);
        let (origins, rows, tries) = (self.origins.clone(), self.rows.clone(), self.tries.clone());
        Ok(Self { mdp, origins, rows, tries, rewards, samples: None, ..*self })
    }

    /// `objective`, which is the model's, for this MDP and its rewards.
    pub fn objective(&self, objective: &Objective) -> Objective {
        let expected = |choice| {
            let terms =
                self.mdp.probabilities(choice).iter().zip(&self.rewards[self.mdp.transitions(choice)]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), (p, r)| (sum + p * r, size + p * r.abs()));
            Rewards::net(sum, size)
        };
        objective
            .on_copies(self.model.mdp(), &self.origins, || self.mdp.all_choices().map(expected).collect())
    }
}

/// One number shows no spread, so such a sample gets that of all the others together.
fn with_borrowed_spread(samples: &[Sample]) -> Vec<Sample> {
    let freedom = |sample: &Sample| sample.count.saturating_sub(1) as f64;
    let squares: f64 = samples.iter().map(|sample| freedom(sample) * sample.deviation.powi(2)).sum();
    let deviation = (squares / samples.iter().map(freedom).sum::<f64>().max(1.0)).sqrt();
    let borrow =
        |&sample: &Sample| if sample.count > 1 { sample } else { Sample { count: 1, deviation, ..sample } };
    samples.iter().map(borrow).collect()
}

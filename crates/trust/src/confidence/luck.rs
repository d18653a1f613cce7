//! What the optimal scheduler is worth without its luck.
//!
//! A learned maximum is too high on average, because the scheduler picks the lucky estimates. One that is
//! chosen on a part of the data and scored on the rest has no such luck, and is on average no better than
//! the true optimum. This is cross-validation, on the counts of each row.

use mdpcheck_check::{Objective, Settings};
use mdpcheck_model::Observations;
use mdpcheck_syntax::Result;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, StandardNormal};
use rayon::prelude::*;

use super::chain::{Chain, Plan};
use super::evidence::Evidence;

const FOLDS: usize = 5;
const REPEATS: u64 = 4;
/// Keeps a transition in the graph when a fold has no count for it.
const TRACE_OF_A_COUNT: f64 = 0.05;

/// The mean score over all folds. An unexplored state is worth `unexplored`.
pub(super) fn cross_validated(
    evidence: &Evidence,
    observations: &Observations,
    objective: &Objective,
    unexplored: f64,
    settings: &Settings,
) -> Result<f64> {
    let deals: Vec<Deal> = (0..REPEATS).map(|seed| Deal::new(evidence, observations, seed)).collect();
    let folds: Vec<_> = deals.iter().flat_map(|deal| (0..FOLDS).map(move |fold| (deal, fold))).collect();
    let score = |&(deal, fold): &(&Deal, usize)| {
        let (training, test) = deal.split(evidence, fold)?;
        let (optimal, _) =
            training.objective(objective).optimise(&training.mdp, &[evidence.initial], settings)?;
        Chain::new(&test, Plan::new(&optimal, &training), settings)?.value(unexplored)
    };
    let scores: Vec<Result<f64>> = folds.par_iter().map(score).collect();
    Ok(scores.into_iter().sum::<Result<f64>>()? / folds.len() as f64)
}

/// The observations of each transition, dealt at random into the folds.
struct Deal {
    counts: Vec<[f64; FOLDS]>,
    /// How far each fold's mean reward lies from the whole mean.
    errors: Vec<[f64; FOLDS]>,
}

impl Deal {
    fn new(evidence: &Evidence, observations: &Observations, seed: u64) -> Self {
        let (mdp, mut random) = (&evidence.mdp, ChaCha8Rng::seed_from_u64(seed));
        let mut deal = Self { counts: Vec::new(), errors: Vec::new() };
        for (choice, &row) in evidence.rows.with_ids() {
            if row != choice {
                deal.counts.extend_from_within(mdp.transitions(row));
                deal.errors.extend_from_within(mdp.transitions(row));
                continue;
            }
            for transition in mdp.transitions(choice) {
                let mut rest = observations.counts[transition];
                deal.counts.push(std::array::from_fn(|fold| {
                    let dealt = Binomial::new(rest, 1.0 / (FOLDS - fold) as f64)
                        .map_or(rest, |b| b.sample(&mut random));
                    rest -= dealt;
                    dealt as f64
                }));
                let sample = evidence.samples.as_ref().map(|samples| samples[transition]);
                let error = sample
                    .map_or(0.0, |sample| sample.deviation * (FOLDS as f64 / sample.count as f64).sqrt());
                let draws: [f64; FOLDS] = std::array::from_fn(|_| StandardNormal.sample(&mut random));
                deal.errors.push(draws.map(|draw| error * (draw - draws.iter().sum::<f64>() / FOLDS as f64)));
            }
        }
        deal
    }

    /// All but one fold, and that fold. A row with nothing to test on is tested on its estimates.
    fn split<'a>(&self, evidence: &Evidence<'a>, fold: usize) -> Result<(Evidence<'a>, Evidence<'a>)> {
        let mdp = &evidence.mdp;
        let estimates = mdp.all_choices().flat_map(|choice| mdp.probabilities(choice));
        let weights = self.counts.iter().zip(estimates).map(|(counts, p)| {
            (
                counts.iter().sum::<f64>() - counts[fold] + TRACE_OF_A_COUNT * p,
                counts[fold] + TRACE_OF_A_COUNT * p,
            )
        });
        let (training, test) = weights.unzip();
        let rewards =
            || evidence.rewards.iter().zip(&self.errors).map(|(&mean, errors)| (mean, errors[fold]));
        // The graph analysis goes by signs, so the noise must not change one.
        let trained = rewards().map(|(mean, error)| {
            mean - (error / (FOLDS - 1) as f64).clamp(-0.9 * mean.abs(), 0.9 * mean.abs())
        });
        let tested = rewards().map(|(mean, error)| mean + error);
        Ok((evidence.redrawn(training, trained.collect())?, evidence.redrawn(test, tested.collect())?))
    }
}

//! Section 4.5 of the paper: the golden-section search for the ε with the best BIC.
//!
//! The BIC is a step function of ε, so the best point of the usual search is here a run of tied
//! trials. Each probe goes into the wider of the two gaps beside that run, on a logarithmic scale.

use std::ops::RangeInclusive;

use mdpcheck_model::{NO_PROGRESS, Progress};
use rustc_hash::FxHashSet;

use crate::LearnError;
use crate::tree::Tree;

/// The first trials. The BIC need not have a single peak, and these pick the one to climb.
const SEEDS: [f64; 5] = [1e-10, 1e-7, 1e-4, 1e-2, 1e-1];
/// The search ends when the trials beside the best run are within this factor of it.
const RESOLUTION: f64 = 1.25;
/// (3 − √5) / 2.
const GOLDEN_SECTION: f64 = 0.381_966_011_250_105;

/// What the search for IOAlergia's ε tried and found.
#[derive(Debug, Clone, PartialEq)]
pub struct EpsilonSearch {
    /// The trials, sorted by ε. One that grew too large to win was cut short and is not listed.
    pub trials: Vec<Trial>,
    /// The ε of the learned model: the trial nearest to the middle of `range`.
    pub best: f64,
    /// The least and the greatest ε of the run of trials that tie for the best BIC.
    pub range: (f64, f64),
}

/// One run of IOAlergia.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trial {
    /// Its ε.
    pub epsilon: f64,
    /// The BIC of its model.
    pub bic: f64,
    /// The states of its model; of a Mealy machine, before unfolding.
    pub states: usize,
}

pub(crate) fn search(
    tree: &Tree,
    max_states: usize,
    progress: Progress,
) -> Result<EpsilonSearch, LearnError> {
    let (mut best_bic, mut done) = (f64::NEG_INFINITY, 0);
    let mut coarsest: Option<Trial> = None;
    let search = golden_section(|epsilon| {
        // Where every test passed, every test passes at a smaller ε too.
        if let Some(trial) = coarsest.filter(|trial| epsilon < trial.epsilon) {
            return Some(Trial { epsilon, ..trial });
        }
        progress("searching for epsilon", done, None);
        done += 1;
        // The log-likelihood is negative, so a model whose penalty alone is too high cannot win.
        let affordable = (-best_bic / tree.corpus.bic_penalty()) as usize;
        let automaton =
            super::learn(tree, epsilon, max_states.min(affordable.saturating_add(1)), NO_PROGRESS);
        let automaton = automaton.ok()?;
        let bic = automaton.bic(automaton.log_likelihood(&automaton.count_ratios()));
        best_bic = best_bic.max(bic);
        let trial = Trial { epsilon, bic, states: automaton.contexts.len() };
        if automaton.contexts.iter().collect::<FxHashSet<_>>().len() == trial.states {
            coarsest = Some(trial);
        }
        Some(trial)
    });
    search.ok_or(LearnError::TooManyStates(max_states))
}

/// Maximises over [`SEEDS`]`[0]` ≤ ε ≤ 1. A trial that `run` gives up is worse than any other.
fn golden_section(mut run: impl FnMut(f64) -> Option<Trial>) -> Option<EpsilonSearch> {
    let mut probes: Vec<(f64, Option<Trial>)> = SEEDS.iter().rev().map(|&seed| (seed, run(seed))).collect();
    probes.reverse();
    loop {
        let (first, last) = best_run(&probes)?.into_inner();
        let (low, high) = (probes[first].0, probes[last].0);
        let below = low / probes[first.saturating_sub(1)].0;
        let above = probes.get(last + 1).map_or(1.0, |probe| probe.0) / high;
        let (index, epsilon) = if below.max(above) <= RESOLUTION {
            let offset = |epsilon: &f64| libm::log(epsilon * epsilon / (low * high)).abs();
            let tied = probes[first..=last].iter().map(|probe| probe.0);
            let best = tied.min_by(|a, b| offset(a).total_cmp(&offset(b)))?;
            let trials = probes.into_iter().filter_map(|probe| probe.1).collect();
            return Some(EpsilonSearch { trials, best, range: (low, high) });
        } else if below > above {
            (first, low / libm::pow(below, GOLDEN_SECTION))
        } else {
            (last + 1, high * libm::pow(above, GOLDEN_SECTION))
        };
        let epsilon = three_digits(epsilon);
        probes.insert(index, (epsilon, run(epsilon)));
    }
}

/// The first run of neighbours that tie for the best BIC.
fn best_run(probes: &[(f64, Option<Trial>)]) -> Option<RangeInclusive<usize>> {
    let best = probes.iter().filter_map(|probe| Some(probe.1?.bic)).reduce(f64::max)?;
    // One model can be found in two ways, which sum its log-likelihood in different orders.
    let ties = |probe: &(f64, Option<Trial>)| probe.1.is_some_and(|t| best - t.bic <= 1e-12 * best.abs());
    let first = probes.iter().position(ties)?;
    Some(first..=first + probes[first + 1..].iter().take_while(|probe| ties(probe)).count())
}

/// Rounds, so that the reported ε can be typed to get the same model.
fn three_digits(epsilon: f64) -> f64 {
    format!("{epsilon:.2e}").parse().unwrap_or(epsilon)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn maximise(bic: impl Fn(f64) -> Option<f64>) -> Option<EpsilonSearch> {
        golden_section(|epsilon| Some(Trial { epsilon, bic: bic(epsilon)?, states: 1 }))
    }

    #[test]
    fn both_ends_of_a_plateau_are_found() {
        for (low, high) in [(2e-3, 0.15), (3e-9, 2e-8), (0.3, 0.5), (2e-4, 4e-4)] {
            // Flat below the plateau, as the BIC is once everything merges, and falling above it.
            let bic = |e: f64| Some(if e < low { -5.0 } else { -1.0 - f64::from(e > high) * (9.0 + e) });
            let search = maximise(bic).unwrap();
            assert!((low..low * RESOLUTION).contains(&search.range.0), "{search:?}");
            assert!((high / RESOLUTION..=high).contains(&search.range.1), "{search:?}");
            assert!((low..=high).contains(&search.best));
            assert!(search.trials.is_sorted_by(|a, b| a.epsilon < b.epsilon));
        }
    }

    #[test]
    fn a_smooth_peak_is_found_beside_trials_that_give_up() {
        let search = maximise(|e| (e < 0.005).then(|| -1.0 - (e / 0.002).ln().powi(2))).unwrap();
        assert!((search.best / 0.002).ln().abs() < RESOLUTION.ln(), "{search:?}");
        assert_eq!(maximise(|_| None), None);
    }
}

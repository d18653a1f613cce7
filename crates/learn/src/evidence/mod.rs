//! The evidence learner: state merging by Bayesian evidence, then hill climbing on the same score.
//!
//! | Module | Its job |
//! |---|---|
//! | [`constants`] | Every tuned number, with what halving or doubling it does |
//! | [`score`] | The formula that the search maximises, and its two priors |
//! | [`merge`] | Builds a first automaton from the prefix tree |
//! | [`mod@repair`] | Changes that automaton for as long as its score rises |
//! | [`clock`] | Finds a hidden count of steps, with which merging and repair run again |
//! | [`pooling`] | Estimates the probabilities of the final automaton |
//!
//! Each module uses only those above it. The search is greedy, so this file starts it several times and
//! keeps the result with the best score.

mod clock;
mod constants;
mod merge;
mod pooling;
mod repair;
mod score;

use mdpcheck_model::{NO_PROGRESS, Progress};
use rayon::prelude::*;

use crate::LearnError;
use crate::automaton::{Automaton, Run};
use crate::tree::Tree;
use constants::{FIRST_SAMPLE, MERGE_HEADROOM, SAMPLE_GROWTH, SMALL_DATA, STEPS_PER_EDGE, TOLERANCES};
use merge::Start;
use repair::{Replay, repair};
use score::{Clock, RowPrior};

pub(crate) use pooling::probabilities;

pub(crate) fn learn<'a>(
    tree: &Tree<'a>,
    max_states: usize,
    progress: Progress,
) -> Result<(Automaton<'a>, Run), LearnError> {
    let row_prior = RowPrior::fit(tree);
    let start = Start {
        tolerance: TOLERANCES[0],
        clock: Clock::default(),
        max_states: max_states.saturating_mul(MERGE_HEADROOM),
    };
    let best = from_sample(tree, &row_prior, &start, progress)
        .or_else(|| search(tree, &row_prior, &start, progress));
    best.map(|best| (best.automaton, best.run)).ok_or(LearnError::TooManyStates(max_states))
}

/// Searches on growing samples until one has enough steps for each edge of its model, and then extends
/// and repairs that model on all data. It returns nothing if that would take over half of the data.
fn from_sample<'p, 'a>(
    tree: &Tree<'a>,
    row_prior: &'p RowPrior,
    start: &Start,
    progress: Progress,
) -> Option<Replay<'p, 'a>> {
    // A model has at least one edge for each symbol, so a smaller sample cannot be enough.
    let mut size = FIRST_SAMPLE.max(STEPS_PER_EDGE * tree.corpus.symbols.len());
    while 2 * size <= tree.corpus.steps.len() {
        let sample = tree.corpus.sample(size);
        let sampled = search(&Tree::new(&sample), row_prior, start, progress)?;
        let needed = STEPS_PER_EDGE * sampled.automaton.edges.iter().filter(|edge| edge.count > 0).count();
        if needed <= size {
            let extended = merge::extend(tree, sampled.into_candidate(), row_prior, start, progress)?;
            return Some(repair(extended, row_prior, progress));
        }
        size = needed.max(SAMPLE_GROWTH * size);
    }
    None
}

/// The best result of all starts, first without a clock and then with those that it suggests.
fn search<'p, 'a>(
    tree: &Tree<'a>,
    row_prior: &'p RowPrior,
    start: &Start,
    progress: Progress,
) -> Option<Replay<'p, 'a>> {
    let tolerances = match tree.corpus.steps.len() {
        // Traces that share no prefix give merging nothing to weigh, and leave it all to repair.
        _ if tree.stored_nodes().len() == 1 => &TOLERANCES[..1],
        ..=SMALL_DATA => &TOLERANCES,
        _ => &TOLERANCES[..2],
    };
    let starts: Vec<Start> = tolerances.iter().map(|&tolerance| Start { tolerance, ..*start }).collect();
    let plain = climb(tree, row_prior, &starts, progress)?;
    let starts: Vec<Start> =
        clock::candidates(&plain).into_iter().map(|clock| Start { clock, ..*start }).collect();
    Some(climb(tree, row_prior, &starts, progress).into_iter().fold(plain, better))
}

/// Merges and repairs from each of `starts`, and returns the best result that keeps to the limit.
fn climb<'p, 'a>(
    tree: &Tree<'a>,
    row_prior: &'p RowPrior,
    starts: &[Start],
    progress: Progress,
) -> Option<Replay<'p, 'a>> {
    let progress = |index| if index == 0 { progress } else { NO_PROGRESS };
    let merge = |(index, start)| merge::merge(tree, row_prior, start, progress(index));
    let mut merged: Vec<_> = starts.par_iter().enumerate().filter_map(merge).collect();
    merged.dedup_by(|a, b| a.automaton.edges == b.automaton.edges);
    let repair = |(index, merged)| repair(merged, row_prior, progress(index));
    let repaired: Vec<Replay> = merged.into_par_iter().enumerate().map(repair).collect();
    repaired.into_iter().reduce(better)
}

fn better<'p, 'a>(first: Replay<'p, 'a>, second: Replay<'p, 'a>) -> Replay<'p, 'a> {
    if second.score() > first.score() { second } else { first }
}

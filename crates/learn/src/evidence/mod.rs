//! The evidence learner: state merging by Bayesian evidence, then hill climbing on the same score.
//!
//! The score of an automaton is the marginal likelihood of its rows under a Dirichlet prior
//! ([`prior`]) times a Chinese-restaurant prior on the states that its edges enter ([`groups`]).
//! The search is greedy, so it starts several times, and the best score wins.

mod background;
mod clock;
mod fringe;
mod groups;
mod merge;
mod odds;
mod prior;
mod repair;
mod replay;
mod split;
mod tying;
mod walk;

use mdpcheck_model::{NO_PROGRESS, Progress};
use rayon::prelude::*;

use crate::LearnError;
use crate::automaton::Automaton;
use crate::tree::Tree;
use clock::Clock;
use merge::Start;
use prior::Prior;
use repair::repair;
use replay::Replay;

pub(crate) use tying::probabilities;

/// The [tolerances](Start::tolerance) of the starts. Small data, where the search goes astray most
/// and costs least, gets all of them, and other data the first two.
const TOLERANCES: [f64; 4] = [0.25, 0.08, 0.15, 0.04];
const SMALL_DATA: usize = 300_000;
/// The positions in the first sample of large data, and how many an edge make a sample ample.
const FIRST_SAMPLE: usize = 1 << 20;
const AMPLE: usize = 200;
/// Merging may exceed the limit on states by this factor, since repair takes many of them back.
const HEADROOM: usize = 4;

pub(crate) fn learn<'a>(
    tree: &Tree<'a>,
    max_states: usize,
    progress: Progress,
) -> Result<Automaton<'a>, LearnError> {
    let prior = Prior::fit(tree);
    let start = Start {
        tolerance: TOLERANCES[0],
        clock: Clock::default(),
        max_states: max_states.saturating_mul(HEADROOM),
    };
    let best = from_sample(tree, &prior, &start, progress).or_else(|| search(tree, &prior, &start, progress));
    Ok(best.ok_or(LearnError::TooManyStates(max_states))?.automaton)
}

/// Searches on the smallest sample that is ample for its model, if the data is much larger, and
/// then extends and repairs that model on all data.
fn from_sample<'p, 'a>(
    tree: &Tree<'a>,
    prior: &'p Prior,
    start: &Start,
    progress: Progress,
) -> Option<Replay<'p, 'a>> {
    // Every symbol needs an edge.
    let mut size = FIRST_SAMPLE.max(AMPLE * tree.corpus.symbols.len());
    while 2 * size <= tree.corpus.steps.len() {
        let sample = tree.corpus.sample(size);
        let sampled = search(&Tree::new(&sample), prior, start, progress)?;
        let needed = AMPLE * sampled.automaton.edges.iter().filter(|edge| edge.count > 0).count();
        if needed <= size {
            return Some(repair(merge::extend(tree, sampled, start, progress)?, prior, progress));
        }
        size = needed.max(4 * size);
    }
    None
}

/// The best result of all starts, first without a clock and then with those that it suggests.
fn search<'p, 'a>(
    tree: &Tree<'a>,
    prior: &'p Prior,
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
    let plain = climb(tree, prior, &starts, progress)?;
    let starts: Vec<Start> =
        clock::suspects(&plain).into_iter().map(|clock| Start { clock, ..*start }).collect();
    Some(climb(tree, prior, &starts, progress).into_iter().fold(plain, better))
}

/// The best result of merging and repairing from each of `starts` that keeps to its limit.
fn climb<'p, 'a>(
    tree: &Tree<'a>,
    prior: &'p Prior,
    starts: &[Start],
    progress: Progress,
) -> Option<Replay<'p, 'a>> {
    let progress = |index| if index == 0 { progress } else { NO_PROGRESS };
    let merge = |(index, start)| merge::merge(tree, prior, start, progress(index));
    let mut merged: Vec<_> = starts.par_iter().enumerate().filter_map(merge).collect();
    merged.dedup_by(|a, b| a.0.edges == b.0.edges);
    let repair = |(index, merged)| repair(merged, prior, progress(index));
    let repaired: Vec<Replay> = merged.into_par_iter().enumerate().map(repair).collect();
    repaired.into_iter().reduce(better)
}

fn better<'p, 'a>(first: Replay<'p, 'a>, second: Replay<'p, 'a>) -> Replay<'p, 'a> {
    if second.score() > first.score() { second } else { first }
}

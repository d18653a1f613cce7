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
use replay::Replay;

pub(crate) use tying::probabilities;

/// The [tolerances](Start::tolerance) of the starts. Small data, where the search goes astray most
/// and costs least, gets all of them, and other data the first two.
const TOLERANCES: [f64; 4] = [0.25, 0.08, 0.15, 0.04];
const SMALL_DATA: usize = 300_000;
/// Merging may exceed the limit on states by this factor, since repair takes many of them back.
const HEADROOM: usize = 4;

pub(crate) fn learn<'a>(
    tree: &Tree<'a>,
    max_states: usize,
    progress: Progress,
) -> Result<Automaton<'a>, LearnError> {
    let prior = Prior::fit(tree);
    let start = |tolerance| Start {
        tolerance,
        clock: Clock::default(),
        max_states: max_states.saturating_mul(HEADROOM),
    };
    let count = if tree.corpus.traces.step_count() <= SMALL_DATA { TOLERANCES.len() } else { 2 };
    let starts: Vec<Start> = TOLERANCES[..count].iter().copied().map(start).collect();
    let plain = climb(tree, &prior, &starts, progress).ok_or(LearnError::TooManyStates(max_states))?;

    let clocked: Vec<Start> =
        clock::suspects(&plain).into_iter().map(|clock| Start { clock, ..starts[0] }).collect();
    Ok(climb(tree, &prior, &clocked, progress).into_iter().fold(plain, better).automaton)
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
    let repair = |(index, (automaton, groups))| {
        let mut replay = Replay::new(automaton, groups, prior);
        repair::repair(&mut replay, progress(index));
        replay
    };
    let repaired: Vec<Replay> = merged.into_par_iter().enumerate().map(repair).collect();
    repaired.into_iter().reduce(better)
}

fn better<'p, 'a>(first: Replay<'p, 'a>, second: Replay<'p, 'a>) -> Replay<'p, 'a> {
    if second.score() > first.score() { second } else { first }
}

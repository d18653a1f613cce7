//! The second stage: hill climbing on the score, which mends the merges that rested on little evidence.

mod positions;
mod replay;
mod split;

use std::cmp::Reverse;
use std::mem::replace;

use mdpcheck_model::{IdVec, Progress};
use rayon::prelude::*;

use super::constants::{EDGE_FLOOR, LEAST_GAIN, RACE_FACTOR, RACE_SAMPLE, REPAIR_ROUNDS, STATE_FLOOR};
use super::score::{Candidate, RowPrior};
use crate::ids::{EdgeId, StateId};
use split::{Explorer, Split};

pub(super) use replay::Replay;

/// Merges states, redirects edges and splits states, until no such move raises the score.
pub(super) fn repair<'p, 'a>(
    candidate: Candidate<'a>,
    row_prior: &'p RowPrior,
    progress: Progress,
) -> Replay<'p, 'a> {
    let mut replay = Replay::new(candidate, row_prior);
    climb(&mut replay, progress);
    replay
}

fn climb(replay: &mut Replay, progress: Progress) {
    // Each kind of move looks only at what has changed since its last turn.
    let (mut merged, mut redirected, mut split) = (0, 0, 0);
    for round in 0..REPAIR_ROUNDS {
        progress("repairing the model", round, None);
        replay.graph_prior.fit_concentration();
        let before = replay.changes();
        if round > 0 {
            // The last round's copies first attract their edges, or merging would remove them again.
            redirect_edges(replay, replace(&mut redirected, replay.changes()));
        }
        merge_states(replay, replace(&mut merged, replay.changes()));
        redirect_edges(replay, replace(&mut redirected, replay.changes()));
        split_states(replay, replace(&mut split, replay.changes()));
        if replay.changes() == before {
            break;
        }
    }
}

/// The edges that can be moved, the most taken first.
fn movable_edges(replay: &Replay) -> Vec<EdgeId> {
    let edge = |id: &EdgeId| replay.automaton.edge(*id);
    let mut ids: Vec<EdgeId> = replay.automaton.edges.ids().filter(|id| replay.movable(edge(id))).collect();
    ids.sort_by_key(|id| Reverse(edge(id).count));
    ids
}

fn redirect_edges(replay: &mut Replay, since: u32) {
    for edge in movable_edges(replay) {
        send_to_best(replay, &[edge], EDGE_FLOOR, since);
    }
}

fn merge_states(replay: &mut Replay, since: u32) {
    let mut entering = IdVec::filled(replay.automaton.contexts.len(), Vec::new());
    for edge in movable_edges(replay) {
        entering[replay.automaton.edge(edge).target].push(edge);
    }
    for (state, mut edges) in entering.ids().zip(entering).rev() {
        edges.retain(|&edge| replay.automaton.edge(edge).target == state);
        if !edges.is_empty() {
            send_to_best(replay, &edges, STATE_FLOOR, since);
        }
    }
}

/// Sends `edges`, which enter one state, to the other state that gains most, if any does. A rival is
/// skipped if neither it nor the edges have changed after `since`, because it was tried then.
///
/// The rivals race: all are scored on a few traces, and the best of them go on to larger samples.
fn send_to_best(replay: &mut Replay, edges: &[EdgeId], floor: f64, since: u32) {
    let current = replay.automaton.edge(edges[0]).target;
    let attempt = |replay: &mut Replay, state, sample| {
        edges.iter().for_each(|&edge| replay.redirect(edge, state));
        replay.gain(floor, sample)
    };
    let all = replay.changed(edges[0], since);
    let rivals =
        replay.graph_prior.rivals(current).filter(|&state| all || replay.state_changed(state, since));
    let mut rivals: Vec<(StateId, f64)> = rivals.map(|state| (state, 0.0)).collect();
    let mut sample = RACE_SAMPLE.div_ceil(edges.len());
    while rivals.len() > 1 {
        mdpcheck_model::interrupt::checkpoint();
        rivals.retain_mut(|(state, gain)| {
            let found = attempt(replay, *state, sample);
            replay.undo();
            found.map(|found| *gain = found).is_some()
        });
        rivals.sort_by(|a, b| b.1.total_cmp(&a.1));
        let exact = edges.iter().all(|&edge| replay.positions.count(edge) <= sample);
        rivals.retain(|rival| !exact || rival.1 > LEAST_GAIN);
        rivals.truncate(if exact { 1 } else { rivals.len().div_ceil(RACE_FACTOR) });
        sample *= RACE_FACTOR;
    }
    if let Some(&(state, _)) = rivals.first() {
        let gain = attempt(replay, state, usize::MAX);
        settle(replay, gain);
    }
}

/// Keeps the open change if it gains anything.
fn settle(replay: &mut Replay, gain: Option<f64>) {
    if gain.is_some_and(|gain| gain > LEAST_GAIN) { replay.keep() } else { replay.undo() }
}

fn split_states(replay: &mut Replay, since: u32) {
    let mut edges = movable_edges(replay);
    edges.retain(|&edge| replay.changed(edge, since));
    if edges.is_empty() {
        return;
    }
    replay.index();
    let automaton = &replay.automaton;
    let stays = automaton.edges.iter().map(|edge| automaton.corpus.symbol(edge.symbol).stays).collect();
    let propose = |explorer: &mut Explorer, edge| Some((edge, explorer.propose(edge)?));
    let mut splits: Vec<(EdgeId, Split)> =
        edges.into_par_iter().map_init(|| Explorer::new(replay, &stays), propose).flatten_iter().collect();
    splits.sort_by(|a, b| b.1.gain.total_cmp(&a.1.gain));
    for (edge, split) in splits {
        mdpcheck_model::interrupt::checkpoint();
        copy_target(replay, edge, &split, &mut Vec::new());
        let gain = replay.gain(0.0, usize::MAX);
        settle(replay, gain);
    }
}

/// Sends `edge` to an unused state that is not yet among `copies`, and does the same for the edges of
/// that state that `split` names.
fn copy_target(replay: &mut Replay, edge: EdgeId, split: &Split, copies: &mut Vec<StateId>) {
    let context = replay.automaton.next_context(edge);
    let layer = replay.graph_prior.layer_after(replay.automaton.edge(edge).source);
    let unused = |state: &StateId| replay.graph_prior.entering(*state) == 0 && !copies.contains(state);
    let spare = replay.graph_prior.members(context, layer).iter().copied().find(unused);
    let copy = spare.unwrap_or_else(|| replay.add_state(context, layer));
    copies.push(copy);
    replay.redirect(edge, copy);
    for (symbol, child) in &split.children {
        let edge = replay.automaton.find_or_add(copy, *symbol);
        copy_target(replay, edge, child, copies);
    }
}

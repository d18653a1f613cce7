//! Hill climbing on the total score, which mends the merges that rested on little evidence.

use mdpcheck_model::Progress;
use rayon::prelude::*;

use super::prior::Prior;
use super::replay::Replay;
use super::split::{self, Split};
use crate::automaton::Automaton;

const ROUNDS: u64 = 20;
/// A move must gain more than rounding can.
const LEAST_GAIN: f64 = 1e-6;
/// The replay of one edge is given up when the likelihood falls by this factor,
const EDGE_FLOOR: f64 = 1e-6;
/// and that of a whole state, whose removal gains more in the prior, by this one.
const STATE_FLOOR: f64 = 1e-15;

/// Merges states, redirects edges and splits states, until no such move raises the score.
pub(super) fn repair<'a>(automaton: Automaton<'a>, prior: &Prior, progress: Progress) -> Automaton<'a> {
    let mut states = vec![Vec::new(); automaton.corpus.context_count()];
    automaton.contexts.iter().zip(0..).for_each(|(&context, state)| states[context as usize].push(state));
    let mut climber = Climber { replay: Replay::new(automaton, prior), states };
    for round in 0..ROUNDS {
        progress("repairing the model", round, None);
        climber.replay.index();
        let moves = climber.split_states() + climber.redirect_edges() + climber.merge_states();
        if moves == 0 {
            break;
        }
    }
    climber.replay.automaton
}

struct Climber<'p, 'a> {
    replay: Replay<'p, 'a>,
    /// The states of each context, also those that no edge enters any more.
    states: Vec<Vec<u32>>,
}

impl Climber<'_, '_> {
    /// The edges that can be moved, the most taken first.
    fn edges(&self) -> Vec<u32> {
        let edges = &self.replay.automaton.edges;
        let mut ids: Vec<u32> =
            (0..edges.len() as u32).filter(|&id| self.replay.movable(&edges[id as usize])).collect();
        ids.sort_by_key(|&id| std::cmp::Reverse(edges[id as usize].count));
        ids
    }

    fn redirect_edges(&mut self) -> usize {
        self.edges().into_iter().filter(|&edge| self.send_to_best(&[edge], EDGE_FLOOR)).count()
    }

    fn merge_states(&mut self) -> usize {
        let mut moves = 0;
        let mut entering = vec![Vec::new(); self.replay.automaton.contexts.len()];
        self.edges()
            .into_iter()
            .for_each(|edge| entering[self.replay.automaton.edge(edge).target as usize].push(edge));
        for (state, mut edges) in entering.into_iter().enumerate().rev() {
            edges.retain(|&edge| self.replay.automaton.edge(edge).target == state as u32);
            moves += usize::from(!edges.is_empty() && self.send_to_best(&edges, STATE_FLOOR));
        }
        moves
    }

    /// Sends `edges`, which enter one state, to the other state that gains most, if any does.
    fn send_to_best(&mut self, edges: &[u32], floor: f64) -> bool {
        let replay = &mut self.replay;
        let current = replay.automaton.edge(edges[0]).target;
        let attempt = |replay: &mut Replay, state| {
            edges.iter().for_each(|&edge| replay.redirect(edge, state));
            replay.gain(floor)
        };
        let (mut best, mut best_gain) = (None, LEAST_GAIN);
        for &state in &self.states[replay.automaton.next_context(edges[0]) as usize] {
            if state != current && replay.entering[state as usize] > 0 {
                if let Some(gain) = attempt(replay, state).filter(|&gain| gain > best_gain) {
                    (best, best_gain) = (Some(state), gain);
                }
                replay.undo();
            }
        }
        let Some(state) = best else { return false };
        attempt(replay, state);
        replay.keep();
        true
    }

    fn split_states(&mut self) -> usize {
        let propose = |edge| Some((edge, split::propose(&self.replay, edge)?));
        let mut splits: Vec<(u32, Split)> = self.edges().into_par_iter().filter_map(propose).collect();
        splits.sort_by(|a, b| b.1.gain.total_cmp(&a.1.gain));
        let mut moves = 0;
        for (edge, split) in splits {
            self.copy_target(edge, &split, &mut Vec::new());
            if self.replay.gain(0.0).is_some_and(|gain| gain > LEAST_GAIN) {
                self.replay.keep();
                moves += 1;
            } else {
                self.replay.undo();
            }
        }
        moves
    }

    /// Sends `edge` to an unused state that is not yet among `copies`, and so on down `split`.
    fn copy_target(&mut self, edge: u32, split: &Split, copies: &mut Vec<u32>) {
        let context = self.replay.automaton.next_context(edge);
        let states = &mut self.states[context as usize];
        let unused = |state: &u32| self.replay.entering[*state as usize] == 0 && !copies.contains(state);
        let copy = states.iter().copied().find(unused).unwrap_or_else(|| {
            states.push(self.replay.add_state(context));
            states[states.len() - 1]
        });
        copies.push(copy);
        self.replay.redirect(edge, copy);
        for (symbol, child) in &split.children {
            let edge = self.replay.automaton.find_or_add(copy, *symbol);
            self.copy_target(edge, child, copies);
        }
    }
}

//! The third stage: it detects a hidden count of the steps since the start, such as a budget of moves.
//!
//! States that differ only in such a count look alike until it runs out, so they are easily
//! merged. After that each edge carries a mixture, and no local move can take them apart.

use mdpcheck_model::{IdRange, IdVec};
use rayon::prelude::*;

use super::constants::{CLOCK_THRESHOLD, DEPTH_DIFFERS, LONGEST_CLOCK};
use super::repair::Replay;
use super::score::{Clock, TestMartingale};
use crate::automaton::{ENTRY, Edge};
use crate::ids::{EdgeId, Position, RowId};

/// The clocks that may explain what the automaton of `replay` does not.
pub(super) fn candidates(replay: &Replay) -> Vec<Clock> {
    let returns = replay.graph_prior.entering(replay.automaton.edge(ENTRY).target) > 1;
    let kinds = [false, true].into_par_iter().filter(|&restarts| returns || !restarts);
    let clock =
        |restarts| Some(Clock { last_layer: last_unexplained_depth(replay, restarts)? + 1, restarts });
    kinds.filter_map(clock).collect()
}

/// The greatest number of moves from the initial state after which the traces behave otherwise
/// than their states say, if there is one.
fn last_unexplained_depth(replay: &Replay, restarts: bool) -> Option<u32> {
    let Replay { automaton, run, .. } = replay;
    let initial = automaton.edge(ENTRY).target;
    let returns = |edge: &Edge| edge.target == initial && replay.movable(edge);
    let starts = |edge: EdgeId| edge == ENTRY || restarts && returns(automaton.edge(edge));
    let mut cursors: Vec<(EdgeId, Position)> =
        run.iter().copied().zip(IdRange::first(run.len() - 1)).filter(|c| starts(c.0)).collect();
    let advance = |cursor: &mut (EdgeId, Position)| *cursor = (run[cursor.1.next()], cursor.1.next());
    let (mut counts, mut taken) = (IdVec::filled(automaton.edges.len(), 0), Vec::new());
    let (biases, mut last) = (biases(replay), None);
    for depth in 0..=LONGEST_CLOCK {
        // A pass with nothing else in it lets the cache misses overlap.
        cursors.iter_mut().for_each(advance);
        cursors.retain_mut(|cursor| {
            loop {
                let edge = cursor.0;
                if edge == ENTRY {
                    return false;
                }
                if counts[edge] == 0 {
                    taken.push(edge);
                }
                counts[edge] += 1;
                if replay.movable(automaton.edge(edge)) {
                    return !starts(edge);
                }
                advance(cursor);
            }
        });
        let mut cells: Vec<_> =
            taken.drain(..).map(|edge| (edge, std::mem::take(&mut counts[edge]))).collect();
        let mut martingale = TestMartingale::default();
        let evidence: Vec<_> = replay.evidence(&mut cells).collect();
        let row = |cell: &(EdgeId, u32)| automaton.edge(cell.0).row;
        for (mut odds, cells) in evidence.into_iter().zip(cells.chunk_by(|a, b| row(a) == row(b))) {
            odds.times_power(biases[row(&cells[0])].max(1.0), cells.iter().map(|cell| cell.1).sum());
            martingale.add(odds, DEPTH_DIFFERS);
        }
        if martingale.exceeds(CLOCK_THRESHOLD) {
            last = Some(depth);
        }
    }
    last
}

/// For each row, the mean over its own steps of the Bayes factor for "this step differs". That should
/// be 1, but the prior was fitted to those steps, and over thousands of thin rows the excess alone
/// would be decisive.
fn biases(replay: &Replay) -> IdVec<RowId, f64> {
    let automaton = &replay.automaton;
    let mut biases = IdVec::filled(automaton.totals.len(), 0.0);
    for edge in automaton.edges.iter().skip(1).filter(|edge| edge.count > 0) {
        let (count, total) = (f64::from(edge.count), f64::from(automaton.totals[edge.row]));
        let (pseudocount, concentration) = replay.row_prior.parameters(edge.symbol);
        let like_the_rest = (count - 1.0 + pseudocount) / (total - 1.0 + concentration);
        biases[edge.row] += count / total * (pseudocount / concentration) / like_the_rest;
    }
    biases
}

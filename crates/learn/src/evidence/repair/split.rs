//! Finds edges whose traces go on differently from the others that enter the same state.

use mdpcheck_model::IdVec;

use super::replay::Replay;
use crate::automaton::ENTRY;
use crate::evidence::constants::{LEAST_SPLIT_TRACES, SPLIT_DEPTH};
use crate::ids::{EdgeId, Position, SymbolId};

/// A state to copy, with those of its successors that are to be copied too.
pub(super) struct Split {
    /// An estimate of the gain in the log score.
    pub gain: f64,
    /// The symbols that lead from the copy to further copies.
    pub children: Vec<(SymbolId, Split)>,
}

/// Proposes splits, and keeps its buffers from one to the next.
pub(super) struct Explorer<'r, 'p, 'a> {
    replay: &'r Replay<'p, 'a>,
    /// Whether each edge keeps the state.
    stays: &'r [bool],
    /// A number for each edge, which is 0 between uses.
    counts: IdVec<EdgeId, u32>,
    /// Where the traces go on, each with the edge that it takes there.
    cursors: Vec<(EdgeId, Position)>,
}

impl<'r, 'p, 'a> Explorer<'r, 'p, 'a> {
    pub fn new(replay: &'r Replay<'p, 'a>, stays: &'r IdVec<EdgeId, bool>) -> Self {
        Self { replay, stays, counts: IdVec::filled(replay.automaton.edges.len(), 0), cursors: Vec::new() }
    }

    /// The best way to give `edge` a copy of its target, if any looks better than none.
    pub fn propose(&mut self, edge: EdgeId) -> Option<Split> {
        self.explore(edge, self.replay.positions.indexed(edge), SPLIT_DEPTH)
    }

    /// The best split for the traces that take `edge` at `positions`.
    fn explore(&mut self, edge: EdgeId, positions: &[Position], depth: u32) -> Option<Split> {
        if positions.len() < LEAST_SPLIT_TRACES {
            return None;
        }
        let (replay, mut cells) = (self.replay, self.advance(positions));
        let mut gain = -replay.graph_prior.cost_of_copy(replay.automaton.edge(edge).target);
        gain -= replay.evidence(&mut cells).map(|odds| odds.log()).sum::<f64>();

        // Once a copy pays for itself we look no deeper, which keeps the next round's work small.
        let mut children = Vec::new();
        if gain <= 0.0 && depth > 1 {
            cells.retain(|cell| !self.stays[cell.0.index()]);
            cells.sort_unstable();
            let mut rest = &self.grouped(&cells)[..];
            for (edge, count) in cells {
                let group;
                (group, rest) = rest.split_at(count as usize);
                if let Some(child) = self.explore(edge, group, depth - 1) {
                    gain += child.gain;
                    children.push((replay.automaton.edge(edge).symbol, child));
                }
            }
        }
        (gain > 0.0).then_some(Split { gain, children })
    }

    /// Puts the cursors at the next move after each of `positions`, unless its trace ends. Gives the edges on
    /// the way, each with its count.
    fn advance(&mut self, positions: &[Position]) -> Vec<(EdgeId, u32)> {
        let (run, stays, counts) = (&*self.replay.run, self.stays, &mut *self.counts);
        let after = |position: Position| (run[position.index() + 1], position.next());
        // A pass with nothing else in it lets the cache misses overlap.
        self.cursors.clear();
        self.cursors.extend(positions.iter().copied().map(after));
        let (mut taken, mut kept) = (Vec::new(), 0);
        let cursors = &mut self.cursors[..];
        for index in 0..cursors.len() {
            let mut cursor = cursors[index];
            loop {
                let count = &mut counts[cursor.0.index()];
                if *count == 0 {
                    taken.push((cursor.0, 0));
                }
                *count += 1;
                if !stays[cursor.0.index()] {
                    break;
                }
                cursor = after(cursor.1);
            }
            cursors[kept] = cursor;
            kept += usize::from(cursor.0 != ENTRY);
        }
        self.cursors.truncate(kept);
        taken.iter_mut().for_each(|(edge, count)| *count = std::mem::take(&mut counts[edge.index()]));
        taken.retain(|cell| cell.0 != ENTRY);
        taken
    }

    /// The positions of the cursors, in the order of `cells`, which has their edges and counts.
    fn grouped(&mut self, cells: &[(EdgeId, u32)]) -> Vec<Position> {
        let (mut positions, mut end) = (vec![Position::FIRST; self.cursors.len()], 0);
        for &(edge, count) in cells {
            self.counts[edge] = end;
            end += count;
        }
        for &(edge, position) in &self.cursors {
            positions[self.counts[edge] as usize] = position;
            self.counts[edge] += 1;
        }
        cells.iter().for_each(|cell| self.counts[cell.0] = 0);
        positions
    }
}

//! For each edge, the positions at which the traces take it.

use rustc_hash::FxHashMap;

use crate::automaton::{Automaton, Run};
use crate::ids::{EdgeId, Position};

/// The positions of each edge when they were last indexed, and those that it has gained since. Positions
/// that an edge has lost stay listed until the next indexing.
#[derive(Default)]
pub(super) struct Positions {
    indexed: Vec<Position>,
    /// Where each edge's list starts in `indexed`, and then where the last one ends.
    starts: Vec<u32>,
    gained: FxHashMap<EdgeId, Vec<Position>>,
}

impl Positions {
    /// Lists the positions afresh, from the edge that `run` has at each.
    pub fn index(&mut self, automaton: &Automaton, run: &Run) {
        self.starts.clear();
        self.starts.push(0);
        let mut end = 0;
        // Each entry starts at its edge's first slot and ends at the next edge's.
        self.starts.extend(automaton.edges.iter().map(|edge| {
            end += edge.count;
            end - edge.count
        }));
        self.indexed.resize(end as usize, Position::FIRST);
        // The last position is a boundary that opens no trace.
        let (indexed, starts) = (&mut self.indexed[..], &mut self.starts[..]);
        for (position, edge) in (**run)[..run.len() - 1].iter().enumerate() {
            let slot = &mut starts[edge.index() + 1];
            indexed[*slot as usize] = Position::new(position);
            *slot += 1;
        }
        self.gained.clear();
    }

    /// Whether the lists are as [`Self::index`] would make them.
    pub fn are_fresh(&self) -> bool {
        !self.starts.is_empty() && self.gained.is_empty()
    }

    pub fn add(&mut self, edge: EdgeId, position: Position) {
        self.gained.entry(edge).or_default().push(position);
    }

    /// Where `edge` was taken when [`Self::index`] was last called.
    pub fn indexed(&self, edge: EdgeId) -> &[Position] {
        match self.starts.get(edge.index()..edge.index() + 2) {
            Some(&[start, end]) => &self.indexed[start as usize..end as usize],
            _ => &[],
        }
    }

    /// Every position that is listed for `edge`.
    #[inline]
    pub fn all(&self, edge: EdgeId) -> impl Iterator<Item = &Position> {
        self.indexed(edge).iter().chain(self.gained.get(&edge).into_iter().flatten())
    }

    /// How many positions are listed for `edge`.
    pub fn count(&self, edge: EdgeId) -> usize {
        self.indexed(edge).len() + self.gained.get(&edge).map_or(0, Vec::len)
    }
}

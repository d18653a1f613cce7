//! The input/output frequency prefix tree (IOFPTA) of Mao et al., section 4.1.

use std::collections::VecDeque;

use crate::corpus::{BOUNDARY, Corpus};
use crate::ids::{Position, StimulusId, SymbolId};

/// The prefix tree. A refusal adds a count to its node and no child.
///
/// Only nodes that several traces reach are stored. The rest of each trace is a *tail*, whose
/// nodes are positions in the corpus.
pub(crate) struct Tree<'a> {
    pub corpus: &'a Corpus<'a>,
    branch_starts: Vec<u32>,
    branches: Vec<Branch>,
    node_count: u64,
}

/// A stored node or a position in a tail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    pub const ROOT: Self = Self(0);
    const TAIL: u32 = 1 << 31;

    pub fn stored(index: usize) -> Self {
        Self(index as u32)
    }

    /// The node whose future is the steps from `position` on.
    pub fn tail(position: Position) -> Self {
        Self(u32::from(position) | Self::TAIL)
    }

    /// The position of a tail's next step.
    #[inline]
    pub fn position(self) -> Option<Position> {
        (self.0 >= Self::TAIL).then(|| (self.0 - Self::TAIL).into())
    }

    /// The number of a stored node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One symbol after a node.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Branch {
    pub symbol: SymbolId,
    /// The paper's f(s, α, σ).
    pub count: u32,
    /// Where the symbol leads. It means nothing for a refusal.
    pub child: Node,
}

impl<'a> Tree<'a> {
    pub fn new(corpus: &'a Corpus<'a>) -> Self {
        let mut tree =
            Self { corpus, branch_starts: vec![0], branches: Vec::new(), node_count: 1 + moves(corpus) };
        // Each trace's next symbol and its position. The traces of a node lie side by side.
        let mut cursors: Vec<(SymbolId, Position)> =
            corpus.trace_starts().map(|position| (BOUNDARY, position)).collect();
        let mut queue = VecDeque::new();
        queue.push_back(0..cursors.len());
        let (mut stored, mut branches) = (1, Vec::new());
        let (mut refusals, mut left_in_level) = (Vec::new(), 0);
        while !queue.is_empty() {
            if left_in_level == 0 {
                // A pass over a whole level with nothing else in it lets the cache misses overlap.
                for range in &queue {
                    cursors[range.clone()].iter_mut().for_each(|cursor| cursor.0 = corpus.steps[cursor.1]);
                }
                left_in_level = queue.len();
            }
            left_in_level -= 1;
            let range = queue.pop_front().unwrap_or_default();
            for (symbol, position) in &mut cursors[range.clone()] {
                while corpus.symbol(*symbol).stays {
                    refusals.push(*symbol);
                    *position = position.next();
                    *symbol = corpus.steps[*position];
                }
                *position = position.next();
            }
            refusals.sort_unstable();
            branches.extend(refusals.chunk_by(|a, b| a == b).map(|run| Branch {
                symbol: run[0],
                count: run.len() as u32,
                child: Node::ROOT,
            }));
            refusals.clear();

            let mut end = range.start;
            cursors[range.clone()].sort_unstable_by_key(|cursor| cursor.0);
            for group in cursors[range].chunk_by(|a, b| a.0 == b.0) {
                end += group.len();
                let child = match *group {
                    [(BOUNDARY, _), ..] => continue,
                    [(_, position)] => Node::tail(position),
                    _ => {
                        queue.push_back(end - group.len()..end);
                        stored += 1;
                        Node::stored(stored - 1)
                    }
                };
                // Each move was counted as a node of its own.
                tree.node_count -= group.len() as u64 - 1;
                branches.push(Branch { symbol: group[0].0, count: group.len() as u32, child });
            }
            branches.sort_unstable_by_key(|branch| branch.symbol);
            tree.branches.append(&mut branches);
            tree.branch_starts.push(tree.branches.len() as u32);
        }
        tree
    }

    /// The number of nodes, tails included.
    pub fn node_count(&self) -> u64 {
        self.node_count
    }

    /// The stored nodes.
    pub fn stored_nodes(&self) -> impl ExactSizeIterator<Item = Node> + use<> {
        (0..self.branch_starts.len() - 1).map(Node::stored)
    }

    /// Reads the start of each node, so that their cache misses overlap instead of coming in turn.
    pub fn warm(&self, nodes: impl Iterator<Item = Node>) {
        let first = |node: Node| match node.position() {
            Some(position) => self.corpus.steps[position],
            None => {
                self.branches.get(self.branch_starts[node.index()] as usize).map_or(BOUNDARY, |b| b.symbol)
            }
        };
        std::hint::black_box(nodes.map(first).max());
    }

    /// The branches of `node`, sorted by symbol. Those of a tail are written to `buffer`.
    #[inline]
    pub fn branches<'b>(&'b self, node: Node, buffer: &'b mut Vec<Branch>) -> &'b [Branch] {
        let Some(start) = node.position() else {
            let starts = &self.branch_starts[node.index()..];
            return &self.branches[starts[0] as usize..starts[1] as usize];
        };
        buffer.clear();
        for (&symbol, next) in self.corpus.steps_from(start).iter().zip(start.index() + 1..) {
            if symbol == BOUNDARY {
                break;
            }
            let branch = Branch { symbol, count: 1, child: Node::tail(Position::new(next)) };
            match buffer.binary_search_by_key(&symbol, |branch| branch.symbol) {
                Ok(index) => buffer[index].count += 1,
                Err(index) if index == buffer.len() => buffer.push(branch),
                Err(index) => buffer.insert(index, branch),
            }
            if !self.corpus.symbol(symbol).stays {
                break;
            }
        }
        buffer
    }
}

/// The number of steps that do not keep the state.
fn moves(corpus: &Corpus) -> u64 {
    let stays = match corpus.symbols.iter().any(|symbol| symbol.stays) {
        true => corpus.steps.iter().filter(|&&step| corpus.symbol(step).stays).count(),
        false => 0,
    };
    (corpus.steps.len() - corpus.order.len() - 1 - stays) as u64
}

/// Splits sorted branches into rows, one an input.
pub(crate) fn rows<'b>(corpus: &'b Corpus, branches: &'b [Branch]) -> impl Iterator<Item = &'b [Branch]> {
    branches.chunk_by(|a, b| corpus.symbol(a.symbol).stimulus == corpus.symbol(b.symbol).stimulus)
}

/// Those of the sorted `branches` that have `stimulus`.
pub(crate) fn row<'b>(corpus: &Corpus, branches: &'b [Branch], stimulus: StimulusId) -> &'b [Branch] {
    let rest = &branches[branches.partition_point(|b| corpus.symbol(b.symbol).stimulus < stimulus)..];
    &rest[..rest.partition_point(|b| corpus.symbol(b.symbol).stimulus == stimulus)]
}

/// Which of the sorted `branches` has `symbol`.
#[inline]
pub(crate) fn index_of(branches: &[Branch], symbol: SymbolId) -> Option<usize> {
    branches.binary_search_by_key(&symbol, |branch| branch.symbol).ok()
}

/// That branch.
#[inline]
pub(crate) fn find(branches: &[Branch], symbol: SymbolId) -> Option<&Branch> {
    index_of(branches, symbol).map(|index| &branches[index])
}

/// The sum of the counts; for a row, the paper's f(s, α).
#[inline]
pub(crate) fn total(branches: &[Branch]) -> u32 {
    branches.iter().map(|branch| branch.count).sum()
}

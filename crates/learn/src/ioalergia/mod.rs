//! IOAlergia: Mao, Chen, Jaeger, Nielsen, Larsen and Nielsen, "Learning Markov Decision Processes
//! for Model Checking", QFM 2012, section 4.
//!
//! The paper's tree T is [`Tree`]. Its automaton A is not a copy of T here: the red states are an
//! [`Automaton`], and a blue state is the list of nodes of T that were folded into it. Those are
//! folded on when the blue state is decided, so each node is counted once.

mod compatible;
mod search;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mdpcheck_model::{IdVec, Progress};

use crate::LearnError;
use crate::automaton::{Automaton, ENTRY};
use crate::ids::{ContextId, EdgeId, Position, StateId};
use crate::tree::{Node, Tree};
use compatible::Compatibility;

pub(crate) use search::search;
pub use search::{EpsilonSearch, Trial};

/// Algorithm 1. A blue state merges into the first compatible red one.
pub(crate) fn learn<'a>(
    tree: &Tree<'a>,
    epsilon: f64,
    max_states: usize,
    progress: Progress,
) -> Result<Automaton<'a>, LearnError> {
    let mut test = Compatibility::new(tree, epsilon);
    let mut folding = Folding::new(tree);
    // Only states with the same label can be compatible, so each label has its own list.
    let mut red: IdVec<ContextId, Vec<(Prefix, StateId)>> =
        IdVec::filled(tree.corpus.context_count(), Vec::new());
    while let Some((edge, nodes)) = folding.take_minimal_blue() {
        mdpcheck_model::interrupt::checkpoint();
        let (blue, label) = (nodes[0], folding.automaton.next_context(edge));
        let red = &mut red[label];
        let state = match red.iter().find(|(red, _)| test.compatible(red, &blue)) {
            Some(&(_, state)) => state,
            None if folding.automaton.contexts.len() >= max_states => {
                return Err(LearnError::TooManyStates(max_states));
            }
            None => {
                let state = folding.automaton.add_state(label);
                red.insert(red.partition_point(|(red, _)| *red < blue), (blue, state));
                progress("merging states", u32::from(state).into(), None);
                state
            }
        };
        folding.merge(edge, state, nodes);
    }
    Ok(folding.automaton)
}

/// A node of the tree, ordered as the paper's strings are: by length, then by names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Prefix {
    length: u32,
    /// Grows with the names among prefixes of one length: a node has as many ranks as traces, and
    /// shares them out among its children.
    rank: u32,
    node: Node,
    /// How many traces reach the node.
    traces: u32,
}

/// The paper's automaton A.
struct Folding<'t, 'a> {
    tree: &'t Tree<'a>,
    automaton: Automaton<'a>,
    /// For each undecided edge, the nodes in its blue state. The first stands for it in tests.
    waiting: IdVec<EdgeId, Vec<Prefix>>,
    blue: BinaryHeap<Reverse<(Prefix, EdgeId)>>,
}

impl<'t, 'a> Folding<'t, 'a> {
    /// The root is the only blue state, and will be the first red one.
    fn new(tree: &'t Tree<'a>) -> Self {
        let automaton = Automaton::new(tree.corpus);
        let root = Prefix { length: 0, rank: 0, node: Node::ROOT, traces: automaton.edge(ENTRY).count };
        let mut folding = Self { tree, automaton, waiting: IdVec::new(), blue: BinaryHeap::new() };
        folding.wait(ENTRY, &[root]);
        folding
    }

    fn take_minimal_blue(&mut self) -> Option<(EdgeId, Vec<Prefix>)> {
        let Reverse((_, edge)) = self.blue.pop()?;
        Some((edge, std::mem::take(&mut self.waiting[edge])))
    }

    /// Adds `nodes` to the blue state behind `edge`.
    fn wait(&mut self, edge: EdgeId, nodes: &[Prefix]) {
        self.waiting.resize(self.automaton.edges.len(), Vec::new());
        let waiting = &mut self.waiting[edge];
        if waiting.is_empty() {
            self.blue.push(Reverse((nodes[0], edge)));
        }
        waiting.extend_from_slice(nodes);
    }

    /// Section 4.4: points `edge` at `state`, and folds `nodes` into it.
    ///
    /// The paper leaves the order of folding open, though it can decide which node stands for a
    /// new blue state. Here it is depth first by name, so the order of the traces cannot matter.
    fn merge(&mut self, edge: EdgeId, mut state: StateId, mut nodes: Vec<Prefix>) {
        self.automaton.edges[edge].target = state;
        self.tree.warm(nodes.iter().map(|prefix| prefix.node));
        let (mut buffer, mut children) = (Vec::new(), Vec::<(_, Prefix)>::new());
        // Each task is a state, a symbol after it, and where that symbol's nodes start in `stack`.
        let (mut tasks, mut stack) = (Vec::new(), Vec::new());
        loop {
            if let [prefix] = nodes[..]
                && let Some(position) = prefix.node.position()
            {
                self.fold_tail(state, prefix, position);
                nodes.clear();
            }
            for &Prefix { length, mut rank, node, .. } in &nodes {
                for branch in self.tree.branches(node, &mut buffer) {
                    if self.tree.corpus.symbol(branch.symbol).stays {
                        self.automaton.observe(state, branch.symbol, branch.count);
                    } else {
                        let (node, traces) = (branch.child, branch.count);
                        children.push((branch.symbol, Prefix { length: length + 1, rank, node, traces }));
                        rank += traces;
                    }
                }
            }
            self.tree.warm(children.iter().map(|child| child.1.node));
            children.sort_by_key(|&(symbol, _)| Reverse(symbol));
            for group in children.chunk_by(|a, b| a.0 == b.0) {
                tasks.push((state, group[0].0, stack.len()));
                stack.extend(group.iter().map(|&(_, child)| child));
            }
            children.clear();

            state = loop {
                let Some((source, symbol, start)) = tasks.pop() else { return };
                nodes.clear();
                nodes.extend(stack.drain(start..));
                let edge = self.automaton.observe(source, symbol, nodes.iter().map(|node| node.traces).sum());
                match self.automaton.edge(edge).decided_target() {
                    Some(target) => break target,
                    None => self.wait(edge, &nodes),
                }
            };
        }
    }

    /// The same for a single tail, where most of the data is.
    fn fold_tail(&mut self, state: StateId, prefix: Prefix, position: Position) {
        if let Some((edge, next)) = self.automaton.observe_tail(state, position) {
            let corpus = self.tree.corpus;
            let moves = corpus.steps_from(position)[..next.index() - position.index()]
                .iter()
                .filter(|&&step| !corpus.symbol(step).stays);
            let length = prefix.length + moves.count() as u32;
            self.wait(edge, &[Prefix { length, node: Node::tail(next), ..prefix }]);
        }
    }
}

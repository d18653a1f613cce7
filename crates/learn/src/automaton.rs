//! The deterministic automaton with counts that both learners build.

use mdpcheck_model::IdVec;
use rayon::prelude::*;

use crate::corpus::{BOUNDARY, Corpus};
use crate::ids::{ContextId, EdgeId, Position, RowId, StateId, StimulusId, SymbolId};
use crate::pieces;
use crate::table::Table;

/// The edge into the initial state. Every trace takes it, on its [`BOUNDARY`].
pub(crate) const ENTRY: EdgeId = EdgeId::FIRST;

/// The edge taken at each position of the corpus.
pub(crate) type Run = IdVec<Position, EdgeId>;

/// States, and at most one edge for each state and symbol.
pub(crate) struct Automaton<'a> {
    pub corpus: &'a Corpus<'a>,
    /// Each state's context.
    pub contexts: IdVec<StateId, ContextId>,
    pub edges: IdVec<EdgeId, Edge>,
    /// The sum of the counts in each *row*, the edges of one state and one input.
    pub totals: IdVec<RowId, u32>,
    edge_ids: Table<StateId, SymbolId, EdgeId>,
    row_ids: Table<StateId, StimulusId, RowId>,
}

/// A symbol after a state. One with a count of 0 is no part of the model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Edge {
    /// It is [`StateId::NONE`] for [`ENTRY`].
    pub source: StateId,
    pub symbol: SymbolId,
    /// The next state: `source` for a refusal, and [`StateId::NONE`] while it is undecided. An
    /// `Option` would make every edge larger, and repair spends its time reading them.
    pub target: StateId,
    pub row: RowId,
    pub count: u32,
}

impl Edge {
    /// The next state, unless it is still undecided.
    #[inline]
    pub fn decided_target(&self) -> Option<StateId> {
        (self.target != StateId::NONE).then_some(self.target)
    }
}

impl<'a> Automaton<'a> {
    /// No state yet, and an undecided [`ENTRY`].
    pub fn new(corpus: &'a Corpus<'a>) -> Self {
        let count = corpus.order.len() as u32;
        let entry =
            Edge { source: StateId::NONE, symbol: BOUNDARY, target: StateId::NONE, row: RowId::FIRST, count };
        Self {
            corpus,
            contexts: IdVec::new(),
            edges: IdVec::filled(1, entry),
            totals: IdVec::filled(1, count),
            edge_ids: Table::new(),
            row_ids: Table::new(),
        }
    }

    /// The prefix tree itself, with no states merged.
    pub fn unmerged(corpus: &'a Corpus<'a>, max_states: usize) -> Option<Self> {
        let mut automaton = Self::new(corpus);
        // The steps begin with a boundary, so this first value is never read.
        let mut state = StateId::FIRST;
        for &symbol in &corpus.steps {
            let edge = if symbol == BOUNDARY { ENTRY } else { automaton.observe(state, symbol, 1) };
            if automaton.edge(edge).decided_target().is_none() {
                if automaton.contexts.len() >= max_states {
                    return None;
                }
                automaton.edges[edge].target = automaton.add_state(corpus.symbol(symbol).next_context);
            }
            state = automaton.edge(edge).target;
        }
        Some(automaton)
    }

    /// The same states and edges with the counts of `corpus`, which has the same distinct traces.
    pub fn recounted<'b>(&self, corpus: &'b Corpus<'b>) -> Automaton<'b> {
        let mut automaton = Automaton::new(corpus);
        automaton.adopt(self);
        let initial = self.edge(ENTRY).target;
        automaton.edges[ENTRY].target = initial;
        for start in corpus.trace_starts() {
            automaton.observe_tail(initial, start);
        }
        automaton
    }

    /// Gives an automaton without states those of `other`, and its edges without their counts.
    pub fn adopt(&mut self, other: &Automaton) {
        for &context in &other.contexts {
            self.add_state(context);
        }
        for edge in other.edges.iter().skip(1).filter(|edge| edge.count > 0) {
            let id = self.find_or_add(edge.source, edge.symbol);
            self.edges[id].target = edge.target;
        }
    }

    pub fn add_state(&mut self, context: ContextId) -> StateId {
        self.edge_ids.add_line(self.corpus.symbols_in(context));
        self.row_ids.add_line(self.corpus.stimuli_in(context));
        let state = self.contexts.next_id();
        self.contexts.push(context);
        state
    }

    #[inline]
    pub fn edge(&self, edge: EdgeId) -> &Edge {
        &self.edges[edge]
    }

    /// The context of the states that `edge` can lead to.
    pub fn next_context(&self, edge: EdgeId) -> ContextId {
        self.corpus.symbol(self.edge(edge).symbol).next_context
    }

    #[inline]
    pub fn find(&self, state: StateId, symbol: SymbolId) -> Option<EdgeId> {
        self.edge_ids.get(state, symbol)
    }

    /// How often `state` met the input of `stimulus`.
    #[inline]
    pub fn total(&self, state: StateId, stimulus: StimulusId) -> u32 {
        self.row_ids.get(state, stimulus).map_or(0, |row| self.totals[row])
    }

    /// The edge of `state` and `symbol`; a new one has no count.
    #[inline]
    pub fn find_or_add(&mut self, state: StateId, symbol: SymbolId) -> EdgeId {
        self.find(state, symbol).unwrap_or_else(|| self.add_edge(state, symbol))
    }

    fn add_edge(&mut self, source: StateId, symbol: SymbolId) -> EdgeId {
        let (stimulus, edge) = (self.corpus.symbol(symbol).stimulus, self.edges.next_id());
        let row = self.row_ids.get(source, stimulus).unwrap_or_else(|| {
            let row = self.totals.next_id();
            self.row_ids.insert(source, stimulus, row);
            self.totals.push(0);
            row
        });
        let target = if self.corpus.symbol(symbol).stays { source } else { StateId::NONE };
        self.edges.push(Edge { source, symbol, target, row, count: 0 });
        self.edge_ids.insert(source, symbol, edge);
        edge
    }

    /// Counts `symbol` after `state` another `count` times, and returns its edge.
    #[inline]
    pub fn observe(&mut self, state: StateId, symbol: SymbolId, count: u32) -> EdgeId {
        let id = self.find_or_add(state, symbol);
        let edge = &mut self.edges[id];
        edge.count += count;
        self.totals[edge.row] += count;
        id
    }

    /// Counts the steps from `position` on, beginning in `state`. If an undecided edge stops
    /// that, returns it and the position after it.
    pub fn observe_tail(&mut self, mut state: StateId, position: Position) -> Option<(EdgeId, Position)> {
        let steps = self.corpus.steps_from(position).iter().take_while(|&&symbol| symbol != BOUNDARY);
        for (&symbol, next) in steps.zip(position.index() + 1..) {
            let edge = self.observe(state, symbol, 1);
            match self.edge(edge).decided_target() {
                Some(target) => state = target,
                None => return Some((edge, Position::new(next))),
            }
        }
        None
    }

    /// Follows the corpus, once all edges are decided.
    pub fn run(&self) -> Run {
        let (corpus, mut run) = (self.corpus, pieces::blank(self.corpus.steps.len()));
        corpus.share_out(&mut run, 0).for_each(|(traces, edges)| {
            // The steps begin with a boundary, so this first value is never read.
            let mut state = StateId::FIRST;
            for (edge, &symbol) in edges.iter_mut().zip(&(*corpus.steps)[corpus.span(traces.start).start..]) {
                *edge = match symbol {
                    BOUNDARY => ENTRY,
                    _ => self.find(state, symbol).expect("the automaton has counted every step"),
                };
                state = self.edge(*edge).target;
            }
        });
        run.into()
    }

    /// The edges with a count, except [`ENTRY`], sorted by source and symbol.
    pub fn sorted_edges(&self) -> Vec<EdgeId> {
        let counted = self.edges.with_ids().skip(1).filter(|(_, edge)| edge.count > 0);
        let mut keys: Vec<_> = counted.map(|(id, edge)| ((edge.source, edge.symbol), id)).collect();
        keys.sort_unstable();
        keys.into_iter().map(|(_, id)| id).collect()
    }

    /// The number of states that some trace reaches.
    pub fn state_count(&self) -> usize {
        let mut reached = IdVec::filled(self.contexts.len(), false);
        self.edges.iter().filter(|edge| edge.count > 0).for_each(|edge| reached[edge.target] = true);
        reached.into_iter().filter(|&reached| reached).count()
    }

    /// Each edge's share of its row.
    pub fn count_ratios(&self) -> IdVec<EdgeId, f64> {
        let ratio = |edge: &Edge| f64::from(edge.count) / f64::from(self.totals[edge.row].max(1));
        self.edges.iter().map(ratio).collect()
    }

    /// The log-likelihood of the corpus, given a probability for each edge.
    pub fn log_likelihood(&self, probabilities: &IdVec<EdgeId, f64>) -> f64 {
        let counted = self.edges.iter().zip(probabilities).filter(|(edge, _)| edge.count > 0);
        counted.map(|(edge, &probability)| f64::from(edge.count) * libm::log(probability)).sum()
    }

    /// The paper's BIC, given the log-likelihood.
    pub fn bic(&self, log_likelihood: f64) -> f64 {
        log_likelihood - self.corpus.bic_penalty() * self.state_count() as f64
    }
}

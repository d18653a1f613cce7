//! Changes to the automaton that can be scored exactly and then kept or undone.
//!
//! When an edge gets a new target, each trace through it is replayed only until it rejoins its old
//! sequence of states. The score follows step by step, since taking one observation out of a row
//! or putting one in changes the marginal likelihood by its predictive probability.

use mdpcheck_model::IdVec;

use super::positions::Positions;
use crate::automaton::{Automaton, ENTRY, Edge, Run};
use crate::evidence::constants::MATERIAL_CHANGE;
use crate::evidence::score::{Candidate, GraphPrior, Odds, RowPrior, log_score};
use crate::ids::{ContextId, EdgeId, Position, StateId};

/// An automaton and the run of the corpus through it.
pub(crate) struct Replay<'p, 'a> {
    pub automaton: Automaton<'a>,
    pub row_prior: &'p RowPrior,
    pub run: Run,
    pub graph_prior: GraphPrior,
    /// The number of changes that were kept.
    changes: u32,
    /// For each state and for each edge, the number of the last change that mattered to it.
    state_changes: IdVec<StateId, u32>,
    edge_changes: IdVec<EdgeId, u32>,
    pub(super) positions: Positions,
    /// The edges and the positions that the open change has altered, with their old values.
    old_edges: Vec<(EdgeId, Edge)>,
    old_run: Vec<(Position, EdgeId)>,
    /// Whether each edge is in `old_edges`.
    touched: IdVec<EdgeId, bool>,
}

impl<'p, 'a> Replay<'p, 'a> {
    pub fn new(Candidate { automaton, graph_prior }: Candidate<'a>, row_prior: &'p RowPrior) -> Self {
        let mut replay = Self {
            run: automaton.run(),
            graph_prior,
            changes: 1,
            state_changes: IdVec::filled(automaton.contexts.len(), 1),
            edge_changes: IdVec::new(),
            positions: Positions::default(),
            old_edges: Vec::new(),
            old_run: Vec::new(),
            touched: IdVec::filled(automaton.edges.len(), false),
            automaton,
            row_prior,
        };
        replay.index();
        replay
    }

    /// Lists each edge's positions afresh.
    pub fn index(&mut self) {
        if !self.positions.are_fresh() {
            self.positions.index(&self.automaton, &self.run);
        }
    }

    /// Whether `edge` is part of the model and could lead elsewhere.
    pub fn movable(&self, edge: &Edge) -> bool {
        edge.count > 0 && !self.automaton.corpus.symbol(edge.symbol).stays
    }

    /// Each of `cells` is an edge and a part of its count. For each row that they touch, this gives the
    /// Bayes factor for those parts having the same distribution as the rest of the row.
    pub fn evidence(&self, cells: &mut [(EdgeId, u32)]) -> impl Iterator<Item = Odds> {
        let edge = |cell: &(EdgeId, u32)| self.automaton.edge(cell.0);
        cells.sort_unstable_by_key(|cell| (edge(cell).row, cell.0));
        cells.chunk_by(move |a, b| edge(a).row == edge(b).row).map(move |row| {
            let own: u32 = row.iter().map(|cell| cell.1).sum();
            let cells = row.iter().map(|cell| (edge(cell).symbol, cell.1, edge(cell).count - cell.1));
            self.row_prior.evidence(cells, self.automaton.totals[edge(&row[0]).row] - own)
        })
    }

    /// The log score of the automaton.
    pub fn score(&self) -> f64 {
        log_score(&self.automaton, self.row_prior, &self.graph_prior)
    }

    pub fn into_candidate(self) -> Candidate<'a> {
        Candidate { automaton: self.automaton, graph_prior: self.graph_prior }
    }

    pub fn add_state(&mut self, context: ContextId, layer: u32) -> StateId {
        self.graph_prior.add_state(context, layer);
        self.state_changes.push(0);
        self.automaton.add_state(context)
    }

    /// A number that grows with each kept change.
    pub fn changes(&self) -> u32 {
        self.changes
    }

    /// Whether the rows of `state` have changed much since [`Self::changes`] was `since`.
    pub fn state_changed(&self, state: StateId, since: u32) -> bool {
        self.state_changes[state] > since
    }

    /// Whether `edge` or the rows of its target have changed much since then.
    pub fn changed(&self, edge: EdgeId, since: u32) -> bool {
        self.edge_changes.get(edge).is_some_and(|&change| change > since)
            || self.state_changed(self.automaton.edge(edge).target, since)
    }

    /// As part of the open change, gives `edge` a new target.
    pub fn redirect(&mut self, edge: EdgeId, target: StateId) {
        self.touch(edge);
        self.automaton.edges[edge].target = target;
    }

    /// Replays the traces through the redirected edges and returns the gain in the log score. It
    /// gives up once the likelihood has fallen to `floor` times what it was.
    ///
    /// It replays at most `sample` positions of each edge. If that leaves any out, the change must be
    /// undone.
    pub fn gain(&mut self, floor: f64, sample: usize) -> Option<f64> {
        let positions = std::mem::take(&mut self.positions);

        let mut odds = Odds::default();
        let finished = (0..self.old_edges.len()).all(|index| {
            let edge = self.old_edges[index].0;
            positions
                .all(edge)
                .take(sample)
                .all(|&at| self.run[at] != edge || self.replay(at, &mut odds, floor))
        });
        self.positions = positions;
        if !finished {
            return None;
        }
        for index in 0..self.old_edges.len() {
            let (id, old) = self.old_edges[index];
            odds.times(self.reseat(old, *self.automaton.edge(id)));
        }
        for index in 0..self.old_edges.len() {
            let (id, old) = self.old_edges[index];
            self.reseat(*self.automaton.edge(id), old);
        }
        Some(odds.log())
    }

    /// Moves the steps after `position` to where its edge now leads. Returns whether `odds` stayed above
    /// `floor`.
    #[inline]
    fn replay(&mut self, mut position: Position, odds: &mut Odds, floor: f64) -> bool {
        let mut state = self.automaton.edge(self.run[position]).target;
        loop {
            position = position.next();
            let old_id = self.run[position];
            let old = *self.automaton.edge(old_id);
            if old_id == ENTRY || old.source == state {
                return true;
            }
            let new_id = self.automaton.find_or_add(state, old.symbol);
            let unused = self.touch(new_id) && self.automaton.edge(new_id).count == 0;
            if unused && !self.automaton.corpus.symbol(old.symbol).stays {
                self.automaton.edges[new_id].target = old.target;
            }
            self.touch(old_id);
            self.old_run.push((position, old_id));
            self.run[position] = new_id;

            let Automaton { edges, totals, .. } = &mut self.automaton;
            let new = edges[new_id];
            edges[old_id].count -= 1;
            totals[old.row] -= 1;
            let (pseudocount, concentration) = self.row_prior.parameters(old.symbol);
            let above = (pseudocount + f64::from(new.count)) * (concentration + f64::from(totals[old.row]));
            let below =
                (pseudocount + f64::from(old.count - 1)) * (concentration + f64::from(totals[new.row]));
            edges[new_id].count += 1;
            totals[new.row] += 1;
            odds.times(above / below);
            if odds.value() < floor {
                return false;
            }
            state = new.target;
        }
    }

    /// Saves `edge` for [`Self::undo`]. Returns whether the open change had not touched it before.
    #[inline]
    fn touch(&mut self, edge: EdgeId) -> bool {
        if edge.index() >= self.touched.len() {
            self.touched.resize(self.automaton.edges.len(), false);
        }
        let first = !std::mem::replace(&mut self.touched[edge], true);
        if first {
            self.old_edges.push((edge, *self.automaton.edge(edge)));
        }
        first
    }

    /// Takes back the open change.
    pub fn undo(&mut self) {
        for (position, edge) in self.old_run.drain(..).rev() {
            self.run[position] = edge;
        }
        for (id, old) in self.old_edges.drain(..) {
            let new = std::mem::replace(&mut self.automaton.edges[id], old);
            let total = &mut self.automaton.totals[old.row];
            *total = total.wrapping_add(old.count).wrapping_sub(new.count);
            self.touched[id] = false;
        }
    }

    /// Keeps the open change, whose [`Self::gain`] is known.
    pub fn keep(&mut self) {
        for (position, _) in self.old_run.drain(..) {
            self.positions.add(self.run[position], position);
        }
        self.changes += 1;
        self.edge_changes.resize(self.automaton.edges.len(), 0);
        for (id, old) in std::mem::take(&mut self.old_edges) {
            let new = *self.automaton.edge(id);
            self.reseat(old, new);
            self.touched[id] = false;
            let moved = f64::from(old.count.abs_diff(new.count));
            if old.target != new.target || moved > MATERIAL_CHANGE * f64::from(old.count) {
                self.edge_changes[id] = self.changes;
                if id != ENTRY {
                    self.state_changes[new.source] = self.changes;
                }
            }
        }
    }

    /// Tells the graph prior that an edge has changed, and returns the factor on the prior.
    fn reseat(&mut self, old: Edge, new: Edge) -> f64 {
        let before = if self.movable(&old) { self.graph_prior.leave(old.target) } else { 1.0 };
        let after = if self.movable(&new) { self.graph_prior.enter(new.target) } else { 1.0 };
        after / before
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use mdpcheck_model::NO_PROGRESS;
    use mdpcheck_traces::{SystemKind, TracesBuilder};
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::corpus::Corpus;
    use crate::evidence::merge::{Start, merge};
    use crate::tree::Tree;

    #[test]
    fn random_changes_gain_what_the_score_gains_and_keep_the_counts_true() {
        for (seed, kind) in (0..12).zip([SystemKind::Mdp, SystemKind::Mealy].into_iter().cycle()) {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let mut builder = TracesBuilder::new(kind);
            for _ in 0..40 {
                builder.start((kind == SystemKind::Mdp).then_some("x"));
                for _ in 0..random.random_range(0..12) {
                    builder.step(
                        ["a", "b"][random.random_range(0..2)],
                        ["x", "y", "err"][random.random_range(0..3)],
                    );
                }
            }
            let traces = builder.finish();
            let corpus =
                Corpus::new(&traces, crate::order::sorted(&traces), Some("err"), mdpcheck_model::Ends::Cut)
                    .unwrap();
            let tree = Tree::new(&corpus);
            let row_prior = RowPrior::fit(&tree);
            let start = Start { tolerance: 0.01, clock: Default::default(), max_states: 1000 };
            let merged = merge(&tree, &row_prior, &start, NO_PROGRESS).unwrap();
            let mut replay = Replay::new(merged, &row_prior);
            for _ in 0..100 {
                change_at_random(&mut replay, &mut random);
                assert_eq!(replay.automaton.run(), replay.run);
                let mut counts = IdVec::filled(replay.automaton.edges.len(), 0);
                replay.run.iter().skip(1).for_each(|&edge| counts[edge] += 1);
                assert!(replay.automaton.edges.iter().map(|edge| edge.count).eq(counts));
            }
        }
    }

    fn change_at_random(replay: &mut Replay, random: &mut ChaCha8Rng) {
        let before = replay.score();
        for _ in 0..3 {
            let edge = replay.run[Position::new(random.random_range(0..replay.run.len()))];
            if replay.movable(replay.automaton.edge(edge)) {
                let context = replay.automaton.next_context(edge);
                let members = replay.graph_prior.members(context, 0);
                let old = members.get(random.random_range(0..=members.len())).copied();
                let target = old.unwrap_or_else(|| replay.add_state(context, 0));
                replay.redirect(edge, target);
            }
        }
        let gain = replay.gain(0.0, usize::MAX).unwrap();
        let kept = random.random_bool(0.5);
        if kept {
            replay.keep()
        } else {
            replay.undo()
        }
        assert_abs_diff_eq!(replay.score() - before, if kept { gain } else { 0.0 }, epsilon = 1e-8);
    }
}

//! Changes to the automaton that can be scored exactly and then kept or undone.
//!
//! When an edge gets a new target, each trace through it is replayed only until it rejoins its old
//! sequence of states. The score follows step by step, since taking one observation out of a row
//! or putting one in changes the marginal likelihood by its predictive probability.

use rustc_hash::FxHashMap;

use super::prior::{Odds, Prior};
use crate::automaton::{Automaton, ENTRY, Edge};

/// The weight of a new state in the Chinese-restaurant prior, where an old one weighs as much as
/// the edges that enter it.
pub(super) const NEW_STATE: f64 = 1e-4;

/// An automaton and the run of the corpus through it.
pub(super) struct Replay<'p, 'a> {
    pub automaton: Automaton<'a>,
    pub prior: &'p Prior,
    /// The edge taken at each position.
    pub run: Vec<u32>,
    /// How many edges enter each state, and each context. Refusals do not count.
    pub entering: Vec<u32>,
    pub entering_context: Vec<u32>,
    positions: Vec<u32>,
    position_starts: Vec<u32>,
    /// Where edges have come to be taken since `positions` was made.
    new_positions: FxHashMap<u32, Vec<u32>>,
    /// The open change: edges and positions as they were, and whether each edge is among those.
    old_edges: Vec<(u32, Edge)>,
    old_run: Vec<(u32, u32)>,
    touched: Vec<bool>,
}

impl<'p, 'a> Replay<'p, 'a> {
    pub fn new(automaton: Automaton<'a>, prior: &'p Prior) -> Self {
        let mut run = Vec::with_capacity(automaton.corpus.steps.len());
        run.extend(automaton.run());
        let mut replay = Self {
            run,
            entering: vec![0; automaton.contexts.len()],
            entering_context: vec![0; automaton.corpus.context_count()],
            positions: Vec::new(),
            position_starts: Vec::new(),
            new_positions: FxHashMap::default(),
            old_edges: Vec::new(),
            old_run: Vec::new(),
            touched: vec![false; automaton.edges.len()],
            automaton,
            prior,
        };
        for edge in 0..replay.automaton.edges.len() {
            replay.enter(replay.automaton.edges[edge]);
        }
        replay
    }

    /// Lists each edge's positions afresh.
    pub fn index(&mut self) {
        self.position_starts.clear();
        self.position_starts.push(0);
        let mut end = 0;
        // Each entry starts at its edge's first slot and ends at the next edge's.
        self.position_starts.extend(self.automaton.edges.iter().map(|edge| {
            end += edge.count;
            end - edge.count
        }));
        self.positions.resize(end as usize, 0);
        for (&edge, position) in self.run[..self.run.len() - 1].iter().zip(0..) {
            let slot = &mut self.position_starts[edge as usize + 1];
            self.positions[*slot as usize] = position;
            *slot += 1;
        }
        self.new_positions.clear();
    }

    /// Where `edge` was taken when [`Self::index`] was last called.
    pub fn positions(&self, edge: u32) -> &[u32] {
        slice(&self.positions, &self.position_starts, edge)
    }

    /// Whether `edge` is part of the model and could lead elsewhere.
    pub fn movable(&self, edge: &Edge) -> bool {
        edge.count > 0 && !self.automaton.corpus.symbol(edge.symbol).refusal
    }

    pub fn add_state(&mut self, context: u32) -> u32 {
        self.entering.push(0);
        self.automaton.add_state(context)
    }

    /// As part of the open change, gives `edge` a new target.
    pub fn redirect(&mut self, edge: u32, target: u32) {
        self.touch(edge);
        self.automaton.edges[edge as usize].target = target;
    }

    /// Replays the traces through the redirected edges and returns the gain in the log score. It
    /// gives up once the likelihood has fallen by a factor of `floor`.
    pub fn gain(&mut self, floor: f64) -> Option<f64> {
        let positions = std::mem::take(&mut self.positions);
        let starts = std::mem::take(&mut self.position_starts);
        let new_positions = std::mem::take(&mut self.new_positions);
        let mut odds = Odds::default();
        let finished = (0..self.old_edges.len()).all(|index| {
            let edge = self.old_edges[index].0;
            let mut all =
                slice(&positions, &starts, edge).iter().chain(new_positions.get(&edge).into_iter().flatten());
            all.all(|&at| self.run[at as usize] != edge || self.replay(at as usize, &mut odds, floor))
        });
        (self.positions, self.position_starts, self.new_positions) = (positions, starts, new_positions);
        if !finished {
            return None;
        }
        for index in 0..self.old_edges.len() {
            let (id, old) = self.old_edges[index];
            odds.times(self.enter(*self.automaton.edge(id)) / self.leave(old));
        }
        for index in 0..self.old_edges.len() {
            let (id, old) = self.old_edges[index];
            self.enter(old);
            self.leave(*self.automaton.edge(id));
        }
        Some(odds.log())
    }

    /// Moves the steps after `position` to where its edge now leads. Is `odds` still above `floor`?
    #[inline]
    fn replay(&mut self, mut position: usize, odds: &mut Odds, floor: f64) -> bool {
        let mut state = self.automaton.edge(self.run[position]).target;
        loop {
            position += 1;
            let old_id = self.run[position];
            let old = *self.automaton.edge(old_id);
            if old_id == ENTRY || old.source == state {
                return true;
            }
            let new_id = self.automaton.find_or_add(state, old.symbol);
            let unused = self.touch(new_id) && self.automaton.edge(new_id).count == 0;
            if unused && !self.automaton.corpus.symbol(old.symbol).refusal {
                self.automaton.edges[new_id as usize].target = old.target;
            }
            self.touch(old_id);
            self.old_run.push((position as u32, old_id));
            self.run[position] = new_id;

            let Automaton { edges, totals, .. } = &mut self.automaton;
            let new = edges[new_id as usize];
            edges[old_id as usize].count -= 1;
            totals[old.row as usize] -= 1;
            let (mass, whole) = (self.prior.masses[old.symbol as usize], self.prior.concentration);
            let above = (mass + f64::from(new.count)) * (whole + f64::from(totals[old.row as usize]));
            let below = (mass + f64::from(old.count - 1)) * (whole + f64::from(totals[new.row as usize]));
            edges[new_id as usize].count += 1;
            totals[new.row as usize] += 1;
            odds.times(above / below);
            if odds.below(floor) {
                return false;
            }
            state = new.target;
        }
    }

    /// Saves `edge` for [`Self::undo`]. Is this the first time in the open change?
    #[inline]
    fn touch(&mut self, edge: u32) -> bool {
        if edge as usize >= self.touched.len() {
            self.touched.resize(self.automaton.edges.len(), false);
        }
        let first = !std::mem::replace(&mut self.touched[edge as usize], true);
        if first {
            self.old_edges.push((edge, *self.automaton.edge(edge)));
        }
        first
    }

    /// Takes back the open change.
    pub fn undo(&mut self) {
        for (position, edge) in self.old_run.drain(..).rev() {
            self.run[position as usize] = edge;
        }
        for (id, old) in self.old_edges.drain(..) {
            let new = std::mem::replace(&mut self.automaton.edges[id as usize], old);
            let total = &mut self.automaton.totals[old.row as usize];
            *total = total.wrapping_add(old.count).wrapping_sub(new.count);
            self.touched[id as usize] = false;
        }
    }

    /// Keeps the open change, whose [`Self::gain`] is known.
    pub fn keep(&mut self) {
        for (position, _) in self.old_run.drain(..) {
            self.new_positions.entry(self.run[position as usize]).or_default().push(position);
        }
        for (id, old) in std::mem::take(&mut self.old_edges) {
            self.enter(*self.automaton.edge(id));
            self.leave(old);
            self.touched[id as usize] = false;
        }
    }

    /// Seats `edge` at its target, and returns the prior probability of that.
    fn enter(&mut self, edge: Edge) -> f64 {
        if !self.movable(&edge) {
            return 1.0;
        }
        let probability = self.seating(edge.target);
        self.entering[edge.target as usize] += 1;
        self.entering_context[self.automaton.contexts[edge.target as usize] as usize] += 1;
        probability
    }

    /// The reverse of [`Self::enter`], with the same result.
    fn leave(&mut self, edge: Edge) -> f64 {
        if !self.movable(&edge) {
            return 1.0;
        }
        self.entering[edge.target as usize] -= 1;
        self.entering_context[self.automaton.contexts[edge.target as usize] as usize] -= 1;
        self.seating(edge.target)
    }

    /// The prior probability that one more edge into its context enters `state`.
    pub fn seating(&self, state: u32) -> f64 {
        let all = self.entering_context[self.automaton.contexts[state as usize] as usize];
        f64::from(self.entering[state as usize]).max(NEW_STATE) / (f64::from(all) + NEW_STATE)
    }
}

fn slice<'s>(positions: &'s [u32], starts: &[u32], edge: u32) -> &'s [u32] {
    match starts.get(edge as usize..edge as usize + 2) {
        Some(&[start, end]) => &positions[start as usize..end as usize],
        _ => &[],
    }
}

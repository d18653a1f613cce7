//! The equations of one component, copied into one compact stream.

use mdpcheck_model::{ChoiceId, IdVec, StateId};
use mdpcheck_syntax::Direction;

use super::Equations;
use crate::Bounds;

/// Errors are relative to a value plus this, so that underflow cannot stall a solver.
pub(super) const FLOOR: f64 = 1e-280;

/// How many states are fetched into the cache at once.
const READ_AHEAD: usize = 64;

/// The top bits of a column mark the last entry of a row, and of a node.
pub(super) const ENDS_ROW: u32 = 1 << 30;
const ENDS_NODE: u32 = 1 << 31;
pub(super) const COLUMN: u32 = ENDS_ROW - 1;

/// `x[node] = best over its rows of Σ weight · x[column]`, where no row has its own node.
///
/// A row goes by the index of its first entry. The columns after the nodes are constants: all that
/// a row earns or gets from outside the component is one such entry, its first, with weight 1.
pub(super) struct System {
    pub direction: Direction,
    /// Where each node's entries start.
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub weights: Vec<f64>,
    pub constants: Vec<Constant>,
    /// Each row with its choice in the MDP, if a scheduler is wanted.
    pub choices: Option<Vec<(u32, ChoiceId)>>,
    pub row_count: usize,
    /// The relative error that the constants bring in.
    pub inherited_error: f64,
    /// The most transitions of any of the choices.
    pub longest_row: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Constant {
    pub value: Bounds,
    /// The row's probability of leaving the component.
    pub leak: f64,
}

/// For each node, the bounds on its value and, if a scheduler is wanted, a row that attains it.
pub(super) struct Solution {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub rows: Vec<u32>,
}

/// A component's states and their numbers.
pub(super) struct Members<'a> {
    /// Those of one node stand together, in the order of the nodes.
    pub states: &'a [StateId],
    /// For all states of the MDP; this component's start at `first`.
    pub nodes: &'a IdVec<StateId, u32>,
    pub first: usize,
}

impl System {
    pub fn new(
        equations: &Equations,
        members: &Members,
        values: &IdVec<StateId, Bounds>,
        with_choices: bool,
    ) -> Self {
        let mdp = equations.graph.mdp;
        let node_of = |state: StateId| (members.nodes[state] as usize).wrapping_sub(members.first);
        let nodes = members.states.last().map_or(0, |&state| node_of(state) + 1);
        let mut system = Self {
            direction: equations.direction,
            starts: Vec::with_capacity(nodes + 1),
            columns: Vec::with_capacity(2 * nodes),
            weights: Vec::with_capacity(2 * nodes),
            constants: Vec::new(),
            choices: with_choices.then(Vec::new),
            row_count: 0,
            inherited_error: 0.0,
            longest_row: 0,
        };
        system.starts.push(0);
        let mut read = 0usize;
        for (node, states) in members.states.chunk_by(|&a, &b| node_of(a) == node_of(b)).enumerate() {
            for &state in states {
                if read.is_multiple_of(READ_AHEAD) {
                    // These loads do not wait for each other, so their cache misses overlap.
                    let ahead = members.states[read..].iter().take(READ_AHEAD);
                    let branches = ahead.filter_map(|&state| mdp.branches(state).next());
                    std::hint::black_box(
                        branches.fold(0, |sum, (target, p)| sum ^ node_of(target) ^ p as usize),
                    );
                }
                read += 1;
                for choice in mdp.choices(state) {
                    let reward = Bounds::exactly(equations.rewards.step(state, choice));
                    let (mut constant, mut moving) = (Constant { value: reward, leak: 0.0 }, 0.0);
                    for (target, probability) in
                        mdp.distribution(choice).filter(|&(target, _)| node_of(target) != node)
                    {
                        moving += probability;
                        if node_of(target) >= nodes {
                            constant = Constant {
                                value: constant.value.plus(probability, values[target]),
                                leak: constant.leak + probability,
                            };
                        }
                    }
                    // A row that only loops, or may end in infinity, is never the best.
                    if moving == 0.0
                        || (constant.value.lower == f64::INFINITY && system.direction == Direction::Min)
                    {
                        continue;
                    }
                    system.start_row(choice, mdp.targets(choice).len(), constant, moving, nodes);
                    for (target, probability) in mdp.distribution(choice) {
                        if node_of(target) < nodes && node_of(target) != node {
                            system.columns.push(node_of(target) as u32);
                            system.weights.push(probability / moving);
                        }
                    }
                    system.mark(ENDS_ROW);
                }
            }
            debug_assert!(
                system.starts[node] < system.size() as u32,
                "graph analysis leaves every node a row"
            );
            system.mark(ENDS_NODE);
            system.starts.push(system.size() as u32);
        }
        system
    }

    fn mark(&mut self, flag: u32) {
        self.columns.last_mut().into_iter().for_each(|column| *column |= flag);
    }

    /// `moving` is what is left of the row without its self-loop, which is divided out.
    #[inline]
    fn start_row(
        &mut self,
        choice: ChoiceId,
        transitions: usize,
        constant: Constant,
        moving: f64,
        nodes: usize,
    ) {
        self.row_count += 1;
        self.longest_row = self.longest_row.max(transitions);
        if let Some(choices) = &mut self.choices {
            choices.push((self.columns.len() as u32, choice));
        }
        if constant.leak == 0.0 && constant.value.upper == 0.0 {
            return;
        }
        let value = constant.value.rounded_outwards(2 * transitions).over(moving);
        let constant = Constant { value, leak: constant.leak / moving };
        // Most models repeat a few constants, such as the reward of a step.
        let recent = self.constants.iter().enumerate().rev().take(4).find(|&(_, known)| *known == constant);
        let index = recent.map(|(index, _)| index).unwrap_or_else(|| {
            let error = (value.upper - value.lower) / (value.upper + value.lower + FLOOR / moving);
            self.inherited_error = self.inherited_error.max(error);
            self.constants.push(constant);
            self.constants.len() - 1
        });
        self.columns.push((nodes + index) as u32);
        self.weights.push(1.0);
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The work of one sweep.
    pub fn size(&self) -> usize {
        self.columns.len()
    }

    pub fn rows(&self, node: usize) -> impl Iterator<Item = usize> {
        let (start, end) = (self.starts[node] as usize, self.starts[node + 1] as usize);
        (start..end).filter(move |&entry| entry == start || self.columns[entry - 1] & ENDS_ROW != 0)
    }

    /// The index after the last entry of `row`.
    #[inline]
    pub fn row_end(&self, row: usize) -> usize {
        row + 1 + self.columns[row..].iter().take_while(|&column| column & ENDS_ROW == 0).count()
    }

    /// The entries of `row` that lead to nodes.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let all = (row..self.row_end(row))
            .map(|entry| ((self.columns[entry] & COLUMN) as usize, self.weights[entry]));
        all.filter(|&(column, _)| column < self.nodes())
    }

    pub fn constant(&self, row: usize) -> Constant {
        let index = ((self.columns[row] & COLUMN) as usize).checked_sub(self.nodes());
        index.map_or(Constant { value: Bounds::ZERO, leak: 0.0 }, |index| self.constants[index])
    }

    /// The best row of `node` for `x`, which holds the constants too, and its value.
    #[inline]
    pub fn best_row(&self, node: usize, x: &[f64]) -> (usize, f64) {
        let (start, end) = (self.starts[node] as usize, self.starts[node + 1] as usize);
        let sign = if self.direction == Direction::Max { 1.0 } else { -1.0 };
        let (mut best, mut row, mut sum) = ((start, f64::NEG_INFINITY), start, 0.0);
        for ((after, &column), &weight) in
            (start + 1..).zip(&self.columns[start..end]).zip(&self.weights[start..end])
        {
            sum += weight * x[(column & COLUMN) as usize];
            if column & ENDS_ROW != 0 {
                best = std::hint::select_unpredictable(sign * sum > best.1, (row, sign * sum), best);
                (row, sum) = (after, 0.0);
            }
        }
        (best.0, sign * best.1)
    }

    /// The choices in the MDP that `rows` stand for.
    pub fn choices_of(&self, rows: &[u32]) -> Vec<ChoiceId> {
        let Some(choices) = &self.choices else { return Vec::new() };
        rows.iter().map(|&row| choices[choices.partition_point(|&(start, _)| start < row)].1).collect()
    }
}

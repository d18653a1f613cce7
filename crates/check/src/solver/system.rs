//! The equations of one component, copied into compact arrays.

use std::ops::Range;

use mdpcheck_syntax::Direction;

use super::Equations;
use crate::Bounds;

/// Errors are relative to a value plus this, so that underflow cannot stall a solver.
pub(super) const FLOOR: f64 = 1e-280;

/// `x[node] = best over its rows of constant + Σ weight · x[column]`, where no row has its own node.
pub(super) struct System {
    pub direction: Direction,
    pub row_starts: Vec<u32>,
    pub entry_starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub weights: Vec<f64>,
    /// For each row: its reward and what it gets from outside the component.
    pub constants: Vec<Bounds>,
    /// For each row: its probability of leaving the component.
    pub leaks: Vec<f64>,
    /// For each row: its choice in the MDP.
    pub choices: Vec<u32>,
    /// The relative error that the constants bring in.
    pub inherited_error: f64,
    /// The most transitions of any of the choices.
    pub longest_row: usize,
}

/// For each node, its value and a row, or a choice in the MDP, that attains it.
pub(super) struct Solution {
    pub values: Vec<Bounds>,
    pub choices: Vec<u32>,
}

impl Solution {
    pub fn into_global(mut self, system: &System) -> Self {
        self.choices.iter_mut().for_each(|row| *row = system.choices[*row as usize]);
        self
    }
}

impl System {
    /// The system of `members`, whose numbers in `nodes` start at `first`.
    pub fn new(
        equations: &Equations,
        members: &[u32],
        first: usize,
        nodes: &[u32],
        values: &[Bounds],
    ) -> Self {
        let mdp = equations.graph.mdp;
        let node_of = |state: usize| (nodes[state] as usize).wrapping_sub(first);
        let mut members = members.to_vec();
        members.sort_by_key(|&state| nodes[state as usize]);
        let rows: usize = members.iter().map(|&state| mdp.choices(state as usize).len()).sum();
        let entries = members.iter().map(|&state| mdp.successors(state as usize).len()).sum();
        let starts = |count: usize| {
            let mut starts = Vec::with_capacity(count + 1);
            starts.push(0);
            starts
        };
        let mut system = Self {
            direction: equations.direction,
            row_starts: starts(members.len()),
            entry_starts: starts(rows),
            columns: Vec::with_capacity(entries),
            weights: Vec::with_capacity(entries),
            constants: Vec::with_capacity(rows),
            leaks: Vec::with_capacity(rows),
            choices: Vec::with_capacity(rows),
            inherited_error: 0.0,
            longest_row: 0,
        };
        for (node, states) in members.chunk_by(|&a, &b| nodes[a as usize] == nodes[b as usize]).enumerate() {
            for (state, choice) in
                states.iter().flat_map(|&s| mdp.choices(s as usize).map(move |c| (s as usize, c)))
            {
                let (mut constant, mut leak, mut moving) =
                    (Bounds::exactly(equations.rewards.step(state, choice)), 0.0, 0.0);
                for (target, probability) in mdp.distribution(choice) {
                    match node_of(target) {
                        column if column == node => continue,
                        column if column < members.len() => {
                            system.columns.push(column as u32);
                            system.weights.push(probability);
                        }
                        _ => {
                            constant = constant.plus(probability, values[target]);
                            leak += probability;
                        }
                    }
                    moving += probability;
                }
                system.end_row(choice, mdp.targets(choice).len(), constant, leak, moving);
            }
            system.row_starts.push(system.choices.len() as u32);
        }
        system
    }

    /// Divides out the self-loop. A row that only loops, or may end in infinity, is never the best.
    #[inline]
    fn end_row(&mut self, choice: usize, transitions: usize, constant: Bounds, leak: f64, moving: f64) {
        let start = self.entry_starts[self.choices.len()] as usize;
        if moving == 0.0 || (constant.lower == f64::INFINITY && self.direction == Direction::Min) {
            self.columns.truncate(start);
            self.weights.truncate(start);
            return;
        }
        if moving != 1.0 {
            self.weights[start..].iter_mut().for_each(|weight| *weight /= moving);
        }
        let mut constant = constant;
        if leak > 0.0 || constant.upper > 0.0 {
            constant = constant.rounded_outwards(2 * transitions).over(moving);
            let error =
                (constant.upper - constant.lower) / (constant.upper + constant.lower + FLOOR / moving);
            self.inherited_error = self.inherited_error.max(error);
        }
        self.longest_row = self.longest_row.max(transitions);
        self.entry_starts.push(self.columns.len() as u32);
        self.constants.push(constant);
        self.leaks.push(leak / moving);
        self.choices.push(choice as u32);
    }

    pub fn nodes(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// The work of one sweep.
    pub fn size(&self) -> usize {
        self.columns.len() + self.choices.len()
    }

    #[inline(always)]
    pub fn rows(&self, node: usize) -> Range<usize> {
        self.row_starts[node] as usize..self.row_starts[node + 1] as usize
    }

    #[inline(always)]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.entry_starts[row] as usize..self.entry_starts[row + 1] as usize;
        self.columns[range.clone()]
            .iter()
            .zip(&self.weights[range])
            .map(|(&column, &weight)| (column as usize, weight))
    }
}

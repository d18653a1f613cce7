//! The best row of each node, as a smaller system of its own, for estimates only.
//!
//! Under one policy most nodes of a protocol have a single successor. Their values follow from that of
//! the next node that branches, so only those nodes are swept, and each sweep carries a value further.

use super::krylov::Krylov;
use super::sweeps::sweep_rows;
use super::system::{COLUMN, ENDS_ROW, System};

/// A row that keeps more than this share to itself is taken never to leave.
const TRAPPED: f64 = 1.0 - 1e-14;
/// Such a row's value is raised as if it went round this often, until another row is better.
const ROUNDS_IN_TRAP: f64 = 16.0;

#[derive(Default)]
pub(super) struct Policy {
    /// One for each node.
    links: Vec<Link>,
    kept: Vec<Kept>,
    /// The rows of the kept nodes, as a stream for [`sweep_rows`].
    columns: Vec<u32>,
    weights: Vec<f64>,
    /// The values of the kept nodes, and then a 1 for the constants.
    values: Vec<f64>,
}

/// A node's value is `offset + factor · value(to)`.
#[derive(Clone, Copy)]
struct Link {
    offset: f64,
    factor: f64,
    to: To,
}

#[derive(Clone, Copy)]
enum To {
    /// Another node, by the entry of its row.
    Next(u32),
    /// The same, while the link is being followed.
    Followed(u32),
    Kept(u32),
}

/// A node with the constant and the other entries of its row.
struct Kept {
    node: usize,
    constant: f64,
    entries: std::ops::Range<usize>,
}

impl Policy {
    /// Takes the best rows for `x`, in a sweep that improves it. Returns the work that this took.
    pub fn pick(&mut self, system: &System, x: &mut [f64]) -> usize {
        self.links.clear();
        self.kept.clear();
        for node in 0..system.nodes() {
            let row;
            (row, x[node]) = system.best_row(node, x);
            let first = (system.columns[row] & COLUMN) as usize;
            let has_constant = first >= system.nodes();
            let constant = if has_constant { x[first] } else { 0.0 };
            let entries = row + usize::from(has_constant)..system.row_end(row);
            let link = match entries.len() {
                0 => Link { offset: constant, factor: 0.0, to: To::Kept(0) },
                1 => Link {
                    offset: constant,
                    factor: system.weights[entries.start],
                    to: To::Next(entries.start as u32),
                },
                _ => self.keep(Kept { node, constant, entries }),
            };
            self.links.push(link);
        }
        self.follow_links(system);
        self.write_rows(system, x);
        2 * system.size() + 4 * system.nodes()
    }

    fn keep(&mut self, kept: Kept) -> Link {
        self.kept.push(kept);
        Link { offset: 0.0, factor: 1.0, to: To::Kept(self.kept.len() as u32 - 1) }
    }

    /// Makes every link lead to a kept node. One node of each cycle of links is kept too.
    fn follow_links(&mut self, system: &System) {
        let mut path = Vec::new();
        for mut node in 0..self.links.len() {
            while let To::Next(entry) = self.links[node].to {
                self.links[node].to = To::Followed(entry);
                path.push(node);
                node = (system.columns[entry as usize] & COLUMN) as usize;
            }
            if let Link { offset, to: To::Followed(entry), .. } = self.links[node] {
                let entries = entry as usize..entry as usize + 1;
                self.links[node] = self.keep(Kept { node, constant: offset, entries });
            }
            let mut next = self.links[node];
            while let Some(node) = path.pop() {
                let link = &mut self.links[node];
                if let Link { offset, factor, to: To::Followed(_) } = *link {
                    *link =
                        Link { offset: offset + factor * next.offset, factor: factor * next.factor, ..next };
                }
                next = *link;
            }
        }
    }

    fn write_rows(&mut self, system: &System, x: &[f64]) {
        let Self { links, kept, columns, weights, values } = self;
        columns.clear();
        weights.clear();
        values.clear();
        values.extend(kept.iter().map(|kept| x[kept.node]).chain([1.0]));
        for (own, &Kept { node, mut constant, ref entries }) in kept.iter().enumerate() {
            let (start, mut staying) = (columns.len(), 0.0);
            for (&column, &weight) in
                system.columns[entries.clone()].iter().zip(&system.weights[entries.clone()])
            {
                let link = links[(column & COLUMN) as usize];
                constant += weight * link.offset;
                if link.kept() == own {
                    staying += weight * link.factor;
                } else {
                    columns.push(link.kept() as u32);
                    weights.push(weight * link.factor);
                }
            }
            if staying > TRAPPED {
                constant = x[node] + ROUNDS_IN_TRAP * constant;
            } else if staying > 0.0 {
                weights[start..]
                    .iter_mut()
                    .chain([&mut constant])
                    .for_each(|weight| *weight /= 1.0 - staying);
            }
            if constant > 0.0 || columns.len() == start {
                columns.push(kept.len() as u32);
                weights.push(constant);
            }
            columns.last_mut().into_iter().for_each(|column| *column |= ENDS_ROW);
        }
    }

    /// Does `count` Gauss-Seidel sweeps, and returns their work.
    pub fn sweep(&mut self, count: usize) -> usize {
        (0..count).for_each(|_| sweep_rows(&self.columns, &self.weights, &mut self.values));
        count * self.columns.len()
    }

    /// Improves the values by `krylov`. Returns the work, and whether that succeeded.
    pub fn solve(&mut self, krylov: &mut Krylov) -> (usize, bool) {
        let improved = krylov.improve(&self.columns, &self.weights, &mut self.values, self.kept.len());
        // The vector operations cost as much again as the sweeps.
        (2 * krylov.sweeps * self.columns.len(), improved)
    }

    /// Gives every node of `x` the value that follows from those of the kept ones.
    pub fn write(&self, x: &mut [f64]) {
        for (x, link) in x.iter_mut().zip(&self.links) {
            *x = link.offset + link.factor * self.values[link.kept()];
        }
    }
}

impl Link {
    #[inline(always)]
    fn kept(self) -> usize {
        let (To::Kept(index) | To::Next(index) | To::Followed(index)) = self.to;
        debug_assert!(matches!(self.to, To::Kept(_)));
        index as usize
    }
}

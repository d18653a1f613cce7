//! Gauss-Seidel sweeps over a stream of entries.
//!
//! Rows of uneven length would mispredict a branch at each end, so an entry's two flags index
//! tables of caps instead. A node may hold a partial result meanwhile: no row reads its own node.

use mdpcheck_syntax::Direction;

use super::system::{COLUMN, ENDS_ROW, System};
use crate::bounds::{greater, lesser};

const INFINITY: f64 = f64::INFINITY;
/// The lesser of a value and this is the value within a row or node, and 0 at its end.
static WITHIN_ROW: [f64; 4] = [INFINITY, 0.0, 0.0, 0.0];
static WITHIN_NODE: [f64; 4] = [INFINITY, INFINITY, 0.0, 0.0];
static KEPT_IN_ROW: [f64; 4] = [1.0, 0.0, 0.0, 0.0];
/// The greater of a value and this is the value within a node, and infinite at its end.
static PAST_NODE: [f64; 4] = [0.0, 0.0, INFINITY, INFINITY];

/// Calls `visit` with each entry's flags and its product with `x`.
#[inline(always)]
fn each_entry(
    columns: &[u32],
    weights: &[f64],
    x: &mut [f64],
    mut visit: impl FnMut(usize, f64, &mut [f64]),
) {
    for (&column, &weight) in columns.iter().zip(weights) {
        visit((column >> ENDS_ROW.trailing_zeros()) as usize, weight * x[(column & COLUMN) as usize], x);
    }
}

/// For a stream with one row a node.
pub(super) fn sweep_rows(columns: &[u32], weights: &[f64], x: &mut [f64]) {
    let (mut node, mut sum) = (0, 0.0);
    each_entry(columns, weights, x, |flags, product, x| {
        sum += product;
        x[node] = sum;
        sum = lesser(sum, WITHIN_ROW[flags]);
        node += flags & 1;
    });
}

/// The same for values that may be negative.
pub(super) fn sweep_signed_rows(columns: &[u32], weights: &[f64], x: &mut [f64]) {
    let (mut node, mut sum) = (0, 0.0);
    each_entry(columns, weights, x, |flags, product, x| {
        sum += product;
        x[node] = sum;
        sum *= KEPT_IN_ROW[flags];
        node += flags & 1;
    });
}

/// Sets each node to `update` of the node and its backup. That is called after every entry, and
/// the last call for a node counts.
#[inline(always)]
pub(super) fn sweep(system: &System, x: &mut [f64], mut update: impl FnMut(usize, f64) -> f64) {
    let (mut node, mut sum) = (0, 0.0);
    if system.direction == Direction::Max {
        let mut best = 0.0;
        each_entry(&system.columns, &system.weights, x, |flags, product, x| {
            sum += product;
            // A partial sum is below its whole, so it does a maximum no harm.
            best = greater(best, sum);
            x[node] = update(node, best);
            (sum, best) = (lesser(sum, WITHIN_ROW[flags]), lesser(best, WITHIN_NODE[flags]));
            node += flags >> 1;
        });
    } else {
        let mut best = INFINITY;
        each_entry(&system.columns, &system.weights, x, |flags, product, x| {
            sum += product;
            best = lesser(best, greater(sum, WITHIN_ROW[flags]));
            x[node] = update(node, best);
            (sum, best) = (lesser(sum, WITHIN_ROW[flags]), greater(best, PAST_NODE[flags]));
            node += flags >> 1;
        });
    }
}

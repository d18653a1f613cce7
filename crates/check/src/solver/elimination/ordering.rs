//! The order in which states are eliminated, which decides the fill-in. Only the graph is needed for it.
//!
//! Approximate minimum degree is quick and suits grids: Amestoy, Davis and Duff, SIAM Journal on Matrix
//! Analysis and Applications 17(4), 1996 (doi:10.1137/S0895479894278952). It ignores the direction of
//! the steps, so Markowitz's rule gets a short try too: Management Science 3(3), 1957 (doi:10.1287/mnsc.3.3.255).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::MAX_FILL;

/// An operation on a hash set costs as much as this many entries of a sweep.
const PRICE: usize = 3;
/// Minimum degree costs about this much for each step in the graph.
const PRICE_OF_DEGREES: usize = 32;

/// An order for the states with these `rows` of successors, unless `pay` refuses its work.
pub(super) fn least_fill(rows: &[Vec<u32>], mut pay: impl FnMut(usize) -> Option<()>) -> Option<Vec<u32>> {
    pay(PRICE_OF_DEGREES * rows.iter().map(Vec::len).sum::<usize>())?;
    let (order, mut allowed) = minimum_degree(rows)?;
    let directed = markowitz(rows, |work| {
        allowed = allowed.checked_sub(2 * work)?;
        pay(work)
    });
    Some(directed.unwrap_or(order))
}

/// Its order, and the most multiplications that elimination then takes.
fn minimum_degree(rows: &[Vec<u32>]) -> Option<(Vec<u32>, usize)> {
    let (mut starts, mut columns) = (vec![0], Vec::new());
    for (state, row) in rows.iter().enumerate() {
        let mut row: Vec<usize> = row.iter().map(|&column| column as usize).chain([state]).collect();
        row.sort_unstable();
        row.dedup();
        columns.extend(row);
        starts.push(columns.len());
    }
    let (order, _, info) = amd::order(rows.len(), &starts, &columns, &amd::Control::default()).ok()?;
    Some((order.into_iter().map(|state| state as u32).collect(), info.n_mult_subs_lu))
}

/// Takes next the state with the least product of its sources and its successors.
fn markowitz(rows: &[Vec<u32>], mut pay: impl FnMut(usize) -> Option<()>) -> Option<Vec<u32>> {
    let others =
        |(row, state): (&Vec<u32>, u32)| row.iter().copied().filter(|&column| column != state).collect();
    let mut rows: Vec<FxHashSet<u32>> = rows.iter().zip(0..).map(others).collect();
    let mut sources = vec![Vec::new(); rows.len()];
    for (row, state) in rows.iter().zip(0u32..) {
        row.iter().for_each(|&column| sources[column as usize].push(state));
    }
    let mut in_degrees: Vec<usize> = sources.iter().map(Vec::len).collect();
    // The cost under which each state is queued. An eliminated one has none.
    let mut costs: Vec<_> =
        rows.iter().zip(&in_degrees).map(|(row, sources)| Some(row.len() * sources)).collect();
    let mut queue: BinaryHeap<_> = costs.iter().copied().zip(0u32..).map(Reverse).collect();
    let (mut order, mut fill) = (Vec::with_capacity(rows.len()), 0);
    while let Some(Reverse((cost, state))) = queue.pop() {
        if cost != costs[state as usize] {
            continue;
        }
        costs[state as usize] = None;
        let row: Vec<u32> = std::mem::take(&mut rows[state as usize]).into_iter().collect();
        let mut entering = std::mem::take(&mut sources[state as usize]);
        entering.retain(|&source| costs[source as usize].is_some());
        pay(PRICE * ((entering.len() + 4) * (row.len() + 4))).filter(|()| fill <= MAX_FILL)?;
        for &source in &entering {
            let own = &mut rows[source as usize];
            own.remove(&state);
            for &column in row.iter().filter(|&&column| column != source) {
                if own.insert(column) {
                    sources[column as usize].push(source);
                    in_degrees[column as usize] += 1;
                    fill += 1;
                }
            }
        }
        row.iter().for_each(|&column| in_degrees[column as usize] -= 1);
        for &neighbour in entering.iter().chain(&row) {
            let cost = Some(rows[neighbour as usize].len() * in_degrees[neighbour as usize]);
            if std::mem::replace(&mut costs[neighbour as usize], cost) != cost {
                queue.push(Reverse((cost, neighbour)));
            }
        }
        order.push(state);
    }
    Some(order)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    use super::*;

    #[test]
    fn both_orders_hold_each_state_once() {
        for seed in 0..300 {
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            let count = rng.random_range(1..if seed % 10 == 0 { 400 } else { 30 });
            let row = |_| {
                let length = if rng.random_bool(0.02) { count } else { rng.random_range(0..4) };
                (0..length).map(|_| rng.random_range(0..count)).collect()
            };
            let rows: Vec<Vec<u32>> = (0..count).map(row).collect();
            for mut order in [minimum_degree(&rows).unwrap().0, markowitz(&rows, |_| Some(())).unwrap()] {
                order.sort_unstable();
                assert!(order.into_iter().eq(0..count), "seed {seed}");
            }
        }
    }
}

//! Eliminates next the state that can cause the least fill-in: Markowitz, Management Science 3(3),
//! 1957 (doi:10.1287/mnsc.3.3.255). Only the graph is needed for that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::MAX_FILL;

/// An operation on a hash set costs as much as this many entries of a sweep.
const PRICE: usize = 3;

/// An order for the states with these `rows` of successors, and the multiplications that it takes.
/// It gives up when `pay` refuses its work.
pub(super) fn least_fill(
    rows: impl Iterator<Item = impl Iterator<Item = u32>>,
    mut pay: impl FnMut(usize) -> Option<()>,
) -> Option<(Vec<u32>, usize)> {
    let mut rows: Vec<FxHashSet<u32>> =
        rows.zip(0..).map(|(row, state)| row.filter(|&column| column != state).collect()).collect();
    let mut sources = vec![Vec::new(); rows.len()];
    for (row, state) in rows.iter().zip(0u32..) {
        row.iter().for_each(|&column| sources[column as usize].push(state));
    }
    let mut in_degrees: Vec<usize> = sources.iter().map(Vec::len).collect();
    // The cost under which each state is queued. An eliminated one has none.
    let mut costs: Vec<_> =
        rows.iter().zip(&in_degrees).map(|(row, sources)| Some(row.len() * sources)).collect();
    let mut queue: BinaryHeap<_> = costs.iter().copied().zip(0u32..).map(Reverse).collect();
    let (mut order, mut total, mut fill) = (Vec::with_capacity(rows.len()), 0, 0);
    while let Some(Reverse((cost, state))) = queue.pop() {
        if cost != costs[state as usize] {
            continue;
        }
        costs[state as usize] = None;
        let row: Vec<u32> = std::mem::take(&mut rows[state as usize]).into_iter().collect();
        let mut entering = std::mem::take(&mut sources[state as usize]);
        entering.retain(|&source| costs[source as usize].is_some());
        total += entering.len() * (row.len() + 2);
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
    Some((order, total))
}

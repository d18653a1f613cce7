//! Puts traces in an order that depends only on their content.

use mdpcheck_traces::{Ending, Traces};
use rayon::prelude::*;

/// All that the learner sees of the trace at `index`.
pub(crate) fn content(traces: &Traces, index: u32) -> (u32, &[u32], Ending) {
    let trace = traces.get(index as usize);
    (trace.first_output, trace.steps, traces.ending(index as usize))
}

/// The indices of all traces, with equal traces side by side.
pub(crate) fn sorted(traces: &Traces) -> Vec<u32> {
    // The hash only makes the comparisons quick. It is our own so that it is the same everywhere.
    let hash = |index| {
        let (first, steps, _) = content(traces, index);
        steps.iter().fold(u64::from(first), |hash, &step| scramble(hash.rotate_left(5) ^ u64::from(step)))
    };
    let mut order: Vec<_> =
        (0..traces.len() as u32).into_par_iter().map(|index| (hash(index), index)).collect();
    order.par_sort_unstable_by(|a, b| {
        a.0.cmp(&b.0).then_with(|| content(traces, a.1).cmp(&content(traces, b.1)))
    });
    order.into_iter().map(|(_, index)| index).collect()
}

/// The groups of equal traces among `sorted` ones.
pub(crate) fn groups<'a>(traces: &'a Traces, sorted: &'a [u32]) -> impl Iterator<Item = &'a [u32]> {
    sorted.chunk_by(|&a, &b| content(traces, a) == content(traces, b))
}

/// A fixed shuffle, so that any stretch of the traces is a fair sample.
pub(crate) fn shuffled(mut order: Vec<u32>) -> Vec<u32> {
    let mut random = 0u64;
    for last in 1..order.len() {
        random = scramble(random);
        order.swap(last, (((random >> 32) * (last as u64 + 1)) >> 32) as usize);
    }
    order
}

/// One step of Knuth's MMIX generator.
fn scramble(value: u64) -> u64 {
    value.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407)
}

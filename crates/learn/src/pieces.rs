//! Shares out a pass over the runs among the threads. No result may depend on where the pieces begin.

use std::ops::Range;

use mdpcheck_model::Id;

/// A piece has at least this many steps, which repay waking a thread,
const LEAST_STEPS: usize = 1 << 14;
/// and this many for each cell of a table that it needs to itself.
const STEPS_A_CELL: usize = 4;

/// Splits `items` that hold `steps` in all, for work that needs a table of `cells` in each piece.
pub(crate) fn of(items: usize, steps: usize, cells: usize) -> Vec<Range<usize>> {
    let worthwhile = steps / LEAST_STEPS.max(cells.saturating_mul(STEPS_A_CELL));
    let size = items.div_ceil(worthwhile.clamp(1, rayon::current_num_threads())).max(1);
    (0..items).step_by(size).map(|start| start..items.min(start + size)).collect()
}

/// `len` times the first id. Memory that starts as zeros is first touched by the thread that fills it.
pub(crate) fn blank<I: Id>(len: usize) -> Vec<I> {
    vec![0u32; len].into_iter().map(I::from).collect()
}

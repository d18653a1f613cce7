//! Applies the Bellman operator to all states at once, again and again, on all threads.
//!
//! States are taken in blocks. A block is skipped if nothing that it leads to has just changed, or
//! if no root can reach it in time. Each step reads only the one before, so the result does not
//! depend on the number of threads.

use mdpcheck_model::{ChoiceId, Mdp, StateId, StateSet, interrupt};
use rayon::prelude::*;

use super::rows::{BLOCK, Rows};
use super::{Bellman, Value};

/// The fewest blocks that are worth a task of their own.
const BLOCKS_A_TASK: usize = 16;
/// Laying out the rows of a block costs about as much as this many steps without them.
const STEPS_BEFORE_ROWS: u32 = 3;

pub(crate) struct Stepper<'a, V> {
    operator: Bellman<'a>,
    /// The other states keep their values, or else have the value `closed`.
    open: &'a StateSet,
    closed: Option<V>,
    pub values: Vec<V>,
    spare: Vec<V>,
    blocks: Vec<Block>,
    /// For each block, whether the last step changed it.
    changed: Vec<bool>,
}

struct Block {
    /// Itself, and the blocks that its open states lead to.
    reads: Vec<u32>,
    /// The fewest steps from a root.
    distance: u32,
    changed: bool,
    steps: u32,
    rows: Option<Box<Rows>>,
}

impl<'a, V: Value> Stepper<'a, V> {
    pub fn new(operator: Bellman<'a>, values: Vec<V>, open: &'a StateSet, closed: Option<V>) -> Self {
        let (mdp, count) = (operator.mdp, values.len().div_ceil(BLOCK));
        let block = |last_reader: &mut Vec<usize>, index: usize| {
            let members = (index * BLOCK..values.len().min((index + 1) * BLOCK)).map(StateId::new);
            let targets = members.filter(|&state| open[state]).flat_map(|state| mdp.successors(state));
            let all = [index].into_iter().chain(targets.map(|target| target.index() / BLOCK));
            let reads = all.filter(|&read| std::mem::replace(&mut last_reader[read], index) != index);
            let reads = reads.map(|read| read as u32).collect();
            Block { reads, distance: 0, changed: true, steps: 0, rows: None }
        };
        let indices = (0..count).into_par_iter().with_min_len(BLOCKS_A_TASK.max(count / 64));
        Self {
            blocks: indices.map_init(|| vec![usize::MAX; count], block).collect(),
            spare: values.clone(),
            changed: vec![true; count],
            operator,
            open,
            closed,
            values,
        }
    }

    /// From now on, only the values that `roots` depend on are right. No time is after `horizon`.
    pub fn focus(&mut self, roots: &[StateId], horizon: u32) {
        self.blocks.iter_mut().for_each(|block| block.distance = u32::MAX);
        each_distance(self.operator.mdp, roots, horizon, |state, distance| {
            let block = &mut self.blocks[state.index() / BLOCK];
            block.distance = block.distance.min(distance);
        });
    }

    /// Goes back one step, to `time` steps after the start. Tells whether anything changed.
    /// Any `choices` must be those of the step before, and are brought up to date.
    pub fn step(&mut self, time: u32, choices: Option<&mut [ChoiceId]>) -> bool {
        interrupt::checkpoint();
        let (operator, open, closed) = (&self.operator, self.open, self.closed);
        let (later, changed) = (&self.values[..], &self.changed[..]);
        let step = |index: usize,
                    values: &mut [V],
                    block: &mut Block,
                    mut choices: Option<&mut [ChoiceId]>| {
            let (first, before) = (index * BLOCK, &later[index * BLOCK..][..values.len()]);
            if block.distance > time || !block.reads.iter().any(|&read| changed[read as usize]) {
                if std::mem::take(&mut block.changed) {
                    values.copy_from_slice(before);
                }
                return;
            }
            if choices.is_none() && block.steps == STEPS_BEFORE_ROWS {
                // By now the closed states have their last values in both vectors.
                let rows = block.rows.get_or_insert_with(|| Rows::new(operator, first, open).into());
                rows.sweep(operator, later, values);
            } else {
                block.steps += u32::from(choices.is_none());
                for (offset, value) in values.iter_mut().enumerate() {
                    let state = StateId::new(first + offset);
                    match (open[state], &mut choices) {
                        (true, Some(choices)) => (*value, choices[offset]) = operator.backup(state, later),
                        (true, None) => *value = operator.backup(state, later).0,
                        (false, _) => *value = closed.unwrap_or(before[offset]),
                    }
                }
            }
            block.changed = values != before;
        };
        let parts = self.spare.par_chunks_mut(BLOCK).zip(&mut self.blocks).enumerate();
        match choices {
            Some(choices) => (parts.zip(choices.par_chunks_mut(BLOCK)).with_min_len(BLOCKS_A_TASK))
                .for_each(|((index, (values, block)), choices)| step(index, values, block, Some(choices))),
            None => (parts.with_min_len(BLOCKS_A_TASK))
                .for_each(|(index, (values, block))| step(index, values, block, None)),
        }
        std::mem::swap(&mut self.values, &mut self.spare);
        self.changed.iter_mut().zip(&self.blocks).for_each(|(changed, block)| *changed = block.changed);
        self.changed.contains(&true)
    }
}

/// Visits each state that `roots` reach in fewer than `horizon` steps, with that number of steps.
fn each_distance(mdp: &Mdp, roots: &[StateId], horizon: u32, mut visit: impl FnMut(StateId, u32)) {
    let mut seen = StateSet::with_capacity(mdp.state_count());
    let mut layer: Vec<StateId> = roots.iter().copied().filter(|&root| !seen.put(root)).collect();
    for distance in 0..horizon {
        if layer.is_empty() {
            return;
        }
        layer.iter().for_each(|&state| visit(state, distance));
        let successors = layer.iter().flat_map(|&state| mdp.successors(state));
        layer = successors.copied().filter(|&state| !seen.put(state)).collect();
    }
}

//! States waiting for a backward search.

use std::collections::VecDeque;

use mdpcheck_model::StateId;

/// Hands states out in passes from high ids to low. Exploration numbers a state after most of its
/// sources, so a search then runs through memory in order instead of missing the cache each step.
pub(super) struct Worklist {
    bits: Vec<u64>,
    /// A bit for each word of `bits` that is not empty.
    summary: Vec<u64>,
    /// The word that this pass has come to.
    cursor: usize,
    len: usize,
    /// In use instead, where the search must be breadth first.
    queue: Option<VecDeque<StateId>>,
}

impl Worklist {
    pub fn new(states: usize, breadth_first: bool) -> Self {
        let words = states / 64 + 1;
        Self {
            bits: vec![0; words],
            summary: vec![0; words / 64 + 1],
            cursor: words - 1,
            len: 0,
            queue: breadth_first.then(VecDeque::new),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.queue.as_ref().map_or(self.len == 0, VecDeque::is_empty)
    }

    #[inline]
    pub fn push(&mut self, state: StateId) {
        if let Some(queue) = &mut self.queue {
            return queue.push_back(state);
        }
        let (word, bit) = (state.index() / 64, 1 << (state.index() % 64));
        self.len += usize::from(self.bits[word] & bit == 0);
        self.bits[word] |= bit;
        self.summary[word / 64] |= 1 << (word % 64);
    }

    /// Takes out the next states, as many as fit `batch`. The pass goes on from the first of them.
    #[inline]
    pub fn pop_into<'a>(&mut self, batch: &'a mut [StateId]) -> &'a [StateId] {
        let count = batch.iter_mut().map_while(|slot| self.pop().map(|state| *slot = state)).count();
        if count > 0 {
            self.cursor = batch[0].index() / 64;
        }
        &batch[..count]
    }

    #[inline]
    fn pop(&mut self) -> Option<StateId> {
        if let Some(queue) = &mut self.queue {
            return queue.pop_front();
        }
        self.len = self.len.checked_sub(1)?;
        if self.bits[self.cursor] == 0 {
            let mut block = self.cursor / 64;
            let mut words = self.summary[block] & ((1 << (self.cursor % 64)) - 1);
            while words == 0 {
                block = block.checked_sub(1).unwrap_or(self.summary.len() - 1);
                words = self.summary[block];
            }
            self.cursor = block * 64 + words.ilog2() as usize;
        }
        let bit = self.bits[self.cursor].ilog2();
        self.bits[self.cursor] ^= 1 << bit;
        self.summary[self.cursor / 64] ^= u64::from(self.bits[self.cursor] == 0) << (self.cursor % 64);
        Some(StateId::new(self.cursor * 64 + bit as usize))
    }
}

//! The states in which a term holds, found on all threads.

use mdpcheck_model::{StateId, StateSet};
use rayon::prelude::*;

use crate::{Point, Term};

const BITS: usize = usize::BITS as usize;
/// The fewest words of a set that are worth a task of their own.
const WORDS_A_TASK: usize = 256;

impl Term {
    /// Those of the first `count` states in which it holds, or else the first fault and its state.
    pub fn select<'a>(
        &self,
        count: usize,
        point: impl Fn(StateId) -> Point<'a> + Sync,
    ) -> Result<StateSet, (&'static str, StateId)> {
        let word = |index: usize| {
            (index * BITS..count.min((index + 1) * BITS)).try_fold(0, |word, number| {
                let (state, point) = (StateId::new(number), point(StateId::new(number)));
                let bit = usize::from(self.holds(&point)) << (number % BITS);
                point.take_fault().map_or(Ok(word | bit), |fault| Err((fault, state)))
            })
        };
        let words: Vec<_> =
            (0..count.div_ceil(BITS)).into_par_iter().with_min_len(WORDS_A_TASK).map(word).collect();
        Ok(StateSet::from_words(count, words.into_iter().collect::<Result<Vec<_>, _>>()?))
    }
}

//! Where traces end, and whether that is by chance.

use std::ops::Range;

use mdpcheck_model::IdVec;
use rustc_hash::FxHashMap;

use crate::automaton::{Automaton, Run};
use crate::ids::StateId;

/// How likely it may be that any state of a model is wrongly called absorbing.
const SIGNIFICANCE: f64 = 0.01;

/// The traces that end in each state.
pub(crate) struct Endings {
    pub counts: IdVec<StateId, u64>,
    /// The log-probability that all of a state's traces would have ended just then anyway.
    log_chances: IdVec<StateId, f64>,
    log_threshold: f64,
}

impl Endings {
    pub fn new(automaton: &Automaton, run: &Run) -> Self {
        let end = |span: Range<usize>| (span.len() as u32 - 1, automaton.edge((**run)[span.end - 1]).target);
        let ends: Vec<_> = automaton.corpus.spans().map(end).collect();
        let log_hazards = log_hazards(ends.iter().map(|end| end.0).collect());
        let states = automaton.contexts.len();
        let (mut counts, mut log_chances) = (IdVec::filled(states, 0), IdVec::filled(states, 0.0));
        for (length, state) in ends {
            counts[state] += 1;
            log_chances[state] += log_hazards[&length];
        }
        Self { counts, log_chances, log_threshold: libm::log(SIGNIFICANCE / automaton.state_count() as f64) }
    }

    /// Whether more traces end in `state`, which none ever left, than chance allows. Each of its
    /// `refusals` was one more occasion to end there.
    pub fn beyond_chance(&self, state: StateId, refusals: u64) -> bool {
        let ends = self.counts[state];
        let log_factorial = |n: u64| libm::lgamma(n as f64 + 1.0);
        let log_orders = log_factorial(ends + refusals) - log_factorial(ends) - log_factorial(refusals);
        self.log_chances[state] + log_orders < self.log_threshold
    }
}

/// For each length, the log of the share of traces that end there among those that get so far.
/// It is 0 where a logger cut all traces off, so that ending there is evidence of nothing.
fn log_hazards(mut lengths: Vec<u32>) -> FxHashMap<u32, f64> {
    lengths.sort_unstable();
    let mut running = lengths.len();
    let hazard = |ended: &[u32]| {
        let share = ended.len() as f64 / running as f64;
        running -= ended.len();
        (ended[0], libm::log(share))
    };
    lengths.chunk_by(|a, b| a == b).map(hazard).collect()
}

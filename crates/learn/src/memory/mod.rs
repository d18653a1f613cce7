//! Looks for memory that the learned states lack, and keeps finer models that have it.
//!
//! A learner stops splitting states when the evidence for each single split runs out, and some systems
//! have hidden state that no finite model captures. The bias that is left can exceed the noise. Finer
//! models have more noise but less bias, so an interval that spans them too allows for it.

mod evidence;
mod sightings;
mod suffixes;
mod unfolding;

use std::ops::Range;

use mdpcheck_model::{Memory, Model, ModelKind};
use rayon::prelude::*;

use crate::pieces;
use unfolding::Unfolding;

/// The departure from which a finer model shows memory beyond doubt.
const DECISIVE: f64 = 5.0;

/// The runs, as paths through the model.
pub(crate) struct Paths {
    /// For each visit of a run to a state, the transition that it took among those of the state, counted
    /// from 1. That is [`Self::END`] where the run stops.
    pub taken: Vec<u32>,
    /// Whether these are all the runs, and each goes on to its real end.
    pub are_complete: bool,
}

impl Paths {
    pub const END: u32 = 0;
    /// Runs beyond this many visits are left out, which only makes the finer models noisier.
    pub const MOST_VISITS: usize = 1 << 24;

    /// Stretches of whole runs, in two halves for each thread. Each half needs a table of `cells`.
    fn pieces(&self, cells: usize) -> Vec<[&[u32]; 2]> {
        let run_start = |visit: usize| {
            self.taken[..visit].iter().rposition(|&taken| taken == Self::END).map_or(0, |end| end + 1)
        };
        let halves = |piece: Range<usize>| {
            let [start, middle, end] =
                [piece.start, piece.start.midpoint(piece.end), piece.end].map(run_start);
            [&self.taken[start..middle], &self.taken[middle..end]]
        };
        pieces::of(self.taken.len(), self.taken.len(), 2 * cells).into_iter().map(halves).collect()
    }
}

/// What `paths` show beyond the states of `model`, and a warning if they show memory.
pub(crate) fn of(model: &Model, paths: &Paths) -> (Memory, Option<String>) {
    let by_sightings = || {
        let plain = Unfolding::plain(model);
        let reached = sightings::runs_that_reach(&plain, paths);
        let telling = sightings::telling(&plain, paths, &reached);
        let finer = telling.par_iter().map(|&output| sightings::split(model, output).refinement(paths));
        (reached, finer.collect::<Vec<_>>(), telling)
    };
    let by_suffixes = || suffixes::split(model, paths).map(|split| split.refinement(paths));
    let (recent, (reached, sighted, telling)) = rayon::join(by_suffixes, by_sightings);
    let mut causes = Vec::new();
    if recent.as_ref().is_some_and(|finer| finer.departure(model.mdp()) > DECISIVE) {
        causes.push("on the last few steps".to_owned());
    }
    let names = model.outputs().map_or(&[][..], |outputs| &outputs.names);
    causes.extend(
        telling.first().map(|&output| format!("on whether the run has shown {:?}", names[output as usize])),
    );
    let warning = (!causes.is_empty()).then(|| {
        format!(
            "the data shows memory that the model lacks: what happens next also depends {}. Values may be \
             off by more than chance, which confidence intervals allow for",
            causes.join(", and ")
        )
    });
    let is_countable = paths.are_complete && model.kind() == ModelKind::Chain;
    let finer = recent.into_iter().chain(sighted).collect();
    (
        Memory { finer, reached: if is_countable { reached } else { Vec::new() }, arrivals: Vec::new() },
        warning,
    )
}

//! Looks for memory that the learned states lack, and keeps finer models that have it.
//!
//! A learner stops splitting states when the evidence for each single split runs out, and some systems
//! have hidden state that no finite model captures. The bias that is left can exceed the noise. Finer
//! models have more noise but less bias, so an interval that spans them too allows for it.

mod evidence;
mod sightings;
mod suffixes;

use mdpcheck_model::{IdVec, Memory, Model, ModelKind, Refinement, StateId};

/// The departure from which a finer model shows memory beyond doubt.
const DECISIVE: f64 = 5.0;

/// The runs, as paths through the model.
pub(crate) struct Paths {
    /// Each state that a run was in, in order, with the position of the transition that it took among those
    /// of the state. That is [`Self::END`] where the run stops.
    pub visits: Vec<(StateId, u32)>,
    /// Whether these are all the runs, and each goes on to its real end.
    pub are_complete: bool,
}

impl Paths {
    pub const END: u32 = u32::MAX;
    /// Runs beyond this many visits are left out, which only makes the finer models noisier.
    pub const MOST_VISITS: usize = 1 << 24;

    fn runs(&self) -> impl Iterator<Item = &[(StateId, u32)]> {
        self.visits.split_inclusive(|&(_, taken)| taken == Self::END)
    }
}

/// What `paths` show beyond the states of `model`, and a warning if they show memory.
pub(crate) fn of(model: &Model, paths: &Paths) -> (Memory, Option<String>) {
    let reached = sightings::runs_that_reach(model, paths);
    let (recent, telling) = rayon::join(
        || suffixes::split(model, paths).map(|keys| refinement(model, paths, &keys)),
        || sightings::telling(model, paths, &reached),
    );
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
    let sighted =
        telling.iter().map(|&output| refinement(model, paths, &sightings::split(model, paths, output)));
    let is_countable = paths.are_complete && model.kind() == ModelKind::Chain;
    let finer = recent.into_iter().chain(sighted).collect();
    (
        Memory { finer, reached: if is_countable { reached } else { Vec::new() }, arrivals: Vec::new() },
        warning,
    )
}

/// The finer model with a state for each of the `keys`, of which each visit has one. A key and a
/// transition must determine the next key.
fn refinement(model: &Model, paths: &Paths, keys: &[u32]) -> Refinement {
    let (mdp, mut finer) = (model.mdp(), Refinement::default());
    let (mut copies, mut starts, mut visits) = (Vec::new(), IdVec::new(), IdVec::<StateId, u64>::new());
    let add_copy = |finer: &mut Refinement, starts: &mut IdVec<StateId, usize>, origin| {
        starts.push(finer.counts.len());
        finer.origins.push(origin);
        finer.counts.resize(finer.counts.len() + mdp.successors(origin).len(), 0);
        finer.targets.resize(finer.counts.len(), StateId::NONE);
        StateId::new(finer.origins.len() - 1)
    };
    let mut entered_by = None;
    for (&(state, taken), &key) in paths.visits.iter().zip(keys) {
        copies.resize(copies.len().max(key as usize + 1), None);
        let copy = *copies[key as usize].get_or_insert_with(|| add_copy(&mut finer, &mut starts, state));
        visits.resize(finer.origins.len(), 0);
        visits[copy] += 1;
        if let Some(transition) = entered_by {
            finer.counts[transition] += 1;
            finer.targets[transition] = copy;
        }
        entered_by = (taken != Paths::END).then(|| starts[copy] + taken as usize);
    }

    // A transition that a copy never took enters the most visited copy of its target.
    let mut usual: IdVec<StateId, Option<StateId>> = IdVec::filled(mdp.state_count(), None);
    for (copy, &count) in visits.with_ids() {
        let usual = &mut usual[finer.origins[copy.index()]];
        *usual = usual.filter(|&other| visits[other] >= count).or(Some(copy));
    }
    let mut copy = StateId::FIRST;
    while let Some(&origin) = finer.origins.get(copy.index()) {
        for (&target, transition) in mdp.successors(origin).iter().zip(starts[copy]..) {
            if model.deadlocks()[origin] {
                finer.targets[transition] = copy;
            } else if finer.targets[transition] == StateId::NONE {
                finer.targets[transition] =
                    *usual[target].get_or_insert_with(|| add_copy(&mut finer, &mut starts, target));
            }
        }
        copy = StateId::new(copy.index() + 1);
    }
    finer
}

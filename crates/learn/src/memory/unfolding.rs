//! The model with several copies of its states, and what the runs do in it.

use mdpcheck_model::{IdRange, IdVec, Model, Refinement, StateId, define_id};
use rayon::prelude::*;

use super::Paths;

define_id! {
    /// One way to leave a copy of a state: by ending the run, or by one of the state's transitions.
    /// A copy is known by its first slot.
    pub(super) struct SlotId;
}

/// Copies of the model's states, in which a copy and a transition determine the next copy.
///
/// Each copy has its slots in the order of [`Paths::taken`], and the end of a run leads to the initial copy.
/// So following the runs takes one look-up a visit, and no branch.
pub(super) struct Unfolding<'m> {
    pub model: &'m Model,
    /// For each slot, the state that its copy stands for, and the copy that it leads to.
    pub origins: IdVec<SlotId, StateId>,
    pub next: IdVec<SlotId, SlotId>,
    pub copies: Vec<SlotId>,
}

/// The slots that the runs take.
pub(super) struct Tally {
    pub counts: IdVec<SlotId, u32>,
    /// Each slot that is taken, in the order of first use.
    firsts: Vec<SlotId>,
}

impl Tally {
    #[inline(always)]
    fn count(&mut self, slot: SlotId) {
        let count = &mut self.counts[slot];
        *count += 1;
        if *count == 1 {
            self.firsts.push(slot);
        }
    }

    /// Adds the tally of `later` runs.
    fn then(mut self, later: Self) -> Self {
        for slot in later.firsts {
            self.firsts.extend((self.counts[slot] == 0).then_some(slot));
            self.counts[slot] += later.counts[slot];
        }
        self
    }
}

impl<'m> Unfolding<'m> {
    /// One copy of each state.
    pub fn plain(model: &'m Model) -> Self {
        Self::layered(model, 1, |_, _| 0)
    }

    /// A copy of each state in each of some `layers`. Runs come from layer 0, and `layer_at` gives the layer
    /// in which they reach a state.
    pub fn layered(model: &'m Model, layers: usize, layer_at: impl Fn(usize, StateId) -> usize) -> Self {
        let mdp = model.mdp();
        let all = || (0..layers).flat_map(|layer| mdp.states().map(move |state| (layer, state)));
        let (mut origins, mut next, mut copies) = (IdVec::new(), IdVec::new(), Vec::new());
        for (_, state) in all() {
            copies.push(origins.next_id());
            origins.resize(origins.len() + 1 + mdp.successors(state).len(), state);
        }
        let copy = |layer, state: StateId| copies[layer_at(layer, state) * mdp.state_count() + state.index()];
        for (layer, state) in all() {
            next.push(copy(0, model.initial()[0]));
            next.extend(mdp.successors(state).iter().map(|&target| copy(layer, target)));
        }
        Self { model, origins, next, copies }
    }

    /// Adds a copy that leads where `copy` does.
    pub fn duplicate(&mut self, copy: SlotId) {
        self.copies.push(self.next.next_id());
        for slot in self.slots(copy) {
            self.origins.push(self.origins[slot]);
            self.next.push(self.next[slot]);
        }
    }

    pub fn slots(&self, copy: SlotId) -> IdRange<SlotId> {
        let transitions = self.model.mdp().successors(self.origins[copy]).len();
        IdRange { start: copy, end: SlotId::new(copy.index() + 1 + transitions) }
    }

    /// The slots of `copy` that are transitions.
    pub fn transitions(&self, copy: SlotId) -> IdRange<SlotId> {
        IdRange { start: SlotId::new(copy.index() + 1), ..self.slots(copy) }
    }

    fn initial(&self) -> SlotId {
        self.next[SlotId::FIRST]
    }

    /// The slot of each visit in `taken`, which begins a run.
    #[inline]
    pub fn follow(&self, taken: &[u32]) -> impl Iterator<Item = SlotId> {
        let (mut copy, next) = (self.initial(), &*self.next);
        taken.iter().map(move |&taken| {
            let slot = SlotId::from(u32::from(copy) + taken);
            copy = next[slot.index()];
            slot
        })
    }

    pub fn tally(&self, paths: &Paths) -> Tally {
        let blank = || Tally { counts: IdVec::filled(self.next.len(), 0), firsts: Vec::new() };
        // Each look-up waits for the one before, so a thread follows two stretches in step.
        let of_piece = |halves: [&[u32]; 2]| {
            let (mut earlier, mut later) = (blank(), blank());
            let [mut first, mut second] = halves.map(|half| self.follow(half));
            for _ in 0..halves[0].len().max(halves[1].len()) {
                first.next().into_iter().for_each(|slot| earlier.count(slot));
                second.next().into_iter().for_each(|slot| later.count(slot));
            }
            earlier.then(later)
        };
        paths
            .pieces(self.next.len())
            .into_par_iter()
            .map(of_piece)
            .reduce_with(Tally::then)
            .unwrap_or_else(blank)
    }

    /// How often the runs were in `copy`.
    pub fn visits(&self, copy: SlotId, tally: &Tally) -> u32 {
        self.slots(copy).map(|slot| tally.counts[slot]).sum()
    }

    /// The finer model with a state for each copy that the runs visit, in the order that they do.
    pub fn refinement(&self, paths: &Paths) -> Refinement {
        let (mdp, tally) = (self.model.mdp(), self.tally(paths));
        let (mut numbers, mut visited) = (IdVec::filled(self.next.len(), StateId::NONE), IdVec::new());
        for copy in [self.initial()].into_iter().chain(tally.firsts.iter().map(|&slot| self.next[slot])) {
            if numbers[copy] == StateId::NONE {
                numbers[copy] = visited.next_id();
                visited.push(copy);
            }
        }

        // A transition that a copy never took enters the most visited copy of its target.
        let mut usual: IdVec<StateId, Option<(StateId, u32)>> = IdVec::filled(mdp.state_count(), None);
        for (number, &copy) in visited.with_ids() {
            let (usual, visits) = (&mut usual[self.origins[copy]], self.visits(copy, &tally));
            *usual = usual.filter(|other| other.1 >= visits).or(Some((number, visits)));
        }
        let mut finer = Refinement::default();
        finer.origins.extend(visited.iter().map(|&copy| self.origins[copy]));
        let mut number = StateId::FIRST;
        while let Some(&origin) = finer.origins.get(number.index()) {
            let mut slots = visited.get(number).into_iter().flat_map(|&copy| self.transitions(copy));
            for &target in mdp.successors(origin) {
                let taken = slots.next().filter(|&slot| tally.counts[slot] > 0);
                let unvisited = || {
                    finer.origins.push(target);
                    (StateId::new(finer.origins.len() - 1), 0)
                };
                let target = match taken {
                    _ if self.model.deadlocks()[origin] => number,
                    Some(slot) => numbers[self.next[slot]],
                    None => usual[target].get_or_insert_with(unvisited).0,
                };
                finer.targets.push(target);
                finer.counts.push(taken.map_or(0, |slot| tally.counts[slot].into()));
            }
            number = StateId::new(number.index() + 1);
        }
        finer
    }
}

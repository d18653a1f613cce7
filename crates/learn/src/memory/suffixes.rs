//! Splits each state by the last steps that led to it, as a variable-length Markov chain does
//! (Bühlmann and Wyner, "Variable length Markov chains", Annals of Statistics 27(2), 1999).

use mdpcheck_model::{IdVec, Model};

use super::Paths;
use super::unfolding::{SlotId, Unfolding};

/// The most steps that are remembered.
const DEPTH: usize = 6;
/// A suffix is kept if it occurs this many times the square root of the number of visits. So the finer
/// model grows with the data, and so does the data in each of its states.
const FREQUENT: f64 = 1.5;
/// The finer model has at most this many times the model's transitions, or this many, to keep the file small.
const GROWTH: usize = 10;
const ALWAYS_ALLOWED: usize = 400;

/// A copy of a state for some steps that led to it.
struct Suffix {
    copy: SlotId,
    count: u32,
    /// The copy for the same without its oldest step.
    shorter: SlotId,
}

/// The copies in which a run is always at its longest frequent suffix; none if no state is split.
///
/// They are linked as in Aho and Corasick's string matching (CACM 18(6), 1975): a suffix goes on as the
/// shorter one does, except where it has a longer one of its own.
pub(super) fn split<'m>(model: &'m Model, paths: &Paths) -> Option<Unfolding<'m>> {
    let least = (FREQUENT * (paths.taken.len() as f64).sqrt()) as u32;
    let (mut unfolding, mut suffixes) = (Unfolding::plain(model), Vec::new());
    // The count and the size of each suffix that splits a state.
    let mut sizes = Vec::new();
    let (mut level, mut visits) = (0..unfolding.copies.len(), IdVec::new());
    for _ in 0..DEPTH {
        // No suffix is longer than those of this level, so the runs are in them whenever they occur.
        let (tally, known) = (unfolding.tally(paths), suffixes.len());
        let mut free = unfolding.next.next_id();
        visits.resize(free.index(), 0);
        for index in level.clone() {
            let copy = unfolding.copies[index];
            visits[copy] = unfolding.visits(copy, &tally);
            for slot in unfolding.transitions(copy) {
                let (count, shorter) = (tally.counts[slot], unfolding.next[slot]);
                if count >= least && !model.deadlocks()[unfolding.origins[shorter]] {
                    suffixes.push(Suffix { copy: free, count, shorter });
                    unfolding.next[slot] = free;
                    free = SlotId::new(free.index() + unfolding.slots(shorter).len());
                }
            }
        }
        for &Suffix { count, shorter, .. } in &suffixes[known..] {
            unfolding.duplicate(shorter);
            // A suffix that is as frequent as the shorter one only takes its place.
            sizes.extend((count < visits[shorter]).then(|| (count, unfolding.transitions(shorter).len())));
        }
        level = level.end..unfolding.copies.len();
        if level.is_empty() {
            break;
        }
    }

    let least = least_count_that_fits(model, sizes)?;
    let mut kept: IdVec<SlotId, SlotId> = unfolding.next.ids().collect();
    for suffix in suffixes.iter().filter(|suffix| suffix.count < least) {
        kept[suffix.copy] = kept[suffix.shorter];
    }
    unfolding.next.iter_mut().for_each(|copy| *copy = kept[*copy]);
    Some(unfolding)
}

/// The count from which suffixes of these counts and `sizes` keep within the limit on size, if any does.
fn least_count_that_fits(model: &Model, mut sizes: Vec<(u32, usize)>) -> Option<u32> {
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    let mut room =
        (GROWTH * model.mdp().transition_count()).max(ALWAYS_ALLOWED) - model.mdp().transition_count();
    let fitting = sizes.chunk_by(|a, b| a.0 == b.0).map_while(|equal| {
        room = room.checked_sub(equal.iter().map(|size| size.1).sum())?;
        Some(equal[0].0)
    });
    fitting.last()
}

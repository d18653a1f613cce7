//! Splits each state by whether the run has shown some output. That reveals memory which lasts longer
//! than any suffix, such as two kinds of user of whom only one ever complains.

use std::cmp::Reverse;

use mdpcheck_model::{IdVec, Model, StateId};

use super::Paths;
use super::evidence::{Evidence, Surplus};
use super::unfolding::Unfolding;

/// The odds against chance from which an output counts as telling.
const DECISIVE: f64 = 1000.0;
/// The outputs that are tried, and those that are kept at most.
const TRIED: usize = 32;
const KEPT: usize = 2;
/// They are tried on this many visits.
const SAMPLED_VISITS: usize = 100_000;

fn output(model: &Model, state: StateId) -> usize {
    model.outputs().map_or(0, |outputs| outputs.of_state[state] as usize)
}

/// For each output, the number of runs that show it.
pub(super) fn runs_that_reach(plain: &Unfolding, paths: &Paths) -> Vec<u64> {
    let shows: IdVec<_, usize> = plain.origins.iter().map(|&state| output(plain.model, state)).collect();
    let outputs = plain.model.outputs().map_or(1, |outputs| outputs.names.len());
    let (mut counts, mut last_run, mut run) = (vec![0; outputs], vec![usize::MAX; outputs], 0);
    for (slot, &taken) in plain.follow(&paths.taken).zip(&paths.taken) {
        let output = shows[slot];
        counts[output] += u64::from(std::mem::replace(&mut last_run[output], run) != run);
        run += usize::from(taken == Paths::END);
    }
    counts
}

/// The outputs after which runs decisively behave otherwise, the most telling first.
pub(super) fn telling(plain: &Unfolding, paths: &Paths, reached: &[u64]) -> Vec<u32> {
    let (model, mdp) = (plain.model, plain.model.mdp());
    let mut tried: Vec<usize> =
        (0..reached.len()).filter(|&shown| shown != output(model, model.initial()[0])).collect();
    tried.sort_by_key(|&output| Reverse(reached[output]));
    tried.truncate(TRIED);
    let mut bits = vec![0u32; reached.len()];
    tried.iter().zip(0..).for_each(|(&output, bit)| bits[output] = 1 << bit);

    // For each transition: how often it was taken, and how often after each of those outputs.
    let (mut all, mut after) = (vec![0; mdp.transition_count()], vec![[0u32; TRIED]; mdp.transition_count()]);
    let mut shown = 0;
    for (slot, &taken) in plain.follow(&paths.taken).zip(&paths.taken).take(SAMPLED_VISITS) {
        if taken == Paths::END {
            shown = 0;
        } else {
            let state = plain.origins[slot];
            shown |= bits[output(model, state)];
            let transition = mdp.transitions(mdp.choices(state).start).start + taken as usize - 1;
            all[transition] += 1;
            after[transition].iter_mut().zip(0..).for_each(|(count, bit)| *count += shown >> bit & 1);
        }
    }

    let choices: Vec<_> = mdp.all_choices().filter(|&choice| mdp.targets(choice).len() > 1).collect();
    let weigh = |bit: usize| {
        let (mut evidence, mut surplus) = (Evidence::default(), Surplus::new(reached.len()));
        for &choice in &choices {
            let row = mdp.transitions(choice);
            let (whole, later) = (&all[row.clone()], after[row].iter().map(|counts| u64::from(counts[bit])));
            surplus.add(
                mdp.targets(choice).iter().map(|&target| output(model, target)),
                whole,
                later.clone(),
            );
            evidence.add(whole, later.clone());
            evidence.add(whole, whole.iter().zip(later).map(|(all, later)| all - later));
        }
        evidence.log_factor().max(surplus.log_odds())
    };
    let mut found: Vec<_> =
        tried.iter().enumerate().map(|(bit, &output)| (weigh(bit), output as u32)).collect();
    found.retain(|&(log_factor, _)| log_factor > libm::log(DECISIVE * tried.len() as f64));
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(KEPT).map(|(_, output)| output).collect()
}

/// Two copies of each state: for runs that have not shown `sighted` by then, and for those that have.
pub(super) fn split(model: &Model, sighted: u32) -> Unfolding<'_> {
    Unfolding::layered(model, 2, |layer, state| {
        let has_shown = layer == 1 || output(model, state) == sighted as usize;
        usize::from(has_shown && !model.deadlocks()[state])
    })
}

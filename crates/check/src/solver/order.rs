//! The order in which components, and the states within them, are solved.

use std::cmp::Reverse;

use mdpcheck_model::{IdVec, Mdp, StateId};
use rayon::prelude::*;

use crate::graph::{Components, EndComponents};

/// A smaller component fits the cache in any order.
const CACHED_STATES: usize = 1 << 12;
/// A run that takes a less likely step than this may wait for the next sweep.
const LIKELY: f64 = 1.0 / 16.0;
/// With more than one cycle of likely steps for this many states, depth-first order is a poor one.
const STATES_A_CYCLE: usize = 256;
const UNNUMBERED: u32 = u32::MAX;

/// What can be solved once all earlier levels are: independent components, then single states.
#[derive(Default)]
pub(super) struct Level {
    /// Indices of components with more than one state.
    pub cyclic: Vec<u32>,
    pub single: Vec<StateId>,
}

/// Groups `components` into levels, and sorts the states of the large ones for Gauss-Seidel sweeps.
///
/// Exploration numbers a state before most of its successors, so descending ids are a fair order,
/// and they run through memory in order. Where cycles are rare, [`along_likely_steps`] is far better.
pub(super) fn levels(mdp: &Mdp, components: &mut Components) -> Vec<Level> {
    let mut of_state = IdVec::filled(mdp.state_count(), 0u32);
    let (mut levels, mut marks) = (vec![Level::default()], IdVec::new());
    for index in 0..components.len() {
        let range = components.range(index);
        let members = &mut components.states[range];
        if members.len() > CACHED_STATES {
            members.par_sort_unstable_by_key(|&state| Reverse(state));
        }
        let highest = |&state: &StateId| mdp.successors(state).iter().map(|&t| of_state[t]).fold(0, u32::max);
        let level = members.iter().map(highest).fold(0, u32::max) + u32::from(members.len() > 1);
        members.iter().for_each(|&state| of_state[state] = level);
        if members.len() > CACHED_STATES {
            marks.resize(mdp.state_count(), Mark::Done);
            along_likely_steps(mdp, members, &mut marks);
        }
        if levels.len() <= level as usize {
            levels.push(Level::default());
        }
        match members {
            [state] => levels[level as usize].single.push(*state),
            _ => levels[level as usize].cyclic.push(index as u32),
        }
    }
    levels
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Waiting,
    OnPath,
    Done,
}

/// Puts each of `members` after its likely successors, if few cycles stand in the way. One sweep then
/// follows a run up to its next unlikely step, however long that takes. All `marks` start and end as done.
fn along_likely_steps(mdp: &Mdp, members: &mut [StateId], marks: &mut IdVec<StateId, Mark>) {
    members.iter().for_each(|&state| marks[state] = Mark::Waiting);
    let (mut order, mut path, mut cycles) = (Vec::with_capacity(members.len()), Vec::new(), 0);
    for &root in members.iter() {
        let mut next = (marks[root] == Mark::Waiting).then_some(root);
        loop {
            if let Some(state) = next {
                marks[state] = Mark::OnPath;
                path.push((state, mdp.branches(state)));
            }
            let Some((state, branches)) = path.last_mut() else { break };
            let mut likely = branches.filter(|&(target, p)| p >= LIKELY && target != *state);
            next = likely.find_map(|(target, _)| {
                cycles += usize::from(marks[target] == Mark::OnPath);
                (marks[target] == Mark::Waiting).then_some(target)
            });
            if cycles * STATES_A_CYCLE > members.len() {
                return members.iter().for_each(|&state| marks[state] = Mark::Done);
            }
            if next.is_none() {
                marks[*state] = Mark::Done;
                order.push(*state);
                path.pop();
            }
        }
    }
    members.copy_from_slice(&order);
}

/// Numbers the states of each component from its start on, and sorts them so. An end component
/// shares one number.
pub(super) fn number_nodes(
    mdp: &Mdp,
    components: &mut Components,
    ends: Option<&EndComponents>,
) -> IdVec<StateId, u32> {
    let mut nodes = IdVec::filled(mdp.state_count(), UNNUMBERED);
    for index in 0..components.len() {
        let range = components.range(index);
        if range.len() == 1 {
            continue;
        }
        let mut next = range.start as u32;
        for &state in &components.states[range.clone()] {
            let leader = ends
                .map(|ends| ends.leaders[state])
                .filter(|&leader| leader != StateId::NONE)
                .unwrap_or(state);
            if nodes[leader] == UNNUMBERED {
                nodes[leader] = next;
                next += 1;
            }
            nodes[state] = nodes[leader];
        }
        if next as usize != range.end {
            components.states[range].sort_by_key(|&state| nodes[state]);
        }
    }
    nodes
}

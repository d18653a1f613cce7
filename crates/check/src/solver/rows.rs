//! The choices of a block of states, laid out for many backups.
//!
//! Most models repeat a few distributions, so rows are grouped by their probabilities and reward.
//! Only their targets are then read from memory, and no branch depends on the length of a row.

use mdpcheck_model::{ChoiceId, StateId, StateSet};
use mdpcheck_syntax::Direction;

use super::{Bellman, Value};

/// The states of a block, whose places in it fit a byte.
pub(super) const BLOCK: usize = 256;
/// How many of the latest groups are searched for one that fits a row.
const RECENT: usize = 12;

pub(super) struct Rows {
    /// The places of the states that have no rows.
    closed: Vec<u8>,
    groups: Vec<Group>,
    /// Those of each group in turn.
    probabilities: Vec<f64>,
    /// For each row, the place of its state.
    owners: Vec<u8>,
    targets: Vec<StateId>,
}

struct Group {
    rows: u32,
    width: u32,
    reward: f64,
}

/// A group while its rows are collected, each as its state's place and its choice.
struct Found<'a> {
    probabilities: &'a [f64],
    reward: f64,
    rows: Vec<(u8, ChoiceId)>,
}

impl Rows {
    /// Those of the `open` states in the block that starts at the state `first`.
    pub fn new(operator: &Bellman, first: usize, open: &StateSet) -> Self {
        let mdp = operator.mdp;
        let members = (0..=u8::MAX).zip(mdp.states().skip(first));
        let closed = members.clone().filter(|&(_, state)| !open[state]).map(|(place, _)| place).collect();
        let mut found: Vec<Found> = Vec::new();
        for (place, state) in members.filter(|&(_, state)| open[state]) {
            for choice in mdp.choices(state) {
                let (probabilities, reward) = (mdp.probabilities(choice), operator.reward(state, choice));
                let mut recent = found.iter_mut().rev().take(RECENT);
                match recent.find(|group| group.reward == reward && group.probabilities == probabilities) {
                    Some(group) => group.rows.push((place, choice)),
                    None => found.push(Found { probabilities, reward, rows: vec![(place, choice)] }),
                }
            }
        }
        found.sort_by_key(|group| group.probabilities.len());
        let rows = || found.iter().flat_map(|group| &group.rows);
        let mut owners = Vec::with_capacity(found.iter().map(|group| group.rows.len()).sum());
        let mut targets =
            Vec::with_capacity(found.iter().map(|group| group.probabilities.len() * group.rows.len()).sum());
        rows().for_each(|&(place, choice)| {
            owners.push(place);
            targets.extend(mdp.targets(choice).iter().copied());
        });
        let group = |found: &Found| Group {
            rows: found.rows.len() as u32,
            width: found.probabilities.len() as u32,
            reward: found.reward,
        };
        let probabilities = found.iter().flat_map(|group| group.probabilities).copied().collect();
        Self { closed, groups: found.iter().map(group).collect(), probabilities, owners, targets }
    }

    /// Sets the block's open states in `values` to just what [`Bellman::backup`] gives.
    pub fn sweep<V: Value>(&self, operator: &Bellman, later: &[V], values: &mut [V]) {
        let mut best = [V::worst(operator.direction); BLOCK];
        // Each arm is compiled for its own direction.
        match operator.direction {
            Direction::Max => {
                self.offer(later, operator.ceiling(), &mut best, |a, b| a.best(b, Direction::Max))
            }
            Direction::Min => {
                self.offer(later, operator.ceiling(), &mut best, |a, b| a.best(b, Direction::Min))
            }
        }
        self.closed.iter().for_each(|&place| best[usize::from(place)] = values[usize::from(place)]);
        values.copy_from_slice(&best[..values.len()]);
    }

    #[inline(never)]
    fn offer<V: Value>(&self, later: &[V], ceiling: f64, best: &mut [V; BLOCK], better: impl Fn(V, V) -> V) {
        let (mut probabilities, mut owners, mut targets) =
            (&self.probabilities[..], &self.owners[..], &self.targets[..]);
        for &Group { rows, width, reward } in &self.groups {
            let (rows, width) = (rows as usize, width as usize);
            let group;
            (group, probabilities, owners, targets) = (
                (&probabilities[..width], &owners[..rows], &targets[..rows * width]),
                &probabilities[width..],
                &owners[rows..],
                &targets[rows * width..],
            );
            let offer = |owner: u8, value| best[usize::from(owner)] = better(value, best[usize::from(owner)]);
            match width {
                1 => each_row::<1, V>(group, later, reward, ceiling, offer),
                2 => each_row::<2, V>(group, later, reward, ceiling, offer),
                3 => each_row::<3, V>(group, later, reward, ceiling, offer),
                4 => each_row::<4, V>(group, later, reward, ceiling, offer),
                _ => each_row::<0, V>(group, later, reward, ceiling, offer),
            }
        }
    }
}

/// Visits the owner and the value of each row of a group. `N` is their width, so that the loop over
/// it unrolls, or else 0.
#[inline(always)]
fn each_row<const N: usize, V: Value>(
    (probabilities, owners, targets): (&[f64], &[u8], &[StateId]),
    later: &[V],
    reward: f64,
    ceiling: f64,
    mut visit: impl FnMut(u8, V),
) {
    let probabilities = if N == 0 { probabilities } else { &probabilities[..N] };
    for (&owner, targets) in owners.iter().zip(targets.chunks_exact(probabilities.len())) {
        let terms = probabilities.iter().zip(targets).map(|(&p, target)| (p, later[target.index()]));
        visit(owner, V::expected(terms, reward, ceiling));
    }
}

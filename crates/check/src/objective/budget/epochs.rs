//! One upper reward bound without a product: the values for each amount that is left, from none upwards.
//! Hahn and Hartmanns, "A Comparison of Time- and Reward-Bounded Probabilistic Model Checking
//! Techniques", SETTA 2016 (doi:10.1007/978-3-319-47677-3_6).
//!
//! An epoch is one such amount. Only as many are kept as one step can spend. Steps that are free stay
//! within an epoch, so unless they form cycles, one pass in their reverse order solves it.

use mdpcheck_model::{IdVec, StateId, StateSet, complement};
use mdpcheck_syntax::Direction;

use super::units::Counter;
use crate::Bounds;
use crate::graph::{Choices, Components, Graph};
use crate::objective::{Reach, Request};
use crate::solver::{BELOW_ONE, Pace, Rounding, Value};

/// An epoch starts with the values of these two outcomes, and goes on with those of the open states.
const REACHED: u32 = 0;
const MISSED: u32 = 1;
const OUTCOMES: usize = 2;

/// The equations that hold in every epoch.
pub(super) struct Epochs<'a> {
    reach: &'a Reach<'a>,
    count: u64,
    /// How many epochs a step can look at, its own included.
    kept: usize,
    /// Where each state's value lies in an epoch.
    slots: IdVec<StateId, u32>,
    /// How many rows each open state has, and how many terms each row.
    rows: Vec<u32>,
    lengths: Vec<u32>,
    /// For each term, how far after the start of the current epoch its value lies in the ring of those kept.
    offsets: Vec<u32>,
    weights: Vec<f64>,
    rounding: Rounding,
}

/// The epochs that `counter` takes, and the units of it in one of them.
pub(super) fn count(counter: &Counter) -> (u64, u64) {
    let gcd = |mut a: u64, mut b: u64| {
        while b != 0 && a != b {
            (a, b) = (b, a % b);
        }
        a
    };
    let unit =
        counter.costs.iter().filter(|&&cost| cost < counter.full).fold(0, |unit, &cost| gcd(unit, cost));
    let unit = if unit == 0 { counter.full.max(1) } else { unit };
    (counter.full.div_ceil(unit), unit)
}

impl<'a> Epochs<'a> {
    /// None if free steps form a cycle, or if the epochs would take too much memory or precision.
    pub fn new(graph: &Graph, reach: &'a Reach, counter: &Counter, request: &Request) -> Option<Self> {
        let (mdp, (count, unit)) = (graph.mdp, count(counter));
        let (target, through, unwanted) = (reach.target, reach.through, &mut Choices::unwanted());
        // Afterwards no scheduler gains by staying in a state for free.
        let open = &match reach.direction {
            Direction::Max => graph.can_reach(target, through, |_| true, unwanted),
            Direction::Min => complement(&graph.can_avoid(target, through, |_, _| true, unwanted)),
        } & through;
        let order = free_steps_first(graph, &open, counter)?;
        let mut slots: IdVec<StateId, u32> =
            mdp.states().map(|s| if target[s] { REACHED } else { MISSED }).collect();
        order.iter().zip(OUTCOMES as u32..).for_each(|(&state, slot)| slots[state] = slot);
        let paid =
            || counter.costs.iter().filter(|cost| (1..counter.full).contains(cost)).map(|cost| cost / unit);
        let (kept, width) = (usize::try_from(paid().max().unwrap_or(0) + 1).ok()?, OUTCOMES + order.len());
        if count == 0 || kept.checked_mul(width)? > request.settings.max_states.min(1 << 29) * 2 {
            return None;
        }
        let (mut rows, mut lengths, mut offsets, mut weights) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        // For each slot, the most roundings on a way through one epoch.
        let mut roundings = vec![0; OUTCOMES];
        for &state in &order {
            let mut most = 0;
            for choice in mdp.choices(state) {
                let costs = mdp.distribution(choice).zip(&counter.costs[mdp.transitions(choice)]);
                let moves = costs.filter(|&((target, _), &cost)| target != state || cost > 0);
                let (first, total) = (offsets.len(), moves.clone().map(|((_, p), _)| p).sum::<f64>());
                for ((target, probability), &cost) in moves {
                    let (slot, delay) =
                        if cost < counter.full { (slots[target], cost / unit) } else { (MISSED, 0) };
                    let ahead = if delay == 0 { 0 } else { kept - delay as usize };
                    offsets.push((ahead * width) as u32 + slot);
                    weights.push(probability / total);
                    let before = if delay == 0 { roundings[slot as usize] } else { 0 };
                    most = most.max(before + 2 * Rounding::of_row(mdp, choice));
                }
                if offsets.len() == first {
                    offsets.push(MISSED);
                    weights.push(1.0);
                }
                lengths.push((offsets.len() - first) as u32);
            }
            rows.push(mdp.choices(state).len() as u32);
            roundings.push(most);
        }
        let visited = count.div_ceil(paid().min().unwrap_or(1));
        let rounding = Rounding::new(visited.saturating_mul(roundings.into_iter().max()?), true);
        let epochs = Self { reach, count, kept, slots, rows, lengths, offsets, weights, rounding };
        (rounding.drift() <= request.settings.precision.min(1e-6) / 16.0).then_some(epochs)
    }

    /// The values of the roots with the whole amount left.
    pub fn solve(&self, request: &Request) -> Vec<Bounds> {
        let (reached, missed, direction) = self.reach.outcomes();
        let width = OUTCOMES + self.rows.len();
        // Before the first epoch less than nothing is left, so even the target is missed.
        let mut ring = vec![missed.lower; self.kept * width];
        let at_roots = |ring: &[f64], start: usize| {
            let values = request.roots.iter().map(|&root| ring[start + self.slots[root] as usize]);
            values.map(|value| self.rounding.enclose(value)).collect::<Vec<_>>()
        };
        let (mut start, mut unchanged, mut pace) = (0, 0, Pace::new(self.offsets.len()));
        for epoch in 0..self.count {
            let before = start;
            start = (start + width) % ring.len();
            ring[start + REACHED as usize] = reached.lower;
            self.sweep(&mut ring, start, direction);
            unchanged = if ring[start..][..width] == ring[before..][..width] { unchanged + 1 } else { 0 };
            // Once all epochs in sight are equal, so are all later ones.
            if unchanged >= self.kept {
                break;
            }
            if pace.is_due() {
                // More to spend only moves a value towards that of reaching.
                request.tell(|| at_roots(&ring, start).into_iter().chain([reached]));
                (request.settings.progress)("spending", epoch, Some(self.count));
            }
        }
        at_roots(&ring, start)
    }

    fn sweep(&self, ring: &mut [f64], start: usize, direction: Direction) {
        let (mut lengths, mut term) = (self.lengths.iter(), 0);
        for (slot, &rows) in (start + OUTCOMES..).zip(&self.rows) {
            let mut best = f64::worst(direction);
            for &length in lengths.by_ref().take(rows as usize) {
                let row = term..term + length as usize;
                term = row.end;
                let terms =
                    self.weights[row.clone()].iter().zip(&self.offsets[row]).map(|(&weight, &offset)| {
                        let index = start + offset as usize;
                        (weight, ring[index.min(index.wrapping_sub(ring.len()))])
                    });
                best = best.best(f64::expected(terms, 0.0, BELOW_ONE), direction);
            }
            ring[slot] = best;
        }
    }
}

/// The `open` states, each after those that it can move to for free, if there is such an order.
fn free_steps_first(graph: &Graph, open: &StateSet, counter: &Counter) -> Option<Vec<StateId>> {
    let (mdp, mut starts, mut targets) = (graph.mdp, vec![0], Vec::new());
    for state in mdp.states() {
        for choice in mdp.choices(state).filter(|_| open[state]) {
            let steps = mdp.targets(choice).iter().zip(&counter.costs[mdp.transitions(choice)]);
            targets.extend(steps.filter(|&(_, &cost)| cost == 0).map(|(&target, _)| target));
        }
        starts.push(targets.len() as u32);
    }
    let free = |state: StateId| &targets[starts[state.index()] as usize..starts[state.index() + 1] as usize];
    let components = Components::of(open, open.ones().rev(), free);
    (components.len() == components.states.len()).then_some(components.states)
}

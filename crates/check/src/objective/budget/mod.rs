//! Reward bounds. The amounts spent are counted in whole units, in a product or epoch by epoch.
//!
//! Costs without a common unit are rounded to a grid, once for the run and once against it. The two
//! values enclose the exact one, and the grid is refined until they meet or the product is large.

mod chain;
mod epochs;
mod fixed;
mod logged;
mod product;
mod units;

use std::sync::Arc;

use mdpcheck_model::{ChoiceId, Earnings, Mdp, Rewards, StateId, StateSet, complement};
use mdpcheck_syntax::{Direction, Error, Result};

use super::unfolding::too_many_nodes;
use super::{Caveat, Detail, Objective, Reach, Request, Solved};
use crate::graph::Graph;
use crate::{Bounds, Settings};
use epochs::Epochs;
pub use logged::{Deadline, LoggedRun};
use units::{Counter, FINEST, Meter};

/// The units for a limit on the first grid, and how much finer each next one is.
const COARSEST: u64 = 1 << 6;
const REFINEMENT: u64 = 4;
/// Costs that were not learned are never rounded if each limit has at most this many units.
const ALWAYS_EXACT: u64 = 1 << 20;
/// A finer grid is given up at this many transitions, which is about a second's work.
const MOST_REFINED: usize = 4_000_000;
/// A transition of a product costs about as much as this many in an epoch.
const PRODUCT_COST: usize = 32;
/// The product is tried first, for at most this part of the time that the epochs would take.
const PRODUCT_SHARE: usize = 4;

/// `left U right` within `limits`, or its negation. A reward is collected while the limits hold.
#[derive(Debug, Clone)]
pub(crate) struct Budget<S> {
    pub left: S,
    pub right: S,
    pub limits: Vec<Limit>,
    pub negated: bool,
}

/// One side of a bound on the sum of a reward that is never negative.
#[derive(Debug, Clone)]
pub(crate) struct Limit {
    pub costs: Arc<Rewards>,
    pub amount: f64,
    pub is_upper: bool,
    /// Whether the amount itself is left out.
    pub strict: bool,
    /// Whether the costs are known to have a common unit that is coarse enough, so that no grid is tried.
    pub is_fixed: bool,
}

impl Limit {
    /// Carries its costs over to an MDP whose states are copies of the `origins` in `mdp`.
    pub fn copy_costs(&mut self, mdp: &Mdp, origins: &[StateId]) {
        let (costs, choices) = (&self.costs, origins.iter().flat_map(|&origin| mdp.choices(origin)));
        let earnings = costs.earnings.as_ref().map(|earnings| {
            let samples = choices.clone().flat_map(|choice| &earnings.samples[mdp.transitions(choice)]);
            Earnings { samples: samples.copied().collect(), ..*earnings }
        });
        self.costs = Arc::new(Rewards {
            name: costs.name.clone(),
            states: origins.iter().map(|&origin| costs.state(origin)).collect(),
            choices: choices.map(|choice| costs.choice(choice)).collect(),
            earnings,
        });
    }
}

/// What one step by `transition` earns. A learned reward counts at the transition's mean.
pub(crate) fn earned(rewards: &Rewards, state: StateId, choice: ChoiceId, transition: usize) -> f64 {
    match &rewards.earnings {
        Some(earnings) => rewards.state(state) + earnings.samples[transition].mean,
        None => rewards.net_step(state, choice),
    }
}

/// Whether the log gave different amounts for one transition.
pub(crate) fn varies(rewards: &Rewards) -> bool {
    rewards.earnings.iter().flat_map(|earnings| &earnings.samples).any(|sample| sample.least < sample.most)
}

impl Budget<StateSet> {
    pub(super) fn solve(&self, objective: &Objective, graph: &Graph, request: &Request) -> Result<Solved> {
        let meters: Vec<Meter> = self.limits.iter().map(|limit| Meter::new(limit, graph.mdp)).collect();
        let is_exact = |units| meters.iter().all(|meter| meter.is_exact(units));
        let is_learned = self.limits.iter().any(|limit| limit.costs.earnings.is_some() && !limit.is_fixed);
        let mut units = if !is_learned && is_exact(ALWAYS_EXACT) { ALWAYS_EXACT } else { COARSEST };
        if objective.can_be_negative() && !is_exact(units) {
            return Err(Error::input("negative rewards can be summed only within a bound on whole costs"));
        }
        let settings = &Settings { precision: request.settings.precision / 4.0, ..*request.settings };
        let mut found: Option<Solved> = None;
        while units <= FINEST {
            let most = if found.is_some() { MOST_REFINED } else { usize::MAX };
            let on_grid = |favoured: bool, request: &Request| {
                let mut counters: Vec<Counter> = Vec::new();
                for meter in &meters {
                    counters.push(meter.counter(units, favoured, counters.last().map_or(0, Counter::end)));
                }
                match counters.last().is_some_and(|last| last.end() > u128::BITS) {
                    true if most == usize::MAX => {
                        Err(Error::limit("there are too many bounds on one operator"))
                    }
                    true => Ok(None),
                    false => self.count(objective, graph, &counters, most, request),
                }
            };
            if is_exact(units) {
                found = on_grid(true, request)?.or(found);
                break;
            }
            // The scheduler of the side that is worse for it attains at least that side's value.
            let side = |direction: Direction| {
                let guides = request.detail == Detail::Scheduler && direction != objective.direction;
                let detail = if guides { Detail::Scheduler } else { Detail::Values };
                on_grid(
                    (direction == Direction::Max) != self.negated,
                    &Request::new(request.roots, detail, settings),
                )
            };
            let (low, high) = rayon::join(|| side(Direction::Min), || side(Direction::Max));
            let Some(solved) = low?.zip(high?).map(|(low, high)| between(low, high, objective, request))
            else {
                break;
            };
            request.tell(|| solved.values.iter().copied());
            if found.insert(solved).caveat.is_none() {
                break;
            }
            units *= REFINEMENT;
        }
        found.ok_or_else(|| too_many_nodes("the amounts spent", request.settings))
    }

    /// The solution for `counters`, unless it takes more work than a product with `most` transitions.
    /// The product wins where a state nearly tells what was spent, and epochs win elsewhere.
    fn count(
        &self,
        objective: &Objective,
        graph: &Graph,
        counters: &[Counter],
        most: usize,
        request: &Request,
    ) -> Result<Option<Solved>> {
        let unfold = |most| self.unfold(objective, graph.mdp, counters, most, request);
        let has_epochs = objective.is_probability() && request.detail != Detail::Scheduler;
        let (true, [counter @ Counter { is_upper: true, .. }]) = (has_epochs, counters) else {
            return unfold(most);
        };
        let work = epochs::count(counter).0.saturating_mul(graph.mdp.transition_count() as u64);
        let work = usize::try_from(work).unwrap_or(usize::MAX) / PRODUCT_COST;
        // Finer grids are tried one after another, so each gets only a share of the time.
        if work > most / PRODUCT_SHARE {
            return unfold(most);
        }
        if let Some(solved) = unfold(work / PRODUCT_SHARE)? {
            return Ok(Some(solved));
        }
        let solve = |reach: &Reach, request: &Request| {
            Epochs::new(graph, reach, counter, request).map(|epochs| epochs.solve(request))
        };
        let through = &(&self.left & &complement(&self.right));
        let unexplored = &(through & &objective.unexplored);
        let meets_unexplored = if unexplored.is_clear() {
            Some(false)
        } else {
            let through = &(through ^ unexplored);
            let reach = Reach { target: unexplored, through, direction: Direction::Max, negated: false };
            let chances = solve(&reach, &Request { so_far: None, ..*request });
            chances.map(|chances| chances.iter().any(|chance| chance.upper > 0.0))
        };
        let reach = Reach::optimising(objective.direction, &self.right, through, self.negated);
        let solved = meets_unexplored.and_then(|meets_unexplored| {
            Some(Solved { values: solve(&reach, request)?, optimal: None, meets_unexplored, caveat: None })
        });
        solved.map_or_else(|| unfold(most), |solved| Ok(Some(solved)))
    }
}

/// The bounds from the `low` side's lower to the `high` side's upper.
fn between(low: Solved, high: Solved, objective: &Objective, request: &Request) -> Solved {
    let sides = || low.values.iter().zip(&high.values);
    let span = |(low, high): (&Bounds, &Bounds)| Bounds { lower: low.lower, upper: high.upper };
    // Whether a value is exactly 0, or a probability exactly 1, must be known too.
    let is = |value: &Bounds| (value.upper == 0.0, objective.is_probability() && value.lower == 1.0);
    let is_settled = sides().all(|(a, b)| span((a, b)).meets(request.settings.precision) && is(a) == is(b));
    Solved {
        values: sides().map(span).collect(),
        optimal: low.optimal.or(high.optimal),
        meets_unexplored: low.meets_unexplored || high.meets_unexplored,
        caveat: (!is_settled).then_some(Caveat::Rounded),
    }
}

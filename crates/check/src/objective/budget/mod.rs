//! Reward bounds, by unfolding the amounts spent into the states: Andova, Hermanns and Katoen,
//! "Discrete-Time Rewards Model-Checked", FORMATS 2003 (doi:10.1007/978-3-540-40903-8_8).
//!
//! Costs without a common unit are rounded to a grid, once for the run and once against it. The two
//! values enclose the exact one, and the grid is refined until they meet or the product is large.

mod chain;
mod epochs;
mod fixed;
mod logged;
mod units;

use std::sync::Arc;

use mdpcheck_model::{ChoiceId, Earnings, Mdp, Rewards, StateId, StateSet, bit_set, complement};
use mdpcheck_syntax::{Direction, Error, Result};

use super::unfolding::{Memory, Unfolding, too_many_nodes};
use super::{Caveat, Detail, Objective, Reach, Request, Solved, reward};
use crate::graph::Graph;
use crate::{Bounds, OptimalScheduler, Settings};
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
const PRODUCT_SHARE: usize = 8;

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

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Spent {
    /// The counters, in two halves so that a node needs no padding.
    Amounts(u64, u64),
    Reached,
    Missed,
    Overdrawn,
}

impl Memory for Spent {
    fn is_decided(self) -> bool {
        !matches!(self, Self::Amounts(..))
    }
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
        if work > most {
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

    fn enter(&self, counters: &[Counter], spent: u128, state: StateId) -> Spent {
        let mut lower_limits = counters.iter().filter(|counter| !counter.is_upper);
        if counters.iter().any(|counter| counter.is_upper && counter.is_full(spent)) {
            Spent::Overdrawn
        } else if self.right[state] && lower_limits.all(|counter| counter.is_full(spent)) {
            Spent::Reached
        } else if self.left[state] {
            Spent::Amounts((spent >> u64::BITS) as u64, spent as u64)
        } else {
            Spent::Missed
        }
    }

    /// The solution for `counters`, unless their product has more than `most` transitions.
    fn unfold(
        &self,
        objective: &Objective,
        mdp: &Mdp,
        counters: &[Counter],
        most: usize,
        request: &Request,
    ) -> Result<Option<Solved>> {
        let starts = request.roots.iter().map(|&root| (root, self.enter(counters, 0, root)));
        let update = |(_, spent), choice: ChoiceId, branch: usize| {
            let Spent::Amounts(high, low) = spent else { return spent };
            let (before, transition) =
                (u128::from(high) << u64::BITS | u128::from(low), mdp.transitions(choice).start + branch);
            let after = counters.iter().fold(before, |spent, counter| counter.add(spent, transition));
            self.enter(counters, after, mdp.targets(choice)[branch])
        };
        let Some(product) = Unfolding::explore(mdp, starts, update, most, request.settings)? else {
            return Ok(None);
        };
        let (graph, in_product) = (Graph::new(&product.mdp), Request { roots: &product.roots, ..*request });
        let rewards =
            objective.rewards.as_deref().map(|rewards| Arc::new(affordable(rewards, mdp, &product)));
        let table = match rewards.as_deref() {
            Some(rewards) => {
                reward::solve(&graph, (rewards, objective.signs), None, objective.direction, &in_product)?
            }
            None => {
                let target = &product.select(|_, spent| spent == Spent::Reached);
                Reach::optimising(objective.direction, target, &complement(target), self.negated)
                    .solve(&graph, &in_product)?
            }
        };
        let open = product.select(|_, spent| !spent.is_decided());
        let unexplored =
            bit_set(open.len(), |node| open[node] && objective.unexplored[product.nodes[node].0]);
        let origin = |step: super::Step| {
            let state = product.nodes[step.state].0;
            let offset = product.mdp.choices(step.state).offset_of(step.choice);
            super::Step { state, choice: mdp.choices(state).at(offset) }
        };
        let (values, caveat) = (table.at(&product.roots), table.caveat.map(|caveat| caveat.map(origin)));
        let optimal = table.layer(&open).map(|layer| {
            let tracker = product.tracker(request.roots, Default::default());
            OptimalScheduler::tracking(tracker, layer, rewards).remembering("amounts")
        });
        Ok(Some(Solved { values, optimal, meets_unexplored: !unexplored.is_clear(), caveat }))
    }
}

/// What the choices of `product` earn by the transitions that stay within the limits.
fn affordable(rewards: &Rewards, mdp: &Mdp, product: &Unfolding<Spent>) -> Rewards {
    let mut result = Rewards::default();
    for (node, &(state, spent)) in product.nodes.with_ids() {
        for (own, choice) in product.mdp.choices(node).zip(mdp.choices(state)) {
            let branches = product.mdp.distribution(own).zip(mdp.transitions(choice));
            let within =
                branches.filter(|&((t, _), _)| !spent.is_decided() && product.nodes[t].1 != Spent::Overdrawn);
            result.choices.push(
                within.map(|((_, p), t)| p * earned(rewards, state, choice, t)).fold(0.0, |a, b| a + b),
            );
        }
    }
    result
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

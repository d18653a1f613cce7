//! The product of an MDP and the amounts spent: Andova, Hermanns and Katoen, "Discrete-Time Rewards
//! Model-Checked", FORMATS 2003 (doi:10.1007/978-3-540-40903-8_8).

use std::sync::Arc;

use mdpcheck_model::{ChoiceId, Mdp, Rewards, StateId, StateSet, bit_set, complement};
use mdpcheck_syntax::Result;

use super::units::Counter;
use super::{Budget, earned};
use crate::OptimalScheduler;
use crate::graph::Graph;
use crate::objective::unfolding::{Memory, Unfolding};
use crate::objective::{Objective, Reach, Request, Solved, Step, reward};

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
    pub(super) fn unfold(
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
        let origin = |step: Step| {
            let state = product.nodes[step.state].0;
            let offset = product.mdp.choices(step.state).offset_of(step.choice);
            Step { state, choice: mdp.choices(state).at(offset) }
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

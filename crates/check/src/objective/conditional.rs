//! The probability of reaching one set, given that another is reached. On a chain that is a ratio.
//! On an MDP, a run that misses the condition starts again: Baier, Klein, Klüppelholz and Märcker,
//! "Computing Conditional Probabilities in Markovian Models Efficiently", TACAS 2014
//! (doi:10.1007/978-3-642-54862-8_43).

use mdpcheck_model::{ChoiceId, Mdp, MdpBuilder, StateId, StateSet, complement};
use mdpcheck_syntax::{Direction, Error, Result};
use rustc_hash::FxHashMap;

use super::unfolding::{Memory, Unfolding, too_many_nodes};
use super::{Detail, Objective, Reach, Request, Solved, Table, long_run, stopping};
use crate::graph::{Choices, Graph};
use crate::{Bounds, OptimalScheduler, Settings, too_large};

/// `F target || F condition`, or with `G !target` first if it is negated.
#[derive(Debug, Clone)]
pub(crate) struct Conditional<S> {
    pub target: S,
    pub condition: S,
    pub negated: bool,
    /// If it is given, the value is no ratio but a mean, in which a run that misses the condition counts as this.
    pub missed: Option<f64>,
}

/// What a run has reached.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Seen {
    Neither,
    Target,
    Condition,
    Both,
    /// The scheduler has chosen to avoid the condition for ever, so that this run does not count.
    Withdrawn,
}

impl Memory for Seen {
    fn is_decided(self) -> bool {
        self == Self::Both
    }
}

impl Conditional<StateSet> {
    fn enter(&self, seen: Seen, state: StateId) -> Seen {
        let target = self.target[state] || matches!(seen, Seen::Target | Seen::Both);
        match (target, self.condition[state] || matches!(seen, Seen::Condition | Seen::Both)) {
            _ if seen == Seen::Withdrawn => seen,
            (false, false) => Seen::Neither,
            (true, false) => Seen::Target,
            (false, true) => Seen::Condition,
            (true, true) => Seen::Both,
        }
    }

    /// The product in which runs begin at these states, with what they have seen before.
    fn unfold(
        &self,
        mdp: &Mdp,
        starts: impl Iterator<Item = (StateId, Seen)>,
        settings: &Settings,
    ) -> Result<Unfolding<Seen>> {
        let starts = starts.map(|(state, seen)| (state, self.enter(seen, state)));
        let update =
            |(_, seen), choice: ChoiceId, branch: usize| self.enter(seen, mdp.targets(choice)[branch]);
        Unfolding::explore(mdp, starts, update, usize::MAX, settings)?
            .ok_or_else(|| too_many_nodes("the condition", settings))
    }

    /// What a run has seen settles in the end, so the mean over runs is a long-run average.
    fn mean(&self, missed: f64, objective: &Objective, mdp: &Mdp, request: &Request) -> Result<Solved> {
        let starts = request.roots.iter().map(|&root| (root, Seen::Neither));
        let product = self.unfold(mdp, starts, request.settings)?;
        let worth = |node: StateId, _| match product.nodes[node].1 {
            Seen::Both => f64::from(!self.negated),
            Seen::Condition => f64::from(self.negated),
            _ => missed,
        };
        let in_product = Request { roots: &product.roots, ..*request };
        let table = long_run::average(&Graph::new(&product.mdp), &worth, objective.direction, &in_product)?;
        let (values, layer) =
            (table.at(&product.roots), table.layer(&product.select(|_, seen| !seen.is_decided())));
        let optimal = layer.map(|layer| {
            OptimalScheduler::tracking(product.tracker(request.roots, Default::default()), layer, None)
        });
        Ok(Solved { values, optimal, meets_unexplored: false, caveat: None })
    }

    pub(super) fn solve(&self, objective: &Objective, graph: &Graph, request: &Request) -> Result<Solved> {
        if let Some(missed) = self.missed {
            return self.mean(missed, objective, graph.mdp, request);
        }
        let (mdp, wants_scheduler) = (graph.mdp, request.detail == Detail::Scheduler);
        let elsewhere = complement(&self.condition);
        let possible = graph.can_reach(&self.condition, &elsewhere, |_| true, &mut Choices::unwanted());
        if let Some(root) = request.roots.iter().find(|&&root| !possible[root]) {
            return Err(Error::input(format!(
                "the conditional probability has no value: the condition cannot be reached from state {root}"
            )));
        }
        if wants_scheduler && request.roots.len() > 1 {
            return Err(Error::input("a scheduler for a conditional probability needs one initial state"));
        }
        let mut avoiding = Choices::new(mdp, wants_scheduler);
        let avoidable = graph.can_avoid(&self.condition, &elsewhere, |_, _| true, &mut avoiding);
        let withdrawals: Vec<StateId> = avoidable.ones().filter(|_| wants_scheduler).collect();
        let starts = request.roots.iter().map(|&root| (root, Seen::Neither));
        let starts = starts.chain(withdrawals.iter().map(|&state| (state, Seen::Withdrawn)));
        let product = self.unfold(mdp, starts, request.settings)?;

        let settings = &Settings { precision: request.settings.precision / 4.0, ..*request.settings };
        let detail = if wants_scheduler { Detail::Scheduler } else { Detail::Values };
        let (product_graph, roots) = (Graph::new(&product.mdp), &product.roots[..request.roots.len()]);
        let through = product.select(|_, seen| seen == Seen::Condition);
        let direction = if self.negated { objective.direction.opposite() } else { objective.direction };
        let target = &product.select(|_, seen| seen == Seen::Both);
        let afterwards = Reach { target, through: &through, direction, negated: self.negated }
            .solve(&product_graph, &Request::new(&through.ones().collect::<Vec<_>>(), detail, settings))?;

        let waiting = product.select(|_, seen| seen <= Seen::Target);
        let open = product.select(|_, seen| !seen.is_decided());
        let meets_unexplored =
            !product.select(|state, seen| objective.unexplored[state] && seen <= Seen::Condition).is_clear();
        let solved = |values, optimal| Ok(Solved { values, optimal, meets_unexplored, caveat: None });
        let request_for = |roots| Request::new(roots, detail, settings);
        if graph.is_chain() && !wants_scheduler {
            return solved(ratios(&product_graph, &waiting, &afterwards, &request_for(roots))?, None);
        }
        let mut values = Vec::new();
        for root in roots.chunks(1) {
            let again = restarting(&product, &waiting, &possible, &avoidable, root[0])?;
            let mut table = Table::new(&again, Bounds::ZERO, &request_for(root));
            table.values.copy_from_slice(&afterwards.values);
            stopping::solve(
                &Graph::new(&again),
                &waiting,
                objective.direction,
                &mut table,
                &request_for(root),
            )?;
            values.push(table.values[root[0]]);
            let (Some(chosen), Some(avoiding)) = (&table.choices.0, &avoiding.0) else { continue };
            let withdrawn: FxHashMap<_, _> = withdrawals.iter().zip(&product.roots[1..]).collect();
            let (mut result, mut jumps) = (afterwards, FxHashMap::default());
            result.unknown = open.clone();
            for (node, &(state, seen)) in product.nodes.with_ids() {
                let offset = match seen {
                    Seen::Condition | Seen::Both => continue,
                    Seen::Withdrawn => mdp.choices(state).offset_of(avoiding[state]),
                    _ if possible[state] => again.choices(node).offset_of(chosen[node]),
                    _ => 0,
                };
                result.values[node] = if waiting[node] { table.values[node] } else { values[0] };
                if offset < mdp.choices(state).len() {
                    result.choices.set(node, product.mdp.choices(node).at(offset));
                } else {
                    jumps.insert(node, *withdrawn[&state]);
                }
            }
            let layer = result.layer(&open).expect("a scheduler was requested");
            let optimal = OptimalScheduler::tracking(product.tracker(request.roots, jumps), layer, None);
            return solved(values, Some(optimal.remembering("condition")));
        }
        solved(values, None)
    }
}

/// The product in which a `waiting` node goes back to `root` if the condition is not `possible`,
/// and may do so by a last choice if it is `avoidable`. A run stops in any other node.
fn restarting(
    product: &Unfolding<Seen>,
    waiting: &StateSet,
    possible: &StateSet,
    avoidable: &StateSet,
    root: StateId,
) -> Result<Mdp> {
    let (mdp, mut builder) = (&product.mdp, MdpBuilder::default());
    for (node, &(state, _)) in product.nodes.with_ids() {
        for choice in mdp.choices(node).filter(|_| waiting[node] && possible[state]) {
            builder
                .valid_choice(mdp.targets(choice).iter().copied(), mdp.probabilities(choice))
                .map_err(too_large)?;
        }
        if waiting[node] && avoidable[state] {
            builder.valid_choice([root], &[1.0]).map_err(too_large)?;
        }
        builder.end_state().map_err(too_large)?;
    }
    builder.finish().map_err(too_large)
}

/// For each root of a chain, the mean of `afterwards` over the runs that leave `waiting`.
fn ratios(graph: &Graph, waiting: &StateSet, afterwards: &Table, request: &Request) -> Result<Vec<Bounds>> {
    let (met, unwanted) = (complement(waiting), &mut Choices::unwanted());
    let going = &graph.can_reach(&met, waiting, |_| true, unwanted) & waiting;
    let mean = |value: &dyn Fn(StateId) -> Bounds| {
        let mut table = Table::new(graph.mdp, Bounds::ZERO, request);
        met.ones().for_each(|node| table.values[node] = value(node));
        stopping::solve(graph, &going, Direction::Max, &mut table, request).map(|()| table.values)
    };
    let (both, condition) = (mean(&|node| afterwards.values[node])?, mean(&|_| Bounds::ONE)?);
    let mut failing = StateSet::with_capacity(met.len());
    failing.extend(met.ones().filter(|&node| afterwards.values[node] != Bounds::ONE));
    let can_fail = graph.can_reach(&failing, waiting, |_| true, unwanted);
    let ratio = |&root: &StateId| match both[root].divided_by(condition[root]) {
        _ if !can_fail[root] => Bounds::ONE,
        _ if both[root] == Bounds::ZERO => Bounds::ZERO,
        Bounds { lower, upper } => Bounds { lower: lower.min(1f64.next_down()), upper: upper.min(1.0) },
    };
    Ok(request.roots.iter().map(ratio).collect())
}

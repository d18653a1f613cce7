//! Expected rewards without a step bound: Forejt, Kwiatkowska, Norman and Parker, "Automated
//! Verification Techniques for Probabilistic Systems", section 5 (doi:10.1007/978-3-642-21455-4_3).

use mdpcheck_model::{Rewards, StateSet, bit_set, complement};
use mdpcheck_syntax::{Direction, Result};

use super::{Request, Signs, Table, mixed};
use crate::Bounds;
use crate::graph::{Choices, EndComponents, Graph};
use crate::solver::{Equations, overflow};

/// The reward until `target`, or all reward if there is none.
pub(super) fn solve(
    graph: &Graph,
    (rewards, signs): (&Rewards, Signs),
    target: Option<&StateSet>,
    direction: Direction,
    request: &Request,
) -> Result<Table> {
    let non_negative = |rewards: &Rewards, direction| match target {
        Some(target) => until(graph, rewards, target, direction, request),
        None => total(graph, rewards, direction, request),
    };
    match signs {
        Signs::NonNegative => non_negative(rewards, direction),
        Signs::NonPositive => non_negative(&rewards.map(f64::abs), direction.opposite()).map(Table::negated),
        Signs::Mixed => mixed::solve(graph, rewards, target, direction, request),
    }
}

/// The non-negative reward until `target`, which is infinite for a scheduler that can miss it.
pub(super) fn until(
    graph: &Graph,
    rewards: &Rewards,
    target: &StateSet,
    direction: Direction,
    request: &Request,
) -> Result<Table> {
    let mut table = Table::new(graph.mdp, Bounds::ZERO, request);
    let through = complement(target);
    if direction == Direction::Min && !graph.is_chain() {
        return least(graph, rewards, target, table, request);
    }
    let never = graph.can_avoid(target, &through, |_, _| true, &mut table.choices);
    let infinite = graph.can_reach(&never, &through, |_| true, &mut table.choices);
    table.unknown = earning(graph, rewards, &(&through ^ &infinite));
    table.fill(&infinite, Bounds::INFINITE);
    finish(
        Equations {
            graph,
            direction: Direction::Max,
            unknown: &table.unknown.clone(),
            rewards,
            collapse: false,
        },
        table,
        request,
    )
}

/// All of a non-negative reward, for ever.
pub(super) fn total(
    graph: &Graph,
    rewards: &Rewards,
    direction: Direction,
    request: &Request,
) -> Result<Table> {
    let mut table = Table::new(graph.mdp, Bounds::ZERO, request);
    let (none, all) = (bit_set(table.values.len(), |_| false), bit_set(table.values.len(), |_| true));
    let free = |state, choice| rewards.step(state, choice) == 0.0;
    if direction == Direction::Min {
        // The total is finite exactly when the run ends up where it can go on for free.
        let resting = graph.can_avoid(&none, &all, free, &mut table.choices);
        return least(graph, rewards, &resting, table, request);
    }
    let recurring =
        EndComponents::of(graph, &all, |_, _| true).recur(graph, |s, c| !free(s, c), &mut table.choices);
    let infinite = graph.can_reach(&recurring, &all, |_| true, &mut table.choices);
    table.unknown = earning(graph, rewards, &complement(&infinite));
    table.fill(&infinite, Bounds::INFINITE);
    finish(
        Equations { graph, direction, unknown: &table.unknown.clone(), rewards, collapse: true },
        table,
        request,
    )
}

/// The least reward until `target` over the schedulers that surely reach it.
fn least(
    graph: &Graph,
    rewards: &Rewards,
    target: &StateSet,
    mut table: Table,
    request: &Request,
) -> Result<Table> {
    let finite =
        graph.can_reach_almost_surely(target, &complement(target), |_, _| true, &mut Choices::unwanted());
    let free = |state, choice| rewards.step(state, choice) == 0.0;
    let for_free = graph.can_reach_almost_surely(target, &(&finite ^ target), free, &mut table.choices);
    table.unknown = &finite ^ &for_free;
    table.fill(&complement(&finite), Bounds::INFINITE);
    finish(
        Equations {
            graph,
            direction: Direction::Min,
            unknown: &table.unknown.clone(),
            rewards,
            collapse: true,
        },
        table,
        request,
    )
}

/// The states of `within` from which some reward can be earned without leaving it.
fn earning(graph: &Graph, rewards: &Rewards, within: &StateSet) -> StateSet {
    let earns =
        |state| within[state] && graph.mdp.choices(state).any(|choice| rewards.step(state, choice) > 0.0);
    graph.can_reach(&bit_set(within.len(), earns), within, |_| true, &mut Choices::unwanted())
}

fn finish(equations: Equations, mut table: Table, request: &Request) -> Result<Table> {
    table.solve(&equations, Bounds::NON_NEGATIVE, request)?;
    let overflows = table.unknown.ones().any(|state| !table.values[state].upper.is_finite());
    if overflows { Err(overflow()) } else { Ok(table) }
}

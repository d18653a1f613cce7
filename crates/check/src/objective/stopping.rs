//! The best expected value of the state in which a run stops, over the schedulers that surely stop.

use mdpcheck_model::{Rewards, StateSet, bit_set, complement};
use mdpcheck_syntax::{Direction, Result};

use super::{Request, Table};
use crate::Bounds;
use crate::graph::{Choices, Graph};
use crate::solver::Equations;

/// Fills in `table` for the states of `going`, each of which has a way to one of the `stops`.
/// Those have values that are not negative, and nothing else can be reached.
pub(super) fn solve(
    graph: &Graph,
    going: &StateSet,
    direction: Direction,
    table: &mut Table,
    request: &Request,
) -> Result<()> {
    let mut stops = bit_set(going.len(), |_| false);
    stops.extend(going.ones().flat_map(|state| graph.mdp.successors(state)).copied().filter(|&t| !going[t]));
    let values = || stops.ones().map(|state| table.values[state]);
    let least = values().map(|value| value.lower).fold(f64::INFINITY, f64::min);
    let most = values().map(|value| value.upper).fold(0.0, f64::max);
    // The graph tells where a value is one of the two extremes, which keeps 0 and 1 exact.
    let [best, worst] =
        if direction == Direction::Max { [most, least] } else { [least, most] }.map(Bounds::exactly);
    let with = |value: Bounds| bit_set(going.len(), |state| stops[state] && table.values[state] == value);
    let (best_stops, better_stops) = (with(best), &stops ^ &with(worst));
    if table.choices.0.is_some() {
        graph.can_reach(&stops, going, |_| true, &mut table.choices);
    }
    let hopeful = &graph.can_reach(&better_stops, going, |_| true, &mut Choices::unwanted()) & going;
    let mut sure_choices = Choices(table.choices.0.clone());
    let sure = &graph.can_reach_almost_surely(&best_stops, &hopeful, |_, _| true, &mut sure_choices) & going;
    if let Some(choices) = &sure_choices.0 {
        sure.ones().for_each(|state| table.choices.set(state, choices[state]));
    }
    let unknown = &hopeful & &complement(&sure);
    table.fill(going, worst);
    table.fill(&sure, best);
    table.fill(&unknown, Bounds { lower: least, upper: most });
    let equations =
        Equations { graph, direction, unknown: &unknown, rewards: &Rewards::default(), collapse: true };
    table.solve(&equations, Bounds { lower: least, upper: most }, request)?;
    for state in unknown.ones() {
        let Bounds { lower, upper } = table.values[state];
        table.values[state] =
            Bounds { lower: lower.min(most.next_down()).max(least), upper: upper.min(most) };
    }
    table.unknown.union_with(&unknown);
    Ok(())
}

//! Step-bounded objectives, by backward induction.

use mdpcheck_ltl::Steps;
use mdpcheck_model::{IdVec, Mdp, Rewards, StateId, StateSet, bit_set};
use mdpcheck_syntax::{Direction, Result};

use super::{Detail, Goal, Objective, Reach, Request, Solved, Table};
use crate::bounds::greater;
use crate::graph::{Choices, Graph};
use crate::optimal::Layer;
use crate::solver::{Bellman, Pace, Stepper, Value, overflow};
use crate::{Bounds, OptimalScheduler};

/// `left U[from,to] target`: `from` steps within `left`, then reachability for the rest.
pub(super) fn until(
    objective: &Objective,
    left: &StateSet,
    reach: &Reach,
    steps: Steps,
    graph: &Graph,
    request: &Request,
) -> Result<Solved> {
    let (reached, missed, _) = reach.outcomes();
    let mut induction = match steps.to {
        Some(to) => {
            let mut table = Table::new(graph.mdp, missed, request);
            table.fill(reach.target, reached);
            let mut induction = Induction::new(objective, graph.mdp, table, to, None, request);
            induction.step_back(to - steps.from, reach.through, None, None)?;
            induction
        }
        None => {
            let everywhere: Vec<StateId> = graph.mdp.states().collect();
            let table = reach.solve(graph, &Request { roots: &everywhere, ..*request })?;
            Induction::new(objective, graph.mdp, table, steps.from, Some(reach.through), request)
        }
    };
    induction.step_back(steps.from, left, None, Some(missed))?;
    let through = if steps.from > 0 { left } else { reach.through };
    Ok(induction.finish(graph.meets(request.roots, &objective.unexplored, through, steps.to), None))
}

/// `C<=steps`
pub(super) fn cumulative(
    objective: &Objective,
    rewards: &Rewards,
    steps: u32,
    graph: &Graph,
    request: &Request,
) -> Result<Solved> {
    over_all_states(
        objective,
        Table::new(graph.mdp, Bounds::ZERO, request),
        Some(rewards),
        steps,
        graph,
        request,
    )
}

/// `I=steps`
pub(super) fn instantaneous(
    objective: &Objective,
    rewards: &Rewards,
    steps: u32,
    graph: &Graph,
    request: &Request,
) -> Result<Solved> {
    let mut table = Table::new(graph.mdp, Bounds::ZERO, request);
    table
        .values
        .iter_mut()
        .zip(&rewards.states)
        .for_each(|(value, &reward)| *value = Bounds::exactly(reward));
    over_all_states(objective, table, None, steps, graph, request)
}

fn over_all_states(
    objective: &Objective,
    last: Table,
    rewards: Option<&Rewards>,
    steps: u32,
    graph: &Graph,
    request: &Request,
) -> Result<Solved> {
    // An overflow would lose the bounds.
    let entries = objective.rewards.iter().flat_map(|rewards| rewards.states.iter().chain(&rewards.choices));
    let largest = entries.fold(0.0, |largest, reward| greater(largest, reward.abs()));
    if !(4.0 * largest * f64::from(steps)).is_finite() {
        return Err(overflow());
    }
    let all = bit_set(graph.mdp.state_count(), |_| true);
    let mut induction = Induction::new(objective, graph.mdp, last, steps, None, request);
    induction.step_back(steps, &all, Some(rewards.unwrap_or(&Rewards::default())), None)?;
    let meets_unexplored = graph.meets(request.roots, &objective.unexplored, &all, Some(steps));
    Ok(induction.finish(meets_unexplored, rewards.and(objective.rewards.clone())))
}

/// The values at step `time`, and the layers of a scheduler from then on.
struct Induction<'a> {
    mdp: &'a Mdp,
    direction: Direction,
    /// Whether values may be negative.
    signed: bool,
    /// Where more steps move the values. Only `U<=k` and `C<=k` have such a place, and report on the way.
    towards: Bounds,
    table: Table,
    time: u32,
    /// Each with the first step at which it applies, latest first.
    layers: Vec<(u32, Layer)>,
    request: &'a Request<'a>,
}

impl<'a> Induction<'a> {
    fn new(
        objective: &Objective,
        mdp: &'a Mdp,
        table: Table,
        time: u32,
        open: Option<&StateSet>,
        request: &'a Request,
    ) -> Self {
        let none = StateSet::with_capacity(mdp.state_count());
        let layers = table.layer(open.unwrap_or(&none)).map(|layer| (time, layer)).into_iter().collect();
        Self {
            mdp,
            direction: objective.direction,
            signed: objective.can_be_negative(),
            towards: match objective.goal {
                Goal::Until { negated, .. } => Bounds::exactly(f64::from(!negated)),
                _ => Bounds::INFINITE,
            },
            table,
            time,
            layers,
            request,
        }
    }

    /// Goes back by `steps`. The states outside `open` keep their values, or else have `closed`.
    fn step_back(
        &mut self,
        steps: u32,
        open: &StateSet,
        rewards: Option<&Rewards>,
        closed: Option<Bounds>,
    ) -> Result<()> {
        if steps == 0 {
            return Ok(());
        }
        let operator = Bellman { mdp: self.mdp, direction: self.direction, rewards };
        let (rounding, values) = (operator.rounding(steps), &self.table.values);
        // Bounds in each state cost more, but they stop growing once the values have settled.
        let is_plain = !self.signed
            && rounding.drift() <= self.request.settings.precision.min(1e-6) / 64.0
            && values.iter().all(|value| value.is_exact());
        self.table.values = if is_plain {
            let values = values.iter().map(|value| value.lower).collect();
            let stepper = Stepper::new(operator, values, open, closed.map(|closed| closed.lower));
            self.run(stepper, steps, open, |value| rounding.enclose(value))?
        } else {
            self.run(Stepper::new(operator, values.to_vec(), open, closed), steps, open, |bounds| bounds)?
        };
        Ok(())
    }

    fn run<V: Value>(
        &mut self,
        mut stepper: Stepper<V>,
        steps: u32,
        open: &StateSet,
        enclose: impl Fn(V) -> Bounds,
    ) -> Result<IdVec<StateId, Bounds>> {
        let (end, Request { roots, detail, settings, .. }) = (self.time - steps, *self.request);
        let mut choices = Choices::new(self.mdp, detail == Detail::Scheduler).0;
        if choices.is_none() {
            stepper.focus(roots, self.time);
        }
        let mut pace = Pace::new(self.mdp.transition_count());
        while self.time > end {
            // Once a step changes nothing, no earlier one will.
            self.time = if stepper.step(self.time - 1, choices.as_deref_mut()) { self.time - 1 } else { end };
            if let Some(choices) = choices.clone() {
                let values = stepper.values.iter().map(|value| value.estimate()).collect();
                self.layers
                    .push((self.time, Layer { choices, values, open: open.clone(), unknown: open.clone() }));
            }
            if self.layers.len() * open.len() > settings.max_states {
                return Err(crate::too_many_states("a scheduler that counts this many steps is too large"));
            }
            if pace.is_due() {
                let now = roots.iter().map(|root| enclose(stepper.values[root.index()]));
                self.request.tell(|| now.chain([self.towards]));
                (settings.progress)("stepping", u64::from(steps - (self.time - end)), Some(u64::from(steps)));
            }
        }
        Ok(stepper.values.into_iter().map(enclose).collect())
    }

    fn finish(mut self, meets_unexplored: bool, rewards: Option<std::sync::Arc<Rewards>>) -> Solved {
        self.layers.reverse();
        let optimal = (!self.layers.is_empty()).then(|| OptimalScheduler::counting(self.layers, rewards));
        Solved { values: self.table.at(self.request.roots), optimal, meets_unexplored, caveat: None }
    }
}

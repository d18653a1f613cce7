//! Intervals from counting the runs of a chain. They rest only on the runs being independent, so neither hidden
//! state nor the shape of the amounts can mislead them.

use mdpcheck_check::{Bounds, LoggedRun, Objective};
use mdpcheck_model::{ChoiceId, Follower, Model, ModelKind, StateSet, as_set, interrupt};
use mdpcheck_traces::{Ending, Traces};

use super::Inquiry;
use super::likelihood::{greatest_mean, greatest_share};

/// An interval from counting runs.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub bounds: Bounds,
    /// The share of the runs whose outcome is not known.
    pub open: f64,
}

/// The interval for a share of `runs`, of which between `least` and `most` are hits.
fn share([least, most]: [f64; 2], runs: f64, budget: f64) -> Bounds {
    Bounds {
        lower: 1.0 - greatest_share(runs - least, runs, budget),
        upper: greatest_share(most, runs, budget),
    }
}

/// The interval for `F output` or its negation, if the model knows how many runs show that output.
pub(super) fn reaching(objective: &Objective, inquiry: &Inquiry) -> Option<Bounds> {
    let Inquiry { model, observations, budget, .. } = *inquiry;
    let reached =
        observations.memory.as_ref().map(|memory| &memory.reached).filter(|reached| !reached.is_empty())?;
    let (target, negated) = objective.eventual_target()?;
    let hits = sole_output(model, target)?.map_or(0, |output| reached[output as usize]);
    let runs = observations.provenance.traces;
    (hits <= runs && runs > 0)
        .then(|| share([if negated { runs - hits } else { hits } as f64; 2], runs as f64, budget))
}

/// The output that just the states of `target` show, or none if there are no such states.
fn sole_output(model: &Model, mut target: StateSet) -> Option<Option<u32>> {
    let outputs = model.outputs()?;
    let output = target.ones().next().map(|state| outputs.of_state[state]);
    // An instant start shows the first output, as the states after it do.
    target.extend(model.instant_start().filter(|&start| Some(outputs.of_state[start]) == output));
    outputs
        .of_state
        .with_ids()
        .all(|(state, &shown)| target[state] == (Some(shown) == output))
        .then_some(output)
}

/// The interval for a value within a reward bound. A run whose outcome is open counts against each end.
pub(super) fn within_bound(objective: &Objective, log: Option<&Traces>, inquiry: &Inquiry) -> Option<Count> {
    let Some(values) = log.and_then(|log| values_of_runs(objective, inquiry.model, log)) else {
        return by_arrivals(objective, inquiry);
    };
    let (known, open) =
        (values.iter().flatten(), values.iter().filter(|value| value.is_none()).count() as f64);
    let (sum, runs) = (known.clone().sum::<f64>(), values.len() as f64);
    if objective.is_probability() {
        return Some(Count { bounds: share([sum, sum + open], runs, inquiry.budget), open: open / runs });
    }
    if open > 0.0 {
        return None;
    }
    let [lower, upper] = [-1.0, 1.0].map(|sign: f64| {
        let numbers = known.clone().map(|value| sign * value);
        let most = numbers.clone().fold(f64::NEG_INFINITY, f64::max);
        // Totals have long tails. A run that never came may lie as far again from the mean, or earn nothing.
        let unseen =
            if sign < 0.0 && !objective.can_be_negative() { 0.0 } else { 2.0 * most - sign * sum / runs };
        sign * greatest_mean(numbers, unseen.max(0.0), inquiry.budget) + 0.0
    });
    Some(Count { bounds: Bounds { lower, upper }, open })
}

/// The same for a deadline, from what the model keeps of the runs. A group that straddles a bound is open.
fn by_arrivals(objective: &Objective, inquiry: &Inquiry) -> Option<Count> {
    let (Inquiry { model, observations, budget, .. }, deadline) = (*inquiry, objective.deadline()?);
    let kept =
        observations.memory.as_ref()?.arrivals.iter().filter(|arrivals| arrivals.reward == deadline.reward);
    let (outputs, target) = (model.outputs()?, deadline.target);
    // A run stays in a final state, so it reaches one of them only, and never has a second chance.
    let is_final = target.is_subset(model.deadlocks());
    let mut shown: Vec<Option<u32>> = target.ones().map(|state| Some(outputs.of_state[state])).collect();
    shown.sort_unstable();
    shown.dedup();
    let is_whole = |state| target[state] == shown.binary_search(&Some(outputs.of_state[state])).is_ok();
    if model.ended().is_some_and(|ended| ended.states == *target) {
        shown = vec![None];
    } else if !(model.mdp().states().all(|state| is_whole(state) || model.instant_start() == Some(state))
        && (is_final || (shown.len() == 1 && !deadline.has_lower_bound())))
    {
        return None;
    }
    let (runs, mut hits) = (observations.provenance.traces as f64, [0.0; 2]);
    for output in shown {
        for &(least, most, count) in &kept.clone().find(|arrivals| arrivals.output == output)?.groups {
            let admitted = deadline.admits(least, most);
            hits = [0, 1].map(|end| hits[end] + if admitted[end] { count as f64 } else { 0.0 });
        }
    }
    let open = (hits[1] - hits[0]) / runs;
    let counted = if deadline.negated { [runs - hits[1], runs - hits[0]] } else { hits };
    (0.0 < runs && hits[1] <= runs && kept.count() > 0)
        .then(|| Count { bounds: share(counted, runs, budget), open })
}

/// The mean of a value within a reward bound over the runs of `log`, each with its own amounts, if all are known.
pub fn counted_value(objective: &Objective, model: &Model, log: &Traces) -> Option<f64> {
    let values = values_of_runs(objective, model, log)?;
    Some(values.iter().copied().sum::<Option<f64>>()? / values.len() as f64)
}

/// What each run of `log` is worth, if that is known, and if `model` is a chain that was learned from it.
fn values_of_runs(objective: &Objective, model: &Model, log: &Traces) -> Option<Vec<Option<f64>>> {
    let outputs = model.outputs().filter(|_| model.kind() == ModelKind::Chain && !log.is_empty())?;
    let (follower, mdp) = (Follower::new(model, outputs), model.mdp());
    let readings = log.outputs().iter().map(|name| as_set(name, |_| true));
    let readings: Vec<_> =
        readings.map(|set| [false, true].map(|ended| follower.output(&set, ended))).collect();
    let mut steps: Vec<(ChoiceId, usize)> = Vec::new();
    let value = |index: usize| {
        if index.is_multiple_of(1 << 10) {
            interrupt::checkpoint();
        }
        let (trace, is_complete) =
            (log.get(index), model.ended().is_some() && log.ending(index) != Ending::Cut);
        let reading = |output: u32, step: usize| {
            readings[output as usize][usize::from(is_complete && step == trace.steps.len())]
        };
        steps.clear();
        let (start, branch) = follower.start(reading(trace.first_output, 0))?;
        steps.extend(branch.map(|branch| (mdp.choices(start).start, branch)));
        let (mut state, before) = (follower.first_state(reading(trace.first_output, 0))?, steps.len());
        for (&letter, step) in trace.steps.iter().zip(1..) {
            let choice = mdp.choices(state).start;
            // The last step of a cut run may have no transition, and the steps before it may still decide the run.
            let Some(branch) = follower.branch(choice, reading(log.letters()[letter as usize].output, step))
            else {
                break;
            };
            steps.push((choice, branch));
            state = mdp.targets(choice)[branch];
        }
        let amount = |name: &str, step: usize| match log.quantities().iter().find(|own| own.name == name) {
            Some(quantity) if step < before => quantity.first[index],
            Some(quantity) => quantity.steps[log.step_range(index).start + step - before],
            None => f64::NAN,
        };
        objective.value_of_run(model, &LoggedRun { steps: &steps, amount: &amount })
    };
    follower.ambiguous.is_none().then(|| (0..log.len()).map(value).collect())
}

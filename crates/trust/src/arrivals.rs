//! What a model keeps of the amounts that whole runs spent, so that a deadline can be counted without the log.

use mdpcheck_model::{Arrivals, Model, ModelError, Rewards, Sample, interrupt};
use mdpcheck_traces::{Ending, Quantity, Traces};
use rustc_hash::FxHashMap;

/// A model with more outputs keeps arrivals only for the end of a run, or they would outweigh the model.
const MOST_OUTPUTS: usize = 256;
/// The runs of one output fall into at most about three times this many groups.
const RESOLUTION: f64 = 64.0;

/// `model`, which was learned from `log`, with the arrivals of the runs if it is a chain of complete ones.
pub fn with_arrivals(model: Model, log: &Traces) -> Result<Model, ModelError> {
    let memory = model.observations().and_then(|observations| observations.memory.as_ref());
    let is_countable = memory.is_some_and(|memory| !memory.reached.is_empty());
    let varies = |quantity: &&Quantity| {
        let is_same = |rewards: &&Rewards| rewards.name.as_ref() == Some(&quantity.name);
        let earnings = model.rewards().iter().filter(is_same).flat_map(|rewards| &rewards.earnings);
        let mut samples = earnings.flat_map(|earnings| &earnings.samples);
        samples.clone().all(|sample| sample.mean >= 0.0)
            && samples.any(|Sample { least, most, .. }| least < most)
    };
    let quantities = log.quantities().iter().filter(|_| is_countable).filter(varies);
    let arrivals: Vec<Arrivals> = quantities.flat_map(|quantity| of(quantity, &model, log)).collect();
    if arrivals.is_empty() {
        return Ok(model);
    }
    let mut parts = model.into_parts();
    if let Some(memory) = parts.observations.as_mut().and_then(|observations| observations.memory.as_mut()) {
        memory.arrivals = arrivals;
    }
    parts.build()
}

fn of(quantity: &Quantity, model: &Model, log: &Traces) -> Vec<Arrivals> {
    let names = model.outputs().map_or(&[][..], |outputs| &outputs.names);
    let names = if names.len() <= MOST_OUTPUTS { names } else { &[] };
    let numbers: FxHashMap<&String, usize> = names.iter().zip(0..).collect();
    let outputs: Vec<Option<usize>> = log.outputs().iter().map(|name| numbers.get(name).copied()).collect();
    let (mut amounts, mut totals) = (vec![Vec::new(); names.len()], Vec::new());
    let mut last_run = vec![usize::MAX; names.len()];
    for (run, trace) in log.iter().enumerate() {
        if run.is_multiple_of(1 << 12) {
            interrupt::checkpoint();
        }
        let first = if model.added_start().is_some() { quantity.first[run] } else { 0.0 };
        let later = trace.steps.iter().map(|&letter| log.letters()[letter as usize].output);
        let events = later.zip(quantity.steps[log.step_range(run)].iter().copied());
        let mut spent = 0.0;
        for (output, amount) in [(trace.first_output, first)].into_iter().chain(events) {
            // After a number that is missing or negative, the sum says nothing about a bound.
            spent += if amount >= 0.0 { amount } else { f64::NAN };
            if let Some(output) = outputs[output as usize].filter(|&output| last_run[output] != run) {
                last_run[output] = run;
                amounts[output].push(spent);
            }
        }
        totals.push(if log.ending(run) == Ending::Cut { f64::NAN } else { spent });
    }
    let each = (0..).map(Some).zip(amounts).chain(model.ended().map(|_| (None, totals)));
    // The output of an added start state is shown by no run of the log.
    let each = each.filter(|(_, amounts)| !amounts.is_empty());
    each.map(|(output, amounts)| Arrivals { reward: quantity.name.clone(), output, groups: groups(amounts) })
        .collect()
}

/// A group is about as large as the standard error of its rank, times a factor that limits their number. So the
/// groups are small in the tails, and equal amounts are never parted.
fn groups(mut amounts: Vec<f64>) -> Vec<(f64, f64, u64)> {
    let unknown = amounts.extract_if(.., |amount| !amount.is_finite()).count() as u64;
    amounts.sort_unstable_by(f64::total_cmp);
    let (total, factor) = (amounts.len(), ((amounts.len() as f64).sqrt() / RESOLUTION).max(0.5));
    let (mut groups, mut rank) = (Vec::<(f64, f64, u64)>::new(), 0);
    for equal in amounts.chunk_by(|a, b| a == b) {
        let (size, count) = (factor * (rank.min(total - rank) as f64).sqrt(), equal.len() as u64);
        match groups.last_mut().filter(|group| (group.2 + count) as f64 <= size) {
            Some(group) => *group = (group.0, equal[0], group.2 + count),
            None => groups.push((equal[0], equal[0], count)),
        }
        rank += equal.len();
    }
    groups.extend((unknown > 0).then_some((0.0, f64::MAX, unknown)));
    groups
}

//! What an interval does not cover, in words.

use mdpcheck_check::OptimalScheduler;
use mdpcheck_model::{Model, ModelKind, Observations};
use rustc_hash::FxHashSet;

use super::Side;
use super::rivals::Situations;
use crate::rows::{input_counts, originals};

pub(super) const OLDER_FILE: &str = "this model file is too old to hold what the interval needs to allow for hidden \
    state, so it assumes that the learned states are right; learn the model again";

pub(super) const UNBOUNDED: &str = "no data can bound this: the system can run for ever, and then even the rarest \
    event comes in the end. Ask about a number of steps, as in `F<=100`";

pub(super) const ONE_PASS: &str = "a run can circle for ever, and the interval allows for a surprise only on its \
    first pass; a step bound needs no such assumption";

pub(super) const KNOWN_STATES: &str = "the interval of a long-run average assumes that the traces show every \
    state of the system; no data could rule out a rare one that is never left";

pub(super) const COUNTED: &str = "the interval counts the logged runs with their own amounts, so believe it \
    rather than the value";

pub(super) const ANY_SHAPE: &str = "the interval knows only the mean, spread and range of each transition's \
    amounts, so it is wide; on a chain, checking the log itself counts its runs";

pub(super) const AVOIDABLE: &str = "no data can bound this on both sides: a scheduler can avoid the condition, and \
    the rarest exception would then decide its value";

pub(super) const MAY_BE_UNMET: &str = "the data does not show that any scheduler meets the bound";

/// Names the inputs that were never tried where a better outcome is still possible, if there are any.
pub(super) fn untried(
    model: &Model,
    observations: &Observations,
    optimal: &OptimalScheduler,
    situations: &Situations,
    optimistic: Side,
) -> Option<String> {
    let (originals, mut seen) = (originals(model), FxHashSet::default());
    let could_gain =
        |node| optimal.is_open(node) && optimistic.sign * (optimistic.extreme - optimal.value(node)) > 1e-9;
    let nodes = situations.nodes.iter().filter(|&&node| model.kind() == ModelKind::Mdp && could_gain(node));
    let states = nodes
        .map(|node| node.state)
        .filter(|&state| !model.deadlocks()[state] && seen.insert(originals[state]));
    let mut pairs = states.flat_map(|state| {
        let never = input_counts(model, observations, state).into_iter().filter(|input| input.count == 0);
        never.filter_map(move |input| Some((state, input.action?)))
    });
    let (state, action) = pairs.next()?;
    let others = match pairs.count() {
        0 => String::new(),
        1 => ", nor was one other (state, input) pair".into(),
        more => format!(", nor were {more} other (state, input) pairs"),
    };
    Some(format!(
        "untried inputs could change this, and the interval leaves them out: `{}` was never tried in state {state} `{}`{others}",
        model.actions()[action],
        model.state_name(state)
    ))
}

//! Long-run averages. A run ends up in an end component and earns that component's gain, so the
//! best gains are found first, and then the best component to settle in: Ashok, Chatterjee, Daca,
//! Křetínský and Meggendorfer, "Value Iteration for Long-Run Average Reward in Markov Decision
//! Processes", CAV 2017 (doi:10.1007/978-3-319-63387-9_10).

use mdpcheck_model::{ChoiceId, IdVec, Mdp, MdpBuilder, Rewards, StateId, bit_set};
use mdpcheck_syntax::{Direction, Result};
use rayon::prelude::*;

use super::{Request, Table, stopping};
use crate::graph::{Choices, EndComponents, Graph};
use crate::solver::{Gain, Recurrent};
use crate::{Bounds, Settings, too_large};

/// How much more precisely rewards of both signs are solved, since their shift is subtracted again.
const SHIFTED_PRECISION: f64 = 1e-3;

/// The long-run mean of `reward`.
pub(super) fn average(
    graph: &Graph,
    reward: &(dyn Fn(StateId, ChoiceId) -> f64 + Sync),
    direction: Direction,
    request: &Request,
) -> Result<Table> {
    let mdp = graph.mdp;
    let ends = EndComponents::of(graph, &bit_set(mdp.state_count(), |_| true), |_, _| true);
    let steps = mdp.states().flat_map(|state| mdp.choices(state).map(move |choice| (state, choice)));
    let recurring = steps.filter(|&(_, choice)| ends.staying[choice]).map(|(s, c)| reward(s, c));
    let (least, most) =
        recurring.fold((0.0, 0.0), |(a, b): (f64, f64), reward| (a.min(reward), b.max(reward)));
    if !(4.0 * (most - least)).is_finite() {
        return Err(crate::solver::overflow());
    }
    if least == 0.0 {
        return non_negative(graph, &ends, reward, direction, request);
    }
    if most == 0.0 {
        let mirrored = |state, choice| 0.0 - reward(state, choice);
        return non_negative(graph, &ends, &mirrored, direction.opposite(), request).map(Table::negated);
    }
    let settings =
        &Settings { precision: request.settings.precision * SHIFTED_PRECISION, ..*request.settings };
    let shifted = |state, choice| reward(state, choice) - least;
    let mut table = non_negative(graph, &ends, &shifted, direction, &Request { settings, ..*request })?;
    table
        .values
        .iter_mut()
        .for_each(|value| *value = value.rounded_outwards(0).minus(Bounds::exactly(-least)));
    Ok(table)
}

fn non_negative(
    graph: &Graph,
    ends: &EndComponents,
    reward: &(dyn Fn(StateId, ChoiceId) -> f64 + Sync),
    direction: Direction,
    request: &Request,
) -> Result<Table> {
    let mdp = graph.mdp;
    let mut members: Vec<StateId> = ends.states().ones().collect();
    members.sort_by_key(|&state| ends.leaders[state]);
    let components: Vec<&[StateId]> = members.chunk_by(|&a, &b| ends.leaders[a] == ends.leaders[b]).collect();
    let mut positions = IdVec::filled(mdp.state_count(), StateId::NONE);
    for states in &components {
        states.iter().enumerate().for_each(|(position, &state)| positions[state] = StateId::new(position));
    }
    let settings = &Settings { precision: request.settings.precision / 4.0, ..*request.settings };
    let gain_of = |states: &&[StateId]| {
        let (mut builder, mut origins, mut rewards) =
            (MdpBuilder::default(), IdVec::new(), Rewards::default());
        for &state in *states {
            for choice in mdp.choices(state).filter(|&choice| ends.staying[choice]) {
                let targets = mdp.targets(choice).iter().map(|&target| positions[target]);
                builder.valid_choice(targets, mdp.probabilities(choice)).map_err(too_large)?;
                origins.push(choice);
                rewards.choices.push(reward(state, choice));
            }
            builder.end_state().map_err(too_large)?;
        }
        let mdp = &builder.finish().map_err(too_large)?;
        // With one end component, its gain is the value of every state.
        let so_far = request.so_far.filter(|_| components.len() == 1);
        let gain = gain(&Recurrent { mdp, direction, rewards: &rewards, so_far }, settings)?;
        Ok((gain.bounds, gain.choices.into_iter().map(|choice| origins[choice]).collect::<Vec<ChoiceId>>()))
    };
    let gains = components.par_iter().map(gain_of).collect::<Result<Vec<_>>>()?;

    let settling = with_stops(mdp, &components)?;
    let mut table = Table::new(&settling, Bounds::ZERO, request);
    table.values.iter_mut().skip(mdp.state_count()).zip(&gains).for_each(|(value, gain)| *value = gain.0);
    let going = bit_set(settling.state_count(), |state: StateId| state.index() < mdp.state_count());
    let settings = &Settings { precision: request.settings.precision / 2.0, ..*request.settings };
    stopping::solve(
        &Graph::new(&settling),
        &going,
        direction,
        &mut table,
        &Request { settings, ..*request },
    )?;
    let mut result = Table::new(mdp, Bounds::ZERO, request);
    result.values = mdp.states().map(|state| table.values[state]).collect();
    result.unknown = bit_set(mdp.state_count(), |_| true);
    if let Some(choices) = &table.choices.0 {
        let offset = |state| settling.choices(state).offset_of(choices[state]);
        let stops = |state| offset(state) == mdp.choices(state).len();
        for state in mdp.states().filter(|&state| !stops(state)) {
            result.choices.set(state, mdp.choices(state).at(offset(state)));
        }
        for (states, (_, choices)) in components.iter().zip(&gains).filter(|(states, _)| stops(states[0])) {
            states.iter().zip(choices).for_each(|(&state, &choice)| result.choices.set(state, choice));
        }
    }
    Ok(result)
}

/// The gain, which is exact if a run can keep to the steps with the best reward.
fn gain(component: &Recurrent, settings: &Settings) -> Result<Gain> {
    let Recurrent { mdp, direction, rewards, .. } = *component;
    let least = rewards.choices.iter().copied().fold(f64::INFINITY, f64::min);
    let most = rewards.choices.iter().copied().fold(0.0, f64::max);
    let best = if direction == Direction::Max { most } else { least };
    let (graph, mut choices) = (Graph::new(mdp), Choices::new(mdp, true));
    let (none, all) = (bit_set(mdp.state_count(), |_| false), bit_set(mdp.state_count(), |_| true));
    let keeping = graph.can_avoid(&none, &all, |_, choice| rewards.choice(choice) == best, &mut choices);
    if keeping.is_clear() {
        let Gain { bounds: Bounds { lower, upper }, choices } = component.solve(settings)?;
        let bounds = Bounds { lower: lower.min(most.next_down()).max(least), upper: upper.min(most) };
        return Ok(Gain { bounds, choices });
    }
    graph.can_reach(&keeping, &all, |_| true, &mut choices);
    Ok(Gain { bounds: Bounds::exactly(best), choices: choices.0.expect("choices were wanted") })
}

/// `mdp` with one more state for each of `components`, to which a last choice of its first leads.
fn with_stops(mdp: &Mdp, components: &[&[StateId]]) -> Result<Mdp> {
    let mut stops = IdVec::filled(mdp.state_count(), None);
    for (index, states) in components.iter().enumerate() {
        stops[states[0]] = Some(StateId::new(mdp.state_count() + index));
    }
    let mut builder = MdpBuilder::default();
    for state in mdp.states() {
        for choice in mdp.choices(state) {
            builder
                .valid_choice(mdp.targets(choice).iter().copied(), mdp.probabilities(choice))
                .map_err(too_large)?;
        }
        if let Some(stop) = stops[state] {
            builder.valid_choice([stop], &[1.0]).map_err(too_large)?;
        }
        builder.end_state().map_err(too_large)?;
    }
    components.iter().try_for_each(|_| builder.end_state().map(drop)).map_err(too_large)?;
    builder.finish().map_err(too_large)
}

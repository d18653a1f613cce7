//! Writing the model file: one state or choice a line, so that it diffs well.

use mdpcheck_model::{ChoiceId, Model, ModelKind, NO_ACTION, Rewards, Sample, StateId};
use serde::Serialize;

use super::schema::{Arrivals, Earner, Finer, Kind, Learned, RewardStructure, Variable};
use super::{FORMAT, VERSION};
use crate::error::fail;
use crate::labels::Labelling;
use crate::text::{Float, put, put_list};
use crate::{Result, Written};

pub(crate) fn write(model: &Model) -> Result<Written> {
    let mut out = header(model)?;
    let writer = Writer::new(model);
    out += "  \"states\": [";
    for state in model.mdp().states() {
        out += if state == StateId::FIRST { "\n" } else { ",\n" };
        writer.state(&mut out, state);
    }
    out += "\n  ]\n}\n";
    Ok(Written::single(out, Vec::new()))
}

fn header(model: &Model) -> Result<String> {
    let kind = if model.kind() == ModelKind::Mdp { Kind::Mdp } else { Kind::Chain };
    let mut out = format!("{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {},\n", version(model));
    put!(out, "  \"kind\": {},\n", json(&kind));
    if let Some(observations) = model.observations() {
        let learned = Learned::from(observations.provenance.clone());
        if learned.epsilon.is_some_and(|epsilon| !epsilon.is_finite()) {
            fail!("the model's epsilon is not a finite number");
        }
        put!(out, "  \"learned\": {}", json(&learned));
        if let Some(memory) = &observations.memory {
            out.pop();
            put!(out, ",\n    \"memory\": {{\"reached\": {}, \"finer\": [", json(&memory.reached));
            put_list(
                &mut out,
                ["\n      ", ",\n      ", ""],
                memory.finer.iter().map(|finer| json(&Finer::from(finer))),
            );
            if !memory.arrivals.is_empty() {
                out += "], \"arrivals\": [";
                let each = memory.arrivals.iter().cloned().map(
                    |mdpcheck_model::Arrivals { reward, output, groups }| {
                        json(&Arrivals { reward, output, groups })
                    },
                );
                put_list(&mut out, ["\n      ", ",\n      ", ""], each);
            }
            out += "]}}";
        }
        out += ",\n";
    }
    put!(
        out,
        "  \"initial\": {},\n",
        json(&model.initial().iter().map(|state| state.index()).collect::<Vec<_>>())
    );
    if model.instant_start().is_some() {
        out += "  \"instant_start\": true,\n";
    }
    if let Some(ended) = model.ended() {
        put!(out, "  \"end_label\": {},\n", json(&ended.label));
    }
    list(&mut out, "actions", model.actions().iter());
    if let Some(outputs) = model.outputs() {
        list(&mut out, "outputs", outputs.names.iter());
    }
    list(&mut out, "labels", model.parts().labels.iter().map(|label| &label.name));
    if let Some(valuations) = model.valuations() {
        let variables = valuations.layout.variables().iter().map(|variable| {
            let (name, low, high) = (variable.name.clone(), variable.field.low, variable.high);
            if variable.boolean { Variable::Bool { name } } else { Variable::Int { name, low, high } }
        });
        list(&mut out, "variables", variables);
    }
    let structures = model.rewards().iter().map(|rewards| {
        let earners = [(Earner::States, &*rewards.states), (Earner::Choices, &*rewards.choices)];
        let on = earners.into_iter().filter(|(_, values)| !values.is_empty()).map(|(on, _)| on).collect();
        let dispersion = rewards.earnings.as_ref().map(|earnings| earnings.dispersion);
        RewardStructure { name: rewards.name.clone(), on, dispersion }
    });
    list(&mut out, "rewards", structures);
    Ok(out)
}

fn version(model: &Model) -> u64 {
    let is_new = |rewards: &Rewards| rewards.earnings.is_some() || rewards.has_negative();
    let plain = model.ended().is_none() && model.instant_start().is_none();
    if plain && !model.rewards().iter().any(is_new) { 1 } else { VERSION }
}

fn list(out: &mut String, key: &str, items: impl Iterator<Item: Serialize>) {
    put!(out, "  \"{key}\": [");
    put_list(out, ["\n    ", ",\n    ", "\n  "], items.map(|item| json(&item)));
    *out += "],\n";
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the schema has no maps, so it always serialises")
}

/// The model with its names already in JSON.
struct Writer<'a> {
    model: &'a Model,
    actions: Vec<String>,
    outputs: Vec<String>,
    labels: Vec<String>,
    labelling: Labelling,
    /// Whether only loops can show that the choices have actions.
    only_loops: bool,
}

impl<'a> Writer<'a> {
    fn new(model: &'a Model) -> Self {
        let labels = &model.parts().labels;
        let labelling = Labelling::of(labels.iter().map(|label| label.states.ones()));
        Self {
            model,
            actions: model.actions().iter().map(json).collect(),
            outputs: model.outputs().iter().flat_map(|outputs| &outputs.names).map(json).collect(),
            labels: labels.iter().map(|label| json(&label.name)).collect(),
            labelling,
            only_loops: !model.parts().choice_actions.is_empty() && model.deadlocks().is_full(),
        }
    }

    fn state(&self, out: &mut String, state: StateId) {
        let model = self.model;
        put!(out, "    {{\"id\": {state}");
        if let Some(outputs) = model.outputs() {
            put!(out, ", \"output\": {}", self.outputs[outputs.of_state[state] as usize]);
        }
        if let Some(mealy_states) = model.mealy_states() {
            put!(out, ", \"mealy_state\": {}", mealy_states[state]);
        }
        let held = self.labelling.in_state(state).map(|label| &self.labels[label]);
        put_list(out, [", \"labels\": [", ", ", "]"], held);
        if let Some(valuations) = model.valuations() {
            let values = valuations.layout.variables().iter().map(|v| v.show(valuations.state(state)));
            put_list(out, [", \"values\": [", ", ", "]"], values);
        }
        if model.rewards().iter().any(|rewards| rewards.state(state) != 0.0) {
            put_list(
                out,
                [", \"rewards\": [", ", ", "]"],
                model.rewards().iter().map(|r| Float(r.state(state))),
            );
        }
        if let Some(observations) = model.observations() {
            put!(out, ", \"ends\": {}", observations.ends[state]);
            let refusals = observations.refusals_in(state).iter();
            let pairs = refusals.map(|r| format!("[{}, {}]", self.actions[r.action as usize], r.count));
            put_list(out, [", \"refused\": [", ", ", "]"], pairs);
        }
        let choices = model.mdp().choices(state);
        if model.deadlocks()[state] {
            let stop = match state {
                _ if model.unexplored()[state] => "unexplored",
                _ if model.has_ended(state) => "end",
                _ => "deadlock",
            };
            put!(out, ", \"stop\": \"{stop}\"");
            if self.is_bare_loop(choices.start) {
                return out.push('}');
            }
        }
        *out += ", \"choices\": [";
        for choice in choices.clone() {
            *out += if choice == choices.start { "\n" } else { ",\n" };
            self.choice(out, choice);
        }
        *out += "]}";
    }

    /// Whether the loop of a state without choices is just what the reader adds by itself.
    fn is_bare_loop(&self, choice: ChoiceId) -> bool {
        let (model, mdp) = (self.model, self.model.mdp());
        !self.only_loops
            && model.action(choice).is_none()
            && mdp.probabilities(choice) == [1.0]
            && model.rewards().iter().all(|rewards| rewards.choice(choice) == 0.0)
            && model.observations().is_none_or(|seen| seen.counts[mdp.transitions(choice)] == [0])
    }

    fn choice(&self, out: &mut String, choice: ChoiceId) {
        let model = self.model;
        *out += "      {";
        match model.parts().choice_actions.get(choice) {
            Some(&NO_ACTION) => *out += "\"action\": null, ",
            Some(&action) => put!(out, "\"action\": {}, ", self.actions[action as usize]),
            None => {}
        }
        if model.rewards().iter().any(|rewards| rewards.choice(choice) != 0.0) {
            put_list(
                out,
                ["\"rewards\": [", ", ", "], "],
                model.rewards().iter().map(|r| Float(r.choice(choice))),
            );
        }
        let first = model.mdp().transitions(choice).start;
        for (index, (target, probability)) in model.mdp().distribution(choice).enumerate() {
            put!(out, "{}[{target}, {}", if index == 0 { "\"to\": [" } else { ", " }, Float(probability));
            if let Some(observations) = model.observations() {
                put!(out, ", {}", observations.counts[first + index]);
            }
            out.push(']');
        }
        out.push(']');
        let earned = model.rewards().iter().filter_map(|rewards| rewards.earnings.as_ref()).map(|earnings| {
            let sample = |&Sample { count, mean, deviation, least, most }: &Sample| {
                format!("[{count}, {}, {}, {}, {}]", Float(mean), Float(deviation), Float(least), Float(most))
            };
            let samples: Vec<_> =
                earnings.samples[model.mdp().transitions(choice)].iter().map(sample).collect();
            format!("[{}]", samples.join(", "))
        });
        put_list(out, [", \"earned\": [", ", ", "]"], earned);
        out.push('}');
    }
}

//! From the learned automaton to a [`Model`].

mod earnings;
mod layout;
mod paths;

use mdpcheck_model::{
    ChoiceId, END, Earnings, Ended, Ends, IdVec, Mdp, MdpBuilder, Model, ModelKind, ModelParts, NO_ACTION,
    Observations, Provenance, Refusal, Rewards, Sample, StateId, bit_set, propositions,
};
use mdpcheck_text::{Message, Setting, message};
use mdpcheck_traces::{START_INPUT, SystemKind, Traces};

use crate::automaton::{Automaton, ENTRY, Run};
use crate::ends::Endings;
use crate::ids::{EdgeId, OutputId};
use crate::{LearnError, memory};
use earnings::Earned;
use layout::{Layout, Place};

/// The model with these `probabilities`, one an edge.
pub(crate) fn model(
    automaton: &Automaton,
    run: &Run,
    probabilities: &IdVec<EdgeId, f64>,
    provenance: Provenance,
    max_states: usize,
) -> Result<Assembled, LearnError> {
    let (corpus, traces) = (automaton.corpus, automaton.corpus.traces);
    let earned: Vec<_> =
        traces.quantities().iter().map(|quantity| Earned::new(automaton, run, quantity)).collect();
    let first_event_earns = earned
        .iter()
        .map(|earned| earned.samples[ENTRY])
        .any(|first| first.least != 0.0 || first.most != 0.0);
    let layout = Layout::new(automaton, run, probabilities, first_event_earns);
    layout.check_size(max_states)?;
    let mut warnings = warnings(&layout, &provenance);

    let mut rows = Rows { seen: Observations { provenance, ..Observations::default() }, ..Rows::default() };
    let endings = (corpus.ends == Ends::Cut).then(|| Endings::new(automaton, run));
    let (mut deadlocks, mut unexplored) = (IdVec::new(), IdVec::new());
    for (&place, &stops) in layout.places.iter().zip(&layout.stops) {
        let refusals_before = rows.seen.refusals.len();
        let stuck = rows.add_state(&layout, place, probabilities)?;
        let refusals = &rows.seen.refusals[refusals_before..];
        let refuses_all = !refusals.is_empty() && refusals.len() == traces.inputs().len();
        let (absorbing, stops) = match (place, &endings) {
            (Place::Running { state, .. }, Some(endings)) => (
                stuck && endings.beyond_chance(state, refusals.iter().map(|refusal| refusal.count).sum()),
                endings.counts[state],
            ),
            _ => (matches!(place, Place::Ended { .. }), stops),
        };
        deadlocks.push(stuck);
        unexplored.push(stuck && !refuses_all && !absorbing);
        rows.seen.ends.push(stops);
    }

    let kind = if traces.kind() == SystemKind::Chain { ModelKind::Chain } else { ModelKind::Mdp };
    let mut parts = ModelParts::new(kind, rows.builder.finish()?);
    if kind == ModelKind::Mdp {
        parts.actions = corpus.inputs.iter().map(|&name| name.into()).collect();
        parts.choice_actions = rows.choice_actions;
    }
    let places = &layout.places;
    parts.deadlocks = bit_set(places.len(), |state| deadlocks[state]);
    parts.unexplored = bit_set(places.len(), |state| unexplored[state]);
    parts.ended = (corpus.ends == Ends::Outcome).then(|| Ended {
        label: end_label(traces),
        states: bit_set(places.len(), |state| matches!(places[state], Place::Ended { .. })),
    });
    parts.instant_start = places[StateId::FIRST] == Place::InstantStart;
    parts.outputs =
        Some(places.iter().map(|&place| corpus.output_name(layout.output(place)).into()).collect());
    parts.mealy_states = (traces.kind() == SystemKind::Mealy).then(|| layout.mealy_states());
    parts.observations = Some(rows.seen);
    for (quantity, earned) in traces.quantities().iter().zip(&earned) {
        parts.rewards.push(rewards(&quantity.name, earned, &rows.edges, &parts.mdp));
        if let unknown @ 1.. = earned.unknown {
            warnings.push(format!(
                "the log never gives {:?} for {unknown} of the model's transitions; they earn the mean of the other steps",
                quantity.name).into());
        }
    }
    Ok(Assembled { model: parts.build()?, warnings, edges: rows.edges })
}

/// A model, and the warnings about it.
pub(crate) struct Assembled {
    pub model: Model,
    warnings: Vec<Message>,
    /// Each transition's edge.
    edges: Vec<Option<EdgeId>>,
}

impl Assembled {
    /// Adds what the runs of `automaton` show beyond its states. Copied runs make chance look like memory, and
    /// have their own warning.
    pub fn with_memory(
        mut self,
        automaton: &Automaton,
        run: &Run,
        has_copies: bool,
    ) -> Result<(Model, Vec<Message>), LearnError> {
        let (memory, warning) = memory::of(&self.model, &paths::of(automaton, run, &self.model, &self.edges));
        self.warnings.extend(warning.filter(|_| !has_copies).map(Message::from));
        let mut parts = self.model.into_parts();
        parts.observations = parts.observations.map(|seen| Observations { memory: Some(memory), ..seen });
        Ok((parts.build()?, self.warnings))
    }
}

/// The choices so far.
#[derive(Default)]
struct Rows {
    builder: MdpBuilder,
    seen: Observations,
    choice_actions: IdVec<ChoiceId, u32>,
    /// Each transition's edge; none for the self-loop of a state without choices.
    edges: Vec<Option<EdgeId>>,
}

impl Rows {
    /// Returns whether the state is left without a choice.
    fn add_state(
        &mut self,
        layout: &Layout,
        place: Place,
        probabilities: &IdVec<EdgeId, f64>,
    ) -> Result<bool, LearnError> {
        let (state, mut shares) = (StateId::new(self.builder.state_count()), Vec::new());
        for row in layout.rows(place) {
            let action =
                if place == Place::InstantStart { NO_ACTION } else { layout.symbol(row[0]).input.into() };
            let refused = row.iter().copied().find(|&edge| layout.symbol(edge).stays);
            let count = |edge: EdgeId| u64::from(layout.automaton.edge(edge).count);
            self.seen.refusals.extend(refused.map(|edge| Refusal { state, action, count: count(edge) }));
            let taken =
                row.iter().flat_map(|&edge| layout.arrivals(edge).map(move |arrival| (edge, arrival)));
            shares.clear();
            shares.extend(taken.clone().map(|(edge, arrival)| probabilities[edge] * arrival.share));
            if refused.is_some() {
                let sum: f64 = shares.iter().sum();
                shares.iter_mut().for_each(|share| *share /= sum);
            }
            if !shares.is_empty() {
                self.builder.valid_choice(taken.clone().map(|(_, arrival)| arrival.target), &shares)?;
                self.seen.counts.extend(taken.clone().map(|(_, arrival)| arrival.count));
                self.edges.extend(taken.map(|(edge, _)| Some(edge)));
                self.choice_actions.push(action);
            }
        }
        let stuck = self.builder.end_state()?;
        if stuck {
            self.seen.counts.push(0);
            self.edges.push(None);
            self.choice_actions.push(NO_ACTION);
        }
        Ok(stuck)
    }
}

/// The structure in which each transition earns the mean of its edge.
fn rewards(name: &str, earned: &Earned, edges: &[Option<EdgeId>], mdp: &Mdp) -> Rewards {
    let sample = |edge: &Option<EdgeId>| edge.map_or(Sample::default(), |edge| earned.samples[edge]);
    let samples: Vec<Sample> = edges.iter().map(sample).collect();
    let expected = |choice| {
        let means = samples[mdp.transitions(choice)].iter().map(|sample| sample.mean);
        let (least, most) =
            means.clone().fold((f64::MAX, f64::MIN), |(a, b), mean| (a.min(mean), b.max(mean)));
        // Equal means must give just that number, whatever the rounding.
        let terms = means.zip(mdp.probabilities(choice)).map(|(mean, p)| mean * p);
        Rewards::net(terms.clone().sum(), terms.map(f64::abs).sum()).clamp(least, most)
    };
    Rewards {
        name: Some(name.into()),
        states: IdVec::new(),
        choices: mdp.all_choices().map(expected).collect(),
        earnings: Some(Earnings { samples, dispersion: earned.dispersion }),
    }
}

/// A name for the label of ended runs that the log has no use for.
fn end_label(traces: &Traces) -> String {
    let names = || traces.outputs().iter().flat_map(|output| propositions(output));
    let is_taken = |label: &str| names().any(|name| name.split('=').next() == Some(label));
    let spare = (2..).map(|number| format!("end_of_run_{number}"));
    let mut labels = [END.into(), "end_of_run".into()].into_iter().chain(spare);
    labels.find(|label| !is_taken(label)).expect("the log has only so many names")
}

fn warnings(layout: &Layout, provenance: &Provenance) -> Vec<Message> {
    let corpus = layout.automaton.corpus;
    let mut warnings = Vec::new();
    if provenance.added_start {
        let input = match corpus.traces.kind() {
            SystemKind::Chain => String::new(),
            _ => format!(" on the input {START_INPUT:?}"),
        };
        warnings.push(
            format!(
                "the traces start with different outputs, so the model has an added start state that leads \
             to them{input}; this adds one step to every path"
            )
            .into(),
        );
    }
    if provenance.steps == 0 {
        warnings.push("the traces have no steps, so the model shows only how they start".into());
    }
    let rows =
        layout.order.iter().flat_map(|&state| layout.rows(Place::Running { state, output: OutputId::FIRST }));
    let mut mixed = rows.filter(|row| row.len() > 1 && row.iter().any(|&edge| layout.symbol(edge).stays));
    if let (Some(first), Some(word)) = (mixed.next(), &provenance.refusal_output) {
        let count = 1 + mixed.count();
        let pairs = if count == 1 { "pair was" } else { "pairs were" };
        let input = corpus.inputs[layout.symbol(first[0]).input];
        let finding = format!(
            "{count} (state, input) {pairs} sometimes refused with {word:?} and sometimes not, the first \
             on the input {input:?}; the probabilities leave those refusals out, which is wrong if \
             {word:?} is an ordinary output"
        );
        warnings.push(message!("{} (see {})", finding, Setting::new("no_refusal")));
    }
    warnings
}

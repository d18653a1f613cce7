//! From the learned automaton to a [`Model`].

use mdpcheck_model::{
    MdpBuilder, Model, ModelKind, ModelParts, NO_ACTION, Observations, Provenance, Refusal, bit_set,
};
use mdpcheck_traces::{START_INPUT, SystemKind};
use rustc_hash::FxHashMap;

use crate::automaton::{Automaton, ENTRY};
use crate::corpus::Symbol;
use crate::endings::Endings;
use crate::{LearnError, NONE};

/// An unfolded Mealy machine may have this many transitions for each state that is allowed,
const TRANSITIONS_A_STATE: usize = 5;
/// or this many if that is more.
const TRANSITIONS: usize = 50_000_000;

/// The model with these `probabilities`, one an edge, and the warnings about it.
pub(crate) fn model(
    automaton: &Automaton,
    probabilities: &[f64],
    provenance: Provenance,
    max_states: usize,
) -> Result<(Model, Vec<String>), LearnError> {
    let (corpus, kind) = (automaton.corpus, automaton.corpus.traces.kind());
    let layout = Layout::new(automaton);
    layout.check_size(max_states)?;
    let endings = Endings::new(automaton);

    let mut builder = MdpBuilder::default();
    let mut seen = Observations { provenance, ..Observations::default() };
    let (mut choice_actions, mut deadlocks, mut unexplored) = (Vec::new(), Vec::new(), Vec::new());
    let mut shares = Vec::new();
    for (&(state, _), id) in layout.states.iter().zip(0..) {
        let refusals_before = seen.refusals.len();
        for row in layout.rows(state) {
            let action = layout.symbol(row[0]).input;
            let count = |edge: u32| u64::from(automaton.edge(edge).count);
            let refused = row.iter().copied().find(|&edge| layout.symbol(edge).refusal);
            seen.refusals.extend(refused.map(|edge| Refusal { state: id, action, count: count(edge) }));
            let taken = row.iter().copied().filter(|&edge| Some(edge) != refused);
            shares.clear();
            shares.extend(taken.clone().map(|edge| probabilities[edge as usize]));
            if refused.is_some() {
                let sum: f64 = shares.iter().sum();
                shares.iter_mut().for_each(|share| *share /= sum);
            }
            if !shares.is_empty() {
                builder.valid_choice(taken.clone().map(|edge| layout.targets[edge as usize]), &shares)?;
                seen.counts.extend(taken.map(count));
                choice_actions.push(action);
            }
        }
        let stuck = builder.end_state()?;
        if stuck {
            seen.counts.push(0);
            choice_actions.push(NO_ACTION);
        }
        let refusals = &seen.refusals[refusals_before..];
        let refuses_all = !refusals.is_empty() && refusals.len() == corpus.traces.inputs().len();
        let absorbing =
            || refuses_all || endings.beyond_chance(state, refusals.iter().map(|r| r.count).sum());
        deadlocks.push(stuck);
        unexplored.push(stuck && !absorbing());
        seen.ends.push(endings.counts[state as usize]);
    }

    let warnings = layout.warnings(&seen.provenance);
    let model_kind = if kind == SystemKind::Chain { ModelKind::Chain } else { ModelKind::Mdp };
    let mut parts = ModelParts::new(model_kind, builder.finish()?);
    if kind != SystemKind::Chain {
        parts.actions = corpus.inputs.iter().map(|&name| name.into()).collect();
        parts.choice_actions = choice_actions;
    }
    parts.deadlocks = bit_set(deadlocks.len(), |state| deadlocks[state]);
    parts.unexplored = bit_set(unexplored.len(), |state| unexplored[state]);
    parts.outputs =
        Some(layout.states.iter().map(|&(_, output)| corpus.output_name(output).into()).collect());
    parts.mealy_states = (kind == SystemKind::Mealy).then(|| layout.mealy_states());
    parts.observations = Some(seen);
    Ok((parts.build()?, warnings))
}

/// The model's states, breadth first.
struct Layout<'l, 'a> {
    automaton: &'l Automaton<'a>,
    /// Each is a state of the automaton and an output. Only a Mealy state comes with several.
    states: Vec<(u32, u32)>,
    /// The automaton's states in the order that they first appear in `states`.
    order: Vec<u32>,
    /// Each edge's index into `states`.
    targets: Vec<u32>,
    edges: Vec<u32>,
    edge_starts: Vec<usize>,
}

impl<'l, 'a> Layout<'l, 'a> {
    fn new(automaton: &'l Automaton<'a>) -> Self {
        let edges = automaton.sorted_edges();
        let mut edge_starts = vec![0; automaton.contexts.len() + 1];
        edges.iter().for_each(|&edge| edge_starts[automaton.edge(edge).source as usize + 1] += 1);
        (1..edge_starts.len()).for_each(|state| edge_starts[state] += edge_starts[state - 1]);

        let initial = (automaton.edge(ENTRY).target, automaton.corpus.initial_context);
        let (mut states, mut order) = (vec![initial], Vec::new());
        let mut ids: FxHashMap<(u32, u32), u32> = [(initial, 0)].into_iter().collect();
        let mut targets = vec![NONE; automaton.edges.len()];
        let mut visited = vec![false; automaton.contexts.len()];
        let mut next = 0;
        while let Some(&(state, _)) = states.get(next) {
            next += 1;
            if std::mem::replace(&mut visited[state as usize], true) {
                continue;
            }
            order.push(state);
            for &id in &edges[edge_starts[state as usize]..edge_starts[state as usize + 1]] {
                let edge = automaton.edge(id);
                let symbol = automaton.corpus.symbol(edge.symbol);
                if !symbol.refusal {
                    targets[id as usize] = *ids.entry((edge.target, symbol.output)).or_insert_with(|| {
                        states.push((edge.target, symbol.output));
                        states.len() as u32 - 1
                    });
                }
            }
        }
        Self { automaton, states, order, targets, edges, edge_starts }
    }

    fn symbol(&self, edge: u32) -> &Symbol {
        self.automaton.corpus.symbol(self.automaton.edge(edge).symbol)
    }

    fn edges(&self, state: u32) -> &[u32] {
        &self.edges[self.edge_starts[state as usize]..self.edge_starts[state as usize + 1]]
    }

    fn rows(&self, state: u32) -> impl Iterator<Item = &[u32]> {
        self.edges(state).chunk_by(|&a, &b| self.automaton.edge(a).row == self.automaton.edge(b).row)
    }

    fn mealy_states(&self) -> Vec<u32> {
        let mut numbers = vec![NONE; self.automaton.contexts.len()];
        self.order.iter().zip(0..).for_each(|(&state, number)| numbers[state as usize] = number);
        self.states.iter().map(|&(state, _)| numbers[state as usize]).collect()
    }

    /// Unfolding copies a Mealy state's edges for each output into it, which can square the size.
    fn check_size(&self, max_states: usize) -> Result<(), LearnError> {
        let states = self.states.len();
        if self.automaton.corpus.traces.kind() != SystemKind::Mealy {
            return if states > max_states { Err(LearnError::TooManyStates(max_states)) } else { Ok(()) };
        }
        let transitions = self.states.iter().map(|&(state, _)| self.edges(state).len()).sum();
        let max_transitions = max_states.saturating_mul(TRANSITIONS_A_STATE).max(TRANSITIONS);
        if states > max_states || transitions > max_transitions {
            return Err(LearnError::Unfolding { states, transitions, max_states, max_transitions });
        }
        Ok(())
    }

    fn warnings(&self, provenance: &Provenance) -> Vec<String> {
        let corpus = self.automaton.corpus;
        let mut warnings = Vec::new();
        if provenance.added_start {
            let input = match corpus.traces.kind() {
                SystemKind::Chain => String::new(),
                _ => format!(" on the input {START_INPUT:?}"),
            };
            warnings.push(format!(
                "the traces start with different outputs, so the model has an added start state that leads \
                 to them{input}; this adds one step to every path"
            ));
        }
        if provenance.steps == 0 {
            warnings.push("the traces have no steps, so the model shows only how they start".into());
        }
        let rows = self.order.iter().flat_map(|&state| self.rows(state));
        let mut mixed = rows.filter(|row| row.len() > 1 && row.iter().any(|&edge| self.symbol(edge).refusal));
        if let (Some(first), Some(word)) = (mixed.next(), &provenance.refusal_output) {
            let count = 1 + mixed.count();
            let pairs = if count == 1 { "pair was" } else { "pairs were" };
            let input = corpus.inputs[self.symbol(first[0]).input as usize];
            warnings.push(format!(
                "{count} (state, input) {pairs} sometimes refused with {word:?} and sometimes not, the first \
                 on the input {input:?}; the probabilities leave those refusals out, which is wrong if \
                 {word:?} is an ordinary output (see --no-refusal)"
            ));
        }
        warnings
    }
}

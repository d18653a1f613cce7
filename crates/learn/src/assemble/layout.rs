//! Numbers the states of the model, and finds the transitions that each edge becomes.

use mdpcheck_model::{Ends, IdVec, StateId as ModelStateId};
use mdpcheck_traces::SystemKind;
use rustc_hash::FxHashMap;

use crate::LearnError;
use crate::automaton::{Automaton, ENTRY, Run};
use crate::corpus::Symbol;
use crate::ids::{EdgeId, OutputId, StateId};

/// An unfolded Mealy machine may have this many transitions for each state that is allowed,
const TRANSITIONS_A_STATE: usize = 5;
/// or this many if that is more.
const TRANSITIONS: usize = 50_000_000;

/// What a state of the model stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// The moment before the first event is drawn. Its one edge is [`ENTRY`].
    InstantStart,
    /// A state of the automaton with an output. Only a Mealy state comes with several.
    Running { state: StateId, output: OutputId },
    /// The run has ended after this output.
    Ended { output: OutputId },
}

/// One of the one or two transitions of an edge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrival {
    pub target: ModelStateId,
    /// Its part of the edge's probability.
    pub share: f64,
    pub count: u64,
}

/// The model's states, breadth first.
pub(super) struct Layout<'l, 'a> {
    pub automaton: &'l Automaton<'a>,
    pub places: IdVec<ModelStateId, Place>,
    /// How many runs stopped in each.
    pub stops: IdVec<ModelStateId, u64>,
    /// The automaton's states in the order that they first appear in `places`.
    pub order: Vec<StateId>,
    /// For each edge, where it leads if the run goes on and if it ends.
    arrivals: IdVec<EdgeId, [Option<Arrival>; 2]>,
    ids: FxHashMap<Place, ModelStateId>,
    /// The steps and refusals, sorted by source, and where each state's begin.
    edges: Vec<EdgeId>,
    edge_starts: Vec<usize>,
}

impl<'l, 'a> Layout<'l, 'a> {
    /// `first_event_earns` asks for an instant start, which has the rewards of the first event.
    pub fn new(
        automaton: &'l Automaton<'a>,
        run: &Run,
        probabilities: &IdVec<EdgeId, f64>,
        first_event_earns: bool,
    ) -> Self {
        let corpus = automaton.corpus;
        let symbol = |edge: EdgeId| corpus.symbol(automaton.edge(edge).symbol);
        let (edges, endings): (Vec<EdgeId>, Vec<EdgeId>) =
            automaton.sorted_edges().into_iter().partition(|&edge| symbol(edge).ending.is_none());
        let mut edge_starts = vec![0; automaton.contexts.len() + 1];
        edges.iter().for_each(|&edge| edge_starts[automaton.edge(edge).source.index() + 1] += 1);
        (1..edge_starts.len()).for_each(|state| edge_starts[state] += edge_starts[state - 1]);
        // For a state and the output into it, the chances that a run goes on and that it ends.
        let mut chances = FxHashMap::<_, [f64; 2]>::default();
        for edge in endings {
            let place = (automaton.edge(edge).source, symbol(edge).output);
            chances.entry(place).or_default()[usize::from(symbol(edge).ending == Some(true))] =
                probabilities[edge];
        }

        let last_steps = last_steps(automaton, run);
        let (places, stops, order, ids) = Default::default();
        let arrivals = IdVec::filled(automaton.edges.len(), [None; 2]);
        let mut layout = Self { automaton, places, stops, order, arrivals, ids, edges, edge_starts };
        let (runs, at_once) = (f64::from(automaton.edge(ENTRY).count), last_steps[ENTRY][1] as f64);
        if first_event_earns || at_once > 0.0 {
            layout.id(Place::InstantStart);
        }
        let first = [(runs - at_once) / runs, at_once / runs];
        layout.arrive(ENTRY, corpus.initial_output, first, last_steps[ENTRY]);

        let (mut visited, mut next) = (IdVec::filled(automaton.contexts.len(), false), 0);
        while let Some(&place) = layout.places.get(ModelStateId::new(next)) {
            next += 1;
            let Place::Running { state, .. } = place else { continue };
            if std::mem::replace(&mut visited[state], true) {
                continue;
            }
            layout.order.push(state);
            for index in layout.edge_starts[state.index()]..layout.edge_starts[state.index() + 1] {
                let edge = layout.edges[index];
                let &Symbol { output, stays: false, .. } = symbol(edge) else { continue };
                let chances = chances.get(&(automaton.edge(edge).target, output)).unwrap_or(&[1.0, 0.0]);
                layout.arrive(edge, output, *chances, last_steps[edge]);
            }
        }
        layout
    }

    fn id(&mut self, place: Place) -> ModelStateId {
        *self.ids.entry(place).or_insert_with(|| {
            let id = self.places.next_id();
            self.places.push(place);
            self.stops.push(0);
            id
        })
    }

    /// Splits `edge` by the `shares` of runs that go on and that end. `stops` counts those that were
    /// cut after it and those that ended.
    fn arrive(&mut self, edge: EdgeId, output: OutputId, shares: [f64; 2], stops: [u64; 2]) {
        let taken = *self.automaton.edge(edge);
        let places = [Place::Running { state: taken.target, output }, Place::Ended { output }];
        let counts = [u64::from(taken.count) - stops[1], stops[1]];
        for side in (0..2).filter(|&side| shares[side] > 0.0) {
            let target = self.id(places[side]);
            self.stops[target] += stops[side];
            self.arrivals[edge][side] = Some(Arrival { target, share: shares[side], count: counts[side] });
        }
    }

    pub fn arrivals(&self, edge: EdgeId) -> impl Iterator<Item = Arrival> + Clone {
        self.arrivals[edge].into_iter().flatten()
    }

    pub fn symbol(&self, edge: EdgeId) -> &Symbol {
        self.automaton.corpus.symbol(self.automaton.edge(edge).symbol)
    }

    fn edges(&self, place: Place) -> &[EdgeId] {
        match place {
            Place::InstantStart => &[ENTRY],
            Place::Running { state, .. } => {
                &self.edges[self.edge_starts[state.index()]..self.edge_starts[state.index() + 1]]
            }
            Place::Ended { .. } => &[],
        }
    }

    /// The edges of `place`, input by input.
    pub fn rows(&self, place: Place) -> impl Iterator<Item = &[EdgeId]> {
        self.edges(place).chunk_by(|&a, &b| self.automaton.edge(a).row == self.automaton.edge(b).row)
    }

    pub fn output(&self, place: Place) -> OutputId {
        match place {
            Place::InstantStart => self.automaton.corpus.initial_output,
            Place::Running { output, .. } | Place::Ended { output } => output,
        }
    }

    /// Each state's Mealy state. A state that the automaton does not have is one of its own.
    pub fn mealy_states(&self) -> IdVec<ModelStateId, u32> {
        let mut numbers = IdVec::filled(self.automaton.contexts.len(), 0);
        self.order.iter().zip(0..).for_each(|(&state, number)| numbers[state] = number);
        let mut unused = self.order.len() as u32..;
        let number = |place: &Place| match *place {
            Place::Running { state, .. } => Some(numbers[state]),
            _ => unused.next(),
        };
        self.places.iter().filter_map(number).collect()
    }

    /// Unfolding copies a Mealy state's edges for each output into it, which can square the size.
    pub fn check_size(&self, max_states: usize) -> Result<(), LearnError> {
        let states = self.places.len();
        if self.automaton.corpus.traces.kind() != SystemKind::Mealy {
            return if states > max_states { Err(LearnError::TooManyStates(max_states)) } else { Ok(()) };
        }
        let transitions = self.places.iter().map(|&place| self.edges(place).len()).sum();
        let max_transitions = max_states.saturating_mul(TRANSITIONS_A_STATE).max(TRANSITIONS);
        if states > max_states || transitions > max_transitions {
            return Err(LearnError::Unfolding { states, transitions, max_states, max_transitions });
        }
        Ok(())
    }
}

/// For each edge, how many runs it was the last move of: those that were cut, and those that ended.
/// It is all zeros where ends are cuts, for [`crate::ends::Endings`] counts those.
fn last_steps(automaton: &Automaton, run: &Run) -> IdVec<EdgeId, [u64; 2]> {
    let corpus = automaton.corpus;
    let mut counts = IdVec::filled(automaton.edges.len(), [0; 2]);
    if corpus.ends == Ends::Cut {
        return counts;
    }
    for (&index, span) in corpus.order.iter().zip(corpus.spans()) {
        let moves = |&edge: &EdgeId| !corpus.symbol(automaton.edge(edge).symbol).stays;
        let last = (**run)[span].iter().copied().rfind(moves).unwrap_or(ENTRY);
        counts[last][usize::from(corpus.has_ended(index))] += 1;
    }
    counts
}

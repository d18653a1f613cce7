//! The groups of states among which an edge has the choice, and the prior on that choice.

use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::odds::log_rising;

/// The weight of a new state is fitted as if there were this many more states,
const IMAGINED_STATES: f64 = 0.01;
/// and this many fewer, so that a state made by chance does not make the next one cheaper.
const DOUBTED_STATES: f64 = 3.0;
/// It is then scaled down, because the search picks the luckiest of many possible states.
const CAUTION: f64 = 0.3;

/// States grouped by context and by their layer under a [`Clock`].
///
/// In each group the prior is a Chinese restaurant process: an edge enters a state in proportion
/// to the edges that do so already, or a new state in proportion to `novelty`.
pub(super) struct Groups {
    clock: Clock,
    novelty: f64,
    ids: FxHashMap<(u32, u32), usize>,
    groups: Vec<Group>,
    /// Each state's group, and how many edges enter it. Refusals do not count.
    states: Vec<(usize, u32)>,
}

struct Group {
    context: u32,
    layer: u32,
    members: Vec<u32>,
    entering: u32,
}

impl Groups {
    pub fn new(clock: Clock) -> Self {
        Self { clock, novelty: 1.0, ids: FxHashMap::default(), groups: Vec::new(), states: Vec::new() }
    }

    /// Adds the automaton's next state.
    pub fn add_state(&mut self, context: u32, layer: u32) {
        let group = *self.ids.entry((context, layer)).or_insert_with(|| {
            self.groups.push(Group { context, layer, members: Vec::new(), entering: 0 });
            self.groups.len() - 1
        });
        self.groups[group].members.push(self.states.len() as u32);
        self.states.push((group, 0));
    }

    fn group(&self, state: u32) -> &Group {
        &self.groups[self.states[state as usize].0]
    }

    /// The layer of the successors of `source`. The entry edge, whose source is no state, leads to 0.
    pub fn layer_after(&self, source: u32) -> u32 {
        self.states
            .get(source as usize)
            .map_or(0, |state| self.clock.last_layer.min(self.groups[state.0].layer + 1))
    }

    /// The states of one group, also those that no edge enters any more.
    pub fn members(&self, context: u32, layer: u32) -> &[u32] {
        self.ids.get(&(context, layer)).map_or(&[], |&group| &self.groups[group].members)
    }

    /// Where an edge into a group may go: to its states, or back to layer 0 to start again.
    pub fn targets(&self, context: u32, layer: u32) -> impl Iterator<Item = u32> {
        let restart = if layer > 0 && self.clock.restarts { self.members(context, 0) } else { &[] };
        self.members(context, layer).iter().chain(restart).copied()
    }

    /// Where an edge into `state` could go instead. It may also skip to the last layer.
    pub fn rivals(&self, state: u32) -> impl Iterator<Item = u32> {
        let &Group { context, layer, .. } = self.group(state);
        let skip =
            if layer < self.clock.last_layer { self.members(context, self.clock.last_layer) } else { &[] };
        let all = self.targets(context, layer).chain(skip.iter().copied());
        all.filter(move |&rival| rival != state && self.entering(rival) > 0)
    }

    /// How many edges enter `state`.
    pub fn entering(&self, state: u32) -> u32 {
        self.states[state as usize].1
    }

    /// Adds an edge into `state`, and returns the prior probability of that.
    pub fn enter(&mut self, state: u32) -> f64 {
        let probability = self.probability(state);
        let (group, entering) = &mut self.states[state as usize];
        *entering += 1;
        self.groups[*group].entering += 1;
        probability
    }

    /// The reverse of [`Self::enter`], with the same result.
    pub fn leave(&mut self, state: u32) -> f64 {
        let (group, entering) = &mut self.states[state as usize];
        *entering -= 1;
        self.groups[*group].entering -= 1;
        self.probability(state)
    }

    fn probability(&self, state: u32) -> f64 {
        let weight = if self.entering(state) == 0 { self.novelty } else { self.entering(state).into() };
        weight / (f64::from(self.group(state).entering) + self.novelty)
    }

    /// About what the log prior loses if an edge goes from `state` to a new one.
    pub fn cost_of_copy(&self, state: u32) -> f64 {
        libm::log(f64::from(self.entering(state).max(1)) / self.novelty)
    }

    /// Fits the weight of a new state, which is near 0 where outputs tell all states apart.
    pub fn fit_novelty(&mut self) {
        let used = self.groups.iter().filter(|group| group.entering > 0);
        let hidden = self.states.iter().filter(|state| state.1 > 0).count() - used.clone().count();
        let occasions: f64 = used.map(|group| 1.0 + libm::log(group.entering.into())).sum();
        let expected = (hidden as f64 - DOUBTED_STATES).max(0.0) + IMAGINED_STATES;
        self.novelty = (CAUTION * expected / occasions).min(1.0);
    }

    /// The logarithm of the prior probability of all edges.
    pub fn log_prior(&self) -> f64 {
        let used = self.states.iter().filter(|state| state.1 > 0);
        let states: f64 = used.map(|state| libm::log(self.novelty) + log_rising(1.0, state.1 - 1)).sum();
        states - self.groups.iter().map(|group| log_rising(self.novelty, group.entering)).sum::<f64>()
    }
}

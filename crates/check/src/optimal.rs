//! An optimal way to choose, defined after any history, with the value of each situation.

use std::sync::Arc;

use mdpcheck_ltl::State;
use mdpcheck_model::{ChoiceId, IdRange, IdVec, Mdp, MdpBuilder, Rewards, StateId, StateSet, bit_set};
use mdpcheck_syntax::{Direction, Result};
use rustc_hash::FxHashMap;

use crate::graph::{Choices, Graph};
use crate::objective::Goal;
use crate::solver::Equations;
use crate::{Bounds, Objective, Settings, too_large};

/// A state together with what an [`OptimalScheduler`] remembers there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    /// The state.
    pub state: StateId,
    /// The step, or the node of the product.
    memory: u32,
}

/// What is known of each state at one step, or of each node of a product.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    pub choices: IdVec<StateId, ChoiceId>,
    pub values: IdVec<StateId, f64>,
    /// Where the objective is not yet decided.
    pub open: StateSet,
    /// Where the value depends on the probabilities, not on the graph alone.
    pub unknown: StateSet,
}

/// Follows a formula's automaton through its product with the model.
#[derive(Debug, Clone)]
pub(crate) struct Tracker {
    pub product: Mdp,
    pub nodes: IdVec<StateId, (StateId, State)>,
    pub starts: FxHashMap<StateId, StateId>,
    pub jumps: FxHashMap<StateId, StateId>,
}

/// Optimal choices for an objective, after any history. A [`SchedulerTable`](crate::SchedulerTable)
/// lists only those that it leads to itself. Methods take its MDP, or one with the same graph.
#[derive(Debug, Clone)]
pub struct OptimalScheduler {
    /// Each with the first step at which it applies. A tracker has one.
    layers: Vec<(u32, Layer)>,
    tracker: Option<Tracker>,
    /// What steps earn towards the value. Within a reward bound, they are the steps of the product.
    rewards: Option<Arc<Rewards>>,
    /// What a tracker's memory stands for.
    tracks: &'static str,
    /// Its objective, if that is no plain sum of steps.
    judge: Option<Arc<Objective>>,
    /// The nodes of a tracker's product whose steps earn their rewards, unless all do.
    paying: Option<StateSet>,
}

/// The nodes that a scheduler can reach, numbered as the states of the chain that it induces.
#[derive(Debug, Clone)]
pub struct Unrolled {
    /// The nodes, beginning with those of the roots.
    pub nodes: IdVec<StateId, Node>,
    /// For each node that is followed, the node after each branch of its choice.
    pub next: IdVec<StateId, Vec<StateId>>,
}

impl OptimalScheduler {
    pub(crate) fn counting(layers: Vec<(u32, Layer)>, rewards: Option<Arc<Rewards>>) -> Self {
        Self { layers, tracker: None, rewards, tracks: "", judge: None, paying: None }
    }

    pub(crate) fn tracking(tracker: Tracker, layer: Layer, rewards: Option<Arc<Rewards>>) -> Self {
        Self {
            layers: vec![(0, layer)],
            tracker: Some(tracker),
            rewards,
            tracks: "automaton",
            judge: None,
            paying: None,
        }
    }

    pub(crate) fn remembering(self, tracks: &'static str) -> Self {
        Self { tracks, ..self }
    }

    pub(crate) fn paying_in(self, nodes: StateSet) -> Self {
        Self { paying: Some(nodes), ..self }
    }

    pub(crate) fn judged_by(self, objective: &Objective) -> Self {
        Self { judge: Some(Arc::new(objective.clone())), ..self }
    }

    /// The step from which it stops counting.
    fn horizon(&self) -> u32 {
        self.layers[self.layers.len() - 1].0
    }

    /// Whether the state alone decides the choice.
    pub fn is_memoryless(&self) -> bool {
        self.tracker.is_none() && self.horizon() == 0
    }

    /// What the memory stands for: `none`, `steps`, `automaton`, `amounts` or `condition`.
    pub fn memory_kind(&self) -> &'static str {
        match self.tracker {
            Some(_) => self.tracks,
            None if self.is_memoryless() => "none",
            None => "steps",
        }
    }

    /// The step, or the automaton's state.
    pub(crate) fn memory(&self, node: Node) -> u32 {
        self.tracker.as_ref().map_or(node.memory, |tracker| tracker.nodes[node.in_product()].1.0)
    }

    fn place(&self, node: Node) -> (&Layer, StateId) {
        match self.tracker {
            Some(_) => (&self.layers[0].1, node.in_product()),
            None => {
                let index = self.layers.partition_point(|(first, _)| *first <= node.memory) - 1;
                (&self.layers[index].1, node.state)
            }
        }
    }

    /// The node at the start of a run from `root`, one of the states it was made for.
    pub fn start(&self, root: StateId) -> Node {
        Node {
            state: root,
            memory: self
                .tracker
                .as_ref()
                .map_or(0, |tracker| tracker.after_jump(tracker.starts[&root]).into()),
        }
    }

    /// The choice to take.
    pub fn choice(&self, mdp: &Mdp, node: Node) -> ChoiceId {
        let (layer, index) = self.place(node);
        let choice = layer.choices[index];
        self.tracker.as_ref().map_or(choice, |tracker| {
            mdp.choices(node.state).at(tracker.product.choices(index).offset_of(choice))
        })
    }

    /// The node after any `choice` of the state went by its `branch`.
    pub fn next(&self, mdp: &Mdp, node: Node, choice: ChoiceId, branch: usize) -> Node {
        let memory = match &self.tracker {
            None => self.horizon().min(node.memory + 1),
            Some(_) if !self.is_open(node) => node.memory,
            Some(tracker) => {
                let offset = mdp.choices(node.state).offset_of(choice);
                let choice = tracker.product.choices(node.in_product()).at(offset);
                tracker.after_jump(tracker.product.targets(choice)[branch]).into()
            }
        };
        Node { state: mdp.targets(choice)[branch], memory }
    }

    /// Whether the objective is still undecided on arrival at `node`.
    pub fn is_open(&self, node: Node) -> bool {
        let (layer, index) = self.place(node);
        layer.open[index]
    }

    /// Whether the step from `node` to `next` earns its reward. One that breaks a reward bound does not.
    pub fn pays(&self, node: Node, next: Node) -> bool {
        match &self.paying {
            Some(paying) => paying[node.in_product()],
            None => !self.judge.as_deref().is_some_and(Objective::has_reward_bound) || self.is_open(next),
        }
    }

    /// The optimal value from `node` on; NaN where rewards of both signs leave it undefined.
    pub fn value(&self, node: Node) -> f64 {
        let (layer, index) = self.place(node);
        layer.values[index]
    }

    /// The value of taking `choice` at an open `node` and going on optimally.
    pub fn value_of_choice(&self, mdp: &Mdp, node: Node, choice: ChoiceId) -> f64 {
        let later = mdp.probabilities(choice).iter().enumerate();
        let later: f64 = later.map(|(branch, p)| p * self.value(self.next(mdp, node, choice, branch))).sum();
        match self.judge.as_deref() {
            Some(Objective { goal: Goal::Average, .. }) => later,
            Some(Objective { goal: Goal::Discounted(discount), .. }) => {
                self.reward(node, choice) + discount.after(node.state) * later
            }
            Some(Objective { goal: Goal::Budget(_), .. }) => {
                let own = self.tracker.as_ref().map(|tracker| tracker.product.choices(node.in_product()));
                let own = own.map_or(choice, |own| own.at(mdp.choices(node.state).offset_of(choice)));
                self.rewards.as_ref().map_or(0.0, |in_product| in_product.choice(own)) + later
            }
            _ => self.reward(node, choice) + later,
        }
    }

    fn reward(&self, node: Node, choice: ChoiceId) -> f64 {
        self.rewards.as_ref().map_or(0.0, |rewards| rewards.step(node.state, choice))
    }

    /// The nodes that it reaches from `roots`, going on from those that pass `follow`.
    /// Nodes with equal state and memory are one.
    pub fn unroll(
        &self,
        mdp: &Mdp,
        roots: &[StateId],
        follow: impl Fn(Node) -> bool,
        settings: &Settings,
    ) -> Result<Unrolled> {
        let mut unrolled = Unrolled { nodes: IdVec::new(), next: IdVec::new() };
        let mut indices = FxHashMap::default();
        let mut index = |node: Node, nodes: &mut IdVec<StateId, Node>| {
            *indices.entry((node.state, self.memory(node))).or_insert_with(|| {
                let id = nodes.next_id();
                nodes.push(node);
                id
            })
        };
        for &root in roots {
            index(self.start(root), &mut unrolled.nodes);
        }
        while let Some(&node) = unrolled.nodes.get(unrolled.next.next_id()) {
            let choice = self.choice(mdp, node);
            let branches = if follow(node) { mdp.targets(choice).len() } else { 0 };
            let next =
                (0..branches).map(|branch| index(self.next(mdp, node, choice, branch), &mut unrolled.nodes));
            unrolled.next.push(next.collect());
            if unrolled.nodes.len() > settings.max_states {
                return Err(crate::too_many_states("the scheduler has too many (state, memory) pairs"));
            }
        }
        Ok(unrolled)
    }

    /// The value that it attains from `root` in `mdp`, which may have other probabilities than
    /// the MDP it was made for.
    pub fn attained(&self, mdp: &Mdp, root: StateId, settings: &Settings) -> Result<f64> {
        let depends = |node| {
            let (layer, index) = self.place(node);
            layer.unknown[index]
        };
        let follow = |node| self.judge.is_some() || depends(node);
        let Unrolled { nodes, next } = self.unroll(mdp, &[root], follow, settings)?;
        let (mut builder, mut rewards) = (MdpBuilder::default(), Rewards::default());
        for (&node, next) in nodes.iter().zip(&next) {
            let choice = self.choice(mdp, node);
            if !next.is_empty() {
                builder.valid_choice(next.iter().copied(), mdp.probabilities(choice)).map_err(too_large)?;
            }
            builder.end_state().map_err(too_large)?;
            rewards.states.push(self.reward(node, choice));
        }
        let chain = builder.finish().map_err(too_large)?;
        if let Some(objective) = &self.judge {
            let origins = nodes.iter().map(|&node| (node.state, IdRange::only(self.choice(mdp, node))));
            return Ok(objective.value_on_chain(mdp, &chain, &origins.collect(), settings)?.middle());
        }
        let values: IdVec<StateId, f64> = nodes.iter().map(|&node| self.value(node)).collect();
        let (graph, unknown) = (&Graph::new(&chain), &bit_set(nodes.len(), |node| !next[node].is_empty()));
        let solve = |unknown: &StateSet, rewards: &Rewards, mut values: IdVec<StateId, Bounds>| {
            let equations = Equations { graph, direction: Direction::Max, unknown, rewards, collapse: false };
            equations.solve([StateId::FIRST], &mut values, &mut Choices::unwanted(), None, settings)?;
            Ok(values[StateId::FIRST].middle())
        };
        if !self.rewards.as_deref().is_some_and(Rewards::has_negative)
            && !values.iter().any(|&value| value < 0.0)
        {
            return solve(unknown, &rewards, values.into_iter().map(Bounds::exactly).collect());
        }
        // On a chain, gains and losses can be summed apart.
        let part = |sign: f64| {
            let rewards = rewards.map(|reward| (sign * reward).max(0.0));
            let last = |node: StateId| if unknown[node] { 0.0 } else { (sign * values[node]).max(0.0) };
            let earns =
                bit_set(nodes.len(), |node| last(node) > 0.0 || unknown[node] && rewards.state(node) > 0.0);
            let earning = &graph.can_reach(&earns, unknown, |_| true, &mut Choices::unwanted()) & unknown;
            solve(&earning, &rewards, nodes.ids().map(last).map(Bounds::exactly).collect())
        };
        Ok(part(1.0)? - part(-1.0)?)
    }
}

impl Node {
    fn in_product(self) -> StateId {
        self.memory.into()
    }
}

impl Tracker {
    fn after_jump(&self, node: StateId) -> StateId {
        self.jumps.get(&node).copied().unwrap_or(node)
    }
}

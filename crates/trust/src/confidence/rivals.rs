//! Schedulers that may really be better than the optimal one, because their inputs were seldom tried.
//!
//! They come from backward induction in which each choice gets a bonus for what its data allows, as in
//! optimistic planning (Strehl and Littman, "An analysis of model-based interval estimation", 2008). The
//! bonus only proposes a scheduler. Its value is then bounded as any other's is, with one budget for
//! all its rows.

use mdpcheck_check::walk::Flow;
use mdpcheck_check::{Node, OptimalScheduler, Settings};
use mdpcheck_model::{ChoiceId, interrupt};
use mdpcheck_syntax::Result;
use rustc_hash::FxHashMap;

use super::Side;
use super::chain::Change;
use super::evidence::Evidence;

/// A component with cycles is swept this often at most. One sweep finds every single change that pays, and
/// the others only let changes build on each other.
const SWEEPS: usize = 200;

/// All that any scheduler can meet while the objective is open.
pub(super) struct Situations<'a> {
    pub evidence: &'a Evidence<'a>,
    pub optimal: &'a OptimalScheduler,
    /// Breadth first. The edges of each are the transitions of all its choices, or none where a run stops.
    pub nodes: Vec<Node>,
    flow: Flow,
    /// For each edge, whether its choice is one that a scheduler can take again and again for ever.
    is_endless: Vec<bool>,
}

impl<'a> Situations<'a> {
    pub fn new(
        evidence: &'a Evidence<'a>,
        optimal: &'a OptimalScheduler,
        settings: &Settings,
    ) -> Result<Self> {
        let (mdp, mut nodes) = (&*evidence.mdp, vec![optimal.start(evidence.initial)]);
        let mut numbers: FxHashMap<Node, u32> = [(nodes[0], 0)].into_iter().collect();
        let (mut starts, mut targets) = (vec![0], Vec::new());
        while let Some(&node) = nodes.get(starts.len() - 1) {
            let goes_on = optimal.is_open(node) && !evidence.model.deadlocks()[node.state];
            for choice in mdp.choices(node.state).filter(|_| goes_on) {
                targets.extend((0..mdp.targets(choice).len()).map(|branch| {
                    Some(*numbers.entry(optimal.next(mdp, node, choice, branch)).or_insert_with_key(
                        |&next| {
                            nodes.push(next);
                            nodes.len() as u32 - 1
                        },
                    ))
                }));
            }
            starts.push(targets.len());
            settings.check_states(nodes.len(), "following all schedulers")?;
        }
        let flow = Flow::new(starts.clone(), targets.clone());
        let mut situations = Self { evidence, optimal, nodes, flow, is_endless: Vec::new() };
        situations.is_endless = match evidence.is_discounted() {
            true => vec![false; targets.len()],
            false => situations.end_components(&starts, targets),
        };
        Ok(situations)
    }

    /// Each choice of the node at `index`, with its edges.
    fn choices(&self, index: usize) -> impl Iterator<Item = (ChoiceId, std::ops::Range<usize>)> {
        let (mdp, edges) = (&*self.evidence.mdp, self.flow.edges(index));
        let choices =
            mdp.choices(self.nodes[index].state).filter(move |_| !self.flow.edges(index).is_empty());
        choices.scan(edges.start, |start, choice| {
            let end = *start + mdp.targets(choice).len();
            Some((choice, std::mem::replace(start, end)..end))
        })
    }

    /// Drops the choices that can leave their component until none is left that can.
    fn end_components(&self, starts: &[usize], mut targets: Vec<Option<u32>>) -> Vec<bool> {
        let mut pruned = None;
        loop {
            interrupt::checkpoint();
            let (flow, mut changed) = (pruned.as_ref().unwrap_or(&self.flow), false);
            for index in 0..self.nodes.len() {
                for (_, edges) in self.choices(index) {
                    if targets[edges.start].is_some() && !edges.clone().all(|edge| flow.stays(index, edge)) {
                        changed |= edges.clone().any(|edge| flow.stays(index, edge));
                        targets[edges].fill(None);
                    }
                }
            }
            if !changed {
                return targets.iter().map(Option::is_some).collect();
            }
            pruned = Some(Flow::new(starts.to_vec(), targets.clone()));
        }
    }

    /// Whether some scheduler can keep the objective open for ever without stopping.
    pub fn can_go_on_for_ever(&self) -> bool {
        self.is_endless.contains(&true)
    }

    /// How the optimal scheduler should change if each try of a row could cost this `budget` of log-likelihood.
    pub fn optimistic(&self, side: Side, budget: f64) -> FxHashMap<Node, Change> {
        let Self { optimal, evidence, .. } = *self;
        let is_unknown = |node: Node| optimal.is_open(node) && evidence.model.unexplored()[node.state];
        let value =
            |&node: &Node| side.sign * if is_unknown(node) { side.extreme } else { optimal.value(node) };
        let estimates: Vec<f64> = self.nodes.iter().map(value).collect();
        let (mut hopes, mut changes) = (estimates.clone(), FxHashMap::default());
        for component in self.flow.components() {
            let is_cyclic = self.flow.edges(component[0]).any(|edge| self.flow.stays(component[0], edge));
            for _ in 0..if is_cyclic { SWEEPS } else { 1 } {
                let mut moved = false;
                for &index in component {
                    for (choice, edges) in self.choices(index) {
                        // In a loop the bonus would add up without end, so there it is given once.
                        let is_endless = self.is_endless[edges.start];
                        let going_on = self.hope(
                            (self.nodes[index], choice),
                            edges.clone(),
                            &hopes,
                            side,
                            if is_endless { 0.0 } else { budget },
                        );
                        let once = is_endless
                            .then(|| self.hope((self.nodes[index], choice), edges, &estimates, side, budget));
                        for (hope, is_last) in
                            [(going_on, false)].into_iter().chain(once.map(|hope| (hope, true)))
                        {
                            if hope.is_finite() && hope - hopes[index] > 1e-5 * hope.abs() {
                                (hopes[index], moved) = (hope, true);
                                changes.insert(self.nodes[index], Change { choice, is_last });
                            }
                        }
                    }
                }
                if !moved {
                    break;
                }
                interrupt::checkpoint();
            }
        }
        changes
    }

    /// About the most, towards `side`, that `choice` can be worth within `budget`.
    fn hope(
        &self,
        (node, choice): (Node, ChoiceId),
        edges: std::ops::Range<usize>,
        values: &[f64],
        side: Side,
        budget: f64,
    ) -> f64 {
        let Evidence { mdp, rewards, samples, tries, .. } = self.evidence;
        let discount = self.evidence.discount(node.state);
        let outcomes = edges.zip(mdp.transitions(choice)).zip(mdp.probabilities(choice)).map(
            |((edge, transition), &p)| {
                let later = self.flow.target(edge).map_or(0.0, |target| discount * values[target]);
                let pays =
                    self.flow.target(edge).is_none_or(|target| self.optimal.pays(node, self.nodes[target]));
                (
                    p,
                    if pays { side.sign * rewards[transition] + later } else { later },
                    samples.as_ref().map_or(0.0, |samples| samples[transition].deviation),
                )
            },
        );
        let mean: f64 = outcomes.clone().map(|(p, value, _)| p * value).sum();
        let variance: f64 =
            outcomes.map(|(p, value, spread)| p * ((value - mean).powi(2) + spread * spread)).sum();
        let room = (side.sign * side.extreme - mean).max(0.0);
        let unseen = -libm::expm1(-budget / tries[choice]) * room;
        mean + unseen.max((2.0 * budget * variance / tries[choice]).sqrt().min(room))
    }
}

//! Turns every objective into a total reward until the run stops.
//!
//! A scheduler whose totals are all finite ends up in an end component that earns nothing. There it can
//! visit every node again and again, and so satisfy each formula that has an accepting node in it. The
//! choice to stop stands for that, and scores those formulas (Etessami, Kwiatkowska, Vardi and
//! Yannakakis, "Multi-Objective Model Checking of Markov Decision Processes", TACAS 2007).

use mdpcheck_model::{
    ChoiceId, IdVec, Mdp, MdpBuilder, Model, Rewards, StateId, StateSet, bit_set, complement,
};
use mdpcheck_syntax::{Direction, Error, Result};

use super::Aim;
use super::joint::Joint;
use crate::graph::{Choices, EndComponents, Graph};
use crate::objective::{Detail, Request, Signs, Table, reward};
use crate::solver::overflow;
use crate::{Bounds, Settings, too_large};

/// The nodes of the product, with the choices after which a run can still stop, and a last, stopped node.
pub(super) struct Arena {
    pub joint: Joint,
    /// The end components of the product that earn nothing.
    pub resting: EndComponents,
    /// For each formula, the nodes of those end components in which it can be satisfied.
    pub credited: Vec<StateSet>,
    pub mdp: Mdp,
    /// The product's choice for each of its own; none for the choice to stop.
    pub origins: IdVec<ChoiceId, Option<ChoiceId>>,
    /// For each aim, what each choice scores.
    scores: Vec<IdVec<ChoiceId, f64>>,
    /// For each aim, whether the arena itself sees to its threshold.
    pub enforced: Vec<bool>,
    /// For each aim, whether some scheduler's score is minus infinity.
    pub loses_for_ever: Vec<bool>,
    /// Whether the root has a scheduler that stops.
    pub can_stop: bool,
    /// The nodes that have one.
    pub can_finish: StateSet,
    pub meets_unexplored: bool,
}

/// The best scheduler for some weights.
pub(super) struct Point {
    pub weights: Vec<f64>,
    /// Its score for each aim.
    pub scores: Vec<Bounds>,
    /// No scheduler's weighted sum of scores is greater.
    pub limit: f64,
}

impl Arena {
    pub fn new(model: &Model, root: StateId, aims: &[Aim], settings: &Settings) -> Result<Self> {
        let joint = Joint::new(model.mdp(), root, aims, settings)?;
        let (product, graph) = (&joint.mdp, Graph::new(&joint.mdp));
        let steps =
            || product.states().flat_map(|node| product.choices(node).map(move |choice| (node, choice)));
        // A threshold such as `P>=1` or `R<=0` allows no loss at all, which the graph decides exactly.
        let enforced = aims.iter().map(|aim| {
            let gains = match aim.objective.is_probability() {
                true => aim.score(true) > 0.0,
                false => steps().any(|(node, choice)| joint.score(aim, node, choice) > 0.0),
            };
            aim.least_score() == Some(Bounds::ZERO) && !aim.is_strict() && !gains
        });
        let enforced: Vec<bool> = enforced.collect();
        let allowed = |node, choice| {
            aims.iter().zip(&enforced).all(|(aim, &hard)| !hard || joint.score(aim, node, choice) == 0.0)
        };

        let all = bit_set(product.state_count(), |_| true);
        let ends = EndComponents::of(&graph, &all, allowed);
        let recurs = |aim, sign: f64| {
            steps().find(|&(node, c)| ends.staying[c] && sign * joint.score(aim, node, c) > 0.0)
        };
        if let Some((aim, (node, _))) = aims.iter().find_map(|aim| Some((aim, recurs(aim, 1.0)?))) {
            let (state, name) = (joint.nodes[node].0, model.state_name(joint.nodes[node].0));
            return Err(Error::at(
                &aim.span,
                format!(
                    "a scheduler can improve this total for ever, on a cycle through state {state} {name}, which \
                 `multi` does not support; `C<=k` sums the first k steps"
                ),
            ));
        }
        let loses_for_ever = aims.iter().map(|aim| recurs(aim, -1.0).is_some()).collect();

        let resting = EndComponents::of(&graph, &all, |node, c| {
            aims.iter().all(|aim| joint.score(aim, node, c) == 0.0)
        });
        let may_rest = resting.states();
        let credited = joint.accepting.iter().map(|(_, accepting)| {
            let mut leaders = StateSet::with_capacity(all.len());
            leaders.extend((accepting & &may_rest).ones().map(|node| resting.leaders[node]));
            bit_set(all.len(), |node| may_rest[node] && leaders[resting.leaders[node]])
        });
        let credited: Vec<StateSet> = credited.collect();
        let formulas = || joint.accepting.iter().map(|(place, _)| *place).zip(&credited);
        let may_stop = bit_set(all.len(), |node| {
            may_rest[node] && formulas().all(|(place, set)| set[node] || !enforced[place])
        });
        let safe = graph.can_reach_almost_surely(
            &may_stop,
            &complement(&may_stop),
            allowed,
            &mut Choices::unwanted(),
        );

        let (mut builder, mut origins, stopped) =
            (MdpBuilder::default(), IdVec::new(), joint.nodes.next_id());
        let mut scores = vec![IdVec::new(); aims.len()];
        for node in product.states().chain([stopped]) {
            let is_safe = node != stopped && safe[node];
            for choice in if is_safe { Some(product.choices(node)) } else { None }.into_iter().flatten() {
                if allowed(node, choice) && product.targets(choice).iter().all(|&target| safe[target]) {
                    builder
                        .valid_choice(product.targets(choice).iter().copied(), product.probabilities(choice))
                        .map_err(too_large)?;
                    origins.push(Some(choice));
                    scores
                        .iter_mut()
                        .zip(aims)
                        .for_each(|(scores, aim)| scores.push(joint.score(aim, node, choice)));
                }
            }
            // No run comes to the nodes that are not safe. They stop, so that they have a choice.
            if !is_safe || may_stop[node] {
                let choice = origins.next_id();
                builder.valid_choice([stopped], &[1.0]).map_err(too_large)?;
                origins.push(None);
                scores.iter_mut().for_each(|scores| scores.push(0.0));
                for (place, credited) in formulas().filter(|_| is_safe) {
                    scores[place][choice] = aims[place].score(credited[node]);
                }
            }
            builder.end_state().map_err(too_large)?;
        }
        let mdp = builder.finish().map_err(too_large)?;
        let meets_unexplored = joint.nodes.iter().any(|&(state, _)| model.unexplored()[state]);
        let can_stop = safe[StateId::FIRST];
        Ok(Self {
            joint,
            resting,
            credited,
            mdp,
            origins,
            scores,
            enforced,
            loses_for_ever,
            can_stop,
            can_finish: safe,
            meets_unexplored,
        })
    }

    /// The best scheduler for `weights`, none of which is negative.
    pub fn point(&self, weights: Vec<f64>, settings: &Settings) -> Result<Point> {
        let (limit, choices) = self.optimise(&weights, settings)?;
        let mut builder = MdpBuilder::default();
        for &choice in &choices {
            builder
                .valid_choice(self.mdp.targets(choice).iter().copied(), self.mdp.probabilities(choice))
                .map_err(too_large)?;
            builder.end_state().map_err(too_large)?;
        }
        let chain = builder.finish().map_err(too_large)?;
        let graph = Graph::new(&chain);
        let running = bit_set(choices.len(), |node: StateId| node.index() + 1 < choices.len());
        let taken =
            graph.reachable(&[StateId::FIRST], &running, |_| true).into_iter().map(|node| choices[node]);
        let stops: Vec<ChoiceId> = taken.filter(|&choice| self.origins[choice].is_none()).collect();
        let scores = self.scores.iter().enumerate().map(|(place, scores)| {
            // The graph tells exactly whether a probability is 0 or 1.
            if self.joint.accepting.iter().any(|(own, _)| *own == place)
                && let [first, rest @ ..] = &stops[..]
                && rest.iter().all(|&stop| scores[stop] == scores[*first])
            {
                return Ok(Bounds::exactly(scores[*first]));
            }
            let rewards = Rewards {
                choices: choices.iter().map(|&choice| scores[choice]).collect(),
                ..Rewards::default()
            };
            Ok(until_stopped(&graph, &rewards, Signs::of(&rewards), Detail::Values, settings)?.values
                [StateId::FIRST])
        });
        Ok(Point { scores: scores.collect::<Result<_>>()?, weights, limit })
    }

    /// A bound on the weighted sum of scores, and choices that come close to it and stop.
    pub fn optimise(&self, weights: &[f64], settings: &Settings) -> Result<(f64, IdVec<StateId, ChoiceId>)> {
        let table = self.table(weights, settings)?;
        Ok((table.values[StateId::FIRST].upper, table.choices.0.expect("a scheduler was requested")))
    }

    /// The greatest weighted sum of scores from each node, with its choices.
    pub fn table(&self, weights: &[f64], settings: &Settings) -> Result<Table> {
        let weighted = self.mdp.all_choices().map(|choice| {
            let terms = weights.iter().zip(&self.scores).map(|(weight, scores)| weight * scores[choice]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            // Rounding upwards keeps the bound true, and leaves a loss a loss.
            sum + (weights.len() + 2) as f64 * f64::EPSILON * size
        });
        let rewards = Rewards { choices: weighted.collect(), ..Rewards::default() };
        // With either of these signs, the schedulers that do not stop are left out.
        let signs = if rewards.choices.iter().any(|&reward| reward > 0.0) {
            Signs::Mixed
        } else {
            Signs::NonPositive
        };
        until_stopped(&Graph::new(&self.mdp), &rewards, signs, Detail::Scheduler, settings)
    }
}

/// The greatest reward until the last state. Weighted sums cancel, so it is solved with digits to spare.
fn until_stopped(
    graph: &Graph,
    rewards: &Rewards,
    signs: Signs,
    detail: Detail,
    settings: &Settings,
) -> Result<Table> {
    let count = graph.mdp.state_count();
    let stopped = bit_set(count, |state: StateId| state.index() + 1 == count);
    let settings = &Settings { precision: inner_precision(settings), ..*settings };
    let request = Request::new(&[StateId::FIRST], detail, settings);
    let table = reward::solve(graph, (rewards, signs), Some(&stopped), Direction::Max, &request)?;
    let Bounds { lower, upper } = table.values[StateId::FIRST];
    if lower.is_finite() && upper.is_finite() { Ok(table) } else { Err(overflow()) }
}

pub(super) fn inner_precision(settings: &Settings) -> f64 {
    (settings.precision / 1000.0).max(1e-12)
}

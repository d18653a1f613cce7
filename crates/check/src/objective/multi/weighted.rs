//! A weighted sum of two objectives, as one objective with a scheduler. Confidence intervals bound a constrained
//! optimum by such sums.

use mdpcheck_ltl::State;
use mdpcheck_model::{
    Earnings, IdVec, Mdp, ModelKind, ModelParts, Rewards, Sample, StateId, StateSet, bit_set,
};
use mdpcheck_syntax::{Direction, Error, Result, Span};
use mdpcheck_text::{Setting, message};
use rustc_hash::FxHashMap;

use super::Aim;
use super::arena::Arena;
use crate::objective::{Goal, Objective, Request, Signs, Solved};
use crate::optimal::{Layer, Tracker};
use crate::{OptimalScheduler, too_large};

/// The best value of one objective, over the schedulers that meet a bound on another.
pub struct Constrained {
    /// The one to optimise and the bounded one, each with the direction in which it gets better.
    pub objectives: [Objective; 2],
    /// The bound on the second.
    pub threshold: f64,
    span: Span,
}

/// The greatest sum of some probabilities, each with a weight, and of the objective's rewards.
#[derive(Debug, Clone)]
pub(crate) struct Weighted<S> {
    /// One that is to be small is subtracted.
    paths: Vec<(Goal<S>, Direction, f64)>,
    /// The steps whose rewards count, if not all do.
    horizon: Option<u32>,
    span: Span,
}

fn horizon(objective: &Objective) -> Option<u32> {
    if let Goal::Cumulative(steps) = objective.goal { Some(steps) } else { None }
}

impl Constrained {
    pub(crate) fn new(first: Aim, second: Aim) -> Result<Self> {
        let (_, threshold) = second.threshold.expect("only the first objective asks for a value");
        let objectives = [first.objective, second.objective];
        if !objectives.iter().any(Objective::is_probability)
            && horizon(&objectives[0]) != horizon(&objectives[1])
        {
            let cause = "needs the two rewards of a `multi` to be summed over the same steps";
            return Err(Error::at(&second.span, message!("{} {}", Setting::new("confidence"), cause)));
        }
        Ok(Self { objectives, threshold, span: first.span })
    }

    /// The greatest sum of the two objectives on `mdp` with these `weights`, which are not negative. An objective
    /// that is to be small is subtracted.
    pub fn weighted(&self, mdp: &Mdp, weights: [f64; 2]) -> Objective {
        let (paths, totals): (Vec<_>, Vec<_>) =
            self.objectives.iter().zip(weights).partition(|(objective, _)| objective.is_probability());
        let terms = totals.iter().filter_map(|&(objective, weight)| {
            Some((
                objective.rewards.as_deref()?,
                if objective.direction == Direction::Max { weight } else { -weight },
            ))
        });
        Objective {
            goal: Goal::Weighted(Weighted {
                paths: paths
                    .iter()
                    .map(|&(path, weight)| (path.goal.clone(), path.direction, weight))
                    .collect(),
                horizon: totals.first().map_or(Some(0), |(total, _)| horizon(total)),
                span: self.span.clone(),
            }),
            direction: Direction::Max,
            rewards: Some(combined(mdp, &terms.collect::<Vec<_>>()).into()),
            signs: Signs::Mixed,
            unexplored: self.objectives[0].unexplored.clone(),
        }
    }
}

/// The sum of some structures, each times a factor. The log does not say how their numbers vary together, so their
/// spreads are added in full.
fn combined(mdp: &Mdp, terms: &[(&Rewards, f64)]) -> Rewards {
    let (mut sum, mut samples) = (Rewards::default(), Vec::new());
    for (state, choice) in mdp.states().flat_map(|state| mdp.choices(state).map(move |c| (state, c))) {
        let each = terms.iter().map(|(rewards, factor)| factor * rewards.net_step(state, choice));
        sum.choices.push(Rewards::net(each.clone().sum(), each.map(f64::abs).sum()) + 0.0);
        samples.extend(mdp.transitions(choice).map(|transition| {
            terms.iter().fold(Sample { count: u64::MAX, ..Sample::default() }, |sum, &(rewards, factor)| {
                let (fixed, own) = match &rewards.earnings {
                    Some(earnings) => (rewards.state(state), earnings.samples[transition]),
                    None => {
                        (rewards.net_step(state, choice), Sample { count: u64::MAX, ..Sample::default() })
                    }
                };
                let [mean, one, other] =
                    [own.mean, own.least, own.most].map(|number| factor * (fixed + number));
                Sample {
                    count: sum.count.min(own.count),
                    mean: sum.mean + mean,
                    deviation: sum.deviation + factor.abs() * own.deviation,
                    least: sum.least + one.min(other),
                    most: sum.most + one.max(other),
                }
            })
        }));
    }
    let dispersions = terms.iter().filter_map(|(rewards, _)| Some(rewards.earnings.as_ref()?.dispersion));
    Rewards {
        earnings: dispersions.reduce(f64::max).map(|dispersion| Earnings { samples, dispersion }),
        ..sum
    }
}

impl<S> Weighted<S> {
    pub fn try_map<T>(&self, map: &mut dyn FnMut(&S) -> Result<T>) -> Result<Weighted<T>> {
        let paths = self
            .paths
            .iter()
            .map(|(goal, direction, weight)| Ok((goal.try_map(&mut *map)?, *direction, *weight)));
        Ok(Weighted { paths: paths.collect::<Result<_>>()?, horizon: self.horizon, span: self.span.clone() })
    }
}

impl Weighted<StateSet> {
    /// Where its scheduler stays for ever, it is worth what one that satisfied the formulas there would be.
    pub(in crate::objective) fn solve(
        &self,
        objective: &Objective,
        mdp: &Mdp,
        request: &Request,
    ) -> Result<Solved> {
        let aim = |objective| Aim { objective, threshold: None, span: self.span.clone() };
        let total =
            Objective { goal: self.horizon.map_or(Goal::Total, Goal::Cumulative), ..objective.clone() };
        let paths = self.paths.iter().map(|(goal, direction, _)| Objective {
            goal: goal.clone(),
            direction: *direction,
            rewards: None,
            ..objective.clone()
        });
        let aims: Vec<Aim> = paths.chain([total]).map(aim).collect();
        let weights: Vec<f64> = self.paths.iter().map(|path| path.2).chain([1.0]).collect();
        let model = ModelParts::new(ModelKind::Mdp, mdp.clone()).build().map_err(too_large)?;
        let arena = Arena::new(&model, request.roots[0], &aims, request.settings)?;
        if !arena.can_stop {
            return Err(Error::at(
                &self.span,
                "a `multi` whose totals are infinite has no confidence interval",
            ));
        }
        let table = arena.table(&weights, request.settings)?;
        let (Arena { joint, resting, origins, can_finish, .. }, chosen) = (arena, table.choices.0.as_ref());
        let planned = |node: StateId| chosen.and_then(|chosen| origins[chosen[node]]);
        let jump = |node| planned(node).filter(|&choice| joint.origins[choice].is_none());
        let mut jumps = FxHashMap::default();
        for node in joint.mdp.states().filter(|&node| jump(node).is_some()) {
            let targets = std::iter::successors(Some(node), |&node| Some(joint.mdp.targets(jump(node)?)[0]));
            jumps.extend(targets.last().map(|target| (node, target)));
        }
        let choice = |node| {
            let (mut choices, first) = (joint.mdp.choices(node), joint.mdp.choices(node).start);
            planned(node).or_else(|| choices.find(|&choice| resting.staying[choice])).unwrap_or(first)
        };
        let value =
            |node: StateId| if can_finish[node] { table.values[node].middle() } else { f64::NEG_INFINITY };
        let paying = bit_set(joint.nodes.len(), |node| {
            self.horizon.is_none_or(|steps| joint.steps[joint.nodes[node].1 as usize] < steps)
        });
        let layer = Layer {
            choices: joint.mdp.states().map(choice).collect(),
            values: joint.mdp.states().map(value).collect(),
            open: bit_set(paying.len(), |node| can_finish[node] && (paying[node] || !joint.decided[node])),
            unknown: can_finish.clone(),
        };
        let nodes: IdVec<StateId, _> =
            joint.nodes.iter().map(|&(state, memory)| (state, State(memory))).collect();
        let starts = [(request.roots[0], StateId::FIRST)].into_iter().collect();
        let optimal =
            OptimalScheduler::tracking(Tracker { product: joint.mdp, nodes, starts, jumps }, layer, None);
        let values = vec![table.values[StateId::FIRST]];
        Ok(Solved { values, optimal: Some(optimal.paying_in(paying)), meets_unexplored: false, caveat: None })
    }
}

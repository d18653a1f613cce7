//! Numeric queries over sets of states, each reduced to graph analysis and equations.

mod budget;
mod conditional;
mod discount;
mod goal;
mod kinds;
mod lasso;
mod long_run;
mod ltl;
mod mixed;
mod multi;
mod product;
mod reach;
mod request;
mod reward;
mod signs;
mod steps;
mod stopping;
mod table;
mod unfolding;
mod witness;

use std::sync::Arc;

use mdpcheck_ltl::Steps;
use mdpcheck_model::{ChoiceId, IdRange, IdVec, Mdp, Model, Rewards, StateId, StateSet, bit_set, complement};
use mdpcheck_syntax::{Direction, Result};

use crate::graph::Graph;
use crate::{Bounds, OptimalScheduler, Settings};
pub(crate) use budget::{Budget, Limit, earned, varies};
pub use budget::{Deadline, LoggedRun};
pub(crate) use conditional::Conditional;
pub(crate) use discount::Discount;
pub(crate) use goal::Goal;
pub(crate) use lasso::Paths;
pub use lasso::Witness;
pub(crate) use multi::{Aim, Verdict, Weighted, constrained, pareto};
pub use multi::{Constrained, Curve};
use reach::Reach;
pub(crate) use request::{Caveat, Detail, Request, Solved};
pub(crate) use signs::Signs;
use signs::{Step, Undefined};
use table::Table;

/// A least or greatest probability or expected reward, with its state formulas evaluated.
///
/// It fits any MDP with the states and choices of the one it was made for.
#[derive(Debug, Clone)]
pub struct Objective {
    pub(crate) goal: Goal<StateSet>,
    pub(crate) direction: Direction,
    /// None for a probability.
    pub(crate) rewards: Option<Arc<Rewards>>,
    /// Those of the whole structure, also where the objective is carried over to a part of it.
    pub(crate) signs: Signs,
    pub(crate) unexplored: StateSet,
}

impl Objective {
    /// Whether the least or the greatest value is sought.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// Whether it is a probability rather than a reward.
    pub fn is_probability(&self) -> bool {
        self.rewards.is_none()
    }

    /// Whether it is a reward that is negative somewhere.
    pub fn can_be_negative(&self) -> bool {
        self.signs != Signs::NonNegative
    }

    /// What steps earn towards it.
    pub fn step_rewards(&self) -> Option<&Rewards> {
        self.rewards.as_deref().filter(|_| !matches!(self.goal, Goal::Instantaneous(_)))
    }

    /// If it is the probability of `F target` or of its negation: the target, and which of the two.
    pub fn eventual_target(&self) -> Option<(StateSet, bool)> {
        let Goal::Until { left, right, steps, negated } = &self.goal else { return None };
        (self.is_probability() && left.is_full() && *steps == Steps::default())
            .then(|| (right.clone(), *negated))
    }

    /// The same objective on an MDP whose states are copies of the `origins` in `mdp`. If steps earn towards it,
    /// `rewards` gives all that a step by each choice there does.
    pub fn on_copies(
        &self,
        mdp: &Mdp,
        origins: &IdVec<StateId, StateId>,
        rewards: impl FnOnce() -> IdVec<ChoiceId, f64>,
    ) -> Self {
        let copy = |set: &StateSet| bit_set(origins.len(), |state| set[origins[state]]);
        let rewards = self.rewards.as_ref().map(|own| match self.step_rewards() {
            Some(_) => Rewards { name: own.name.clone(), choices: rewards(), ..Rewards::default() },
            None => Rewards {
                states: origins.iter().map(|&origin| own.state(origin)).collect(),
                ..Rewards::default()
            },
        });
        let mut goal = self.goal.try_map(|set| Ok(copy(set))).expect("copying a set cannot fail");
        if let Goal::Budget(budget) = &mut goal {
            budget.limits.iter_mut().for_each(|limit| limit.copy_costs(mdp, origins));
        }
        Self { goal, rewards: rewards.map(Arc::new), unexplored: copy(&self.unexplored), ..*self }
    }

    /// The optimal scheduler on `mdp`, and its value in each of `roots`.
    pub fn optimise(
        &self,
        mdp: &Mdp,
        roots: &[StateId],
        settings: &Settings,
    ) -> Result<(OptimalScheduler, Vec<Bounds>)> {
        let solved = self.solve(&Graph::new(mdp), &Request::new(roots, Detail::Scheduler, settings))?;
        self.require_value(solved.caveat, None)?;
        let optimal = solved.optimal.expect("a scheduler was requested");
        Ok((if self.is_sum_of_steps() { optimal } else { optimal.judged_by(self) }, solved.values))
    }

    /// The value in the first state of `chain`, a run of this objective's `mdp` under some policy.
    /// Each of its states stands for a state of that MDP, taking these choices equally often.
    /// A policy that the optimum leaves out for missing the target gets the worst value.
    pub fn value_on_chain(
        &self,
        mdp: &Mdp,
        chain: &Mdp,
        origins: &IdVec<StateId, (StateId, IdRange<ChoiceId>)>,
        settings: &Settings,
    ) -> Result<Bounds> {
        let request = &Request::new(&[StateId::FIRST], Detail::Values, settings);
        if let Goal::Budget(budget) = &self.goal {
            let (chain, objective) = budget.on_chain(self, mdp, chain, origins)?;
            let solved = objective.solve(&Graph::new(&chain), request)?;
            return objective.require_value(solved.caveat, None).map(|()| solved.values[0]);
        }
        let copy = |set: &StateSet| bit_set(origins.len(), |node| set[origins[node].0]);
        let rewards = self.rewards.as_ref().map(|rewards| {
            let mean = |choices: &IdRange<ChoiceId>| {
                choices.clone().map(|c| rewards.choice(c)).sum::<f64>() / choices.len() as f64
            };
            let states = origins.iter().map(|(state, _)| rewards.state(*state)).collect();
            let choices = origins.iter().map(|(_, choices)| mean(choices)).collect();
            Rewards { states, choices, ..Rewards::default() }.into()
        });
        let goal = self.goal.try_map(|set| Ok(copy(set)))?;
        let objective = Self { goal, rewards, unexplored: copy(&self.unexplored), ..*self };
        let solved = objective.solve(&Graph::new(chain), request)?;
        let origin = |step: Step| {
            let (state, choices) = &origins[step.state];
            Step { state: *state, choice: choices.start }
        };
        let caveat =
            solved.caveat.filter(|caveat| !matches!(caveat, Caveat::Undefined(Undefined::Missed(_))));
        self.require_value(caveat.map(|caveat| caveat.map(origin)), None)?;
        Ok(solved.values[0])
    }

    /// Refuses a solution whose `caveat` says that it has no value, with the names of `model`.
    pub(crate) fn require_value(&self, caveat: Option<Caveat>, model: Option<&Model>) -> Result<()> {
        match (caveat, &self.rewards) {
            (Some(Caveat::Undefined(undefined)), Some(rewards)) => Err(undefined.error(rewards, model)),
            _ => Ok(()),
        }
    }

    /// The same objective as seen from `start`, whose step leads to the beginning of the run.
    pub(crate) fn after_instant_start(mut self, start: StateId) -> Self {
        match &mut self.goal {
            Goal::Until { left, right, steps, .. } => {
                left.insert(start);
                right.remove(start);
                if *steps != Steps::default() {
                    *steps = Steps { from: steps.from + 1, to: steps.to.map(|to| to + 1) };
                }
            }
            Goal::Ltl { formulas, formula, .. } => *formula = formulas.next(*formula),
            Goal::Cumulative(steps) | Goal::Instantaneous(steps) => *steps += 1,
            Goal::Total | Goal::Share { .. } | Goal::Average => {}
            Goal::Weighted(_) => unreachable!("its parts were seen from the start already"),
            Goal::Discounted(Discount { timed, steps, .. }) => {
                timed.remove(start);
                *steps = steps.map(|steps| steps + 1);
            }
            Goal::Budget(Budget { left, right, .. }) => {
                left.insert(start);
                right.remove(start);
            }
            Goal::Conditional(Conditional { target, condition, .. }) => {
                target.remove(start);
                condition.remove(start);
            }
        }
        self
    }

    /// Whether the solvers' values are its own, with no sign, shift, ratio or further step to come.
    fn is_solved_directly(&self) -> bool {
        !self.can_be_negative()
            && match &self.goal {
                Goal::Until { steps, .. } => steps.from == 0,
                Goal::Ltl { .. } | Goal::Cumulative(_) | Goal::Total | Goal::Discounted(_) => true,
                Goal::Share { .. } | Goal::Average | Goal::Budget(_) => true,
                _ => false,
            }
    }

    pub(crate) fn solve(&self, graph: &Graph, request: &Request) -> Result<Solved> {
        let all = || bit_set(graph.mdp.state_count(), |_| true);
        let request = &Request { so_far: request.so_far.filter(|_| self.is_solved_directly()), ..*request };
        let (table, open) = match (&self.goal, self.rewards.as_deref()) {
            (Goal::Ltl { formulas, formula, atoms }, _) => {
                return ltl::solve(self, formulas, *formula, atoms, graph, request);
            }
            (&Goal::Until { ref left, ref right, steps, negated }, None) => {
                let through = left & &complement(right);
                let reach = Reach::optimising(self.direction, right, &through, negated);
                if steps != Steps::default() {
                    return steps::until(self, left, &reach, steps, graph, request);
                }
                (reach.solve(graph, request)?, through)
            }
            (Goal::Until { right, .. }, Some(rewards)) => {
                let target = right | &self.unexplored;
                (
                    reward::solve(graph, (rewards, self.signs), Some(&target), self.direction, request)?,
                    complement(right),
                )
            }
            (Goal::Total, Some(rewards)) => {
                (reward::solve(graph, (rewards, self.signs), None, self.direction, request)?, all())
            }
            (&Goal::Cumulative(steps), Some(rewards)) => {
                return steps::cumulative(self, rewards, steps, graph, request);
            }
            (&Goal::Instantaneous(steps), Some(rewards)) => {
                return steps::instantaneous(self, rewards, steps, graph, request);
            }
            (Goal::Share { states, negated }, _) => {
                let counts = |state, _| f64::from(states[state] != *negated);
                (long_run::average(graph, &counts, self.direction, request)?, all())
            }
            (Goal::Average, Some(rewards)) => {
                let earns = |state, choice| rewards.net_step(state, choice);
                (long_run::average(graph, &earns, self.direction, request)?, all())
            }
            (Goal::Discounted(discount), Some(rewards)) => {
                return discount.solve(self, rewards, graph, request);
            }
            (Goal::Budget(budget), _) => return budget.solve(self, graph, request),
            (Goal::Conditional(conditional), _) => return conditional.solve(self, graph, request),
            (Goal::Weighted(weighted), _) => return weighted.solve(self, graph.mdp, request),
            (_, None) => unreachable!("only a reward operator takes a reward path"),
        };
        Ok(Solved {
            values: table.at(request.roots),
            optimal: table
                .layer(&open)
                .map(|layer| OptimalScheduler::counting(vec![(0, layer)], self.rewards.clone())),
            meets_unexplored: graph.meets(request.roots, &self.unexplored, &open, None),
            caveat: table.caveat,
        })
    }
}

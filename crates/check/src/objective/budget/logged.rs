//! A reward bound on one logged run, with the amounts that the run itself spent.

use mdpcheck_model::{ChoiceId, Model, Rewards, StateId, StateSet};

use super::{Limit, earned};
use crate::objective::{Goal, Objective};

/// A sum this close to a limit, relatively, is equal to it. So `0.1 + 0.2` is at most `0.3`.
const ROUNDING: f64 = 1e-12;

/// A run as a path from the model's initial state.
pub struct LoggedRun<'a> {
    /// The choice and the branch of each step.
    pub steps: &'a [(ChoiceId, usize)],
    /// The log's number of that name for the step at an index. It is NaN if the log does not give it.
    pub amount: &'a dyn Fn(&str, usize) -> f64,
}

/// `F target` within bounds on one reward from a log, or its negation.
pub struct Deadline<'a> {
    /// The name of the reward.
    pub reward: &'a str,
    /// The states to reach.
    pub target: &'a StateSet,
    /// Whether the runs that fail are the ones that count.
    pub negated: bool,
    limits: &'a [Limit],
}

impl Deadline<'_> {
    /// Whether a run can arrive too early, so that a later visit to the target matters too.
    pub fn has_lower_bound(&self) -> bool {
        self.limits.iter().any(|limit| !limit.is_upper)
    }

    /// Whether all amounts from `least` to `most` are within the bounds, and whether some may be.
    pub fn admits(&self, least: f64, most: f64) -> [bool; 2] {
        let mut limits = self.limits.iter();
        [
            limits.clone().all(|limit| limit.holds(least) && limit.holds(most)),
            limits.all(|limit| limit.holds(least) || limit.holds(most)),
        ]
    }
}

impl Limit {
    fn holds(&self, spent: f64) -> bool {
        match (spent - self.amount).abs() <= ROUNDING * self.amount {
            true => !self.strict,
            false => (spent < self.amount) == self.is_upper,
        }
    }
}

impl Objective {
    /// The deadline that it is, if it is one.
    pub fn deadline(&self) -> Option<Deadline<'_>> {
        let Goal::Budget(budget) = &self.goal else { return None };
        let reward = budget.limits.first()?.costs.name.as_deref()?;
        let is_logged = |Limit { costs, .. }: &Limit| {
            costs.name.as_deref() == Some(reward)
                && costs.earnings.is_some()
                && costs.states.iter().all(|&r| r == 0.0)
        };
        (self.is_probability() && budget.left.is_full() && budget.limits.iter().all(is_logged)).then_some(
            Deadline { reward, target: &budget.right, negated: budget.negated, limits: &budget.limits },
        )
    }

    /// What `run` is worth, if this is a reward bound. For a probability that is 0 or 1. It is `None` if the log
    /// stops too early to tell, or lacks a number, or has a negative cost.
    pub fn value_of_run(&self, model: &Model, run: &LoggedRun) -> Option<f64> {
        let Goal::Budget(budget) = &self.goal else { return None };
        let (mdp, mut state) = (model.mdp(), model.initial()[0]);
        let (mut spent, mut total) = (vec![0.0; budget.limits.len()], 0.0);
        let all_hold = |spent: &[f64], is_upper: bool| {
            budget
                .limits
                .iter()
                .zip(spent)
                .all(|(limit, &sum)| limit.is_upper != is_upper || limit.holds(sum))
        };
        let outcome = |reached: bool, total: f64| {
            Some(if self.is_probability() { f64::from(reached != budget.negated) } else { total })
        };
        let earns = |rewards: &Rewards, state: StateId, index: usize| {
            let (choice, branch) = run.steps[index];
            let amount = match (&rewards.earnings, &rewards.name) {
                (Some(_), Some(name)) => rewards.state(state) + (run.amount)(name, index),
                _ => earned(rewards, state, choice, mdp.transitions(choice).start + branch),
            };
            Some(amount).filter(|amount| !amount.is_nan())
        };
        for index in 0.. {
            let is_reached = budget.right[state] && all_hold(&spent, false);
            if !all_hold(&spent, true) || (!is_reached && !budget.left[state]) {
                return outcome(false, total);
            } else if is_reached {
                return outcome(true, total);
            }
            let Some(&(choice, branch)) = run.steps.get(index) else { break };
            for (sum, limit) in spent.iter_mut().zip(&budget.limits) {
                *sum += earns(&limit.costs, state, index).filter(|&cost| cost >= 0.0)?;
            }
            if let Some(rewards) = self.rewards.as_deref().filter(|_| all_hold(&spent, true)) {
                total += earns(rewards, state, index)?;
            }
            state = mdp.targets(choice)[branch];
        }
        // A run that has ended stays where it is, which changes its value only if that earns or costs something.
        let stay = mdp.choices(state).start;
        let is_free = |rewards: &Rewards| earned(rewards, state, stay, mdp.transitions(stay).start) == 0.0;
        let mut limits = budget.limits.iter().zip(&spent);
        let is_settled = match self.rewards.as_deref() {
            Some(rewards) => is_free(rewards),
            None => {
                !budget.right[state] || limits.any(|(limit, &sum)| !limit.holds(sum) && is_free(&limit.costs))
            }
        };
        outcome(false, total).filter(|_| model.deadlocks()[state] && !model.unexplored()[state] && is_settled)
    }
}

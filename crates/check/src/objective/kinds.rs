//! What confidence intervals and advice need to know of the kind of an objective.

use mdpcheck_model::{IdRange, Rewards, StateId, StateSet, bit_set, complement};
use mdpcheck_syntax::{Error, Result};
use mdpcheck_text::{Message, message};

use super::{Discount, Goal, Objective};

impl Objective {
    /// Whether it has a bound on a reward.
    pub fn has_reward_bound(&self) -> bool {
        matches!(self.goal, Goal::Budget(_))
    }

    /// Whether it is a long-run average, which no single step changes.
    pub fn is_long_run(&self) -> bool {
        matches!(self.goal, Goal::Share { .. } | Goal::Average)
    }

    /// Whether a value is just what the next step earns plus the value after it, until a run is
    /// decided. If not, a scheduler's own values do not tell what it attains in another MDP.
    pub fn is_sum_of_steps(&self) -> bool {
        match self.goal {
            Goal::Share { .. } | Goal::Average | Goal::Discounted(_) | Goal::Conditional(_) => false,
            Goal::Budget(_) => self.is_probability(),
            _ => true,
        }
    }

    /// Refuses `feature`, which weighs a scheduler's visits by its values, where that would mislead.
    pub fn require_sum_of_steps(&self, feature: impl Into<Message>) -> Result<()> {
        match self.is_sum_of_steps() {
            true => Ok(()),
            false => Err(Error::input(message!("{} is not supported for {}", feature.into(), self.kind()))),
        }
    }

    fn kind(&self) -> &'static str {
        match self.goal {
            Goal::Discounted(_) => "discounted rewards",
            Goal::Conditional(_) => "conditional probabilities",
            Goal::Budget(_) => "rewards within a reward bound",
            _ => "long-run averages",
        }
    }

    /// The weight of what follows a step from `state`, if it is a discounted reward.
    pub fn discount(&self, state: StateId) -> Option<f64> {
        if let Goal::Discounted(discount) = &self.goal { Some(discount.after(state)) } else { None }
    }

    /// The states whose steps count, if it is a long-run share.
    pub fn counted_states(&self) -> Option<StateSet> {
        let Goal::Share { states, negated } = &self.goal else { return None };
        Some(if *negated { complement(states) } else { states.clone() })
    }

    /// Whether it is a conditional probability.
    pub fn is_conditional(&self) -> bool {
        matches!(self.goal, Goal::Conditional(_))
    }

    /// For a conditional probability, the mean in which a run that misses the condition counts as `worth`. For each
    /// scheduler, that mean lies between `worth` and the scheduler's conditional probability.
    pub fn with_misses_worth(&self, worth: f64) -> Self {
        let mut mean = self.clone();
        if let Goal::Conditional(conditional) = &mut mean.goal {
            conditional.missed = Some(worth);
        }
        mean
    }

    /// For a long-run average, the same rewards with a discount of `factor`. Near 1, a choice is optimal for that
    /// only if it keeps the best average and loses least on the way to it (Blackwell, "Discrete dynamic
    /// programming", 1962).
    pub fn discounted_instead(&self, factor: f64) -> Self {
        let states = IdRange::first(self.unexplored.len());
        let rewards = match self.counted_states() {
            Some(counted) => {
                let states = states.map(|state| f64::from(counted[state])).collect();
                Some(Rewards { states, ..Rewards::default() }.into())
            }
            None => self.rewards.clone(),
        };
        let timed = bit_set(self.unexplored.len(), |_| true);
        Self { goal: Goal::Discounted(Discount { factor, timed, steps: None }), rewards, ..self.clone() }
    }
}

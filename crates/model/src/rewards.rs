use crate::{ChoiceId, IdVec, StateId};

/// One reward structure. Either vector may be empty, which stands for all zeros.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Rewards {
    /// The name in `R{"name"}`.
    pub name: Option<String>,
    /// Earned for each step spent in a state.
    pub states: IdVec<StateId, f64>,
    /// Earned each time a choice is taken.
    pub choices: IdVec<ChoiceId, f64>,
    /// What each transition earned in the log, if the structure was learned from one. The reward of
    /// a choice is then the expected mean of its transitions.
    pub earnings: Option<Earnings>,
}

/// The numbers that a log gave for the transitions of a model.
#[derive(Debug, Clone, PartialEq)]
pub struct Earnings {
    /// One for each transition.
    pub samples: Vec<Sample>,
    /// How many times larger the variance of a run's total is than if its steps were independent.
    pub dispersion: f64,
}

/// A summary of the numbers that one transition earned.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Sample {
    /// How many there were.
    pub count: u64,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation.
    pub deviation: f64,
    /// The least of them.
    pub least: f64,
    /// The greatest of them.
    pub most: f64,
}

impl Sample {
    pub(crate) fn is_valid(&self) -> bool {
        [self.mean, self.deviation, self.least, self.most].iter().all(|number| number.is_finite())
            && self.deviation >= 0.0
            && (self.least..=self.most).contains(&self.mean)
    }
}

impl Rewards {
    /// The reward of `state`.
    #[inline]
    pub fn state(&self, state: StateId) -> f64 {
        self.states.get(state).copied().unwrap_or(0.0)
    }

    /// The reward of `choice`.
    #[inline]
    pub fn choice(&self, choice: ChoiceId) -> f64 {
        self.choices.get(choice).copied().unwrap_or(0.0)
    }

    /// All that one step from `state` by `choice` earns.
    #[inline]
    pub fn step(&self, state: StateId, choice: ChoiceId) -> f64 {
        self.state(state) + self.choice(choice)
    }

    /// The same, but exactly 0 where the two rewards cancel up to rounding.
    #[inline]
    pub fn net_step(&self, state: StateId, choice: ChoiceId) -> f64 {
        Self::net(self.step(state, choice), self.state(state).abs() + self.choice(choice).abs())
    }

    /// `sum`, or 0 if it is only the rounding that is left of terms whose magnitudes add up to
    /// `size`. Otherwise `0.1 + 0.2 - 0.3` on a cycle would make a value infinite.
    #[inline]
    pub fn net(sum: f64, size: f64) -> f64 {
        if size.is_finite() && sum.abs() < 2.0 * f64::EPSILON * size { 0.0 } else { sum }
    }

    /// Whether any state or choice has a negative reward.
    pub fn has_negative(&self) -> bool {
        self.states.iter().chain(&self.choices).any(|&reward| reward < 0.0)
    }

    /// The structure, without a name, in which `change` is applied to each reward. It must keep 0.
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        let map = |rewards: &[f64]| rewards.iter().map(|&reward| change(reward)).collect::<Vec<_>>();
        Self { states: map(&self.states).into(), choices: map(&self.choices).into(), ..Self::default() }
    }
}

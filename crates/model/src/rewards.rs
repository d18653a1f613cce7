use crate::Mdp;

/// One reward structure. Either vector may be empty, which stands for all zeros.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Rewards {
    /// The name in `R{"name"}`.
    pub name: Option<String>,
    /// Earned for each step spent in a state.
    pub states: Vec<f64>,
    /// Earned each time a choice is taken.
    pub choices: Vec<f64>,
}

impl Rewards {
    /// One for every step.
    pub fn steps(mdp: &Mdp) -> Self {
        Self { name: Some("steps".into()), states: vec![1.0; mdp.state_count()], choices: Vec::new() }
    }

    /// The reward of `state`.
    #[inline]
    pub fn state(&self, state: usize) -> f64 {
        self.states.get(state).copied().unwrap_or(0.0)
    }

    /// The reward of `choice`.
    #[inline]
    pub fn choice(&self, choice: usize) -> f64 {
        self.choices.get(choice).copied().unwrap_or(0.0)
    }

    /// All that one step from `state` by `choice` earns.
    #[inline]
    pub fn step(&self, state: usize, choice: usize) -> f64 {
        self.state(state) + self.choice(choice)
    }
}

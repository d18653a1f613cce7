use mdpcheck_model::ModelError;

/// Why no model was learned.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LearnError {
    /// There is nothing to learn from.
    #[error("there are no traces to learn from")]
    NoTraces,
    /// IOAlergia's ε is out of range.
    #[error("epsilon must be above 0 and at most 1, but is {0}")]
    Epsilon(f64),
    /// The steps do not fit 31-bit positions.
    #[error("the traces have more than {0} steps, which is the most that can be learned from")]
    TooManySteps(usize),
    /// The model would exceed [`crate::Options::max_states`].
    #[error("the learned model has more than {0} states, which is the limit")]
    TooManyStates(usize),
    /// A Mealy machine is too large with one state per (Mealy state, incoming output).
    #[error(
        "as an MDP the learned Mealy machine has {states} states and {transitions} transitions, \
         but the limits are {max_states} and {max_transitions}"
    )]
    Unfolding {
        /// The states it would have.
        states: usize,
        /// The transitions it would have.
        transitions: usize,
        /// The limit on states.
        max_states: usize,
        /// The limit on transitions, which grows with that on states.
        max_transitions: usize,
    },
    /// The result is not a valid model.
    #[error(transparent)]
    Model(#[from] ModelError),
}

impl LearnError {
    /// Whether the learner gave up at a stated limit, as opposed to meeting bad input.
    pub fn is_limit(&self) -> bool {
        !matches!(self, Self::NoTraces | Self::Epsilon(_) | Self::Model(_))
            || *self == Self::Model(ModelError::TooLarge)
    }
}

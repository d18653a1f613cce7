//! What the caller decides about all of checking.

use mdpcheck_model::Progress;
use mdpcheck_syntax::Result;

/// The precision and the limits of checking.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The relative distance that bounds may have.
    pub precision: f64,
    /// The most states of a product or of a scheduler with memory.
    pub max_states: usize,
    /// The most states of an automaton.
    pub max_automaton_states: usize,
    /// Told how the work is going.
    pub progress: Progress<'a>,
}

impl Settings<'_> {
    /// Fails if the `work` has come to more `states` than are allowed.
    pub fn check_states(&self, states: usize, work: &str) -> Result<()> {
        match states > self.max_states {
            true => Err(crate::too_many_states(format!("{work} takes more than {} states", self.max_states))),
            false => Ok(()),
        }
    }
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            precision: 1e-6,
            max_states: mdpcheck_prism::DEFAULT_MAX_STATES,
            max_automaton_states: mdpcheck_ltl::DEFAULT_MAX_STATES,
            progress: mdpcheck_model::NO_PROGRESS,
        }
    }
}

//! What every job is given: limits, and somewhere to send progress and warnings.

use std::sync::{Mutex, PoisonError};

use mdpcheck_check::Settings;
use mdpcheck_model::Progress;

/// Bounds on the work, far above real use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// States of a model, a product or a scheduler.
    pub max_states: usize,
    /// Levels of nesting in an expression.
    pub max_depth: usize,
    /// States of a formula's automaton.
    pub max_automaton_states: usize,
    /// Line length and decompressed size.
    pub text: mdpcheck_text::Limits,
}

impl Default for Limits {
    fn default() -> Self {
        let Settings { max_states, max_automaton_states, .. } = Settings::default();
        Self {
            max_states,
            max_depth: mdpcheck_syntax::DEFAULT_MAX_DEPTH,
            max_automaton_states,
            text: Default::default(),
        }
    }
}

impl Limits {
    /// The stack that a thread needs for expressions nested `max_depth` deep, unoptimised too.
    pub fn stack_bytes(&self) -> usize {
        self.max_depth.saturating_mul(32 << 10).max(8 << 20)
    }
}

/// The surroundings of a job.
pub struct Context<'a> {
    /// The limits.
    pub limits: Limits,
    /// Told how long work is going.
    pub progress: Progress<'a>,
    on_warning: &'a (dyn Fn(&str) + Sync),
    warnings: Mutex<Vec<String>>,
}

impl<'a> Context<'a> {
    /// `on_warning` hears each distinct warning as it comes up.
    pub fn new(limits: Limits, progress: Progress<'a>, on_warning: &'a (dyn Fn(&str) + Sync)) -> Self {
        Self { limits, progress, on_warning, warnings: Mutex::default() }
    }

    /// Gives a warning, unless it was given before.
    pub fn warn(&self, warning: String) {
        let mut given = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !given.contains(&warning) {
            (self.on_warning)(&warning);
            given.push(warning);
        }
    }

    /// The warnings so far.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn warn_all(&self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    pub(crate) fn settings(&self, precision: f64) -> Settings<'a> {
        let Limits { max_states, max_automaton_states, .. } = self.limits;
        Settings { precision, max_states, max_automaton_states, progress: self.progress }
    }
}

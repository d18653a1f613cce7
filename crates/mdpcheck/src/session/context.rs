//! A session as one job sees it.

use std::sync::{Mutex, PoisonError};

use mdpcheck_check::Settings;
use mdpcheck_model::interrupt;
use mdpcheck_text::{Message, Spelling};

use super::{CURRENT, Cancellation, Limits, Progress, Running, Session};
use crate::error::Result;

/// What one call of the library is given.
pub(crate) struct Context<'a> {
    pub limits: Limits,
    pub progress: mdpcheck_model::Progress<'a>,
    is_silent: bool,
    running: &'a Running,
    warnings: Mutex<Vec<String>>,
}

/// Does `job` in the current session, or else in a default one. A model may bring its own `max_states`.
pub(crate) fn run<T: Send>(
    max_states: Option<usize>,
    job: impl FnOnce(&Context) -> Result<T> + Send,
) -> Result<T> {
    run_even_if_late(max_states, |context| {
        interrupt::checkpoint();
        job(context)
    })
}

/// The same for a job that presents finished results, and so begins even after the time limit.
pub(crate) fn run_even_if_late<T: Send>(
    max_states: Option<usize>,
    job: impl FnOnce(&Context) -> Result<T> + Send,
) -> Result<T> {
    let in_session = || {
        let running = CURRENT.with_borrow(Clone::clone).expect("a session's threads know it");
        let mut limits = running.session.limits;
        limits.max_states = max_states.unwrap_or(limits.max_states);
        let progress = |stage: &str, done, total| {
            running.tell(Progress { stage, done, total, property: None, bounds: None });
        };
        running.interruptible(|| {
            job(&Context {
                limits,
                progress: &progress,
                is_silent: false,
                running: &running,
                warnings: Mutex::default(),
            })
        })
    };
    if CURRENT.with_borrow(Option::is_some) { in_session() } else { Session::default().run(in_session) }
}

impl<'a> Context<'a> {
    /// Does one part of a job. If that is interrupted, it gives an error and the job goes on.
    pub fn part<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.running.interruptible(|| {
            interrupt::checkpoint();
            work()
        })
    }

    /// As `progress`, for work that has more to say.
    pub fn tell(&self, progress: Progress) {
        if self.is_silent { interrupt::checkpoint() } else { self.running.tell(progress) }
    }

    pub fn spelling(&self) -> Spelling {
        self.running.session.spelling
    }

    /// Does `job` where neither the time limit nor the cancellation can stop it.
    pub fn shielded<T: Send>(&self, job: impl FnOnce(&Context) -> Result<T> + Send) -> Result<T> {
        let session = self.running.session.clone();
        let session = Session { time_limit: None, cancellation: Cancellation::default(), ..session };
        session.run(|| {
            run(Some(self.limits.max_states), |context| {
                let lock = |list| Mutex::lock(list).unwrap_or_else(PoisonError::into_inner);
                *lock(&context.warnings) = self.warnings();
                *lock(&context.running.warnings) = self.session_warnings();
                job(context)
            })
        })
    }

    /// The same context, without progress.
    pub fn silenced(&self) -> Self {
        let warnings = Mutex::default();
        Self {
            limits: self.limits,
            progress: mdpcheck_model::NO_PROGRESS,
            is_silent: true,
            running: self.running,
            warnings,
        }
    }

    pub fn spell(&self, message: impl Into<Message>) -> String {
        message.into().spelled(self.spelling())
    }

    /// Gives a warning, unless it was given before.
    pub fn warn(&self, warning: impl Into<Message>) {
        let warning = self.spell(warning);
        let is_new = |list: &Mutex<Vec<String>>| {
            let mut given = list.lock().unwrap_or_else(PoisonError::into_inner);
            let is_new = !given.contains(&warning);
            given.extend(is_new.then(|| warning.clone()));
            is_new
        };
        if is_new(&self.warnings) && is_new(&self.running.warnings) {
            (self.running.session.on_warning)(&warning);
        }
    }

    pub fn warn_all(&self, warnings: impl IntoIterator<Item = impl Into<Message>>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// The warnings of this call so far.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Those of the whole session.
    pub fn session_warnings(&self) -> Vec<String> {
        self.running.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn settings(&self, precision: f64) -> Settings<'a> {
        let Limits { max_states, max_automaton_states, .. } = self.limits;
        Settings { precision, max_states, max_automaton_states, progress: self.progress }
    }
}

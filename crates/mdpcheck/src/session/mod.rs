//! The surroundings of the work: threads, limits, progress, warnings and cancellation.

mod context;

use std::cell::RefCell;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mdpcheck_check::Settings;
use mdpcheck_model::interrupt;
use mdpcheck_text::{Setting, Spelling};

use crate::error::Result;
use crate::{Error, ErrorKind};
pub(crate) use context::{Context, run, run_even_if_late};

/// More threads than this gain nothing, and each reserves address space.
const MAX_DEFAULT_THREADS: usize = 16;

thread_local! {
    /// The session whose pool this thread belongs to.
    static CURRENT: RefCell<Option<Arc<Running>>> = const { RefCell::new(None) };
}

/// Settings for all the calls inside [`Session::run`]. A call outside of one gets the defaults.
///
/// ```
/// use mdpcheck::{ErrorKind, Model, ModelOptions, Session};
///
/// let source = "dtmc module m x : [0..99]; [] x<99 -> (x'=x+1); endmodule";
/// let built = Session::default().max_states(10).run(|| Model::from_prism(source, &ModelOptions::default()));
/// assert_eq!(built.unwrap_err().kind(), ErrorKind::Limit);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Session {
    threads: Option<usize>,
    limits: Limits,
    time_limit: Option<Duration>,
    cancellation: Cancellation,
    spelling: Spelling,
    on_progress: Arc<dyn Fn(Progress) + Send + Sync>,
    on_warning: Arc<dyn Fn(&str) + Send + Sync>,
}

/// Stops the work of a [`Session`] from another thread. Its clones are one and the same.
///
/// The work unwinds to [`Session::run`], so this needs the default `panic = "unwind"`.
#[derive(Debug, Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

/// How long work is going. It displays as one short line.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being done, in words that may change.
    pub stage: &'a str,
    /// The units of that stage that are done.
    pub done: u64,
    /// Their total, if it is known.
    pub total: Option<u64>,
    /// The name or the text of the property that is being checked.
    pub property: Option<&'a str>,
    /// The lower and the upper bound that are proved for its value so far.
    pub bounds: Option<(f64, f64)>,
}

/// Bounds on the work, far above real use.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub max_states: usize,
    pub max_depth: usize,
    pub max_automaton_states: usize,
    pub text: mdpcheck_text::Limits,
}

impl Default for Session {
    fn default() -> Self {
        let Settings { max_states, max_automaton_states, .. } = Settings::default();
        let (max_depth, text) = (mdpcheck_syntax::DEFAULT_MAX_DEPTH, Default::default());
        Self {
            threads: None,
            limits: Limits { max_states, max_depth, max_automaton_states, text },
            time_limit: None,
            cancellation: Cancellation::default(),
            spelling: Setting::to_string,
            on_progress: Arc::new(|_| {}),
            on_warning: Arc::new(|_| {}),
        }
    }
}

impl Session {
    /// Sets the number of threads. The default is `RAYON_NUM_THREADS`, or else the cores, up to 16.
    /// No result depends on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.max(1)), ..self }
    }

    /// Sets the most states of a model, a product or a scheduler; the default is 30 million.
    pub fn max_states(mut self, states: usize) -> Self {
        self.limits.max_states = states;
        self
    }

    /// Sets the deepest nesting in an expression; the default is 1,000.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.limits.max_depth = depth;
        self
    }

    /// Sets the most states of a formula's automaton; the default is a million.
    pub fn max_automaton_states(mut self, states: usize) -> Self {
        self.limits.max_automaton_states = states;
        self
    }

    /// Sets the most bytes in a line of a file; the default is 512 MiB.
    pub fn max_line_length(mut self, bytes: usize) -> Self {
        self.limits.text.max_line_bytes = bytes;
        self
    }

    /// Sets the most bytes that a compressed file may hold; the default is 4 GiB.
    pub fn max_decompressed(mut self, bytes: u64) -> Self {
        self.limits.text.max_decompressed_bytes = bytes;
        self
    }

    /// Gives up after this long, with an error of the kind [`ErrorKind::Limit`].
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Gives up once `cancellation` says so, with an error of the kind [`ErrorKind::Cancelled`].
    pub fn cancellation(self, cancellation: &Cancellation) -> Self {
        Self { cancellation: cancellation.clone(), ..self }
    }

    /// Sets how warnings, notes and reports write the options that they mention.
    pub fn spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Tells `listener` now and then how long work is going.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Arc::new(listener), ..self }
    }

    /// Tells `listener` each distinct warning as it comes up. The text is safe to print.
    pub fn on_warning(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_warning: Arc::new(listener), ..self }
    }

    /// Runs `work` on threads of its own, which are gone when it returns. Their stacks are deep enough
    /// for any expression that the parser allows.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let deadline = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let running = Arc::new(Running { session: self.clone(), deadline, warnings: Mutex::default() });
        let threads = self.threads.unwrap_or_else(default_threads);
        let stack = self.limits.max_depth.saturating_mul(32 << 10).max(8 << 20);
        let serve = |thread: rayon::ThreadBuilder| {
            CURRENT.set(Some(running.clone()));
            let watched = running.clone();
            interrupt::watch(move || watched.interruption().is_some());
            thread.run();
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack);
        pool.build_scoped(serve, |pool| pool.install(|| running.interruptible(work))).map_err(|error| {
            Error::of(ErrorKind::Limit, format!("cannot start {threads} threads: {error}"))
        })?
    }
}

fn default_threads() -> usize {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
    let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(MAX_DEFAULT_THREADS);
    asked.filter(|&threads| threads > 0).unwrap_or_else(cores)
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("threads", &self.threads)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

impl Cancellation {
    /// Asks the work to stop. It does so at its next checkpoint.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether that was asked.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl fmt::Display for Progress<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.done, self.total) {
            (done, Some(total @ 1..)) => {
                write!(f, "{}: {:.0}%", self.stage, 100.0 * done as f64 / total as f64)
            }
            (0, _) => f.write_str(self.stage),
            (done, _) => write!(f, "{}: {}", self.stage, mdpcheck_report::count(done)),
        }?;
        match self.property.zip(self.bounds) {
            Some((property, (lower, upper))) => {
                write!(f, "; so far {} for {property}", mdpcheck_report::enclosure(lower, upper))
            }
            None => Ok(()),
        }
    }
}

/// A session at work.
struct Running {
    session: Session,
    deadline: Option<Instant>,
    warnings: Mutex<Vec<String>>,
}

impl Running {
    fn tell(&self, progress: Progress) {
        interrupt::checkpoint();
        (self.session.on_progress)(progress);
    }

    fn interruption(&self) -> Option<ErrorKind> {
        match self.session.cancellation.is_cancelled() {
            true => Some(ErrorKind::Cancelled),
            false => self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| ErrorKind::Limit),
        }
    }

    fn interruptible<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        interrupt::catch(work).unwrap_or_else(|| match self.interruption().zip(self.session.time_limit) {
            Some((ErrorKind::Limit, limit)) => {
                let cause = format!("no answer within the time limit of {} s", limit.as_secs_f64());
                Err(Error::of(ErrorKind::Limit, cause))
            }
            _ => Err(Error::of(ErrorKind::Cancelled, "the work was cancelled")),
        })
    }
}

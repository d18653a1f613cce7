//! Runs jobs on threads whose stacks are deep enough for any expression that the parser allows.

use std::sync::LazyLock;

use mdpcheck_jobs::{self as jobs, Context, Limits};
use mdpcheck_model::NO_PROGRESS;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::Error;

static POOL: LazyLock<Result<ThreadPool, ThreadPoolBuildError>> =
    LazyLock::new(|| ThreadPoolBuilder::new().stack_size(Limits::default().stack_bytes()).build());

/// The result of `job`, and its warnings.
pub(crate) fn run<T: Send>(
    limits: Limits,
    job: impl FnOnce(&Context) -> jobs::Result<T> + Send,
) -> Result<(T, Vec<String>), Error> {
    let pool = POOL.as_ref().map_err(|error| {
        Error(jobs::Error { is_limit: true, message: format!("cannot start threads: {error}") })
    })?;
    let context = Context::new(limits, NO_PROGRESS, &|_| {});
    let result = pool.install(|| job(&context)).map_err(Error)?;
    Ok((result, context.warnings()))
}

//! Runs the library's work without the GIL, and turns what comes up into warnings and exceptions.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mdpcheck::{Cancellation, Error, ErrorKind, Session, Setting};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::keywords::Keywords;

/// How often Python gets to handle its signals.
const POLL: Duration = Duration::from_millis(20);
/// How long cancelled work may take to stop. After that it is left to stop by itself.
const GRACE: Duration = Duration::from_secs(1);

/// The result of `work`, in a session with the limits among `keywords`. No other keyword may be left.
///
/// The threads are gone when this returns, so the process can fork.
pub fn call<T: Send + 'static>(
    keywords: Keywords,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (py, session) = (keywords.py(), keywords.session()?);
    keywords.finish()?;
    in_session(py, session, true, work)
}

/// The same in a default session.
pub fn call_plainly<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    in_session(py, Session::default(), true, work)
}

/// The same for work whose warnings were given before.
pub fn call_quietly<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    in_session(py, Session::default(), false, work)
}

fn in_session<T: Send + 'static>(
    py: Python,
    session: Session,
    warns: bool,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (cancellation, warnings) = (Cancellation::default(), Arc::new(Mutex::new(Vec::<String>::new())));
    let heard = warnings.clone();
    let session = (session.spelling(keyword).cancellation(&cancellation))
        .on_warning(move |text| heard.lock().unwrap_or_else(PoisonError::into_inner).push(text.into()));
    let (sender, receiver) = channel();
    let worker = std::thread::Builder::new().spawn(move || drop(sender.send(session.run(work))))?;

    let mut interrupted: Option<(PyErr, Instant)> = None;
    let outcome = py.detach(|| {
        let receiver = receiver;
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return worker.join().ok().and(outcome.ok()),
            }
            match &interrupted {
                Some((_, since)) if since.elapsed() > GRACE => return None,
                Some(_) => {}
                None => {
                    interrupted =
                        Python::attach(|py| py.check_signals()).err().map(|error| (error, Instant::now()));
                    interrupted.iter().for_each(|_| cancellation.cancel());
                }
            }
        }
    });
    if let Some((error, _)) = interrupted {
        return Err(error);
    }
    let warnings = std::mem::take(&mut *warnings.lock().unwrap_or_else(PoisonError::into_inner));
    for text in warnings.into_iter().filter(|_| warns) {
        py.import("mdpcheck._errors")?.call_method1("warn", (text,))?;
    }
    outcome
        .ok_or_else(|| PyRuntimeError::new_err("mdpcheck met an internal error"))?
        .map_err(|error| raise(py, &error))
}

/// The exception for `error`.
pub fn raise(py: Python, error: &Error) -> PyErr {
    let class = if error.kind() == ErrorKind::Input { "InputError" } else { "LimitError" };
    let place = error.place().map(|place| (&place.source, place.line, place.column));
    let options: Vec<_> = error.settings().iter().map(Setting::name).collect();
    exception(py, class, (error.describe(keyword), error.cause(keyword), place, options, error.bounds()))
}

/// The exception for a bad row of a list of runs.
pub fn bad_row(py: Python, row: usize, cause: &str) -> PyErr {
    exception(
        py,
        "InputError",
        (format!("traces, row {row}: {cause}"), cause, ("traces", row, None::<usize>)),
    )
}

fn exception<'py>(py: Python<'py>, class: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    let exception = py.import("mdpcheck._errors").and_then(|module| module.call_method1(class, arguments));
    exception.map_or_else(|failure| failure, PyErr::from_value)
}

/// The exception for bad input that never reaches the library.
pub fn bad_input(py: Python, cause: impl std::fmt::Display) -> PyErr {
    raise(py, &Error::new(ErrorKind::Input, cause))
}

/// An option as Python writes it, such as `run_column="none"`.
pub fn keyword(setting: &Setting) -> String {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    match (setting.name(), setting.value()) {
        ("const", Some(values)) => {
            let names =
                values.split(',').map(|value| quoted(value.split('=').next().unwrap_or(value)) + ": ...");
            format!("const={{{}}}", names.collect::<Vec<_>>().join(", "))
        }
        (name @ ("no_refusal" | "skip_bad_rows"), None) => format!("{name}=True"),
        ("json", None) => "to_dict()".into(),
        (name, Some(value)) => format!("{name}={}", quoted(value)),
        (name, None) => name.into(),
    }
}

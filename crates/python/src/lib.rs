//! The module `mdpcheck._native`. It converts between Python's values and the library's, and nothing
//! else; the classes that users see are written in Python round it.

mod call;
#[path = "../../mdpcheck/src/bin/mdpcheck/cli/mod.rs"]
mod cli;
mod coder;
mod keywords;
mod model;
mod outcome;
mod probe;
mod scheduler;
mod traces;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::coder::Coder;
    #[pymodule_export]
    use crate::model::{Model, check_file, check_traces, experiment_file};
    #[pymodule_export]
    use crate::outcome::Outcome;
    #[pymodule_export]
    use crate::probe::probe;
    #[pymodule_export]
    use crate::scheduler::{Run, Scheduler};
    #[pymodule_export]
    use crate::traces::Data;
    #[pymodule_export]
    use crate::traces::Traces;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| crate::cli::main(arguments))
    }
}

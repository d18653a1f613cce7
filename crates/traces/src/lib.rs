//! Reading, writing and sampling traces.

mod traces;

pub use traces::{Letter, START_INPUT, SystemKind, Trace, Traces, TracesBuilder};

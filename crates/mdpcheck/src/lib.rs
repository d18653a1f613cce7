//! Learns Markov decision processes from logs, model-checks them and compares them with a reference.
//!
//! ```
//! use mdpcheck::{CheckOptions, CompareOptions, LearnOptions, Model, ModelOptions, SimulateOptions};
//!
//! let source = r#"mdp
//!     module link s : [0..2]; [send] s=0 -> 0.9:(s'=1) + 0.1:(s'=2); [wait] true -> true; endmodule
//!     label "ready" = s=0; label "done" = s=1; label "lost" = s=2;"#;
//! let truth = Model::from_prism(source, &ModelOptions::default())?;
//! let traces = mdpcheck::simulate(&truth, 100_000, &SimulateOptions::default())?;
//!
//! let learned = mdpcheck::learn(&traces, &LearnOptions::default())?;
//! let answer = mdpcheck::check(&learned, "Pmax=? [F done]", &CheckOptions::default())?;
//! assert!(answer.value.number().is_some_and(|p| (p - 0.9).abs() < 0.02));
//!
//! let options = CompareOptions::default().tolerance(0.02);
//! assert!(mdpcheck::compare(&learned, &truth, "Pmax=? [F done]", &options)?.passed);
//! # Ok::<(), mdpcheck::Error>(())
//! ```
//!
//! What this crate exports is the whole supported API; the `mdpcheck-*` crates below it change
//! freely. Nothing here prints or exits. Work runs on a thread pool of the library's own, whose
//! size `RAYON_NUM_THREADS` sets, and results do not depend on it.

mod checking;
mod comparing;
mod error;
mod learning;
mod model;
mod runtime;
mod traces;

pub use checking::{Answer, CheckOptions, Interval, Value, check, check_all};
pub use comparing::{CompareOptions, ComparedProperty, Comparison, compare};
pub use error::{Error, ErrorKind};
pub use learning::{LearnOptions, learn};
pub use model::{Model, ModelOptions};
pub use traces::{SimulateOptions, SystemKind, TraceOptions, Traces, simulate};

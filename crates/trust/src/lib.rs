//! How far a learned model can be trusted, by its own counts and on new logs.

mod advice;
mod arrivals;
mod confidence;
mod fit;
mod normal;
mod rows;
mod visits;

pub use advice::{Reason, Suggestion, suggest};
pub use arrivals::with_arrivals;
pub use confidence::{
    Confidence, Demand, confidence_interval, constrained_interval, counted_value, require_counts,
};
pub use fit::{Fit, Surprise, SurpriseKind, fit};
pub use rows::{Coverage, InputCount, coverage, input_counts};
pub use visits::{scheduler_visits, state_visits};

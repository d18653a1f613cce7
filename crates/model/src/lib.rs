//! Sparse labelled MDPs: flat arrays with typed 32-bit ids, labels, rewards and observation counts.
//!
//! [`MdpBuilder`] and [`ModelParts::build`] are the only ways in, so every [`Model`] is valid.

mod error;
mod follower;
mod ids;
mod inputs;
pub mod interrupt;
mod mdp;
mod memory;
mod model;
mod observations;
mod outputs;
mod rewards;
mod runs;
mod valuations;

pub use error::ModelError;
pub use follower::{Follower, as_set};
pub use ids::{ChoiceId, ChoiceSet, Id, IdRange, IdSet, IdVec, StateId, StateSet, bit_set, complement};
pub use inputs::Inputs;
pub use mdp::{Mdp, MdpBuilder, SUM_TOLERANCE};
pub use memory::{Arrivals, Memory, Refinement};
pub use model::{DEADLOCK, INIT, Label, Model, ModelKind, ModelParts, NO_ACTION, UNEXPLORED};
pub use observations::{Observations, Provenance, Refusal};
pub use outputs::{EMPTY_OUTPUT, Outputs, START_OUTPUT, join_propositions, propositions};
pub use rewards::{Earnings, Rewards, Sample};
pub use runs::{END, Ended, Ends};
pub use valuations::{Field, Layout, Valuations, Variable};

/// Told now and then how long work is going: the stage, the units done and, if known, their total.
pub type Progress<'a> = &'a (dyn Fn(&str, u64, Option<u64>) + Sync);

/// The [`Progress`] that tells nobody. Like any other, it is a place where the work can be stopped.
pub const NO_PROGRESS: Progress<'static> = &|_, _, _| interrupt::checkpoint();

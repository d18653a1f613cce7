//! Type-checks a PRISM program and explores its state space.
//!
//! The type checker also serves properties: a [`Host`] supplies what only they may mention.

mod assemble;
mod build;
mod commands;
mod composition;
mod definitions;
mod dispatch;
mod exact;
mod explore;
mod focus;
mod guards;
mod initial;
mod modules;
mod observe;
mod rewards;
mod scope;
mod select;
mod store;
mod successors;
mod term;
mod typing;

pub use build::{BuildOptions, Built, DEFAULT_MAX_STATES, build};
pub use definitions::{Definitions, did_you_mean};
pub use observe::observe;
pub use rewards::RewardTerms;
pub use scope::{Host, Scope};
pub use term::{Arithmetic, Point, Term, compare};
pub use typing::Typed;

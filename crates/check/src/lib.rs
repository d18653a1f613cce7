//! Sound model checking of MDPs and Markov chains.
//!
//! From the bottom up: `graph` decides what needs no numbers, `solver` encloses the solution of
//! the Bellman equations, `objective` reduces each kind of query to those two, and `property`
//! evaluates whole properties.

mod bounds;
mod graph;
mod objective;
mod optimal;
mod property;
mod settings;
mod solver;
mod table;
pub mod walk;

use mdpcheck_model::{Mdp, StateSet, complement};
use mdpcheck_text::{Message, Setting, message};

pub use bounds::Bounds;
pub use objective::{Constrained, Curve, Deadline, LoggedRun, Objective, Witness};
pub use optimal::{Node, OptimalScheduler, Unrolled};
pub use property::{Answer, Asked, Checker, Enclosed, Subject, evaluate_rewards};
pub use settings::Settings;
pub use table::{Rule, RuleId, SchedulerTable};

/// The states of `mdp` that have a path to `target`.
pub fn can_reach(mdp: &Mdp, target: &StateSet) -> StateSet {
    graph::Graph::new(mdp).can_reach(target, &complement(target), |_| true, &mut graph::Choices::unwanted())
}

/// The error for work that would pass the limit on states.
fn too_many_states(cause: impl Into<Message>) -> mdpcheck_syntax::Error {
    mdpcheck_syntax::Error::limit(message!("{}; raise {}", cause.into(), Setting::new("max_states")))
}

/// Turns the one error that building a derived MDP can give, its size, into ours.
fn too_large(error: mdpcheck_model::ModelError) -> mdpcheck_syntax::Error {
    mdpcheck_syntax::Error::limit(error.to_string())
}

//! The checker, against brute force and derived values.

mod brute_force;
mod budgets;
mod common;
mod conditions;
mod language;
mod large;
mod long_run;
mod multi;
mod negative;
mod optimum;
mod quantified;

//! Reading, writing and sampling traces.

mod columns;
mod common;
mod containers;
mod events;
mod lines;
mod memory;
mod numbers;
mod round_trip;
mod sample;

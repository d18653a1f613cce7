//! Finished results, and their forms for people and machines. Nothing here computes a result.

mod cases;
mod chart;
mod graph;
mod html;
mod junit;
mod markup;
mod page;
mod records;
mod value;
pub mod words;

pub use html::html;
pub use junit::junit;
pub use page::{Drawing, Page, Results, ThinPair};
pub use records::*;
pub use value::{Value, number};

//! Finished results, and their forms for people and machines. Nothing here computes a result.

mod page;
mod records;
mod value;

pub use page::{Drawing, Page, Results, ThinPair};
pub use records::*;
pub use value::{Value, number};

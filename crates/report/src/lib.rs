//! Finished results, and their forms for people and machines. Nothing here computes a result.

mod cases;
mod chart;
mod graph;
mod html;
mod junit;
mod markup;
mod page;
mod records;
mod text;
mod value;
mod words;

pub use html::{html, picture};
pub use page::{Drawing, Page, Results, ThinPair};
pub use records::*;
pub use value::{Value, enclosure, number};
pub use words::count;

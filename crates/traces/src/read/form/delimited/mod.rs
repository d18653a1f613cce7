//! CSV and its relatives: fields, headers, and the rows under them.

mod block;
mod fast;
pub mod fields;
pub mod header;
pub mod table;

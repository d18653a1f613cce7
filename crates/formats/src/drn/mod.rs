//! Storm's direct encoding.

mod header;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

/// The name of a choice without an action.
pub(crate) const NO_LABEL: &str = "__NOLABEL__";

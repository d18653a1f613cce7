//! PRISM's explicit files: a `.tra` with siblings, or all of them in one `.pexp`.

mod files;
mod read;
mod rewards;
mod section;
mod transitions;
mod write;

pub use files::stale_siblings;
pub(crate) use read::read;
pub(crate) use write::write;

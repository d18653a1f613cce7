//! Our own model file, which holds every part of a model. `docs/models.md` gives its layout.

mod read;
mod schema;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

const FORMAT: &str = "mdpcheck-model";
const VERSION: u64 = 1;

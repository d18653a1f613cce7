//! Reading traces from the forms in which people have them.

mod delimiter;
mod error;
mod fields;
mod input;
mod layout;
mod names;
mod options;
mod origins;
mod rows;
mod store;
mod symbols;
mod warnings;

use std::io::Read;

use mdpcheck_model::{NO_PROGRESS, Progress};

pub use error::ReadError;
pub(crate) use input::{HEAD_BYTES, HEAD_LINES};
pub use options::{Format, ReadOptions};
pub use origins::{Origin, Origins};

use crate::{SystemKind, Traces};
use error::Fault;
use input::Input;
use store::Store;

pub(crate) const PLAIN_MARKER: &str = "# plain comma-separated traces";

/// Reads one set of traces from any number of files, each in its own form.
pub struct Reader {
    options: ReadOptions,
    store: Store,
    forms: Vec<String>,
}

/// What was read.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    /// The traces.
    pub traces: Traces,
    /// Where each of them begins.
    pub origins: Origins,
    /// The form, for a one-line summary.
    pub form: String,
    /// How many bad rows were skipped.
    pub skipped: u64,
    /// What the user should check.
    pub warnings: Vec<String>,
}

impl Reader {
    /// A reader that has read nothing.
    pub fn new(options: ReadOptions) -> Self {
        Self { store: Store::new(options.kind, options.skip_bad_rows), options, forms: Vec::new() }
    }

    /// Reads one file, which messages call `name`. `progress` is told the bytes read.
    pub fn read(&mut self, name: &str, source: impl Read, progress: Progress) -> Result<(), ReadError> {
        self.store.file = name.into();
        self.read_file(source, progress).map_err(|fault| self.store.error(fault))
    }

    fn read_file(&mut self, source: impl Read, progress: Progress) -> Result<(), Fault> {
        let mut input = Input::new(source, &self.options.limits, progress)?;
        let head: Vec<_> = input.head().into_iter().filter(|line| !input::is_comment(line.text)).collect();
        let layout = layout::Layout::detect(
            &head,
            self.options.delimiter.map(fields::Delimiter),
            &self.options,
            &mut self.store,
        )?;
        input.skip_to(layout.first_line);
        self.forms.push(layout.describe());
        rows::read(&mut input, &layout, &mut self.store)
    }

    /// All traces. Fails if there is none.
    pub fn finish(self) -> Result<Reading, ReadError> {
        if self.store.builder.so_far().is_empty() {
            return Err(self.store.error(Fault::file("there are no traces")));
        }
        let mut warnings = self.store.warnings();
        let traces = self.store.builder.finish();
        warnings.extend(warnings::of(&traces, self.options.kind.is_some()));
        Ok(Reading {
            traces,
            origins: self.store.origins,
            form: self.forms.join("; "),
            skipped: self.store.skipped,
            warnings,
        })
    }
}

pub(crate) fn reads_as_plain(head: &[u8], kind: SystemKind) -> bool {
    Reader::new(ReadOptions { kind: Some(kind), ..ReadOptions::default() })
        .read("", head, NO_PROGRESS)
        .is_ok()
}

//! Reading traces from the forms in which people have them.
//!
//! `detect` picks the form from the first lines. Traces then reach the `store` by one of two ways:
//! whole, from `rows`, `abbadingo` or JSON `shapes`; or as events, from a `table` or `objects` (JSON
//! or `keyed` lines), through `events` (sorting), `runs` (grouping) and `alignment`.

mod abbadingo;
mod alignment;
mod columns;
mod delimiter;
mod detect;
mod error;
mod events;
mod fields;
mod header;
mod input;
mod json;
mod keyed;
mod layout;
mod names;
mod objects;
mod options;
mod order;
mod origins;
mod rows;
mod runs;
mod shapes;
mod store;
mod symbols;
mod table;
mod value;
mod warnings;

use std::io::Read;

use mdpcheck_model::Progress;
use mdpcheck_text::printable;

pub(crate) use detect::{PLAIN_MARKER, reads_as_plain};
pub use error::ReadError;
pub(crate) use input::{HEAD_BYTES, HEAD_LINES};
pub use options::{Format, ReadOptions};
pub use origins::{Origin, Origins};

use crate::Traces;
use detect::Form;
use error::Fault;
use events::Events;
use input::Input;
use objects::Objects;
use runs::Runs;
use shapes::Shapes;
use store::Store;

/// Reads one set of traces from any number of files, each in its own form.
pub struct Reader {
    options: ReadOptions,
    store: Store,
    runs: Runs,
    forms: Vec<String>,
    files: usize,
    /// Whether any file had bare symbols, which do not show their kind.
    has_bare_symbols: bool,
}

/// What was read.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    /// The traces: in file order, but those of event logs last.
    pub traces: Traces,
    /// Where each of them begins.
    pub origins: Origins,
    /// The form, for a one-line summary.
    pub form: String,
    /// How many rows were skipped: the bad ones, and the events that followed them in their runs.
    pub skipped: u64,
    /// What the user should check. Safe to print.
    pub warnings: Vec<String>,
}

impl Reader {
    /// A reader that has read nothing.
    pub fn new(options: ReadOptions) -> Self {
        let (store, runs) = (Store::new(options.kind, options.skip_bad_rows), Runs::new(options.kind));
        Self { options, store, runs, forms: Vec::new(), files: 0, has_bare_symbols: false }
    }

    /// Reads one file, which messages call `name`. `progress` is told the bytes read.
    pub fn read(&mut self, name: &str, source: impl Read, progress: Progress) -> Result<(), ReadError> {
        self.store.file = name.into();
        self.files += 1;
        Input::new(source, &self.options.limits, progress)
            .and_then(|mut input| self.read_input(&mut input))
            .map_err(|fault| self.store.error(fault))
    }

    fn read_input(&mut self, input: &mut Input) -> Result<(), Fault> {
        let (options, store) = (&self.options, &mut self.store);
        let before = (store.builder.so_far().len(), self.runs.event_count());
        let mut events = Events::new(&mut self.runs, options.sort_by.is_some(), store);
        let mut form = match Form::detect(input, options, store)? {
            Form::Rows(layout) => {
                self.has_bare_symbols |= layout.steps == layout::Steps::Plain;
                rows::read(input, &layout, store).map(|()| layout.describe())?
            }
            Form::Table(header) => table::read(input, &header, options, &mut events, store)?,
            Form::Keyed(delimiter) => {
                keyed::read(input, delimiter, &mut Objects::new(options, &mut events), store)?
            }
            Form::Json => {
                self.has_bare_symbols = true;
                json::read(input, &mut Shapes::new(options, Objects::new(options, &mut events), store))?
            }
            Form::Abbadingo => abbadingo::read(input, options.kind, store).map(|()| "Abbadingo".into())?,
        };
        if before == (store.builder.so_far().len(), self.runs.event_count()) {
            store.warn("no traces", 1, || "the file holds no traces".into());
            return Ok(());
        }
        input.remarks().for_each(|remark| form.extend([", ", remark]));
        if !self.forms.contains(&form) {
            self.forms.push(form);
        }
        Ok(())
    }

    /// All traces. Fails if there is none.
    pub fn finish(self) -> Result<Reading, ReadError> {
        let mut store = self.store;
        alignment::store_runs(self.runs, &mut store).map_err(|fault| store.error(fault))?;
        if store.builder.so_far().is_empty() {
            if self.files != 1 {
                store.file.clear();
            }
            let none = store.error(Fault::file("there are no traces"));
            return Err(store.first_skipped.map_or(none, |mut error| {
                error.fault.cause += "; no trace is left after skipping the bad rows";
                error
            }));
        }
        let mut warnings = store.warnings();
        if let Some(first) = &store.first_skipped {
            let rows = if store.skipped == 1 { "row" } else { "rows" };
            warnings.push(format!("skipped {} {rows}, beginning at {first}", store.skipped));
        }
        let traces = store.builder.finish();
        warnings.extend(warnings::of(
            &traces,
            &store.origins,
            self.options.kind.is_some() || !self.has_bare_symbols,
        ));
        let form = printable(&self.forms.join("; ")).into();
        Ok(Reading { traces, origins: store.origins, form, skipped: store.skipped, warnings })
    }
}

//! Assembling one trace from its symbols.

use super::error::{Fault, quote};
use super::store::Store;
use crate::traces::try_push;
use crate::{SystemKind, Trace};

/// A trace being put together. Nothing reaches the store unless all of it is good.
#[derive(Default)]
pub(super) struct Assembly {
    kind: SystemKind,
    first_output: Option<u32>,
    /// An input that waits for its output.
    input: Option<u32>,
    pub steps: Vec<u32>,
}

impl Assembly {
    pub fn begin(&mut self, kind: SystemKind, store: &mut Store) {
        self.kind = kind;
        self.first_output = (kind == SystemKind::Mealy).then(|| store.mealy_start());
        self.input = None;
        self.steps.clear();
    }

    /// Adds an input or an output, whichever is due.
    pub fn symbol(&mut self, symbol: &str, store: &mut Store) -> Result<(), Fault> {
        let builder = &mut store.builder;
        if self.first_output.is_none() {
            self.first_output = Some(builder.output_id(symbol));
        } else if self.kind == SystemKind::Chain {
            try_push(&mut self.steps, builder.step_id("", symbol))?;
        } else if let Some(input) = self.input.take() {
            let output = builder.output_id(symbol);
            try_push(&mut self.steps, builder.letter_id(crate::Letter { input, output }))?;
        } else {
            self.input = Some(builder.input_id(symbol));
        }
        Ok(())
    }

    /// Adds a whole step.
    pub fn pair(&mut self, input: &str, output: &str, store: &mut Store) -> Result<(), Fault> {
        let cause = if input.is_empty() || output.is_empty() {
            "lacks its input or its output"
        } else if self.kind == SystemKind::Chain {
            "has an input, which a Markov chain does not; see --kind"
        } else if self.first_output.is_none() {
            "comes before any initial output; for traces without one use --kind mealy"
        } else if self.input.is_some() {
            "follows a lone symbol"
        } else {
            return Ok(try_push(&mut self.steps, store.builder.step_id(input, output))?);
        };
        Err(Fault::row(format!("the step {} {cause}", quote(&format!("{input}/{output}")))))
    }

    pub fn has_begun(&self) -> bool {
        self.first_output.is_some()
    }

    /// Stores the trace, if it has any symbol.
    pub fn end(&mut self, line: u64, run: Option<&str>, store: &mut Store) -> Result<(), Fault> {
        if let Some(input) = self.input {
            let input = quote(&store.builder.so_far().inputs()[input as usize]);
            let others = match self.kind {
                SystemKind::Mdp => "--kind mealy (input,output,...) or --kind chain (outputs only)",
                _ => "--kind mdp (output,input,output,...) or --kind chain (outputs only)",
            };
            return Err(Fault::row(format!(
                "the trace ends with the input {input} and no output: it is cut off, or needs {others}"
            )));
        }
        let Some(first_output) = self.first_output else { return Ok(()) };
        store.push(self.kind, Trace { first_output, steps: &self.steps }, line, run)
    }
}

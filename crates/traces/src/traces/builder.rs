//! Collecting traces, whose symbols are numbered as they come.

use std::collections::TryReserveError;

use mdpcheck_model::START_OUTPUT;
use rustc_hash::FxHashMap;

use super::{Ending, Letter, Quantity, SystemKind, Trace, Traces, marks, try_push};

/// Collects [`Traces`]. Its ids are its own; [`Self::finish`] renumbers them.
#[derive(Debug, Clone)]
pub struct TracesBuilder {
    traces: Traces,
    input_ids: FxHashMap<String, u32>,
    output_ids: FxHashMap<String, u32>,
    letter_ids: FxHashMap<Letter, u32>,
}

impl TracesBuilder {
    /// An empty set.
    pub fn new(kind: SystemKind) -> Self {
        let traces = Traces {
            kind,
            inputs: Vec::new(),
            outputs: Vec::new(),
            letters: Vec::new(),
            first_outputs: Vec::new(),
            starts: Vec::new(),
            steps: Vec::new(),
            endings: Vec::new(),
            quantities: Vec::new(),
            counted: false,
        };
        Self {
            traces,
            input_ids: FxHashMap::default(),
            output_ids: FxHashMap::default(),
            letter_ids: FxHashMap::default(),
        }
    }

    /// Begins a trace. A Mealy machine's has no `first_output`.
    pub fn start(&mut self, first_output: Option<&str>) {
        let output = self.output_id(first_output.unwrap_or(START_OUTPUT));
        self.traces.first_outputs.push(output);
        self.traces.starts.push(self.traces.steps.len());
    }

    /// Adds a step to the trace begun last. A chain's `input` is empty.
    pub fn step(&mut self, input: &str, output: &str) {
        let letter = self.step_id(input, output);
        self.traces.steps.push(letter);
    }

    /// Says why the trace begun last stops.
    pub fn end(&mut self, ending: Ending) {
        let traces = &mut self.traces;
        traces.endings.resize(traces.first_outputs.len(), Ending::Unknown);
        if let Some(last) = traces.endings.last_mut() {
            *last = ending;
        }
    }

    /// The index of the quantity `name`, for [`Self::earn`].
    pub fn quantity(&mut self, name: &str) -> usize {
        let quantities = &mut self.traces.quantities;
        quantities.iter().position(|quantity| quantity.name == name).unwrap_or_else(|| {
            quantities.push(Quantity { name: name.into(), first: Vec::new(), steps: Vec::new() });
            quantities.len() - 1
        })
    }

    /// Gives the latest event its number: the last step of the trace begun last, or else its start.
    pub fn earn(&mut self, quantity: usize, value: f64) {
        let traces = &mut self.traces;
        let Quantity { first, steps, .. } = &mut traces.quantities[quantity];
        let (values, events) = match traces.starts.last() {
            Some(&start) if start < traces.steps.len() => (steps, traces.steps.len()),
            _ => (first, traces.first_outputs.len()),
        };
        values.resize(events, f64::NAN);
        if let Some(last) = values.last_mut() {
            *last = value;
        }
    }

    /// Notes that a count column gave the traces.
    pub fn mark_counted(&mut self) {
        self.traces.counted = true;
    }

    /// The traces, with sorted alphabets of just the symbols that occur.
    pub fn finish(self) -> Traces {
        let mut traces = self.traces;
        while traces.endings.pop_if(|ending| *ending == Ending::Unknown).is_some() {}
        for quantity in &mut traces.quantities {
            quantity.first.resize(traces.first_outputs.len(), f64::NAN);
            quantity.steps.resize(traces.steps.len(), f64::NAN);
        }
        traces.starts.push(traces.steps.len());
        traces.steps.shrink_to_fit();
        let used_letters = marks(traces.letters.len(), traces.steps.iter().copied());
        let used = || traces.letters.iter().zip(&used_letters).filter(|(_, used)| **used);
        let used_inputs = marks(traces.inputs.len(), used().map(|(letter, _)| letter.input));
        let shown = used().map(|(letter, _)| letter.output).chain(traces.first_outputs.iter().copied());
        let used_outputs = marks(traces.outputs.len(), shown);
        let inputs = sort(&mut traces.inputs, &used_inputs);
        let outputs = sort(&mut traces.outputs, &used_outputs);
        for letter in &mut traces.letters {
            *letter =
                Letter { input: inputs[letter.input as usize], output: outputs[letter.output as usize] };
        }
        let letters = sort(&mut traces.letters, &used_letters);
        traces.first_outputs.iter_mut().for_each(|output| *output = outputs[*output as usize]);
        traces.steps.iter_mut().for_each(|step| *step = letters[*step as usize]);
        traces
    }

    /// What is collected so far, under the builder's ids. Its last trace has no end yet.
    pub(crate) fn so_far(&self) -> &Traces {
        &self.traces
    }

    pub(crate) fn set_kind(&mut self, kind: SystemKind) {
        self.traces.kind = kind;
    }

    pub(crate) fn knows_output(&self, name: &str) -> bool {
        self.output_ids.contains_key(name)
    }

    pub(crate) fn input_id(&mut self, name: &str) -> u32 {
        intern(&mut self.input_ids, &mut self.traces.inputs, name)
    }

    pub(crate) fn output_id(&mut self, name: &str) -> u32 {
        intern(&mut self.output_ids, &mut self.traces.outputs, name)
    }

    #[inline(always)]
    pub(crate) fn letter_id(&mut self, letter: Letter) -> u32 {
        self.letter_ids.get(&letter).copied().unwrap_or_else(|| self.add_letter(letter))
    }

    #[cold]
    fn add_letter(&mut self, letter: Letter) -> u32 {
        let id = self.traces.letters.len() as u32;
        self.traces.letters.push(letter);
        self.letter_ids.insert(letter, id);
        id
    }

    pub(crate) fn step_id(&mut self, input: &str, output: &str) -> u32 {
        let letter = Letter { input: self.input_id(input), output: self.output_id(output) };
        self.letter_id(letter)
    }

    /// Adds a whole trace, unless memory runs out.
    pub(crate) fn push(&mut self, trace: Trace<'_>) -> Result<(), TryReserveError> {
        let traces = &mut self.traces;
        traces.steps.try_reserve(trace.steps.len())?;
        traces.first_outputs.try_reserve(1)?;
        traces.starts.try_reserve(2)?;
        traces.first_outputs.push(trace.first_output);
        traces.starts.push(traces.steps.len());
        traces.steps.extend_from_slice(trace.steps);
        Ok(())
    }

    /// Gives the trace added last its numbers: one at its start, and one for each of its steps.
    pub(crate) fn earn_all(
        &mut self,
        quantity: usize,
        first: f64,
        steps: &[f64],
    ) -> Result<(), TryReserveError> {
        let traces = &mut self.traces;
        let quantity = &mut traces.quantities[quantity];
        quantity.first.resize(traces.first_outputs.len() - 1, f64::NAN);
        try_push(&mut quantity.first, first)?;
        quantity.steps.try_reserve(traces.steps.len() - quantity.steps.len())?;
        quantity.steps.resize(traces.steps.len() - steps.len(), f64::NAN);
        quantity.steps.extend_from_slice(steps);
        Ok(())
    }

    /// Adds all of `other`, unless memory runs out.
    pub fn append(&mut self, other: &Traces) -> Result<(), TryReserveError> {
        let inputs: Vec<u32> = other.inputs.iter().map(|name| self.input_id(name)).collect();
        let outputs: Vec<u32> = other.outputs.iter().map(|name| self.output_id(name)).collect();
        let own = |letter: &Letter| Letter {
            input: inputs[letter.input as usize],
            output: outputs[letter.output as usize],
        };
        let letters: Vec<u32> = other.letters.iter().map(|letter| self.letter_id(own(letter))).collect();
        let quantities: Vec<usize> =
            other.quantities.iter().map(|quantity| self.quantity(&quantity.name)).collect();
        let mut steps = Vec::new();
        for (index, trace) in other.iter().enumerate() {
            steps.clear();
            steps.extend(trace.steps.iter().map(|&step| letters[step as usize]));
            self.push(Trace { first_output: outputs[trace.first_output as usize], steps: &steps })?;
            self.end(other.ending(index));
            for (&own, quantity) in quantities.iter().zip(&other.quantities) {
                self.earn_all(own, quantity.first[index], &quantity.steps[other.step_range(index)])?;
            }
        }
        Ok(())
    }
}

fn intern(ids: &mut FxHashMap<String, u32>, names: &mut Vec<String>, name: &str) -> u32 {
    ids.get(name).copied().unwrap_or_else(|| {
        ids.insert(name.into(), names.len() as u32);
        names.push(name.into());
        names.len() as u32 - 1
    })
}

/// Keeps the `used` items, sorts them and returns each old index's new one.
fn sort<T: Ord>(items: &mut Vec<T>, used: &[bool]) -> Vec<u32> {
    let mut order: Vec<(T, usize)> = items.drain(..).zip(0..).filter(|&(_, old)| used[old]).collect();
    order.sort_unstable();
    let mut ranks = vec![0; used.len()];
    for (item, old) in order {
        ranks[old] = items.len() as u32;
        items.push(item);
    }
    ranks
}

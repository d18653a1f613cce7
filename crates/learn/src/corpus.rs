//! The traces as one array of symbols, in an order that depends only on their content.

use std::ops::Range;

use mdpcheck_model::{Ends, IdRange, IdVec, START_OUTPUT, define_id};
use mdpcheck_traces::{Ending, Letter, START_INPUT, SystemKind, Traces};
use rayon::prelude::*;

use crate::LearnError;
use crate::ids::{ContextId, InputId, OutputId, Position, StimulusId, SymbolId};
use crate::pieces;
use crate::table::Table;

/// The symbol before each trace and after the last.
pub(crate) const BOUNDARY: SymbolId = SymbolId::FIRST;
/// The tree keeps the top bit of a position for itself.
const MAX_POSITIONS: usize = (1 << 31) - 2;
/// So many traces are fetched from memory at once.
const WARMED_TRACES: usize = 64;

define_id! {
    /// An input and an output, whatever their context. The traces' own letters come first.
    struct LetterId;
}

/// The encoded traces.
///
/// A *context* is what two states must share to be merged: their output, or mostly nothing in a
/// Mealy machine. A *symbol* is an input and an output as they occur in one context, so a state has few
/// symbols however large the alphabets are. Symbols are sorted by context, input and output.
///
/// Where ends are outcomes, each stay in a state closes with a symbol that says whether the run ended
/// there. These symbols form a row of their own, so ends tell states apart as outputs do.
pub(crate) struct Corpus<'a> {
    pub traces: &'a Traces,
    /// The indices of the traces in `steps`.
    pub order: Vec<u32>,
    pub ends: Ends,
    /// The symbols of all traces, between [`BOUNDARY`]s.
    pub steps: IdVec<Position, SymbolId>,
    /// The positions of the boundaries.
    boundaries: Vec<u32>,
    pub symbols: IdVec<SymbolId, Symbol>,
    /// The traces' inputs and that of an added start state, sorted.
    pub inputs: IdVec<InputId, &'a str>,
    pub initial_output: OutputId,
    /// Whether each trace was given a first step, from a start state to its first output.
    pub added_start: bool,
    /// Each context's first symbol, and then the number of symbols.
    context_starts: Vec<SymbolId>,
}

/// A step in its context.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Symbol {
    pub input: InputId,
    pub output: OutputId,
    /// Stimuli are numbered in the order of the symbols.
    pub stimulus: StimulusId,
    /// The context of the state that it leads to.
    pub next_context: ContextId,
    /// Whether it keeps the state, as a refusal and an ending do.
    pub stays: bool,
    /// Whether the run ended after `output`, if that is what the symbol says. Its `input` is then none
    /// of the system's.
    pub ending: Option<bool>,
}

impl<'a> Corpus<'a> {
    /// The traces at the indices `order`, among which each distinct trace must be.
    pub fn new(
        traces: &'a Traces,
        order: Vec<u32>,
        refusal: Option<&str>,
        ends: Ends,
    ) -> Result<Self, LearnError> {
        let first_output = traces.iter().next().ok_or(LearnError::NoTraces)?.first_output;
        let room = if ends == Ends::Outcome { MAX_POSITIONS / 2 } else { MAX_POSITIONS };
        if traces.step_count() + 2 * traces.len() > room {
            return Err(LearnError::TooManySteps(room.saturating_sub(2 * traces.len())));
        }
        let added_start = traces.iter().any(|trace| trace.first_output != first_output);
        let mut corpus = Self {
            traces,
            order,
            ends,
            steps: IdVec::new(),
            boundaries: Vec::new(),
            symbols: IdVec::new(),
            inputs: traces.inputs().iter().map(String::as_str).collect(),
            initial_output: if added_start {
                OutputId::new(traces.outputs().len())
            } else {
                first_output.into()
            },
            added_start,
            context_starts: Vec::new(),
        };
        let letters = corpus.letters(refusal);
        corpus.encode(&letters);
        Ok(corpus)
    }

    /// Whether the trace at `index` stops because the system ended it.
    pub fn has_ended(&self, index: u32) -> bool {
        self.ends == Ends::Outcome && self.traces.ending(index as usize) != Ending::Cut
    }

    /// The traces' letters; then, with an added start state, a letter into each output; and then, where
    /// ends are outcomes, the two endings after each output.
    fn letters(&mut self, refusal: Option<&str>) -> IdVec<LetterId, Symbol> {
        let (traces, kind) = (self.traces, self.traces.kind());
        let start_name = if kind == SystemKind::Chain { "" } else { START_INPUT };
        let start_input = InputId::new(self.inputs.partition_point(|&name| name < start_name));
        let inserted = self.added_start && self.inputs.get(start_input) != Some(&start_name);
        if inserted {
            self.inputs.push(start_name);
            (*self.inputs)[start_input.index()..].rotate_right(1);
        }
        let shared = self.outputs_without_context();
        let plain = |input, output| Symbol {
            input,
            output,
            // A letter has no context, and so no stimulus, until it becomes a symbol.
            stimulus: StimulusId::NONE,
            next_context: ContextId::of(if shared[output] { self.initial_output } else { output }),
            stays: false,
            ending: None,
        };
        let steps = traces.letters().iter().map(|&Letter { input, output }| {
            let shift = u32::from(inserted && InputId::from(input) >= start_input);
            let stays = kind != SystemKind::Chain && refusal == Some(self.output_name(output.into()));
            Symbol { stays, ..plain((input + shift).into(), output.into()) }
        });
        let first_outputs = shared.ids().filter(|_| self.added_start);
        let last_outputs = shared.ids().filter(|_| self.ends == Ends::Outcome);
        let endings = last_outputs.flat_map(|output| {
            let letter = plain(InputId::new(self.inputs.len() + output.index()), output);
            [false, true].map(|ended| Symbol { stays: true, ending: Some(ended), ..letter })
        });
        steps.chain(first_outputs.map(|output| plain(start_input, output))).chain(endings).collect()
    }

    /// The letters of the trace at `index`, without endings.
    #[inline]
    fn letters_of(&self, index: u32) -> impl DoubleEndedIterator<Item = LetterId> + use<'a> {
        let trace = self.traces.get(index as usize);
        let start = self.added_start.then(|| self.traces.letters().len() as u32 + trace.first_output);
        start.into_iter().chain(trace.steps.iter().copied()).map(LetterId::from)
    }

    /// For each output after which some run ended, the first of its two endings among `letters`.
    fn endings(&self, letters: &IdVec<LetterId, Symbol>) -> IdVec<OutputId, Option<LetterId>> {
        let mut endings = IdVec::filled(self.traces.outputs().len(), None);
        for &index in self.order.iter().filter(|&&index| self.has_ended(index)) {
            let mut moves = self.letters_of(index).map(|letter| &letters[letter]).filter(|l| !l.stays);
            if let Some(&Symbol { output, .. }) = moves.next_back() {
                endings[output] = Some(LetterId::new(letters.len() - 2 * endings.len() + 2 * output.index()));
            }
        }
        endings
    }

    /// For each output, whether the state after it may be merged with states after others. In a Mealy
    /// machine it may, unless no step ever follows the output: then any merge would make up what does.
    fn outputs_without_context(&self) -> IdVec<OutputId, bool> {
        let mut followed = IdVec::filled(self.traces.outputs().len(), false);
        if self.traces.kind() == SystemKind::Mealy {
            for &letter in self.traces.iter().flat_map(|trace| trace.steps.iter().rev().skip(1)) {
                followed[OutputId::from(self.traces.letters()[letter as usize].output)] = true;
            }
        }
        followed
    }

    /// Gives `visit` the letters of the trace at `index`, with the `endings` where there are any.
    #[inline]
    fn spell(
        &self,
        index: u32,
        letters: &IdVec<LetterId, Symbol>,
        endings: Option<&IdVec<OutputId, Option<LetterId>>>,
        mut visit: impl FnMut(LetterId),
    ) {
        let Some(endings) = endings else { return self.letters_of(index).for_each(visit) };
        // The runs that end before their first step are counted apart, at the start.
        let mut ending = None;
        for letter in self.letters_of(index) {
            let Symbol { output, stays, .. } = letters[letter];
            if !stays && let Some(goes_on) = std::mem::replace(&mut ending, endings[output]) {
                visit(goes_on);
            }
            visit(letter);
        }
        if let Some(goes_on) = ending {
            visit(LetterId::new(goes_on.index() + usize::from(self.has_ended(index))));
        }
    }

    /// Fills `steps` and `symbols`. Each piece first numbers its pairs of a context and a letter as they occur.
    fn encode(&mut self, letters: &IdVec<LetterId, Symbol>) {
        let endings = (self.ends == Ends::Outcome).then(|| self.endings(letters));
        let ends = self.order.iter().scan(0, |end, &index| {
            self.spell(index, letters, endings.as_ref(), |_| *end += 1);
            *end += 1;
            Some(*end)
        });
        self.boundaries = [0].into_iter().chain(ends).collect();
        let mut steps = pieces::blank(self.boundaries[self.order.len()] as usize + 1);
        let cells = self.context_count().saturating_mul(letters.len());
        let next_contexts: IdVec<LetterId, _> =
            letters.iter().map(|letter| (!letter.stays).then_some(letter.next_context)).collect();
        let number = |(traces, steps): (Range<usize>, &mut [SymbolId])| {
            // The first pair only holds the place of the boundary.
            let (mut pairs, mut ids) = (IdVec::filled(1, Default::default()), Table::new());
            (0..self.context_count()).for_each(|_| ids.add_line(letters.ids()));
            let indices = self.order[traces.clone()].chunks(WARMED_TRACES).flat_map(|some| self.warmed(some));
            let first = self.span(traces.start).start;
            for (trace, &index) in traces.zip(indices) {
                let mut position = self.span(trace).start - first;
                let mut context = ContextId::of(self.initial_output);
                self.spell(index, letters, endings.as_ref(), |letter| {
                    position += 1;
                    steps[position] = ids.get(context, letter).unwrap_or_else(|| {
                        let symbol = pairs.next_id();
                        ids.insert(context, letter, symbol);
                        pairs.push((context, letter));
                        symbol
                    });
                    context = next_contexts[letter].unwrap_or(context);
                });
            }
            pairs
        };
        let pairs: Vec<IdVec<SymbolId, (ContextId, LetterId)>> =
            self.share_out(&mut steps, cells).map(number).collect();

        let mut sorted: Vec<_> = pairs.iter().flat_map(|pairs| pairs.iter().skip(1)).copied().collect();
        sorted.par_sort_unstable();
        sorted.dedup();
        self.share_out(&mut steps, cells).zip(pairs).for_each(|((_, steps), pairs)| {
            let rank = |pair| SymbolId::new(sorted.partition_point(|other| other <= pair));
            let mut ranks: IdVec<SymbolId, SymbolId> = pairs.iter().map(rank).collect();
            ranks[BOUNDARY] = BOUNDARY;
            steps.iter_mut().for_each(|step| *step = ranks[*step]);
        });
        self.steps = steps.into();
        self.list_symbols(letters, sorted);
    }

    /// Reads both ends of the traces at `indices`, so that their cache misses overlap instead of coming in turn.
    fn warmed<'i>(&self, indices: &'i [u32]) -> &'i [u32] {
        let ends = |&index: &u32| {
            let steps = self.traces.get(index as usize).steps;
            steps.first().unwrap_or(&0) ^ steps.last().unwrap_or(&0)
        };
        std::hint::black_box(indices.iter().map(ends).max());
        indices
    }

    /// Makes a symbol of each of the `sorted` pairs.
    fn list_symbols(&mut self, letters: &IdVec<LetterId, Symbol>, sorted: Vec<(ContextId, LetterId)>) {
        self.symbols.push(Symbol {
            input: InputId::NONE,
            output: OutputId::NONE,
            stimulus: StimulusId::FIRST,
            next_context: ContextId::of(self.initial_output),
            stays: false,
            ending: None,
        });
        let (mut stimulus, mut last) = (0, None);
        for (context, letter) in sorted {
            let (letter, rank) = (letters[letter], self.symbols.next_id());
            stimulus += u32::from(last.replace((context, letter.input)) != Some((context, letter.input)));
            let next_context = if letter.stays { context } else { letter.next_context };
            self.context_starts.resize(context.index() + 1, rank);
            self.symbols.push(Symbol { stimulus: stimulus.into(), next_context, ..letter });
        }
        self.context_starts.resize(self.context_count() + 1, self.symbols.next_id());
    }

    /// The first `positions` of the corpus, with the same symbols.
    pub fn sample(&self, positions: usize) -> Self {
        let mut steps = (*self.steps)[..positions].to_vec();
        steps.pop_if(|last| *last == BOUNDARY);
        steps.push(BOUNDARY);
        let (symbols, inputs) = (self.symbols.clone(), self.inputs.clone());
        let last = steps.len() as u32 - 1;
        let traces = self.boundaries.partition_point(|&boundary| boundary < last);
        Self {
            order: self.order[..traces].to_vec(),
            boundaries: [&self.boundaries[..traces], &[last]].concat(),
            steps: steps.into(),
            symbols,
            inputs,
            context_starts: self.context_starts.clone(),
            ..*self
        }
    }

    #[inline]
    pub fn symbol(&self, symbol: SymbolId) -> &Symbol {
        &self.symbols[symbol]
    }

    /// The symbols from `position` to the end of the corpus.
    #[inline]
    pub fn steps_from(&self, position: Position) -> &[SymbolId] {
        &(*self.steps)[position.index()..]
    }

    /// The position after the boundary that opens each trace.
    pub fn trace_starts(&self) -> impl Iterator<Item = Position> {
        self.spans().map(|span| Position::new(span.start + 1))
    }

    /// The positions of the boundary that opens a trace and of its steps. Traces count as in `order`.
    #[inline]
    pub fn span(&self, trace: usize) -> Range<usize> {
        self.boundaries[trace] as usize..self.boundaries[trace + 1] as usize
    }

    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.order.len()).map(|trace| self.span(trace))
    }

    /// Ranges of traces, for threads that each need a table of `cells`.
    pub fn pieces(&self, cells: usize) -> Vec<Range<usize>> {
        pieces::of(self.order.len(), self.boundaries[self.order.len()] as usize, cells)
    }

    /// The same, each with its part of `items`, which has one for each position.
    pub fn share_out<'i, T: Send>(
        &self,
        mut items: &'i mut [T],
        cells: usize,
    ) -> rayon::vec::IntoIter<(Range<usize>, &'i mut [T])> {
        let with_items = |traces: Range<usize>| {
            let size = self.boundaries[traces.end] - self.boundaries[traces.start];
            (traces, items.split_off_mut(..size as usize).expect("each position has an item"))
        };
        self.pieces(cells).into_iter().map(with_items).collect::<Vec<_>>().into_par_iter()
    }

    /// There is a context for each output, and one for an added start state.
    pub fn context_count(&self) -> usize {
        self.traces.outputs().len() + 1
    }

    /// The symbols that occur in `context`.
    pub fn symbols_in(&self, context: ContextId) -> IdRange<SymbolId> {
        IdRange { start: self.context_starts[context.index()], end: self.context_starts[context.index() + 1] }
    }

    /// The stimuli that occur in `context`.
    pub fn stimuli_in(&self, context: ContextId) -> IdRange<StimulusId> {
        let IdRange { start, end } = self.symbols_in(context);
        let stimuli_before = |symbol: SymbolId| {
            StimulusId::new(self.symbol(SymbolId::new(symbol.index() - 1)).stimulus.index() + 1)
        };
        IdRange { start: stimuli_before(start), end: stimuli_before(end) }
    }

    pub fn output_name(&self, output: OutputId) -> &'a str {
        self.traces.outputs().get(output.index()).map_or(START_OUTPUT, String::as_str)
    }

    pub fn has_refusals(&self) -> bool {
        self.symbols.iter().any(|symbol| symbol.stays && symbol.ending.is_none())
    }

    /// What a state costs in the paper's BIC: ½·|inputs|·|outputs|·ln(symbols in the data).
    pub fn bic_penalty(&self) -> f64 {
        let outputs = self.traces.outputs().len() - usize::from(self.traces.kind() == SystemKind::Mealy);
        let size = self.traces.symbol_count().max(1) as f64;
        0.5 * self.traces.inputs().len() as f64 * outputs as f64 * libm::log(size)
    }
}

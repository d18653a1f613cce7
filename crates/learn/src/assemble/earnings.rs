//! Sums up what each edge earned in the log.

use std::ops::Range;

use mdpcheck_model::{IdVec, Sample};
use mdpcheck_traces::Quantity;
use rayon::prelude::*;

use crate::automaton::{Automaton, ENTRY, Run};
use crate::ids::EdgeId;

/// Sums are kept in fixed point with this many bits below the largest number, so that they do not
/// depend on the order of their terms. That leaves room for 2³¹ terms of up to 2⁵ times that number.
const BITS: i32 = 90;

/// One quantity of the log, edge by edge. [`ENTRY`] has the first events, unless a step leads to them.
pub(super) struct Earned {
    pub samples: IdVec<EdgeId, Sample>,
    pub dispersion: f64,
    /// The edges that were taken, but never with a known number. They get the mean of all the others.
    pub unknown: usize,
}

impl Earned {
    pub fn new(automaton: &Automaton, run: &Run, quantity: &Quantity) -> Self {
        let largest = |values: &[f64]| {
            let larger =
                |largest: f64, value: &f64| if value.abs() > largest { value.abs() } else { largest };
            values.iter().fold(f64::MIN_POSITIVE, larger)
        };
        let largest = largest(&quantity.first).max(largest(&quantity.steps));
        // Dividing by a power of two is exact.
        let (scale, unit) = (libm::scalbn(1.0, libm::ilogb(largest)), libm::scalbn(1.0, BITS));
        let numbers = Numbers::new(automaton, run, quantity);
        let (edges, pieces) = (automaton.edges.len(), automaton.corpus.pieces(8 * automaton.edges.len()));

        let empty = Sample { least: f64::INFINITY, most: f64::NEG_INFINITY, ..Sample::default() };
        let sum_up = |piece: &Range<usize>| {
            let (mut samples, mut sums) = (IdVec::filled(edges, empty), IdVec::filled(edges, 0i128));
            for trace in piece.clone() {
                numbers.for_each(trace, |edge, value| {
                    widen(&mut samples[edge], 1, value, value);
                    sums[edge] += truncate(value / scale * unit);
                });
            }
            (samples, sums)
        };
        let mut parts = pieces.par_iter().map(sum_up).collect::<Vec<_>>().into_iter();
        let (mut samples, mut sums) = parts.next().unwrap_or_default();
        for (more_samples, more_sums) in parts {
            for (edge, more) in more_samples.with_ids() {
                widen(&mut samples[edge], more.count, more.least, more.most);
                sums[edge] += more_sums[edge];
            }
        }
        let mean = |sum: i128, count: u64| sum as f64 / unit / count.max(1) as f64 * scale;
        for (sample, &sum) in samples.iter_mut().zip(&sums).filter(|(sample, _)| sample.count > 0) {
            sample.mean = mean(sum, sample.count).clamp(sample.least, sample.most);
        }

        let means: IdVec<EdgeId, f64> = samples.iter().map(|sample| sample.mean / scale).collect();
        let deviate = |piece: &Range<usize>| {
            let (mut squares, mut of_runs) = (IdVec::filled(edges, 0i128), Vec::with_capacity(piece.len()));
            for trace in piece.clone() {
                let mut of_run = 0.0;
                numbers.for_each(trace, |edge, value| {
                    let residual = value / scale - means[edge];
                    squares[edge] += truncate(residual * residual * unit);
                    of_run += residual;
                });
                of_runs.push(of_run);
            }
            (squares, of_runs)
        };
        let mut parts = pieces.par_iter().map(deviate).collect::<Vec<_>>().into_iter();
        let (mut squares, mut of_runs) = parts.next().unwrap_or_default();
        for (more_squares, more_runs) in parts {
            squares.iter_mut().zip(more_squares).for_each(|(square, more)| *square += more);
            of_runs.extend(more_runs);
        }
        for (sample, &square) in samples.iter_mut().zip(&squares).filter(|(sample, _)| sample.count > 1) {
            sample.deviation =
                ((square as f64 / unit / (sample.count - 1) as f64).sqrt() * scale).min(f64::MAX);
        }
        of_runs.par_sort_unstable_by(f64::total_cmp);
        let independent = squares.iter().sum::<i128>() as f64 / unit;
        let together: f64 = of_runs.iter().map(|residual| residual * residual).sum();
        let dispersion = if independent > 0.0 { together / independent } else { 1.0 };

        let usual = mean(sums.iter().skip(1).sum(), samples.iter().skip(1).map(|sample| sample.count).sum());
        let mut unknown = 0;
        for (sample, (id, edge)) in samples.iter_mut().zip(automaton.edges.with_ids()) {
            if sample.count == 0 {
                let is_step = id != ENTRY && edge.count > 0 && !automaton.corpus.symbol(edge.symbol).stays;
                let mean = if is_step { usual } else { 0.0 };
                *sample = Sample { mean, least: mean, most: mean, ..Sample::default() };
                unknown += usize::from(is_step);
            }
        }
        Self { samples, dispersion, unknown }
    }
}

/// Adds `count` numbers from `least` to `most` to the range of `sample`.
#[inline]
fn widen(sample: &mut Sample, count: u64, least: f64, most: f64) {
    sample.count += count;
    if least < sample.least {
        sample.least = least;
    }
    if most > sample.most {
        sample.most = most;
    }
}

/// The same as `number as i128` below 2¹¹¹, and several times faster, because the processor can convert halves.
#[inline]
fn truncate(number: f64) -> i128 {
    const HALF: f64 = (1u64 << 48) as f64;
    let high = (number / HALF) as i64;
    (i128::from(high) << 48) + i128::from((number - high as f64 * HALF) as i64)
}

/// The numbers of one quantity beside the edges that earned them.
struct Numbers<'a> {
    automaton: &'a Automaton<'a>,
    run: &'a Run,
    quantity: &'a Quantity,
    /// Whether each edge stands for an event of the log, and whether the model has a transition for it.
    kinds: IdVec<EdgeId, (bool, bool)>,
}

impl<'a> Numbers<'a> {
    fn new(automaton: &'a Automaton, run: &'a Run, quantity: &'a Quantity) -> Self {
        let corpus = automaton.corpus;
        let kinds = automaton.edges.with_ids().map(|(id, edge)| {
            let symbol = corpus.symbol(edge.symbol);
            (if id == ENTRY { !corpus.added_start } else { symbol.ending.is_none() }, !symbol.stays)
        });
        Self { automaton, run, quantity, kinds: kinds.collect() }
    }

    /// Gives `visit` each known number that the corpus's `trace` earns on a transition, with its edge.
    #[inline]
    fn for_each(&self, trace: usize, mut visit: impl FnMut(EdgeId, f64)) {
        let corpus = self.automaton.corpus;
        let index = corpus.order[trace] as usize;
        let mut steps = self.quantity.steps[corpus.traces.step_range(index)].iter().copied();
        let mut value = self.quantity.first[index];
        for &edge in &(**self.run)[corpus.span(trace)] {
            let (is_event, moves) = self.kinds[edge];
            if is_event {
                if moves && !value.is_nan() {
                    visit(edge, value);
                }
                value = steps.next().unwrap_or(f64::NAN);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::truncate;

    #[test]
    fn converting_halves_is_exact() {
        for exponent in -2..100 {
            for mantissa in [0.0, 1.0, -1.0, 1.0 + f64::EPSILON, f64::EPSILON - 2.0, 1.234_567_890_123_456_7]
            {
                let number = libm::scalbn(mantissa, exponent);
                assert_eq!(truncate(number), number as i128);
            }
        }
    }
}

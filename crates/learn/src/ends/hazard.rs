//! Tests whether the chance that a run ends depends on the state, or only on the step number.
//!
//! The main test is a log-rank test (Mantel, 1966) in the form of a Bayes factor. If only the
//! step number matters, a visit at step k ends its run with that step's hazard h(k), so a state expects
//! E = Σ h(k) ends. Against "its rate is θ times that" the O observed ends give the likelihood ratio
//! θ^O · exp(−(θ − 1) E), whose mean is at most 1 if θ is really 1. So is the mean of any mixture over θ
//! and of their product over the states, and by Markov's inequality a threshold T is passed by chance at
//! most one time in T. Where most runs end, the survivors take the place of the ends.
//!
//! That test is blind where the step number gives the state away, as in a short, fixed process. There
//! the states win if they explain the ends far better than any hazard that never falls, which covers
//! loggers that stop at a fixed, uniform, normal or geometric length.

use libm::{exp, lgamma, log};
use mdpcheck_model::{Id, IdVec};
use mdpcheck_traces::{Ending, SystemKind};

use super::EndsReason;
use crate::automaton::{Automaton, Run};
use crate::corpus::{BOUNDARY, Corpus};
use crate::ids::{OutputId, StateId};

/// The tests look at whole runs until they have this many visits and this many runs.
const SAMPLED_VISITS: usize = 1 << 20;
const SAMPLED_RUNS: usize = 20_000;
/// The Bayes factor from which the log-rank test finds that the state matters.
const DECISIVE: f64 = 1000.0;
/// The same against the best rising hazard, which is fitted and so has an advantage.
const DECISIVE_AGAINST_FITTED: f64 = 20.0;
/// Fewer ends than this say too little to be worth a warning.
const NOTABLE_ENDS: f64 = 5.0;
/// The alternatives: a state's rate is 2 to one of these powers times the usual one, or that share of it.
const POWERS: [f64; 5] = [0.25, 0.5, 1.0, 2.5, 6.0];
/// The prior probability that a state differs, if few do and if many do.
const DIFFERING: [f64; 2] = [0.02, 0.7];

/// The states that some runs passed through. `S` is a state of an automaton, or an output in its place.
pub(crate) struct Visits<S> {
    /// The state at each step of each run.
    states: Vec<S>,
    /// Each run's number of visits, and whether its end may be the system's doing.
    runs: Vec<(usize, bool)>,
    state_count: usize,
    is_chain: bool,
}

/// How many visits there were, and how many of them ended their run.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    visits: f64,
    ends: f64,
}

impl Visits<OutputId> {
    /// With the last output that was no refusal for the state.
    pub fn of_outputs(corpus: &Corpus) -> Self {
        // Each symbol's output, unless it keeps the state.
        let mut shown: IdVec<_, _> =
            corpus.symbols.iter().map(|symbol| (!symbol.stays).then_some(symbol.output)).collect();
        shown[BOUNDARY] = Some(corpus.initial_output);
        let mut output = corpus.initial_output;
        Self::new(corpus, corpus.context_count(), &corpus.steps, |symbol| {
            output = shown[symbol].unwrap_or(output);
            output
        })
    }
}

impl Visits<StateId> {
    /// With the states of an automaton that was learned without regard to ends.
    pub fn of_states(automaton: &Automaton, run: &Run) -> Self {
        Self::new(automaton.corpus, automaton.contexts.len(), run, |edge| automaton.edge(edge).target)
    }
}

impl<S: Id> Visits<S> {
    /// `steps` has an item for each position of `corpus`, and `state` turns them into states, in order.
    fn new<T: Copy>(corpus: &Corpus, state_count: usize, steps: &[T], state: impl FnMut(T) -> S) -> Self {
        let (mut runs, mut end) = (Vec::new(), 0);
        for (&index, span) in corpus.order.iter().zip(corpus.spans()) {
            runs.push((span.len(), corpus.traces.ending(index as usize) != Ending::Cut));
            end = span.end;
            if end >= SAMPLED_VISITS && runs.len() >= SAMPLED_RUNS {
                break;
            }
        }
        let states = steps[..end].iter().copied().map(state).collect();
        Self { states, runs, state_count, is_chain: corpus.traces.kind() == SystemKind::Chain }
    }

    /// Gives `visit` the state, the step and whether the run ended there. A state counts only after
    /// some run has left it, so that final states play no part and no bias comes of leaving them out.
    fn for_each(&self, mut visit: impl FnMut(S, usize, bool)) {
        let (mut was_left, mut rest) = (IdVec::filled(self.state_count, false), &self.states[..]);
        for &(length, may_end) in &self.runs {
            let (left, last) = (&rest[..length - 1], rest[length - 1]);
            rest = &rest[length..];
            for (step, &state) in left.iter().enumerate() {
                match was_left[state] {
                    true => visit(state, step, false),
                    false => was_left[state] = true,
                }
            }
            if was_left[last] && may_end {
                visit(last, left.len(), true);
            }
        }
    }

    /// What the visits show about the ends.
    pub fn judge(&self) -> EndsReason {
        let longest = self.runs.iter().map(|&(length, _)| length).max().unwrap_or(0);
        let (mut by_state, mut by_step) =
            (IdVec::filled(self.state_count, Tally::default()), vec![Tally::default(); longest]);
        // For each step, its first state and whether it had any other.
        let mut seen_at = vec![(None, false); longest];
        self.for_each(|state, step, ended| {
            by_state[state].add(ended);
            by_step[step].add(ended);
            let (first, mixed) = &mut seen_at[step];
            if !*mixed {
                *mixed = *first.get_or_insert(state) != state;
            }
        });
        let ends: f64 = by_step.iter().map(|tally| tally.ends).sum();
        if ends == 0.0 {
            return if self.end_at_final_states() {
                EndsReason::FinalOutputs
            } else {
                EndsReason::NoEvidence
            };
        }
        let fit = |tallies: &[Tally]| tallies.iter().map(|tally| tally.log_likelihood()).sum::<f64>();
        // Each further hazard that is fitted gains about a half by chance.
        let hazards = |tallies: &[Tally]| tallies.iter().filter(|tally| tally.ends > 0.0).count();
        let slack =
            hazards(&by_step).saturating_sub(hazards(&by_state)) as f64 / 2.0 + log(DECISIVE_AGAINST_FITTED);
        let states_explain_all = fit(&by_state) >= fit(&by_step) - slack;
        let state_evidence: f64 = by_state.iter().map(|tally| tally.log_evidence()).sum();
        if self.log_rank(&by_step) > log(DECISIVE)
            || states_explain_all && state_evidence - fit(&rising(&by_step)) > log(DECISIVE_AGAINST_FITTED)
        {
            return EndsReason::DependsOnState;
        }
        let untested: f64 =
            by_step.iter().zip(&seen_at).filter(|(_, seen)| !seen.1).map(|(tally, _)| tally.ends).sum();
        if states_explain_all && 2.0 * untested > ends && untested >= NOTABLE_ENDS {
            EndsReason::Confounded
        } else {
            EndsReason::NoEvidence
        }
    }

    /// The logarithm of the Bayes factor for "some states end runs at another rate than their steps do".
    fn log_rank(&self, by_step: &[Tally]) -> f64 {
        // For each state: its observed and expected ends, and the same for survivors where those are fewer.
        let mut counts = IdVec::filled(self.state_count, [(0.0, 0.0); 2]);
        let hazards = by_step.iter().map(|tally| tally.hazard());
        let rarer: Vec<_> = hazards.map(|hazard| (hazard > 0.5, hazard.min(1.0 - hazard))).collect();
        self.for_each(|state, step, ended| {
            let (most_end, chance) = rarer[step];
            let (observed, expected) = &mut counts[state][usize::from(most_end)];
            if ended != most_end {
                *observed += 1.0;
            }
            *expected += chance;
        });
        let rates = POWERS.iter().flat_map(|&power| [libm::exp2(power), libm::exp2(-power)]);
        let log_ratio =
            |(observed, expected): (f64, f64), rate: f64| observed * log(rate) - (rate - 1.0) * expected;
        let log_factors =
            counts.iter().filter(|[ends, survivors]| ends.1 + survivors.1 > 0.0).map(|&[ends, survivors]| {
                let ratios =
                    rates.clone().map(|rate| log_ratio(ends, rate) + log_ratio(survivors, 1.0 / rate));
                log_sum(ratios) - log(2.0 * POWERS.len() as f64)
            });
        let log_factors: Vec<f64> = log_factors.collect();
        let product = |prior: f64| {
            let each = log_factors
                .iter()
                .map(|&factor| log_sum([log(1.0 - prior), log(prior) + factor].into_iter()));
            each.sum::<f64>()
        };
        log_sum(DIFFERING.map(product).into_iter()) - log(DIFFERING.len() as f64)
    }

    /// Whether all runs end in a few states that none leaves. If the runs have one length, a tester
    /// or a logger may have chosen it, so only a chain that comes to different ends counts.
    fn end_at_final_states(&self) -> bool {
        let (mut was_left, mut is_last) =
            (IdVec::filled(self.state_count, false), IdVec::filled(self.state_count, false));
        let mut rest = &self.states[..];
        for &(length, may_end) in &self.runs {
            let run;
            (run, rest) = rest.split_at(length);
            run[..length - 1].iter().for_each(|&state| was_left[state] = true);
            is_last[run[length - 1]] |= may_end;
        }
        let finals = is_last.iter().filter(|&&is_last| is_last).count();
        let one_length = self.runs.iter().all(|run| run.0 == self.runs[0].0);
        (1..=self.runs.len() / 2).contains(&finals)
            && !was_left.iter().zip(&is_last).any(|(&was_left, &is_last)| was_left && is_last)
            && (!one_length || self.is_chain && finals > 1)
    }
}

impl Tally {
    fn add(&mut self, ended: bool) {
        self.visits += 1.0;
        if ended {
            self.ends += 1.0;
        }
    }

    fn hazard(self) -> f64 {
        self.ends / self.visits.max(1.0)
    }

    /// Under the hazard that fits best.
    fn log_likelihood(self) -> f64 {
        binomial_log_likelihood(self.ends, self.visits)
    }

    /// The log marginal likelihood, if the hazard is 0 or has Jeffreys' prior with even odds.
    fn log_evidence(self) -> f64 {
        let Self { visits, ends } = self;
        let jeffreys =
            lgamma(ends + 0.5) + lgamma(visits - ends + 0.5) - lgamma(visits + 1.0) - 2.0 * lgamma(0.5);
        log(0.5) + if ends == 0.0 { libm::log1p(exp(jeffreys)) } else { jeffreys }
    }
}

/// The log-likelihood of `hits` in a row of `tries`, under the probability that fits best.
pub(super) fn binomial_log_likelihood(hits: f64, tries: f64) -> f64 {
    [hits, tries - hits]
        .into_iter()
        .filter(|&count| count > 0.0)
        .map(|count| count * log(count / tries))
        .sum()
}

/// Pools neighbouring steps until the hazard never falls (Ayer et al., 1955).
fn rising(by_step: &[Tally]) -> Vec<Tally> {
    let mut pools: Vec<Tally> = Vec::new();
    for mut tally in by_step.iter().copied().filter(|tally| tally.visits > 0.0) {
        while let Some(before) = pools.pop_if(|before| before.hazard() > tally.hazard()) {
            tally = Tally { visits: tally.visits + before.visits, ends: tally.ends + before.ends };
        }
        pools.push(tally);
    }
    pools
}

/// The logarithm of the sum of the numbers with these logarithms.
fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let greatest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    greatest + log(logs.map(|term| exp(term - greatest)).sum())
}

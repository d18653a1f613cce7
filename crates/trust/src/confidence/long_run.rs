//! The rivals of a long-run average, and where an outcome that was never seen leads.
//!
//! One unknown state that is never left would decide an average, however rare the way into it. So an unseen outcome
//! is taken to lead to the known state that is furthest to one side.
//!
//! Rivals come from policy iteration in which each row may move within a budget of its own, as in Filippi, Cappé
//! and Garivier, "Optimism in reinforcement learning and Kullback-Leibler divergence", 2010. As in [`super::rivals`],
//! that only proposes a scheduler.

use mdpcheck_check::walk::Flow;
use mdpcheck_check::{Node, OptimalScheduler};
use mdpcheck_model::{ChoiceId, IdVec, StateId, interrupt};
use mdpcheck_syntax::Result;
use rustc_hash::FxHashMap;

use super::Side;
use super::chain::{Change, Surprise};
use super::evidence::Evidence;
use super::likelihood::{Row, tilt};

/// A rival is improved this often at most.
const ROUNDS: usize = 12;
/// A choice is changed only for more than this share of the value, which is above its rounding.
const NOISE: f64 = 1e-14;

/// The surprise that moves the average of `optimal` furthest to `side`.
pub(super) fn surprise(evidence: &Evidence, optimal: &OptimalScheduler, side: Side) -> Result<Surprise> {
    let mut policy = Policy::new(evidence, optimal, side);
    policy.evaluate()?;
    Ok(Surprise { reward: side.extreme, node: optimal.start(policy.furthest) })
}

/// How `optimal` should change if each row could cost this `budget` of log-likelihood, and the surprise for that.
pub(super) fn rival(
    evidence: &Evidence,
    optimal: &OptimalScheduler,
    side: Side,
    budget: f64,
) -> Result<(FxHashMap<Node, Change>, Option<Surprise>)> {
    let mut policy = Policy::new(evidence, optimal, side);
    for round in 0..ROUNDS {
        interrupt::checkpoint();
        let values = policy.evaluate()?;
        // The first round moves the rows even if it changes no choice, which can make a change pay in the second.
        if !policy.improve(&values, budget) && round > 0 {
            break;
        }
    }
    let changes = policy
        .rows
        .with_ids()
        .map(|(state, &(choice, _))| (optimal.start(state), Change { choice, is_last: false }));
    Ok((changes.collect(), Some(Surprise { reward: side.extreme, node: optimal.start(policy.furthest) })))
}

struct Policy<'a> {
    evidence: &'a Evidence<'a>,
    side: Side,
    /// Each state's choice, with the probabilities of its transitions and, last, of the unseen outcome.
    rows: IdVec<StateId, (ChoiceId, Vec<f64>)>,
    /// Where that outcome leads.
    furthest: StateId,
}

impl<'a> Policy<'a> {
    fn new(evidence: &'a Evidence, optimal: &OptimalScheduler, side: Side) -> Self {
        let mdp = &*evidence.mdp;
        let choices = mdp.states().map(|state| optimal.choice(mdp, optimal.start(state)));
        let rows = choices.map(|choice| (choice, [mdp.probabilities(choice), &[0.0]].concat())).collect();
        Self { evidence, side, rows, furthest: evidence.initial }
    }

    /// Where each outcome of `choice` leads, and what it earns towards the side.
    fn outcomes(&self, state: StateId, choice: ChoiceId) -> impl Iterator<Item = (StateId, f64)> {
        let (Evidence { model, mdp, rewards, .. }, Side { sign, extreme, .. }) = (self.evidence, self.side);
        let seen = mdp.targets(choice).iter().zip(&rewards[mdp.transitions(choice)]);
        let seen = seen.map(move |(&target, &reward)| {
            (target, if model.unexplored()[state] { extreme } else { reward })
        });
        let all = seen.chain([(self.furthest, extreme)]);
        all.map(move |(target, reward)| (target, sign * self.evidence.weight() * reward))
    }

    /// The value of each state towards the side. The furthest state becomes that with the greatest.
    fn evaluate(&mut self) -> Result<IdVec<StateId, f64>> {
        let (mut starts, mut targets, mut probabilities, mut earned) =
            (vec![0], Vec::new(), Vec::new(), Vec::new());
        for (state, (choice, shares)) in self.rows.with_ids() {
            targets.extend(self.outcomes(state, *choice).map(|(target, _)| Some(target.into())));
            probabilities.extend(shares.iter().map(|share| share * self.evidence.discount(state)));
            earned.push(
                self.outcomes(state, *choice).zip(shares).map(|((_, reward), share)| share * reward).sum(),
            );
            starts.push(targets.len());
        }
        let values: IdVec<StateId, f64> = Flow::new(starts, targets).values(&probabilities, earned)?.into();
        self.furthest =
            values.ids().max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(self.furthest);
        Ok(values)
    }

    /// Gives each state the choice and the probabilities that do best by `values`. Returns whether a choice changed.
    fn improve(&mut self, values: &IdVec<StateId, f64>, budget: f64) -> bool {
        let (Evidence { model, mdp, tries, samples, .. }, mut changed) = (self.evidence, false);
        for state in mdp.states().filter(|&state| !model.deadlocks()[state]) {
            let hope = |choice: ChoiceId| {
                let gain = |(target, reward)| {
                    reward + self.evidence.discount(state) * values[target] - values[state]
                };
                let gains: Vec<f64> = self.outcomes(state, choice).map(gain).collect();
                let cells = mdp.probabilities(choice).iter().copied().zip(gains.iter().copied()).collect();
                let shares =
                    tilt(&[Row { tries: tries[choice], cells, unseen: gains.last().copied() }], budget)
                        .remove(0);
                let samples = samples.iter().flat_map(|samples| &samples[mdp.transitions(choice)]);
                let variance: f64 =
                    samples.zip(&shares).map(|(sample, share)| share * sample.deviation.powi(2)).sum();
                let bonus = self.evidence.weight() * (2.0 * budget * variance / tries[choice]).sqrt();
                (
                    shares.iter().zip(&gains).map(|(share, gain)| share * gain).sum::<f64>() + bonus,
                    (choice, shares),
                )
            };
            let (before, mut best) = (self.rows[state].0, hope(self.rows[state].0));
            for other in mdp.choices(state).filter(|&choice| choice != before).map(hope) {
                if other.0 > best.0 + NOISE * values[state].abs() {
                    (best, changed) = (other, true);
                }
            }
            self.rows[state] = best.1;
        }
        changed
    }
}

//! Policy iteration for the gain of a communicating MDP: Puterman, "Markov Decision Processes",
//! 1994, section 9.5.1.
//!
//! A policy's relative values are `earned - gain · time`, both counted until it reaches one recurrent
//! state. They are kept as those two parts, so that nothing is subtracted. The result is not
//! trusted: Odoni's bounds are checked, and if they fail, all is done again with more bits.

use mdpcheck_model::{ChoiceId, IdVec, Progress, StateId, StateSet, bit_set, complement};
use mdpcheck_syntax::Direction;

use super::{Gain, Recurrent};
use crate::Bounds;
use crate::graph::{Choices, Components, Graph};
use crate::solver::elimination::{Eliminator, Equation, Method, Number, in_enough_bits};

type Policy = IdVec<StateId, ChoiceId>;

/// The gain to about `precision`, if work of `budget` finds it from `policy`.
pub(super) fn solve(
    of: &Recurrent,
    policy: Policy,
    precision: f64,
    budget: usize,
    progress: Progress,
) -> Option<Gain> {
    let search = Search { of, graph: Graph::new(of.mdp), policy, precision };
    in_enough_bits(search, of.mdp.transition_count(), budget, progress)
}

/// Each attempt goes on from the policy of the one before.
struct Search<'a> {
    of: &'a Recurrent<'a>,
    graph: Graph<'a>,
    policy: Policy,
    precision: f64,
}

impl Method for Search<'_> {
    type Output = Gain;

    fn attempt<T: Number>(&mut self, bits: usize, eliminator: &mut Eliminator) -> Option<Gain> {
        let attempt = Attempt::<T>::new(self.of, &self.graph, bits);
        let bounds = attempt.optimise(&mut self.policy, self.precision, eliminator)?;
        Some(Gain { bounds, choices: self.policy.clone() })
    }
}

struct Attempt<'a, T> {
    of: &'a Recurrent<'a>,
    graph: &'a Graph<'a>,
    bits: usize,
    longest_row: usize,
    /// One plus more than the rounding in either side of a comparison.
    margin: T,
}

/// What a policy earns from each state until it is in its hub, and how long that takes.
struct Evaluation<T> {
    earned: Vec<T>,
    time: Vec<T>,
    gain: T,
}

impl<'a, T: Number> Attempt<'a, T> {
    fn new(of: &'a Recurrent, graph: &'a Graph, bits: usize) -> Self {
        let longest_row = of.mdp.all_choices().map(|choice| of.mdp.targets(choice).len()).max().unwrap_or(0);
        let rounding = T::epsilon(bits).times(&T::new((4 * longest_row + 12) as f64, bits));
        Self { of, graph, bits, longest_row, margin: T::new(1.0, bits).plus(&rounding) }
    }

    fn number(&self, value: f64) -> T {
        T::new(value, self.bits)
    }

    fn optimise(&self, policy: &mut Policy, precision: f64, eliminator: &mut Eliminator) -> Option<Bounds> {
        let mdp = self.of.mdp;
        let mut changed = StateSet::with_capacity(mdp.state_count());
        // Rounding can make two policies take turns for ever; more bits end that.
        for _ in 0..100 + mdp.state_count() {
            eliminator.spend(16 * mdp.transition_count())?;
            let hub = self.keep_one_class(policy, &changed);
            let values = self.evaluate(policy, hub, eliminator)?;
            if let Some(bounds) = self.prove(policy, &values, precision) {
                return Some(bounds);
            }
            changed = bit_set(mdp.state_count(), |state| self.improve(state, &mut policy[state], &values));
            if changed.is_clear() {
                break;
            }
        }
        None
    }

    /// Leads all states into one recurrent class of `policy`, and returns a state of it. A class
    /// with a `changed` state has a better gain than the policy before had.
    fn keep_one_class(&self, policy: &mut Policy, changed: &StateSet) -> StateId {
        let (mdp, all) = (self.of.mdp, bit_set(policy.len(), |_| true));
        let components = Components::of(&all, mdp.states(), |state| mdp.targets(policy[state]));
        let mut leaders = IdVec::filled(policy.len(), StateId::NONE);
        components.iter().for_each(|members| members.iter().for_each(|&state| leaders[state] = members[0]));
        let stays =
            |&state: &StateId| mdp.targets(policy[state]).iter().all(|&t| leaders[t] == leaders[state]);
        let classes = components.iter().filter(|members| members.iter().all(stays));
        let class = classes.max_by_key(|members| members.iter().any(|&state| changed[state]));
        let hub = class.expect("a finite chain has a recurrent class")[0];
        let mut taken = bit_set(mdp.choice_count(), |_: ChoiceId| false);
        taken.extend(policy.iter().copied());
        let target = bit_set(policy.len(), |state| state == hub);
        let arriving = self.graph.can_reach(&target, &all, |choice| taken[choice], &mut Choices::unwanted());
        let mut choices = Choices(Some(std::mem::take(policy)));
        self.graph.can_reach(&arriving, &complement(&arriving), |_| true, &mut choices);
        *policy = choices.0.expect("the choices were given");
        hub
    }

    fn evaluate(&self, policy: &Policy, hub: StateId, eliminator: &mut Eliminator) -> Option<Evaluation<T>> {
        let mdp = self.of.mdp;
        let mut until_hub = |reward: &dyn Fn(StateId) -> f64| {
            let equations = mdp.states().map(|state| {
                let (constant, leak) = (self.number(0.0), self.number(f64::from(state == hub)));
                let mut equation = Equation { constant, leak, weights: Default::default() };
                for (target, probability) in mdp.distribution(policy[state]).filter(|_| state != hub) {
                    let weight = self.number(probability);
                    equation.constant = equation.constant.plus(&weight.times(&self.number(reward(state))));
                    equation.weights.push((target.into(), weight));
                }
                equation
            });
            let values = eliminator.solve(&equations.collect::<Vec<_>>())?;
            let cycle = self.number(reward(hub)).plus(&self.mean(policy[hub], &values));
            Some((values, cycle))
        };
        let (earned, reward) = until_hub(&|state| self.of.rewards.step(state, policy[state]))?;
        let (time, length) = until_hub(&|_| 1.0)?;
        Some(Evaluation { earned, time, gain: reward.over(&length) })
    }

    /// Divides by the row's own sum, which as doubles is not quite 1.
    fn mean(&self, choice: ChoiceId, values: &[T]) -> T {
        let start = (self.number(0.0), self.number(0.0));
        let (sum, total) = self.of.mdp.distribution(choice).fold(start, |(sum, total), (target, weight)| {
            let weight = self.number(weight);
            (sum.plus(&weight.times(&values[target.index()])), total.plus(&weight))
        });
        sum.over(&total)
    }

    /// Two numbers whose difference is the backup of `choice` less the relative value of `state`.
    fn rise(&self, state: StateId, choice: ChoiceId, values: &Evaluation<T>) -> (T, T) {
        let Evaluation { earned, time, gain } = values;
        let ahead = self.number(self.of.rewards.step(state, choice)).plus(&self.mean(choice, earned));
        (
            ahead.plus(&gain.times(&time[state.index()])),
            earned[state.index()].plus(&gain.times(&self.mean(choice, time))),
        )
    }

    /// Replaces `chosen` by a choice that is better by more than rounding, if there is one.
    fn improve(&self, state: StateId, chosen: &mut ChoiceId, values: &Evaluation<T>) -> bool {
        let threshold = self.margin.times(&self.margin).times(&self.margin);
        let (before, mut best) = (*chosen, self.rise(state, *chosen, values));
        for choice in self.of.mdp.choices(state).filter(|&choice| choice != before) {
            let rise = self.rise(state, choice, values);
            let (new, old) = (rise.0.plus(&best.1), best.0.plus(&rise.1));
            let is_better = match self.of.direction {
                Direction::Max => new > old.times(&threshold),
                Direction::Min => new.times(&threshold) < old,
            };
            if is_better {
                (best, *chosen) = (rise, choice);
            }
        }
        *chosen != before
    }

    /// Bounds close round the gain of `policy`, if it attains one and no choice passes the other.
    fn prove(&self, policy: &Policy, values: &Evaluation<T>, precision: f64) -> Option<Bounds> {
        let (mdp, maximum, gain) = (self.of.mdp, self.of.direction == Direction::Max, values.gain.to_f64());
        let is_reliable = |value: &T| value.to_f64().is_finite() || T::RELIABLE_FROM == 0.0;
        if !(gain >= T::RELIABLE_FROM && values.earned.iter().chain(&values.time).all(is_reliable)) {
            return None;
        }
        let bounds = Bounds::exactly(gain).widened(precision / 16.0);
        let (lower, upper) = (self.number(bounds.lower), self.number(bounds.upper));
        let holds = mdp.states().all(|state| {
            mdp.choices(state).all(|choice| {
                let ((plus, minus), is_taken) = (self.rise(state, choice, values), choice == policy[state]);
                let is_below = plus.times(&self.margin) <= minus.plus(&upper);
                let is_above = bounds.lower == 0.0 || plus >= minus.plus(&lower).times(&self.margin);
                if is_taken { is_below && is_above } else { maximum && is_below || !maximum && is_above }
            })
        });
        // The rounding of the model's own probabilities shifts a gain by at most twice their
        // relative error for each state (O'Cinneide, doi:10.1007/BF01385743).
        holds.then(|| bounds.widened((2 * mdp.state_count() * (self.longest_row + 2)) as f64 * f64::EPSILON))
    }
}

//! The transition structure, in compressed sparse rows.

use std::ops::Range;

use crate::{ChoiceId, IdRange, ModelError, StateId};

/// How far a distribution may miss 1 and still be rescaled: Storm's files hold ten digits.
pub const SUM_TOLERANCE: f64 = 1e-9;

/// States, their choices, and each choice's distribution over states.
///
/// Every state has a choice. A choice's targets are distinct, and its probabilities are positive
/// and sum to 1 up to rounding. Choices and transitions are numbered across the whole MDP.
#[derive(Debug, Clone, PartialEq)]
pub struct Mdp {
    choice_starts: Vec<ChoiceId>,
    transition_starts: Vec<u32>,
    targets: Vec<StateId>,
    probabilities: Vec<f64>,
}

impl Mdp {
    /// The number of states.
    #[inline]
    pub fn state_count(&self) -> usize {
        self.choice_starts.len() - 1
    }

    /// The number of choices.
    #[inline]
    pub fn choice_count(&self) -> usize {
        self.transition_starts.len() - 1
    }

    /// The number of transitions.
    #[inline]
    pub fn transition_count(&self) -> usize {
        self.targets.len()
    }

    /// All states.
    #[inline]
    pub fn states(&self) -> IdRange<StateId> {
        IdRange::first(self.state_count())
    }

    /// The choices of all states.
    #[inline]
    pub fn all_choices(&self) -> IdRange<ChoiceId> {
        IdRange::first(self.choice_count())
    }

    /// The choices of `state`.
    #[inline]
    pub fn choices(&self, state: StateId) -> IdRange<ChoiceId> {
        IdRange { start: self.choice_starts[state.index()], end: self.choice_starts[state.index() + 1] }
    }

    /// The transitions of `choice`.
    #[inline]
    pub fn transitions(&self, choice: ChoiceId) -> Range<usize> {
        self.transition_starts[choice.index()] as usize..self.transition_starts[choice.index() + 1] as usize
    }

    /// The targets of `choice`.
    #[inline]
    pub fn targets(&self, choice: ChoiceId) -> &[StateId] {
        &self.targets[self.transitions(choice)]
    }

    /// The probabilities of `choice`, in the order of its targets.
    #[inline]
    pub fn probabilities(&self, choice: ChoiceId) -> &[f64] {
        &self.probabilities[self.transitions(choice)]
    }

    /// The targets of `choice` with their probabilities.
    #[inline]
    pub fn distribution(&self, choice: ChoiceId) -> impl Iterator<Item = (StateId, f64)> + Clone + '_ {
        let pairs = self.targets(choice).iter().zip(self.probabilities(choice));
        pairs.map(|(&target, &probability)| (target, probability))
    }

    /// The targets of all choices of `state`, with repeats.
    #[inline]
    pub fn successors(&self, state: StateId) -> &[StateId] {
        &self.targets[self.transitions_from(state)]
    }

    /// The same, each with its probability.
    #[inline]
    pub fn branches(&self, state: StateId) -> impl Iterator<Item = (StateId, f64)> + '_ {
        self.transitions_from(state).map(|index| (self.targets[index], self.probabilities[index]))
    }

    #[inline]
    fn transitions_from(&self, state: StateId) -> Range<usize> {
        let (choices, starts) = (self.choices(state), &self.transition_starts);
        starts[choices.start.index()] as usize..starts[choices.end.index()] as usize
    }

    /// The same graph with each choice's probabilities in proportion to `weights`, one a transition.
    pub fn reweighted(&self, weights: Vec<f64>) -> Result<Mdp, ModelError> {
        if weights.len() != self.targets.len() {
            return Err(ModelError::Inconsistent("there must be one weight a transition".into()));
        }
        if let Some(&bad) = weights.iter().find(|w| !(**w > 0.0 && w.is_finite())) {
            return Err(ModelError::Probability(bad));
        }
        let mut mdp = self.clone();
        mdp.probabilities = weights;
        for choice in self.all_choices() {
            let row = &mut mdp.probabilities[self.transitions(choice)];
            let sum: f64 = row.iter().sum();
            row.iter_mut().for_each(|p| *p /= sum);
        }
        Ok(mdp)
    }
}

/// Builds an [`Mdp`] state by state, in the order of their ids.
#[derive(Debug, Clone)]
pub struct MdpBuilder(Mdp);

impl Default for MdpBuilder {
    fn default() -> Self {
        Self(Mdp {
            choice_starts: vec![ChoiceId::FIRST],
            transition_starts: vec![0],
            targets: Vec::new(),
            probabilities: Vec::new(),
        })
    }
}

impl MdpBuilder {
    /// The state that is being built.
    pub fn current_state(&self) -> StateId {
        StateId::new(self.state_count())
    }

    /// The number of ended states.
    pub fn state_count(&self) -> usize {
        self.0.state_count()
    }

    /// The number of choices so far.
    pub fn choice_count(&self) -> usize {
        self.0.choice_count()
    }

    /// The number of transitions so far.
    pub fn transition_count(&self) -> usize {
        self.0.transition_count()
    }

    /// Adds a choice to the current state. Zero probabilities are dropped. The order is kept,
    /// unless a target repeats: then the row is sorted by target and the repeats add up.
    pub fn choice(&mut self, row: impl IntoIterator<Item = (StateId, f64)>) -> Result<(), ModelError> {
        let mut row: Vec<(StateId, f64)> = row.into_iter().filter(|&(_, p)| p != 0.0).collect();
        if let Some(&(_, bad)) = row.iter().find(|(_, p)| p.is_nan() || *p < 0.0) {
            return Err(ModelError::Probability(bad));
        }
        let sum: f64 = row.iter().map(|&(_, p)| p).sum();
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            return Err(ModelError::Sum(sum + 0.0));
        }
        if (sum - 1.0).abs() > row.len() as f64 * f64::EPSILON {
            row.iter_mut().for_each(|(_, p)| *p /= sum);
        }
        let mut merged = row.clone();
        merged.sort_by_key(|&(target, _)| target);
        merged.dedup_by(|next, kept| {
            let repeat = next.0 == kept.0;
            if repeat {
                kept.1 = (kept.1 + next.1).min(1.0);
            }
            repeat
        });
        let (targets, probabilities): (Vec<_>, Vec<_>) =
            if merged.len() < row.len() { merged } else { row }.into_iter().unzip();
        self.valid_choice(targets, &probabilities)
    }

    /// Adds a choice that the caller knows to be a distribution over distinct targets, as the
    /// state explorer and the products do. Only debug builds check it.
    #[inline]
    pub fn valid_choice(
        &mut self,
        targets: impl IntoIterator<Item = StateId>,
        probabilities: &[f64],
    ) -> Result<(), ModelError> {
        debug_assert!((probabilities.iter().sum::<f64>() - 1.0).abs() <= SUM_TOLERANCE);
        debug_assert!(probabilities.iter().all(|&p| p > 0.0));
        self.0.targets.extend(targets);
        self.0.probabilities.extend(probabilities.iter().copied());
        debug_assert_eq!(self.0.targets.len(), self.0.probabilities.len());
        if self.0.targets.len() >= u32::MAX as usize {
            return Err(ModelError::TooLarge);
        }
        self.0.transition_starts.push(self.0.targets.len() as u32);
        Ok(())
    }

    /// Ends the current state. One without a choice gets a self-loop, and the result is `true`.
    #[inline]
    pub fn end_state(&mut self) -> Result<bool, ModelError> {
        let state = self.current_state();
        let deadlock = self.0.choice_starts[state.index()].index() == self.choice_count();
        if deadlock {
            self.valid_choice([state], &[1.0])?;
        }
        self.0.choice_starts.push(ChoiceId::new(self.choice_count()));
        Ok(deadlock)
    }

    /// The finished MDP, if every target is a state.
    pub fn finish(self) -> Result<Mdp, ModelError> {
        let (mdp, states) = (&self.0, self.state_count());
        if mdp.choice_starts[states].index() != mdp.choice_count() {
            return Err(ModelError::Inconsistent("the last state was not ended".into()));
        }
        match mdp.targets.iter().copied().max().map(StateId::index) {
            Some(state) if state >= states => Err(ModelError::NoSuchState { state, states }),
            _ => Ok(self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row<const N: usize>(row: [(usize, f64); N]) -> [(StateId, f64); N] {
        row.map(|(target, probability)| (StateId::new(target), probability))
    }

    #[test]
    fn repeats_add_up_and_deadlocks_loop() {
        let mut builder = MdpBuilder::default();
        builder.choice(row([(1, 0.25), (0, 0.5), (2, 0.0), (1, 0.25)])).unwrap();
        assert!(!builder.end_state().unwrap());
        assert!(builder.end_state().unwrap());
        let mdp = builder.finish().unwrap();
        assert_eq!(mdp.distribution(ChoiceId::FIRST).collect::<Vec<_>>(), row([(0, 0.5), (1, 0.5)]));
        assert_eq!(mdp.successors(StateId::new(1)), [StateId::new(1)]);
    }

    #[test]
    fn invalid_rows_are_refused() {
        let mut builder = MdpBuilder::default();
        assert_eq!(builder.choice(row([(0, 0.5)])), Err(ModelError::Sum(0.5)));
        assert_eq!(builder.choice(row([(0, 1.5), (1, -0.5)])), Err(ModelError::Probability(-0.5)));
        builder.choice(row([(3, 1.0)])).unwrap();
        builder.end_state().unwrap();
        assert_eq!(builder.finish(), Err(ModelError::NoSuchState { state: 3, states: 1 }));
    }
}

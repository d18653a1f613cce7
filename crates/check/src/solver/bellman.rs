//! The Bellman operator: the best choice of a state, given the values one step later.

use std::hint::select_unpredictable;

use mdpcheck_model::{ChoiceId, Mdp, Rewards, StateId};
use mdpcheck_syntax::Direction;

use super::rounding::{BELOW_ONE, LEAST_POSITIVE, Rounding};
use crate::Bounds;
use crate::bounds::{greater, lesser};

/// `best over choices of reward + Σ probability · later(target)`
#[derive(Clone, Copy)]
pub(crate) struct Bellman<'a> {
    pub mdp: &'a Mdp,
    pub direction: Direction,
    /// None for a probability.
    pub rewards: Option<&'a Rewards>,
}

/// What the operator can work on.
pub(crate) trait Value: Copy + PartialEq + Send + Sync {
    /// `reward` plus the mean of `terms`, each a probability with a value. A mean that is not exact
    /// stays at or below `ceiling`.
    fn expected(terms: impl ExactSizeIterator<Item = (f64, Self)>, reward: f64, ceiling: f64) -> Self;

    /// What every value beats.
    fn worst(direction: Direction) -> Self;

    /// The greater or the lesser of the two.
    fn best(self, other: Self, direction: Direction) -> Self;

    /// Whether a choice with this value guarantees more than one with `other`.
    fn beats(self, other: Self, direction: Direction) -> bool;

    /// The one number that stands for it.
    fn estimate(self) -> f64;
}

impl Bellman<'_> {
    /// The value of `state` and a choice that attains it.
    #[inline(always)]
    pub fn backup<V: Value>(&self, state: StateId, later: &[V]) -> (V, ChoiceId) {
        let mut best = V::worst(self.direction);
        let mut chosen = (best, self.mdp.choices(state).start);
        for choice in self.mdp.choices(state) {
            let value = self.of_choice(choice, self.reward(state, choice), later);
            best = best.best(value, self.direction);
            chosen = select_unpredictable(value.beats(chosen.0, self.direction), (value, choice), chosen);
        }
        (best, chosen.1)
    }

    /// The value of `choice`, which earns `reward`.
    #[inline(always)]
    pub fn of_choice<V: Value>(&self, choice: ChoiceId, reward: f64, later: &[V]) -> V {
        let row = self.mdp.probabilities(choice).iter().zip(self.mdp.targets(choice));
        V::expected(row.map(|(&p, target)| (p, later[target.index()])), reward, self.ceiling())
    }

    #[inline(always)]
    pub fn reward(&self, state: StateId, choice: ChoiceId) -> f64 {
        self.rewards.map_or(0.0, |rewards| rewards.net_step(state, choice))
    }

    #[inline(always)]
    pub fn ceiling(&self) -> f64 {
        if self.rewards.is_none() { BELOW_ONE } else { f64::INFINITY }
    }

    /// That of `steps` backups in plain doubles.
    pub fn rounding(&self, steps: u32) -> Rounding {
        let most = self.mdp.all_choices().map(|choice| Rounding::of_row(self.mdp, choice)).max();
        Rounding::new(u64::from(steps).saturating_mul(most.unwrap_or(0)), self.rewards.is_none())
    }
}

/// For values that are not negative. A result is 0, or a probability 1, only if it is exactly so.
impl Value for f64 {
    #[inline(always)]
    fn expected(mut terms: impl ExactSizeIterator<Item = (f64, f64)>, reward: f64, ceiling: f64) -> f64 {
        let (probability, first) = terms.next().expect("a choice has a target");
        if terms.len() == 0 {
            return first + reward;
        }
        let (mean, least, most) = terms.fold((probability * first, first, first), |sums, (p, value)| {
            (sums.0 + p * value, lesser(sums.1, value), greater(sums.2, value))
        });
        // A mean lies between its terms, and is 0 or 1 only if all of them are.
        lesser(greater(lesser(mean, ceiling), greater(least, LEAST_POSITIVE)), most) + reward
    }

    #[inline(always)]
    fn worst(direction: Direction) -> f64 {
        if direction == Direction::Max { f64::NEG_INFINITY } else { f64::INFINITY }
    }

    #[inline(always)]
    fn best(self, other: f64, direction: Direction) -> f64 {
        if direction == Direction::Max { greater(self, other) } else { lesser(self, other) }
    }

    #[inline(always)]
    fn beats(self, other: f64, direction: Direction) -> bool {
        if direction == Direction::Max { self > other } else { self < other }
    }

    fn estimate(self) -> f64 {
        self
    }
}

/// For finite values of any sign. Rounding is relative to the terms' magnitudes, as they can cancel.
impl Value for Bounds {
    #[inline(always)]
    fn expected(terms: impl ExactSizeIterator<Item = (f64, Bounds)>, reward: f64, _: f64) -> Bounds {
        let magnitude = |bounds: Bounds| greater(-bounds.lower, bounds.upper);
        let (count, mut mean, mut size) = (terms.len(), Bounds::ZERO, 0.0);
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for (probability, value) in terms {
            mean = mean.plus(probability, value);
            size += probability * magnitude(value);
            (least, most) = (lesser(least, value.lower), greater(most, value.upper));
        }
        // Products that underflow still need a margin. The clamp keeps 0 and 1 exact.
        let mean = mean.rounded_signed(count, size + f64::MIN_POSITIVE);
        let value = Bounds { lower: greater(mean.lower, least), upper: lesser(mean.upper, most) };
        match reward {
            0.0 => value,
            _ => value.plus(1.0, Bounds::exactly(reward)).rounded_signed(0, magnitude(value) + reward.abs()),
        }
    }

    #[inline(always)]
    fn worst(direction: Direction) -> Bounds {
        Bounds::exactly(f64::worst(direction))
    }

    #[inline(always)]
    fn best(self, other: Bounds, direction: Direction) -> Bounds {
        Bounds::best(self, other, direction)
    }

    #[inline(always)]
    fn beats(self, other: Bounds, direction: Direction) -> bool {
        Bounds::beats(self, other, direction)
    }

    fn estimate(self) -> f64 {
        if self.lower < 0.0 && 0.0 < self.upper { 0.0 } else { self.middle() }
    }
}

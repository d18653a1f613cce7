//! The best long-run average of a non-negative reward, where every state can reach every other.
//!
//! For any values `h`, that gain lies between the least and the greatest of `backup(h) - h`: Odoni,
//! Operations Research 17(5), 1969 (doi:10.1287/opre.17.5.857). So nothing rests on how `h` is found.
//! Relative value iteration is tried first. Where it is slow, or the gain is too small for the
//! rounding in a difference, cycles through one state are measured instead.

mod cycles;
mod policies;

use mdpcheck_model::{ChoiceId, IdVec, Mdp, Rewards, StateId, interrupt};
use mdpcheck_syntax::{Direction, Error, Result};
use rayon::prelude::*;

use super::{Bellman, FINE_TOLERANCE, FIRST_SWEEPS, LEAST_BUDGET, MAX_WORK, Pace, SMALL_MODEL, SoFar};
use crate::bounds::{greater, lesser};
use crate::{Bounds, Settings};

/// The share of each value that a sweep keeps, without which a periodic chain never settles.
const INERTIA: f64 = 0.25;
const SWEEPS_A_PROOF: usize = 16;
/// The fewest states that are worth a task of their own.
const STATES_A_TASK: usize = 2048;

/// An end component as an MDP of its own. Its gain is positive.
pub(crate) struct Recurrent<'a> {
    pub mdp: &'a Mdp,
    pub direction: Direction,
    pub rewards: &'a Rewards,
    pub so_far: Option<SoFar<'a>>,
}

/// The best gain, and choices that attain it from every state.
pub(crate) struct Gain {
    pub bounds: Bounds,
    pub choices: IdVec<StateId, ChoiceId>,
}

impl Recurrent<'_> {
    /// Gives the methods growing budgets in turn. They count operations, so every run is the same.
    pub fn solve(&self, settings: &Settings) -> Result<Gain> {
        let (size, precision) = (self.mdp.transition_count(), settings.precision.max(FINE_TOLERANCE));
        let aim = if size <= SMALL_MODEL { FINE_TOLERANCE } else { precision };
        let (mut values, mut sweeps) = (vec![0.0; self.mdp.state_count()], FIRST_SWEEPS);
        while sweeps.saturating_mul(size) < 4 * MAX_WORK {
            let gain = self.iterate(&mut values, sweeps, aim, settings);
            if gain.bounds.meets(precision) {
                return Ok(gain);
            }
            if values.iter().any(|value| !value.is_finite()) {
                return Err(super::overflow());
            }
            if self.mdp.choice_count() == self.mdp.state_count() {
                return Ok(Gain { bounds: cycles::gain(self, settings)?, ..gain });
            }
            let budget = (sweeps * size / 8).max(4 * LEAST_BUDGET);
            if let Some(gain) = policies::solve(self, gain.choices, precision, budget, settings.progress) {
                return Ok(gain);
            }
            sweeps *= 4;
        }
        let states = self.mdp.state_count();
        Err(Error::limit(format!("no method reached the precision on an end component of {states} states")))
    }

    fn operator(&self) -> Bellman<'_> {
        Bellman { mdp: self.mdp, direction: self.direction, rewards: Some(self.rewards) }
    }

    /// Improves `values` for at most `sweeps`, and stops once they prove bounds that meet `aim`.
    fn iterate(&self, values: &mut Vec<f64>, sweeps: usize, aim: f64, settings: &Settings) -> Gain {
        let (operator, mut next, mut done) = (self.operator(), values.clone(), 0);
        let mut pace = Pace::new(SWEEPS_A_PROOF * self.mdp.transition_count());
        loop {
            for _ in 0..SWEEPS_A_PROOF {
                interrupt::checkpoint();
                let least = values.iter().copied().fold(f64::INFINITY, lesser);
                next.par_iter_mut().enumerate().with_min_len(STATES_A_TASK).for_each(|(index, next)| {
                    let (backup, _) = operator.backup(StateId::new(index), values);
                    *next = INERTIA * (values[index] - least) + (1.0 - INERTIA) * (backup - least);
                });
                std::mem::swap(values, &mut next);
            }
            done += SWEEPS_A_PROOF;
            let gain = self.prove(values);
            if gain.bounds.meets(aim) || done >= sweeps {
                return gain;
            }
            if pace.is_due() {
                self.so_far.iter().for_each(|so_far| so_far(gain.bounds));
                (settings.progress)("averaging", done as u64, None);
            }
        }
    }

    fn prove(&self, values: &[f64]) -> Gain {
        let operator = self.operator();
        let exact: Vec<Bounds> = values.iter().map(|&value| Bounds::exactly(value)).collect();
        let (mut lower, mut upper) = (f64::INFINITY, 0.0);
        let choices = self.mdp.states().map(|state| {
            let (backup, choice) = operator.backup(state, &exact);
            let rise = backup.minus(exact[state.index()]);
            (lower, upper) = (lesser(lower, rise.lower), greater(upper, rise.upper));
            choice
        });
        let choices = choices.collect();
        if !values.iter().all(|value| value.is_finite()) {
            (lower, upper) = (0.0, f64::INFINITY);
        }
        Gain { bounds: Bounds { lower: greater(lower, 0.0), upper }, choices }
    }
}

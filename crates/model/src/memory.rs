//! What the runs showed beyond the learned states. Confidence intervals need it to allow for a
//! structure that is too coarse.

use crate::{Mdp, StateId};

/// The same runs, counted in other ways than the model counts them.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Memory {
    /// Finer models, each of which splits the states by something that happened earlier in the run.
    pub finer: Vec<Refinement>,
    /// For each output, how many runs show it. It is empty unless the model is a chain of complete runs.
    pub reached: Vec<u64>,
    /// What the runs of such a chain had spent on their way, for each reward that varies within a transition.
    pub arrivals: Vec<Arrivals>,
}

/// How much of one reward the runs had earned when they first showed one output.
#[derive(Debug, Clone, PartialEq)]
pub struct Arrivals {
    /// The name of the reward structure.
    pub reward: String,
    /// The output; none for the end of a run.
    pub output: Option<u32>,
    /// The runs that got there, in groups: the least amount, the greatest, and how many runs.
    pub groups: Vec<(f64, f64, u64)>,
}

impl Arrivals {
    /// Whether it can belong to a model with so many `outputs`, learned from so many `runs`.
    pub(crate) fn fits(&self, outputs: usize, runs: u64) -> bool {
        self.output.is_none_or(|output| (output as usize) < outputs)
            && self.groups.iter().all(|&(least, most, _)| 0.0 <= least && least <= most && most.is_finite())
            && self.groups.iter().map(|group| u128::from(group.2)).sum::<u128>() <= runs.into()
    }
}

/// A finer model. Each of its states is a copy of one of the model's, with the same choices and
/// branches but counts of its own. Its first state is the initial one.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Refinement {
    /// The state that each is a copy of.
    pub origins: Vec<StateId>,
    /// How often each transition of each copy was taken.
    pub counts: Vec<u64>,
    /// The copy that each of those transitions enters.
    pub targets: Vec<StateId>,
}

impl Refinement {
    /// How far the copies of each row of `mdp` differ from each other, in standard deviations of chance.
    ///
    /// This is Pearson's X² for their homogeneity, less its mean. The variance is the exact one, which rare
    /// outcomes make larger (Haldane, "The exact value of the moments of the distribution of χ²", 1937).
    pub fn departure(&self, mdp: &Mdp) -> f64 {
        let rows =
            self.origins.iter().flat_map(|&origin| mdp.choices(origin)).map(|choice| mdp.transitions(choice));
        let mut whole = vec![0.0; mdp.transition_count()];
        rows.clone()
            .flatten()
            .zip(&self.counts)
            .for_each(|(transition, &count)| whole[transition] += count as f64);
        let (mut excess, mut variance, mut rest) = (0.0, 0.0, &self.counts[..]);
        for row in rows {
            let part;
            (part, rest) = rest.split_at(row.len());
            let (all, own) =
                (whole[row.clone()].iter().sum::<f64>(), part.iter().map(|&count| count as f64).sum::<f64>());
            if own == 0.0 || own == all {
                continue;
            }
            let cells = whole[row]
                .iter()
                .zip(part)
                .filter(|cell| *cell.0 > 0.0)
                .map(|(count, &seen)| (count / all, seen as f64));
            let (outcomes, rarity) =
                cells.clone().fold((0.0, 0.0), |sums, (p, _)| (sums.0 + 1.0, sums.1 + 1.0 / p));
            let (freedom, others) = (outcomes - 1.0, (all - own) / (all - 1.0));
            excess +=
                cells.map(|(p, seen)| (seen - own * p).powi(2) / (own * p)).sum::<f64>() - freedom * others;
            variance += others * (2.0 * freedom + (rarity - outcomes * outcomes - 2.0 * freedom) / own);
        }
        if variance > 0.0 { excess / variance.sqrt() } else { 0.0 }
    }

    /// Whether it is a refinement of `mdp`, whose runs begin in `initial`.
    pub(crate) fn fits(&self, mdp: &Mdp, initial: StateId) -> bool {
        let origin = |copy: &StateId| self.origins.get(copy.index());
        self.origins.first() == Some(&initial)
            && self.origins.iter().all(|origin| origin.index() < mdp.state_count())
            && self.counts.len() == self.targets.len()
            && self
                .origins
                .iter()
                .flat_map(|&origin| mdp.successors(origin))
                .map(Some)
                .eq(self.targets.iter().map(origin))
    }
}

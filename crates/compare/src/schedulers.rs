//! How good the learned model's optimal scheduler is on the reference.

use std::borrow::Cow;

use mdpcheck_check::{Bounds, Node, Objective, OptimalScheduler, Settings};
use mdpcheck_model::{ChoiceId, IdRange, IdVec, Mdp, MdpBuilder, StateId, StateSet};
use mdpcheck_syntax::{Direction, Error, Result};

use crate::Pairing;
use mdpcheck_check::walk::Walk;

/// No single step changes a long-run average, so by that alone nearly every input would be optimal. Its inputs are
/// judged by the same rewards with this discount, which looks about 10,000 steps ahead.
const FAR_SIGHTED: f64 = 0.9999;

/// Two measures of a learned scheduler.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SchedulerQuality {
    /// Its value on the reference, where it sees only outputs. Once it meets an output that it
    /// does not expect, or its input is refused, it goes on with uniformly random inputs.
    pub attained: Bounds,
    /// The accuracy of optimal actions (Mao et al., section 5.1): the share of the learned optimal
    /// inputs that are optimal in the reference. None if no state offers a choice.
    pub accuracy: Option<f64>,
}

impl Pairing<'_> {
    /// The quality of the scheduler for `learned`, by `reference`, the same objective on the
    /// reference. Accuracy weighs the reference's states in `weighed`, or else all.
    pub fn scheduler_quality(
        &self,
        learned: &Objective,
        reference: &Objective,
        weighed: Option<&StateSet>,
        settings: &Settings,
    ) -> Result<SchedulerQuality> {
        let root = self.reference.initial()[0];
        let guide_for = |objective: &Objective, settings: &Settings| {
            objective
                .optimise(self.learned.model.mdp(), self.learned.model.initial(), settings)
                .map(|found| found.0)
        };
        let mut guide = guide_for(learned, settings)?;
        let attained = Run { pairing: self, guide: &guide, root, settings }.attained(reference)?;
        let (mut reference, mut settings) = (Cow::Borrowed(reference), *settings);
        if reference.is_long_run() {
            // One step is a small part of such a sum, so telling inputs apart takes more digits.
            settings.precision = (settings.precision / 100.0).max(1e-12);
            guide = guide_for(&learned.discounted_instead(FAR_SIGHTED), &settings)?;
            reference = Cow::Owned(reference.discounted_instead(FAR_SIGHTED));
        }
        let (truth, _) = reference.optimise(self.reference.mdp(), &[root], &settings)?;
        let run = Run { pairing: self, guide: &guide, root, settings: &settings };
        Ok(SchedulerQuality { attained, accuracy: run.accuracy(&truth, reference.direction(), weighed)? })
    }
}

/// The reference running, with the learned scheduler watching. A `None` node has lost track.
struct Run<'a> {
    pairing: &'a Pairing<'a>,
    guide: &'a OptimalScheduler,
    root: StateId,
    settings: &'a Settings<'a>,
}

impl Run<'_> {
    fn learned(&self) -> &Mdp {
        self.pairing.learned.model.mdp()
    }

    /// The guide's node when a run of the reference begins in `first`.
    fn start(&self, first: StateId) -> Option<Node> {
        let (state, branch) = self.pairing.learned.start(self.pairing.output(first))?;
        let (node, choice) = (self.guide.start(state), self.learned().choices(state).start);
        Some(branch.map_or(node, |branch| self.guide.next(self.learned(), node, choice, branch)))
    }

    /// The guide's node after the reference went by `choice` to `target`.
    fn next(&self, node: Option<Node>, choice: ChoiceId, target: StateId) -> Option<Node> {
        let reference = self.pairing.reference;
        if reference.added_start().is_some_and(|start| reference.mdp().choices(start).contains(choice)) {
            return self.start(target);
        }
        let (node, follower) = (node?, &self.pairing.learned);
        let own = follower.choice(node.state, self.pairing.input(choice))?;
        Some(self.guide.next(self.learned(), node, own, follower.branch(own, self.pairing.output(target))?))
    }

    /// The choice of the reference in `state` that has the input of the guide's `own`.
    fn counterpart(&self, state: StateId, own: ChoiceId) -> Option<ChoiceId> {
        let input = self.pairing.learned.input_of(own)?;
        self.pairing.reference.mdp().choices(state).find(|&choice| self.pairing.input(choice) == Some(input))
    }

    fn attained(&self, objective: &Objective) -> Result<Bounds> {
        let mdp = self.pairing.reference.mdp();
        let mut origins = IdVec::new();
        let walk = Walk::explore(
            &[((self.root, self.start(self.root)), 1.0)],
            self.settings.max_states,
            |(state, node), found| {
                let advised =
                    node.and_then(|node| self.counterpart(state, self.guide.choice(self.learned(), node)));
                let choices = advised.map_or(mdp.choices(state), IdRange::only);
                for choice in choices.clone() {
                    let next = |target| (target, self.next(advised.and(node), choice, target));
                    found.extend(
                        mdp.distribution(choice).map(|(target, p)| (next(target), p / choices.len() as f64)),
                    );
                }
                origins.push((state, choices));
            },
        )?;
        let mut builder = MdpBuilder::default();
        let built = walk.edges.into_iter().try_for_each(|row| {
            builder
                .choice(row.into_iter().map(|(node, p)| (node.into(), p)))
                .and_then(|()| builder.end_state().map(drop))
        });
        let chain = built.and_then(|()| builder.finish()).map_err(|error| Error::limit(error.to_string()))?;
        objective.value_on_chain(mdp, &chain, &origins, self.settings)
    }

    /// Weighs each pair of nodes by how often runs on random enabled inputs visit it.
    fn accuracy(
        &self,
        truth: &OptimalScheduler,
        direction: Direction,
        weighed: Option<&StateSet>,
    ) -> Result<Option<f64>> {
        let mdp = self.pairing.reference.mdp();
        let walk = Walk::explore(
            &[((truth.start(self.root), self.start(self.root)), 1.0)],
            self.settings.max_states,
            |(real, node), found| {
                let choices = mdp.choices(real.state);
                for choice in choices.clone().filter(|_| truth.is_open(real)) {
                    for (branch, (target, p)) in mdp.distribution(choice).enumerate() {
                        found.push((
                            (truth.next(mdp, real, choice, branch), self.next(node, choice, target)),
                            p / choices.len() as f64,
                        ));
                    }
                }
            },
        )?;
        let (mut score, mut total) = (0.0, 0.0);
        for ((real, node), visits) in walk.visits() {
            let state = real.state;
            if !truth.is_open(real)
                || mdp.choices(state).len() < 2
                || weighed.is_some_and(|weighed| !weighed[state])
            {
                continue;
            }
            let right = self.optimal(truth, mdp, real, direction);
            let advised: Vec<Option<ChoiceId>> =
                match node.filter(|node| !self.pairing.learned.model.deadlocks()[node.state]) {
                    Some(node) => self
                        .optimal(self.guide, self.learned(), node, direction)
                        .into_iter()
                        .map(|own| self.counterpart(state, own))
                        .collect(),
                    None => mdp.choices(state).map(Some).collect(),
                };
            let hits = advised.iter().flatten().filter(|choice| right.contains(choice)).count();
            score += visits * hits as f64 / advised.len() as f64;
            total += visits;
        }
        Ok((total > 0.0).then(|| score / total))
    }

    /// The choices whose values are the best, to within the precision.
    fn optimal(
        &self,
        optimal: &OptimalScheduler,
        mdp: &Mdp,
        node: Node,
        direction: Direction,
    ) -> Vec<ChoiceId> {
        let values: Vec<_> = mdp
            .choices(node.state)
            .map(|choice| (choice, optimal.value_of_choice(mdp, node, choice)))
            .collect();
        let best = values.iter().map(|&(_, value)| value).reduce(if direction == Direction::Max {
            f64::max
        } else {
            f64::min
        });
        let ties = |value: f64| {
            best.is_some_and(|best| {
                value == best
                    || best.is_nan()
                    || (value - best).abs() <= self.settings.precision * value.abs().min(best.abs())
            })
        };
        values.into_iter().filter(|&(_, value)| ties(value)).map(|(choice, _)| choice).collect()
    }
}

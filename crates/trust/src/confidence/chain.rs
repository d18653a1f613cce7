//! The Markov chain of one scheduler, and how far the data lets its value move.

use mdpcheck_check::walk::Flow;
use mdpcheck_check::{Node, OptimalScheduler, Settings};
use mdpcheck_model::{ChoiceId, Mdp, StateId, interrupt};
use mdpcheck_syntax::Result;
use rustc_hash::FxHashMap;

use super::Side;
use super::evidence::Evidence;
use super::likelihood::{Row, tilt};

/// The value is made linear again at the tilted probabilities at most this often.
const ROUNDS: usize = 12;
/// That ends when the value moves by less than this share of its distance from the estimate.
const SETTLED: f64 = 0.005;

/// An optimal scheduler, which may have been made for a coarser MDP, with some choices changed.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub optimal: &'a OptimalScheduler,
    /// The MDP that it was made for.
    pub mdp: &'a Mdp,
    pub start: Node,
    pub changes: Option<&'a FxHashMap<Node, Change>>,
    /// What follows an outcome that was never seen, unless the run is then simply worth the extreme.
    pub surprise: Option<Surprise>,
}

impl<'a> Plan<'a> {
    /// `optimal` as it is, which was made for the MDP of `evidence`.
    pub fn new(optimal: &'a OptimalScheduler, evidence: &'a Evidence) -> Self {
        Self {
            optimal,
            mdp: &evidence.mdp,
            start: optimal.start(evidence.initial),
            changes: None,
            surprise: None,
        }
    }
}

/// A step that earns `reward` and leads to a known node.
#[derive(Debug, Clone, Copy)]
pub(super) struct Surprise {
    pub reward: f64,
    pub node: Node,
}

/// Another choice than the optimal one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub choice: ChoiceId,
    /// Whether the run is followed no further, and gets the optimal value of where it then is.
    pub is_last: bool,
}

/// The nodes at which the objective is still open. Each edge is a transition of the node's choice, or last of all
/// the plan's surprise.
pub(super) struct Chain<'a> {
    evidence: &'a Evidence<'a>,
    flow: Flow,
    /// For each node, the index of its row in `rows`.
    row_of: Vec<usize>,
    rows: Vec<ChoiceId>,
    /// For each node, the weight of what follows its step.
    discounts: Vec<f64>,
    /// For each node, whether the rewards of its step count.
    paid: Vec<bool>,
    /// What each edge earns.
    earned: Vec<f64>,
    /// For each edge that leaves the chain, the value there; none at an unexplored state.
    exits: Vec<Option<f64>>,
    /// The value if the chain has no node.
    decided: Option<f64>,
    /// Whether runs can go on for ever with the objective open,
    pub is_endless: bool,
    /// and elsewhere than in a state that nothing leaves.
    pub has_loop: bool,
}

impl<'a> Chain<'a> {
    pub fn new(evidence: &'a Evidence<'a>, plan: Plan, settings: &Settings) -> Result<Self> {
        let (Plan { optimal, .. }, model, mdp) = (plan, evidence.model, &*evidence.mdp);
        // The value at which a run is no longer followed, if it is not.
        let stop = |state: StateId, node: Node| match evidence.origins[state] {
            origin if optimal.is_open(node) && model.unexplored()[origin] => Some(None),
            origin if !optimal.is_open(node) || model.deadlocks()[origin] => Some(Some(optimal.value(node))),
            _ => None,
        };
        let decided = stop(evidence.initial, plan.start);
        let mut nodes = Vec::from_iter(decided.is_none().then_some((evidence.initial, plan.start)));
        let mut numbers: FxHashMap<_, u32> = nodes.iter().map(|&key| (key, 0)).collect();
        let (mut starts, mut targets, mut exits, mut earned) = (vec![0], Vec::new(), Vec::new(), Vec::new());
        let mut paid = Vec::new();
        let (mut row_of, mut rows, mut row_numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
        while let Some(&(state, node)) = nodes.get(row_of.len()) {
            let change = plan.changes.and_then(|changes| changes.get(&node));
            let planned = change.map_or_else(|| optimal.choice(plan.mdp, node), |change| change.choice);
            let choice = mdp.choices(state).at(plan.mdp.choices(node.state).offset_of(planned));
            row_of.push(*row_numbers.entry(evidence.rows[choice]).or_insert_with_key(|&row| {
                rows.push(row);
                rows.len() - 1
            }));
            let rewards = &evidence.rewards[mdp.transitions(evidence.rows[choice])];
            let seen =
                mdp.targets(choice).iter().zip(rewards).enumerate().map(|(branch, (&target, &reward))| {
                    (target, optimal.next(plan.mdp, node, planned, branch), reward)
                });
            let surprise = plan.surprise.map(|Surprise { reward, node }| (node.state, node, reward));
            let mut is_paid = false;
            for (target, next, reward) in seen.chain(surprise) {
                is_paid |= optimal.pays(node, next);
                earned.push(if optimal.pays(node, next) { evidence.weight() * reward } else { 0.0 });
                let last = change.filter(|change| change.is_last).map(|_| Some(optimal.value(next)));
                let exit = stop(target, next).or(last);
                exits.push(exit.flatten());
                targets.push(exit.is_none().then(|| {
                    *numbers.entry((target, next)).or_insert_with_key(|&key| {
                        nodes.push(key);
                        nodes.len() as u32 - 1
                    })
                }));
            }
            starts.push(targets.len());
            paid.push(is_paid);
            settings.check_states(nodes.len(), "following the scheduler")?;
        }
        let (mut flow, mut has_loop) = (Flow::new(starts, targets), false);
        // No data could show a loop to be endless, so it is charged for one pass.
        let opened = if evidence.is_discounted() { Vec::new() } else { flow.open_traps() };
        for &(edge, target) in &opened {
            let (state, node) = nodes[target];
            exits[edge] = Some(optimal.value(node));
            let origin = evidence.origins[state];
            has_loop |= model.mdp().successors(origin).iter().any(|&next| next != origin);
        }
        let discounts = nodes.iter().map(|&(state, _)| evidence.discount(state)).collect();
        Ok(Self {
            evidence,
            discounts,
            flow,
            row_of,
            rows,
            paid,
            earned,
            exits,
            decided: decided.flatten(),
            is_endless: !opened.is_empty(),
            has_loop,
        })
    }

    /// For each row, the probabilities of its transitions and, last, of an outcome that it never showed.
    fn estimates(&self) -> Vec<Vec<f64>> {
        self.rows.iter().map(|&row| [self.evidence.mdp.probabilities(row), &[0.0]].concat()).collect()
    }

    /// The value with the estimated probabilities, if an unexplored state is worth `unexplored`.
    pub fn value(&self, unexplored: f64) -> Result<f64> {
        let side = Side { sign: 1.0, extreme: unexplored, allows_unseen: false };
        Ok(self.values(&self.estimates(), side)?.first().copied().or(self.decided).unwrap_or(unexplored))
    }

    /// The value furthest to `side` that the `budget` of log-likelihood allows.
    pub fn extreme(&self, side: Side, budget: f64) -> Result<f64> {
        if self.row_of.is_empty() {
            return self.value(side.extreme);
        }
        let mut tilted = self.estimates();
        let mut values = self.values(&tilted, side)?;
        let (estimate, mut visits) = (values[0], self.visits(&tilted)?);
        let (rewards, skew) = self.error_of_rewards(&visits, side);
        for _ in 0..ROUNDS {
            interrupt::checkpoint();
            let mut next = tilt(&self.slopes(&values, &visits, side), budget);
            let mut next_values = self.values(&next, side)?;
            if side.sign * (next_values[0] - values[0]) < 0.0 {
                // The region is convex, so half of a step that overshoots stays inside.
                next.iter_mut()
                    .flatten()
                    .zip(tilted.iter().flatten())
                    .for_each(|(next, last)| *next = next.midpoint(*last));
                next_values = self.values(&next, side)?;
            }
            let gain = side.sign * (next_values[0] - values[0]);
            if gain > 0.0 {
                (tilted, values) = (next, next_values);
            }
            if gain <= SETTLED * (values[0] - estimate).abs() {
                break;
            }
            visits = self.visits(&tilted)?;
        }
        // The errors of the mean rewards are independent of those of the probabilities.
        Ok(estimate + side.sign * (libm::hypot(values[0] - estimate, (2.0 * budget).sqrt() * rewards) + skew))
    }

    fn probabilities(&self, rows: &[Vec<f64>]) -> Vec<f64> {
        let of_node = |(node, &row): (usize, &usize)| {
            rows[row][..self.flow.edges(node).len()].iter().map(move |p| p * self.discounts[node])
        };
        self.row_of.iter().enumerate().flat_map(of_node).collect()
    }

    fn visits(&self, rows: &[Vec<f64>]) -> Result<Vec<f64>> {
        self.flow.visits(
            &self.probabilities(rows),
            (0..self.row_of.len()).map(|node| f64::from(node == 0)).collect(),
        )
    }

    /// What each outcome of `node` earns, with the value of its target if that is given or lies outside. The
    /// unseen outcome follows the others, and is the last that a caller takes.
    fn outcomes(&self, node: usize, values: Option<&[f64]>, side: Side) -> impl Iterator<Item = f64> {
        let edges = self.flow.edges(node).map(move |edge| match self.flow.target(edge) {
            Some(target) => {
                self.earned[edge] + values.map_or(0.0, |values| self.discounts[node] * values[target])
            }
            None => self.exits[edge]
                .map_or(side.extreme, |value| self.earned[edge] + self.discounts[node] * value),
        });
        edges.chain([side.extreme])
    }

    fn values(&self, rows: &[Vec<f64>], side: Side) -> Result<Vec<f64>> {
        let earned = self.row_of.iter().enumerate().map(|(node, &row)| {
            self.outcomes(node, None, side).zip(&rows[row]).map(|(value, p)| p * value).sum()
        });
        self.flow.values(&self.probabilities(rows), earned.collect())
    }

    /// The derivative of the value, towards `side`, in each probability: the visits to the row times
    /// the value of the outcome.
    fn slopes(&self, values: &[f64], visits: &[f64], side: Side) -> Vec<Row> {
        let rows = self.rows.iter().map(|&row| Row {
            tries: self.evidence.tries[row],
            cells: self.evidence.mdp.probabilities(row).iter().map(|&p| (p, 0.0)).collect(),
            unseen: side.allows_unseen.then_some(0.0),
        });
        let mut rows: Vec<Row> = rows.collect();
        for (node, &row) in self.row_of.iter().enumerate() {
            let (Row { cells, unseen, .. }, weight) = (&mut rows[row], side.sign * visits[node]);
            let slopes = cells.iter_mut().map(|cell| &mut cell.1).chain(unseen);
            slopes
                .zip(self.outcomes(node, Some(values), side))
                .for_each(|(slope, value)| *slope += weight * value);
        }
        rows
    }

    /// The standard error that the mean rewards give the value, and how far one more number like the most
    /// extreme one would move it. Durations have long tails, for which the normal quantile alone is too small.
    fn error_of_rewards(&self, visits: &[f64], side: Side) -> (f64, f64) {
        let Some(samples) = &self.evidence.samples else { return (0.0, 0.0) };
        let mut weights = vec![0.0; self.rows.len()];
        for node in (0..visits.len()).filter(|&node| self.paid[node]) {
            weights[self.row_of[node]] += visits[node] * self.evidence.weight();
        }
        let (mdp, mut variance, mut skew) = (&self.evidence.mdp, 0.0, 0.0);
        for (&row, weight) in self.rows.iter().zip(weights) {
            let cells: Vec<_> = samples[mdp.transitions(row)].iter().zip(mdp.probabilities(row)).collect();
            // A transition and its twin that ends the run share one sample.
            for twins in cells.chunk_by(|a, b| a.0 == b.0) {
                let (sample, taken) = (twins[0].0, weight * twins.iter().map(|twin| twin.1).sum::<f64>());
                variance += (taken * sample.deviation).powi(2) / sample.count as f64;
                let reach =
                    if side.sign > 0.0 { sample.most - sample.mean } else { sample.mean - sample.least };
                skew = f64::max(skew, taken * reach / (sample.count as f64 + 1.0));
            }
        }
        ((variance * self.evidence.dispersion).sqrt(), skew)
    }
}

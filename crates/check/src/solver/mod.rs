//! Encloses the solution of Bellman equations, one strongly connected component at a time.
//!
//! A relative error in the values that a component leads to passes through it unamplified, so the
//! precision is shared out along the longest chain of components with cycles.

mod anderson;
mod bellman;
mod elimination;
mod gain;
mod interim;
mod iteration;
mod krylov;
mod order;
mod policy;
mod policy_iteration;
mod rounding;
mod rows;
mod stepper;
mod sweeps;
mod system;

use mdpcheck_model::{IdVec, Rewards, StateId, StateSet, bit_set};
use mdpcheck_syntax::{Direction, Error, Result};
use rayon::prelude::*;

use crate::bounds::Best;
use crate::graph::{Choices, Components, EndComponents, Graph};
use crate::{Bounds, Settings};
pub(crate) use bellman::{Bellman, Value};
pub(crate) use gain::{Gain, Recurrent};
use interim::Interim;
pub(crate) use interim::{Pace, SoFar, Watch};
use iteration::Iteration;
use order::{levels, number_nodes};
pub(crate) use rounding::{BELOW_ONE, Rounding};
pub(crate) use stepper::Stepper;
use system::{Members, Solution, System};

/// Models up to this many transitions are cheap enough to try for [`FINE_TOLERANCE`].
const SMALL_MODEL: usize = 20_000;
const FINE_TOLERANCE: f64 = 1e-12;
/// Rounding alone adds about this much. The caller sees from the bounds if that is too much.
const LEAST_TOLERANCE: f64 = 5e-14;
/// With more unknown states than this, all are solved, whether the roots reach them or not.
const LARGE_SEARCH: usize = 100_000;
const FIRST_SWEEPS: usize = 512;
/// Elimination may always do as much work as this many entries of a sweep: some milliseconds.
const LEAST_BUDGET: usize = 1_000_000;
/// Transitions swept in one component before giving up: about an hour's work.
const MAX_WORK: usize = 2_000_000_000_000;

/// `value(s) = best over choices of reward + Σ probability · value(target)`, for the `unknown` states.
///
/// Graph analysis must have made the solution unique, finite and positive: every end component
/// among them earns nothing, or is one that the direction shuns.
pub(crate) struct Equations<'a> {
    pub graph: &'a Graph<'a>,
    pub direction: Direction,
    pub unknown: &'a StateSet,
    pub rewards: &'a Rewards,
    /// Whether there may be end components that earn nothing. The best way out of each is taken.
    pub collapse: bool,
}

impl Equations<'_> {
    /// Fills in `values` and `choices` for the unknown states that `roots` can reach.
    pub fn solve(
        &self,
        roots: impl IntoIterator<Item = StateId>,
        values: &mut IdVec<StateId, Bounds>,
        choices: &mut Choices,
        watch: Option<Watch>,
        settings: &Settings,
    ) -> Result<()> {
        let mdp = self.graph.mdp;
        let successors = |state| mdp.successors(state);
        // From the last state down, most searches end at once, and memory is read in order.
        let mut components = match self.unknown.count() > LARGE_SEARCH {
            true => Components::of(self.unknown, self.unknown.ones().rev(), successors),
            false => Components::of(self.unknown, roots, successors),
        };
        if components.len() == components.states.len() {
            components.states.iter().for_each(|&state| self.solve_alone(state, values, choices));
            return Ok(());
        }
        let levels = levels(mdp, &mut components);
        let tolerance = (0.4 * settings.precision / (levels.len() - 1) as f64).max(LEAST_TOLERANCE);
        let ends = self.collapse.then(|| self.end_components(&components));
        let nodes = number_nodes(mdp, &mut components, ends.as_ref());
        let ends = ends.filter(|_| choices.0.is_some());
        let mut exits = StateSet::with_capacity(mdp.state_count());
        let mut done = 0;
        if let Some(watch) = watch {
            components.states.iter().for_each(|&state| values[state] = watch.prior);
            watch.tell(values);
        }
        for level in &levels {
            // Batches bound the memory that finished solutions hold.
            for batch in level.cyclic.chunks(1 << 12) {
                let (states, tighter) = (&components.states[..], Default::default());
                let interim =
                    watch.map(|watch| Interim { equations: self, watch, states, solved: values, tighter });
                let on_work = |work| interim.iter().for_each(|interim| interim.after(work));
                let solve = |&index: &u32| {
                    let range = components.range(index as usize);
                    let members =
                        Members { first: range.start, states: &components.states[range], nodes: &nodes };
                    let system = System::new(self, &members, values, choices.0.is_some());
                    let fine = mdp.transition_count() <= SMALL_MODEL;
                    let solution = solve_system(&system, tolerance, fine, &on_work, settings)?;
                    Ok((members, system.choices_of(&solution.rows), solution))
                };
                for (members, chosen, solution) in batch.par_iter().map(solve).collect::<Result<Vec<_>>>()? {
                    for &state in members.states {
                        let node = nodes[state] as usize - members.first;
                        values[state] = Bounds { lower: solution.lower[node], upper: solution.upper[node] };
                        if let Some(choice) =
                            chosen.get(node).copied().filter(|&c| mdp.choices(state).contains(c))
                        {
                            choices.set(state, choice);
                            exits.insert(state);
                        }
                    }
                    done += members.states.len();
                }
                (settings.progress)("solving", done as u64, Some(components.states.len() as u64));
            }
            level.single.iter().for_each(|&state| self.solve_alone(state, values, choices));
            done += level.single.len();
        }
        if let Some(ends) = ends {
            ends.steer(self.graph, &exits, choices);
        }
        Ok(())
    }

    /// A state on no cycle but its own self-loops, which are divided out.
    #[inline]
    fn solve_alone(&self, state: StateId, values: &mut IdVec<StateId, Bounds>, choices: &mut Choices) {
        let mdp = self.graph.mdp;
        let mut best = Best::new(self.direction, mdp.choices(state).start);
        for choice in mdp.choices(state) {
            let (mut sum, mut leaving) = (Bounds::exactly(self.rewards.step(state, choice)), 0.0);
            for (target, probability) in mdp.distribution(choice).filter(|&(target, _)| target != state) {
                sum = sum.plus(probability, values[target]);
                leaving += probability;
            }
            if leaving > 0.0 {
                best.offer(choice, sum.rounded_outwards(2 * mdp.targets(choice).len()).over(leaving));
            }
        }
        values[state] = best.bounds;
        choices.set(state, best.choice);
    }

    fn end_components(&self, components: &Components) -> EndComponents {
        let mut cyclic = bit_set(self.unknown.len(), |_| false);
        cyclic.extend(components.iter().filter(|members| members.len() > 1).flatten().copied());
        EndComponents::of(self.graph, &cyclic, |state, choice| self.rewards.step(state, choice) == 0.0)
    }
}

pub(crate) fn overflow() -> Error {
    Error::limit("an expected reward is finite, but too large for a double")
}

/// Gives iteration and elimination growing budgets in turn, since nothing tells beforehand which
/// will finish. Budgets count operations, not time, so the result is the same on every run.
/// `on_work` is told of the operations that brought no result.
fn solve_system(
    system: &System,
    tolerance: f64,
    fine: bool,
    on_work: &dyn Fn(usize),
    settings: &Settings,
) -> Result<Solution> {
    let mut iteration = Iteration::new(system);
    let mut aim = if fine { tolerance.min(FINE_TOLERANCE) } else { tolerance };
    let mut sweeps = FIRST_SWEEPS;
    while sweeps.saturating_mul(system.size()) < 4 * MAX_WORK {
        let solution = iteration.run(aim, sweeps, settings.progress);
        if let Some(solution) = solution.or_else(|| {
            on_work(sweeps * system.size());
            // Where a settled estimate cannot be proved, more sweeps seldom help.
            let budget = sweeps * system.size() / 8 * if iteration.is_stuck() { 32 } else { 1 };
            let budget = budget.max(LEAST_BUDGET);
            policy_iteration::solve(system, iteration.estimate(), aim, budget, settings.progress)
        }) {
            let is_finite = solution.upper[..system.nodes()].iter().all(|upper| upper.is_finite());
            return if is_finite { Ok(solution) } else { Err(overflow()) };
        }
        if iteration.has_overflowed() {
            iteration = iteration.again_with_care().ok_or_else(overflow)?;
        }
        sweeps *= if aim == tolerance { 4 } else { 1 };
        aim = tolerance;
    }
    Err(Error::limit(format!("no method reached the precision on a component of {} states", system.nodes())))
}

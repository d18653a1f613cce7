//! Encloses the solution of Bellman equations, one strongly connected component at a time.
//!
//! A relative error in the values that a component leads to passes through it unamplified, so the
//! precision is shared out along the longest chain of components with cycles.

mod anderson;
mod elimination;
mod iteration;
mod number;
mod policy_iteration;
mod system;

use mdpcheck_model::{BitSet, Mdp, Rewards, bit_set};
use mdpcheck_syntax::{Direction, Error, Result};
use rayon::prelude::*;

use crate::bounds::Best;
use crate::graph::{Choices, Components, EndComponents, Graph, NONE};
use crate::{Bounds, Settings};
use iteration::Iteration;
use system::{Solution, System};

/// Models up to this many transitions are cheap enough to try for [`FINE_TOLERANCE`].
const SMALL_MODEL: usize = 20_000;
const FINE_TOLERANCE: f64 = 1e-12;
const FIRST_SWEEPS: usize = 512;
/// Transitions swept in one component before giving up: about an hour's work.
const MAX_WORK: usize = 2_000_000_000_000;

/// `value(s) = best over choices of reward + Σ probability · value(target)`, for the `unknown` states.
///
/// Graph analysis must have made the solution unique, finite and positive: every end component
/// among them earns nothing, or is one that the direction shuns.
pub(crate) struct Equations<'a> {
    pub graph: &'a Graph<'a>,
    pub direction: Direction,
    pub unknown: &'a BitSet,
    pub rewards: &'a Rewards,
    /// Whether there may be end components that earn nothing. The best way out of each is taken.
    pub collapse: bool,
}

impl Equations<'_> {
    /// Fills in `values` and `choices` for the unknown states that `roots` can reach.
    pub fn solve(
        &self,
        roots: impl IntoIterator<Item = usize>,
        values: &mut [Bounds],
        choices: &mut Choices,
        settings: &Settings,
    ) -> Result<()> {
        let mdp = self.graph.mdp;
        let components = Components::of(self.unknown, roots, |state| mdp.successors(state));
        if components.len() == components.states.len() {
            components.states.iter().for_each(|&state| self.solve_alone(state as usize, values, choices));
            return Ok(());
        }
        let levels = levels(mdp, &components);
        let tolerance = 0.4 * settings.precision / (levels.len() - 1) as f64;
        let ends = self.collapse.then(|| self.end_components(&components));
        let nodes = node_numbers(mdp, &components, ends.as_ref());
        let mut exits = BitSet::with_capacity(mdp.state_count());
        let mut done = 0;
        for level in &levels {
            let solve = |&index: &u32, values: &[Bounds]| {
                let range = components.range(index as usize);
                let system =
                    System::new(self, &components.states[range.clone()], range.start, &nodes, values);
                let solution =
                    solve_system(&system, tolerance, mdp.transition_count() <= SMALL_MODEL, settings)?;
                Ok((range, solution.into_global(&system)))
            };
            // Batches bound the memory that finished solutions hold.
            for batch in level.cyclic.chunks(1 << 12) {
                let solutions =
                    batch.par_iter().map(|index| solve(index, values)).collect::<Result<Vec<_>>>()?;
                for (range, solution) in solutions {
                    for &state in &components.states[range.clone()] {
                        let (state, node) = (state as usize, nodes[state as usize] as usize - range.start);
                        values[state] = solution.values[node];
                        let choice = solution.choices[node] as usize;
                        if choices.0.is_some() && mdp.choices(state).contains(&choice) {
                            choices.set(state, choice);
                            exits.insert(state);
                        }
                    }
                    done += range.len();
                }
                (settings.progress)("solving", done as u64, Some(components.states.len() as u64));
            }
            level.single.iter().for_each(|&state| self.solve_alone(state as usize, values, choices));
            done += level.single.len();
        }
        if let Some(ends) = ends.filter(|_| choices.0.is_some()) {
            ends.steer(self.graph, &exits, choices);
        }
        Ok(())
    }

    /// A state on no cycle but its own self-loops, which are divided out.
    #[inline]
    fn solve_alone(&self, state: usize, values: &mut [Bounds], choices: &mut Choices) {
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
        cyclic.extend(
            components.iter().filter(|members| members.len() > 1).flatten().map(|&state| state as usize),
        );
        EndComponents::of(self.graph, &cyclic, |state, choice| self.rewards.step(state, choice) == 0.0)
    }
}

/// What can be solved once all earlier levels are: independent components, then single states.
#[derive(Default)]
struct Level {
    cyclic: Vec<u32>,
    single: Vec<u32>,
}

fn levels(mdp: &Mdp, components: &Components) -> Vec<Level> {
    let mut of_state = vec![0u32; mdp.state_count()];
    let mut levels = vec![Level::default()];
    for (index, members) in (0..).zip(components.iter()) {
        let highest = |&state: &u32| {
            mdp.successors(state as usize).iter().map(|&t| of_state[t as usize]).fold(0, u32::max)
        };
        let level = members.iter().map(highest).fold(0, u32::max) + u32::from(members.len() > 1);
        members.iter().for_each(|&state| of_state[state as usize] = level);
        if levels.len() <= level as usize {
            levels.push(Level::default());
        }
        match members {
            [state] => levels[level as usize].single.push(*state),
            _ => levels[level as usize].cyclic.push(index),
        }
    }
    levels
}

/// Numbers the states of each component from its start on; an end component shares one number.
fn node_numbers(mdp: &Mdp, components: &Components, ends: Option<&EndComponents>) -> Vec<u32> {
    let mut nodes = vec![NONE; mdp.state_count()];
    for range in (0..components.len()).map(|index| components.range(index)).filter(|range| range.len() > 1) {
        let mut next = range.start as u32;
        for &state in &components.states[range] {
            let leader = ends
                .map(|ends| ends.leaders[state as usize])
                .filter(|&leader| leader != NONE)
                .unwrap_or(state);
            if nodes[leader as usize] == NONE {
                nodes[leader as usize] = next;
                next += 1;
            }
            nodes[state as usize] = nodes[leader as usize];
        }
    }
    nodes
}

/// Gives iteration and elimination growing budgets in turn, since nothing tells beforehand which
/// will finish. Budgets count operations, not time, so the result is the same on every run.
fn solve_system(system: &System, tolerance: f64, fine: bool, settings: &Settings) -> Result<Solution> {
    let mut iteration = Iteration::new(system);
    let mut aim = if fine { tolerance.min(FINE_TOLERANCE) } else { tolerance };
    let mut sweeps = FIRST_SWEEPS;
    while sweeps.saturating_mul(system.size()) < 4 * MAX_WORK {
        // An elimination step costs as much as some tens of multiplications in a sweep.
        let budget = (sweeps * system.size() / 32).max(200_000);
        let solution = iteration.run(aim, sweeps, settings.progress);
        if let Some(solution) =
            solution.or_else(|| policy_iteration::solve(system, iteration.estimate(), aim, budget))
        {
            return Ok(solution);
        }
        sweeps *= if aim == tolerance { 4 } else { 1 };
        aim = tolerance;
    }
    Err(Error::limit(format!("no method reached the precision on a component of {} states", system.nodes())))
}

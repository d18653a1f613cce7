//! The gain of an irreducible chain, as the reward of a cycle through one state over its length:
//! the renewal-reward theorem. Both are sums without subtraction, so a tiny gain keeps its digits.

use mdpcheck_model::{IdVec, Mdp, Rewards, StateId, bit_set};
use mdpcheck_syntax::{Direction, Result};

use super::Recurrent;
use crate::graph::{Choices, Graph};
use crate::solver::Equations;
use crate::{Bounds, Settings};

/// The steps for which a run is followed to find a state that it visits often.
const SEARCH_STEPS: usize = 256;

pub(super) fn gain(chain: &Recurrent, settings: &Settings) -> Result<Bounds> {
    let (mdp, hub) = (chain.mdp, busy_state(chain.mdp));
    let (graph, way_out) = (&Graph::new(mdp), mdp.choices(hub).start);
    let settings = &Settings { precision: settings.precision / 4.0, ..*settings };
    let of_cycle = |rewards: &Rewards| {
        let others = bit_set(mdp.state_count(), |state| state != hub);
        let earns = |state| others[state] && rewards.step(state, mdp.choices(state).start) > 0.0;
        let unknown =
            &graph.can_reach(&bit_set(others.len(), earns), &others, |_| true, &mut Choices::unwanted());
        let mut values = IdVec::filled(mdp.state_count(), Bounds::ZERO);
        let equations = Equations { graph, direction: Direction::Max, unknown, rewards, collapse: false };
        equations.solve(mdp.states(), &mut values, &mut Choices::unwanted(), None, settings)?;
        let first = Bounds::exactly(rewards.step(hub, way_out));
        let sum = mdp.distribution(way_out).fold(first, |sum, (target, p)| sum.plus(p, values[target]));
        Ok(sum.rounded_outwards(mdp.targets(way_out).len()))
    };
    let steps = Rewards { states: IdVec::filled(mdp.state_count(), 1.0), ..Rewards::default() };
    Ok(of_cycle(chain.rewards)?.divided_by(of_cycle(&steps)?))
}

/// Cycles through a state that is often visited are short, which makes their equations easy.
fn busy_state(chain: &Mdp) -> StateId {
    let mut mass = IdVec::filled(chain.state_count(), 1.0);
    for _ in 0..SEARCH_STEPS {
        mdpcheck_model::interrupt::checkpoint();
        for state in chain.states() {
            let moving = std::mem::take(&mut mass[state]) / 2.0;
            mass[state] = moving;
            chain.distribution(chain.choices(state).start).for_each(|(target, p)| mass[target] += p * moving);
        }
    }
    chain.states().max_by(|&a, &b| f64::total_cmp(&mass[a], &mass[b])).expect("a chain has a state")
}

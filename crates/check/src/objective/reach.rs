//! Unbounded reachability probabilities.

use mdpcheck_model::{Rewards, StateSet, complement};
use mdpcheck_syntax::{Direction, Result};

use super::{Detail, Request, Table};
use crate::Bounds;
use crate::graph::{Choices, Graph};
use crate::solver::Equations;

/// The probability of reaching `target` by way of `through`.
pub(super) struct Reach<'a> {
    pub target: &'a StateSet,
    pub through: &'a StateSet,
    /// Whether reaching is made least or most likely.
    pub direction: Direction,
    /// Whether the result is the probability of missing instead. That is solved for directly:
    /// one minus a value near 1 would have no relative precision left.
    pub negated: bool,
}

impl<'a> Reach<'a> {
    /// The one whose result, negated or not, is optimised in `direction`.
    pub fn optimising(
        direction: Direction,
        target: &'a StateSet,
        through: &'a StateSet,
        negated: bool,
    ) -> Self {
        Self { target, through, direction: if negated { direction.opposite() } else { direction }, negated }
    }

    /// The values of reaching and of missing, and the direction in which the result is optimised.
    pub fn outcomes(&self) -> (Bounds, Bounds, Direction) {
        match self.negated {
            false => (Bounds::ONE, Bounds::ZERO, self.direction),
            true => (Bounds::ZERO, Bounds::ONE, self.direction.opposite()),
        }
    }

    pub fn solve(&self, graph: &Graph, request: &Request) -> Result<Table> {
        let (reached, missed, direction) = self.outcomes();
        let mut table = Table::new(graph.mdp, missed, request);
        let choices = &mut table.choices;
        let maximum = self.direction == Direction::Max && !graph.is_chain();
        let (possible, sure);
        if maximum {
            possible = graph.can_reach(self.target, self.through, |_| true, choices);
            sure =
                graph.can_reach_almost_surely(self.target, &(self.through & &possible), |_, _| true, choices);
        } else {
            let never = graph.can_avoid(self.target, self.through, |_, _| true, choices);
            sure = complement(&graph.can_reach(&never, self.through, |_| true, &mut Choices::unwanted()));
            possible = complement(&never);
        }
        let unknown = &possible ^ &sure;
        table.fill(&sure, reached);
        table.fill(&unknown, Bounds::PROBABILITY);
        if request.detail != Detail::Qualitative {
            let rewards = &Rewards::default();
            let equations = Equations { graph, direction, unknown: &unknown, rewards, collapse: maximum };
            table.solve(&equations, Bounds::PROBABILITY, request)?;
            for state in unknown.ones() {
                let Bounds { lower, upper } = table.values[state];
                table.values[state] = Bounds { lower: lower.min(1f64.next_down()), upper: upper.min(1.0) };
            }
        }
        Ok(Table { unknown, ..table })
    }
}

//! A reward bound whose costs are replaced by fixed whole numbers, all too low or all too high.
//!
//! The value of such an objective lies to a known side of the true one, and its scheduler remembers exactly what
//! was spent. A confidence interval needs both.

use mdpcheck_model::{Earnings, Mdp, Rewards, Sample};

use super::units::Meter;
use super::{ALWAYS_EXACT, Limit, earned};
use crate::objective::{Goal, Objective};

/// Learned costs are kept as they are if their limit has at most this many units. No grid has more.
const MOST_UNITS: u64 = 1 << 10;
const FEWEST_UNITS: u64 = 1 << 5;
/// The grid is chosen to give the product about this many transitions, since an interval solves it many times.
const TRANSITIONS: f64 = 300_000.0;

impl Limit {
    /// Whether the log leaves open what some transition costs.
    fn is_uncertain(&self) -> bool {
        self.costs
            .earnings
            .iter()
            .flat_map(|earnings| &earnings.samples)
            .any(|sample| sample.least < sample.most || (sample.count == 0 && sample.mean != 0.0))
    }

    fn is_exact(&self, mdp: &Mdp) -> bool {
        let units = if self.costs.earnings.is_some() { MOST_UNITS } else { ALWAYS_EXACT };
        !self.is_uncertain() && Meter::new(self, mdp).is_exact(units)
    }

    /// On a grid of at most `units`, with each cost rounded up if they are to be `dear` and else down.
    fn on_grid(&self, mdp: &Mdp, units: f64, dear: bool, range: impl Fn(&Sample, f64) -> [f64; 2]) -> Self {
        // Dividing by a power of two is exact, and keeps whole numbers whole if the limit is small.
        let unit = (self.amount / units).max(f64::MIN_POSITIVE).log2().ceil().exp2();
        let limit = self.amount / unit;
        let mut samples = Vec::with_capacity(mdp.transition_count());
        for (state, choice) in mdp.states().flat_map(|state| mdp.choices(state).map(move |c| (state, c))) {
            samples.extend(mdp.transitions(choice).map(|transition| {
                let cost = match &self.costs.earnings {
                    Some(Earnings { samples, dispersion }) => {
                        self.costs.state(state) + range(&samples[transition], *dispersion)[usize::from(dear)]
                    }
                    None => earned(&self.costs, state, choice, transition),
                };
                let whole = if dear { (cost / unit).ceil() } else { (cost / unit).floor() };
                let mean = whole.clamp(0.0, limit.ceil() + 1.0);
                Sample { mean, least: mean, most: mean, count: 1, deviation: 0.0 }
            }));
        }
        Self {
            costs: Rewards { earnings: Some(Earnings { samples, dispersion: 1.0 }), ..Rewards::default() }
                .into(),
            amount: if self.is_upper { limit.floor() } else { limit.ceil() },
            strict: self.strict && limit.fract() == 0.0,
            ..*self
        }
    }
}

impl Objective {
    fn limits(&self) -> &[Limit] {
        if let Goal::Budget(budget) = &self.goal { &budget.limits } else { &[] }
    }

    /// How many of its bounds are on a reward that is not the same each time that a transition is taken.
    pub fn uncertain_bounds(&self) -> usize {
        self.limits().iter().filter(|limit| limit.is_uncertain()).count()
    }

    /// Whether [`Self::with_fixed_costs`] changes no cost.
    pub fn has_exact_costs(&self, mdp: &Mdp) -> bool {
        self.limits().iter().all(|limit| limit.is_exact(mdp))
    }

    /// An objective whose value is at least this one's if it is `raised`, and else at most, as long as each
    /// amount lies in the `range` for its sample and dispersion. Rewards that it sums must not be negative.
    pub fn with_fixed_costs(
        &self,
        mdp: &Mdp,
        raised: bool,
        range: impl Fn(&Sample, f64) -> [f64; 2],
    ) -> Self {
        let mut fixed = self.clone();
        let Goal::Budget(budget) = &mut fixed.goal else { return fixed };
        let rounded = budget.limits.iter().filter(|limit| !limit.is_exact(mdp)).count();
        let units = (TRANSITIONS / mdp.transition_count() as f64).powf(1.0 / rounded.max(1) as f64);
        let units = units.floor().clamp(FEWEST_UNITS as f64, MOST_UNITS as f64);
        for limit in &mut budget.limits {
            if !limit.is_exact(mdp) {
                let is_favoured = raised != budget.negated;
                *limit = limit.on_grid(mdp, units, is_favoured != limit.is_upper, &range);
            }
            limit.is_fixed = true;
        }
        fixed
    }
}

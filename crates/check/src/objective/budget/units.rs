//! Costs as whole numbers of a unit: exactly where they have a common one, and else rounded.

use mdpcheck_model::Mdp;

use super::Limit;

/// The most units that a limit may have.
pub(super) const FINEST: u64 = 1 << 40;
/// A number this close to a whole one, relatively, counts as whole. So `0.1 + 0.2` is at most `0.3`.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// One limit, with what each transition spends of it.
pub(super) struct Meter<'a> {
    limit: &'a Limit,
    costs: Vec<f64>,
    /// The units in a cost of 1, if some unit makes the limit and all costs whole.
    scale: Option<f64>,
}

/// A meter in whole units. What was spent is kept in some bits of one number.
pub(super) struct Counter {
    pub costs: Vec<u64>,
    /// Counting stops here, where an upper limit is broken and a lower one is met.
    pub full: u64,
    pub is_upper: bool,
    shift: u32,
}

fn is_whole(number: f64) -> bool {
    (number - number.round()).abs() <= ROUNDING * number
}

/// The first denominator of the continued fraction of `number` that makes it whole, up to `most`.
fn denominator(number: f64, most: f64) -> Option<f64> {
    let (mut rest, mut before, mut current) = (number, 0.0, 1.0);
    while current <= most {
        if is_whole(number * current) {
            return Some(current);
        }
        rest = 1.0 / rest.fract();
        (before, current) = (current, rest.floor() * current + before);
    }
    None
}

impl<'a> Meter<'a> {
    pub fn new(limit: &'a Limit, mdp: &Mdp) -> Self {
        let mut costs = Vec::with_capacity(mdp.transition_count());
        for state in mdp.states() {
            for choice in mdp.choices(state) {
                costs.extend(mdp.transitions(choice).map(|t| super::earned(&limit.costs, state, choice, t)));
            }
        }
        let most = (FINEST as f64 / limit.amount).min(f64::MAX);
        let mut numbers =
            costs.iter().filter(|&&cost| cost <= 2.0 * limit.amount).chain(std::iter::once(&limit.amount));
        let scale =
            numbers.try_fold(1.0, |scale, number| Some(scale * denominator(number * scale, most / scale)?));
        Self { limit, costs, scale }
    }

    /// Whether `units` for the limit leave nothing to round.
    pub fn is_exact(&self, units: u64) -> bool {
        self.scale.is_some_and(|scale| (self.limit.amount * scale).round() <= units as f64)
    }

    /// With at most `units` for the limit. Costs are rounded for the run if it is `favoured`, and
    /// else against it. The bits start at `shift`.
    pub fn counter(&self, units: u64, favoured: bool, shift: u32) -> Counter {
        let Limit { amount, is_upper, strict, .. } = *self.limit;
        let scale = self.scale.filter(|_| self.is_exact(units));
        let units = scale.map_or(units, |scale| (amount * scale).round() as u64);
        let count = |&cost: &f64| match scale {
            _ if cost == 0.0 => 0.0,
            _ if cost > 2.0 * amount => f64::INFINITY,
            Some(scale) => (cost * scale).round(),
            None if favoured == is_upper => (cost / amount * units as f64 * (1.0 - 4.0 * ROUNDING)).floor(),
            None => (cost / amount * units as f64 * (1.0 + 4.0 * ROUNDING)).ceil().max(1.0),
        };
        let full = units + u64::from(is_upper != strict);
        Counter {
            costs: self.costs.iter().map(|cost| (count(cost) as u64).min(full)).collect(),
            full,
            is_upper,
            shift,
        }
    }
}

impl Counter {
    /// The first bit that it does not use.
    pub fn end(&self) -> u32 {
        self.shift + self.bits()
    }

    fn bits(&self) -> u32 {
        u64::BITS - self.full.max(1).leading_zeros()
    }

    fn read(&self, spent: u128) -> u64 {
        (spent >> self.shift) as u64 & ((1 << self.bits()) - 1)
    }

    pub fn is_full(&self, spent: u128) -> bool {
        self.read(spent) == self.full
    }

    /// `spent` after `transition`.
    pub fn add(&self, spent: u128, transition: usize) -> u128 {
        spent + (u128::from(self.costs[transition].min(self.full - self.read(spent))) << self.shift)
    }
}

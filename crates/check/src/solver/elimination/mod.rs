//! Solves a Markov chain's equations by state elimination without subtraction: Grassmann, Taksar
//! and Heyman, Operations Research 33(5), 1985 (doi:10.1287/opre.33.5.1107).
//!
//! A state's self-loop is never stored: the chance of leaving it is the sum of all else in its row.

mod number;
mod ordering;
mod wide;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mdpcheck_model::Progress;

use super::interim::WORK_A_REPORT;
use number::BigFloat;
pub(super) use number::Number;
use wide::Wide;

/// Fill-in beyond this many entries would take gigabytes.
const MAX_FILL: usize = 30_000_000;

/// `x = (constant + Σ weight · x[column]) / (leak + Σ weight)`. A column may repeat.
pub(super) struct Equation<T> {
    pub constant: T,
    pub leak: T,
    pub weights: Vec<(u32, T)>,
}

/// A way to a result that may need more bits than a double has.
pub(super) trait Method {
    type Output;

    fn attempt<T: Number>(&mut self, bits: usize, eliminator: &mut Eliminator) -> Option<Self::Output>;
}

/// The result of `method` in as many bits as it takes, unless that is more work than `budget` entries
/// of a sweep. One pass over its equations takes `size` operations.
pub(super) fn in_enough_bits<M: Method>(
    mut method: M,
    size: usize,
    budget: usize,
    progress: Progress,
) -> Option<M::Output> {
    let eliminator =
        &mut Eliminator { budget, price: 1, order: Vec::new(), cost: 0, unreported: 0, progress };
    let mut result = method.attempt::<f64>(53, eliminator);
    // If only precision was lacking, then sweeps, which are in doubles too, have little hope.
    eliminator.budget = eliminator.budget.saturating_mul(64);
    let mut bits = Wide::BITS;
    while result.is_none() {
        eliminator.price = if bits == Wide::BITS { 3 } else { 16 + bits / 16 + (bits / 256).pow(2) };
        eliminator.budget.checked_sub(8 * size * eliminator.price)?;
        result = match bits {
            Wide::BITS => method.attempt::<Wide>(bits, eliminator),
            _ => method.attempt::<BigFloat>(bits, eliminator),
        };
        bits *= 2;
    }
    result
}

/// Solves the chains of one policy after another, within one budget.
pub(super) struct Eliminator<'a> {
    budget: usize,
    /// What one operation takes from it.
    price: usize,
    /// The states in the order of their elimination. It serves as long as the chains stay alike.
    order: Vec<u32>,
    /// The operations that it took for the chain that it was made for.
    pub cost: usize,
    unreported: usize,
    progress: Progress<'a>,
}

impl Eliminator<'_> {
    /// Takes `operations` from the budget, or empties it and fails.
    pub fn spend(&mut self, operations: usize) -> Option<()> {
        self.pay(operations.saturating_mul(self.price))
    }

    fn pay(&mut self, work: usize) -> Option<()> {
        self.unreported = self.unreported.saturating_add(work);
        if self.unreported > WORK_A_REPORT {
            self.unreported = 0;
            (self.progress)("eliminating states", 0, None);
        }
        self.budget = self.budget.saturating_sub(work);
        (self.budget > 0).then_some(())
    }

    /// The solution; none if the budget runs out, or some states can never leave.
    pub fn solve<T: Number>(&mut self, equations: &[Equation<T>]) -> Option<Vec<T>> {
        if !self.order.is_empty()
            && let Some((values, _)) = self.in_order(equations, 2 * self.cost)
        {
            return Some(values);
        }
        let columns = |equation: &Equation<T>| equation.weights.iter().map(|&(column, _)| column).collect();
        let rows: Vec<Vec<u32>> = equations.iter().map(columns).collect();
        self.order = ordering::least_fill(&rows, |work| self.pay(work))?;
        let (values, cost) = self.in_order(equations, usize::MAX)?;
        self.cost = cost;
        Some(values)
    }

    /// Rewrites each equation in turn until it has only later states, in at most `most` multiplications.
    /// Returns the solution, and how many it took.
    fn in_order<T: Number>(&mut self, equations: &[Equation<T>], most: usize) -> Option<(Vec<T>, usize)> {
        let mut places = vec![0; equations.len()];
        self.order.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
        // These go by places, and their weights and leak sum to 1.
        let mut reduced: Vec<Equation<T>> = Vec::with_capacity(equations.len());
        let (mut row, mut fill, mut cost) =
            (Row::new(equations.first()?.leak.clone(), equations.len()), 0, 0);
        for place in 0..equations.len() {
            let Equation { constant, leak, weights } = &equations[self.order[place] as usize];
            let (mut constant, mut leak, mut work) = (constant.clone(), leak.clone(), 0);
            row.place = place as u32;
            weights.iter().for_each(|(column, weight)| row.add(places[*column as usize], weight.clone()));
            while let Some(Reverse(column)) = row.earlier.pop() {
                let (factor, pivot) = (row.sums[column as usize].clone(), &reduced[column as usize]);
                constant = constant.plus(&factor.times(&pivot.constant));
                leak = leak.plus(&factor.times(&pivot.leak));
                pivot.weights.iter().for_each(|(column, weight)| row.add(*column, factor.times(weight)));
                work += pivot.weights.len() + 2;
            }
            let later = row.later.iter().map(|&column| (column, &row.sums[column as usize]));
            let total = later.clone().fold(leak.clone(), |sum, (_, weight)| sum.plus(weight));
            fill += row.later.len();
            cost += work;
            self.spend(work + 4 * row.later.len() + 16)?;
            if total.is_zero() || fill > MAX_FILL || cost > most {
                return None;
            }
            let weights = later.map(|(column, weight)| (column, weight.over(&total))).collect();
            reduced.push(Equation { constant: constant.over(&total), leak: leak.over(&total), weights });
            row.later.clear();
        }
        let mut values = row.sums;
        for (place, Equation { constant, weights, .. }) in reduced.into_iter().enumerate().rev() {
            let terms = weights.iter().map(|(column, weight)| weight.times(&values[*column as usize]));
            values[place] = terms.fold(constant, |sum, term| sum.plus(&term));
        }
        Some((places.iter().map(|&place| values[place as usize].clone()).collect(), cost))
    }
}

/// The weights of the equation at `place`, while it is being rewritten.
struct Row<T> {
    place: u32,
    sums: Vec<T>,
    /// For each column, the last place whose row had it.
    users: Vec<u32>,
    earlier: BinaryHeap<Reverse<u32>>,
    later: Vec<u32>,
}

impl<T: Number> Row<T> {
    fn new(any: T, columns: usize) -> Self {
        let (sums, users) = (vec![any; columns], vec![u32::MAX; columns]);
        Self { place: 0, sums, users, earlier: BinaryHeap::new(), later: Vec::new() }
    }

    #[inline(always)]
    fn add(&mut self, column: u32, weight: T) {
        let sum = &mut self.sums[column as usize];
        if self.users[column as usize] == self.place {
            *sum = sum.plus(&weight);
            return;
        }
        (*sum, self.users[column as usize]) = (weight, self.place);
        if column < self.place {
            self.earlier.push(Reverse(column));
        } else if column > self.place {
            self.later.push(column);
        }
    }
}

//! The probabilities within a likelihood-ratio region that push a linear value furthest.
//!
//! The region holds all probabilities q whose log-likelihood falls short of that of the estimates p by at
//! most a *budget*: Σ n ln(p / q) ≤ z² / 2, summed over all transitions with their counts n. The range of
//! a smooth value over that region is a confidence interval with the level of ±z, however many rows there
//! are (Owen, "Empirical likelihood ratio confidence intervals for a single functional", 1988).
//!
//! Each row may also give mass to an outcome that it never showed. That costs the row's tries times the
//! mass, so one budget covers all rows together, as it should: forty certain steps in a row are no more
//! doubtful than one.
//!
//! To maximise Σ g q, Lagrange's method gives q = n / (μ − θ g). In each row μ makes the q sum to 1, or
//! else stops at θ times the unseen outcome's g, which then takes the rest. θ spends the budget.

use libm::log;

/// The most influential row is taken to have shown its unseen outcome this many times. With that
/// continuity correction, no event in n tries gives a 95% bound of 3.7 / n, as Clopper and Pearson's does.
const CORRECTION: f64 = 0.65;

/// One row, with the slope of the value in each of its probabilities.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub tries: f64,
    /// Each outcome's estimated probability, and its slope.
    pub cells: Vec<(f64, f64)>,
    /// The slope of an outcome that was never seen, if one is allowed for.
    pub unseen: Option<f64>,
}

/// For each of `rows`, the probabilities of its cells and, last, of the unseen outcome.
pub(super) fn tilt(rows: &[Row], budget: f64) -> Vec<Vec<f64>> {
    let influence = |row: &Row| {
        let mean: f64 = row.cells.iter().map(|(p, slope)| p * slope).sum();
        row.unseen.map_or(0.0, |unseen| (unseen - mean) / (row.tries + CORRECTION))
    };
    let corrected = (0..rows.len()).max_by(|&a, &b| influence(&rows[a]).total_cmp(&influence(&rows[b])));
    let corrected = corrected.filter(|&index| influence(&rows[index]) > 0.0);
    let counted = rows.iter().enumerate().map(|(index, row)| Counted::new(row, Some(index) == corrected));
    let counted: Vec<Counted> = counted.collect();

    let spread = counted.iter().flat_map(|row| &row.cells).map(|cell| cell.1).fold(0.0, f64::max);
    let cost = |strength: f64| counted.iter().map(|row| row.cost(strength)).sum::<f64>();
    let mut strength = 0.0;
    if spread > 0.0 {
        // The cost rises with the strength, which is searched for by its logarithm.
        let (mut low, mut high) = (-8.0, 40.0);
        for _ in 0..16 {
            let middle = f64::midpoint(low, high);
            *if cost(libm::exp(middle) / spread) < budget { &mut low } else { &mut high } = middle;
        }
        strength = libm::exp(low) / spread;
    }
    let complete = |(counted, row): (&Counted, &Row)| {
        let mut shares: Vec<f64> = counted.tilted(strength).take(row.cells.len()).collect();
        // In a long-run average, even the rounding in a row's sum would count as a way out.
        let rest = row.unseen.map(|_| 1.0 - shares.iter().sum::<f64>()).filter(|&rest| rest > 1e-12);
        shares.push(rest.unwrap_or(0.0));
        let total: f64 = shares.iter().sum();
        shares.iter().map(|share| share / total).collect()
    };
    counted.iter().zip(rows).map(complete).collect()
}

/// A row as counts.
struct Counted {
    total: f64,
    /// Each outcome's count, and how far its slope lies below the row's greatest.
    cells: Vec<(f64, f64)>,
}

impl Counted {
    fn new(row: &Row, is_corrected: bool) -> Self {
        let top = row.cells.iter().map(|cell| cell.1).chain(row.unseen).fold(f64::NEG_INFINITY, f64::max);
        let mut cells: Vec<_> = row.cells.iter().map(|&(p, slope)| (row.tries * p, top - slope)).collect();
        cells.extend(row.unseen.filter(|_| is_corrected).map(|slope| (CORRECTION, top - slope)));
        Self { total: cells.iter().map(|cell| cell.0).sum(), cells }
    }

    fn tilted(&self, strength: f64) -> impl Iterator<Item = f64> {
        // The sum falls and is convex in the level, so Newton's method from the left never overshoots.
        let mut level = self.cells.iter().map(|&(count, gap)| count - strength * gap).fold(0.0, f64::max);
        for _ in 0..100 {
            let terms = self.cells.iter().map(|&(count, gap)| (count, 1.0 / (level + strength * gap)));
            let (sum, slope) = terms.fold((0.0, 0.0), |sums, (n, x)| (sums.0 + n * x, sums.1 + n * x * x));
            if sum <= 1.0 + 1e-13 {
                break;
            }
            level += sum * (sum - 1.0) / slope;
        }
        self.cells.iter().map(move |&(count, gap)| count / (level + strength * gap))
    }

    fn cost(&self, strength: f64) -> f64 {
        self.tilted(strength)
            .zip(&self.cells)
            .map(|(q, &(count, _))| count * log(count / self.total / q))
            .sum()
    }
}

/// The greatest share that `hits` in `tries` allow.
pub(super) fn greatest_share(hits: f64, tries: f64, budget: f64) -> f64 {
    let misses = 1.0 - hits / tries;
    let cells = [(misses, 0.0), (1.0 - misses, 1.0)].into_iter().filter(|cell| cell.0 > 0.0).collect();
    if misses == 0.0 { 1.0 } else { 1.0 - tilt(&[Row { tries, cells, unseen: Some(1.0) }], budget)[0][0] }
}

/// The greatest mean that a sample of `numbers` allows, if a number that never came can be as great as `unseen`.
pub(super) fn greatest_mean(numbers: impl Iterator<Item = f64>, unseen: f64, budget: f64) -> f64 {
    let mut numbers: Vec<f64> = numbers.collect();
    numbers.sort_unstable_by(f64::total_cmp);
    let tries = numbers.len() as f64;
    let cells = numbers.chunk_by(|a, b| a == b).map(|equal| (equal.len() as f64 / tries, equal[0])).collect();
    let rows = [Row { tries, cells, unseen: Some(unseen) }];
    let worth = rows[0].cells.iter().map(|cell| cell.1).chain([unseen]);
    tilt(&rows, budget)[0].iter().zip(worth).map(|(share, number)| share * number).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Clopper and Pearson's upper limit leaves a chance of 2.5% for so few hits.
    #[test]
    fn a_share_gets_nearly_the_exact_binomial_limit() {
        for (hits, tries) in [(0, 10), (0, 100_000), (1, 50), (3, 1000), (16, 32), (500, 2000)] {
            let (p, n) = (greatest_share(hits.into(), tries.into(), 1.96 * 1.96 / 2.0), f64::from(tries));
            let log_choose =
                |k: f64| libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
            let chance = |k: f64| (log_choose(k) + k * p.ln() + (n - k) * (1.0 - p).ln()).exp();
            let tail: f64 = (0..=hits).map(f64::from).map(chance).sum();
            assert!((0.018..0.042).contains(&tail), "{hits} of {tries}: {p} leaves {tail}");
        }
    }
}

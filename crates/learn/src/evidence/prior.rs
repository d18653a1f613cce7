//! The Dirichlet prior on the outputs of a row, and the evidence that two rows are one.

use crate::corpus::Corpus;
use crate::tree::{self, Tree};

/// The masses from which the data picks one.
const CONCENTRATIONS: [f64; 6] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0];
/// How many nodes of the tree, from the top, take part in that.
const FITTED_NODES: usize = 20_000;

/// Spreads a mass over the outputs of each stimulus, by the square roots of their frequencies.
pub(super) struct Prior {
    pub concentration: f64,
    /// Each symbol's part of the mass.
    pub masses: Vec<f64>,
}

impl Prior {
    /// The prior whose concentration explains the rows of `tree` best.
    pub fn fit(tree: &Tree) -> Self {
        let shares = shares(tree.corpus);
        let mut scores = [0.0; CONCENTRATIONS.len()];
        let mut buffer = Vec::new();
        for node in tree.stored_nodes().take(FITTED_NODES) {
            for row in tree::rows(tree.corpus, tree.branches(node, &mut buffer)) {
                let total = tree::total(row);
                if total == 1 || shares[row[0].symbol as usize] == 1.0 {
                    continue;
                }
                for (score, mass) in scores.iter_mut().zip(CONCENTRATIONS) {
                    let cells = row.iter().map(|b| log_rising(mass * shares[b.symbol as usize], b.count));
                    *score += cells.sum::<f64>() - log_rising(mass, total);
                }
            }
        }
        // Without any evidence all scores are 0, and the middle of the range stays.
        let best = (0..scores.len()).fold(2, |best, i| if scores[i] > scores[best] { i } else { best });
        let concentration = CONCENTRATIONS[best];
        Self { concentration, masses: shares.into_iter().map(|share| share * concentration).collect() }
    }

    /// The log Bayes factor for two rows having one distribution, as against one each.
    ///
    /// `cells` has each symbol of the first row, its count there and its count in the other row.
    #[inline]
    pub fn evidence(&self, cells: impl Iterator<Item = (u32, u32, u32)>, other_total: u32) -> f64 {
        let mut odds = Odds::default();
        let mut total = 0;
        for (symbol, count, other) in cells {
            let mass = self.masses[symbol as usize];
            if mass == self.concentration {
                return 0.0;
            }
            odds.times_rising(mass + f64::from(other), mass, count);
            total += count;
        }
        odds.times_rising(self.concentration, self.concentration + f64::from(other_total), total);
        odds.log()
    }
}

/// Each symbol's share among those of its stimulus.
fn shares(corpus: &Corpus) -> Vec<f64> {
    let mut shares = vec![0.0f64; corpus.symbols.len()];
    corpus.steps.iter().for_each(|&symbol| shares[symbol as usize] += 1.0);
    let mut rest = &mut shares[..];
    for symbols in corpus.symbols.chunk_by(|a, b| a.stimulus == b.stimulus) {
        let row;
        (row, rest) = rest.split_at_mut(symbols.len());
        let sum: f64 = row.iter().map(|count| count.sqrt()).sum();
        row.iter_mut().for_each(|count| *count = count.sqrt() / sum);
    }
    shares
}

/// ln(x (x + 1) ... (x + n − 1)).
pub(super) fn log_rising(x: f64, n: u32) -> f64 {
    if n <= FEW {
        libm::log((0..n).map(|i| x + f64::from(i)).product())
    } else {
        libm::lgamma(x + f64::from(n)) - libm::lgamma(x)
    }
}

/// Up to this many factors are multiplied out. Each is below 2³², so they cannot overflow.
const FEW: u32 = 12;

/// A product of ratios that takes a logarithm only when it nears the range of a float.
#[derive(Clone, Copy)]
pub(super) struct Odds {
    factor: f64,
    log: f64,
}

impl Default for Odds {
    fn default() -> Self {
        Self { factor: 1.0, log: 0.0 }
    }
}

impl Odds {
    #[inline]
    pub fn times(&mut self, ratio: f64) {
        self.factor *= ratio;
        if !(1e-100..1e100).contains(&self.factor) {
            *self = Self { factor: 1.0, log: self.log() };
        }
    }

    /// Multiplies by the ratio of two rising factorials of `n` terms.
    #[inline]
    fn times_rising(&mut self, above: f64, below: f64, n: u32) {
        if n <= FEW {
            let terms =
                (0..n).map(f64::from).fold((1.0, 1.0), |(a, b), i| (a * (above + i), b * (below + i)));
            self.times(terms.0 / terms.1);
        } else if above != below {
            self.log += log_rising(above, n) - log_rising(below, n);
        }
    }

    /// Whether the product is below `floor`, which is between 1e-100 and 1, or 0.
    #[inline]
    pub fn below(self, floor: f64) -> bool {
        if self.log == 0.0 { self.factor < floor } else { self.log < 0.0 && floor > 0.0 }
    }

    #[inline]
    pub fn log(self) -> f64 {
        self.log + libm::log(self.factor)
    }
}

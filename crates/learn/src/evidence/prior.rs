//! The Dirichlet prior on the outputs of a row, and the evidence that two rows are one.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::odds::{Odds, log_rising};
use crate::corpus::Corpus;
use crate::tree::{self, Tree};

/// The data picks each stimulus's concentration from this many, in equal ratios,
const CHOICES: usize = 6;
/// from this one, for rows that have a single output,
const LEAST: f64 = 0.03;
/// to this one or the number of outputs, for rows that are all alike.
const GREATEST: f64 = 10.0;
/// The choice without any evidence: a concentration near 1.
const USUAL: usize = 3;
/// A stimulus with more outputs than this starts from the greatest concentration instead, or each
/// output that a row has not yet shown would look like a new state.
const WIDE: usize = 64;
/// How many nodes of the tree, from the top, take part in the choice.
const FITTED_NODES: usize = 20_000;

/// Spreads a mass, the concentration, over the outputs of each stimulus by the square roots of
/// their frequencies.
pub(super) struct Prior {
    /// For each symbol, its part of the mass and the whole.
    pub masses: Vec<(f64, f64)>,
}

impl Prior {
    /// Picks the concentrations that explain the rows of `tree` best. A stimulus pays one unit of
    /// log-likelihood for each step away from the choice that is best for all together.
    pub fn fit(tree: &Tree) -> Self {
        let corpus = tree.corpus;
        let stimuli = corpus.symbols.chunk_by(|a, b| a.stimulus == b.stimulus);
        let widths: Vec<usize> = stimuli.map(<[_]>::len).collect();
        let shares = shares(corpus, &widths);
        let scores = scores(tree, &widths, &shares);

        let overall = best(|choice| scores.values().map(|scores| scores[choice]).sum());
        let mut masses = Vec::with_capacity(shares.len());
        for (&width, stimulus) in widths.iter().zip(0..) {
            let centre = if width > WIDE { CHOICES - 1 } else { overall };
            let own =
                |scores: &[f64; CHOICES]| best(|choice| scores[choice] - choice.abs_diff(centre) as f64);
            let whole = concentration(scores.get(&stimulus).map_or(centre, own), width);
            masses.extend(shares[masses.len()..][..width].iter().map(|share| (share * whole, whole)));
        }
        Self { masses }
    }

    /// The Bayes factor for two rows having one distribution, as against one each.
    ///
    /// `cells` has each symbol of the first row, its count there and its count in the other row.
    #[inline]
    pub fn evidence(&self, cells: impl Iterator<Item = (u32, u32, u32)>, other_total: u32) -> Odds {
        let mut odds = Odds::default();
        let (mut total, mut whole) = (0, 1.0);
        for (symbol, count, other) in cells {
            let mass;
            (mass, whole) = self.masses[symbol as usize];
            if mass == whole {
                return odds;
            }
            odds.times_rising(mass + f64::from(other), mass, count);
            total += count;
        }
        odds.times_rising(whole, whole + f64::from(other_total), total);
        odds
    }
}

fn concentration(choice: usize, width: usize) -> f64 {
    LEAST * libm::pow(GREATEST.max(width as f64) / LEAST, choice as f64 / (CHOICES - 1) as f64)
}

fn best(score: impl Fn(usize) -> f64) -> usize {
    (0..CHOICES).fold(USUAL, |best, choice| if score(choice) > score(best) { choice } else { best })
}

/// Each symbol's share among those of its stimulus.
fn shares(corpus: &Corpus, widths: &[usize]) -> Vec<f64> {
    let mut counts = vec![0u32; corpus.symbols.len()];
    corpus.steps.iter().for_each(|&symbol| counts[symbol as usize] += 1);
    let mut shares = Vec::with_capacity(counts.len());
    for &width in widths {
        let roots = counts[shares.len()..][..width].iter().map(|&count| f64::from(count).sqrt());
        let sum: f64 = roots.clone().sum();
        shares.extend(roots.map(|root| root / sum));
    }
    shares
}

/// For each stimulus with any evidence, the log marginal likelihood of its rows under each choice.
fn scores(tree: &Tree, widths: &[usize], shares: &[f64]) -> BTreeMap<u32, [f64; CHOICES]> {
    let (mut scores, mut buffer) = (BTreeMap::new(), Vec::new());
    let mut concentrations = FxHashMap::default();
    for node in tree.stored_nodes().take(FITTED_NODES) {
        for row in tree::rows(tree.corpus, tree.branches(node, &mut buffer)) {
            let (stimulus, total) = (tree.corpus.symbol(row[0].symbol).stimulus, tree::total(row));
            let width = widths[stimulus as usize];
            if total == 1 || width == 1 {
                continue;
            }
            let wholes: &[f64; CHOICES] = concentrations
                .entry(width)
                .or_insert_with(|| std::array::from_fn(|i| concentration(i, width)));
            for (score, &whole) in scores.entry(stimulus).or_insert([0.0; CHOICES]).iter_mut().zip(wholes) {
                let cells =
                    row.iter().map(|cell| log_rising(whole * shares[cell.symbol as usize], cell.count));
                *score += cells.sum::<f64>() - log_rising(whole, total);
            }
        }
    }
    scores
}

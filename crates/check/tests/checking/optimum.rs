//! Helpers for the objectives whose schedulers are judged on their chains.

use crate::common::{Plain, bounds, induced, objective};
use mdpcheck_check::{Bounds, Settings};
use mdpcheck_model::Model;

pub type Matrix = Vec<Vec<f64>>;

/// For each pair of states of `chain`, the long-run share of the second in runs from the first.
/// Squaring the lazy chain 60 times is as good as the limit.
pub fn limit(chain: &Plain) -> Matrix {
    let n = chain.a.len();
    let mut matrix = vec![vec![0.0; n]; n];
    for (state, row) in matrix.iter_mut().enumerate() {
        row[state] = 0.5;
        chain.choices[state][0].1.iter().for_each(|&(target, p)| row[target] += p / 2.0);
    }
    for _ in 0..60 {
        let square = |row: &Vec<f64>| {
            let row: Vec<f64> = (0..n).map(|j| (0..n).map(|k| row[k] * matrix[k][j]).sum()).collect();
            let total: f64 = row.iter().sum();
            row.iter().map(|p| p / total).collect()
        };
        matrix = matrix.iter().map(square).collect();
    }
    matrix
}

pub fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], v| [least.min(v), most.max(v)])
}

/// Checks the minimum and the maximum, and that their schedulers attain them. A value that may
/// be a difference needs only an absolute precision of `floor`.
#[track_caller]
pub fn assert_optimal(model: &Model, query: &str, [least, most]: [f64; 2], floor: f64, seed: u64) {
    for (direction, expected) in [("min", least), ("max", most)] {
        let property = query.replacen("=?", &format!("{direction}=?"), 1);
        let context = format!("seed {seed}, {property}, expected {expected}");
        let (Bounds { lower, upper }, slack) =
            (bounds(model, &property), 1e-11 * expected.abs() + floor * 1e-3);
        assert!(lower - slack <= expected && expected <= upper + slack, "{context}: [{lower}, {upper}]");
        assert!(upper - lower <= 1e-6 * lower.abs() + floor, "{context}: [{lower}, {upper}]");
        let (settings, root) = (&Settings::default(), model.initial()[0]);
        let (optimal, _) = objective(model, &property).optimise(model.mdp(), &[root], settings).unwrap();
        let on_chain = bounds(&induced(model, &property), query).value();
        for attained in [on_chain, optimal.attained(model.mdp(), root, settings).unwrap()] {
            assert!((attained - expected).abs() <= 2e-6 * expected.abs() + floor, "{context}: {attained}");
        }
    }
}

//! `multi` against mixtures of enumerated schedulers, and against what its own schedulers attain.

use crate::common::{Plain, answer, ask, bounds, formula};
use mdpcheck_check::{Bounds, Enclosed};
use mdpcheck_model::Model;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// With `b` absorbing, mixtures of memoryless schedulers achieve all that can be for `F b` and `C`.
fn absorbing(seed: u64) -> Plain {
    let mut plain = Plain::random(seed);
    for state in (0..plain.b.len()).filter(|&state| plain.b[state]) {
        (plain.choices[state], plain.state_rewards[state]) = (vec![(0.0, vec![(state, 1.0)])], 0.0);
    }
    plain
}

/// The probability of `F b` and the total reward of each memoryless scheduler.
fn points(plain: &Plain) -> Vec<[f64; 2]> {
    let point = |chain: Plain| {
        ["Pmax=? [F b]", "Rmax=? [C]"].map(|property| bounds(&chain.model(), property).value())
    };
    let mut points: Vec<_> = plain.chains().map(point).collect();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points.dedup();
    points
}

/// The least second coordinate of a mixture whose first is at least `bound`.
fn least(points: &[[f64; 2]], bound: f64) -> Option<f64> {
    let enough = points.iter().filter(|point| point[0] >= bound - 1e-11);
    let mixed = enough.clone().flat_map(|high| {
        let lower = points.iter().filter(move |low| low[0] < bound - 1e-11 && (low[1] + high[1]).is_finite());
        lower.map(move |low| low[1] + (high[1] - low[1]) * (bound - low[0]) / (high[0] - low[0]))
    });
    enough.map(|point| point[1]).chain(mixed).reduce(f64::min)
}

#[track_caller]
fn assert_near(Bounds { lower, upper }: Bounds, expected: f64, context: &str) {
    let slack = 1e-9 * expected.abs().clamp(1.0, 1e9);
    let tight = lower == upper || upper - lower <= 1e-6 * lower.abs().max(1e-3);
    assert!(
        tight && lower - slack <= expected && expected <= upper + slack,
        "{context}: {expected} in [{lower}, {upper}]"
    );
}

fn value(model: &Model, property: &str) -> Enclosed {
    answer(model, property).unwrap_or_else(|error| panic!("{property}: {error}")).value
}

#[test]
fn optima_and_verdicts_are_those_of_the_best_mixture() {
    let (mut mixed, mut infinite, mut infeasible) = (0, 0, 0);
    for seed in 0..400 {
        let plain = absorbing(seed);
        let (model, points) = (plain.model(), points(&plain));
        let (low, high) = (points[0][0], points[points.len() - 1][0]);
        // The greatest probability is met exactly, where it is a short decimal.
        let exact = Some((high * 1e4).round() / 1e4).filter(|rounded| (rounded - high).abs() < 1e-13);
        for bound in [0.0, 0.3, 0.83, 1.0, low + 0.77 * (high - low) * f64::from(high - low > 1e-3) - 1e-4]
            .into_iter()
            .chain(exact)
        {
            let bound = bound.max(0.0);
            let property = format!("multi(Rmin=? [C], P>={bound} [F b])");
            match (value(&model, &property), least(&points, bound)) {
                (Enclosed::Boolean(false), None) => infeasible += 1,
                (Enclosed::Number(found), Some(expected)) => {
                    assert_near(found, expected, &format!("{seed}: {property}"));
                    infinite += usize::from(expected.is_infinite());
                    mixed += usize::from(
                        points.iter().all(|point| (point[1] - expected).abs() > 1e-6) && expected.is_finite(),
                    );
                    for (shift, holds) in
                        [(1e-4, true), (-1e-4, false)].into_iter().filter(|_| expected.is_finite())
                    {
                        let verdict = format!("multi(P>={bound} [F b], R<{} [C])", expected + shift);
                        assert_eq!(value(&model, &verdict), Enclosed::Boolean(holds), "{seed}: {verdict}");
                    }
                }
                other => panic!("{seed}: {property}: {other:?}"),
            }
        }
        if let Some(high) = exact {
            assert_eq!(value(&model, &format!("multi(P>{high} [F b])")), Enclosed::Boolean(false), "{seed}");
        }
    }
    assert!(mixed > 20 && infinite > 20 && infeasible > 20, "{mixed}, {infinite} and {infeasible}");
}

#[test]
fn a_curve_has_attained_corners_and_no_scheduler_beyond_it() {
    let mut bent = 0;
    for seed in 0..600 {
        let plain = absorbing(seed);
        let points: Vec<_> = points(&plain).into_iter().filter(|point| point[1].is_finite()).collect();
        if points.is_empty() {
            continue;
        }
        let curve =
            ask(&plain.model(), "multi(Pmax=? [F b], Rmin=? [C])", |checker, p| checker.curve(p)).unwrap();
        let corners: Vec<_> = curve.corners.iter().map(|corner| corner.map(Bounds::value)).collect();
        for (corner, point) in curve.corners.iter().zip(&corners) {
            assert_near(corner[1], least(&points, point[0]).unwrap(), &seed.to_string());
        }
        assert!(
            points.iter().all(|point| least(&corners, point[0] - 1e-9).unwrap() <= point[1] + 1e-6),
            "{seed}"
        );
        bent += usize::from(corners.len() > 1);
    }
    assert!(bent > 20, "{bent}");
}

#[test]
fn schedulers_attain_what_is_promised_for_any_formulas_and_signs() {
    let (mut randomised, mut attained) = (0, 0);
    for seed in 0..500 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let model = Plain::random(seed).with_losses(0.3, seed).model();
        let (first, second) = (formula(rng, 2), formula(rng, 2));
        let (letter, path) = if seed % 2 == 0 { ("P", first.as_str()) } else { ("R", "C<=3") };
        let [direction, op] = [["min", "max"], ["<=", ">="]].map(|words| words[rng.random_range(0..2)]);
        let [low, high] = ["min", "max"].map(|end| bounds(&model, &format!("P{end}=? [{second}]")).value());
        let (asked, bound) = (format!("{letter}{direction}=? [{path}]"), low.midpoint(high));

        // A bound that every scheduler meets changes nothing.
        let free = bounds(&model, &format!("multi({asked}, P>=0 [{second}])"));
        assert_near(free, bounds(&model, &asked).value(), &format!("{seed}: {asked}"));
        let both = value(&model, &format!("Pmax>=1 [({first}) & !({second})]"));
        assert_eq!(value(&model, &format!("multi(P>=1 [{first}], P<=0 [{second}])")), both, "{seed}");
        if high - low < 1e-3 {
            continue;
        }
        let property = format!("multi({asked}, P{op}{bound} [{second}])");
        let table = ask(&model, &property, |checker, property| checker.multi_scheduler(property)).unwrap();
        let chain = table.induced_chain(&model).unwrap();
        assert_near(
            bounds(&model, &property),
            bounds(&chain, &asked).value(),
            &format!("{seed}: {property}"),
        );
        let surplus = bounds(&chain, &format!("P=? [{second}]")).value() - bound;
        assert!(if op == ">=" { surplus > -1e-9 } else { surplus < 1e-9 }, "{seed}: {property}");
        (randomised, attained) = (randomised + usize::from(!table.draw.is_empty()), attained + 1);
    }
    assert!(randomised > 15 && attained > 50, "{randomised} of {attained}");
}

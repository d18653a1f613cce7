//! What only models of many states, or slow work, bring into play.

use std::sync::Mutex;

use mdpcheck_check::{Bounds, Enclosed};
use mdpcheck_model::NO_PROGRESS;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::common::{Choice, Plain, assert_encloses, bounds, build_source, check_source, with_checker};

/// Steps mostly go to near states, so that changes spread slowly. Some distributions repeat.
fn band(states: usize, seed: u64) -> Plain {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let choice = |state: usize, rng: &mut ChaCha8Rng| {
        let (length, spread) = ([1, 1, 1, 2, 2, 3, 4, 7][rng.random_range(0..8)], rng.random_range(1..4));
        let weights: Vec<f64> = (0..length).map(|_| f64::from(rng.random_range(1..=spread))).collect();
        let total: f64 = weights.iter().sum();
        let row =
            weights.iter().map(|w| ((state + states - 20 + rng.random_range(0..90)) % states, w / total));
        let row: Vec<_> = row.collect();
        // A free step only goes forwards or stays, which keeps an amount's equations free of cycles.
        let may_be_free = row.iter().all(|&(target, _)| target >= state);
        (f64::from(rng.random_range(u32::from(!may_be_free)..4)), row)
    };
    Plain {
        choices: (0..states).map(|s| (0..rng.random_range(1..5)).map(|_| choice(s, rng)).collect()).collect(),
        state_rewards: vec![0.0; states],
        a: (0..states).map(|state| state < 99 || rng.random_bool(0.98)).collect(),
        b: (0..states).map(|state| state > states / 3 && rng.random_bool(0.03)).collect(),
    }
}

fn mean((_, row): &Choice, values: &[f64]) -> f64 {
    row.iter().map(|&(target, p)| p * values[target]).sum()
}

type Best = fn(f64, f64) -> f64;
const DIRECTIONS: [(&str, Best); 2] = [("min", f64::min), ("max", f64::max)];

#[test]
fn step_bounds_match_plain_backward_induction_on_any_number_of_threads() {
    for (seed, states) in [(0, 700), (1, 1100), (2, 9000)] {
        let (plain, steps) = (band(states, seed), 30 + states / 50);
        let model = plain.model();
        for (direction, best) in DIRECTIONS {
            let induce = |last: Vec<f64>, value: &dyn Fn(usize, &Choice, &[f64]) -> f64| {
                let step = |later: Vec<f64>, _| {
                    let each =
                        |s: usize| plain.choices[s].iter().map(|c| value(s, c, &later)).reduce(best).unwrap();
                    (0..states).map(each).collect()
                };
                (0..steps).fold(last, step)[0]
            };
            let until = |s: usize, choice: &Choice, later: &[f64]| match plain.a[s] && !plain.b[s] {
                true => mean(choice, later),
                false => f64::from(plain.b[s]),
            };
            let reached = induce(plain.b.iter().map(|&b| f64::from(b)).collect(), &until);
            let earned = induce(vec![0.0; states], &|_, choice, later| choice.0 + mean(choice, later));
            for (property, expected) in [
                (format!("P{direction}=? [a U<={steps} b]"), reached),
                (format!("R{direction}=? [C<={steps}]"), earned),
            ] {
                let [one, three] = [1, 3].map(|threads| {
                    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                    pool.install(|| bounds(&model, &property))
                });
                assert_eq!(one, three);
                assert_encloses(one, expected, &format!("seed {seed}, {property}"));
            }
        }
    }
}

#[test]
fn reward_bounds_match_value_iteration_for_each_amount() {
    for seed in 0..4 {
        let (plain, limit) = (band(300, seed), 40);
        for (direction, best) in DIRECTIONS {
            let mut values: Vec<Vec<f64>> = Vec::new();
            for left in 0..=limit {
                values.push(plain.b.iter().map(|&b| f64::from(b)).collect());
                for s in (0..300).rev().filter(|&s| plain.a[s] && !plain.b[s]) {
                    // A free self-loop needs more than one round.
                    for _ in
                        0..if plain.choices[s].iter().any(|c| c.1.iter().any(|t| t.0 == s)) { 200 } else { 1 }
                    {
                        let rest = |choice: &Choice| usize::checked_sub(left, choice.0 as usize);
                        let each = plain.choices[s]
                            .iter()
                            .map(|c| rest(c).map_or(0.0, |rest| mean(c, &values[rest])));
                        values[left][s] = each.reduce(best).unwrap();
                    }
                }
            }
            let property = format!("P{direction}=? [a U{{1}}<={limit} b]");
            assert_encloses(
                bounds(&plain.model(), &property),
                values[limit][0],
                &format!("seed {seed}, {property}"),
            );
        }
    }
}

/// A round has 6,000 steps. It ends well with 1/2 and badly with 9/20, or else starts again.
#[test]
fn a_long_cycle_that_is_seldom_taken_is_solved() {
    let source = "mdp module m x:[0..6002];
        [] x<6000 -> (x'=x+1); [] x<5999 -> 0.5:(x'=x+2) + 0.5:(x'=x+1);
        [] x=6000 -> 0.5:(x'=6001) + 0.45:(x'=6002) + 0.05:(x'=0); endmodule rewards true:1; endrewards";
    for (property, expected) in [("Pmin=? [F x=6001]", 0.5 / 0.95), ("Rmax=? [F x>6000]", 6001.0 / 0.95)] {
        let Enclosed::Number(found) = check_source(source, property).unwrap().value else { panic!() };
        assert_encloses(found, expected, property);
    }
}

/// A fair walk from 900 reaches 3,000 before 0 with the chance 0.3, and takes 900 · 2,100 steps.
#[test]
fn the_bounds_so_far_hold_the_value() {
    let source =
        "dtmc module m x:[0..3000] init 900; [] x>0 & x<3000 -> 0.5:(x'=x+1) + 0.5:(x'=x-1); endmodule
        rewards \"t\" true:1; endrewards";
    let built = build_source(source).unwrap();
    for (property, truth) in [
        ("P=? [F x=3000]", Some(0.3)),
        ("P=? [G x<3000]", Some(0.7)),
        ("P>=0.6 [F x=0]", Some(0.7)),
        ("P=? [F G x=0]", Some(0.7)),
        ("S=? [x=3000]", Some(0.3)),
        ("R=? [F x=0 | x=3000]", Some(900.0 * 2100.0)),
        ("R=? [C<=2000]", Some(2000.0)),
        ("P=? [F<=900 x=0]", Some(0.5f64.powi(900))),
        ("P=? [F{\"t\"}<=900 x=0]", Some(0.5f64.powi(900))),
        // Here the solver's value is not the property's.
        ("1 - P=? [F x=3000]", None),
        ("P=? [F x=3000 || F x=1500]", None),
        ("P=? [F>=5 x=3000]", None),
    ] {
        let told = Mutex::new(Vec::<Bounds>::new());
        let tell = |bounds| told.lock().unwrap().push(bounds);
        with_checker(&built.model, built.definitions.clone(), property, |checker, property| {
            checker.check_telling(property, NO_PROGRESS, Some(&tell))
        })
        .unwrap();
        let told = told.into_inner().unwrap();
        assert_eq!(told.is_empty(), truth.is_none(), "{property}");
        for (bounds, truth) in told.iter().zip(truth.iter().cycle()) {
            assert!(bounds.lower <= *truth && *truth <= bounds.upper, "{property}: {bounds:?}");
        }
    }
}

/// The poor choice costs 1e295 a step for some 1e14 steps, which is beyond a double. The good one costs 1e296.
#[test]
fn only_a_value_that_is_too_large_is_an_overflow() {
    let source = "mdp module m s:[0..3]; [poor] s=0 -> (s'=1); [poor] s=1 -> 1-2e-14:(s'=0) + 2e-14:(s'=3);
        [good] s<2 -> 0.5:(s'=2) + 0.5:(s'=3); [back] s=2 -> (s'=0); [back] s=2 -> (s'=1); [back] s<2 -> (s'=2);
        endmodule rewards [poor] true:1e295; [good] true:5e295; [back] s<2:1e296; endrewards";
    let Enclosed::Number(least) = check_source(source, "Rmin=? [F s=3]").unwrap().value else { panic!() };
    assert_encloses(least, 1e296, "two good steps on average");
    let endless =
        "dtmc module m s:[0..2]; [] s=0 -> (s'=1); [] s=1 -> 1e-15:(s'=2) + 1-1e-15:(s'=0); endmodule
        rewards s=0:1e300; endrewards";
    assert!(check_source(endless, "R=? [F s=2]").unwrap_err().to_string().contains("too large for a double"));
}

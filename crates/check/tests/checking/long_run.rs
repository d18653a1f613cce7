//! Long-run averages and discounted sums, which schedulers without memory attain.

use mdpcheck_check::{Bounds, Enclosed};

use crate::common::{Choice, Plain, assert_encloses, bounds, check_source};
use crate::optimum::{assert_optimal, extremes, limit};

fn reward(chain: &Plain, state: usize) -> f64 {
    chain.state_rewards[state] + chain.choices[state][0].0
}

/// The least and the greatest share of `a`, and the same of the mean reward.
fn averages(plain: &Plain) -> [[f64; 2]; 2] {
    let each: Vec<[f64; 2]> = (plain.chains())
        .map(|chain| {
            let shares = limit(&chain).swap_remove(0);
            let mean = |of: &dyn Fn(usize) -> f64| shares.iter().enumerate().map(|(s, p)| p * of(s)).sum();
            [mean(&|s| f64::from(chain.a[s])), mean(&|s| reward(&chain, s))]
        })
        .collect();
    [0, 1].map(|which| extremes(each.iter().map(|values| values[which])))
}

#[test]
fn averages_match_enumeration() {
    for seed in 0..500 {
        let losses = [0.0, 0.5, 1.0][seed as usize % 3];
        let plain = Plain::random(seed).with_losses(losses, seed);
        let ([shares, means], model) = (averages(&plain), plain.model());
        assert_optimal(&model, "S=? [a]", shares, 0.0, seed);
        assert_optimal(&model, "R=? [S]", means, if losses == 0.5 { 1e-8 } else { 0.0 }, seed);
        for (property, expected) in [("Smin=? [a]", shares[0]), ("Smax=? [a]", shares[1])] {
            assert_eq!(
                bounds(&model, property) == Bounds::exactly(1.0),
                expected > 1.0 - 1e-12,
                "seed {seed}"
            );
        }
    }
}

/// Each step nearly always only goes to a twin of its state and back. That keeps the shares, but
/// stalls iteration, and from 1e-17 on doubles cannot tell the choices apart.
#[test]
fn stiff_averages_match_enumeration() {
    for seed in 0..200 {
        let (plain, pace) = (Plain::random(seed), [1e-4, 1e-9, 1e-30][seed as usize % 3]);
        let n = plain.a.len();
        let slow = |s: usize, (_, row): &Choice| {
            let row = row.iter().map(|&(t, p)| (n + t, p * pace));
            (0.0, row.chain([(n + s, 1.0 - pace)]).collect())
        };
        let choices = (0..n).map(|s| plain.choices[s].iter().map(|choice| slow(s, choice)).collect());
        let stiff = Plain {
            choices: choices.chain((0..n).map(|s| vec![(0.0, vec![(s, 1.0)])])).collect(),
            state_rewards: vec![0.0; 2 * n],
            a: plain.a.repeat(2),
            b: plain.b.repeat(2),
        };
        assert_optimal(&stiff.model(), "S=? [a]", averages(&plain)[0], 0.0, seed);
    }
}

#[test]
fn a_tiny_share_keeps_its_relative_precision() {
    let queue = |kind: &str, more: &str| {
        format!(
            "{kind} module m x:[0..60]; [] true -> 1/4:(x'=min(x+1,60)) + 3/4:(x'=max(x-1,0)); {more} endmodule"
        )
    };
    let faster = "[] true -> 1/5:(x'=min(x+1,60)) + 4/5:(x'=max(x-1,0));";
    for (source, property, ratio) in [
        (queue("dtmc", ""), "S=? [x=60]", 3f64),
        (queue("mdp", faster), "Smax=? [x=60]", 3.0),
        (queue("mdp", faster), "LRAmin=? [x=60]", 4.0),
    ] {
        let Enclosed::Number(found) = check_source(&source, property).unwrap().value else { panic!() };
        assert_encloses(found, (ratio - 1.0) / (ratio.powi(61) - 1.0), property);
    }
}

#[test]
fn thresholds_on_a_periodic_chain() {
    let ring = "dtmc const double p = 0.5; module m S:[0..2]; [] true -> (S'=mod(S+1,3)); endmodule";
    for (property, holds) in [
        ("S>0.33 [S=0]", true),
        ("S>=1-p/2 [S>0]", false),
        ("S>=1 [S<3]", true),
        ("S<1 [S>0]", true),
        ("S>0 [S>2]", false),
        ("P>=1 [S<1 U[1,2] S=1]", true),
    ] {
        assert_eq!(check_source(ring, property).unwrap().value, Enclosed::Boolean(holds), "{property}");
    }
}

#[test]
fn discounted_sums_match_backward_induction() {
    for seed in 0..300 {
        let losses = [0.0, 0.5, 1.0][seed as usize % 3];
        let plain = Plain::random(seed).with_losses(losses, seed);
        let sum = |steps: usize, best: fn(f64, f64) -> f64| {
            let step = |later: Vec<f64>, _| {
                let of_choice = |(reward, row): &Choice| {
                    reward + 0.8 * row.iter().map(|&(t, p)| p * later[t]).sum::<f64>()
                };
                let of_state = |s: usize| plain.choices[s].iter().map(of_choice).reduce(best).unwrap();
                (0..later.len()).map(|s| plain.state_rewards[s] + of_state(s)).collect()
            };
            (0..steps).fold(vec![0.0; plain.a.len()], step)[0]
        };
        for (query, steps) in [("R=? [Cdiscount=0.8]", 300), ("R=? [C<=4 discount=4/5]", 4)] {
            let expected = [sum(steps, f64::min), sum(steps, f64::max)];
            assert_optimal(&plain.model(), query, expected, if losses == 0.5 { 1e-7 } else { 0.0 }, seed);
        }
    }
}

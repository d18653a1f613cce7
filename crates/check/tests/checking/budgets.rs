//! Reward bounds, against unfolding all histories.

use mdpcheck_check::{Enclosed, Settings};
use mdpcheck_model::{Earnings, IdVec, MdpBuilder, Model, Sample, StateId};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::common::{Plain, answer, assert_encloses, bounds, check_source, objective};
use crate::optimum::assert_optimal;

/// The optimum of `a U b` with a sum in `range`, by value iteration on (state, sum so far).
fn until(plain: &Plain, range: std::ops::RangeInclusive<usize>, best: fn(f64, f64) -> f64) -> f64 {
    const BEYOND: usize = 8;
    let mut values = vec![vec![0.0; plain.a.len()]; BEYOND + 1];
    for spent in (0..=BEYOND).rev() {
        for _ in 0..20_000 {
            let before = values[spent].clone();
            for s in 0..plain.a.len() {
                let each = plain.choices[s].iter().map(|(reward, row)| {
                    let later = &values[BEYOND.min(spent + (reward + plain.state_rewards[s]) as usize)];
                    row.iter().map(|&(t, p)| p * later[t]).sum()
                });
                let going_on = if plain.a[s] { each.reduce(best).unwrap() } else { 0.0 };
                values[spent][s] = if plain.b[s] && range.contains(&spent) { 1.0 } else { going_on };
            }
            if values[spent] == before {
                break;
            }
        }
    }
    values[0][0]
}

#[test]
fn whole_and_decimal_costs_match_value_iteration() {
    for seed in 0..400 {
        let plain = Plain::random(seed);
        let mut tenths = plain.clone();
        let of_choices = tenths.choices.iter_mut().flatten().map(|(reward, _)| reward);
        of_choices.chain(&mut tenths.state_rewards).for_each(|reward| *reward *= 0.1);
        for (whole, decimal, range) in [
            ("{1}<=6", "^{rew{1}<=0.6}", 0..=6),
            ("{1}<3", " rew{1}<0.3", 0..=2),
            ("{1}<=0", "{1}<0.05", 0..=0),
            ("{1}>=3", "{1}>=0.3", 3..=usize::MAX),
            ("{1}>3", "{1}>0.3", 4..=usize::MAX),
            ("{1}[2,7]", "{1}>0.1,{1}<=0.7", 2..=7),
            ("{1}=3", "{1}=0.3", 3..=3),
        ] {
            let expected = [f64::min, f64::max].map(|best| until(&plain, range.clone(), best));
            for (plain, bound) in [(&plain, whole), (&tenths, decimal)] {
                assert_optimal(&plain.model(), &format!("P=? [a U{bound} b]"), expected, 0.0, seed);
            }
        }
    }
}

#[test]
fn a_bound_on_a_reward_of_one_a_step_is_a_step_bound() {
    for seed in 0..200 {
        let model = Plain::random(seed).with_losses(0.3, seed).model();
        for (query, plain) in [
            ("P=? [G{\"steps\"}<=3 a]", "P=? [G<=3 a]"),
            ("P=? [a W{\"steps\"}[1,3] b]", "P=? [a W[1,3] b]"),
            ("P=? [F^{steps>=2,rew{\"steps\"}<5} b]", "P=? [F[2,4] b]"),
            ("R=? [C{\"steps\"}<=3]", "R=? [C<=3]"),
        ] {
            let expected = ["min=?", "max=?"].map(|which| bounds(&model, &plain.replace("=?", which)));
            let expected = expected.map(|bounds| bounds.lower.midpoint(bounds.upper));
            assert_optimal(&model, query, expected, 1e-7, seed);
        }
    }
}

/// `model` as if a log had given these `means` for its transitions.
fn learned(model: &Model, means: &[f64]) -> Model {
    let mut parts = model.parts().clone();
    let sample = |&mean: &f64| Sample { count: 2, mean, deviation: 1.0, least: 0.0, most: 2.0 * mean };
    parts.rewards[0].states = IdVec::new();
    parts.rewards[0].earnings =
        Some(Earnings { samples: means.iter().map(sample).collect(), dispersion: 1.0 });
    parts.build().unwrap()
}

#[test]
fn learned_costs_count_for_each_transition() {
    fn unfold(model: &Model, means: &[f64], state: StateId, left: f64, best: fn(f64, f64) -> f64) -> f64 {
        let mdp = model.mdp();
        if left < 0.0 || model.label("b").unwrap()[state] {
            return f64::from(left >= 0.0);
        }
        let each = mdp.choices(state).map(|choice| {
            let branches = mdp.distribution(choice).zip(&means[mdp.transitions(choice)]);
            branches.map(|((target, p), cost)| p * unfold(model, means, target, left - cost, best)).sum()
        });
        each.reduce(best).unwrap()
    }
    for seed in 0..150 {
        let (model, rng) = (Plain::random(seed).model(), &mut ChaCha8Rng::seed_from_u64(seed));
        let means: Vec<f64> =
            (0..model.mdp().transition_count()).map(|_| rng.random_range(8e4..2e5)).collect();
        let (model, query) = (learned(&model, &means), "P=? [F{1}<=5*86400 b]");
        let expected =
            [f64::min, f64::max].map(|best| unfold(&model, &means, StateId::FIRST, 432_000.0, best));
        assert_optimal(&model, query, expected, 0.0, seed);
        assert!(answer(&model, &query.replace("=?", ">0")).unwrap().notes[0].contains("counts at its mean"));
    }
}

#[test]
fn a_policy_that_mixes_choices_pays_the_cost_of_each() {
    let choices = vec![vec![(1.0, vec![(1, 1.0)]), (3.0, vec![(1, 1.0)])], vec![(0.0, vec![(1, 1.0)])]];
    let model =
        Plain { choices, state_rewards: vec![0.0; 2], a: vec![true; 2], b: vec![false, true] }.model();
    let (mdp, mut chain) = (model.mdp(), MdpBuilder::default());
    chain.choice([(StateId::new(1), 1.0)]).unwrap();
    assert_eq!([chain.end_state(), chain.end_state()], [Ok(false), Ok(true)]);
    let origins = mdp.states().map(|state| (state, mdp.choices(state))).collect();
    let objective = objective(&model, "Pmax=? [F{1}<=2 b]");
    let value = objective.value_on_chain(mdp, &chain.finish().unwrap(), &origins, &Settings::default());
    assert_encloses(value.unwrap(), 0.5, "half of the runs pay 3");
}

/// Each of 39 fair coins adds a square root, which makes too many sums to tell apart.
#[test]
fn costs_without_a_unit_are_enclosed() {
    let source = "dtmc module m i:[0..40]; heads:bool; [] i<40 -> 0.5:(i'=i+1)&(heads'=true) + 0.5:(i'=i+1)&(heads'=false); \
                  endmodule rewards \"c\" heads & i<40 : pow(i+1.0,0.5); endrewards";
    let half: f64 = (1..40).map(|i| f64::from(i + 1).sqrt()).sum::<f64>() / 2.0;
    // Turning all coins over swaps the sums below half of the total with those above.
    let found = check_source(source, &format!("P=? [F{{\"c\"}}<={half} i=40]")).unwrap();
    let Enclosed::Number(bounds) = found.value else { panic!("{found:?}") };
    assert!(bounds.lower <= 0.5 && 0.5 <= bounds.upper && bounds.upper - bounds.lower < 0.01, "{bounds:?}");
    assert!(found.notes[0].contains("only known to lie in"), "{found:?}");
    let error = check_source(source, &format!("P>=0.5 [F{{\"c\"}}<={half} i=40]")).unwrap_err();
    assert!(error.to_string().contains("do not settle the comparison"), "{error}");
}

#[test]
fn faulty_bounds_are_refused() {
    let model = Plain::random(1).model();
    for (property, expected) in [
        ("Pmax=? [F{1}<=-1 b]", "finite and not negative"),
        ("Pmax=? [F{1}[3,2] b]", "is empty"),
        ("Pmax=? [F{\"cost\"}<=1 b]", "no reward structure \"cost\""),
        ("Pmax=? [F{1} b]", "expected a bound"),
        ("Pmax=? [G (F{1}<=1 b)]", "must be the only temporal one"),
        ("Pmax=? [X{1}<=1 b]", "takes no step bound"),
        ("Rmax=? [F{1}<=1 b]", "takes no step bounds"),
        ("Rmax=? [C{1}>=1]", "only upper bounds"),
        ("Rmax=? [Cdiscount=1.5]", "must lie in (0,1]"),
        ("S=? [a]", "`Smin=?` or `Smax=?`"),
    ] {
        let error = answer(&model, property).unwrap_err().to_string();
        assert!(error.contains(expected), "{property}: {error}");
    }
    let mut losing = Plain::random(1);
    losing.state_rewards[0] = -9.0;
    let error = answer(&losing.model(), "Pmax=? [F{1}<=1 b]").unwrap_err().to_string();
    assert!(error.contains("never negative, but state 0"), "{error}");
}

/// Storm gives 1 here. But `a U b` fails at once in a state that has neither, whatever follows it.
#[test]
fn a_bounded_until_fails_where_neither_side_holds_at_first() {
    let source = "mdp module m s:[0..2]; [] s=0 -> (s'=1); [] s=1 -> 0.25:(s'=2) + 0.75:true; endmodule
        rewards true : 2; endrewards";
    for (left, expected) in [("s=1", 0.0), ("s<=1", 0.25)] {
        for direction in ["min", "max"] {
            let property = format!("P{direction}=? [{left} U{{1}}<=5 s=2]");
            let Enclosed::Number(found) = check_source(source, &property).unwrap().value else { panic!() };
            assert_encloses(found, expected, &property);
        }
    }
}

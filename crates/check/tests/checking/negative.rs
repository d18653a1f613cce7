//! Negative rewards on small models whose values are derived.

use crate::common::{Choice, Plain, answer, assert_encloses, bounds};
use mdpcheck_check::Enclosed;
use mdpcheck_model::Model;

const INFINITY: f64 = f64::INFINITY;

/// State 0 has the `first` choices. State 1 is the goal `b` and state 2 a hole, and both stay for
/// free. States 3 and 4 earn 1 and -1 for ever.
fn model(first: &[Choice]) -> Model {
    let mut choices = vec![first.to_vec()];
    choices.extend([0.0, 0.0, 1.0, -1.0].into_iter().zip(1..).map(|(r, s)| vec![(r, vec![(s, 1.0)])]));
    let b = (0..5).map(|state| state == 1).collect();
    Plain { choices, state_rewards: vec![0.0; 5], a: vec![true; 5], b }.model()
}

fn sure(reward: f64, target: usize) -> Choice {
    (reward, vec![(target, 1.0)])
}

#[track_caller]
fn assert_values(model: &Model, cases: &[(&str, f64)]) {
    cases.iter().for_each(|&(property, value)| assert_encloses(bounds(model, property), value, property));
}

#[track_caller]
fn assert_refused(model: &Model, property: &str, words: &str) {
    let message = answer(model, property).unwrap_err().message.to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_step_cost_and_a_prize_give_the_best_return() {
    // Trying costs 1 and wins 10 once in four times: 10 - 4. Waiting costs 1 and leads nowhere.
    let model = model(&[sure(-1.0, 0), (-1.0 + 10.0 / 4.0, vec![(0, 0.75), (1, 0.25)])]);
    let cases =
        [("Rmax=? [F b]", 6.0), ("Rmax=? [C]", 6.0), ("Rmin=? [F b]", -INFINITY), ("Rmin=? [C]", -INFINITY)];
    assert_values(&model, &cases);
    assert_values(&model, &[("Rmax=? [C<=2]", 1.5 + 0.75 * 1.5), ("Rmin=? [C<=3]", -3.0)]);
    for (property, holds) in
        [("Rmax>=5.9 [C]", true), ("R>=-100 [C]", false), ("R>-3.5 [C<=3]", true), ("Rmin<0 [C<=1]", true)]
    {
        assert_eq!(answer(&model, property).unwrap().value, Enclosed::Boolean(holds), "{property}");
    }
}

#[test]
fn a_free_way_to_miss_the_target_counts_only_in_the_total() {
    let model = model(&[sure(-1.0, 2), sure(-5.0, 1)]);
    assert_values(&model, &[("Rmax=? [F b]", -5.0), ("Rmin=? [F b]", -5.0), ("Rmax=? [C]", -1.0)]);
    assert!(answer(&model, "Rmax=? [F b]").unwrap().notes[0].contains("left out"));
    assert!(answer(&model, "Rmax=? [C]").unwrap().notes.is_empty());
}

#[test]
fn values_that_do_not_exist_are_refused() {
    let slippery = model(&[(2.0, vec![(1, 0.5), (2, 0.5)])]);
    assert_refused(&slippery, "Rmax=? [F b]", "miss the target, as by staying in state 2");
    assert_values(&slippery, &[("Rmax=? [C]", 2.0)]);

    let gamble = model(&[sure(0.0, 1), (0.0, vec![(3, 0.5), (4, 0.5)])]);
    assert_refused(&gamble, "Rmax=? [C]", "earn 1 in state 3 a for ever, but may instead earn -1 in state 4");
    assert_values(
        &model(&[sure(0.0, 3), sure(0.0, 4)]),
        &[("Rmax=? [C]", INFINITY), ("Rmin=? [C]", -INFINITY)],
    );

    let seesaw = model(&[sure(2.0, 0), sure(-3.0, 0), sure(0.0, 1)]);
    assert_refused(&seesaw, "Rmin=? [F b]", "mixes signs, earning -3 in state 0 a and 2 in state 0");
    assert_values(&seesaw, &[("Rmin=? [C<=5]", -15.0), ("Rmax=? [X true]", 2.0)]);
}

/// A scheduler can linger on this slippery line for some 9^200 steps, so nothing may rest on the
/// longest run. Going right, a run from 0 takes (n - 1/8)/0.8 steps to within 9^-n.
#[test]
fn a_gain_inside_a_slippery_loop_is_solved() {
    let n = 200;
    let slip = |s: usize, right: f64| vec![(s + 1, right), (s.saturating_sub(1), 1.0 - right)];
    // Paying the change in a state's height adds the last height less the first, which is 0.
    let height = |s: usize| if s % 10 == 5 { 3.0 } else { 0.0 };
    let step = |s, right| {
        (slip(s, right).iter().map(|&(t, p)| p * height(t)).sum::<f64>() - height(s) - 1.0, slip(s, right))
    };
    let mut choices: Vec<_> = (0..n).map(|s| vec![step(s, 0.1), step(s, 0.9)]).collect();
    choices.push(vec![sure(0.0, n)]);
    let b: Vec<_> = (0..=n).map(|s| s == n).collect();
    let model = Plain { choices, state_rewards: vec![0.0; n + 1], a: b.clone(), b }.model();
    assert_values(&model, &[("Rmax=? [F b]", -(n as f64 - 0.125) / 0.8)]);
}

/// A fair walk from the middle of a line to either end, which pays 1 for a step up and -1 for one down. Its
/// total is the expected displacement, and that is 0 whatever else a scheduler may do for free.
#[test]
fn a_value_that_cancels_gets_an_absolute_precision() {
    let n = 40;
    let walk = |s: usize| vec![(0.0, vec![(n + s, 0.5), (2 * n + s, 0.5)]), sure(0.0, s)];
    let place = |position: usize| (position + n / 2) % n;
    let mut choices: Vec<_> =
        (0..n).map(|s| if s == place(0) { vec![sure(0.0, s)] } else { walk(s) }).collect();
    choices.extend((0..n).map(|s| vec![sure(1.0, (s + 1) % n)]));
    choices.extend((0..n).map(|s| vec![sure(-1.0, (s + n - 1) % n)]));
    let labels = vec![false; 3 * n];
    let model = Plain { choices, state_rewards: vec![0.0; 3 * n], a: labels.clone(), b: labels }.model();
    for property in ["Rmax=? [C]", "Rmin=? [C]"] {
        let found = answer(&model, property).unwrap();
        let Enclosed::Number(bounds) = found.value else { panic!("{found:?}") };
        assert!(
            bounds.lower <= 0.0 && 0.0 <= bounds.upper && bounds.upper - bounds.lower < 1e-8,
            "{bounds:?}"
        );
        assert!(bounds.value() == 0.0 && found.notes[0].contains("too near 0"));
    }
    assert_eq!(answer(&model, "R>=0 [C]").unwrap().value, Enclosed::Boolean(true));
}

//! `E` and `A` against the paths themselves, each checked as a Markov chain that has no other.

use crate::common::{Plain, answer, ask, bounds, formula};
use mdpcheck_check::Enclosed;
use mdpcheck_model::StateId;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

/// Whether `formula` holds on the path through `states` whose last leads back to the one at `loop_start`.
fn holds(plain: &Plain, states: &[usize], loop_start: usize, formula: &str) -> bool {
    let next = |index: usize| if index + 1 < states.len() { index + 1 } else { loop_start };
    let lasso = Plain {
        choices: (0..states.len()).map(|index| vec![(0.0, vec![(next(index), 1.0)])]).collect(),
        state_rewards: vec![0.0; states.len()],
        a: states.iter().map(|&state| plain.a[state]).collect(),
        b: states.iter().map(|&state| plain.b[state]).collect(),
    };
    bounds(&lasso.model(), &format!("Pmax=? [ {formula} ]")).lower == 1.0
}

fn successors(plain: &Plain, state: usize) -> Vec<usize> {
    let leads_to =
        |target: &usize| plain.choices[state].iter().any(|(_, row)| row.iter().any(|(to, _)| to == target));
    (0..plain.choices.len()).filter(leads_to).collect()
}

/// Every path from the first state that closes a cycle within `most` states.
fn lassos(plain: &Plain, most: usize) -> Vec<(Vec<usize>, usize)> {
    let (mut found, mut paths) = (Vec::new(), vec![vec![0]]);
    while let Some(path) = paths.pop() {
        for next in successors(plain, path[path.len() - 1]) {
            found.extend(
                (0..path.len()).filter(|&index| path[index] == next).map(|index| (path.clone(), index)),
            );
            paths.extend((path.len() < most).then(|| [&path[..], &[next]].concat()));
        }
    }
    found
}

#[test]
fn a_witness_is_a_path_that_satisfies_the_formula_and_without_one_none_does() {
    let (mut witnessed, mut refuted) = (0, 0);
    for seed in 0..400 {
        let (plain, rng) = (Plain::random(seed), &mut ChaCha8Rng::seed_from_u64(seed));
        let (model, formula) = (plain.model(), formula(rng, 1 + seed as u32 % 3));
        let (some, all) = (format!("E [ {formula} ]"), format!("A [ !({formula}) ]"));
        let witness = ask(&model, &some, |checker, property| checker.witness(property));
        assert_eq!(witness, ask(&model, &all, |checker, property| checker.witness(property)));
        assert_eq!(answer(&model, &some).unwrap().value, Enclosed::Boolean(witness.is_some()));
        assert_eq!(answer(&model, &all).unwrap().value, Enclosed::Boolean(witness.is_none()));
        let Some(witness) = witness else {
            refuted += 1;
            assert_eq!(bounds(&model, &format!("Pmax=? [ {formula} ]")).upper, 0.0, "{seed}: {formula}");
            for (states, start) in lassos(&plain, 4) {
                assert!(!holds(&plain, &states, start, &formula), "{seed}: {formula} on {states:?}");
            }
            continue;
        };
        witnessed += 1;
        let states: Vec<usize> = witness.steps.iter().map(|(state, _)| state.index()).collect();
        let targets = states.iter().skip(1).chain(witness.loop_start.map(|start| &states[start]));
        for (&(state, choice), &target) in witness.steps.iter().zip(targets) {
            assert!(model.mdp().choices(state).contains(choice.unwrap()));
            assert!(model.mdp().targets(choice.unwrap()).contains(&StateId::new(target)));
        }
        // A finite witness holds however it goes on.
        let starts = witness.loop_start.map_or(0..states.len(), |start| start..start + 1);
        assert!(
            states[0] == 0 && starts.into_iter().all(|start| holds(&plain, &states, start, &formula)),
            "{seed}"
        );
    }
    assert!(witnessed > 100 && refuted > 50, "{witnessed} and {refuted}");
}

#[test]
fn nested_quantifiers_are_the_fixed_points_of_ctl() {
    for seed in 0..200 {
        let plain = Plain::random(seed);
        let fixed = |mut set: Vec<bool>, step: &dyn Fn(usize, &[bool]) -> bool| {
            (0..set.len()).for_each(|_| set = (0..set.len()).map(|state| step(state, &set)).collect());
            set
        };
        let stays =
            fixed(plain.a.clone(), &|s, set| plain.a[s] && successors(&plain, s).iter().any(|&t| set[t]));
        let must = fixed(stays.clone(), &|s, set| stays[s] || successors(&plain, s).iter().all(|&t| set[t]));
        let values =
            ask(&plain.model(), "A [ F E [ G a ] ]", |checker, property| checker.check_everywhere(property));
        assert!(values.iter().map(|&(_, value)| value).eq(must.into_iter().map(Enclosed::Boolean)), "{seed}");
    }
}

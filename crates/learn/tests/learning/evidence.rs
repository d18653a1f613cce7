use std::collections::BTreeSet;

use mdpcheck_learn::Algorithm::Evidence;
use mdpcheck_model::Model;
use mdpcheck_traces::SystemKind::{Chain, Mdp, Mealy};

use crate::systems::{Row, Sample, System};
use crate::{run, steps, traces};

/// Asserts that `model` has the true graph with the true counts. Returns the summed absolute
/// errors of its probabilities and of the count ratios.
fn check(model: &Model, sample: &Sample) -> (f64, f64) {
    let (mut pairs, mut open) = (BTreeSet::from([(0, 0)]), vec![(0, 0)]);
    let mut errors = (0.0, 0.0);
    while let Some((state, truth)) = open.pop() {
        let steps = steps(model, state);
        assert_eq!(steps.len(), sample.counts.keys().filter(|key| key.0 == truth).count());
        for step in &steps {
            let (count, target, chance) = sample.counts[&(truth, step.input.into(), step.output.into())];
            assert_eq!(step.count, count);
            let total: u64 = steps.iter().filter(|other| other.input == step.input).map(|s| s.count).sum();
            errors.0 += (step.probability - chance).abs();
            errors.1 += (count as f64 / total as f64 - chance).abs();
            open.extend(pairs.insert((step.target, target)).then_some((step.target, target)));
        }
    }
    assert_eq!(pairs.len(), model.mdp().state_count());
    errors
}

fn learn(system: &System, sample: &Sample) -> Model {
    run(&traces(system.kind, &sample.lines), Evidence).model
}

fn row(steps: &[(usize, usize, f64)]) -> Row {
    steps.iter().map(|&(output, target, chance)| (format!("o{output}"), target, chance)).collect()
}

#[test]
fn finds_random_systems_whose_outputs_repeat_and_leaves_unrelated_probabilities_alone() {
    for (seed, kind) in (0..9).zip([Mdp, Mealy, Chain].into_iter().cycle()) {
        let system = System::random(kind, 16, 4, seed);
        let sample = system.sample(3000, 24, seed);
        let (error, error_of_ratios) = check(&learn(&system, &sample), &sample);
        assert!((error - error_of_ratios).abs() < 1e-12, "seed {seed}");
    }
}

#[test]
fn finds_hidden_states_in_a_single_trace() {
    let mut system = System::random(Mdp, 12, 3, 1);
    // One trace says little about its first state, so that one gets an output of its own.
    for step in system.rows.iter_mut().flatten().flatten().filter(|step| step.0 == "o0" && step.1 != 0) {
        step.0 = "o3".into();
    }
    let sample = system.sample(1, 100_000, 1);
    check(&learn(&system, &sample), &sample);
}

#[test]
fn large_data_shows_the_states_that_its_first_sample_lacks() {
    let mut system = System::random(Chain, 8, 4, 5);
    // Each of 40 more states occurs about twice, so a sample of under half the data misses some.
    for rare in 8..48 {
        system.rows[0][0][0].2 -= 3e-6;
        system.rows[0][0].extend(row(&[(rare, rare, 3e-6)]));
        system.rows.push(vec![row(&[(0, 0, 1.0)])]);
    }
    let sample = system.sample(29_000, 100, 5);
    let model = learn(&system, &sample);
    check(&model, &sample);
    assert!(model.mdp().state_count() > 25);
}

#[test]
fn finds_a_combination_lock() {
    // Only the fifth right input in a row shows anything.
    let state = |state: usize| {
        let forward = if state == 4 { row(&[(1, 5, 1.0)]) } else { row(&[(0, (state + 1) % 6, 1.0)]) };
        (0..3).map(|input| if input == state % 3 { forward.clone() } else { row(&[(0, 0, 1.0)]) }).collect()
    };
    let system = System { kind: Mdp, rows: (0..6).map(state).collect() };
    let sample = system.sample(1500, 30, 1);
    check(&learn(&system, &sample), &sample);
}

#[test]
fn finds_a_hidden_budget_of_moves() {
    // Each move rolls one of two dice that show, and the seventh is refused.
    const FACES: usize = 5;
    let state = |state: usize| {
        let (moves, shown) = (state / (FACES * FACES), state % (FACES * FACES));
        let roll = |place: usize| {
            let outputs = (0..FACES).map(|face| shown - shown / place % FACES * place + face * place);
            let steps = outputs.map(|output| (output, (moves + 1) * FACES * FACES + output, 0.2));
            row(&steps.filter(|_| moves < 6).collect::<Vec<_>>())
        };
        vec![roll(1), roll(FACES)]
    };
    let system = System { kind: Mdp, rows: (0..7 * FACES * FACES).map(state).collect() };
    let sample = system.sample(3000, 10, 1);
    check(&learn(&system, &sample), &sample);
}

#[test]
fn invents_no_hidden_states_where_thousands_of_outputs_have_thin_data() {
    const STATES: usize = 4000;
    let fan = |state: usize, input: usize| {
        let target = |branch: usize| (state * state / 7 + 11 * state + 523 * (5 * input + branch)) % STATES;
        row(&[0, 1, 2, 3, 4].map(|branch| (target(branch), target(branch), 0.2)))
    };
    let system =
        System { kind: Mdp, rows: (0..STATES).map(|state| vec![fan(state, 0), fan(state, 1)]).collect() };
    let sample = system.sample(3000, 24, 1);
    check(&learn(&system, &sample), &sample);
}

#[test]
fn pools_probabilities_that_are_equal() {
    let mut system = System::random(Mdp, 24, 4, 2);
    for row in system.rows.iter_mut().flatten().filter(|row| !row.is_empty()) {
        (row[0].2, row[1].2) = (0.8, 0.2);
    }
    let sample = system.sample(3000, 24, 2);
    let (error, error_of_ratios) = check(&learn(&system, &sample), &sample);
    assert!(error < 0.3 * error_of_ratios, "{error} against {error_of_ratios}");
}

#[test]
fn pooling_does_not_hide_a_rare_failure_that_most_rows_never_showed() {
    // A ring of 200 states, each failing once in 100 steps, and seen about 100 times.
    let state = |state: usize| match (state + 1) % 200 {
        _ if state == 200 => vec![row(&[(0, 0, 1.0)])],
        next => vec![row(&[(next, next, 0.99), (200, 200, 0.01)])],
    };
    let system = System { kind: Chain, rows: (0..=200).map(state).collect() };
    let model = learn(&system, &system.sample(40, 700, 3));
    let all = (0..model.mdp().state_count()).flat_map(|state| steps(&model, state));
    let mean = all.filter(|step| step.output == "o200").map(|step| step.probability).sum::<f64>() / 200.0;
    assert!((0.008..0.012).contains(&mean), "{mean}");
}

//! Schedulers written, read back and applied.

use approx::assert_relative_eq;

use crate::harness::Scratch;

#[test]
fn applying_a_scheduler_attains_its_value() {
    let scratch = Scratch::new();
    scratch.copy("tests/cases/traps", ".");
    for (model, property, expected) in [
        ("two_errands", "Pmax=? [(F a) & (F b)]", 0.72),
        ("patrol", "Pmax=? [(G F a) & (G F b)]", 0.6),
        ("patrol", "Pmin=? [(F G !a) | (F G !b)]", 0.4),
        ("zero_loop_cost", "Rmin=? [F s=3]", 5.0),
        ("zero_loop_cost", "Rmax=? [F s=3]", f64::INFINITY),
        ("reward_timing", "Rmax=? [C<=3]", 8.0),
        ("deadlock_reward", "Pmax=? [X X deadlock]", 1.0),
        ("cosafe_tour", "Rmin=? [(F a) & (F b)]", 6.0),
    ] {
        for file in ["s.json", "s.csv"] {
            scratch.run(&format!("check {model}.prism '{property}' --scheduler {file}")).exits(0);
            assert_relative_eq!(
                scratch.value(&format!("{model}.prism '{property}' --under {file}")),
                expected,
                max_relative = 1e-6
            );
            assert_eq!(
                scratch.json(&format!("convert {model}.prism --under {file} -o chain.json"))["model"]["kind"],
                "chain"
            );
            assert_relative_eq!(
                scratch.value(&format!("chain.json '{property}'")),
                expected,
                max_relative = 1e-6
            );
        }
    }
}

#[test]
fn simulation_follows_a_scheduler_with_memory() {
    let scratch = Scratch::new();
    scratch.copy("tests/cases/traps", ".");
    scratch.run("check two_errands.prism 'Pmax=? [(F a) & (F b)]' --scheduler s.json").exits(0);
    let traces = scratch
        .run("simulate two_errands.prism --under s.json --traces 2000 --stop-probability 0.01")
        .exits(0)
        .stdout;
    let long: Vec<Vec<_>> = traces
        .lines()
        .map(|line| line.split(',').collect())
        .filter(|trace: &Vec<_>| trace.len() > 7)
        .collect();
    let both = long.iter().filter(|trace| trace.contains(&"a") && trace.contains(&"b")).count();
    assert!((both as f64 / long.len() as f64 - 0.72).abs() < 0.04);
}

#[test]
fn a_scheduler_names_states_and_inputs_and_fits_one_model() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "=1+1,@go,won\n=1+1,-stay,lost\n");
    scratch.run("learn t.csv -o m.json").exits(0);
    scratch.run("check m.json 'Pmax=? [F won]' --scheduler s.csv").exits(0);
    assert!(scratch.read("s.csv").contains("0,\"'=1+1\",0,\"'@go\",,1\n"), "{}", scratch.read("s.csv"));
    assert_eq!(scratch.value("m.json 'P=? [F won]' --under s.csv"), 1.0);
    scratch.write(
        "edited.csv",
        format!("sep=;\r\n{}", scratch.read("s.csv").replace("\"'@go\"", " -stay ").replace(',', ";")),
    );
    assert_eq!(scratch.value("m.json 'P=? [F won]' --under edited.csv"), 0.0);
    scratch
        .run("check models/grid_robot.prism 'P=? [F dock]' --under s.csv")
        .exits(2)
        .says("is for another model");
    scratch
        .run("check m.json 'Pmax=? [F won]' 'Pmin=? [F won]' --scheduler s.csv")
        .exits(2)
        .says("takes one property");
}

//! The slot machines of Mao et al., and the main job on them.

use approx::assert_relative_eq;

use crate::harness::{Scratch, number};

#[test]
fn the_machines_have_the_published_sizes() {
    let scratch = Scratch::new();
    let plain = [(4, 437, 4021), (6, 867, 10721), (8, 1297, 17421), (10, 1727, 24121)];
    let hooked = [(4, 510, 4959), (6, 1012, 13291), (8, 1514, 21623), (10, 2016, 29955)];
    for (machine, sizes) in [("slot_machine", plain), ("hooked_slot_machine", hooked)] {
        for (n, states, transitions) in sizes {
            let size = &scratch.json(&format!("info models/{machine}.prism --const N={n}"))["model"];
            assert_eq!((&size["states"], &size["transitions"]), (&states.into(), &transitions.into()));
        }
    }
}

/// The values are Storm's, in exact arithmetic.
#[test]
fn the_machines_have_their_exact_values() {
    let scratch = Scratch::new();
    for (machine, n, values) in [
        ("slot_machine", 4, [0.0612, 0.0018, 1.4702]),
        ("slot_machine", 6, [0.202032, 1.8e-5, 2.983502]),
        ("slot_machine", 10, [0.5071577544, 1.8e-9, 5.6279882606]),
        ("hooked_slot_machine", 4, [0.0408, 0.0012, 1.730095]),
        ("hooked_slot_machine", 6, [0.143016, 1.2e-5, 3.3628498975]),
    ] {
        for (property, expected) in
            ["Pmax=? [F coins10]", "Pmin=? [F coins10]", "Rmax=? [F stop]"].into_iter().zip(values)
        {
            assert_relative_eq!(
                scratch.value(&format!("models/{machine}.prism '{property}' --const N={n}")),
                expected,
                max_relative = 1e-9
            );
        }
    }
    let all = scratch
        .json("check models/hooked_slot_machine.prism --props models/hooked_slot_machine.props --const N=4");
    let conditional: Vec<_> =
        all["results"].as_array().unwrap().iter().rev().take(3).map(|r| number(&r["value"])).collect();
    assert_eq!(conditional, [0.3, 0.04, 0.3]);
}

fn simulate(scratch: &Scratch, n: u32, symbols: u32) {
    let flags = format!("--const N={n} --observe spins --symbols {symbols} --stop-probability 0.075");
    scratch.run(&format!("simulate models/slot_machine.prism {flags} -o t.csv")).exits(0);
}

#[test]
fn both_learners_recover_the_machine_and_ci_tells_it_from_another() {
    let scratch = Scratch::new();
    simulate(&scratch, 4, 1_280_000);
    for algorithm in ["ioalergia", "evidence"] {
        assert_eq!(
            scratch.json(&format!("learn t.csv --algorithm {algorithm} -o m.json"))["model"]["states"],
            437
        );
        assert!((0.055..0.08).contains(&scratch.value("m.json 'Pmax=? [F coins10]'")));
        let compare = "compare m.json models/slot_machine.prism 'Pmax=? [F coins10]' 'Rmax=? [F stop]' --observe spins --tolerance 0.15";
        scratch.run(&format!("{compare} --const N=4")).exits(0).prints("PASS");
        scratch.run(&format!("{compare} --const N=6")).exits(1).prints("OUTSIDE");
    }
    // An observed variable means the same on both models.
    let both =
        scratch.json("compare m.json models/slot_machine.prism 'Pmin=? [F spins=N-1 & r1_bar]' --const N=4");
    assert!((number(&both["results"][0]["learned"]) - number(&both["results"][0]["reference"])).abs() < 0.02);
}

#[test]
fn thin_data_leaves_the_reward_finite() {
    let scratch = Scratch::new();
    simulate(&scratch, 6, 160_000);
    assert!(
        number(&scratch.json("learn t.csv --algorithm ioalergia -o m.json")["coverage"]["unexplored_states"])
            > 0.0
    );
    let result =
        &scratch.json("compare m.json models/slot_machine.prism 'Rmax=? [F stop]' --const N=6")["results"][0];
    assert!((2.0..6.0).contains(&number(&result["learned"])), "{result}");
    assert!(result["notes"][0].as_str().unwrap().contains("unexplored"));
}

#[test]
fn bytes_depend_neither_on_threads_nor_on_the_order_of_traces() {
    let scratch = Scratch::new();
    scratch.run("simulate models/grid_robot.prism --symbols 60000 -o t.csv").exits(0);
    scratch.write(
        "reversed.csv",
        scratch.read("t.csv").lines().rev().map(|line| format!("{line}\n")).collect::<String>(),
    );
    scratch.write(
        "walk.prism",
        "mdp module m x:[0..150] init 75; y:[0..150] init 75;
        [] x>0 & x<150 & y>0 & y<150 -> 0.3:(x'=x-1) + 0.3:(y'=y-1) + 0.4:(x'=x+1)&(y'=y+1);
        [] x>0 & x<150 & y>0 & y<150 -> 0.6:(x'=x-1) + 0.4:(x'=x+1); endmodule",
    );
    let outputs = [("t", 1), ("reversed", 5)].map(|(traces, threads)| {
        let commands = [
            format!("learn {traces}.csv -o m.json"),
            "compare m.json models/grid_robot.prism --props models/grid_robot.props --confidence 0.9 --json"
                .into(),
            "check walk.prism 'Pmax=? [F x=150]' 'Pmin=? [F<=90 x=150]' --json".into(),
            "convert walk.prism -o - --to drn".into(),
        ];
        (
            commands.map(|command| scratch.run(&format!("{command} --threads {threads}")).exits(0).stdout),
            scratch.read("m.json"),
        )
    });
    assert!(outputs[0] == outputs[1]);
}

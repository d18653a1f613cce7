//! Confidence intervals on logs that are skewed, thin or from systems with hidden state.

use approx::assert_abs_diff_eq;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::harness::{Scratch, number};

fn repeated(runs: &[(&str, usize)]) -> String {
    runs.iter().map(|(run, times)| format!("{run}\n").repeat(*times)).collect()
}

fn learned(log: &str, flags: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("t.csv", log);
    scratch.run(&format!("learn t.csv {flags} -o m.json")).exits(0);
    scratch
}

fn answer(scratch: &Scratch, arguments: &str) -> Value {
    scratch.run(&format!("check m.json {arguments} --confidence 0.95 --json")).json()["results"][0].take()
}

fn ends(answer: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| number(&answer["confidence"][end]))
}

/// Clopper and Pearson's upper 95% bound after no event in `tries`.
fn none_in(tries: f64) -> f64 {
    1.0 - 0.025f64.powf(1.0 / tries)
}

#[test]
fn an_input_that_was_seldom_tried_is_not_called_safe() {
    let log = repeated(&[("idle,usual,fine", 4995), ("idle,usual,crash", 5), ("idle,odd,fine", 10)]);
    let answer = answer(&learned(&log, ""), "'P<=0.01 [X crash]'");
    assert_eq!(answer["value"], "undecided");
    assert_abs_diff_eq!(ends(&answer)[1], none_in(10.0), epsilon = 0.01);
}

#[test]
fn a_note_names_an_untried_input_that_could_matter() {
    let log = repeated(&[("idle,go,busy,stop,fine", 900), ("idle,go,busy,stop,crash", 100)]);
    let notes = answer(&learned(&log, ""), "'Pmax=? [F<=2 crash]'")["notes"].to_string();
    assert!(notes.contains("`stop` was never tried in state 0 `idle`"), "{notes}");
}

#[test]
fn intervals_hold_when_the_best_input_is_rare() {
    let held = (0..40).filter(|&seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let run = |_| {
            let (input, chance) = if random.random_bool(0.02) { ("odd", 0.6) } else { ("usual", 0.5) };
            format!("idle,{input},{}\n", if random.random_bool(chance) { "win" } else { "lose" })
        };
        let log: String = (0..1000).map(run).collect();
        let [lower, upper] = ends(&answer(&learned(&log, ""), "'Pmax=? [X win]'"));
        (lower..upper).contains(&0.6) && upper - lower < 0.6
    });
    assert!(held.count() >= 36);
}

#[test]
fn what_never_happened_gets_an_upper_bound() {
    let scratch = learned(&repeated(&[("new,working,done", 100_000)]), "--kind chain --ends outcome");
    scratch.run("check m.json 'P<=0.001 [F crash]'").exits(2).says("give --unseen crash");
    scratch
        .run("check m.json 'P<=0.001 [F crash]' --unseen crash")
        .exits(0)
        .says("--confidence says how likely");
    let answer = answer(&scratch, "'P<=0.001 [F crash]' --unseen crash");
    assert_eq!(answer["value"], true);
    assert_abs_diff_eq!(ends(&answer)[1], none_in(1e5), epsilon = 1e-6);
}

#[test]
fn no_data_bounds_what_can_happen_in_endless_time() {
    let run = format!("up{}", ",tick,up".repeat(100));
    let scratch = learned(&repeated(&[(&run, 1000)]), "--ends cut");
    let ever = answer(&scratch, "'Pmax=? [F crash]' --unseen crash");
    assert_eq!(ends(&ever), [0.0, 1.0]);
    assert!(ever["notes"].to_string().contains("no data can bound this"));
    let soon = answer(&scratch, "'Pmax=? [F<=100 crash]' --unseen crash");
    assert_abs_diff_eq!(ends(&soon)[1], 1.0 - (1.0 - none_in(1e5)).powi(100), epsilon = 1e-4);
}

#[test]
fn certain_steps_cost_a_long_funnel_nothing() {
    let funnel: String = (0..40).map(|page| format!("page{page},")).collect();
    let scratch =
        learned(&repeated(&[(&format!("{funnel}won"), 16), (&format!("{funnel}lost"), 16)]), "--kind chain");
    for property in ["'P=? [F won]'", "'P=? [F<=50 won]'"] {
        // Clopper and Pearson's interval for 16 of 32.
        let [lower, upper] = ends(&answer(&scratch, property));
        assert_abs_diff_eq!(lower, 0.319, epsilon = 0.015);
        assert_abs_diff_eq!(upper, 0.681, epsilon = 0.015);
    }
}

#[test]
fn two_kinds_of_run_are_noticed_and_allowed_for() {
    // One run in five is of the kind that moves, which it does three times as often as it ends.
    let (mut random, mut log) = (ChaCha8Rng::seed_from_u64(1), String::new());
    for _ in 0..600 {
        let moves = if random.random_bool(0.2) { 0.24 } else { 0.0 };
        log += "new";
        loop {
            match random.random::<f64>() {
                draw if draw < 0.08 => break,
                draw if draw < 0.08 + moves => log += ",moved",
                _ => log += &format!(",desk{}", random.random_range(0..12)),
            }
        }
        log += ",closed\n";
    }
    let scratch = learned(&log, "--kind chain");
    scratch.run("learn t.csv --kind chain -o again.json").exits(0).says("memory that the model lacks");
    for property in ["'P=? [F moved]'", "'P=? [F<=200 moved]'"] {
        let [lower, upper] = ends(&answer(&scratch, property));
        assert!(lower < 0.15 && 0.15 < upper && upper < 0.4, "{property}: {lower} {upper}");
    }
}

#[test]
fn a_stored_model_says_what_its_interval_lacks() {
    let scratch = Scratch::new();
    scratch.copy("tests/samples", ".");
    scratch.write("m.json", scratch.read("model-v1-learned.json"));
    assert!(answer(&scratch, "'Pmax=? [X hot]'")["notes"].to_string().contains("learn the model again"));
}

/// A log of cases, each of which opens and then has these activities with their durations.
fn cases(runs: impl Iterator<Item = Vec<(&'static str, f64)>>) -> String {
    let mut log = String::from("case,activity,duration\n");
    for (case, events) in runs.enumerate() {
        log += &format!("{case},open,0\n");
        events.iter().for_each(|(activity, days)| log += &format!("{case},{activity},{days}\n"));
    }
    log
}

#[test]
fn a_deadline_counts_the_runs_where_the_means_mislead() {
    // The mean is four days, so the model has every case done within five.
    let log = cases((0..32).map(|case| vec![("done", if case % 2 == 0 { 1.0 } else { 7.0 })]));
    let scratch = learned(&log, "--ends outcome");
    for source in ["m.json", "t.csv --ends outcome"] {
        for path in ["F{\"duration\"}<=5 done", "F{\"duration\"}>=7 end", "G{\"duration\"}<7 !done"] {
            let line = format!("check {source} 'P>=0.9 [{path}]' --confidence 0.95 --json");
            let answer = scratch.run(&line).exits(1).json()["results"][0].take();
            assert_eq!(answer["value"], false, "{line}");
            // Clopper and Pearson's interval for 16 of 32.
            assert_abs_diff_eq!(ends(&answer)[0], 0.319, epsilon = 0.015);
            assert_abs_diff_eq!(ends(&answer)[1], 0.681, epsilon = 0.015);
        }
    }
    let counted = scratch.json("check t.csv --ends outcome 'P=? [F{\"duration\"}<=5 done]'");
    assert_eq!(counted["results"][0]["counted"], 0.5);

    let within = "'R{\"duration\"}=? [C{\"duration\"}<=5]' --confidence 0.95";
    scratch.run(&format!("check m.json {within}")).exits(2).says("needs the log");
    let [lower, upper] = ends(&scratch.json(&format!("check t.csv --ends outcome {within}"))["results"][0]);
    assert!(0.25 < lower && lower < 0.5 && 0.5 < upper && upper < 0.8, "{lower} {upper}");
}

#[test]
fn a_case_with_a_missing_duration_counts_against_both_ends() {
    let log = cases((0..1000).map(|case| vec![("done", [1.0, 7.0, 1.5, f64::NAN][case % 4])]));
    let scratch = learned(&log, "--ends outcome");
    for source in ["m.json", "t.csv --ends outcome"] {
        let line = format!("check {source} 'P=? [F{{\"duration\"}}<=5 done]' --confidence 0.95");
        // Clopper and Pearson's lower limit for 500 of 1,000, and their upper one for 750.
        let [lower, upper] = ends(&scratch.json(&line)["results"][0]);
        assert_abs_diff_eq!(lower, 0.4685, epsilon = 0.002);
        assert_abs_diff_eq!(upper, 0.7766, epsilon = 0.002);
    }
}

#[test]
fn deadlines_hold_when_the_duration_decides_what_comes_next() {
    // Half of the cases take one to two days and are done. The others take seven to eight, and few of them are.
    let mut held = [0; 2];
    for seed in 0..60 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let run = |_| {
            let is_slow = random.random_bool(0.5);
            let days = random.random::<f64>() + if is_slow { 7.0 } else { 1.0 };
            vec![("work", days), (if is_slow && random.random_bool(0.8) { "dropped" } else { "done" }, 0.0)]
        };
        let scratch = learned(&cases((0..500).map(run)), "--ends outcome");
        // A model file can count the first of these. The second rests on means and spreads.
        for (index, (operator, widest)) in [("F", 0.13), ("!dropped U", 0.7)].into_iter().enumerate() {
            let [lower, upper] =
                ends(&answer(&scratch, &format!("'P=? [{operator}{{\"duration\"}}<=1.8 done]'")));
            held[index] += usize::from((lower..upper).contains(&0.4) && upper - lower < widest);
        }
    }
    // At a true 95%, fewer than 53 of 60 has a chance of about 1%.
    assert!(held[0] >= 53 && held[1] >= 53, "{held:?}");
}

#[test]
fn a_seldom_tried_input_keeps_each_kind_of_optimum_open() {
    // After ten tries without a crash, `odd` may still crash three times in ten.
    let runs = [("idle,usual,fine", 4950), ("idle,usual,crash", 50), ("idle,odd,fine", 10)];
    let scratch = learned(&repeated(&runs), "--ends outcome");
    for property in
        ["Smax=? [crash]", "Pmax=? [F crash || F end]", "multi(Pmax=? [F crash], P>=0.5 [F fine])"]
    {
        let upper = ends(&answer(&scratch, &format!("'{property}'")))[1];
        assert!((upper - none_in(10.0)).abs() < 0.015, "{property}: {upper}");
    }
}

#[test]
fn no_data_bounds_a_condition_that_a_scheduler_can_avoid() {
    let runs = [("idle,go,late,on,fine", 500), ("idle,go,late,on,crash", 500), ("idle,stay,fine", 1000)];
    let answer = answer(&learned(&repeated(&runs), "--ends outcome"), "'Pmax=? [F crash || F late]'");
    // Clopper and Pearson's lower limit for 500 of 1,000.
    assert_abs_diff_eq!(ends(&answer)[0], 0.4685, epsilon = 0.005);
    assert_eq!(ends(&answer)[1], 1.0);
    assert!(answer["notes"].to_string().contains("can avoid the condition"));
}

#[test]
fn a_bound_of_multi_is_met_missed_or_left_open() {
    let runs =
        [("idle,bold,win", 600), ("idle,bold,crash", 400), ("idle,shy,draw", 900), ("idle,shy,crash", 100)];
    let scratch = learned(&repeated(&runs), "--ends outcome");
    // At a risk of 0.25 the two inputs are taken equally often, which wins 0.3.
    for (wins, risk, verdict) in
        [(0.15, 0.25, "true"), (0.3, 0.25, "undecided"), (0.4, 0.25, "false"), (0.0, 0.105, "undecided")]
    {
        let answer = answer(&scratch, &format!("'multi(P>={wins} [F win], P<={risk} [F crash])'"));
        assert_eq!(answer["value"].to_string().trim_matches('"'), verdict, "{wins} at {risk}");
    }
    let optimum = |risk: f64| answer(&scratch, &format!("'multi(Pmax=? [F win], P<={risk} [F crash])'"));
    assert_eq!(optimum(0.05)["value"], false);
    assert_eq!(optimum(0.095)["value"], "undecided");
    assert!(optimum(0.105)["notes"].to_string().contains("does not show that any scheduler"));
    for refused in ["Pmax=? [F win], Pmin=? [F crash]", "Pmax=? [F win], P<=0.3 [F crash], P<=0.9 [F draw]"] {
        scratch
            .run(&format!("check m.json 'multi({refused})' --confidence 0.95"))
            .exits(2)
            .says("two objectives");
    }
}

//! Paths, several objectives and experiments, on written and on learned models.

use serde_json::{Value, json};

use crate::harness::{Scratch, number};

const COURIER: &str = "models/courier.prism --const loss=0.25";
const CURVE: &str = "'multi(Pmax=? [F home], Rmin=? [C])'";

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() < 1e-6, "{value} against {expected}");
}

/// Runs that earn at their first event, so the model has an instant start.
fn with_log() -> Scratch {
    let (scratch, mut log) = (Scratch::new(), String::from("run,input,output,cost\n"));
    for run in 0..400 {
        let (input, cost) = if run % 2 == 0 { ("road", 2) } else { ("rail", 6) };
        let end = if run % 4 == 0 { "lost" } else { "home" };
        log += &format!("{run},,depot,1\n{run},{input},{end},{cost}\n");
    }
    scratch.write("log.csv", log);
    scratch.run("learn log.csv --ends outcome -o m.json").exits(0);
    scratch
}

#[test]
fn a_randomised_scheduler_is_written_read_and_run() {
    let scratch = Scratch::new();
    for file in ["s.json", "s.csv"] {
        let property = "'multi(Rmin=? [C], P>=0.9 [F home])'";
        assert_near(scratch.value(&format!("{COURIER} {property} --scheduler {file}")), 5.0);
        assert_near(scratch.value(&format!("{COURIER} 'R=? [C<=1]' --under {file}")), 5.0);
        assert_near(scratch.value(&format!("{COURIER} 'P=? [F home]' --under {file}")), 0.9);
        assert_near(scratch.value(&format!("{COURIER} 'P=? [X home]' --under {file}")), 0.25 * 0.75);
        let traces =
            scratch.run(&format!("simulate {COURIER} --under {file} --traces 2000 --stop-probability 0.01"));
        assert!((1400..1600).contains(&traces.exits(0).stdout.matches("rail").count()));
    }
    scratch.run(&format!("convert {COURIER} --under s.json -o chain.drn")).exits(0);
    assert_near(scratch.value("chain.drn 'P=? [F home]'"), 0.9);
    scratch.write("s.csv", scratch.read("s.csv").replacen(",0.", ",1.", 1));
    scratch.run(&format!("check {COURIER} 'R=? [C]' --under s.csv")).exits(2).says("add up to 1");
}

#[test]
fn a_bound_may_be_met_exactly() {
    let scratch = Scratch::new();
    assert_near(scratch.value(&format!("{COURIER} 'multi(Rmin=? [C], P>=0.95 [F home])'")), 6.0);
    assert_near(scratch.value(&format!("{COURIER} 'multi(Pmax=? [F home], R<=2 [C])'")), 0.75);
    for bound in [">0.95", ">=0.950001", ">=1"] {
        let line = format!("check {COURIER} 'multi(Rmin=? [C], P{bound} [F home])'");
        scratch.run(&line).exits(1).prints("no scheduler meets the bounds");
    }
}

#[test]
fn what_multi_lacks_is_named() {
    let scratch = Scratch::new();
    for (property, cause) in [
        ("multi(Rmin=? [F home], P>=0.9 [F home])", "only LTL probabilities"),
        ("multi(R{\"steps\"}max=? [C], P>=0.9 [F home])", "improve this total for ever"),
        ("multi(Pmax=? [F home], Pmax=? [F lost], R<=3 [C])", "not supported"),
        ("1 + multi(Pmax=? [F home], Pmax=? [F lost])", "must be a whole property"),
        ("multi(home)", "one `P` or `R` operator"),
    ] {
        scratch.run(&format!("check {COURIER} '{property}'")).exits(2).says(cause);
    }
}

#[test]
fn learned_models_have_paths_and_trade_offs() {
    let scratch = with_log();
    let property = "'multi(Rmin=? [C], P>=0.875 [X home])'";
    assert_near(scratch.value(&format!("m.json {property} --scheduler s.json")), 6.0);
    assert_near(scratch.value("m.json 'R=? [C]' --under s.json"), 6.0);
    assert_near(scratch.value("m.json 'P=? [X home]' --under s.json"), 0.875);
    let answer = &scratch.json("check m.json 'E [depot & X lost]'")["results"][0];
    assert_eq!(answer["path"]["steps"][0]["name"], "depot");
    assert_eq!(answer["path"]["steps"][0]["input"], "road");
    assert_eq!(
        scratch.json(&format!("check m.json {CURVE}"))["results"][0]["curve"]["points"],
        json!([[0.5, 3.0], [1.0, 7.0]])
    );
    let interval =
        &scratch.json(&format!("check m.json {property} --confidence 0.9"))["results"][0]["confidence"];
    assert!(number(&interval["lower"]) < 6.0 && 6.0 < number(&interval["upper"]));
    for (property, cause) in
        [(CURVE, "at least one has a bound"), ("'Pmax=? [F E [X lost]]'", "without --confidence")]
    {
        scratch.run(&format!("check m.json {property} --confidence 0.9")).exits(2).says(cause);
    }
}

#[test]
fn curves_are_drawn_and_compared() {
    let scratch = Scratch::new();
    scratch.run(&format!("check {COURIER} {CURVE} --report r.html")).exits(0);
    assert!(scratch.read("r.html").contains("chart-curve-1"));
    scratch.run("convert models/courier.prism --const loss=0.3 -o other.json").exits(0);
    let line = format!("compare other.json {COURIER} {CURVE} --report r.html --tolerance");
    scratch.run(&format!("{line} 0.06")).exits(0);
    scratch.run(&format!("{line} 0.01")).exits(1).prints("OUTSIDE");
    assert!(scratch.read("r.html").contains("chart-curve-1"));
}

#[test]
fn an_experiment_has_a_result_for_each_combination() {
    let scratch = Scratch::new();
    let line =
        "check models/courier.prism 'const int k; Pmax=? [F<=k home]' --const k=1:2:4,loss=0.1:0.1:0.3";
    let output = scratch.json(&format!("{line} --report r.html --junit j.xml"));
    let runs = output["runs"].as_array().unwrap();
    assert_eq!(
        (&output["constants"], &runs[5]["constants"]),
        (&json!(["loss", "k"]), &json!({"k": 3, "loss": 0.3}))
    );
    let value = |run: &Value| number(&run["results"][0]["value"]);
    assert_eq!(runs.iter().map(value).collect::<Vec<_>>(), [0.9, 0.9, 0.8, 0.8, 0.7, 0.7125]);
    assert!(
        scratch.read("r.html").contains("chart-value-1")
            && scratch.read("j.xml").contains("at loss=0.3, k=3")
    );
}

#[test]
fn a_run_that_fails_keeps_the_others() {
    let scratch = Scratch::new();
    let run =
        |rest: &str| scratch.run(&format!("check models/courier.prism 'Pmax=? [X home]' --const {rest}"));
    let output = run("loss=0.5:0.5:1.5 --json").exits(2).json();
    assert_eq!(
        (&output["runs"][0]["results"][0]["value"], &output["runs"][2]["model"]),
        (&json!(0.5), &Value::Null)
    );
    run("loss=1:0").exits(2).says("must go upwards");
    run("loss=0:1e-9:1").exits(2).says("combinations");
    run("loss=0.1,other=1:2").exits(2).says("such a constant");
    run("loss=0:1 --scheduler s.json").exits(2).says("only an experiment");
}

//! The cases in `tests/cases`, each of which says where its answer comes from, and the kept model files.

use approx::assert_relative_eq;
use serde_json::Value;

use crate::harness::{Scratch, number};

fn cases(scratch: &Scratch, folder: &str) -> Vec<Value> {
    scratch.copy(&format!("tests/cases/{folder}"), ".");
    scratch.read("cases.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn assert_answer(scratch: &Scratch, model: &str, case: &Value) {
    let constants = case["const"].as_str().map(|values| format!("--const {values}")).unwrap_or_default();
    let run =
        scratch.run(&format!("check {model} '{}' {constants} --json", case["property"].as_str().unwrap()));
    let expected = &case["expected"];
    if expected == "error" {
        run.exits(2).says("error: ").says("^");
        return;
    }
    let result = run.exits(i32::from(expected == false)).json()["results"][0].clone();
    let Some(expected) = expected.as_f64() else { return assert_eq!(&result["value"], expected, "{case}") };
    assert_relative_eq!(number(&result["value"]), expected, max_relative = 1e-6);
    assert!(number(&result["lower"]) <= expected && expected <= number(&result["upper"]), "{case}: {result}");
}

#[test]
fn cases_have_their_answers() {
    for folder in ["traps", "formats", "slow"] {
        let scratch = Scratch::new();
        cases(&scratch, folder)
            .iter()
            .for_each(|case| assert_answer(&scratch, case["model"].as_str().unwrap(), case));
    }
}

#[test]
fn converted_models_keep_their_answers() {
    let scratch = Scratch::new();
    let cases = cases(&scratch, "formats");
    for ending in ["json", "prism", "drn", "tra", "umb", "dot"] {
        scratch.run(&format!("convert tiny.umb -o copy.{ending}")).exits(0);
        let kept = |case: &&Value| {
            case["model"] != "tiny.dot"
                && (ending != "dot" || case["property"].as_str().unwrap().starts_with('P'))
        };
        cases.iter().filter(kept).for_each(|case| assert_answer(&scratch, &format!("copy.{ending}"), case));
    }
}

#[test]
fn every_form_of_a_log_gives_the_same_bytes() {
    let scratch = Scratch::new();
    scratch.copy("tests/cases/logs", "logs");
    scratch.run("learn logs/clean.csv -o clean.dot").exits(0).prints("2 inputs, 3 outputs");
    for entry in std::fs::read_dir(scratch.path("logs")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        scratch.run(&format!("learn logs/{name} -o other.dot")).exits(0);
        assert_eq!(scratch.read("other.dot"), scratch.read("clean.dot"), "{name}");
    }
}

#[test]
fn model_files_of_every_released_version_open_whole() {
    let scratch = Scratch::new();
    scratch.copy("tests/samples", ".");
    for name in ["model-v1-learned.json", "model-v1-annotated.json"] {
        scratch.run(&format!("convert {name} -o again.json")).exits(0);
        assert_eq!(scratch.read("again.json"), scratch.read(name));
    }
}

#[test]
fn models_and_properties_may_be_saved_as_windows_does() {
    let scratch = Scratch::new();
    let model = "// Größe\r\ndtmc module m x:[0..1]; [] x=0 -> 0.25:(x'=1) + 0.75:true; endmodule\rlabel \"heiß\" = x=1;";
    let utf16 =
        |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let windows_1252 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    let marked = |text: &str| format!("\u{feff}{text}").into_bytes();
    for encode in [&utf16 as &dyn Fn(&str) -> Vec<u8>, &windows_1252, &marked] {
        scratch.write("m.prism", encode(model));
        scratch.write("p.props", encode("// ü\r\nP=? [ X \"heiß\" ]\r\n"));
        assert_eq!(scratch.value("m.prism --props p.props"), 0.25);
    }
}

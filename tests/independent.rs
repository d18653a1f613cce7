//! One bad property does not lose the rest.

use serde_json::{Value, json};

use crate::harness::Scratch;

const COIN: &str =
    "dtmc module m h : bool; [] !h -> 0.5:(h'=true) + 0.5:true; endmodule label \"heads\" = h;";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("coin.prism", COIN);
    scratch
}

fn column(output: &Value, key: &str) -> Value {
    output["results"].as_array().unwrap().iter().map(|result| result[key].clone()).collect()
}

#[test]
fn each_kind_of_error_stays_with_its_property() {
    let scratch = scratch();
    for (bad, cause) in [
        ("P=? [ F h", "expected `]`"),
        ("P=? [ F & \n  h ]", "expected an expression"),
        ("P=? [ F \"heads ]", "quote is not closed"),
        ("1 − P=? [ F h ]", "unexpected character"),
        ("P=? [ F h ] ] + 1", "found `]`"),
        ("P=? [ F tails ]", "unknown label or name `tails`"),
        ("<<1>> Pmax=? [ F h ]", "games"),
        ("\"named\": F h", "needs an operator"),
    ] {
        for end in ["\n", ";\n"] {
            scratch.write("p.props", ["P=? [ F<=1 h ]", bad, "P=? [ F<=2 h ]"].join(end));
            let output = scratch.run("check coin.prism --props p.props --json").exits(2).says(cause).json();
            assert_eq!(column(&output, "value"), json!([0.5, null, 0.75]), "{bad}");
            assert_eq!(output["results"][1]["error"]["kind"], "input");
        }
    }
}

#[test]
fn a_property_that_mentions_a_broken_one_fails_too() {
    let run = scratch().run("check coin.prism '\"p\": P=? [F' '1 - \"p\"' 'P=? [X h]' --json").exits(2);
    assert_eq!(column(&run.json(), "value"), json!([null, null, 0.5]));
}

#[test]
fn every_form_shows_the_error() {
    let scratch = scratch();
    for command in ["check coin.prism", "compare coin.prism coin.prism"] {
        let line = format!("{command} 'P=? [F \"<b>\"]' 'P=? [F<=2 heads]' --junit j.xml --report r.html");
        scratch.run(&line).exits(2).prints("0.75").prints("unknown label");
        let (junit, page) = (scratch.read("j.xml"), scratch.read("r.html"));
        assert!(
            junit.contains("tests=\"2\" failures=\"0\" errors=\"1\"")
                && junit.contains("<error type=\"input\"")
        );
        assert!(junit.contains("classname=\"coin_prism\""));
        assert!(
            page.contains("unknown label `&lt;b&gt;`") && page.contains("0.75") && page.contains("Failed")
        );
    }
}

#[test]
fn a_limit_keeps_the_other_results() {
    let line = "check coin.prism 'P=? [X h]' 'P=? [X X X X X X h]' --max-automaton-states 5 --json";
    let output = scratch().run(line).exits(3).json();
    assert_eq!(column(&output, "value"), json!([0.5, null]));
    assert_eq!(output["results"][1]["error"]["kind"], "limit");
}

#[test]
fn a_sole_bad_property_is_a_result_too_for_programs() {
    let scratch = scratch();
    for command in ["check coin.prism", "compare coin.prism coin.prism"] {
        for (bad, cause) in [("P=? [F h", "expected `]`"), ("P=? [F tails]", "unknown label")] {
            let output = scratch.run(&format!("{command} '{bad}' --json")).exits(2).says(cause).json();
            assert!(output["results"][0]["error"]["message"].as_str().unwrap().contains(cause));
            scratch.run(&format!("{command} '{bad}' --junit j.xml")).exits(2);
            let junit = scratch.read("j.xml");
            assert!(junit.contains("tests=\"1\" failures=\"0\" errors=\"1\"") && junit.contains(cause));
            assert_eq!(scratch.run(&format!("{command} '{bad}'")).exits(2).stdout, "");
        }
    }
}

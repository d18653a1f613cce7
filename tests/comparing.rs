//! `compare` and `evaluate`, on models small enough to work out by hand.

use approx::assert_abs_diff_eq;

use crate::harness::{Scratch, number};

/// One bet: `left` and `right` win with these chances.
fn bet(left: f64, right: f64, rest: &str) -> String {
    format!(
        "mdp module m s:[0..2];
        [left] s=0 -> {left}:(s'=1) + 1-{left}:(s'=2); [right] s=0 -> {right}:(s'=1) + 1-{right}:(s'=2); endmodule
        label \"start\" = s=0; label \"won\" = s=1; label \"lost\" = s=2; {rest}"
    )
}

#[test]
fn a_wrong_belief_shows_in_every_measure() {
    let scratch = Scratch::new();
    scratch.write("belief.prism", bet(0.7, 0.6, ""));
    scratch.write("truth.prism", bet(0.4, 0.6, "rewards [left] true : 2; s=0 : 1; endrewards"));
    scratch.run("convert belief.prism -o belief.dot").exits(0);
    let compared = scratch
        .json("compare belief.dot truth.prism 'Pmax=? [F won]' 'Pmin=? [F<=1 lost]' 'Rmax=? [F won | lost]'");
    let measures = |index: usize| {
        ["learned", "reference", "attained", "accuracy"].map(|key| number(&compared["results"][index][key]))
    };
    assert_eq!(
        [measures(0), measures(1), measures(2)],
        [[0.7, 0.6, 0.4, 0.0], [0.3, 0.4, 0.6, 0.0], [3.0, 3.0, 3.0, 1.0]]
    );
    // Only the first step differs: it has weight 0.05, and one input in two is off by 0.3.
    assert_abs_diff_eq!(number(&compared["distance"]), 0.05 * 0.15, epsilon = 1e-7);
    assert_eq!(scratch.json("compare truth.prism truth.prism")["distance"], 0.0);

    let judged =
        |flags: &str| scratch.run(&format!("compare belief.dot truth.prism {flags} --junit out.xml"));
    judged("'Pmax=? [F won]' --tolerance 0.11").exits(0);
    assert!(!scratch.read("out.xml").contains("<failure"));
    judged("'Pmax=? [F won]' --tolerance 0.09").exits(1);
    assert!(scratch.read("out.xml").contains("<failure"));
    judged("--max-distance 0.007").exits(1).prints("distance not within");
    judged("'P>=0.5 [F won]'").exits(1).prints("DIFFERS");
}

#[test]
fn a_scheduler_cannot_see_hidden_state() {
    let scratch = Scratch::new();
    scratch.write(
        "coin.prism",
        "mdp module m s:[0..4]; [toss] s=0 -> 0.7:(s'=1) + 0.3:(s'=2);
        [heads] s=1|s=2 -> (s'=s+2); [tails] s=1|s=2 -> (s'=5-s); endmodule
        label \"start\" = s=0; label \"hidden\" = s=1|s=2; label \"won\" = s=3; label \"lost\" = s=4;",
    );
    let result =
        &scratch.json("evaluate coin.prism 'Pmax=? [F won]' --symbols 100000")["runs"][0]["results"][0];
    assert_eq!([&result["reference"], &result["attained"]], [1.0, 0.7]);
    assert_abs_diff_eq!(number(&result["learned"]), 0.7, epsilon = 0.05);
}

#[test]
fn what_the_traces_do_not_show_is_said() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "start,left,lost\n");
    scratch.write("truth.prism", bet(0.4, 0.6, ""));
    scratch.run("learn t.csv -o m.json").exits(0);
    scratch.run("compare m.json truth.prism 'Pmax=? [F won]'").exits(0).prints("never shows \"won\"");
    scratch.run("compare m.json truth.prism 'Pmax=? [F s=1]'").exits(2).says("--observe s");

    scratch.write(
        "paid.prism",
        scratch.read("models/retransmission.prism") + "rewards \"load\" true : congestion; endrewards",
    );
    scratch.run("learn models/retransmission_log.csv -o m.json").exits(0);
    scratch.run("compare m.json paid.prism 'R{\"packets\"}max=? [C<=3]'").exits(0);
    scratch
        .run("compare m.json paid.prism 'R{\"load\"}max=? [C<=3]'")
        .exits(2)
        .says("states that show `timeout` earn different amounts");
}

#[test]
fn the_examples_are_learned_with_their_hidden_states() {
    let scratch = Scratch::new();
    for (name, states) in [("retransmission", 5), ("grid_robot", 16)] {
        let flags = "--symbols 20000,400000 --tolerance 0.05 --max-distance 0.01 --report r.html";
        let evaluated =
            scratch.json(&format!("evaluate models/{name}.prism --props models/{name}.props {flags}"));
        assert_eq!(evaluated["runs"][1]["model"]["states"], states);
        assert!(scratch.read("r.html").contains("id=\"chart-error\""));
    }
}

#[test]
fn rewards_are_stored_and_added_to() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "a,go,b,go,c,go,c\n");
    scratch.run("learn t.csv -o m.json --reward 'b : 10'").exits(0);
    assert_eq!(scratch.value("m.json 'Rmax=? [F c]'"), 10.0);
    assert_eq!(scratch.value("m.json 'Rmax=? [F c]' --reward '[go] true : 0.5'"), 11.0);
    assert_eq!(scratch.value("m.json 'R{\"steps\"}min=? [F c]'"), 2.0);
}

#[test]
fn a_reward_item_that_earns_nothing_is_named() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "a,go,b,stop,c,go,c\n");
    scratch.run("learn t.csv -o m.json").exits(0);
    let asked = "'Rmax=? [F c]' --reward 'b : 2' --reward 'b : -1' --reward '[stop] a : 5'";
    assert_eq!(scratch.value(&format!("m.json {asked}")), 1.0);
    let checked = scratch
        .run(&format!("check m.json {asked}"))
        .exits(0)
        .says("`a` earns nothing anywhere in the model");
    assert!(!checked.stderr.contains("`b`"));
    scratch.run(&format!("compare m.json m.json {asked}")).exits(0).says("nothing anywhere in the reference");
}

#[test]
fn several_output_columns_act_as_variables() {
    let scratch = Scratch::new();
    scratch.write("log.csv", "run,input,mode,level\n1,,off,0\n1,push,on,3\n2,,off,0\n2,push,on,1\n3,,off,0\n3,push,off,0\n4,,off,0\n4,push,on,3\n");
    scratch.run("learn log.csv --output-column mode,level --epsilon 0.05 -o m.json").exits(0);
    assert_eq!(scratch.value("m.json 'Pmax=? [X mode=on & level>2]'"), 0.5);
    scratch.run("check m.json 'Pmax=? [X mode=of]'").exits(2).says("did you mean `mode=off`");
}

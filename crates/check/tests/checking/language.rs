//! The PRISM languages, on models whose answers are worked out by hand.

use crate::common::{assert_encloses, check_source};
use mdpcheck_check::Enclosed;
use mdpcheck_syntax::ErrorKind;

const ONE_STATE: &str = "dtmc module m x:[0..9] init 7; b:bool; endmodule";
/// From x, the chance of reaching 4 is (16 - 2^(4-x)) / 15.
const WALK: &str = "dtmc module m x:[0..4]; [] x>0 & x<4 -> 2/3:(x'=x+1) + 1/3:(x'=x-1); endmodule
    init x>0 & x<4 endinit rewards \"a\" true:1; endrewards rewards \"b\" []true:5; endrewards";

#[track_caller]
fn assert_values(source: &str, cases: &[(&str, f64)]) {
    for &(property, expected) in cases {
        match check_source(source, property).unwrap_or_else(|error| panic!("{error}")).value {
            Enclosed::Number(bounds) => assert_encloses(bounds, expected, property),
            Enclosed::Boolean(truth) => assert_eq!(f64::from(truth), expected, "{property}"),
            range => panic!("{property}: {range:?}"),
        }
    }
}

#[track_caller]
fn assert_refused(source: &str, property: &str, cause: &str) {
    let error = check_source(source, property).unwrap_err();
    assert!(
        error.kind == ErrorKind::Input && error.span.is_some() && error.message.to_string().contains(cause),
        "{error}"
    );
}

#[test]
fn operators_and_functions_follow_prism() {
    assert_values(
        ONE_STATE,
        &[
            ("-2^2", 4.0),
            ("2^3^2", 512.0),
            ("x/2", 3.5),
            ("1/0", f64::INFINITY),
            ("mod(-x,3)", 2.0),
            ("pow(2.0,-1)", 0.5),
            ("log(8,2)", 3.0),
            ("round(-1.5)", -1.0),
            ("round(0.49999999999999994)", 0.0),
            ("func(floor,x/2)", 3.0),
            ("ceil(x/2)", 4.0),
            ("min(x)", 7.0),
            ("max(1,x,2.5)", 7.0),
            ("x-2-3", 2.0),
            ("-2147483648", -2147483648.0),
            ("!x=1", 1.0),
            ("b<=>x>7", 1.0),
            ("b=false", 1.0),
            ("x<6.5", 0.0),
            ("x!=99", 1.0),
            ("b & mod(x,0)=0", 0.0),
            ("b ? mod(x,0) : 1.5", 1.5),
            ("const k=j+1; const j=2; const unused; k", 3.0),
        ],
    );
    for (property, cause) in [
        ("x*2147483647", "overflow"),
        ("x^-1", "negative power"),
        ("mod(x,-2)", "divisor"),
        ("mod(x,2.0)", "expected an integer"),
        ("x & b", "expected a Boolean"),
        ("b+1", "expected a number"),
        ("floor(1/0)", "overflow"),
        ("0/0", "undefined"),
        ("const k=j; const j=k; k", "itself"),
        ("const k; k", "const(\"k=VALUE\")"),
        ("P=?[F<0 b]", "before step 0"),
        ("P=?[F[2,1] b]", "empty"),
        ("P=?[F<=x b]", "constant"),
        ("P>1.5[F b]", "[0,1]"),
        ("R=?[F b]", "no rewards"),
    ] {
        assert_refused(ONE_STATE, property, cause);
    }
}

#[test]
fn faulty_programs_are_refused() {
    for (body, cause) in [
        ("module m x:[0..1]; [] true -> (x'=x/2); endmodule", "expected an integer"),
        (
            "module m x:[0..1]; [] true -> (x'=x+1); endmodule",
            "would become 2, outside its range [0..1], in a command of module `m`, in state (x=1)",
        ),
        ("module m x:[0..1]; [] true -> (x'=0)&(x'=1); endmodule", "assigned twice"),
        ("module m x:bool; endmodule module n y:bool; [] true -> (x'=y); endmodule", "another module"),
        ("module m x:bool; y:bool; endmodule module n = m[x=z] endmodule", "new name for `y`"),
        ("module m x:bool init true; endmodule init true endinit", "cannot have `init`"),
        ("module m x:bool; endmodule init x & !x endinit", "no state"),
        ("module m x:[1..0]; endmodule", "empty"),
        ("module m x:bool; [] \"l\" -> true; endmodule label \"l\" = x;", "labels cannot"),
        ("module m x:bool; endmodule rewards [go] true:1; endrewards", "no action `go`"),
        ("module m x:bool; endmodule module n y:bool; endmodule system m endsystem", "missing"),
        ("module m x:bool; [a] x -> true; endmodule system m/{typo} endsystem", "no action `typo`"),
        ("module m x:bool; [a] x -> true; endmodule system m{a<-b,a<-c} endsystem", "listed twice"),
        ("const x=1; module m x:bool; endmodule", "defined twice"),
    ] {
        assert_refused(body, "true", cause);
    }
}

#[test]
fn system_blocks_decide_what_moves_together() {
    let source = |system: &str| {
        format!(
        "mdp module l x:bool; [a] !x -> (x'=true); endmodule module r y:bool; [a] !y -> (y'=true); endmodule
         module o z:bool; [b] !z -> (z'=true); endmodule {system}"
    )
    };
    // Whether x and y, and x and z, can change in one step.
    for (system, with_y, with_z) in [
        ("", 1.0, 0.0),
        ("system l ||| r ||| o endsystem", 0.0, 0.0),
        ("system (l |[a]| r) ||| o endsystem", 1.0, 0.0),
        ("system l/{a} || r || o endsystem", 0.0, 0.0),
        ("system (l ||| r) || o{b<-a} endsystem", 0.0, 1.0),
        ("system \"rest\" || l endsystem system \"rest\" r || o{b<-a} endsystem", 1.0, 1.0),
        ("system (l || r) |[a]| o endsystem", 0.0, 0.0),
    ] {
        assert_values(&source(system), &[("Pmax=?[X x & y]", with_y), ("Pmax=?[X x & z]", with_z)]);
    }
}

#[test]
fn init_blocks_need_not_try_every_valuation() {
    let variables: String = (0..30).map(|i| format!("v{i}:[0..1000000];")).collect();
    let point = |value: u32| (0..30).map(|i| format!("v{i}={value}")).collect::<Vec<_>>().join("&");
    let source = format!("module m {variables} endmodule init ({}) | ({}) endinit", point(5), point(999_999));
    assert_values(&source, &[("filter(sum, v29)", 1_000_004.0)]);
}

#[test]
fn filters_names_and_arithmetic_work_on_results() {
    let p = |rest: &str| format!("label \"top\" = x=4; \"q\": 1-\"p\"; \"p\": P=?[F \"top\"]; {rest}");
    for (rest, expected) in [
        ("filter(min, \"p\", \"init\")", 8.0 / 15.0),
        ("filter(max, \"q\", x>0)", 7.0 / 15.0),
        ("filter(+, \"p\")", 49.0 / 15.0),
        ("filter(count, \"p\">0.7)", 3.0),
        ("filter(first, \"p\", x!=1)", 0.0),
        ("filter(state, \"p\"/\"q\", x=2)", 4.0),
        ("filter(exists, \"p\">0.9, \"init\")", 1.0),
        ("filter(&, \"p\">0.9, \"init\")", 0.0),
        ("filter(state, x, filter(argmax, \"p\", \"init\"))", 3.0),
        ("filter(state, x, filter(argmin, \"p\"))", 0.0),
        ("P=?[F x=4 {x=3}]", 14.0 / 15.0),
        ("P=?[F x=4 {\"init\"}{min}]", 8.0 / 15.0),
        ("filter(state, P=0.8[F x=4], x=2)", 1.0),
        ("filter(state, floor(5*\"p\"), x=2)", 4.0),
        ("filter(state, R{2}=?[F x=0|x=4]/R=?[F x=0|x=4], x=2)", 5.0),
        ("filter(state, R{\"a\"}=?[F x=0|x=4], x=2)", 3.6),
    ] {
        assert_values(WALK, &[(&p(rest), expected)]);
    }
    let Enclosed::Range(least, most) = check_source(WALK, "P=?[F x=4]").unwrap().value else {
        panic!("no range")
    };
    assert_encloses(least, 8.0 / 15.0, "least");
    assert_encloses(most, 14.0 / 15.0, "most");
    assert_eq!(check_source(WALK, "filter(print, P=?[F x=4])").unwrap().printed.len(), 4);
    assert_refused(WALK, "filter(min, x, x>9)", "no state");
    assert_refused(WALK, "\"a\": \"b\"; \"b\": \"a\"", "itself");
}

#[test]
fn equality_needs_the_minimum_and_the_maximum() {
    let source = "mdp module m s:[0..2]; [] s=0 -> 0.3:(s'=1) + 0.7:(s'=2); [] s=0 -> 0.5:(s'=1) + 0.5:(s'=2); endmodule";
    assert_values(
        source,
        &[("P=0.3[F s=1]", 0.0), ("Pmin=0.3[F s=1]", 1.0), ("P=1[F s>0]", 1.0), ("P<0.5[F s=1]", 0.0)],
    );
    assert!(check_source(source, "P<0.5[F s=1]").unwrap().notes[0].contains("count as equal"));
}

/// Two runs of n heads race, and any tails starts over: the one begun with chance p wins with p.
#[test]
fn choices_that_differ_by_less_than_rounding_are_told_apart() {
    let source = "mdp const n=200; module m x:[-n..n] init 0;
        [] x=0 -> 0.6:(x'=1) + 0.4:(x'=-1); [] x=0 -> 0.9:(x'=1) + 0.1:(x'=-1); [] x=0 -> 0.2:(x'=1) + 0.8:(x'=-1);
        [] x>0 & x<n -> 0.5:(x'=x+1) + 0.5:(x'=0); [] x<0 & x>-n -> 0.5:(x'=x-1) + 0.5:(x'=0); endmodule";
    let steps = 3.0 * 2f64.powi(199) - 2.0;
    assert_values(
        source,
        &[("Pmax=?[F x=n]", 0.9), ("Pmin=?[F x=n]", 0.2), ("R{\"steps\"}min=?[F x=n | x=-n]", steps)],
    );
}

#[test]
fn tiny_complements_keep_their_relative_precision() {
    let source = "mdp module m k:[0..101]; [] k<100 -> 0.5:(k'=k+1) + 0.5:(k'=101); endmodule";
    let tiny = 0.5f64.powi(100);
    assert_values(
        source,
        &[
            ("Pmin=?[G k<101]", tiny),
            ("Pmin=?[F G k=100]", tiny),
            ("Pmax=?[G<=500 k<101]", tiny),
            ("P>=1[F<=500 k=101]", 0.0),
        ],
    );
}

#[test]
fn a_late_weak_until_follows_prism() {
    let source = "dtmc module m x:[0..3]; [] x<3 -> (x'=x+1); endmodule";
    assert_values(
        source,
        &[("P=?[x=5 W>=2 x=6]", 1.0), ("P=?[(x=5 W>=2 x=6) & (X true)]", 1.0), ("P=?[x<2 W>=2 x=6]", 0.0)],
    );
    assert_refused(source, "formula x=2; P=?[F<=1 x=2]", "already a variable");
}

#[test]
fn rounding_in_a_remainder_adds_no_transition() {
    let model = |p: &str| {
        format!(
            "dtmc const double q=0.3; formula p={p}; module m x:[0..2];
        [] x=0 -> p:true + q:(x'=1) + 1-p-q:(x'=2); [] x=1 -> (x'=0); endmodule"
        )
    };
    assert_values(&model("0.7"), &[("P=?[F x=2]", 0.0)]);
    assert_values(&model("x=0 ? 0.7 : 0"), &[("P=?[F x=2]", 0.0)]);
    assert_values(&model("0.699999999999"), &[("R{\"steps\"}=?[F x=2]", 1.3e12)]);
}

#[test]
fn thresholds_near_1_are_decided_on_the_complement() {
    let source = "dtmc module m s:[0..3]; [] s=0 -> 0.5:(s'=3) + 0.5-5e-15:(s'=1) + 5e-15:(s'=2); [] s=3 -> (s'=0); endmodule";
    assert_values(
        source,
        &[
            ("P>=0.999999999999992[F s=1]", 0.0),
            ("P>0.999999999999988[F s=1]", 1.0),
            ("P=0.99999999999999[F s=1]", 1.0),
        ],
    );
}

#[test]
fn a_walk_that_sheds_one_end_component_a_round_is_solved() {
    let source = "mdp module m x:[0..2000] init 500; b:bool;
        [] true -> (b'=!b); [] x>0 & x<2000 -> 0.5:(x'=x+1) + 0.5:(x'=x-1); endmodule";
    assert_values(
        source,
        &[
            ("Pmax=?[F x=2000]", 0.25),
            ("Pmax=?[G F (x=0 & b)]", 0.75),
            ("R{\"steps\"}min=?[F x=0 | x=2000]", 750_000.0),
        ],
    );
}

#[test]
fn thousands_of_commands_are_indexed_by_value() {
    let rewards: String = (0..3000).map(|s| format!("s={s} : {s};")).collect();
    let commands: String = (0..3000).map(|s| format!("[] s={s} -> (s'={});", s + 1)).collect();
    let source = format!(
        "mdp module m s:[0..3000]; {commands} [] s=10 | s=20 -> (s'=s+500); endmodule rewards {rewards} s<3 : 0.5; endrewards"
    );
    assert_values(&source, &[("Rmax=?[F s=3000]", 2999.0 * 1500.0 + 1.5)]);
    assert_values(
        &source,
        &[("R{\"steps\"}max=?[F s=3000]", 3000.0), ("R{\"steps\"}min=?[F s=3000]", 2501.0)],
    );
}

//! Past a limit there is a message that names its flag, and never a crash.

use crate::harness::{Scratch, number};

const ENDLESS: &str = "dtmc module m x:[0..2000000000]; [] true -> 0.5:(x'=x+1) + 0.5:(x'=0); endmodule";

#[test]
fn each_limit_gives_status_3_and_its_flag() {
    let scratch = Scratch::new();
    scratch.copy("tests/cases/logs", ".");
    scratch.write("endless.prism", ENDLESS);
    scratch.write("deep.props", format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000)));
    let chained: String = (0..20_000).map(|i| format!("formula f{i} = f{};", i + 1)).collect();
    scratch.write("chained.prism", format!("{chained} formula f20000 = 1; module m x:bool; endmodule"));
    for (command, flag) in [
        ("info endless.prism --max-states 5000", "--max-states"),
        ("check models/grid_robot.prism --props deep.props", "--max-depth"),
        ("info chained.prism", "--max-depth"),
        (
            "check models/grid_robot.prism 'Pmax=? [F (mud & (X X X X X X X X X ice))]' --max-automaton-states 20",
            "--max-automaton-states",
        ),
        ("learn clean.csv --max-line-length 10", "--max-line-length"),
        ("learn compressed.csv.gz --max-decompressed 1000", "--max-decompressed"),
        ("check models/grid_robot.prism 'R{\"steps\"}max=? [C<=2000000000]' --time-limit 0.05", "time limit"),
    ] {
        scratch.run(command).exits(3).says(flag);
    }
}

#[test]
fn a_time_limit_reports_the_bounds_so_far() {
    let scratch = Scratch::new();
    // The truth is 1 - (1 - 10⁻⁹)^(2·10⁹), which is 1 - e⁻² to nine digits.
    scratch.write("rare.prism", "dtmc module m x:bool; [] !x -> 1e-9:(x'=true) + 1-1e-9:true; endmodule");
    let command = "check rare.prism 'P=? [F<=2000000000 x]' 'P=? [F x]' --time-limit 1.5 --json";
    let run =
        scratch.run(command).exits(3).says("time limit of 1.5 s; so far the value is known to lie in [");
    let error = &run.json()["results"][0]["error"];
    let (lower, upper) = (number(&error["lower"]), number(&error["upper"]));
    assert!(0.0 < lower && lower < 1.0 - (-2f64).exp() && upper == 1.0, "{error}");
}

#[test]
fn the_deepest_allowed_expressions_fit_the_stack() {
    let scratch = Scratch::new();
    let nest = |open: &str, core: &str, close: &str, levels| {
        format!("{}{core}{}", open.repeat(levels), close.repeat(levels))
    };
    for (property, flags, expected) in [
        (nest("1+1*(", "0", ")", 990), "", 990.0),
        (nest("1+1*(", "x", ")", 9000), "--max-depth 10000", 9000.0),
        (format!("Pmax=? [{}]", nest("X ", "tile", "", 990)), "", 1.0),
        (format!("Pmin=? [{}]", nest("P>=0 [F ", "dock", "]", 320)), "", 1.0),
        (format!("1{}", "+x".repeat(200_000)), "", 1.0),
    ] {
        scratch.write("p.props", property);
        assert_eq!(scratch.value(&format!("models/grid_robot.prism --props p.props {flags}")), expected);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_no_abort() {
    let scratch = Scratch::new();
    scratch.write("endless.prism", ENDLESS);
    scratch.shell("ulimit -v 400000; mdpcheck info endless.prism --threads 1").exits(3).says("out of memory");
}

#[test]
fn a_large_model_is_explored_only_up_to_the_target() {
    let scratch = Scratch::new();
    scratch.write(
        "line.prism",
        "dtmc module m x:[0..2000000000]; [] true -> 0.5:(x'=x+1) + 0.5:true; endmodule",
    );
    let checked = scratch.json("check line.prism 'R{\"steps\"}=? [F x=150000]'");
    assert_eq!(checked["results"][0]["value"], 300000.0);
    assert_eq!(checked["model"]["truncated"], true);
}

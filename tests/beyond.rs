//! Long-run, discounted, reward-bounded and conditional values, from a log to each kind of output.

use approx::assert_relative_eq;

use crate::harness::{Scratch, number};

const ROUTES: &str = "mdp module m at:[0..3];
    [road] at=0 -> 0.5:(at'=1) + 0.25:(at'=2) + 0.25:(at'=3);
    [rail] at=0 -> 0.2:(at'=1) + 0.6:(at'=2) + 0.2:(at'=3); [on] at=2 -> (at'=1); endmodule
    rewards \"other\" true : 7; endrewards rewards \"fare\" [road] true : 2; [rail] true : 5; [on] true : 1; endrewards
    label \"home\" = at=1; label \"depot\" = at=2; label \"lost\" = at=3;";

/// Of 400 orders, half are done after a day, a quarter are checked and done after eight days, and a
/// quarter are checked and dropped. Opening one costs 2, and each later event 1.
fn orders() -> Scratch {
    let mut log = String::from("case,activity,timestamp,cost\n");
    for case in 0..400 {
        let later: &[_] = match case % 4 {
            0 => &[("check", 4), ("done", 9)],
            1 => &[("check", 4), ("dropped", 5)],
            _ => &[("done", 2)],
        };
        log += &format!("{case},open,2026-03-01T09:00:00,2\n");
        for (activity, day) in later {
            log += &format!("{case},{activity},2026-03-0{day}T09:00:0{},1\n", case % 7);
        }
    }
    let scratch = Scratch::new();
    scratch.write("orders.csv", log);
    scratch.run("learn orders.csv --ends outcome -o orders.json").exits(0);
    scratch
}

#[test]
fn a_learned_model_counts_its_first_event_and_no_step_for_it() {
    let scratch = orders();
    for (property, expected) in [
        ("P=? [F{\"time\"}<=5*86400 done]", 0.5),
        ("P=? [F{\"time\"}>5*86400 done]", 0.25),
        ("P=? [F{\"cost\"}<=3 done]", 0.5),
        ("P=? [F{\"cost\"}<2 open]", 0.0),
        ("P=? [open U{\"cost\"}<=9,<=1 done]", 0.5),
        ("P=? [F check || F done]", 1.0 / 3.0),
        ("S=? [done]", 0.75),
        ("R{\"cost\"}=? [S]", 0.0),
        ("R{\"cost\"}=? [Cdiscount=0.5]", 3.25),
        ("R{\"cost\"}=? [C<=1 discount=0.5]", 3.0),
    ] {
        assert_relative_eq!(
            scratch.value(&format!("orders.json '{property}'")),
            expected,
            max_relative = 1e-6
        );
    }
    let deadline = "check orders.json 'P=? [F{\"time\"}<=5*86400 done]'";
    scratch.run(deadline).exits(0).prints("each transition counts at its mean");
}

#[test]
fn schedulers_are_saved_applied_drawn_and_compared() {
    let scratch = Scratch::new();
    scratch.write("routes.prism", ROUTES);
    scratch.run("simulate routes.prism --traces 4000 --seed 1 -o runs.txt").exits(0);
    scratch.run("learn runs.txt -o learned.json").exits(0);
    for (property, expected) in [
        ("Smax=? [home]", 0.8),
        ("Pmax=? [F{\"fare\"}<=5 home]", 0.75),
        ("Pmin=? [F depot || F home]", 1.0 / 3.0),
        ("R{\"fare\"}max=? [Cdiscount=0.5]", 5.3),
    ] {
        scratch.run(&format!("check routes.prism '{property}' --scheduler s.json --report r.html")).exits(0);
        assert_relative_eq!(
            scratch.value(&format!("routes.prism '{property}' --under s.json")),
            expected,
            max_relative = 1e-6
        );
        let compared =
            &scratch.json(&format!("compare learned.json routes.prism '{property}'"))["results"][0];
        assert_relative_eq!(number(&compared["learned"]), expected, max_relative = 0.1);
        assert_relative_eq!(number(&compared["attained"]), expected, max_relative = 1e-6);
    }
}

/// A server that wears before it fails. Under `care` it seldom does, at a price.
fn server(kind: &str, care: &str) -> Scratch {
    let system = format!(
        "{kind} module m s:[0..2]; [run] s=0 -> 0.8:true + 0.18:(s'=1) + 0.02:(s'=2);
        [run] s=1 -> 0.2:(s'=0) + 0.5:true + 0.3:(s'=2); [run] s=2 -> 0.4:(s'=0) + 0.6:true; {care} endmodule
        label \"fresh\" = s=0; label \"worn\" = s=1; label \"down\" = s=2;"
    );
    let scratch = Scratch::new();
    scratch.write("system.prism", system);
    scratch
}

/// How often 95% intervals from 200 logs of `system` hold the truth, and that they are of some use.
fn assert_coverage(scratch: &Scratch, [system, kind]: [&str; 2], traces: u32, properties: &[(&str, f64)]) {
    let quoted: Vec<String> = properties.iter().map(|(property, _)| format!("'{property}'")).collect();
    let asked = format!("{} --reward 'worn : 1' --reward 'down : 3'", quoted.join(" "));
    let truth = scratch.json(&format!("check {system} {asked}"));
    let mut scores = vec![(0, 0.0); properties.len()];
    for seed in 0..200 {
        scratch.run(&format!("simulate {system} --traces {traces} --seed {seed} -o runs.txt")).exits(0);
        let found = scratch.json(&format!("check runs.txt --kind {kind} {asked} --confidence 0.95"));
        for (index, (held, width)) in scores.iter_mut().enumerate() {
            let [lower, upper] =
                ["lower", "upper"].map(|end| number(&found["results"][index]["confidence"][end]));
            *held += u32::from((lower..=upper).contains(&number(&truth["results"][index]["value"])));
            *width += (upper - lower) / 200.0;
        }
    }
    for (&(property, widest), (held, width)) in properties.iter().zip(scores) {
        println!("{property}: {held} of 200 hold, with a mean width of {width}");
        // At a true 95%, fewer than 183 of 200 has a chance of about 1%.
        assert!(
            held >= 183 && width < widest,
            "{property}: {held} of 200 hold, with a mean width of {width}"
        );
    }
}

#[test]
fn intervals_of_a_chain_cover_the_truth() {
    let properties =
        [("S=? [down]", 0.15), ("R=? [S]", 0.4), ("R=? [Cdiscount=0.9]", 3.0), ("P=? [F{1}<=2 down]", 0.3)];
    assert_coverage(&server("dtmc", ""), ["system.prism", "chain"], 150, &properties);
}

#[test]
fn intervals_of_an_mdp_cover_the_truth() {
    let scratch = server(
        "mdp",
        "[care] s<2 -> 0.7:(s'=0) + 0.25:(s'=1) + 0.05:(s'=2); [care] s=2 -> 0.45:(s'=0) + 0.55:true;",
    );
    let properties = [
        ("Rmin=? [Cdiscount=0.9]", 3.0),
        ("Pmax=? [F{1}<=2 down]", 0.3),
        ("Rmin=? [C{\"steps\"}<=4]", 1.5),
        ("Smax=? [down]", 0.15),
        ("Rmin=? [S]", 0.4),
    ];
    assert_coverage(&scratch, ["system.prism", "mdp"], 300, &properties);
}

/// Rail brings 0.8 of the parcels home, three quarters of them by the depot. Road brings 0.75, a third by the depot.
#[test]
fn intervals_of_conditions_and_trade_offs_cover_the_truth() {
    let scratch = Scratch::new();
    let runs = [
        ("start,road,home\n", 200),
        ("start,road,worn,on,home\n", 100),
        ("start,road,down\n", 100),
        ("start,rail,home\n", 80),
        ("start,rail,worn,on,home\n", 240),
        ("start,rail,down\n", 80),
    ];
    scratch.write("log.txt", runs.map(|(run, count)| run.repeat(count)).concat());
    scratch.run("learn log.txt --kind mdp --ends outcome -o system.json").exits(0);
    let properties = [
        ("Pmax=? [F worn || F home]", 0.2),
        ("Pmin=? [F worn || F home]", 0.2),
        ("multi(Pmax=? [F home], P<=0.4 [F worn])", 0.2),
        ("multi(Rmax=? [C<=2], P<=0.4 [F worn])", 0.5),
    ];
    assert_coverage(&scratch, ["system.json", "mdp"], 1000, &properties);
}

#[test]
fn intervals_of_runs_that_end_cover_the_truth() {
    let scratch = Scratch::new();
    let runs = [
        ("fresh,sold\n", 300),
        ("fresh,down\n", 100),
        ("fresh,worn,down\n", 300),
        ("fresh,worn,sold\n", 200),
    ];
    scratch.write("log.txt", runs.map(|(run, count)| run.repeat(count)).concat());
    scratch.run("learn log.txt --kind chain --ends outcome -o system.json").exits(0);
    let properties = [("P=? [F worn || F down]", 0.3), ("S=? [down]", 0.15)];
    assert_coverage(&scratch, ["system.json", "chain"], 500, &properties);
}

/// Both inputs fail one time in ten, but `patch` leads to a failure that lasts five times as long.
#[test]
fn accuracy_of_a_long_run_average_tells_inputs_apart() {
    let system =
        "mdp module m s:[0..2]; [mend] s=0 -> 0.9:true + 0.1:(s'=1); [patch] s=0 -> 0.9:true + 0.1:(s'=2);
            [wait] s=1 -> (s'=0); [wait] s=2 -> 0.2:(s'=0) + 0.8:true; endmodule
            label \"up\" = s=0; label \"blip\" = s=1; label \"outage\" = s=2;";
    let scratch = Scratch::new();
    scratch.write("right.prism", system);
    // The same outputs, but here the failure after `patch` is the short one.
    let misled = system.replace("s=1 -> (s'=0)", "s=1 -> 0.1:(s'=0) + 0.9:true");
    scratch.write("misled.prism", misled);
    for (learned, attained, accuracy) in [("right", 1.0 / 1.1, 1.0), ("misled", 1.0 / 1.5, 0.0)] {
        let result =
            &scratch.json(&format!("compare {learned}.prism right.prism 'Smax=? [up]'"))["results"][0];
        assert_relative_eq!(number(&result["attained"]), attained, max_relative = 1e-5);
        assert_eq!(number(&result["accuracy"]), accuracy);
    }
}

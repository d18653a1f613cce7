//! What a log says besides its symbols: rewards, time, counts and why runs end.

use crate::common::*;
use mdpcheck_traces::{Limits, ReadOptions};

#[track_caller]
fn earns(options: &ReadOptions, text: &str, name: &str, expected: &str) {
    assert_eq!(numbers(&read(text, options).traces, name), expected, "{text}");
}

#[test]
fn a_number_belongs_to_the_step_that_earned_it() {
    let cases = [
        ("case,activity,Cost\n1,a,5\n2,a,1\n1,b,\n1,c,-2.5\n", "Cost", "5 0 -2.5 | 1"),
        ("run,input,output,reward\n1,,a,1\n1,x,b,2\n", "reward", "1 2"),
        ("run,input,output,r\n1,x,a,1\n1,y,b,2\n", "r", "0 1 2"),
        ("s,a,r,sp\n0,x,-1,1\n1,y,9,2\n0,y,3,2\n", "r", "0 -1 9 | 0 3"),
        ("episode,obs,action,reward\n1,a,x,1\n1,b,y,2\n1,c,,\n", "reward", "0 1 2"),
        ("episode,obs,action,reward\n1,a,x,\n1,b,y,1\n1,c,,2\n", "reward", "0 1 2"),
        ("case;activity;cost\n1;a;1,250\n1;b;0,5\n", "cost", "1.25 0.5"),
        ("case,activity,cost\n1,a,\"1,250\"\n1,b,\"2,000.5\"\n", "cost", "1250 2000.5"),
        ("case,activity,cost\n1,a,NaN\n1,b,NA\n", "cost", "NaN 0"),
        ("{\"run\":1,\"state\":\"a\",\"cost\":2}\n{\"run\":1,\"state\":\"b\"}\n", "cost", "2 0"),
    ];
    cases.iter().for_each(|(text, name, expected)| earns(&no_flags(), text, name, expected));
    earns(&flags("--kind mdp"), "episode,obs,action,reward\n1,a,x,1\n1,b,y,2\n1,c,y,4\n", "reward", "0 1 6");
    earns(&flags("--sort-by t"), "run,t,state,cost\n1,2,b,7\n1,1,a,3\n", "cost", "3 7");
    earns(&flags("--reward-column value"), "id,path,value\n1,a > b,7\n2,b,3\n", "value", "0 7 | 3");
}

#[test]
fn only_a_reward_that_was_asked_for_must_be_a_number() {
    let log = "case,activity,cost,price,clerk_id,row\n1,a,high,3,7,1\n1,b,1,4.5,7,2\n";
    let reading = read(log, &no_flags());
    assert!(reading.traces.quantities().is_empty());
    assert_eq!(reading.ignored_numeric_columns, ["price"]);
    warns(&no_flags(), log, "a:2: \"cost\" holds \"high\"");
    check(
        &flags("--reward-column cost"),
        &[
            (log, "!a:2: \"cost\" holds \"high\""),
            ("case;activity;cost\n1;a;1,250\n", "!decimals or thousands"),
            ("case,activity,cost\n1,a,inf\n", "!not a finite"),
        ],
    );
    check(
        &flags("--reward-column fee"),
        &[(log, "!a:1: --reward-column names \"fee\", but the columns are"), ("a,x,b\n", "!no columns")],
    );
    let files = ["case,activity\n1,a\n1,b\n", "case,activity,fee\n2,a,1\n2,b,2\n", "case,activity\n3,a\n"];
    assert_eq!(
        numbers(&read_files(&files, &flags("--reward-column fee")).unwrap().traces, "fee"),
        "NaN NaN | 1 2 | NaN"
    );
}

fn stamped(stamps: [&str; 3]) -> String {
    format!("case;activity;timestamp\n1;a;{}\n1;b;{}\n1;c;{}\n", stamps[0], stamps[1], stamps[2])
}

#[test]
fn time_is_the_seconds_since_the_last_event() {
    let cases = [
        (["2020-02-28 23:59:00", "2020-03-01T00:00:00Z", "2020-03-01T02:00:00.5+02:00"], "0 86460 0.5"),
        (["2011/10/01 00:38:44.546", "2011/10/01 00:38:45.046", "2011/10/01 00:39:45.046"], "0 0.5 60"),
        (["30-12-2010:11.02", "31-12-2010:11.02", "01-01-2011:11.03"], "0 86400 86460"),
        (["1/2/2026 9:00", "1/2/2026 9:30", "1/2/2026 1:30 PM"], "0 1800 14400"),
        (["1/2/2026", "1/3/2026", "1/13/2026"], "0 86400 864000"),
        (["10:00:00", "10:00:02", "10:01:02"], "0 2 60"),
        (["1433221332117", "1433221333117", "1433221333367"], "0 1 0.25"),
        (["1433221332.5", "1433221334", "1433221335"], "0 1.5 1"),
        (["2020-01-01", "", "2020-01-03"], "0 NaN NaN"),
    ];
    cases.into_iter().for_each(|(stamps, expected)| earns(&no_flags(), &stamped(stamps), "time", expected));
    let both = "Case ID,Activity,Start Timestamp,Complete Timestamp\n1,a,10:00,10:01\n1,b,10:02,10:05\n";
    earns(&no_flags(), both, "time", "0 240");
    earns(
        &no_flags(),
        "Date,Time,case,activity\n2026-01-01,23:59,1,a\n2026-01-02,00:01,1,b\n",
        "time",
        "0 120",
    );
    let parts = ["run,time,input,output\n1,10:00:00,,a\n", "run,time,input,output\n1,10:00:07,x,b\n"];
    assert_eq!(numbers(&read_files(&parts, &no_flags()).unwrap().traces, "time"), "0 7");
}

#[test]
fn doubtful_time_is_left_out_with_a_reason() {
    let cases = [
        (["1/2/2026", "1/3/2026", "1/4/2026"], "a:3: \"timestamp\" could have the day or the month first"),
        (["13/1/2026", "1/14/2026", "1/15/2026"], "day or the month"),
        (
            ["2020-01-02", "2020-01-03", "2020-01-01"],
            "a:4: \"timestamp\" goes backwards (see --sort-by \"timestamp\")",
        ),
        (["23:59:00", "00:01:00", "00:02:00"], "midnight"),
        (["45292.5", "45292,75", "45293"], "a:2: \"timestamp\" holds \"45292.5\", which could count seconds"),
        (["2021-02-28", "2021-02-31", "2021-03-05"], "a:3: \"timestamp\" holds \"2021-02-31\""),
    ];
    for (stamps, warning) in cases {
        earns(&no_flags(), &stamped(stamps), "time", "");
        warns(&no_flags(), &stamped(stamps), warning);
        assert!(!read(&stamped(stamps), &no_flags()).form.contains("time"));
    }
    earns(&flags("--sort-by timestamp"), &stamped(cases[2].0), "time", "0 86400 86400");
    let unitless = read(&stamped(["0", "2.5", "7"]), &no_flags());
    assert!(unitless.traces.quantities().is_empty());
    assert_eq!(unitless.ignored_numeric_columns, ["timestamp"]);
}

#[test]
fn columns_and_skipped_rows_say_why_runs_end() {
    let cases = [
        ("s,a,r,s'\n0,x,0,1\n1,y,0,2\n0,x,0,2\n", "0 x>1 y>2 | 0 x>2", "UU"),
        (
            "state,action,next_state,done\n0,x,0,True\n0,x,1,False\n1,y,0,True\n0,x,1,False\n",
            "0 x>0 | 0 x>1 y>0 | 0 x>1",
            "TTC",
        ),
        ("obs,action,next_obs,done,truncated\n0,x,0,1,1\n0,x,0,1,0\n", "0 x>0 | 0 x>0", "CT"),
        ("obs,action,next_obs,terminated,truncated\n0,x,0,1,1\n0,x,0,0,1\n", "0 x>0 | 0 x>0", "TC"),
        ("run,state,truncated\n1,a,0\n1,b,1\n2,a,0\n", "a b | a", "CU"),
        ("obs,action,done\na,x,1\nb,,\na,y,0\nc,,\n", "a x>b | a y>c", "TC"),
        ("episode,obs,action,next_obs,done\n1,a,x,b,1\n1,a,y,c,1\n", "a x>b | a y>c", "TT"),
        ("obs_0,obs_1,action,next_obs_0,next_obs_1\n0,0,x,0,1\n", "obs_0=0__obs_1=0 x>obs_0=0__obs_1=1", "U"),
        ("2 3\n2 0 1\n1 2\n", "0 1 | 2", "TT"),
        ("run,state,done\n1,a,soon\n1,b,1\n", "a b", "U"),
        ("run,input,output\n1,,a\n2,,a\n3,,a\n1,x,\n2,x\n1,y,b\n3,y,b\n", "a | a | a y>b", "CCU"),
        ("s,a,sp\n0,x,1\n1,x,\n2,x,3\n0,y,1\n", "0 x>1 | 0 y>1", "CU"),
        ("s,a,sp,done\n0,x,1,1\n0,x,,0\n2,x,3,1\n0,y,1,1\n", "0 x>1 | 0 y>1", "TT"),
    ];
    for (text, traces, ends) in cases {
        let reading = read(text, &skipping());
        assert_eq!((&*show(&reading.traces), &*endings(&reading.traces)), (traces, ends), "{text}");
    }
    warns(&no_flags(), cases[9].0, "neither true nor false");
}

#[test]
fn counts_repeat_runs_up_to_the_limit() {
    let reading = read("path;won;lost\na > b;2;1\nb;;1\n", &flags("--count-column won --count-column lost"));
    assert_eq!(show(&reading.traces), "a b won | a b won | a b lost | b lost");
    assert!(reading.traces.is_counted());
    assert_eq!([0, 2, 3].map(|index| reading.origins.get(index).line), [2, 2, 3]);
    let options = flags("--count-column n");
    warns(&options, "path,n\na > b,2\nTotal,2\n", "a:3: \"Total\" counts as a run");
    let events = read("case,activity,n,cost\n1,a,2,1\n1,b,2,3\n2,a,1,5\n", &options).traces;
    assert_eq!((&*show(&events), &*numbers(&events, "cost")), ("a b | a b | a", "1 3 | 1 3 | 5"));
    check(
        &options,
        &[
            ("path,n\na > b,1.5\n", "!a:2: \"n\" holds \"1.5\", which is not a count"),
            ("path,n\na > b,-1\n", "!not a count"),
            ("path,n\na > b,\n", "!a:2: \"n\" is empty"),
            ("case,activity,n\n1,a,2\n1,b,3\n", "!a:3: \"n\" is 2 in the run's first row"),
        ],
    );
    assert!(read_files(&["path,n\na > b,1e300\nb,1e19\n"], &options).unwrap_err().is_limit());
    let small =
        ReadOptions { limits: Limits { max_decompressed_bytes: 1000, ..Limits::default() }, ..options };
    check(
        &small,
        &[("path,n\na > b,500\n", "!500 runs, which take more than 1000 bytes; --max-decompressed")],
    );
}

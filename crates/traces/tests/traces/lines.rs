//! Files with one trace a line.

use crate::common::*;
use mdpcheck_traces::{Format, Limits, ReadOptions, SystemKind};

const TWO: &str = "idle start>hot stop>idle | idle stop>idle";

#[test]
fn every_form_gives_the_same_traces() {
    let forms = [
        "idle,start,hot,stop,idle\nidle,stop,idle",
        "idle, start, hot, stop, idle \nidle,\tstop,\u{A0}idle\n",
        "idle;start;hot;stop;idle\r\n;;;;\r\nidle;stop;idle;;\r\n",
        "idle\tstart\thot\tstop\tidle\nidle\tstop\tidle\t\t\n",
        "idle | start | hot | stop | idle\nidle | stop | idle\n",
        "# bench 2, March\n\n  idle  start hot stop idle # good\n// next\nidle stop idle \n",
        "idle,start/hot,stop/idle\nidle,stop / idle\n",
        "idle start/hot stop/idle\nidle stop/idle\n",
        "\"idle\",\"start\",\"hot\",\"stop\",\"idle\"\n\"idle\",\"stop\",\"idle\",\"\",\"\"\n",
        "```\nidle,start,hot,stop,idle\nidle,stop,idle\n```\n",
        "[idle, start, hot, stop, idle]\n[idle, stop, idle]\n",
        "sep=;\nidle;start;hot;stop;idle\nidle;stop;idle\n",
        "\u{FEFF}idle,start,hot,stop,idle\n\u{FEFF}idle,stop,idle\n",
        "Heater test log,,,,\n,,,,\nidle,start,hot,stop,idle\nidle,stop,idle,,\n",
        "\"# bench 2, March\",,,,\nidle,start,hot,stop,idle\nidle,stop,idle,,\n",
        "output,input,output,input,output\nidle,start,hot,stop,idle\nidle,stop,idle,,\n",
        "initial,input1,output1\nidle,start,hot,stop,idle\ninitial,input1,output1\nidle,stop,idle\n",
        "Column1,Column2,Column3,Column4,Column5\nidle,start,hot,stop,idle\nidle,stop,idle,,\n",
        "trace\nidle,start,hot,stop,idle\nidle,stop,idle\n",
        "0,1,2,3,4\nidle,start,hot,stop,idle\nidle,stop,idle,,\n",
        ",0,1,2,3,4\n0,idle,start,hot,stop,idle\n1,idle,stop,idle,,\n",
        "run,output0,input1,output1,input2,output2\nr1,idle,start,hot,stop,idle\nr2,idle,stop,idle,NA,NA\n",
        "\"idle,start,hot,stop,idle\"\n\"idle,stop,idle\"\n",
        "id,trace\n1,\"idle,start,hot,stop,idle\"\n2,\"idle,stop,idle\"\n",
        "2 3\n1 3 idle start/hot stop/idle\n1 2 idle stop/idle\n",
    ];
    check(&no_flags(), &forms.map(|form| (form, TWO)));
}

#[test]
fn names_may_hold_other_delimiters() {
    check(
        &no_flags(),
        &[
            ("door shut,push hard,door is open\ndoor shut\n", "door shut push hard>door is open | door shut"),
            ("n/a,get,km/h,get,n/a\n", "n/a get>km/h get>n/a"),
            ("(0,0) up (0,1)\n(0,0) left (0,0)\n", "(0,0) up>(0,1) | (0,0) left>(0,0)"),
            ("[0],up,[1]\n", "[0] up>[1]"),
            ("a,\"b,\"\"c\"\"\",\"d\ne\"\n", "a b,\"c\">d\ne"),
            ("1,5\tup\t2,5\n", "1,5 up>2,5"),
            ("idle,run,result\nidle,run,idle\n", "idle run>result | idle run>idle"),
            ("0,1,2,3,4\n0,1,0,1,2\n", "0 1>0 1>2"),
            ("a,x,b\nc,y,d\n", "a x>b | c y>d"),
            ("0,1,2\n0,1,1\n", "0 1>2 | 0 1>1"),
        ],
    );
}

#[test]
fn kinds_follow_the_flag_or_the_form() {
    check(
        &kind(SystemKind::Mealy),
        &[("a,x,b,y\nb,y\n", "a>x b>y | b>y"), ("input,output\na,x,b,y\n", "a>x b>y")],
    );
    check(&kind(SystemKind::Chain), &[("0,1,2,3\n0,a/b\n", "0 1 2 3 | 0 a/b")]);
    check(
        &no_flags(),
        &[
            ("a/x,b/y\nb/y\n", "a>x b>y | b>y"),
            ("2 2:d/size\n1 2 a:1.0/x b:2.5/y\n0 0\n", "a>x b>y | "),
            ("2 2\n1 3 a b a\n1 1 a\n1 2\n1 1 b\n", "a b a | a | b"),
        ],
    );
    let error = read_files(&["a,x,b\n", "x/y\n"], &no_flags()).unwrap_err();
    assert!(error.to_string().starts_with("b:1: this is a trace of a Mealy machine"));
}

#[test]
fn doubts_and_bad_rows_are_errors() {
    let unknown_header = "Versuch,Reiz,Antwort\n".to_owned() + &"1,a,x\n2,b,y\n".repeat(3);
    check(
        &no_flags(),
        &[
            ("# nothing\n\n", "!a: there are no traces"),
            ("a,x,b\n\na,x\n", "!a:3: the trace ends with the input \"x\""),
            ("a,x,b,y\n", "!--kind mealy"),
            ("a,x,b\na,,b\n", "!a:2: field 2 is empty"),
            ("a,x,b\na,\"x,b\na,x,b\n", "!a:2: a quote is never closed"),
            ("a,x,heating\na,x,hea", "!a:2: the last line seems cut off"),
            ("a,x,b\na,x,b,", "!a:2: the last line is cut off"),
            ("a,x/b,x/a\na,x/b,x\n", "!a:2: \"x\" is not input/output"),
            ("a,x/b/c\n", "!--format pairs"),
            (&"s/0,a/x,s/1\n".repeat(5), "!--format plain"),
            ("1,5;up;2,5\n", "!--delimiter"),
            ("a,x,b\na,x,b\na;x;b\n", "!a:3: \"a;x;b\" is not comma-separated"),
            ("a x b\na,x,b\na,x,a\n", "!a:1: the line is space-separated"),
            ("a,x,b\u{FEFF}a,x,b\n", "!two files were joined"),
            (&unknown_header, "!--run-column"),
            ("3 2\n1 1 a\n1 1 b\n", "!a:1: the header announces 3 traces, but 2"),
            ("3 2\n1 1 a\n1 1 b\n1 3 a b\n", "!a:4: the line announces 3 symbols"),
            ("digraph g {\n}\n", "!a model"),
        ],
    );
}

#[test]
fn flags_settle_doubts() {
    let format = |format| ReadOptions { format: Some(format), ..no_flags() };
    check(&format(Format::Pairs), &[("a,x/b/c\n", "a x>b/c")]);
    check(&format(Format::Plain), &[("a,x/b,y/c\n", "a x/b>y/c")]);
    check(&ReadOptions { delimiter: Some(';'), ..no_flags() }, &[("1,5;up;2,5\n", "1,5 up>2,5")]);
    check(&ReadOptions { delimiter: Some('→'), ..no_flags() }, &[("a→x→b\n", "a x>b")]);
    assert!(Format::NAMES.iter().all(|name| name.parse::<Format>().unwrap().to_string() == *name));
}

#[test]
fn skipped_rows_leave_no_symbols() {
    let reading = read_files(&["a,x,b\nq,r,s,t\na,\"x,b\n\na,x,a\n"], &skipping()).unwrap();
    assert_eq!(reading.traces, read_files(&["a,x,b\na,x,a\n"], &no_flags()).unwrap().traces);
    assert_eq!((reading.skipped, reading.origins.get(1).to_string()), (2, "a:5".into()));
    assert!(warnings(&reading)[0].starts_with("skipped 2 rows, beginning at a:2:"));
    check(&skipping(), &[("a,x\n", "!no trace is left")]);
}

#[test]
fn likely_mistakes_are_warned_of() {
    warns(&no_flags(), "idle,go,Idle\n", "\"Idle\" and \"idle\" differ only in case");
    warns(&no_flags(), "ü,go,u\u{308}\n", "spelling");
    warns(&no_flags(), "idle,go,ｉｄｌｅ.\n", "spelling");
    warns(&no_flags(), "a,x,b\nEND\n", "a:2: \"END\" is read as a trace without steps");
    warns(
        &no_flags(),
        &("Values,,\n".to_owned() + &"a,x,b\n".repeat(5)),
        "a:1: \"Values,,\" is taken as a title",
    );
    warns(&no_flags(), "a, x -> b, y -> a\n", "punctuation");
    warns(&no_flags(), "a,b,a,a,b\n", "--kind chain");
    warns(&kind(SystemKind::Chain), &"a,x,b,y,a\n".repeat(10), "--kind mdp");
    warns(&kind(SystemKind::Mealy), &(0..10).map(|n| format!("r{n},a,x,b\n")).collect::<String>(), "run ids");
    assert_eq!(read_files(&["idle,start,hot\n"], &no_flags()).unwrap().warnings, []);
}

#[test]
fn long_traces_are_ordinary_up_to_the_limit() {
    let text = "idle".to_owned() + &",start,hot".repeat(100_000);
    assert_eq!(read_files(&[&text], &no_flags()).unwrap().traces.step_count(), 100_000);
    let options = ReadOptions { limits: Limits { max_line_bytes: 1000, ..Limits::default() }, ..skipping() };
    assert!(read_files(&[&text], &options).unwrap_err().is_limit());
}

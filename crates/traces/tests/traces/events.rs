//! Event logs and JSON.

use crate::common::*;
use mdpcheck_traces::{Format, ReadOptions, SystemKind};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const TWO: &str = "idle start>hot stop>idle | idle stop>idle";

#[test]
fn every_table_gives_the_same_traces() {
    let forms = [
        "run,input,output\n1,,idle\n2,,idle\n1,start,hot\n2,stop,idle\n1,stop,idle",
        "Test run output\nBy,me\n\nObservation;Case ID;Action\nidle;1;\nidle;2;\nhot;1;start\nidle;2;stop\nidle;1;stop\n",
        "id\ttrace_id\tin\tout\n1\ta\tNA\tidle\n2\tb\tNA\tidle\n3\ta\tstart\thot\n4\tb\tstop\tidle\n5\ta\tstop\tidle\n",
        "# run input output\n#1 - idle\n#1 start hot\n#1 stop idle\n#2 - idle\n#2 stop idle\n",
        ",run,input,output,note\n0,1,,idle,\"a,\nb\"\n1,1,start,hot\n2,1,stop,idle,\n3,2,,idle,\n4,2,stop,idle,\n",
        "run,input,output\n1,reset,idle\n2,reset,idle\n1,start,hot\n2,stop,idle\n1,stop,idle\n",
        "input,output\n,idle\nstart,hot\nstop,idle\n,idle\nstop,idle\n",
        "run,input,output\n1,,idle\n1,start,hot\n1,stop,idle\n\u{FEFF}run,input,output\n1,,idle\n1,stop,idle\n",
        "episode,obs,action\n1,idle,start\n1,hot,stop\n1,idle,\n2,idle,stop\n2,idle,\n",
        "episode,state,action,reward,next_state\n1,idle,start,0,hot\n2,idle,stop,0,idle\n1,hot,stop,1,idle\n",
        "|run|input|output|\n|-|-|-|\n|1||idle|\n|1|start|hot|\n|1|stop|idle|\n|2||idle|\n|2|stop|idle|\n",
    ];
    check(&no_flags(), &forms.map(|form| (form, TWO)));
}

#[test]
fn every_json_shape_gives_the_same_traces() {
    let forms = [
        r#"["idle",["start","hot"],["stop","idle"]]⏎["idle",["stop","idle"]]"#,
        r#"["idle","start","hot","stop","\u0069dle"]⏎⏎["idle","stop","idle",null,null]⏎"#,
        r#"[["idle",["start","hot"],["stop","idle"]],["idle",["stop","idle"]]]"#,
        r#"[⏎ [⏎  "idle", "start",⏎  "hot", "stop", "idle"⏎ ],⏎ ["idle", "stop", "idle"]⏎]⏎"#,
        r#"['idle', ('start', 'hot'), ('stop', 'idle')]⏎['idle', ('stop', 'idle')]"#,
        r#"{"name":"x","traces":[["idle","start","hot","stop","idle"],["idle","stop","idle"]]}"#,
        r#"["idle","start/hot","stop/idle"]⏎["idle","stop/idle"]"#,
        r#"{"r1":["idle","start","hot","stop","idle"],"r2":["idle","stop","idle"]}"#,
        r#"{"id":1,"trace":["idle","start","hot","stop","idle"]}⏎{"id":2,"trace":["idle","stop","idle"]}"#,
        r#"{"initial":"idle","steps":[["start","hot"],["stop","idle"]]}⏎{"initial":"idle","steps":[["stop","idle"]]}"#,
        r#"{"actions":["start","stop"],"observations":["idle","hot","idle"]}⏎{"inputs":["stop"],"outputs":["idle","idle"]}"#,
        r#"["idle",{"in":"start","out":"hot"},{"in":"stop","out":"idle"}]⏎["idle",{"in":"stop","out":"idle"}]"#,
        r#"[[{"out":"idle"},{"in":"start","out":"hot"},{"in":"stop","out":"idle"}],[{"out":"idle"},{"in":"stop","out":"idle"}]]"#,
        r#"{"run":1,"out":"idle"}⏎{"run":2,"out":"idle"}⏎{"out":"hot","in":"start","run":1}⏎{"run":1,"in":"stop","out":"idle"}⏎{"run":2,"in":"stop","out":"idle","x":[1]}"#,
        r#"[{"run":1,"in":NaN,"out":"idle"},⏎{"run":1,"in":"start","out":"hot"},{"run":1,"in":"stop","out":"idle"},{"run":2,"in":null,"out":"idle"},{"run":2,"in":"stop","out":"idle"}]"#,
        r#"{"run":[1,1,1,2,2],"input":[null,"start","stop",null,"stop"],"output":["idle","hot","idle","idle","idle"]}"#,
        r#"{"columns":["run","in","out"],"data":[[1,null,"idle"],[1,"start","hot"],[1,"stop","idle"],[2,null,"idle"],[2,"stop","idle"]]}"#,
    ];
    for form in forms {
        check(&no_flags(), &[(&form.replace('⏎', "\n"), TWO)]);
    }
}

#[test]
fn key_value_lines_are_events() {
    let log = "run=1 out=idle\nrun=2 in= out=idle\nout=hot in=start run=1\nrun=1 in=stop out=idle\nrun=2 in=stop out=idle\n";
    let each =
        |change: &dyn Fn(&str) -> String| log.lines().map(|line| change(line) + "\n").collect::<String>();
    let forms = [
        log.into(),
        format!("# a=b\n\n{}", log.replace("=hot", "=\"h\\u006ft\"").replace("=start", "='start'")),
        log.replace(' ', "\t"),
        log.replace(' ', ", ").replace('=', " = "),
        each(&|line| line.replace(' ', ";") + ";;"),
        each(&|line| format!("2026-03-01 10:00:00,5 [INFO] link: {line}")),
        each(&|line| format!(r#"ts=10:00:00,5 level=info {line} msg="out=\"x\", in C:\dir""#)),
    ];
    forms.iter().for_each(|form| check(&no_flags(), &[(form, TWO)]));
    let named = ReadOptions { run_columns: vec!["unit".into()], ..no_flags() };
    check(&named, &[(&log.replace("run=", "unit="), TWO)]);
    check(
        &no_flags(),
        &[
            (&format!("{log}run=2 in=go out=not found\n"), "!a:6: \"found\" is no key=value pair"),
            (&format!("{log}run=2 in=go out=\"hot\n"), "!a:6: the value"),
            (&format!("{log}run=2 in=go out=ho"), "!a:6: the last line seems cut off"),
            (&format!("{log}run=2 out=hot in=sta"), "!a:6: the last line seems cut off"),
            (&format!("{log}run=2 in=go run=1 in=go out=hot\n"), "!a:6: a key occurs twice"),
            (&each(&|line| format!("{line} msg=all well")), "!a:1: \"well\" is no key=value pair"),
            (&log.replace("run=", "unit="), "!--run-column"),
            ("state=a,action=x,state=b\nstate=a\n", "state=a action=x>state=b | state=a"),
            ("run,input,output\n1,,id=1 y=2\n1,go,id=2 y=2\n", "id=1 y=2 go>id=2 y=2"),
        ],
    );
    let bad = |line: &str| format!("{log}{line}\nrun=1 in=a out=b\nrun=2 in=a out=b\n");
    check(
        &skipping(),
        &[(&bad("run=2 in=go"), "idle start>hot stop>idle a>b | idle stop>idle"), (&bad("run=2"), TWO)],
    );
    let unnamed = "in=a,out=x\nin=b,out=y\n";
    check(&ReadOptions { format: Some(Format::Events), ..no_flags() }, &[(unnamed, "a>x b>y")]);
    let plain = ReadOptions { format: Some(Format::Plain), ..kind(SystemKind::Mealy) };
    check(&plain, &[(unnamed, "in=a>out=x | in=b>out=y")]);
}

#[test]
fn json_values_are_symbols() {
    check(
        &no_flags(),
        &[
            (r#"{"start":1772359200,"output":"a","steps":[["x","b"]]}"#, "a x>b"),
            (r#"[{"run":1,"obs":"a","data":[1]},{"run":1,"act":"x","obs":"b"}]"#, "a x>b"),
            ("[0,[1,true],[0,2.5]]", "0 1>true 0>2.5"),
            ("[[\"a\",\"x\"],[\"b\",\"y\"]]\n[[\"b\",\"y\"]]\n", "a>x b>y | b>y"),
            (r#"{"run":1,"act":"a","obs":{"y":2,"x":true}}"#, "a>x=true__y=2"),
            (
                r#"{"run":{"0":1,"1":1},"act":{"0":null,"1":"a"},"obs":{"0":[0, 1],"1":["p","q"]}}"#,
                "[0,1] a>p__q",
            ),
            ("[[\"a\",\"x\"],[\"b\",\"y\"]]", "!--format jsonl"),
            ("[\"a\",\"x\",\"b\"]\n[\"a\",\"x", "!a:2: the JSON is cut off"),
            ("[\"a\",\"x\n[\"a\",\"x\",\"b\"]\n", "!a:1: the JSON is cut off"),
            ("[\n[\"a\",\"x\",\"b\"],\n\n[\"a\",null,\"b\"]\n]", "!a:4: a symbol is null"),
            ("[\n[\"a\",\"x\",\"b\"],\n[\"a\",", "!a:3: the JSON is cut off"),
            ("[\"a\" \"x\"]", "!not valid JSON"),
            (&("[".repeat(50_000) + &"]".repeat(50_000)), "!nested too deeply"),
        ],
    );
    check(&ReadOptions { format: Some(Format::JsonLines), ..no_flags() }, &[("[[1,2],[3,4]]", "1>2 3>4")]);
    check(
        &ReadOptions { format: Some(Format::Json), ..kind(SystemKind::Chain) },
        &[("[[1,2],[3,4]]", "1 2 | 3 4")],
    );
}

#[test]
fn columns_show_the_kind_and_the_propositions() {
    check(
        &no_flags(),
        &[
            ("id,symb,eval\n7,push,hot\n8,wait,idle\n7,wait,idle\n", "push>hot wait>idle | wait>idle"),
            ("id,symb:a,symb:b,eval:v,eval:u,attr/d:w\n7,p,q,1,2,0.5\n", "p__q>u=2__v=1"),
            ("id,type,symb\n7,0,a\n7,0,b\n", "a b"),
            ("obs,action\na,x\nb,\nc,\na,y\nd,\n", "a x>b | c | a y>d"),
            ("run,time,state\n1,0,a\n1,1,b\n", "a b"),
            ("run,input,out_b,out_a\n1,,TRUE,3\n1,go,False,\n", "out_a=3__out_b=true go>out_b=false"),
        ],
    );
    let options = ReadOptions {
        run_columns: vec!["Gerät".into()],
        input_columns: vec!["reiz".into()],
        output_columns: vec!["Temp C".into(), "on".into()],
        ..no_flags()
    };
    let log = "Title\nGerät;Reiz;on;Temp C\n1;;0;20,5\n1;go;1;21\n";
    check(
        &options,
        &[(log, "Temp_C=20,5__on=0 go>Temp_C=21__on=1"), ("Gerät,a,b\n1,2,3\n", "!--output-column names")],
    );
}

#[test]
fn doubts_name_their_flags() {
    let gym: String = (0..20).map(|run| format!("{run},idle,a{}\n{run},hot,a0\n", run % 2)).collect();
    check(
        &no_flags(),
        &[
            ("run,episode,input,output\n1,1,,a\n", "!--run-column"),
            ("device,input,output\n1,,a\n1,x,b\n", "!--run-column"),
            ("run,knob,output\n1,,a\n1,x,b\n", "!--input-column"),
            ("run,input,lamp\n1,,a\n1,x,b\n", "!--output-column"),
            ("id,input,output\n1,,a\n2,x,b\n", "!every run has just one row"),
            ("run,input,output\n1,,a\n1,x,b\n1,,a\n", "!a:4: the input is empty"),
            ("run,input,output\n1,,a\n1,x,b\n2,x,b\n", "!a:4: run \"2\" has no first row"),
            ("run,input,output\n1,,a\n1,x,\n", "!a:3: the output is empty"),
            ("run,input,output\n1,,a\n1,x,b,c\n", "!a:3: the row has 4 fields"),
            ("run,input,output\n1,,idle\n1,x,id", "!a:3: the last line seems cut off"),
            ("run,step,input,output\n1,2,y,c\n1,1,x,b\n1,0,,a\n", "!--sort-by"),
            ("run,state,action,next_state\n1,a,x,b\n1,c,x,b\n", "!a:3: the step starts at \"c\""),
            (&format!("episode,obs,action\n{gym}"), "!--kind mdp"),
        ],
    );
    check(&kind(SystemKind::Mdp), &[("run,obs,action\n1,a,x\n1,b,y\n2,a,y\n", "a x>b | a")]);
}

#[test]
fn events_are_sorted_on_request() {
    let options = ReadOptions { sort_by: Some("when".into()), ..no_flags() };
    let log = |times: [&str; 3]| {
        format!("run,when,input,output\n1,{},y,c\n1,{},,a\n1,{},x,b\n", times[2], times[0], times[1])
    };
    check(
        &options,
        &[
            (&log(["8", "9", "10"]), "a x>b y>c"),
            (&log(["31/1/2026", "1/2/2026", "2/2/2026"]), "a x>b y>c"),
            (&log(["1/1/2026", "1/2/2026", "2/1/2026"]), "!two ways"),
            (&log(["1", "soon", "3"]), "!a:4: --sort-by needs"),
        ],
    );
    warns(&no_flags(), "run,time,input,output\n1,1,,a\n1,3,x,b\n1,2,x,b\n", "a:4: \"time\" goes backwards");
}

#[test]
fn a_date_and_a_time_of_day_order_events_together() {
    let log =
        "Date,Time,run,input,output\n2026-01-02,00:01,1,y,c\n2026-01-01,23:59,1,x,b\n2026-01-01,23:58,1,,a\n";
    for column in ["Date", "Time"] {
        check(&ReadOptions { sort_by: Some(column.into()), ..no_flags() }, &[(log, "a x>b y>c")]);
    }
    let newest_first = "created_at,run,input,output\n2026-01-01 10:01,1,y,c\n2026-01-01 10:00,1,x,b\n";
    warns(&no_flags(), newest_first, "a:3: \"created_at\" goes backwards");
}

#[test]
fn runs_go_on_in_the_next_file_unless_they_start_anew() {
    let files = ["run,input,output\n1,,a\n2,,a\n", "output,run,input\nb,1,x\nc,2,\nd,2,y\n"];
    let reading = read_files(&files, &no_flags()).unwrap();
    assert_eq!(show(&reading.traces), "a x>b | a | c y>d");
    assert_eq!(reading.origins.get(2).to_string(), "b:3 (run 2)");
}

/// Event `n` of a run shows `s{n}`, so a splice shows as a jump.
#[test]
fn skipping_never_makes_up_a_step() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut damaged = 0;
    for round in 0..1500 {
        let mut rows = vec![["run,t,input,output\n", "output,t,run,input\n", ""][round % 3].to_owned()];
        for (step, run) in (0..6).flat_map(|step| ["r1", "r12", "r2"].map(|run| (step, run))) {
            let input = if step == 0 { "" } else { "g" };
            rows.push(match round % 3 {
                0 => format!("{run},{step},{input},{step}\n"),
                1 => format!("{step},{step},{run},{input}\n"),
                _ => format!("{{\"t\":{step},\"run\":\"{run}\",\"input\":\"{input}\",\"output\":{step}}}\n"),
            });
        }
        let row = &mut rows[random.random_range(4..19)];
        row.truncate(random.random_range(1..row.len() - 1));
        if round % 3 == 2 && random.random() {
            row.push(' ');
        } else {
            row.push('\n');
        }
        let sort_by = (round % 2 == 0).then(|| "t".into());
        let reading = read_files(&[&rows.concat()], &ReadOptions { sort_by, ..skipping() }).unwrap();
        for trace in show(&reading.traces).split(" | ") {
            assert!("0 g>1 g>2 g>3 g>4 g>5".starts_with(trace), "{trace} from\n{}", rows.concat());
        }
        assert_eq!(reading.traces.len(), 3);
        damaged += reading.skipped.min(1);
    }
    assert_eq!(damaged, 1500);
    check(&skipping(), &[("obs,action\na,x\nb,y\n,x\nb,\na,y\nd,\na,x\nb,\n", "a x>b | a y>d | a x>b")]);
    check(&skipping(), &[("run,input,output\n1,,a\n2,,a\n1,x,\n2,x,b\n1,y,c\n2,y,c\n", "a | a x>b y>c")]);
}

/// The fast path takes no line that ends with `\r` alone, so such a file shows what the general reader does.
#[test]
fn long_tables_read_the_same_on_the_fast_path() {
    let usual =
        ["a", "a name of over sixteen bytes", "\"x,y\"", "can't", " padded ", "\"a\"", "prüfen", "run"];
    let odd = [
        "",
        "# remark",
        "run,output,time",
        "\"run\",output ,time",
        "1,2,3,4",
        "1",
        "1,\"\"\"\",1",
        "1,'=1,1",
    ];
    for (seed, line_end, odd_share) in [(0, "\n", 0.0), (1, "\r\n", 0.0001), (2, "\n", 0.05)] {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut lines = vec!["run,output,time".to_owned()];
        for row in 0..30_000 {
            let (run, output) = (row / 20 + random.random_range(0..3), usual[random.random_range(0..8)]);
            lines.push(format!("run {run},{output},2026-03-01T{:02}:{:02}:00Z", row / 1500, row / 25 % 60));
            lines.extend(random.random_bool(odd_share).then(|| odd[random.random_range(0..8)].to_owned()));
        }
        let [fast, general] = [line_end, "\r"].map(|end| read(&(lines.join(end) + end), &skipping()));
        assert!(fast == general, "seed {seed}");
    }
}

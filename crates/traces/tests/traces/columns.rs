//! Which columns are chosen in logs as people have them, and where the advice of errors leads.

use crate::common::*;
use mdpcheck_traces::{ReadErrorKind, ReadOptions};

/// Thirty rows under `header`. A row gets its number, its case and its activity.
fn log(header: &str, row: impl Fn(usize, usize, &str) -> String) -> String {
    let activity = |index: usize| ["open", "work", ["close", "drop"][index / 3 % 2]][index % 3];
    (0..30).fold(format!("{header}\n"), |text, index| text + &row(index, index / 3, activity(index)) + "\n")
}

fn cases() -> String {
    ["open work close | open work drop"; 5].join(" | ")
}

#[test]
fn a_case_and_an_activity_are_a_chain_whatever_else_there_is() {
    let logs = [
        log("CaseID,ActivityID,Owner", |n, case, name| format!("{case},{name},p{}", n % 2)),
        log("Case ID;Activity;Status;Amount", |n, case, name| format!("{case};{name};s{};{n}", n % 2)),
        log("case_id,activity,action", |n, case, name| format!("{case},{name},a{}", n % 2)),
        log("case:concept:name,concept:instance,concept:name", |n, case, name| format!("{case},j{n},{name}")),
        log(",concept:name,Activity,case:concept:name", |n, case, name| format!("{n},{name},{name},{case}")),
        log("Action,concept:name,state,case:Goal,case:concept:name,case_id", |n, case, name| {
            format!("a{},{name},s{},car,{case},{case}", n % 2, n % 4)
        }),
        log("Case ID,Activity,Variant index,concept:name", |n, case, name| {
            format!("{case},{name},1,x{}", n % 2)
        }),
        log("event_id,user_id,session_id,page,referrer", |n, case, name| {
            format!("{n},u,{case},{name},r{}", n % 2)
        }),
        log("event_type,category,user_id,user_session", |_, case, name| {
            format!("{name},Home > Shoes,u,{case}")
        }),
        log("LineId,BlockId,EventId", |n, case, name| format!("{n},blk_{case},{name}")),
        log("id,order_id,task", |n, case, name| format!("{n},{case},{name}")),
        log("case,activity", |_, case, name| format!("#{}x,{name}", char::from(b'a' + case as u8))),
        log("\"case\" \"activity\"", |n, case, name| format!("\"{}\" {case} \"{name}\"", n + 1)),
    ];
    for text in &logs {
        check(&no_flags(), &[(text, &cases())]);
        // `fit` passes the kind of the model, and must get the columns that `learn` got.
        check(&flags("--kind chain"), &[(text, &cases())]);
    }
    assert_eq!(
        read(&logs[1], &no_flags()).form,
        "one event a row, semicolon-separated (run \"Case ID\", output \"Activity\")"
    );
    warns(&no_flags(), &logs[1], "leaves out \"Status\"");
    warns(&no_flags(), &logs[2], "\"action\" is not taken as an input");
    check(&flags("--output-column Activity"), &[(&logs[4], &cases())]);
}

#[test]
fn an_input_is_still_an_input() {
    check(
        &no_flags(),
        &[
            ("case,activity,status\n1,,a\n1,x,b\n", "a x>b"),
            ("case,activity,output\n1,x,a\n1,y,b\n", "x>a y>b"),
            ("session,event,state\n1,x,a\n1,y,b\n", "x>a y>b"),
            ("case,action,activity\n1,,a\n1,x,b\n", "a x>b"),
            ("run,event,state\n1,a,a\n1,b,b\n", "a b"),
        ],
    );
    check(&flags("--input-column activity"), &[("case,activity,status\n1,x,a\n1,y,b\n", "x>a y>b")]);
    let points = "match,game,hand,spin,winner\n1,1,,,a\n1,1,l,top,b\n2,1,,,a\n1,2,,,b\n";
    let options = flags(
        "--run-column match --run-column game --input-column hand --input-column spin --output-column winner",
    );
    check(&options, &[(points, "a l__top>b | a | b")]);
}

#[test]
fn a_column_of_new_values_is_never_chosen() {
    let ids = log("case,event_id,what", |n, case, name| format!("{case},e{n},{name}"));
    check(&no_flags(), &[(&ids, "!name the output with --output-column (values recur in \"what\")")]);
    check(&flags("--output-column what"), &[(&ids, &cases())]);
    warns(&flags("--output-column eventid --kind chain"), &ids, "nearly every value");
    let requests = log("run,request,state", |n, case, name| format!("{case},q{n},{name}"));
    check(&no_flags(), &[(&requests, &cases())]);
    let readings: String = (0..200).map(|n| format!("1,go,0.{n:03}\n")).collect();
    check(&no_flags(), &[(&format!("run,action,obs\n{readings}"), "!nearly every value of \"obs\" is new")]);
}

/// Answers each error with the first option that it names, as a user who knows the columns would.
#[track_caller]
fn follow(text: &str, answers: &[&str]) -> String {
    let (mut options, mut answers) = (ReadOptions::default(), answers.iter());
    loop {
        let error = match read_files(&[text], &options) {
            Ok(reading) if answers.len() == 0 => return show(&reading.traces),
            result => result.expect_err("an answer is left over"),
        };
        assert_eq!(error.kind(), ReadErrorKind::BadFile, "{error}");
        let (advice, answer) = (error.advice(), *answers.next().unwrap_or_else(|| panic!("{error}")));
        // An answer that the error spells out is taken from there. Any other must be a column that it lists.
        match advice.iter().find(|setting| setting.value() == Some(answer)) {
            Some(setting) => set(&mut options, setting.name(), answer),
            None => {
                assert!(error.to_string().contains(&format!("\"{answer}\"")), "{error}");
                set(
                    &mut options,
                    advice.iter().find(|setting| setting.value().is_none()).unwrap().name(),
                    answer,
                );
            }
        }
    }
}

#[test]
fn advice_leads_to_the_right_reading() {
    let unknown =
        log("Nr,Auftrag,Schritt,Kopie,Wer", |n, case, name| format!("{n},{case},{name},{name}!,p{}", n % 2));
    assert_eq!(follow(&unknown, &["Schritt", "Auftrag", "chain"]), cases());
    check(
        &flags("--output-column Schritt --run-column Auftrag"),
        &[(&unknown, "!is one of \"Wer\" the input?")],
    );
    let error = read_files(&[&unknown], &no_flags()).unwrap_err();
    assert!(error.advice().iter().all(|setting| setting.name() != "format"), "{error}");
    let rivals = log("case,event,activity", |n, case, name| format!("{case},e{},{name}", n % 2));
    assert_eq!(follow(&rivals, &["activity"]), cases());
    let months = "id,region,Jan,Feb,Mar\n1,n,rent,rent,own\n2,s,own,own,\n3,n,rent,own,rent\n";
    assert_eq!(follow(months, &["Jan:Mar"]), "rent rent own | own own | rent own rent");
    assert_eq!(follow("path,visits\na > b,2\nb,1\n", &["visits"]), "a b | a b | b");
    assert_eq!(follow("path,visits\na > b,2\nb,1\n", &["none"]), "a b | b");
    assert_eq!(
        follow("run,step,input,output\n1,2,y,c\n1,1,x,b\n1,0,,a\n1,3,x,a\n", &["step"]),
        "a x>b y>c x>a"
    );
    assert_eq!(follow("episode,state,action,done\n1,a,x,0\n1,b,y,1\n2,b,y,1\n", &["mdp"]), "a x>b | b");
}

#[test]
fn a_header_is_never_a_trace() {
    let chain = flags("--kind chain");
    let few = "Wer,Wann,Was\np,2020-01-01,Was\nq,2020-01-02,b\np,2020-01-03,a\n";
    let padded = "Jan,Feb,Mar\n".to_owned() + &"a,b,\nb,a,a\n".repeat(3);
    check(
        &chain,
        &[
            (few, "!a:1: \"Wer\", \"Wann\", \"Was\" looks like a header"),
            (&padded, "!--step-columns \"Jan:Mar\""),
        ],
    );
    warns(&flags("--kind chain --format plain"), &padded, "looks like a header");
    check(
        &no_flags(),
        &[("a > b,3\nb,4\n", "!add a header"), ("CaseID,ActivityID,CompleteTimestamp\n", "!no traces")],
    );
}

#[test]
fn an_id_may_begin_with_a_hash() {
    let log = "run,input,output\n#a,,idle\n# a remark, with, commas\n#a,go,ok\n#remark\nb,,idle\n#b,go,ok\n";
    check(
        &no_flags(),
        &[(log, "idle go>ok | idle"), ("id,trace\n#a,\"x,go,y\"\n#b,\"x,go,x\"\n", "x go>y | x go>x")],
    );
    warns(&no_flags(), log, "a:3: \"# a remark, with, commas\" is taken as a comment");
    warns(&flags("--kind chain"), "a,b\n#tag,a\n", "a:2: \"#tag,a\" is taken as a comment");
}

#[test]
fn a_row_may_be_a_whole_run() {
    check(
        &no_flags(),
        &[
            ("paid search > mail > age>30\nmail\n", "paid search mail age>30 | mail"),
            ("a -> b -> c\nb->c\n", "a b c | b c"),
            ("a>b>c\nb\n", "a b c | b"),
            ("x>0 go x>1\n", "x>0 go>x>1"),
            ("path\na > b\nb\n", "a b | b"),
            ("user,journey,spent\n1,a > b,2.5\n2,b,3\n", "a b | b"),
            ("variant,count\na > b,2\nb,0\nc,1\n", "a b | a b | c"),
            (
                "BlockId,Label,Features,Gaps\nb1,Success,\"[E5,E2]\",\"[0.0, 1.5]\"\nb2,Fail,[E5],[0.0]\n",
                "E5 E2 | E5",
            ),
            ("id,EventSequence\n1,\"['a, b', 'it\\'s']\"\n2,['c' 'd']\n", "a, b it's | c d"),
            ("path\na > > b\n", "!a:2: \"a > > b\" has an empty step"),
            ("3 3\n2 0 1\n1 2\n3 1 1 0\n", "0 1 | 2 | 1 1 0"),
            ("['a', 'go', 'it\\'s \\x41\\U0001F525\\ud83d\\udd25\\\\']\n", "a go>it's A🔥🔥\\"),
            ("['a', 'go', 'b\\q']\n", "!bad escape"),
        ],
    );
    let wide = "id,sex,t:1,t:2,t:3,weight\n1,f,a,b,%,1.5\n2,m,NA,b,a,2\n";
    let options = flags("--step-columns t:1:t:3");
    check(&options, &[(wide, "a b | b a"), ("t:1,x,t:3\na,,b\n", "!a:2: \"x\" is missing in the middle")]);
    assert_eq!(read(wide, &options).ignored_numeric_columns, ["weight"]);
    check(&flags("--step-columns t:3:t:1"), &[(wide, "!last column comes first")]);
    check(&flags("--step-columns states"), &[("who,states\nAl,a-b-a\nBo,b\n", "a b a | b")]);
    check(&flags("--step-columns p:r --kind mdp"), &[("p,q,r\na,x,b\n", "a x>b")]);
}

#[test]
fn other_code_pages_are_named_or_warned_of() {
    let bytes = b"case;activity\n1;\xC7\xE0\xEA\xE0\xE7\n1;\xC4\xE0\n";
    let reading = read_bytes(bytes, &flags("--encoding cp1251")).unwrap();
    assert_eq!(show(&reading.traces), "Заказ Да");
    assert!(reading.form.ends_with("windows-1251"));
    assert!(warnings(&read_bytes(bytes, &no_flags()).unwrap())[0].contains("--encoding"));
}

#[test]
fn system_logs_need_no_flag_where_only_a_chain_fits() {
    let runs = ["5 5 22 11", "22 5 11"].repeat(10);
    let with_ids: String = runs.iter().enumerate().map(|(n, run)| format!("blk_{n},{run}\n")).collect();
    let cut_off = "a,x,b,x\na,x,b\n".repeat(10);
    let expected = runs.join(" | ");
    check(
        &no_flags(),
        &[
            (&(runs.join(" \n") + "\n"), &expected),
            (&with_ids, &expected),
            (&cut_off, "!a:1: the trace ends with the input"),
        ],
    );
    warns(&no_flags(), &with_ids, "confirm with --kind chain");
}

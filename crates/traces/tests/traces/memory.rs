//! Frames and lists, and random logs that are the same in every form.

use crate::common::*;
use mdpcheck_traces::{Cell, FrameColumn, Item, ReadError, ReadOptions, Reader, Reading, Values};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

fn frame(columns: &[(&str, Values)], options: &ReadOptions) -> Result<Reading, ReadError> {
    let columns: Vec<_> =
        columns.iter().map(|&(name, values)| FrameColumn { name, values, missing: None }).collect();
    let mut reader = Reader::new(options.clone());
    reader.read_frame("frame", &columns)?;
    reader.finish()
}

fn lists(lists: &[&[Item]], options: &ReadOptions) -> Result<String, String> {
    let mut reader = Reader::new(options.clone());
    let read = reader.read_lists("lists", lists.iter().map(|list| list.iter().copied()));
    read.and_then(|()| reader.finish())
        .map(|reading| show(&reading.traces))
        .map_err(|error| error.to_string())
}

#[test]
fn lists_are_read_as_aalpy_takes_them() {
    let [a, b, x] = ["a", "b", "x"].map(Cell::Text);
    let (one, symbol, step) = (Cell::Integer(1), Item::Symbol, Item::Step);
    let mdp = lists(
        &[&[symbol(a), step(x, one)], &[symbol(a), symbol(x), symbol(Cell::Boolean(true))]],
        &no_flags(),
    );
    assert_eq!(mdp.unwrap(), "a x>1 | a x>true");
    assert_eq!(lists(&[&[step(x, a), step(x, b)], &[]], &no_flags()).unwrap(), "x>a x>b | ");
    assert_eq!(lists(&[&[symbol(a), symbol(Cell::Float(2.0))]], &flags("--kind chain")).unwrap(), "a 2");
    let error = |second: &[Item]| lists(&[&[symbol(a)], second], &no_flags()).unwrap_err();
    assert!(error(&[symbol(a), symbol(x)]).starts_with("lists, row 1: the trace ends with the input \"x\""));
    assert!(error(&[symbol(a), symbol(x)]).contains("kind(\"chain\")"));
    assert!(
        error(&[symbol(Cell::Float(f64::NAN))]).starts_with("lists, row 1: item 0 is empty, missing or NaN")
    );
    assert!(error(&[step(x, a)]).starts_with("lists, row 1: this is a trace of a Mealy machine"));
}

#[test]
fn a_bad_frame_names_its_row() {
    let run = ("run", Values::Integers(&[1, 1, 1]));
    let error = |values| frame(&[run, ("state", values)], &no_flags()).unwrap_err().to_string();
    assert!(error(Values::Floats(&[1.0, 2.0, f64::NAN])).starts_with("frame, row 2: the output is empty"));
    assert_eq!(error(Values::Booleans(&[true])), "frame: the column \"state\" has 1 rows, but \"run\" has 3");
    let dictionary = &[Cell::Text("a")];
    assert!(error(Values::Coded { dictionary, codes: &[0, 1, 0] }).starts_with("frame, row 1: the code 1"));
    let named = frame(&[run], &flags("--output-column page")).unwrap_err();
    assert_eq!(named.to_string(), "frame: output_column names \"page\", but the columns are \"run\"");
    let mut reader = Reader::new(no_flags());
    let column = |name, missing| FrameColumn { name, values: Values::Integers(&[7, 7]), missing };
    reader.read_frame("frame", &[column("input", Some(&[true, false])), column("output", None)]).unwrap();
    assert_eq!(show(&reader.finish().unwrap().traces), "7 7>7");
}

struct Event {
    case: i64,
    activity: i32,
    /// After 10:00 on 13 March 2026, which is 1773396000 seconds after the start of 1970.
    seconds: i64,
    cost: f64,
}

const ACTIVITIES: [&str; 5] = ["open", "wait, then call", "prüfen", "a \"b\" <c>", "#7"];

fn table(events: &[Event], header: &str, row: impl Fn(&Event, &str, String) -> String) -> String {
    let line = |event: &Event| {
        let clock =
            format!("{}:{:02}:{:02}", 10 + event.seconds / 3600, event.seconds / 60 % 60, event.seconds % 60);
        row(event, ACTIVITIES[event.activity as usize], clock) + "\n"
    };
    header.to_owned() + &events.iter().map(line).collect::<String>()
}

fn texts(events: &[Event], runs: &[Vec<&Event>]) -> Vec<String> {
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let xes_event = |event: &&Event| {
        table(std::slice::from_ref(event), "", |event, name, clock| {
            let name = name.replace('<', "&lt;");
            format!(
                "<event><string key='concept:name' value='{name}'/><float key='cost' value='{}'/><date key='time:timestamp' value='2026-03-13T{clock}+05:30'/></event>",
                event.cost
            )
        })
    };
    let xes: String = runs
        .iter()
        .map(|run| format!("<trace>{}</trace>", run.iter().map(xes_event).collect::<String>()))
        .collect();
    vec![
        table(events, "case,activity,timestamp,cost\n", |e, name, clock| {
            format!("{},{},2026-03-13 {clock},{}", e.case, quoted(name), e.cost)
        }),
        table(events, "Export\n\nActivity;cost;Complete Timestamp;Case ID\n", |e, name, clock| {
            format!("{};{};13.03.2026 {clock};{}", quoted(name), e.cost.to_string().replace('.', ","), e.case)
        }),
        table(events, "session_id\tts\tpage\tcost\n", |e, name, _| {
            format!("#s{}\t{}\t{name}\t{}", e.case, (1_773_396_000 + e.seconds) * 1000, e.cost)
        }),
        table(events, "", |e, name, clock| {
            format!(r#"{{"case":{},"event":{name:?},"time":"3/13/2026 {clock}","cost":{}}}"#, e.case, e.cost)
        }),
        table(events, "", |e, name, clock| {
            format!("time={clock} case={} event={name:?} cost={}", e.case, e.cost)
        }),
        format!("<?xml version='1.0'?><log>{xes}</log>"),
    ]
}

/// A space before a row keeps it off the fast path, and changes nothing else.
#[test]
fn the_fast_path_reads_what_the_general_one_reads() {
    let pieces = [
        "a",
        "b",
        "a long name of an activity",
        " ",
        "\"a\"",
        "\"a, b\"",
        "'",
        "'=a",
        "é",
        "\u{A0}",
        "\t",
        "\"",
        ",",
        "\0",
        "#",
    ];
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for round in 0..40 {
        let mut rows = Vec::new();
        for row in 0..2500 {
            let mut field = || match random.random_range(0..12) {
                0 if row > 250 => [(); 2].map(|()| pieces[random.random_range(0..pieces.len())]).concat(),
                choice => pieces[choice % 3].into(),
            };
            let line =
                format!("{},{},2026-03-01 10:{:02}:{:02},{}", row / 3, field(), row / 60, row % 60, field());
            // An odd number of quotes would join lines, and with them the added spaces.
            rows.extend(
                line.matches('"')
                    .count()
                    .is_multiple_of(2)
                    .then_some(line)
                    .filter(|line| !line.contains("\"\"")),
            );
        }
        let end = ["\n", "\r\n"][round % 2];
        let [fast, general] = ["", " "].map(|start| {
            let rows: String = rows.iter().map(|row| format!("{start}{row}{end}")).collect();
            read(&format!("case,note,time,activity{end}{rows}"), &skipping())
        });
        assert!(fast.skipped > 0 && fast.traces.step_count() > 1000);
        assert!(fast == general, "round {round}");
    }
}

#[test]
fn one_log_is_the_same_in_every_form() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for round in 0..150 {
        // A few logs are longer than the sample that is kept of unknown columns.
        let (rows, cases) = if round % 50 == 0 { (5000, 400) } else { (random.random_range(8..60), 5) };
        let mut seconds = 0;
        let mut event = |_| {
            seconds += random.random_range(0..9);
            let cost = f64::from(random.random_range(-8..8)) / 4.0;
            Event { case: random.random_range(0..cases), activity: random.random_range(0..5), seconds, cost }
        };
        let events: Vec<Event> = (0..rows).map(&mut event).collect();
        let mut runs: Vec<Vec<&Event>> = Vec::new();
        for event in &events {
            match runs.iter_mut().find(|run| run[0].case == event.case) {
                Some(run) => run.push(event),
                None => runs.push(vec![event]),
            }
        }
        let each = |show: &dyn Fn(&[&Event], usize) -> String| {
            let run =
                |run: &Vec<&Event>| (0..run.len()).map(|at| show(run, at)).collect::<Vec<_>>().join(" ");
            runs.iter().map(run).collect::<Vec<_>>().join(" | ")
        };
        let expected = [
            each(&|run, at| ACTIVITIES[run[at].activity as usize].into()),
            each(&|run, at| run[at].cost.to_string()),
            each(&|run, at| (run[at].seconds - run[at.max(1) - 1].seconds).to_string()),
        ];
        let columns = [
            ("case", Values::Integers(&events.iter().map(|event| event.case).collect::<Vec<_>>())),
            (
                "activity",
                Values::Coded {
                    dictionary: &ACTIVITIES.map(Cell::Text),
                    codes: &events.iter().map(|e| e.activity).collect::<Vec<_>>(),
                },
            ),
            (
                "time",
                Values::Stamps {
                    ticks: &events.iter().map(|e| e.seconds * 1000).collect::<Vec<_>>(),
                    per_second: 1000,
                },
            ),
            ("cost", Values::Floats(&events.iter().map(|event| event.cost).collect::<Vec<_>>())),
        ];
        let traces = frame(&columns, &no_flags()).unwrap().traces;
        assert_eq!([show(&traces), numbers(&traces, "cost"), numbers(&traces, "time")], expected);
        for text in texts(&events, &runs) {
            assert!(
                read_files(&[&text], &no_flags()).is_ok_and(|reading| reading.traces == traces),
                "{text:.2000}"
            );
        }
    }
}

//! Written traces read back exactly.

use crate::common::*;
use mdpcheck_traces::{SystemKind, Traces, TracesBuilder, write_traces};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const PIECES: [&str; 34] = [
    "a",
    "b",
    "0",
    "1",
    "2",
    "/",
    "#",
    "//",
    ";",
    ",",
    " ",
    "\t",
    "\n",
    "\r",
    "\"",
    "'",
    "=",
    "-",
    "|",
    "[",
    "]",
    "{",
    "(",
    "run",
    "input",
    "output",
    "sep=",
    "NA",
    "ü",
    "\u{A0}",
    "\x1A",
    "x y",
    "PK\x03\x04",
    "mdp",
];

fn written(traces: &Traces) -> String {
    let mut bytes = Vec::new();
    write_traces(traces, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn any_names_read_back() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for round in 0..4000 {
        let system = [SystemKind::Mdp, SystemKind::Mealy, SystemKind::Chain][round % 3];
        let names: Vec<String> = (0..random.random_range(1..7))
            .map(|_| {
                (0..random.random_range(1..4)).map(|_| PIECES[random.random_range(0..PIECES.len())]).collect()
            })
            .collect();
        let mut builder = TracesBuilder::new(system);
        for _ in 0..random.random_range(1..9) {
            let steps = random.random_range(usize::from(system == SystemKind::Mealy)..3);
            let mut name = || names[random.random_range(0..names.len())].as_str();
            builder.start((system != SystemKind::Mealy).then(&mut name));
            (0..steps)
                .for_each(|_| builder.step(if system == SystemKind::Chain { "" } else { name() }, name()));
        }
        let (traces, options) =
            (builder.finish(), if system == SystemKind::Mdp { no_flags() } else { kind(system) });
        let text = written(&traces);
        let reading = read_files(&[&text], &options).unwrap_or_else(|error| panic!("{error} in {text:?}"));
        assert_eq!(reading.traces, traces, "{text:?}");
    }
}

#[test]
fn ordinary_names_are_written_as_aalpy_writes_them() {
    for text in ["idle,start,x=1__hot,stop,-1\nidle\n", "door shut,push,km/h\n", "0,1,2\n0,1,1\n"] {
        assert_eq!(written(&read_files(&[text], &no_flags()).unwrap().traces), text);
    }
    let formula = read_files(&["a,=1+1,b\n"], &no_flags()).unwrap().traces;
    assert_eq!(written(&formula), "a,\"'=1+1\",b\n");
}

#[test]
fn an_empty_name_is_refused() {
    let mut builder = TracesBuilder::new(SystemKind::Mdp);
    builder.start(Some(""));
    assert!(write_traces(&builder.finish(), Vec::new()).is_err());
}

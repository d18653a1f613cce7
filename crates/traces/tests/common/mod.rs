//! Text in, traces out.
#![allow(dead_code, reason = "each test file uses some of the helpers")]

use mdpcheck_model::NO_PROGRESS;
use mdpcheck_traces::{ReadError, ReadOptions, Reader, Reading, SystemKind, Traces};

pub fn read_files(files: &[&str], options: &ReadOptions) -> Result<Reading, ReadError> {
    let mut reader = Reader::new(options.clone());
    for (name, text) in ["a", "b", "c"].iter().zip(files) {
        reader.read(name, text.as_bytes(), NO_PROGRESS)?;
    }
    reader.finish()
}

/// Such as `idle start>hot stop>idle | idle`. A Mealy trace has only steps, and a chain only outputs.
pub fn show(traces: &Traces) -> String {
    let shown = traces.iter().map(|trace| {
        let first = traces.outputs()[trace.first_output as usize].clone();
        let steps = trace.steps.iter().map(|&step| {
            let letter = traces.letters()[step as usize];
            let output = &traces.outputs()[letter.output as usize];
            match traces.kind() {
                SystemKind::Chain => output.clone(),
                _ => format!("{}>{output}", traces.inputs()[letter.input as usize]),
            }
        });
        let first = (traces.kind() != SystemKind::Mealy).then_some(first);
        first.into_iter().chain(steps).collect::<Vec<_>>().join(" ")
    });
    shown.collect::<Vec<_>>().join(" | ")
}

/// Checks each `(file, traces)`. An expected value that begins with `!` is part of an error.
#[track_caller]
pub fn check(options: &ReadOptions, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (text, expected) in cases {
        let result = read_files(&[text], options).map(|reading| show(&reading.traces));
        let right = match (&result, expected.strip_prefix('!')) {
            (Ok(shown), None) => shown == expected,
            (Err(error), Some(part)) => error.to_string().contains(part),
            _ => false,
        };
        if !right {
            wrong.push(format!(
                "{text:?}\n  gave {:?}\n  not {expected:?}",
                result.map_err(|e| e.to_string())
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

pub fn no_flags() -> ReadOptions {
    ReadOptions::default()
}

pub fn kind(kind: SystemKind) -> ReadOptions {
    ReadOptions { kind: Some(kind), ..no_flags() }
}

pub fn skipping() -> ReadOptions {
    ReadOptions { skip_bad_rows: true, ..no_flags() }
}

#[track_caller]
pub fn warns(options: &ReadOptions, text: &str, part: &str) {
    let warnings = read_files(&[text], options).unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.contains(part)), "{warnings:?}");
}

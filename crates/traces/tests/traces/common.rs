//! Text in, traces out.

use mdpcheck_model::NO_PROGRESS;
use mdpcheck_text::Setting;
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
            (Err(error), Some(part)) => flagged(error).contains(part),
            _ => false,
        };
        if !right {
            wrong.push(format!(
                "{text:?}\n  gave {:?}\n  not {expected:?}",
                result.map_err(|error| flagged(&error))
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// The error as the command line shows it.
pub fn flagged(error: &ReadError) -> String {
    error.message().spelled(flag)
}

pub fn warnings(reading: &Reading) -> Vec<String> {
    reading.warnings.iter().map(|warning| warning.spelled(flag)).collect()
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
    let warnings = warnings(&read_files(&[text], options).unwrap());
    assert!(warnings.iter().any(|warning| warning.contains(part)), "{warnings:?}");
}

pub fn read_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Reading, ReadError> {
    let mut reader = Reader::new(options.clone());
    reader.read("a", bytes, NO_PROGRESS)?;
    reader.finish()
}

#[track_caller]
pub fn read(text: &str, options: &ReadOptions) -> Reading {
    read_files(&[text], options).unwrap()
}

/// Options as the command line writes them, with `_` for a space in a value.
pub fn flags(line: &str) -> ReadOptions {
    let (mut options, mut words) = (no_flags(), line.split_whitespace());
    while let Some(flag) = words.next() {
        set(&mut options, &flag[2..].replace('-', "_"), &words.next().unwrap().replace('_', " "));
    }
    options
}

/// Sets the option that messages call `name`.
pub fn set(options: &mut ReadOptions, name: &str, value: &str) {
    match (name, value.to_owned()) {
        ("run_column", name) => options.run_columns.push(name),
        ("input_column", name) => options.input_columns.push(name),
        ("output_column", name) => options.output_columns.push(name),
        ("reward_column", name) => options.reward_columns.push(name),
        ("count_column", name) => options.count_columns.push(name),
        ("sheet", name) => options.sheets.push(name),
        ("step_columns", range) => options.step_columns = Some(range),
        ("sort_by", name) => options.sort_by = Some(name),
        ("format", name) => options.format = Some(name.parse().unwrap()),
        ("encoding", name) => options.encoding = Some(name.parse().unwrap()),
        ("kind", _) if value == "mdp" => options.kind = Some(SystemKind::Mdp),
        ("kind", _) if value == "mealy" => options.kind = Some(SystemKind::Mealy),
        ("kind", _) if value == "chain" => options.kind = Some(SystemKind::Chain),
        other => panic!("no such option: {other:?}"),
    }
}

/// Such as `0 1.5 2 | 0 NaN`: for each trace the number at its start and at each step. Empty without `name`.
pub fn numbers(traces: &Traces, name: &str) -> String {
    let Some(quantity) = traces.quantities().iter().find(|quantity| quantity.name == name) else {
        return String::new();
    };
    let shown = (0..traces.len()).map(|index| {
        let all = [&quantity.first[index]].into_iter().chain(&quantity.steps[traces.step_range(index)]);
        all.map(f64::to_string).collect::<Vec<_>>().join(" ")
    });
    shown.collect::<Vec<_>>().join(" | ")
}

/// A letter for each trace: `T` for terminated, `C` for cut and `U` for unknown.
pub fn endings(traces: &Traces) -> String {
    (0..traces.len()).map(|index| format!("{:?}", traces.ending(index)).remove(0)).collect()
}

/// An option as the command line writes it.
pub fn flag(setting: &Setting) -> String {
    let name = format!("--{}", setting.name().replace('_', "-"));
    match setting.value() {
        Some(value) if setting.is_users_text() => format!("{name} {value:?}"),
        Some(value) => format!("{name} {value}"),
        None => name,
    }
}

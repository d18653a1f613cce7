//! Turning runs of events into traces: does a row's input come before its output, or after?

use super::error::{Fault, quote};
use super::names::{self, MISSING};
use super::runs::{Run, Runs, names};
use super::store::Store;
use crate::{Letter, SystemKind, Trace};

/// From this many runs on, equal first outputs are no chance.
const MANY_RUNS: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Alignment {
    /// No inputs.
    Chain,
    /// The first row shows only the initial output.
    StartRow,
    /// The same, with an input such as `reset`.
    MarkedRow,
    /// Each row is an input and its output.
    Mealy,
    /// Each row is an output and the input chosen after seeing it.
    OutputFirst,
}

/// Moves all runs into `store`.
pub(super) fn store_runs(mut runs: Runs, store: &mut Store) -> Result<(), Fault> {
    runs.runs.retain(|run| !run.letters.is_empty());
    store.skipped += runs.dropped;
    let Some(first) = runs.runs.first() else { return Ok(()) };
    let line = first.line;
    store.file.clone_from(&runs.files[first.file]);
    if runs.runs.len() == 1 && first.id.is_none() {
        store.warn("one run", line, || "there is no run column, so all events are read as one trace".into());
    }
    let alignment = choose(&runs, store).map_err(|fault| runs.hinted(fault).at(line))?;
    for mut run in std::mem::take(&mut runs.runs) {
        store.file.clone_from(&runs.files[run.file]);
        if let Err(fault) = store_run(&mut run, alignment, runs.kind, store) {
            store.skip(runs.hinted(fault).at(run.line))?;
            store.skipped += run.letters.len() as u64 - 1;
        }
    }
    Ok(())
}

fn choose(log: &Runs, store: &mut Store) -> Result<Alignment, Fault> {
    let runs = &log.runs;
    if store.skipped == 0
        && runs.len() > 1
        && runs.iter().all(|run| run.letters.len() == 1 && run.id.is_some())
        && log.kind.is_none()
    {
        return Err(Fault::file(
            "every run has just one row: name the right column with --run-column (or none), or confirm with --kind",
        ));
    }
    if log.has_chain_steps && log.has_inputs {
        return Err(Fault::file(
            "some steps have an input and others have none; see --input-column and --kind",
        ));
    }
    if log.has_chain_steps || log.kind == Some(SystemKind::Chain) {
        return Ok(Alignment::Chain);
    }
    let long = || runs.iter().filter(|run| run.letters.len() > 1);
    let first = |run: &Run| names(store, run.letters[0]);
    let last = |run: &Run| names(store, run.letters[run.letters.len() - 1]);
    let starts = long().filter(|run| run.has_start).count();
    let is_missing = |input: &str| input.is_empty() || MISSING.contains(&input);
    let ends = long().filter(|run| !run.has_start && is_missing(last(run).0)).count();
    let same_first_output = all_equal(runs.iter().map(|run| first(run).1));
    if log.kind == Some(SystemKind::Mealy) {
        return Ok(Alignment::Mealy);
    }
    if starts > ends || (ends == 0 && runs.iter().any(|run| run.has_start)) {
        return Ok(Alignment::StartRow);
    }
    if 2 * ends > long().count() {
        let reversed = !same_first_output && all_equal(runs.iter().map(|run| last(run).1));
        if log.is_disordered || (reversed && log.kind.is_none()) {
            return Err(Fault::file(
                "the runs end, not begin, with a row that has no input: if the newest row is first, \
                 use --sort-by; if each row's input follows its output, use --kind mdp",
            ));
        }
        return Ok(Alignment::OutputFirst);
    }
    let opener = first(&runs[0]).0;
    let same_first_input = all_equal(runs.iter().map(|run| first(run).0));
    let comes_later = |run: &Run| run.letters[1..].iter().any(|&letter| names(store, letter).0 == opener);
    if same_first_input && long().count() > 0 && !runs.iter().any(comes_later) {
        let (word, key) = (quote(opener), names::key(opener));
        if log.kind.is_some() || names::lists("reset init initial", &key) {
            store.warn("opener", runs[0].line, || {
                format!("{word} is taken to mark the initial output; with --kind mealy it is an input")
            });
            return Ok(Alignment::MarkedRow);
        }
        if runs.len() >= MANY_RUNS {
            store.warn("opener", runs[0].line, || {
                format!("{word} is taken as an input; with --kind mdp it only marks the initial output")
            });
        }
        return Ok(Alignment::Mealy);
    }
    match log.kind {
        Some(_) if same_first_output && runs.len() > 1 => {
            let text = "no row lacks an input, so each input is taken to follow its row's output";
            store.warn("alignment", runs[0].line, || text.into());
            Ok(Alignment::OutputFirst)
        }
        Some(_) => Err(Fault::file("no row shows an initial output, with an empty input; use --kind mealy")),
        None if !log.is_flexfringe && same_first_output && !same_first_input && runs.len() >= MANY_RUNS => {
            Err(Fault::file(
                "all runs begin with the same output, whatever the input: use --kind mdp if each row's input \
                 follows its output, or --kind mealy if it causes it",
            ))
        }
        None => Ok(Alignment::Mealy),
    }
}

fn all_equal<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
    names.next().is_none_or(|first| names.all(|name| name == first))
}

fn store_run(
    run: &mut Run,
    alignment: Alignment,
    asked: Option<SystemKind>,
    store: &mut Store,
) -> Result<(), Fault> {
    let letter = |store: &Store, id: u32| store.builder.so_far().letters()[id as usize];
    let first_output = letter(store, run.letters[0]).output;
    let (line, id) = (run.line, run.id.as_deref());
    let name = id.map_or("the run".into(), |id| format!("run {}", quote(id)));
    if let Some(line) = run.end_line.filter(|_| alignment != Alignment::OutputFirst) {
        if !run.is_cut {
            store.skip(Fault::row("the input is empty, but the run has begun already").at(line))?;
        }
        run.letters.pop();
    }
    let (kind, first_output, steps) = match alignment {
        Alignment::Chain => (SystemKind::Chain, first_output, &run.letters[1..]),
        Alignment::StartRow if !run.has_start => {
            return Err(Fault::row(format!(
                "{name} has no first row with an empty input, as others do; see --sort-by and --kind mealy"
            )));
        }
        Alignment::StartRow | Alignment::MarkedRow => (SystemKind::Mdp, first_output, &run.letters[1..]),
        Alignment::Mealy => {
            if run.has_start && asked.is_some() {
                store.warn("initial", line, || "--kind mealy leaves out the initial output".into());
            }
            (SystemKind::Mealy, store.mealy_start(), &run.letters[usize::from(run.has_start)..])
        }
        Alignment::OutputFirst if run.has_start && run.letters.len() > 1 => {
            return Err(Fault::row(format!("{name} begins with an empty input, but others end with one")));
        }
        Alignment::OutputFirst => {
            let last = run.letters.len() - 1;
            for index in 0..last {
                let (this, next) = (letter(store, run.letters[index]), letter(store, run.letters[index + 1]));
                run.letters[index] =
                    store.builder.letter_id(Letter { input: this.input, output: next.output });
            }
            (SystemKind::Mdp, first_output, &run.letters[..last])
        }
    };
    store.push(kind, Trace { first_output, steps }, line, id)
}

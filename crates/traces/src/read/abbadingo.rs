//! FlexFringe's Abbadingo form: a header of counts, then `type length symbol...` on each line.

use mdpcheck_text::Line;

use super::error::{Fault, quote};
use super::input::{Input, is_blank, is_comment};
use super::store::Store;
use super::symbols::Assembly;
use crate::SystemKind;

/// Whether `lines` begin with the header, and most of the rest state their own length.
pub(super) fn detect(lines: &[Line]) -> bool {
    let [first, rest @ ..] = lines else { return false };
    // A line without an end may have been cut for the look ahead.
    let fits = |line: &&Line| {
        words(line.text).is_some_and(|(_, length, symbols)| {
            let count = symbols.count();
            count == length || (line.end.is_empty() && count < length && count > 1000)
        })
    };
    announced(first.text).is_some() && 2 * rest.iter().filter(fits).count() > rest.len()
}

/// Reads all of `input`.
pub(super) fn read(input: &mut Input, kind: Option<SystemKind>, store: &mut Store) -> Result<(), Fault> {
    let kind = kind.unwrap_or_else(|| shown_kind(&input.head()));
    let mut file = File { kind, header: None, count: 0, class: None, trace: Assembly::default() };
    loop {
        let result = match input.next_line() {
            Ok(None) => return file.check_count(store),
            Ok(Some(line)) if is_comment(line.text) || is_blank(line.text) => continue,
            Ok(Some(line)) => file.row(line, store).map_err(|fault| fault.at(line.number)),
            Err(fault) => Err(fault),
        };
        result.or_else(|fault| store.skip(fault))?;
    }
}

fn shown_kind(head: &[Line]) -> SystemKind {
    let traces = || head.iter().filter_map(|line| words(line.text)).map(|(.., symbols)| symbols);
    match traces()
        .find(|symbols| symbols.clone().any(|symbol| symbol.contains('/')))
        .and_then(|mut s| s.next())
    {
        Some(first) if first.contains('/') => SystemKind::Mealy,
        Some(_) => SystemKind::Mdp,
        None => SystemKind::Chain,
    }
}

/// The number of traces, if `text` is a header. Either count may declare attributes after a colon.
fn announced(text: &str) -> Option<u64> {
    let mut counts = text.split_whitespace().map(|word| name(word).parse::<u64>().ok());
    let (traces, _) = (counts.next()??, counts.next()??);
    counts.next().is_none().then_some(traces)
}

/// The type, the stated length and the symbols.
fn words(text: &str) -> Option<(&str, usize, std::str::SplitWhitespace<'_>)> {
    let mut words = text.split_whitespace();
    Some((name(words.next()?), name(words.next()?).parse().ok()?, words))
}

/// `word` without its attributes.
fn name(word: &str) -> &str {
    word.split_once(':').map_or(word, |(name, _)| name)
}

struct File {
    kind: SystemKind,
    /// The header's line and its number of traces.
    header: Option<(u64, u64)>,
    count: u64,
    class: Option<String>,
    trace: Assembly,
}

impl File {
    fn row(&mut self, line: Line, store: &mut Store) -> Result<(), Fault> {
        let is_due = self.header.is_none_or(|(_, traces)| traces == self.count && !line.text.ends_with(" 0"));
        if let Some(traces) = announced(line.text).filter(|_| is_due) {
            (self.header, self.count) = (Some((line.number, traces)), 0);
            return Ok(());
        }
        if self.header.is_none() {
            return Err(Fault::file("an Abbadingo file begins with the number of traces and of symbols"));
        }
        self.count += 1;
        let (class, length, symbols) =
            words(line.text).ok_or_else(|| Fault::row("the line should begin with a type and a length"))?;
        let count = symbols.clone().count();
        if count != length {
            return Err(Fault::row(format!("the line announces {length} symbols, but has {count}")));
        }
        if let Some(last) = symbols.clone().next_back().filter(|_| line.end.is_empty()) {
            store.check_last_output(last.split_once('/').map_or(name(last), |(_, output)| output))?;
        }
        if self.class.get_or_insert_with(|| class.into()) != class {
            store.warn("types", line.number, || {
                format!("types such as {} are ignored: all traces count", quote(class))
            });
        }
        if count == 0 && self.kind != SystemKind::Mealy {
            store.warn("empty", line.number, || "an empty trace has no first output, and is left out".into());
        }
        self.trace.begin(self.kind, store);
        for symbol in symbols {
            match symbol.split_once('/') {
                Some((input, output)) => self.trace.pair(name(input), output, store)?,
                None if name(symbol).is_empty() => return Err(Fault::row("a symbol has no name")),
                None => self.trace.symbol(name(symbol), store)?,
            }
        }
        self.trace.end(line.number, None, store)
    }

    fn check_count(&self, store: &mut Store) -> Result<(), Fault> {
        let Some((line, traces)) = self.header.filter(|&(_, traces)| traces != self.count) else {
            return Ok(());
        };
        let cause = format!("the header announces {traces} traces, but {} follow", self.count);
        if !store.skip_bad_rows {
            return Err(Fault::file(cause + "; --skip-bad-rows reads those that are there").at(line));
        }
        store.warn("count", line, || cause);
        Ok(())
    }
}

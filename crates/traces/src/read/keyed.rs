//! One event a line, as `key=value` pairs: logfmt and its relatives.

use mdpcheck_text::Line;

use super::error::{Fault, quote};
use super::fields::Delimiter;
use super::header::MAX_COLUMNS;
use super::input::{Input, is_blank, is_comment};
use super::names::{self, Role};
use super::objects::Objects;
use super::options::ReadOptions;
use super::store::Store;
use super::value::{Member, Members, Value, has_distinct_keys};

/// What separates the pairs, if `lines` are such events.
///
/// Symbols may look like pairs too, but a trace such as `state=a,action=x,state=b` repeats its keys.
pub(super) fn detect(
    lines: &[Line],
    delimiter: Option<Delimiter>,
    options: &ReadOptions,
) -> Result<Option<Delimiter>, Fault> {
    let delimiters = delimiter.as_ref().map_or(&Delimiter::USUAL[..], std::slice::from_ref);
    let is_event = |pairs: &Members| pairs.len() > 1 && has_distinct_keys(pairs);
    // The pairs before a fault count, so that a damaged log is refused and not read as traces.
    let events = |&delimiter: &Delimiter| {
        let all = lines.iter().map(|line| pairs(line.text, delimiter).flatten().collect());
        (delimiter, all.filter(is_event).collect::<Vec<_>>())
    };
    let best = delimiters.iter().rev().map(events).max_by_key(|(_, events)| events.iter().flatten().count());
    let Some((delimiter, events)) = best.filter(|(_, events)| 2 * events.len() > lines.len()) else {
        return Ok(None);
    };
    let is_run = |key: &str| names::role(key).is_some_and(|(role, _)| role == Role::Run);
    let demanded = options.demands_events() || options.run_column.is_some();
    if demanded || events.iter().flatten().any(|(key, _)| is_run(key)) {
        return Ok(Some(delimiter));
    }
    let cause = "each line could be one event of key=value pairs (--format events, or --run-column) \
                 or a whole trace (--format plain)";
    Err(Fault::file(cause).at(lines[0].number))
}

/// Reads all of `input`, and describes its form.
pub(super) fn read(
    input: &mut Input,
    delimiter: Delimiter,
    objects: &mut Objects,
    store: &mut Store,
) -> Result<String, Fault> {
    loop {
        let (fault, pairs) = match input.next_line() {
            Ok(None) => break,
            Ok(Some(line)) if is_comment(line.text) || is_blank(line.text) => continue,
            Ok(Some(line)) => match pairs(line.text, delimiter).collect::<Result<Members, _>>() {
                Ok(pairs) => match objects.add_pairs(&pairs, line, store) {
                    Ok(()) => continue,
                    Err(fault) => (fault.at(line.number), pairs),
                },
                Err(fault) => (fault.at(line.number), Vec::new()),
            },
            Err(fault) => (fault, Vec::new()),
        };
        store.skip(fault)?;
        objects.lose_pairs(&pairs)?;
    }
    let keys = objects.finish(store)?.unwrap_or_default();
    Ok(format!("one event a line, {delimiter} key=value pairs ({keys})"))
}

/// The pairs of `line`, up to the first fault. What precedes the first key, such as a time and a
/// level, is left out.
fn pairs(line: &str, delimiter: Delimiter) -> impl Iterator<Item = Result<Member<'_>, Fault>> {
    let prefix = line.split_once('=').map_or("", |(start, _)| start.trim_end().trim_end_matches(in_key));
    let (mut rest, mut count) = (&line[prefix.len()..], 0);
    std::iter::from_fn(move || {
        let text = Some(std::mem::take(&mut rest)).filter(|text| !is_blank(text))?;
        count += 1;
        let Some((pair, next)) = split(text, delimiter) else {
            let cause = format!("{} is no key=value pair; a value may need quotes", quote(text.trim()));
            return Some(Err(Fault::row(cause)));
        };
        if count > MAX_COLUMNS {
            return Some(Err(Fault::row(format!("the line has more than {MAX_COLUMNS} pairs"))));
        }
        rest = next;
        Some(Ok(pair))
    })
}

/// The first pair of `text`, and what follows its delimiter.
fn split(text: &str, delimiter: Delimiter) -> Option<(Member<'_>, &str)> {
    let (key, after) = text.split_once('=')?;
    // With every field in a spreadsheet's quotes the form is still known, so its values can be refused.
    let key =
        Some(key.trim().trim_start_matches('"')).filter(|key| !key.is_empty() && key.chars().all(in_key))?;
    let after = if delimiter == Delimiter::SPACE { after } else { after.trim_start_matches(' ') };
    let quoted = after.starts_with(['"', '\'']).then(|| Value::split(after).ok()).flatten();
    let unquoted = quoted.map_or(after, |(_, unquoted)| unquoted);
    let (tail, next) = delimiter.split_once(unquoted).unwrap_or((unquoted, ""));
    let value = match quoted {
        Some((value, _)) => tail.trim().is_empty().then_some(value)?,
        None => Value(tail.trim()),
    };
    Some(((key.into(), value), next))
}

fn in_key(c: char) -> bool {
    c.is_alphanumeric() || "_.-".contains(c)
}

//! One event a line, as `key=value` pairs: logfmt and its relatives.

use std::borrow::Cow;

use mdpcheck_text::Line;
use rustc_hash::FxHashSet;

use super::error::{Fault, quote};
use super::fields::Delimiter;
use super::input::{Input, is_blank, is_comment};
use super::names::{self, Role};
use super::objects::Objects;
use super::options::ReadOptions;
use super::store::Store;
use super::value::{Members, Value};

/// What separates the pairs, if `lines` are such events.
///
/// Symbols may look like pairs too, but a trace such as `state=a,action=x,state=b` repeats its keys.
pub(super) fn detect(
    lines: &[Line],
    delimiter: Option<Delimiter>,
    options: &ReadOptions,
) -> Result<Option<Delimiter>, Fault> {
    let delimiters = delimiter.as_ref().map_or(&Delimiter::USUAL[..], std::slice::from_ref);
    let is_event = |pairs: &Members| {
        let keys: FxHashSet<_> = pairs.iter().map(|(key, _)| key).collect();
        keys.len() > 1 && keys.len() == pairs.len()
    };
    let events = |&delimiter: &Delimiter| {
        let all = lines.iter().filter_map(|line| split(line.text, delimiter).ok());
        (delimiter, all.filter(is_event).collect::<Vec<_>>())
    };
    let best = delimiters.iter().rev().map(events).max_by_key(|(_, events)| events.iter().flatten().count());
    let Some((delimiter, events)) = best.filter(|(_, events)| 2 * events.len() > lines.len()) else {
        return Ok(None);
    };
    let is_run = |key: &str| names::role(key).is_some_and(|(role, _)| role == Role::Run);
    let demanded =
        options.format.is_some() || options.run_column.is_some() || options.named_columns().next().is_some();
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
            Ok(Some(line)) => match split(line.text, delimiter) {
                Ok(pairs) => match objects.add_pairs(&pairs, symbol, line, store) {
                    Ok(()) => continue,
                    Err(fault) => (fault.at(line.number), pairs),
                },
                Err(fault) => (fault.at(line.number), Vec::new()),
            },
            Err(fault) => (fault, Vec::new()),
        };
        store.skip(fault)?;
        objects.lose_pairs(&pairs, symbol)?;
    }
    let keys = objects.finish(store)?.unwrap_or_default();
    Ok(format!("one event a line, {delimiter} key=value pairs ({keys})"))
}

/// The pairs of `line`. What precedes the first key, such as a time and a level, is left out.
fn split(line: &str, delimiter: Delimiter) -> Result<Members<'_>, Fault> {
    let in_key = |c: char| c.is_alphanumeric() || "_.-".contains(c);
    let stray = |text: &str| {
        Fault::row(format!("{} is no key=value pair; a value may need quotes", quote(text.trim_end())))
    };
    let prefix = line.split_once('=').ok_or_else(|| stray(line))?.0.trim_end().trim_end_matches(in_key);
    let (mut pairs, mut rest) = (Vec::new(), &line[prefix.len()..]);
    while !is_blank(rest) {
        let (key, after) = rest.split_once('=').ok_or_else(|| stray(rest))?;
        // With every field in a spreadsheet's quotes the form is still known, so `symbol` can object.
        let key = key.trim().trim_start_matches('"');
        if key.is_empty() || !key.chars().all(in_key) {
            return Err(stray(rest));
        }
        let after = if delimiter == Delimiter::SPACE { after } else { after.trim_start_matches(' ') };
        let quoted = after.starts_with(['"', '\'']).then(|| Value::split(after).ok()).flatten();
        let unquoted = quoted.map_or(after, |(_, unquoted)| unquoted);
        let (tail, next) = delimiter.split_once(unquoted).unwrap_or((unquoted, ""));
        let value = match quoted {
            Some(_) if !tail.trim().is_empty() => return Err(stray(rest)),
            Some((value, _)) => value,
            None => Value(tail.trim()),
        };
        crate::traces::try_push(&mut pairs, (key.into(), value))?;
        rest = next;
    }
    Ok(pairs)
}

/// A value in quotes is read like a JSON string, and a bare one as it stands.
fn symbol(value: Value<'_>) -> Result<Cow<'_, str>, Fault> {
    let is_quoted = value.0.starts_with(['"', '\'']);
    if is_quoted && Value::split(value.0).is_ok() {
        value.symbol()
    } else if is_quoted || value.0.contains('"') {
        Err(Fault::row(format!("the value {} has a stray quote", quote(value.0))))
    } else {
        Ok(value.0.into())
    }
}

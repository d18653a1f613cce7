//! Names inside labels.
//!
//! AALpy finds labels with patterns that know no escapes, and Graphviz shows character references
//! as their characters. So whatever would mislead either is written as `&#34;` and the like.

use std::borrow::Cow;

use crate::text::put;

const NAMED: [(&str, char); 5] = [("amp", '&'), ("quot", '"'), ("lt", '<'), ("gt", '>'), ("apos", '\'')];

/// `name` for a label in which `separators` part it from what follows.
pub(super) fn escape(name: &str, separators: &[char]) -> String {
    // AALpy turns digits into a number, so that 01 would be 1, and strips braces.
    let odd_number = !separators.is_empty()
        && name.chars().all(char::is_numeric)
        && name.parse::<u128>().map_or(true, |number| number.to_string() != name);
    let guard_first = odd_number || (name.starts_with('{') && name.ends_with('}'));
    let mut label = String::with_capacity(name.len());
    for (at, character) in name.char_indices() {
        let (before, after) = (&name[..at], &name[at + character.len_utf8()..]);
        let misleads = match character {
            '"' | '\u{2028}' | '\u{2029}' | '\u{FEFF}' => true,
            '&' => after.starts_with('#') || reference(after).is_some(),
            '>' => before.ends_with('-'),
            's' => before.ends_with("__") && after.starts_with("tart0"),
            _ => character.is_control() || separators.contains(&character),
        };
        match character {
            '\\' => label += "\\\\",
            _ if misleads || (at == 0 && guard_first) => put!(label, "&#{};", u32::from(character)),
            _ => label.push(character),
        }
    }
    label
}

/// The name in a part of a label. Other backslashes and ampersands stay, as AALpy writes them.
pub(super) fn unescape(label: &str) -> Cow<'_, str> {
    if !label.contains(['\\', '&']) {
        return label.into();
    }
    let (mut name, mut rest) = (String::new(), label);
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        let escaped = match character {
            '\\' if rest.starts_with(['\\', '"']) => Some((char::from(rest.as_bytes()[0]), 1)),
            '&' => reference(rest).and_then(|body| Some((referenced(body)?, body.len() + 1))),
            _ => None,
        };
        let (character, length) = escaped.unwrap_or((character, 0));
        name.push(character);
        rest = &rest[length..];
    }
    name.into()
}

/// What stands between an ampersand and a near semicolon.
fn reference(after_ampersand: &str) -> Option<&str> {
    let end = after_ampersand.bytes().take(10).position(|b| !(b.is_ascii_alphanumeric() || b == b'#'))?;
    after_ampersand[end..].starts_with(';').then(|| &after_ampersand[..end])
}

fn referenced(body: &str) -> Option<char> {
    let Some(code) = body.strip_prefix('#') else {
        return NAMED.iter().find(|(name, _)| *name == body).map(|&(_, character)| character);
    };
    let (digits, radix) = code.strip_prefix(['x', 'X']).map_or((code, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

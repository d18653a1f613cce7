//! Users' text, made safe for terminals and spreadsheets.

use std::borrow::Cow;

/// Where a spreadsheet that expects another delimiter than the comma begins a new cell.
const CELL_ENDS: [char; 4] = [';', '\t', '\n', '\r'];

/// `text` with control characters (line ends too), bidirectional marks and invisible spaces escaped.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hidden) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_hidden(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown.into()
}

fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{FEFF}')
        || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2060}'..='\u{2069}')
}

/// `text` as a CSV field that no spreadsheet runs, quoted if need be.
///
/// What would be a formula gets a leading apostrophe, which [`unguard_formula`] takes off again.
/// Plain numbers stay as they are.
pub fn spreadsheet_field(text: &str) -> Cow<'_, str> {
    let plain = !text.contains([',', '"']) && !text.contains(CELL_ENDS) && text.trim() == text;
    if plain && !needs_guard(text) { text.into() } else { quoted_spreadsheet_field(text).into() }
}

/// As [`spreadsheet_field`], but always quoted.
pub fn quoted_spreadsheet_field(text: &str) -> String {
    let mut field = String::from('"');
    for cell in text.split_inclusive(CELL_ENDS) {
        if needs_guard(cell) {
            field.push('\'');
        }
        field.push_str(&cell.replace('"', "\"\""));
    }
    field + "\""
}

/// The text behind a field of [`spreadsheet_field`] whose CSV quoting is already undone.
pub fn unguard_formula(field: &str) -> Cow<'_, str> {
    if !field.contains('\'') {
        return field.into();
    }
    let cells = field.split_inclusive(CELL_ENDS);
    cells.map(|cell| cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)).collect()
}

/// Text that only looks guarded is guarded too, so that guarding can be undone.
fn needs_guard(cell: &str) -> bool {
    let bare = cell.trim_start_matches('\'');
    let start = bare.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    let is_number = !start.contains(['n', 'N']) && start.parse::<f64>().is_ok();
    let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number;
    is_formula || bare.starts_with(['\t', '\r'])
}

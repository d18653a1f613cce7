//! Results as text for a terminal. Every name passes through `printable`.

use std::fmt::Write;

use mdpcheck_report::{CompareResult, Compared, Coverage, DataSize, Value, number, words};
use mdpcheck_text::printable;
use unicode_width::UnicodeWidthStr;

pub use mdpcheck_report::words::{GLANCE, count, counted, interval, level, model, percent, property};

pub fn data(size: &DataSize) -> String {
    printable(&words::data(size)).into()
}

pub fn coverage(coverage: &Coverage) -> String {
    let (untried, thin) = (count(coverage.untried_pairs), count(coverage.thin_pairs));
    let (pairs, unexplored) =
        (counted(coverage.pairs, "(state, input) pair"), counted(coverage.unexplored_states, "state"));
    format!("of {pairs}, {untried} untried and {thin} tried under 10 times; {unexplored} unexplored")
}

/// Columns of text, each row perhaps with remarks below it.
#[derive(Default)]
pub struct Table {
    rows: Vec<(Vec<String>, Vec<String>)>,
}

impl Table {
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Vec<String> {
        self.rows.push((cells.into_iter().map(|cell| printable(cell.as_ref()).into()).collect(), Vec::new()));
        &mut self.rows.last_mut().expect("a row was just added").1
    }

    /// Leaves out the columns that hold nothing below the first `headers` rows.
    pub fn render(&self, headers: usize) -> String {
        // One very long property should not push every value off the screen.
        const WIDEST: usize = 64;
        let cell = |row: usize, column: usize| self.rows[row].0.get(column).map_or("", String::as_str);
        let columns = 0..self.rows.iter().map(|(cells, _)| cells.len()).max().unwrap_or(0);
        let used =
            columns.filter(|&column| (headers..self.rows.len()).any(|row| !cell(row, column).is_empty()));
        let width =
            |column| (0..self.rows.len()).map(|row| cell(row, column).width()).max().unwrap_or(0).min(WIDEST);
        let widths: Vec<_> = used.map(|column| (column, width(column))).collect();
        let mut text = String::new();
        for (row, (_, remarks)) in self.rows.iter().enumerate().filter(|_| !widths.is_empty()) {
            let padded = widths.iter().map(|&(column, width)| {
                format!(
                    "{}{}",
                    cell(row, column),
                    " ".repeat(width.saturating_sub(cell(row, column).width()) + 2)
                )
            });
            text += padded.collect::<String>().trim_end();
            text.push('\n');
            text.extend(remarks.iter().map(|remark| format!("  {}\n", printable(remark))));
        }
        text
    }
}

/// The table of `compare`.
pub fn comparison(compared: &Compared) -> String {
    let level =
        compared.results.iter().find_map(|result| result.confidence.as_ref()).map(level).unwrap_or_default();
    let mut table = Table::default();
    table.row(["property", "learned", &level, "reference", "difference", "attained", "accuracy", ""]);
    for result in &compared.results {
        table
            .row(cells(result, compared.tolerance.is_some()))
            .extend(result.notes.iter().map(|note| format!("note: {note}")));
    }
    let mut text = table.render(1);
    if let Some(distance) = compared.distance {
        let _ = writeln!(text, "distance: {}", number(distance, GLANCE));
    }
    text
}

fn cells(result: &CompareResult, judged: bool) -> [String; 8] {
    let covers = result.reference_in_interval.map_or("", |inside| if inside { " covers" } else { " misses" });
    let verdict = match (result.within, result.reference) {
        (false, Value::Boolean(_)) => "DIFFERS",
        (false, _) => "OUTSIDE",
        (true, Value::Number(_) | Value::Range(..)) if !judged => "",
        (true, _) => "ok",
    };
    [
        property(&result.name, &result.property),
        result.learned.show(GLANCE),
        result.confidence.as_ref().map(|confidence| interval(confidence) + covers).unwrap_or_default(),
        result.reference.show(GLANCE),
        words::difference(result.learned, result.reference).unwrap_or_default(),
        result.attained.map(|value| value.show(GLANCE)).unwrap_or_default(),
        result.accuracy.map(percent).unwrap_or_default(),
        verdict.into(),
    ]
}

/// The last line of `compare` and `evaluate`.
pub fn verdict(compared: &Compared) -> String {
    let (all, off) =
        (compared.results.len(), compared.results.iter().filter(|result| !result.within).count());
    let mut parts = Vec::new();
    match compared.tolerance {
        Some(tolerance) if all > 0 => {
            parts.push(format!("{} of {all} within tolerance {tolerance}", all - off))
        }
        _ if off > 0 => parts.push(format!("{off} of {all} differ")),
        _ => {}
    }
    parts.extend(compared.max_distance.map(|limit| {
        format!("distance {} {limit}", if compared.near_enough() { "within" } else { "not within" })
    }));
    match (parts.is_empty(), compared.passed()) {
        (true, _) => "Give --tolerance or --max-distance for a verdict.\n".into(),
        (_, passed) => format!("{}: {}\n", if passed { "PASS" } else { "FAIL" }, parts.join("; ")),
    }
}

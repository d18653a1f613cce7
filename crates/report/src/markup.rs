//! Writing HTML and XML. Every name reaches the markup through [`Text`].

use std::fmt::{self, Write};

use mdpcheck_text::printable;

/// `write!` to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut *$out, format_args!($($format)*));
    }};
}
pub(crate) use put;

/// Shows as itself in an element or a quoted attribute, in HTML and in XML 1.0.
pub struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        printable(self.0).chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            // XML has no way to write these two.
            '\u{FFFE}' | '\u{FFFF}' => write!(f, "{}", c.escape_unicode()),
            _ => f.write_char(c),
        })
    }
}

/// A name within a sentence. The style sheet isolates it, so that a right-to-left name cannot
/// reorder its neighbours.
pub fn code(name: &str) -> String {
    format!("<code>{}</code>", Text(name))
}

/// `text`, cut to at most `limit` characters.
pub fn shortened(text: &str, limit: usize) -> String {
    match text.chars().nth(limit) {
        Some(_) => text.chars().take(limit - 1).chain(['…']).collect(),
        None => text.into(),
    }
}

/// Writes a table of cells that are markup already, without the columns that are empty.
/// On a narrow screen each row becomes a card, with the headers taken from `data-label`.
pub fn table<const N: usize>(out: &mut String, class: &str, headers: [&str; N], rows: &[[String; N]]) {
    if rows.is_empty() {
        return;
    }
    let used: Vec<_> = (0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
    put!(out, "<div class=\"scroll\"><table class=\"{class}\">\n<thead><tr>");
    for &column in &used {
        put!(out, "<th scope=\"col\">{}</th>", Text(headers[column]));
    }
    out.push_str("</tr></thead>\n<tbody>\n");
    for row in rows {
        out.push_str("<tr>");
        for &column in &used {
            put!(out, "<td data-label=\"{}\">{}</td>", Text(headers[column]), row[column]);
        }
        out.push_str("</tr>\n");
    }
    out.push_str("</tbody>\n</table></div>\n");
}

/// Writes terms and their plain-text descriptions.
pub fn definitions(out: &mut String, class: &str, entries: &[(&str, impl AsRef<str>)]) {
    if entries.is_empty() {
        return;
    }
    put!(out, "<dl class=\"{class}\">\n");
    for (term, description) in entries {
        put!(out, "<div><dt>{}</dt><dd>{}</dd></div>\n", Text(term), Text(description.as_ref()));
    }
    out.push_str("</dl>\n");
}

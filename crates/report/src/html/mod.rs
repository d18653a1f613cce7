//! The HTML report.

mod verdict;

use crate::Page;

/// `page` as one self-contained HTML file.
pub fn html(page: &Page) -> String {
    let mut out = String::from("<!DOCTYPE html>\n<meta charset=\"utf-8\"/>\n");
    verdict::Verdict::of(page.results).write(&mut out);
    out
}

//! Lines, with a look at the first ones before they are read.

use std::collections::VecDeque;

use mdpcheck_model::Progress;
use mdpcheck_text::{Ahead, Encoding, Limits, Line, Lines};

use crate::read::error::{Fault, ReadErrorKind, prefix};

/// Detection sees at most this many lines that are not blank, and about this many bytes.
pub const HEAD_LINES: usize = 200;
pub const HEAD_BYTES: usize = 1 << 17;
/// A quote that is still open after this many lines is a stray one.
const MAX_FIELD_LINES: usize = 1000;

pub struct Input<'a> {
    lines: Lines<'a>,
    max_line_bytes: usize,
    ahead: VecDeque<Result<OwnedLine, Fault>>,
    current: OwnedLine,
    progress: Progress<'a>,
    /// How many more lines the caller may be given before the next report of progress.
    until_report: u32,
}

#[derive(Default)]
struct OwnedLine {
    number: u64,
    text: String,
    end: &'static str,
}

impl OwnedLine {
    fn of(line: Line) -> Result<Self, Fault> {
        let mut text = String::new();
        text.try_reserve_exact(line.text.len())?;
        text.push_str(line.text);
        Ok(Self { number: line.number, text, end: line.end })
    }

    fn borrow(&self) -> Line<'_> {
        Line { number: self.number, text: &self.text, end: self.end }
    }
}

impl<'a> Input<'a> {
    pub fn new(lines: Lines<'a>, limits: &Limits, progress: Progress<'a>) -> Result<Self, Fault> {
        let mut input = Self {
            lines,
            max_line_bytes: limits.max_line_bytes,
            ahead: VecDeque::new(),
            current: OwnedLine::default(),
            progress,
            until_report: 0,
        };
        let (mut count, mut bytes) = (0, 0);
        while count < HEAD_LINES && bytes < HEAD_BYTES && input.look_ahead()? {
            match input.ahead.back() {
                Some(Ok(line)) if count == 0 && line.text.is_empty() => drop(input.ahead.pop_back()),
                // Only what could be data counts, so that a long preamble hides nothing.
                Some(Ok(line)) if is_blank(&line.text) || is_comment(&line.text) => {
                    bytes += 1 + line.text.len() / 64;
                }
                Some(Ok(line)) => (count, bytes) = (count + 1, bytes + line.text.len().min(HEAD_BYTES / 8)),
                _ => count += 1,
            }
            if input.lines.bytes_read() > 16 << 20 && count > 0 {
                break;
            }
        }
        Ok(input)
    }

    /// The first lines, each cut to a length that is quick to examine, and then without its `end`.
    pub fn head(&self) -> Vec<Line<'_>> {
        let lines = self.ahead.iter().flatten().filter(|line| !is_blank(&line.text));
        let cut = |line: &'_ OwnedLine| line.text.len() > HEAD_BYTES;
        lines
            .map(|line| Line {
                number: line.number,
                text: prefix(&line.text, HEAD_BYTES),
                end: if cut(line) { "" } else { line.end },
            })
            .collect()
    }

    /// Forgets the lines before line `number`. Damaged ones stay, to be reported.
    pub fn skip_to(&mut self, number: u64) {
        self.ahead.retain(|line| !line.as_ref().is_ok_and(|line| line.number < number));
    }

    /// The next line. After a fault of one row, reading can go on.
    #[inline]
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Fault> {
        if let Some(line) = self.ahead.pop_front() {
            self.current = line?;
            return Ok(Some(self.current.borrow()));
        }
        self.report();
        self.until_report -= 1;
        Ok(self.lines.next_line()?)
    }

    /// The bytes of the next lines, unless some lines have been split off already.
    pub fn bytes_ahead(&self) -> Option<Ahead<'_>> {
        self.ahead.is_empty().then(|| self.lines.ahead())
    }

    /// Moves past whole lines that the caller has read from [`Self::bytes_ahead`].
    pub fn pass(&mut self, bytes: usize, lines: u64) {
        self.lines.pass(bytes, lines);
        self.until_report = self.until_report.saturating_sub(lines as u32);
    }

    /// Makes [`Self::bytes_ahead`] longer if it is short, and says whether to look again.
    pub fn read_ahead(&mut self) -> bool {
        self.report();
        self.lines.read_ahead()
    }

    #[inline]
    fn report(&mut self) {
        if self.until_report == 0 {
            self.until_report = 1 << 14;
            (self.progress)("reading", self.lines.bytes_read(), None);
        }
    }

    /// Joins `first`, the line just read, with the next ones until its open quote closes.
    ///
    /// `stays_open` is `None` for a line whose quoting is wrong. If the quote never closes, no line is used up.
    pub fn join_quoted(
        &mut self,
        first: &str,
        stays_open: impl Fn(&str) -> Option<bool>,
    ) -> Result<String, Fault> {
        let mut size = first.len();
        for last in 0..MAX_FIELD_LINES {
            if last == self.ahead.len() && !self.look_ahead()? {
                break;
            }
            let Ok(line) = &self.ahead[last] else { break };
            size += line.text.len();
            if size > self.max_line_bytes {
                return Err(Fault::too_long("the quoted field", self.max_line_bytes));
            }
            match stays_open(&line.text) {
                Some(true) => {}
                None => break,
                Some(false) => {
                    let mut joined = String::from(first);
                    for line in self.ahead.drain(..=last).flatten() {
                        joined.extend([&line.text, line.end]);
                    }
                    return Ok(joined);
                }
            }
        }
        Err(Fault::row("a quote is never closed"))
    }

    /// How the text was packed and encoded, where that is worth a mention.
    pub fn remarks(&self) -> impl Iterator<Item = &'static str> {
        let encoding = Some(self.encoding()).filter(|&encoding| encoding != Encoding::Utf8);
        encoding.map(Encoding::name).into_iter().chain(self.lines.is_gzip().then_some("gzip"))
    }

    pub fn encoding(&self) -> Encoding {
        self.lines.encoding()
    }

    fn look_ahead(&mut self) -> Result<bool, Fault> {
        match self.lines.next_line().map_err(Fault::from) {
            Ok(None) => return Ok(false),
            Ok(Some(line)) => self.ahead.push_back(Ok(OwnedLine::of(line)?)),
            Err(fault) if fault.kind == ReadErrorKind::BadRow => self.ahead.push_back(Err(fault)),
            Err(fault) => return Err(fault),
        }
        Ok(true)
    }
}

/// Whether the line holds nothing, or only the delimiters of an empty spreadsheet row.
pub fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || c == ',' || c == ';')
}

/// Whether the line is a comment, even one that a spreadsheet has quoted and padded.
pub fn is_comment(text: &str) -> bool {
    let text = text.trim_start();
    let is_lone =
        |inner: &str| inner.replace("\"\"", "").split_once('"').is_some_and(|(_, rest)| is_blank(rest));
    ["#", "//", "```"].iter().any(|mark| text.starts_with(mark))
        || text.strip_prefix("\"#").is_some_and(is_lone)
}

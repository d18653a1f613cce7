//! Finding the header of an event log.

use std::borrow::Cow;

use mdpcheck_text::Line;
use rustc_hash::FxHashSet;

use super::columns::position;
use super::fields::{Delimiter, unpadded};
use super::input::{is_comment, is_comment_among_events};
use super::names::{self, Rank, Role};
use super::options::ReadOptions;

/// More columns than this make a row a trace, not a header.
pub(super) const MAX_COLUMNS: usize = 1000;

#[derive(Debug)]
pub(super) struct Header {
    pub line: u64,
    pub delimiter: Delimiter,
    pub names: Vec<String>,
}

impl Header {
    /// The header of an event log among the first `lines`, below any title.
    pub fn detect(lines: &[Line], delimiter: Option<Delimiter>, options: &ReadOptions) -> Option<Self> {
        let delimiters = delimiter.as_ref().map_or(&Delimiter::USUAL[..], std::slice::from_ref);
        let demanded = options.demands_events();
        let mut candidates = Vec::new();
        let mut data_above = 0;
        for (index, line) in lines.iter().enumerate() {
            for &delimiter in delimiters {
                let Some(header) = Self::of(line, delimiter) else { continue };
                let signs = header.signs(options);
                if signs >= 2 || (demanded && !is_comment(line.text)) {
                    let (above, below) = (header.rows(&lines[..index]), header.rows(&lines[index + 1..]));
                    let fit = header.fits(&below);
                    let needs_fit = delimiter == Delimiter::SPACE || is_comment(line.text) || signs < 3;
                    let likely =
                        (fit || !needs_fit) && !header.is_trace(&above, &below) && !header.is_wide(&below);
                    if likely || (demanded && !is_comment(line.text)) {
                        candidates.push(((signs, fit, header.names.len() > 1), header));
                    }
                }
            }
            data_above += usize::from(!is_comment(line.text));
            if data_above > 30 || index > 1000 {
                break;
            }
        }
        candidates.into_iter().rev().max_by_key(|(score, _)| *score).map(|(_, header)| header)
    }

    fn of(line: &Line, delimiter: Delimiter) -> Option<Self> {
        // NumPy writes the header as a comment, but a lone `#` heads the row numbers.
        let text = line
            .text
            .strip_prefix('#')
            .filter(|rest| !rest.starts_with([',', ';', '\t']))
            .unwrap_or(line.text);
        let names = unpadded(text, delimiter);
        (names.len() <= MAX_COLUMNS).then(|| Self {
            line: line.number,
            delimiter,
            names: names.into_iter().map(Cow::into_owned).collect(),
        })
    }

    pub fn has_width(&self, row: &str) -> bool {
        unpadded(row, self.delimiter).len() == self.names.len()
    }

    fn roles(&self) -> impl Iterator<Item = (Role, Rank)> {
        self.names.iter().filter_map(|name| names::role(name))
    }

    /// How many different roles the names suggest.
    fn signs(&self, options: &ReadOptions) -> usize {
        if self.names.iter().collect::<FxHashSet<_>>().len() * 2 < self.names.len() {
            return 0;
        }
        let roles: FxHashSet<u8> = self.roles().map(|(role, _)| role as u8).collect();
        roles.len() + 2 * options.named_columns().filter(|name| position(&self.names, name).is_some()).count()
    }

    fn rows<'a>(&self, lines: &[Line<'a>]) -> Vec<Vec<Cow<'a, str>>> {
        let rows = lines
            .iter()
            .filter(|line| !is_comment_among_events(line.text))
            .map(|line| unpadded(line.text, self.delimiter));
        rows.filter(|row| *row != self.names).collect()
    }

    /// Whether most rows have a likely width. Only spaces cannot mark an empty last field.
    fn fits(&self, below: &[Vec<Cow<str>>]) -> bool {
        let least = if self.delimiter == Delimiter::SPACE { self.names.len() } else { 1 };
        let fitting = below.iter().filter(|row| (least..=self.names.len()).contains(&row.len()));
        fitting.clone().any(|row| row.len() > 1) && 2 * fitting.count() >= below.len()
    }

    /// Whether the names are only symbols, such as `run` and `result`, that other traces have too.
    fn is_trace(&self, above: &[Vec<Cow<str>>], below: &[Vec<Cow<str>>]) -> bool {
        let symbols: FxHashSet<&str> = below.iter().flatten().map(|field| &**field).collect();
        let recurring =
            self.names.iter().filter(|name| !name.is_empty() && symbols.contains(name.as_str())).count();
        let starts_alike =
            |row: &Vec<Cow<str>>| row.len() > 2 && !row[0].is_empty() && row[0] == self.names[0];
        2 * recurring >= self.names.len() || above.iter().chain(below).any(starts_alike)
    }

    /// Whether it heads whole traces: `output,input,output,...`.
    fn is_wide(&self, below: &[Vec<Cow<str>>]) -> bool {
        let count = |role| self.roles().filter(|&(other, _)| other == role).count();
        let all_positions = self.names.iter().all(|name| name.is_empty() || names::is_position(name));
        let steps =
            self.names.iter().filter(|name| names::role(name).is_none_or(|(role, _)| role != Role::Run));
        let turns = steps.map(|name| names::role(name).is_some_and(|(role, _)| role == Role::Input));
        let alternates = turns.clone().zip(turns.skip(1)).all(|(a, b)| a != b);
        let has_next = count(Role::NextOutput) > 0;
        let repeats = count(Role::Input) > 0 && alternates && count(Role::Output) > 1 && !has_next;
        let overflows = below.iter().filter(|row| row.len() > self.names.len() + 1).count();
        let starts_apart = self.names.first().is_some_and(|name| names::key(name).starts_with("init"));
        let has_run = count(Role::Run) > 0;
        let long = count(Role::Input) > 1 || !has_run;
        all_positions && ((repeats && long) || starts_apart || (!has_run && 4 * overflows > below.len()))
    }
}

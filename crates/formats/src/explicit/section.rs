//! The parts of an explicit model, each a file of its own or a titled piece of a `.pexp`.

use crate::Result;
use crate::text::Source;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Transitions,
    States,
    Labels,
    StateRewards,
    TransitionRewards,
}

const TITLES: [(&str, Part); 5] = [
    ("Transitions", Part::Transitions),
    ("States", Part::States),
    ("Labels", Part::Labels),
    ("State rewards", Part::StateRewards),
    ("Transition rewards", Part::TransitionRewards),
];
const STRUCTURE: &str = "Reward structure";

#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    pub source: &'a Source,
    pub part: Part,
    text: &'a str,
}

impl<'a> Section<'a> {
    pub fn whole(source: &'a Source, part: Part) -> Self {
        Self { source, part, text: &source.text }
    }

    /// Cuts the main file at its titles. What has none is the transitions.
    pub fn split(source: &'a Source) -> Vec<Self> {
        let text = source.text.as_str();
        let (mut sections, mut start) = (vec![Self::whole(source, Part::Transitions)], 0);
        let mut seen_to = 0;
        for (at, _) in text.match_indices('#').filter(|&(at, _)| at == 0 || text[..at].ends_with('\n')) {
            let comment = text[at + 1..].lines().next().unwrap_or_default().trim();
            let title = TITLES.iter().find(|(title, _)| comment.split(" (").next() == Some(title));
            if title.is_none() && !comment.starts_with(STRUCTURE) {
                continue;
            }
            let last = sections.len() - 1;
            if data_lines(&text[seen_to..at]).next().is_some() {
                sections[last].text = &text[start..at];
                sections.push(Self { source, part: Part::StateRewards, text: &text[at..] });
                start = at;
            }
            seen_to = at;
            if let (Some(&(_, part)), Some(section)) = (title, sections.last_mut()) {
                section.part = part;
            }
        }
        sections
    }

    /// The first line of data, which declares or counts the others, and those others.
    pub fn header_and_lines(&self) -> Result<(&'a str, impl Iterator<Item = &'a str> + use<'a>)> {
        let mut lines = data_lines(self.text);
        let header =
            lines.next().ok_or_else(|| self.source.error(self.end(), "the file is empty or cut off"))?;
        Ok((header, lines))
    }

    pub fn end(&self) -> &'a str {
        &self.text[self.text.trim_end().len()..]
    }

    /// The `MDP` of `# Transitions (MDP)`.
    pub fn model_type(&self) -> Option<&'a str> {
        self.comment("Transitions (")?.strip_suffix(')')
    }

    /// The name in `# Reward structure "name"`.
    pub fn structure_name(&self) -> Option<&'a str> {
        Some(self.comment(STRUCTURE)?.split_once('"')?.1.rsplit_once('"')?.0).filter(|name| !name.is_empty())
    }

    /// What follows `opening` in a comment above the data.
    fn comment(&self, opening: &str) -> Option<&'a str> {
        let lines = self.text.lines().map(str::trim).filter(|line| !line.is_empty());
        lines.map_while(|line| line.strip_prefix('#')).find_map(|line| line.trim().strip_prefix(opening))
    }
}

fn data_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
}

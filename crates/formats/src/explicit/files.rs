//! Which files belong to a `.tra`.

use super::section::Part;
use crate::error::fail;
use crate::text::Source;
use crate::{FormatError, ReadOptions, Result, Siblings, Written};

const STATE_FILES: [(&str, Part); 2] = [(".lab", Part::Labels), (".sta", Part::States)];
const REWARD_FILES: [(&str, Part); 2] = [(".srew", Part::StateRewards), (".trew", Part::TransitionRewards)];

/// The suffixes of the files that must go when `written` is put in place as explicit files,
/// because they would be read with it. `exists` tells whether there is a sibling with a suffix.
///
/// Call it before writing: it fails if a reward file such as `m1.srew` is that of a model `m1.tra`.
pub fn stale_siblings(written: &Written, exists: &dyn Fn(&str) -> bool) -> Result<Vec<String>> {
    let is_written = |suffix: &str| written.files.iter().any(|(name, _)| name.as_deref() == Some(suffix));
    let mut read: Vec<String> = STATE_FILES.iter().chain(&REWARD_FILES).map(|&(end, _)| end.into()).collect();
    for number in 1.. {
        let pair = REWARD_FILES.map(|(ending, _)| format!("{number}{ending}"));
        let needed = pair.iter().any(|suffix| is_written(suffix));
        let foreign = exists(&format!("{number}.tra"));
        if needed && foreign {
            fail!(
                "the model beside this one whose name ends in {number}.tra has the same reward files; choose another name"
            );
        } else if foreign || !(needed || pair.iter().any(|suffix| exists(suffix))) {
            break;
        }
        read.extend(pair);
    }
    Ok(read.into_iter().filter(|suffix| !is_written(suffix) && exists(suffix)).collect())
}

/// The siblings of one main file.
pub(super) struct Family<'a> {
    pub main: &'a str,
    pub siblings: Siblings<'a>,
    pub options: &'a ReadOptions,
}

/// Files, each with the part it holds.
pub(super) type Files = Vec<(Source, Part)>;

impl Family<'_> {
    pub fn state_files(&self) -> Result<Files> {
        self.load("", &STATE_FILES)
    }

    /// The files of each reward structure.
    pub fn reward_files(&self, warnings: &mut Vec<String>) -> Result<Vec<Files>> {
        let mut structures = Vec::new();
        for number in 1.. {
            let files = self.load(&number.to_string(), &REWARD_FILES)?;
            let Some((file, _)) = files.first() else { break };
            let other = format!("{number}.tra");
            if self.bytes(&other)?.is_some() {
                warnings.push(format!("{} is not read, as it belongs to {}", file.name, self.name(&other)));
                break;
            }
            structures.push(files);
        }
        let plain = self.load("", &REWARD_FILES)?;
        match (plain.first(), structures.first()) {
            (Some((one, _)), Some(other)) => {
                fail!("both {} and {} give the first reward structure; remove one", one.name, other[0].0.name)
            }
            (Some(_), None) => Ok(vec![plain]),
            (None, _) => Ok(structures),
        }
    }

    /// The sibling's name, for messages.
    pub fn name(&self, suffix: &str) -> String {
        let without = |name: &'_ str, ending: &str| {
            let split = name.len().checked_sub(ending.len()).and_then(|at| name.split_at_checked(at));
            split
                .filter(|(_, end)| end.eq_ignore_ascii_case(ending))
                .map_or(name, |(stem, _)| stem)
                .to_owned()
        };
        without(&without(self.main, ".gz"), ".tra") + suffix
    }

    fn load(&self, number: &str, endings: &[(&str, Part)]) -> Result<Files> {
        let mut files = Vec::new();
        for &(ending, part) in endings {
            let suffix = format!("{number}{ending}");
            if let Some(bytes) = self.bytes(&suffix)? {
                files.push((Source::decode(&self.name(&suffix), &bytes, &self.options.limits)?, part));
            }
        }
        Ok(files)
    }

    fn bytes(&self, suffix: &str) -> Result<Option<Vec<u8>>> {
        (self.siblings)(suffix)
            .map_err(|error| FormatError::new(error.to_string()).in_file(&self.name(suffix)))
    }
}

//! Graphviz files as AALpy and jAlergia use them, for MDPs, Mealy machines and chains.

mod escape;
mod grammar;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

/// Our graph attribute: `mdp`, `mealy` or `chain`. Other tools leave the kind to be guessed.
const KIND: &str = "mdpcheck_kind";
/// Our node attribute for an unexplored state.
const UNEXPLORED: &str = "mdpcheck_unexplored";
/// Our node attribute for the empty output, on which AALpy fails as a label.
const BLANK: &str = "mdpcheck_blank";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Mdp,
    Mealy,
    Chain,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Mdp => "mdp",
            Self::Mealy => "mealy",
            Self::Chain => "chain",
        }
    }
}

//! The evidence learner: state merging by Bayesian evidence, then hill climbing on the same score.
//!
//! The score of an automaton is the marginal likelihood of its rows under a Dirichlet prior
//! ([`prior`]) times a Chinese-restaurant prior on the states that its edges enter ([`replay`]).

mod fringe;
mod merge;
mod prior;
mod repair;
mod replay;
mod split;
mod walk;

use mdpcheck_model::Progress;

use crate::LearnError;
use crate::automaton::Automaton;
use crate::tree::Tree;
use prior::Prior;

pub(crate) fn learn<'a>(
    tree: Tree<'a>,
    max_states: usize,
    progress: Progress,
) -> Result<Automaton<'a>, LearnError> {
    let prior = Prior::fit(&tree);
    let automaton = merge::merge(&tree, &prior, max_states, progress)?;
    drop(tree);
    Ok(repair::repair(automaton, &prior, progress))
}

pub(crate) fn probabilities(automaton: &Automaton) -> Vec<f64> {
    automaton.count_ratios()
}

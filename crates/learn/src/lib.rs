//! Learning MDPs, stochastic Mealy machines and Markov chains from traces.
//!
//! Both learners encode the traces, build their prefix tree and merge its nodes into a
//! deterministic automaton with counts, which then becomes a [`Model`].

mod assemble;
mod automaton;
mod corpus;
mod endings;
mod error;
mod evidence;
mod ioalergia;
mod table;
mod tree;

use mdpcheck_model::{Model, Progress, Provenance};
use mdpcheck_traces::Traces;

use crate::corpus::Corpus;
use crate::tree::Tree;

pub use error::LearnError;
pub use ioalergia::{EpsilonSearch, Trial};

/// Learns a model of the system that wrote `traces`.
///
/// The result depends neither on the order of the traces nor on the number of threads.
pub fn learn(traces: &Traces, options: &Options, progress: Progress) -> Result<Learned, LearnError> {
    if let Algorithm::IoAlergia { epsilon: Some(epsilon) } = options.algorithm
        && !(epsilon > 0.0 && epsilon <= 1.0)
    {
        return Err(LearnError::Epsilon(epsilon));
    }
    progress("building the prefix tree", 0, None);
    let corpus = Corpus::new(traces, options.refusal.as_deref())?;
    let tree = Tree::new(&corpus);

    let limit = options.max_states;
    let (automaton, epsilon, search) = match options.algorithm {
        Algorithm::Evidence => (evidence::learn(&tree, limit, progress)?, None, None),
        Algorithm::IoAlergia { epsilon: Some(epsilon) } => {
            (ioalergia::learn(&tree, epsilon, limit, progress)?, Some(epsilon), None)
        }
        Algorithm::IoAlergia { epsilon: None } => {
            let search = ioalergia::search(&tree, limit, progress)?;
            (ioalergia::learn(&tree, search.best, limit, progress)?, Some(search.best), Some(search))
        }
    };
    let (algorithm, probabilities) = match options.algorithm {
        Algorithm::Evidence => ("evidence", evidence::probabilities(&automaton)),
        Algorithm::IoAlergia { .. } => ("ioalergia", automaton.count_ratios()),
    };

    let provenance = Provenance {
        algorithm: algorithm.into(),
        epsilon,
        traces: traces.len() as u64,
        steps: traces.step_count() as u64,
        refusal_output: options.refusal.clone().filter(|_| corpus.has_refusals()),
        added_start: corpus.added_start,
    };
    let (model, warnings) = assemble::model(&automaton, &probabilities, provenance, limit)?;
    let log_likelihood = automaton.log_likelihood(&probabilities);
    let bic = automaton.bic(log_likelihood);
    Ok(Learned { model, tree_nodes: tree.node_count(), log_likelihood, bic, search, warnings })
}

/// How to learn.
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    /// The learner.
    pub algorithm: Algorithm,
    /// The output that means "input refused, state kept". Chains have no such word.
    pub refusal: Option<String>,
    /// The most states that a model may have, also after a Mealy machine is unfolded.
    pub max_states: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { algorithm: Algorithm::default(), refusal: Some("err".into()), max_states: 10_000_000 }
    }
}

/// A learner.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Algorithm {
    /// Merges states by Bayesian evidence and then repairs the result. It has no parameter.
    #[default]
    Evidence,
    /// IOAlergia, as Mao, Chen, Jaeger, Nielsen, Larsen and Nielsen published it (QFM 2012).
    IoAlergia {
        /// The significance of its Hoeffding test, in (0, 1]. If absent, the BIC chooses it.
        epsilon: Option<f64>,
    },
}

/// A learned model and how it came about.
#[derive(Debug, Clone, PartialEq)]
pub struct Learned {
    /// The model. Its states are numbered breadth first, by the names of inputs and outputs.
    pub model: Model,
    /// The number of nodes in the prefix tree, unbranched tails included: the paper's |IOFPTA|.
    pub tree_nodes: u64,
    /// The natural logarithm of the probability of all outputs, refusals too, given the inputs.
    pub log_likelihood: f64,
    /// The paper's Bayesian information criterion; higher is better.
    pub bic: f64,
    /// The search for IOAlergia's ε, if there was one.
    pub search: Option<EpsilonSearch>,
    /// What the user should know about the model, one sentence or two each.
    pub warnings: Vec<String>,
}

/// In place of an index: there is none.
const NONE: u32 = u32::MAX;

//! Learning MDPs, stochastic Mealy machines and Markov chains from traces.
//!
//! Both learners encode the traces, build their prefix tree and merge its nodes into a
//! deterministic automaton with counts, which then becomes a [`Model`].

mod assemble;
mod automaton;
mod copies;
mod corpus;
mod ends;
mod error;
mod evidence;
mod ids;
mod ioalergia;
mod memory;
mod order;
mod pieces;
mod table;
mod tree;

use mdpcheck_model::{Ends, Model, Progress, Provenance};
use mdpcheck_text::{Message, Setting, message};
use mdpcheck_traces::Traces;

use crate::automaton::{Automaton, Run};
use crate::copies::Copies;
use crate::corpus::Corpus;
use crate::ends::Visits;
use crate::tree::Tree;

pub use ends::{EndsReason, ends_look_like_outcomes};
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
    let sorted = order::sorted(traces);
    let copies = Copies::find(traces, &sorted);
    let thinned = copies
        .filter(|_| traces.is_counted() && options.algorithm == Algorithm::Evidence)
        .map(|copies| order::shuffled(copies.thin(traces, &sorted)));
    let task = Task {
        traces,
        options,
        progress,
        all: order::shuffled(sorted),
        thinned,
        has_copies: copies.is_some(),
    };
    let mut learned = match options.ends {
        Some(ends) => task.learn_from(&task.corpus(ends)?, EndsReason::Told)?,
        None => task.learn_and_judge_ends()?,
    };
    learned.warnings.extend(copies.map(|copies| copies.warning(task.thinned.is_some())));
    Ok(learned)
}

/// The chain in which a run is one of `traces`, each as likely as the others, unless that takes more than
/// `max_states`. A value on it is the plain share or mean over the traces.
pub fn count(traces: &Traces, max_states: usize) -> Result<Option<Model>, LearnError> {
    let corpus = Corpus::new(traces, order::sorted(traces), None, Ends::Outcome)?;
    let Some(automaton) = Automaton::unmerged(&corpus, max_states) else { return Ok(None) };
    let provenance = provenance(&corpus, "counting", None, &Options::default());
    let (run, probabilities) = (automaton.run(), automaton.count_ratios());
    Ok(Some(assemble::model(&automaton, &run, &probabilities, provenance, usize::MAX)?.model))
}

/// What there is to learn from, and how.
struct Task<'a> {
    traces: &'a Traces,
    options: &'a Options,
    progress: Progress<'a>,
    /// The indices of all traces, in the learner's order.
    all: Vec<u32>,
    /// Those that the states are learned from, if not all.
    thinned: Option<Vec<u32>>,
    has_copies: bool,
}

/// The states that a learner found.
struct Structure<'a> {
    automaton: Automaton<'a>,
    run: Run,
    tree_nodes: u64,
    epsilon: Option<f64>,
    search: Option<EpsilonSearch>,
}

impl Task<'_> {
    fn corpus(&self, ends: Ends) -> Result<Corpus<'_>, LearnError> {
        let order = self.thinned.as_ref().unwrap_or(&self.all).clone();
        Corpus::new(self.traces, order, self.options.refusal.as_deref(), ends)
    }

    fn learn_from(&self, corpus: &Corpus, reason: EndsReason) -> Result<Learned, LearnError> {
        self.finish(&self.structure(Tree::new(corpus))?, reason)
    }

    /// Outputs mostly show whether ends are outcomes. If they do not, the learned states may.
    fn learn_and_judge_ends(&self) -> Result<Learned, LearnError> {
        let corpus = self.corpus(Ends::Cut)?;
        let by_outputs = || match ends::are_marked(self.traces) {
            true => EndsReason::Marked,
            false => Visits::of_outputs(&corpus).judge(),
        };
        if self.options.algorithm != Algorithm::Evidence {
            let (learned, reason) =
                rayon::join(|| self.learn_from(&corpus, EndsReason::Algorithm), by_outputs);
            let mut learned = learned?;
            learned.warnings.extend((reason.reading() == Ends::Outcome).then(|| {
                message!(
                    "IOAlergia takes the end of a run as the logger stopping, but {}; if the system ends its \
                     runs itself, give {}",
                    reason.describe(),
                    outcome()
                )
            }));
            return Ok(learned);
        }
        // Each judgement leaves a thread free, which goes on as if the ends will turn out to be cuts.
        let (tree, mut reason) = rayon::join(|| Tree::new(&corpus), by_outputs);
        if let Some(tree) = Some(tree).filter(|_| reason.reading() == Ends::Cut) {
            let structure = self.structure(tree)?;
            let (learned, by_states) = rayon::join(
                || self.finish(&structure, reason),
                || Visits::of_states(&structure.automaton, &structure.run).judge(),
            );
            if by_states != EndsReason::DependsOnState {
                return learned;
            }
            reason = by_states;
        }
        drop(corpus);
        self.learn_from(&self.corpus(Ends::Outcome)?, reason)
    }

    fn structure<'c>(&self, tree: Tree<'c>) -> Result<Structure<'c>, LearnError> {
        let (tree_nodes, limit, progress) = (tree.node_count(), self.options.max_states, self.progress);
        let (epsilon, search) = match self.options.algorithm {
            Algorithm::Evidence => {
                let (automaton, run) = evidence::learn(&tree, limit, progress)?;
                return Ok(Structure { automaton, run, tree_nodes, epsilon: None, search: None });
            }
            Algorithm::IoAlergia { epsilon: Some(epsilon) } => (epsilon, None),
            Algorithm::IoAlergia { epsilon: None } => {
                let search = ioalergia::search(&tree, limit, progress)?;
                (search.best, Some(search))
            }
        };
        let automaton = ioalergia::learn(&tree, epsilon, limit, progress)?;
        drop(tree);
        Ok(Structure { run: automaton.run(), automaton, tree_nodes, epsilon: Some(epsilon), search })
    }

    /// Estimates the probabilities, from all traces.
    fn finish(&self, structure: &Structure, ends_reason: EndsReason) -> Result<Learned, LearnError> {
        let Structure { ref automaton, ref run, tree_nodes, epsilon, ref search } = *structure;
        let whole = self.thinned.as_ref().map(|_| {
            Corpus::new(self.traces, self.all.clone(), self.options.refusal.as_deref(), automaton.corpus.ends)
        });
        let whole = whole.transpose()?;
        let recounted = whole.as_ref().map(|corpus| automaton.recounted(corpus));
        let rerun = recounted.as_ref().map(Automaton::run);
        let (automaton, run) = recounted.as_ref().zip(rerun.as_ref()).unwrap_or((automaton, run));
        let (algorithm, probabilities) = match self.options.algorithm {
            // Copies would make chance look like shared probabilities too.
            Algorithm::Evidence if whole.is_some() => ("evidence", automaton.count_ratios()),
            Algorithm::Evidence => ("evidence", evidence::probabilities(automaton)),
            Algorithm::IoAlergia { .. } => ("ioalergia", automaton.count_ratios()),
        };
        let provenance = provenance(automaton.corpus, algorithm, epsilon, self.options);
        let assembled = assemble::model(automaton, run, &probabilities, provenance, self.options.max_states)?;
        let (model, mut warnings) = assembled.with_memory(automaton, run, self.has_copies)?;
        if ends_reason == EndsReason::Confounded {
            warnings.push(message!(
                "runs stop at different points, but the data cannot tell whether the system or the logger \
                 stopped them. They count as cut; if the system ended them, give {}",
                outcome()
            ));
        }
        let log_likelihood = automaton.log_likelihood(&probabilities);
        let bic = automaton.bic(log_likelihood);
        Ok(Learned { model, ends_reason, tree_nodes, log_likelihood, bic, search: search.clone(), warnings })
    }
}

/// The option that says that the system ends its runs.
fn outcome() -> Setting {
    Setting::new("ends").with(Ends::Outcome.name())
}

fn provenance(corpus: &Corpus, algorithm: &str, epsilon: Option<f64>, options: &Options) -> Provenance {
    Provenance {
        algorithm: algorithm.into(),
        epsilon,
        traces: corpus.traces.len() as u64,
        steps: corpus.traces.step_count() as u64,
        refusal_output: options.refusal.clone().filter(|_| corpus.has_refusals()),
        added_start: corpus.added_start,
        ends: Some(corpus.ends),
    }
}

/// How to learn.
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    /// The learner.
    pub algorithm: Algorithm,
    /// The output that means "input refused, state kept". Chains have no such word.
    pub refusal: Option<String>,
    /// What the end of a run means. If absent, the evidence learner goes by the data, and IOAlergia
    /// takes it as a cut.
    pub ends: Option<Ends>,
    /// The most states that a model may have, also after a Mealy machine is unfolded.
    pub max_states: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::default(),
            refusal: Some("err".into()),
            ends: None,
            max_states: 10_000_000,
        }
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
    /// Why it reads the ends of runs as it does.
    pub ends_reason: EndsReason,
    /// The number of nodes in the prefix tree, unbranched tails included: the paper's |IOFPTA|.
    pub tree_nodes: u64,
    /// The natural logarithm of the probability of all outputs, refusals too, given the inputs.
    pub log_likelihood: f64,
    /// The paper's Bayesian information criterion; higher is better.
    pub bic: f64,
    /// The search for IOAlergia's ε, if there was one.
    pub search: Option<EpsilonSearch>,
    /// What the user should know about the model, one sentence or two each.
    pub warnings: Vec<Message>,
}

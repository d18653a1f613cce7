//! From traces to a model.

use mdpcheck_learn::{Algorithm, Options};
use mdpcheck_report::{Learned, Learning, Trial, record};

use super::REFUSAL;
use crate::error::Result;
use crate::model::{About, coverage, size};
use crate::session::run;
use crate::{Ends, Model, Traces};

/// How to [`learn`]. The default is the evidence learner, with `err` as the word for a refusal.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LearnOptions {
    algorithm: Algorithm,
    refusal: Option<String>,
    ends: Option<Ends>,
    keep_traces: bool,
}

impl Default for LearnOptions {
    fn default() -> Self {
        Self { algorithm: Algorithm::Evidence, refusal: Some(REFUSAL.into()), ends: None, keep_traces: false }
    }
}

impl LearnOptions {
    /// Uses IOAlergia (Mao et al., 2012) with this ε, or with the one that the BIC picks.
    pub fn ioalergia(self, epsilon: Option<f64>) -> Self {
        Self { algorithm: Algorithm::IoAlergia { epsilon }, ..self }
    }

    /// Sets the output that means "input refused, state kept", or that none does.
    pub fn refusal(self, word: Option<&str>) -> Self {
        Self { refusal: word.map(String::from), ..self }
    }

    /// Says what the end of a run means. By default the evidence learner goes by the data, and
    /// IOAlergia takes it as a cut.
    pub fn ends(self, ends: Ends) -> Self {
        Self { ends: Some(ends), ..self }
    }

    /// Lets the model keep its traces in memory, so that its answers have [`crate::Answer::counted`].
    pub fn keep_traces(self, keep_traces: bool) -> Self {
        Self { keep_traces, ..self }
    }
}

/// Learns a deterministic labelled MDP, or a Markov chain, from `traces`. [`Model::learned`] says how.
pub fn learn(traces: &Traces, options: &LearnOptions) -> Result<Model> {
    run(None, |context| {
        let LearnOptions { algorithm, refusal, ends, keep_traces } = options.clone();
        let options = Options { algorithm, refusal, ends, max_states: context.limits.max_states };
        let mut learned = mdpcheck_learn::learn(&traces.0.traces, &options, context.progress)?;
        context.warn_all(learned.warnings.drain(..));
        let record = record!(Learned {
            model: size(&learned.model),
            data: traces.size().clone(),
            learning: learning(&learned),
            coverage: coverage(&learned.model),
        });
        let about = About {
            learned: Some((record, traces.0.sources.clone())),
            log: keep_traces.then(|| traces.clone()),
            warnings: context.warnings(),
            ..About::default()
        };
        Ok(Model::new(mdpcheck_trust::with_arrivals(learned.model, &traces.0.traces)?, about))
    })
}

fn learning(learned: &mdpcheck_learn::Learned) -> Learning {
    let provenance = learned.model.observations().map(|seen| seen.provenance.clone()).unwrap_or_default();
    let trials = learned.search.iter().flat_map(|search| &search.trials);
    record!(Learning {
        algorithm: provenance.algorithm,
        epsilon: provenance.epsilon,
        epsilon_range: learned.search.as_ref().map(|search| search.range),
        search: trials
            .map(|trial| record!(Trial { epsilon: trial.epsilon, bic: trial.bic, states: trial.states }))
            .collect(),
        ends: provenance.ends.unwrap_or(Ends::Cut).name(),
        ends_reason: learned.ends_reason.describe(),
        end_label: learned.model.ended().map(|ended| ended.label.clone()),
        rewards: learned.model.rewards().iter().filter_map(|rewards| rewards.name.clone()).collect(),
        tree_nodes: learned.tree_nodes,
        log_likelihood: learned.log_likelihood,
        bic: learned.bic,
    })
}

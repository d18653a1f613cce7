//! A model with the names that its properties may use, and where it came from.

mod follow;
mod info;
mod read;
mod states;
mod write;

use std::fmt;
use std::sync::{Arc, OnceLock};

use mdpcheck_model::{Inputs, ModelKind, ModelParts, Outputs, propositions};
use mdpcheck_prism::Definitions;
use mdpcheck_report::Learned;
use rustc_hash::FxHashSet;

pub use follow::Run;
pub(crate) use info::{coverage, size};
pub use read::ModelOptions;
pub(crate) use read::{Program, Reading};
pub use states::{Choice, State, Transition};
pub(crate) use write::sibling;

use crate::error::Result;
use crate::session::{Context, run};
use crate::{SystemKind, Traces};

/// A labelled MDP or Markov chain, learned or read. Cloning is cheap.
#[derive(Clone)]
pub struct Model {
    core: Arc<Core>,
    pub(crate) about: Arc<About>,
}

struct Core {
    model: mdpcheck_model::Model,
    inputs: OnceLock<Inputs>,
}

/// What stays with a model when it gains rewards or outputs.
#[derive(Clone, Default)]
pub(crate) struct About {
    /// The name of its file.
    pub name: Option<String>,
    /// The PRISM source that it was built from.
    pub program: Option<Program>,
    /// How it was learned just now, and from which files.
    pub learned: Option<(Learned, Vec<String>)>,
    /// The traces, if it keeps them to count on.
    pub log: Option<Traces>,
    pub max_states: Option<usize>,
    pub warnings: Vec<String>,
}

impl Model {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.inner().mdp().state_count()
    }

    /// The number of choices, over all states.
    pub fn choices(&self) -> usize {
        self.inner().mdp().choice_count()
    }

    /// The number of transitions, over all choices.
    pub fn transitions(&self) -> usize {
        self.inner().mdp().transition_count()
    }

    /// The kind of traces that it produces.
    pub fn kind(&self) -> SystemKind {
        match self.inner().kind() {
            ModelKind::Chain => SystemKind::Chain,
            ModelKind::Mdp if self.inner().mealy_states().is_some() => SystemKind::Mealy,
            ModelKind::Mdp => SystemKind::Mdp,
        }
    }

    /// How it came from its traces, if it was learned here rather than read.
    pub fn learned(&self) -> Option<&Learned> {
        self.about.learned.as_ref().map(|(learned, _)| learned)
    }

    /// What came up while it was read or learned.
    pub fn warnings(&self) -> &[String] {
        &self.about.warnings
    }

    /// The same model, whose outputs also show these variables or formulas as `name=value`.
    pub fn observing(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().into()).collect();
        if names.is_empty() {
            return Ok(self.clone());
        }
        self.run(|context| {
            let outputs = Some(self.observe(&names, context)?);
            Ok(self.with(ModelParts { outputs, ..self.inner().parts().clone() }.build()?))
        })
    }

    pub(crate) fn new(model: mdpcheck_model::Model, about: About) -> Self {
        Self { core: Arc::new(Core { model, inputs: OnceLock::new() }), about: Arc::new(about) }
    }

    /// The traces that it was learned from, if it keeps them.
    pub(crate) fn log(&self) -> Option<&mdpcheck_traces::Traces> {
        self.about.log.as_ref().map(|log| &log.0.traces)
    }

    /// `model`, with all that is known about this one.
    pub(crate) fn with(&self, model: mdpcheck_model::Model) -> Self {
        Self::new(model, About::clone(&self.about))
    }

    pub(crate) fn inner(&self) -> &mdpcheck_model::Model {
        &self.core.model
    }

    pub(crate) fn input_names(&self) -> &Inputs {
        self.core.inputs.get_or_init(|| Inputs::of(self.inner()))
    }

    /// Does `job` within this model's limits.
    pub(crate) fn run<T: Send>(&self, job: impl FnOnce(&Context) -> Result<T> + Send) -> Result<T> {
        run(self.about.max_states, job)
    }

    /// Its constants and formulas, if it was built from PRISM source.
    pub(crate) fn own_definitions(&self) -> Option<&Definitions> {
        self.about.program.as_ref().map(|program| &program.definitions)
    }

    pub(crate) fn definitions(&self, context: &Context) -> Definitions {
        self.own_definitions().cloned().unwrap_or_else(|| Definitions::new(context.limits.max_depth))
    }

    /// What each state shows: its labels, and the variables or formulas in `names`.
    pub(crate) fn observe(&self, names: &[String], context: &Context) -> Result<Outputs> {
        Ok(mdpcheck_prism::observe(self.inner(), &self.definitions(context), names)?)
    }

    /// `names`, and those of its variables and formulas that `outputs` give values for.
    pub(crate) fn names_seen_in(&self, outputs: &[String], names: &[String]) -> Vec<String> {
        let variables = self.inner().valuations().map_or(&[][..], |valuations| valuations.layout.variables());
        let known = |name: &str| {
            variables.iter().any(|v| v.name == name)
                || self.own_definitions().is_some_and(|d| d.defines(name))
        };
        let shown =
            outputs.iter().flat_map(|output| propositions(output)).filter_map(|p| Some(p.split_once('=')?.0));
        let mut seen: FxHashSet<&str> = names.iter().map(String::as_str).collect();
        let more = shown.filter(|name| seen.insert(name) && known(name)).map(String::from);
        names.iter().cloned().chain(more).collect()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("states", &self.states())
            .field("transitions", &self.transitions())
            .finish_non_exhaustive()
    }
}

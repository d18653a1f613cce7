use std::fmt;
use std::path::Path;

use mdpcheck_jobs::files::Staging;
use mdpcheck_jobs::{self as jobs, Context, Limits, Loaded, Query};

use crate::Error;
use crate::runtime::run;

/// A labelled MDP or Markov chain, learned or read.
#[derive(Clone)]
pub struct Model {
    pub(crate) loaded: Loaded,
    pub(crate) limits: Limits,
    pub(crate) warnings: Vec<String>,
}

/// How to read a [`Model`].
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ModelOptions {
    constants: Vec<(String, String)>,
    limits: Limits,
}

impl ModelOptions {
    /// Gives an undefined constant of a PRISM model its value.
    pub fn constant(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.constants.push((name.into(), value.to_string()));
        self
    }

    /// Sets the most states of the model, and of its products when it is checked.
    pub fn max_states(mut self, states: usize) -> Self {
        self.limits.max_states = states;
        self
    }
}

impl Model {
    /// Reads a model in the format of the file's ending: `.json`, `.prism`, `.dot`, `.drn`, `.tra`
    /// or `.umb`.
    pub fn read(path: impl AsRef<Path>, options: &ModelOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(options, |context| Loaded::read(path, &options.constants, None, context))
    }

    /// Builds a model from PRISM source.
    ///
    /// ```
    /// # use mdpcheck::{Model, ModelOptions};
    /// let source = "dtmc const int N; module m x : [0..N]; [] x<N -> (x'=x+1); endmodule";
    /// assert_eq!(Model::from_prism(source, &ModelOptions::default().constant("N", 9))?.states(), 10);
    /// # Ok::<(), mdpcheck::Error>(())
    /// ```
    pub fn from_prism(source: &str, options: &ModelOptions) -> Result<Self, Error> {
        Self::load(options, |context| {
            Loaded::from_prism("model", source.into(), &options.constants, None, context)
        })
    }

    fn load(
        options: &ModelOptions,
        load: impl FnOnce(&Context) -> jobs::Result<Loaded> + Send,
    ) -> Result<Self, Error> {
        let (loaded, warnings) = run(options.limits, |context| {
            let loaded = load(context)?;
            Query::with_constants(&options.constants).validate(&[&loaded])?;
            Ok(loaded)
        })?;
        Ok(Self { loaded, limits: options.limits, warnings })
    }

    /// Writes it in the format of the file's ending; a failure leaves an existing file as it was.
    /// Returns a warning for each thing that the format renames or cannot hold.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let path = path.as_ref();
        let ((), warnings) = run(self.limits, |context| {
            let mut staging = Staging::default();
            jobs::save_model(
                &self.loaded.model,
                path,
                jobs::model_format(path, None)?,
                &mut staging,
                context,
            )?;
            staging.commit()
        })?;
        Ok(warnings)
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.loaded.model.mdp().state_count()
    }

    /// The number of choices, over all states.
    pub fn choices(&self) -> usize {
        self.loaded.model.mdp().choice_count()
    }

    /// The number of transitions, over all choices.
    pub fn transitions(&self) -> usize {
        self.loaded.model.mdp().transition_count()
    }

    /// What came up while it was read or learned.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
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

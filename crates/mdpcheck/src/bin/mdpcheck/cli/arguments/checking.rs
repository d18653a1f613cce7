//! The flags about properties, and about comparing their values.

use std::path::{Path, PathBuf};

use clap::Args;
use mdpcheck::{CheckOptions, CompareOptions, Model, ModelOptions, Query};

use super::Set;
use crate::cli::values::{assignment, share, trimmed};
use crate::cli::{Result, usage};

#[derive(Args)]
pub struct Constants {
    /// Values for undefined constants, as in N=4,p=0.5; check also takes ranges, as in N=4:2:10
    #[arg(long = "const", value_name = "NAME=VALUE", value_delimiter = ',', value_parser = assignment)]
    values: Vec<(String, String)>,
}

impl Constants {
    pub fn options(&self) -> CheckOptions {
        CheckOptions::default().set(&self.values, |options, (name, value)| options.constant(name, value))
    }

    /// The model at `path`, which must have these constants.
    pub fn read_model(&self, path: &Path) -> Result<Model> {
        Model::read(
            path,
            &ModelOptions::default()
                .set(&self.values, |options, (name, value)| options.constant(name, value)),
        )
    }
}

#[derive(Args)]
pub struct Rewards {
    /// Add a reward in PRISM's syntax, as in 'goal : 10' or '[send] true : 1'
    #[arg(long = "reward", value_name = "ITEM")]
    items: Vec<String>,
}

impl Rewards {
    pub fn query(&self, options: CheckOptions) -> Result<Query> {
        Query::new(&options.set(&self.items, |options, item| options.reward(item)))
    }
}

#[derive(Args)]
pub struct Properties {
    /// Properties in PRISM's syntax, as in 'Pmax=? [F goal]'
    #[arg(value_name = "PROPERTY")]
    texts: Vec<String>,
    /// Read properties from a file; they come first
    #[arg(long = "props", value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    constants: Constants,
    #[command(flatten)]
    rewards: Rewards,
    /// A label that the logs may never show; with --confidence, its probability gets an upper bound
    #[arg(long, value_name = "NAME")]
    unseen: Vec<String>,
    /// The relative error that a value may have
    #[arg(long, value_name = "E", default_value = "1e-6")]
    precision: f64,
}

impl Properties {
    /// The query, which fails as a whole if one property does.
    pub fn query(&self, confidence: Option<f64>) -> Result<Query> {
        self.query_with(self.constants.options(), confidence)
    }

    /// The query in which each property has its own error. So has a sole one, if a program reads the results.
    pub fn independent(&self, confidence: Option<f64>, is_for_a_program: bool) -> Result<Query> {
        self.query_with(
            self.constants.options().keep_going(true).keep_sole_error(is_for_a_program),
            confidence,
        )
    }

    fn query_with(&self, options: CheckOptions, confidence: Option<f64>) -> Result<Query> {
        let options = options.precision(self.precision).set(confidence, CheckOptions::confidence);
        let mut query =
            self.rewards.query(options.set(&self.unseen, |options, label| options.unseen(label)))?;
        self.files.iter().try_for_each(|path| query.add_file(path))?;
        for (number, text) in (1..).zip(&self.texts) {
            if text.contains('.') && Path::new(text).is_file() {
                return Err(usage(format!(
                    "{text} is a file; properties are read from one with --props {text}"
                )));
            }
            let name = if self.texts.len() == 1 { "property".into() } else { format!("property {number}") };
            query.add(&name, text)?;
        }
        Ok(query)
    }

    /// `others`, and the property files.
    pub fn inputs<'a>(
        &'a self,
        others: impl IntoIterator<Item = &'a PathBuf>,
    ) -> impl Iterator<Item = &'a PathBuf> {
        others.into_iter().chain(&self.files)
    }
}

#[derive(Args)]
pub struct Observe {
    /// Variables or formulas that outputs show as name=value, beside the labels
    #[arg(long = "observe", value_name = "NAMES", value_delimiter = ',', value_parser = trimmed)]
    pub names: Vec<String>,
}

#[derive(Args)]
pub struct Comparing {
    #[command(flatten)]
    pub observe: Observe,
    /// Fail unless |learned - reference| <= T * max(1, |reference|) for every property
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// Fail if the distance between the models is greater
    #[arg(long, value_name = "D", value_parser = share)]
    max_distance: Option<f64>,
    /// Give each learned value an interval at this level, such as 0.95
    #[arg(long, value_name = "LEVEL")]
    pub confidence: Option<f64>,
    /// Take the accuracy of optimal actions over these states of the reference only
    #[arg(long, value_name = "EXPRESSION")]
    accuracy_in: Option<String>,
}

impl Comparing {
    /// The last line of a comparison that had nothing to pass or fail by.
    pub const NO_VERDICT: &str = "Give --tolerance or --max-distance for a verdict.";

    pub fn options(&self) -> CompareOptions {
        CompareOptions::default()
            .set(&self.observe.names, |options, name| options.observe(name))
            .set(self.tolerance, CompareOptions::tolerance)
            .set(self.max_distance, CompareOptions::max_distance)
            .set(self.accuracy_in.as_deref(), CompareOptions::accuracy_in)
    }
}

//! How well a model predicts traces that it was not learned from.

use mdpcheck_model::{Model, ModelKind, Outputs};
use mdpcheck_syntax::{Error, Result};
use mdpcheck_traces::{Letter, SystemKind, Traces};

use crate::follower::{Follower, as_set};
use crate::rows::taken;

/// The fit of a model to some traces.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Fit {
    /// The mean natural logarithm of the probability of a step's output. A step that the model
    /// cannot explain, and the rest of its trace, count as blind guesses among the outputs.
    pub log_likelihood: f64,
    /// What that mean would be if the model were right, for the states and inputs it followed.
    pub expected_log_likelihood: f64,
    /// The steps from the first unexplained one of each trace on.
    pub lost_steps: usize,
    /// The first unexplained step of each trace that has one.
    pub surprises: Vec<Surprise>,
}

/// A step that the model cannot explain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Surprise {
    /// The index of the trace.
    pub trace: usize,
    /// The step, from 1; 0 is the first output.
    pub step: usize,
    /// The model's state before it, unless it is the first output.
    pub state: Option<usize>,
    /// What is wrong.
    pub kind: SurpriseKind,
}

/// What a model cannot explain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SurpriseKind {
    /// No run starts with this output.
    FirstOutput,
    /// The input never gave this output here.
    Output,
    /// The input was never tried here.
    UntriedInput,
    /// The input is disabled here, yet it was accepted.
    Accepted,
    /// The input is enabled here, yet it was refused.
    Refused,
}

/// Runs `traces` through `model`, whose states show `outputs`. `refusal` is the word for a refusal.
pub fn fit(model: &Model, outputs: &Outputs, traces: &Traces, refusal: Option<&str>) -> Result<Fit> {
    let follower = Follower::new(model, outputs);
    if let Some(state) = follower.ambiguous {
        let cause = "inputs and outputs do not determine the next state, so a trace cannot be followed";
        return Err(Error::input(format!(
            "{cause}, as in state {state} {}; --observe shows more",
            model.state_name(state)
        )));
    }
    let chain = model.kind() == ModelKind::Chain;
    if chain != (traces.kind() == SystemKind::Chain) {
        return Err(Error::input("only a Markov chain goes with traces that have no inputs"));
    }
    let scorer = Scorer {
        inputs: traces.inputs().iter().map(|name| follower.input(name)).collect(),
        outputs: traces.outputs().iter().map(|name| follower.output(&as_set(name, |_| true))).collect(),
        refusal: traces.outputs().iter().position(|name| !chain && Some(name.as_str()) == refusal),
        entropies: (0..model.mdp().choice_count())
            .map(|choice| entropy(model.mdp().probabilities(choice)))
            .collect(),
        follower,
    };
    let (mut fit, mut followed) = (Fit::default(), 0);
    for (index, trace) in traces.iter().enumerate() {
        let first = scorer.follower.first_state(scorer.outputs[trace.first_output as usize]);
        let mut steps = trace.steps.iter().zip(1..);
        let outcome = first.ok_or((0, None, SurpriseKind::FirstOutput)).and_then(|first| {
            steps.try_fold(first, |state, (&letter, step)| {
                let next = scorer
                    .step(state, traces.letters()[letter as usize], &mut fit)
                    .map_err(|kind| (step, Some(state), kind))?;
                followed += 1;
                Ok(next)
            })
        });
        if let Err((step, state, kind)) = outcome {
            fit.surprises.push(Surprise { trace: index, step, state, kind });
        }
    }
    fit.lost_steps = traces.step_count() - followed;
    fit.log_likelihood -= fit.lost_steps as f64 * libm::log(scorer.follower.output_count() as f64 + 1.0);
    fit.log_likelihood /= traces.step_count().max(1) as f64;
    fit.expected_log_likelihood /= followed.max(1) as f64;
    Ok(fit)
}

fn entropy(probabilities: &[f64]) -> f64 {
    -probabilities.iter().filter(|&&p| p > 0.0).map(|&p| p * libm::log(p)).sum::<f64>()
}

/// The model, with the alphabets of the traces translated into its own.
struct Scorer<'a> {
    follower: Follower<'a>,
    inputs: Vec<Option<usize>>,
    outputs: Vec<Option<u32>>,
    refusal: Option<usize>,
    entropies: Vec<f64>,
}

impl Scorer<'_> {
    /// Adds one step to the sums in `fit`, and returns the next state.
    fn step(&self, state: usize, letter: Letter, fit: &mut Fit) -> std::result::Result<usize, SurpriseKind> {
        let (model, input) = (self.follower.model, self.inputs[letter.input as usize]);
        let refused = self.refusal == Some(letter.output as usize);
        let refusals = model.observations().map(|observations| {
            observations
                .refusals_in(state)
                .iter()
                .find(|r| Some(r.action as usize) == input)
                .map_or(0, |r| r.count)
        });
        let Some(choice) = self.follower.choice(state, input) else {
            return match refusals {
                // Without a choice the model predicts a refusal, whether it has seen one or not.
                _ if refused => Ok(state),
                Some(0) => Err(SurpriseKind::UntriedInput),
                _ => Err(SurpriseKind::Accepted),
            };
        };
        let refusing = match (model.observations(), refusals) {
            (Some(observations), Some(count @ 1..)) => {
                count as f64 / (count + taken(model, observations, choice)) as f64
            }
            _ => 0.0,
        };
        let (probability, next) = match self.follower.branch(choice, self.outputs[letter.output as usize]) {
            _ if refused && refusing == 0.0 => return Err(SurpriseKind::Refused),
            _ if refused => (refusing, state),
            Some(branch) => (
                (1.0 - refusing) * model.mdp().probabilities(choice)[branch],
                model.mdp().targets(choice)[branch] as usize,
            ),
            None => return Err(SurpriseKind::Output),
        };
        fit.log_likelihood += libm::log(probability);
        fit.expected_log_likelihood -=
            entropy(&[refusing, 1.0 - refusing]) + (1.0 - refusing) * self.entropies[choice];
        Ok(next)
    }
}

//! What both learners promise of the model.

use mdpcheck_learn::{Algorithm, LearnError, Learned, Options, learn};
use mdpcheck_model::{Model, ModelKind, NO_PROGRESS, Refusal, START_OUTPUT};
use mdpcheck_traces::SystemKind::{self, Chain, Mdp, Mealy};
use mdpcheck_traces::Traces;

use crate::systems::System;
use crate::{ALGORITHMS, run, steps, traces};

fn learn_each(kind: SystemKind, lines: &[impl AsRef<str>]) -> [Learned; 3] {
    ALGORITHMS.map(|algorithm| run(&traces(kind, lines), algorithm))
}

/// Each state as `output: input target probability, ...`, or with why it has no choice.
fn text(model: &Model) -> Vec<String> {
    let state = |state| {
        let step = |step: &crate::Step| format!("{} {} {:.3}", step.input, step.target, step.probability);
        let rest = match (model.unexplored()[state], model.deadlocks()[state]) {
            (true, _) => "unexplored".into(),
            (_, true) => "absorbing".into(),
            _ => steps(model, state.index()).iter().map(step).collect::<Vec<_>>().join(", "),
        };
        format!("{}: {}", model.outputs().unwrap().name(state), rest.trim_start())
    };
    model.mdp().states().map(state).collect()
}

#[test]
fn tiny_data_gives_count_ratios_in_breadth_first_order() {
    for learned in learn_each(Mdp, &["s b y", "s a y a z", "s a x", "s a x", "s a x"]) {
        let expected =
            ["s: a 1 0.750, a 2 0.250, b 2 1.000", "x: unexplored", "y: a 3 1.000", "z: unexplored"];
        assert_eq!(text(&learned.model), expected);
        assert_eq!(*learned.model.observations().unwrap().ends, [0, 3, 1, 1]);
        assert_eq!((learned.tree_nodes, learned.warnings.len()), (5, 0));
    }
}

#[test]
fn traces_without_steps_give_one_unexplored_state() {
    for (kind, line, output) in [(Mdp, "s", "s"), (Chain, "s", "s"), (Mealy, "", START_OUTPUT)] {
        for learned in learn_each(kind, &[line; 50]) {
            assert_eq!(text(&learned.model), [format!("{output}: unexplored")]);
            assert_eq!((learned.bic, learned.warnings.len()), (0.0, 1));
        }
    }
}

#[test]
fn a_refused_input_is_no_choice() {
    for learned in learn_each(Mdp, &["s b err b err a x a err b err", "s a y a err"]) {
        assert_eq!(text(&learned.model), ["s: a 1 0.500, a 2 0.500", "x: absorbing", "y: unexplored"]);
        let seen = learned.model.observations().unwrap();
        assert_eq!(seen.refusals_in(0.into()), [Refusal { state: 0.into(), action: 1, count: 2 }]);
        assert_eq!(seen.provenance.refusal_output.as_deref(), Some("err"));
        assert_eq!(learned.model.actions(), ["a", "b"]);
        assert!(learned.warnings.is_empty());
    }
}

#[test]
fn a_row_that_is_sometimes_refused_is_normalised_with_a_warning() {
    for learned in learn_each(Mdp, &["s a err a x", "s a x", "s a y", "s a x"]) {
        assert_eq!(text(&learned.model)[0], "s: a 1 0.750, a 2 0.250");
        assert!(learned.warnings[0].to_string().starts_with("1 (state, input) pair was sometimes refused"));
    }
}

#[test]
fn err_is_an_ordinary_output_in_chains_and_when_another_word_or_none_is_given() {
    for learned in learn_each(Chain, &["s err s"]) {
        assert_eq!(text(&learned.model), ["s: 1 1.000", "err: 0 1.000"]);
        assert_eq!((learned.model.kind(), learned.model.actions().len()), (ModelKind::Chain, 0));
    }
    for (refusal, states) in [(None, 3), (Some("no".into()), 2)] {
        let options = Options { refusal, ..Options::default() };
        let model = learn(&traces(Mdp, &["s a err a no"]), &options, NO_PROGRESS).unwrap().model;
        assert_eq!((text(&model)[0].as_str(), text(&model).len()), ("s: a 1 1.000", states));
    }
}

#[test]
fn a_state_is_absorbing_only_if_traces_end_there_beyond_chance() {
    let line = |waits: usize, last: &str| format!("s{} {last}", " s".repeat(waits));
    let mut lines: Vec<String> = (0..60).map(|trace| line(trace % 10, "done")).collect();
    lines.push(line(2, "rare"));
    for algorithm in ALGORITHMS {
        let options = Options { algorithm, ends: Some(mdpcheck_model::Ends::Cut), ..Options::default() };
        let text = text(&learn(&traces(Chain, &lines), &options, NO_PROGRESS).unwrap().model);
        assert!(
            text.contains(&"done: absorbing".into()) && text.contains(&"rare: unexplored".into()),
            "{text:?}"
        );
    }
    // A logger that stops after two steps says nothing about what would have come next.
    for learned in learn_each(Chain, &["s x cut"; 500]) {
        assert_eq!(text(&learned.model)[2], "cut: unexplored");
    }
}

#[test]
fn different_first_outputs_get_a_start_state() {
    let start = |rest: &str| format!("{START_OUTPUT}: {rest}");
    for learned in learn_each(Mdp, &["x a y", "y z x", "y", "y"]) {
        let expected = [&start("start 1 0.250, start 2 0.750"), "x: a 2 1.000", "y: z 1 1.000"];
        assert_eq!(text(&learned.model), expected);
        assert_eq!(learned.model.actions(), ["a", "start", "z"]);
        assert!(learned.model.observations().unwrap().provenance.added_start);
        assert!(learned.warnings[0].to_string().contains("adds one step"));
    }
    for learned in learn_each(Mdp, &["x start y", "y"]) {
        assert_eq!(learned.model.actions(), ["start"]);
    }
    for learned in learn_each(Chain, &["x", "y"]) {
        assert_eq!(text(&learned.model), [&start("1 0.500,  2 0.500"), "x: unexplored", "y: unexplored"]);
    }
}

#[test]
fn a_mealy_machine_is_unfolded_by_incoming_output() {
    for learned in learn_each(Mealy, &["a x b y a x c err b y"; 2]) {
        let model = &learned.model;
        assert_eq!(model.mealy_states(), Some(&vec![0, 0, 0].into()));
        assert_eq!(
            text(model),
            [START_OUTPUT, "x", "y"].map(|output| format!("{output}: a 1 1.000, b 2 1.000"))
        );
        assert_eq!(model.observations().unwrap().counts, [4; 6]);
    }
}

#[test]
fn bad_input_and_limits_are_told_apart() {
    let fail = |traces: &Traces, algorithm, max_states| {
        learn(traces, &Options { algorithm, max_states, ..Options::default() }, NO_PROGRESS).unwrap_err()
    };
    let (mdp, mealy) = (traces(Mdp, &["s a x a y"]), traces(Mealy, &["a x a y a x"]));
    for algorithm in ALGORITHMS {
        assert_eq!(fail(&traces(Mdp, &[""; 0]), algorithm, 9), LearnError::NoTraces);
        assert_eq!(fail(&mdp, algorithm, 2), LearnError::TooManyStates(2));
        assert!(matches!(
            fail(&mealy, algorithm, 2),
            LearnError::Unfolding { states: 3, transitions: 6, .. }
        ));
        assert!(fail(&mdp, algorithm, 0).is_limit() && fail(&mealy, algorithm, 2).is_limit());
    }
    for epsilon in [0.0, -1.0, 1.5, f64::NAN] {
        assert!(!fail(&mdp, Algorithm::IoAlergia { epsilon: Some(epsilon) }, 9).is_limit());
    }
}

#[test]
fn neither_the_order_of_traces_nor_the_number_of_threads_matters() {
    // Thin data makes many decisions close, and ample data is shared out among the threads.
    let cases = [(Mdp, 60, 300), (Mealy, 60, 300), (Chain, 60, 300), (Mdp, 8, 10_000)];
    for (seed, (kind, states, runs)) in (0..).zip(cases) {
        let mut lines = System::random(kind, states, 3, seed).sample(runs, 20, seed).lines;
        let results = [1, 2, 5].map(|threads| {
            lines.rotate_left(7 * threads);
            lines.reverse();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| learn_each(kind, &lines))
        });
        assert!(results[0] == results[1] && results[0] == results[2], "{kind:?}");
    }
}

#[test]
fn one_long_trace_through_a_hub_with_many_outputs_is_ordinary_input() {
    let visits = (0..60_000u64).map(|step| format!(" a o{} b hub", step * step % 20_011));
    let traces = traces(Mdp, &[format!("hub{}", visits.collect::<String>())]);
    for algorithm in &ALGORITHMS[..2] {
        // The squares modulo a prime p take (p + 1) / 2 values.
        assert_eq!(run(&traces, *algorithm).model.mdp().state_count(), 1 + 10_006);
    }
}

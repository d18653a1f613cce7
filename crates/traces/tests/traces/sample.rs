//! Sampling, against frequencies worked out by hand.

use crate::common::show;
use mdpcheck_model::{
    ChoiceId, MdpBuilder, Model, ModelKind, ModelParts, NO_ACTION, NO_PROGRESS, Outputs, StateId, bit_set,
};
use mdpcheck_traces::{Amount, Policy, SampleError, SampleOptions, SystemKind, Traces, sample};

/// In `idle`, `go` leads to `hot` with 1/4 and `wait` stays; in `hot` only `go` works, to the deadlock `off`.
fn heater() -> ModelParts {
    let mut mdp = MdpBuilder::default();
    for choices in [&[&[(0, 0.75), (1, 0.25)][..], &[(0, 1.0)]][..], &[&[(2, 1.0)]], &[]] {
        choices
            .iter()
            .for_each(|row| mdp.choice(row.iter().map(|&(target, p)| (StateId::new(target), p))).unwrap());
        mdp.end_state().unwrap();
    }
    ModelParts {
        actions: vec!["go".into(), "wait".into()],
        choice_actions: vec![0, 1, 0, NO_ACTION].into(),
        deadlocks: bit_set(3, |state| state == StateId::new(2)),
        outputs: Some(outputs()),
        ..ModelParts::new(ModelKind::Mdp, mdp.finish().unwrap())
    }
}

fn outputs() -> Outputs {
    ["idle", "hot", "off"].map(String::from).into_iter().collect()
}

fn options(amount: Amount) -> SampleOptions {
    SampleOptions { amount, seed: 7, stop_probability: Some(0.2), refusal: Some("err".into()) }
}

fn draw(parts: ModelParts, options: &SampleOptions) -> Result<Traces, SampleError> {
    sample(&parts.build().unwrap(), &outputs(), None, options, NO_PROGRESS)
}

#[test]
fn a_seed_fixes_the_sample() {
    let shown = |count| show(&draw(heater(), &options(Amount::Traces(count))).unwrap());
    assert_eq!(
        shown(3),
        "idle go>idle wait>idle | idle go>idle go>idle wait>idle go>idle | idle go>idle wait>idle"
    );
    assert!(shown(4).starts_with(&shown(3)));
}

#[test]
fn frequencies_match_the_model() {
    let traces = draw(heater(), &options(Amount::Traces(40_000))).unwrap();
    let text = show(&traces);
    let share = |start: &str| text.split(" | ").filter(|trace| trace.starts_with(start)).count() as f64 / 4e4;
    for (start, exact) in [
        ("idle wait>idle", 0.5),
        ("idle go>hot", 0.125),
        ("idle go>hot wait>err go>off", 0.125 * 0.4 * 0.4),
        ("idle go>hot go>off go>err", 0.125 * 0.4 * 0.4),
    ] {
        let deviation = f64::sqrt(exact * (1.0 - exact) / 4e4);
        assert!((share(start) - exact).abs() < 4.0 * deviation, "{start}");
    }
    assert!((traces.step_count() as f64 / 4e4 - 5.0).abs() < 0.1);
}

#[test]
fn traces_end_where_nothing_is_known_or_enabled() {
    let amount = options(Amount::Traces(500));
    let enabled = show(&draw(heater(), &SampleOptions { refusal: None, ..amount.clone() }).unwrap());
    assert!(!enabled.contains("err") && enabled.contains("off |"));
    let unexplored = show(&draw(ModelParts { unexplored: heater().deadlocks, ..heater() }, &amount).unwrap());
    assert!(unexplored.contains("err") && unexplored.contains("off |"));
    assert!([enabled, unexplored].iter().all(|text| !text.contains("off go") && !text.contains("off wait")));
}

#[test]
fn symbols_are_counted_in_whole_traces() {
    let traces = draw(heater(), &options(Amount::Symbols(1000))).unwrap();
    let last = 1 + 2 * traces.get(traces.len() - 1).steps.len();
    assert!((1000..1000 + last).contains(&traces.symbol_count()));
}

#[test]
fn the_model_decides_the_kind() {
    let mut mdp = MdpBuilder::default();
    for target in [1, 2, 0] {
        mdp.choice([(StateId::new(target), 1.0)]).unwrap();
        mdp.end_state().unwrap();
    }
    let chain = ModelParts {
        initial: vec![0.into(), 1.into()],
        ..ModelParts::new(ModelKind::Chain, mdp.finish().unwrap())
    };
    let one_step = SampleOptions { stop_probability: Some(1.0), ..options(Amount::Traces(50)) };
    let text = show(&draw(chain, &one_step).unwrap());
    let distinct: std::collections::BTreeSet<_> = text.split(" | ").collect();
    assert_eq!(Vec::from_iter(distinct), ["hot off", "idle hot"]);
    let mealy = ModelParts { mealy_states: Some(vec![0, 1, 2].into()), ..heater() };
    assert_eq!(draw(mealy.clone(), &one_step).unwrap().kind(), SystemKind::Mealy);
    let stuck = SampleOptions { refusal: None, ..options(Amount::Symbols(1)) };
    assert_eq!(draw(ModelParts { initial: vec![2.into()], ..mealy }, &stuck), Err(SampleError::NoSymbols));
}

#[test]
fn a_policy_picks_the_inputs() {
    /// Waits once, and then always goes.
    struct WaitOnce;
    impl Policy for WaitOnce {
        fn start(&self, _: StateId) -> u32 {
            1
        }
        fn choice(&self, node: u32) -> ChoiceId {
            node.into()
        }
        fn next(&self, _: u32, branch: usize) -> u32 {
            2 * branch as u32
        }
    }
    let model: Model = heater().build().unwrap();
    let options = SampleOptions { refusal: None, ..options(Amount::Traces(200)) };
    let text = show(&sample(&model, &outputs(), Some(&WaitOnce), &options, NO_PROGRESS).unwrap());
    assert_eq!([text.matches("wait").count(), text.matches("| idle wait").count()], [200, 199]);
    assert!(text.contains("go>hot go>off"));
}

#[test]
fn bad_requests_are_refused() {
    let one = options(Amount::Traces(1));
    let stop = |chance| draw(heater(), &SampleOptions { stop_probability: Some(chance), ..one.clone() });
    assert_eq!(stop(0.0), Err(SampleError::StopProbability(0.0)));
    assert_eq!(stop(1e-300), Err(SampleError::TooLarge));
    assert_eq!(draw(heater(), &options(Amount::Symbols(u64::MAX))), Err(SampleError::TooLarge));
    let clash = SampleOptions { refusal: Some("hot".into()), ..one };
    assert_eq!(draw(heater(), &clash), Err(SampleError::RefusalIsOutput("hot".into())));
}

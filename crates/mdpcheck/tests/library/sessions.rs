//! Errors as data, warnings, and stopping work.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use mdpcheck::{
    Cancellation, CheckOptions, ErrorKind, LearnOptions, Model, ModelOptions, Session, Setting, TraceOptions,
    Traces,
};

use crate::link;

/// A count to two billion.
const ENDLESS: &str = "dtmc module m x : [0..2000000000]; [] x<2000000000 -> (x'=x+1); endmodule";

#[test]
fn an_error_has_a_place_a_cause_and_the_option_that_settles_it() {
    let error = mdpcheck::check(&link(), "Pmax=? [F done];\n  Rmax=? [F done]", &CheckOptions::default())
        .unwrap_err();
    let place = error.place().unwrap();
    assert_eq!((place.source.as_str(), place.line, place.column), ("property", Some(2), Some(3)));
    assert_eq!(error.settings().iter().map(Setting::name).collect::<Vec<_>>(), ["reward"]);
    assert!(
        error
            .cause(|setting| setting.name().to_uppercase())
            .starts_with("the model has no rewards; add some with REWARD,")
    );
    assert!(!error.to_string().contains("--"));

    let error =
        Traces::from_runs(&[vec!["a", "go", "b"], vec!["a", "go"]], &TraceOptions::default()).unwrap_err();
    assert_eq!((error.kind(), error.place().unwrap().line), (ErrorKind::Input, Some(1)));
}

#[test]
fn a_session_hears_each_warning_once_in_its_own_spelling() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let list = heard.clone();
    let session = Session::default()
        .spelling(|setting| format!("<{}>", setting.name()))
        .on_warning(move |text| list.lock().unwrap().push(text.to_owned()));
    let learn = || {
        mdpcheck::learn(
            &Traces::parse("a,go,err,go,b\n", &TraceOptions::default())?,
            &LearnOptions::default(),
        )
    };
    let model = session.run(|| learn().and_then(|_| learn())).unwrap();
    assert_eq!(*heard.lock().unwrap(), model.warnings());
    assert!(model.warnings().len() == 1 && model.warnings()[0].ends_with("(see <no_refusal>)"));
}

#[test]
fn work_stops_when_it_is_cancelled_or_out_of_time() {
    let build = || Model::from_prism(ENDLESS, &ModelOptions::default());
    let cancellation = Cancellation::default();
    let button = cancellation.clone();
    let session = Session::default().cancellation(&cancellation).on_progress(move |_| button.cancel());
    assert_eq!(session.run(build).unwrap_err().kind(), ErrorKind::Cancelled);

    let error = Session::default().time_limit(Duration::from_millis(20)).run(build).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("time limit of 0.02 s"));
    assert_eq!(link().states(), 4);
}

#[test]
fn stopped_work_gives_the_bounds_that_its_progress_showed() {
    let source = "dtmc module m x:bool; [] true -> (x'=!x); endmodule rewards x : 1; endrewards";
    let model = Model::from_prism(source, &ModelOptions::default()).unwrap();
    let (cancellation, shown) = (Cancellation::default(), Arc::new(Mutex::new(None)));
    let (button, display) = (cancellation.clone(), shown.clone());
    let session = Session::default().cancellation(&cancellation).on_progress(move |progress| {
        if let Some(bounds) = progress.bounds {
            *display.lock().unwrap() = Some((bounds, progress.to_string()));
            button.cancel();
        }
    });
    let check = || mdpcheck::check(&model, "R=? [C<=2000000000]", &CheckOptions::default());
    let (lower, upper) = session.run(check).unwrap_err().bounds().unwrap();
    let (first, line) = shown.lock().unwrap().clone().unwrap();
    assert!(0.0 < first.0 && first.0 <= lower && lower <= 1e9 && upper == f64::INFINITY);
    assert!(line.ends_with(", inf] for R=? [C<=2000000000]"), "{line}");
}

//! The scheduler reader: whatever it accepts induces a valid chain.
#![no_main]

use std::sync::LazyLock;

use mdpcheck_jobs::{Context, Limits, Loaded, schedulers};
use mdpcheck_model::NO_PROGRESS;

static MODEL: LazyLock<Loaded> = LazyLock::new(|| {
    let source = include_str!("../../models/retransmission.prism").into();
    Loaded::from_prism("m", source, &[], None, &Context::new(Limits::default(), NO_PROGRESS, &|_| {}))
        .unwrap()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(scheduler) = schedulers::parse(text, &MODEL.model) {
        scheduler.induced_chain(&MODEL.model).unwrap();
    }
});

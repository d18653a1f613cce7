//! The parsers of properties and reward items, and checking whatever they accept.
#![no_main]

use std::sync::LazyLock;

use mdpcheck_jobs::{Context, Limits, Loaded, Query, check};
use mdpcheck_model::NO_PROGRESS;

const SOURCE: &str = include_str!("../../tests/cases/traps/cosafe_tour.prism");

fn context() -> Context<'static> {
    let limits = Limits { max_states: 2000, max_depth: 50, max_automaton_states: 200, ..Limits::default() };
    Context::new(limits, NO_PROGRESS, &|_| {})
}

static MODEL: LazyLock<Loaded> =
    LazyLock::new(|| Loaded::from_prism("m", SOURCE.into(), &[], None, &context()).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (context, mut query) = (context(), Query::default());
    let parsed = query.add_properties("p", text, &context).or_else(|_| query.add_rewards(text, &context));
    // A step bound in the millions is slow, but no fault.
    let slow = text.as_bytes().windows(5).any(|digits| digits.iter().all(u8::is_ascii_digit))
        || text.contains(['^', '*']);
    if let Some(Ok(checked)) = (parsed.is_ok() && !slow).then(|| check::check(&MODEL, &query, None, &context))
    {
        checked.results.iter().filter_map(|result| result.bounds).for_each(|b| assert!(b.lower <= b.upper));
    }
});

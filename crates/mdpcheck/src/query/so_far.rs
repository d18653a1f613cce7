//! Checks one property, and keeps the bounds so far for its progress and for a limit that ends the work.

use std::sync::{Mutex, PoisonError};

use mdpcheck_check::{Answer, Bounds, Checker};
use mdpcheck_syntax::Property;

use super::title;
use crate::error::Result;
use crate::session::Context;
use crate::{ErrorKind, Progress};

pub(crate) fn check(checker: &Checker, property: &Property, context: &Context) -> Result<Answer> {
    let (known, (text, name)) = (Mutex::new(None::<Bounds>), title(property));
    let known = || known.lock().unwrap_or_else(PoisonError::into_inner);
    let pair = || known().map(|Bounds { lower, upper }| (lower, upper));
    let shown = mdpcheck_text::printable(name.as_ref().unwrap_or(&text));
    let progress = |stage: &str, done, total| {
        context.tell(Progress { stage, done, total, property: Some(&shown), bounds: pair() });
    };
    let so_far = |bounds: Bounds| {
        let mut known = known();
        *known =
            Some(known.filter(|known| known.overlaps(bounds)).map_or(bounds, |known| known.within(bounds)));
    };
    let checked = context.part(|| Ok(checker.check_telling(property, &progress, Some(&so_far))?));
    checked.map_err(|error| match pair() {
        Some(bounds) if error.kind() != ErrorKind::Input => error.with_bounds(bounds),
        _ => error,
    })
}

//! Work on each property of a query, where one that fails need not lose the rest.

use mdpcheck_report::Fault;
use mdpcheck_syntax::Property;
use rayon::prelude::*;

use crate::error::Result;
use crate::session::Context;
use crate::{ErrorKind, Query};

/// The most states at which several properties are checked at once.
const PARALLEL_UP_TO: usize = 250_000;

impl Query {
    /// Whether an error belongs to its property alone.
    pub(crate) fn keeps_going(&self) -> bool {
        self.options.keep_going && (self.count() > 1 || self.options.keep_sole_error)
    }

    /// A typing error in the only property should not have to wait for the model.
    pub(super) fn refuse_sole_unparsed(&self) -> Result<()> {
        if self.count() == 1 && !self.keeps_going() {
            self.properties.clone().all_parsed()?;
        }
        Ok(())
    }

    /// What `work` gives for each property, on models of at most so many `states`. Where the query does
    /// not keep going, the first error in their order wins, whichever thread meets one first.
    pub(crate) fn each<T: Send>(
        &self,
        states: usize,
        context: &Context,
        work: impl Fn(&Property) -> Result<T> + Sync,
        failed: impl Fn(&Property, Fault) -> T,
    ) -> Result<Vec<T>> {
        // On a large model each property takes much memory, and has parallel work of its own.
        let together = if states > PARALLEL_UP_TO { usize::MAX } else { 1 };
        let properties = &self.properties.properties;
        let each =
            properties.par_iter().with_min_len(together).map(|property| context.part(|| work(property)));
        let each = each.collect::<Vec<_>>().into_iter().zip(properties);
        each.map(|(result, property)| {
            Ok(self.kept(result, context)?.unwrap_or_else(|fault| failed(property, fault)))
        })
        .collect()
    }

    /// `result`, with its error as a part of the results if the query keeps going.
    pub(crate) fn kept<T>(
        &self,
        result: Result<T>,
        context: &Context,
    ) -> Result<std::result::Result<T, Fault>> {
        match result {
            Err(error) if self.keeps_going() && error.kind() != ErrorKind::Cancelled => {
                Ok(Err(error.fault(context.spelling())))
            }
            other => other.map(Ok),
        }
    }
}

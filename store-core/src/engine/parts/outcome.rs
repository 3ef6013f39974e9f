//! How a handler, a dispatch or a batch ended.

use std::panic::Location;

use crate::model::action::{AnyAction, Output};
use crate::model::error::Error;
use crate::model::report::{Reporter, Unclaimed};

/// How one call of a handler failed. Boxed, so that a success is returned in a register.
#[derive(Debug)]
pub struct Failure(Box<(Error, bool)>);

impl Failure {
    #[cold]
    pub(crate) fn new(error: Error, is_retryable: bool) -> Self {
        Self(Box::new((error, is_retryable)))
    }

    pub(crate) fn into_error(self) -> Error {
        self.0.0
    }

    pub(crate) fn is_worth_retrying(&self) -> bool {
        let (error, is_retryable) = &*self.0;
        *is_retryable && !error.is_canceled() && !error.is_handled()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::new(error, true)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Outcome {
    pub(crate) output: Output,
    /// A failure or a cancellation.
    pub(crate) error: Option<Error>,
    /// Takes a failure to the hook, unless someone awaits it.
    pub(crate) unclaimed: Option<Unclaimed>,
}

impl Outcome {
    pub(crate) fn success(output: Output) -> Self {
        Self { output, error: None, unclaimed: None }
    }

    pub(crate) fn error(
        error: Error,
        reporter: &Reporter,
        action: Option<&AnyAction>,
        location: &'static Location<'static>,
    ) -> Self {
        let unclaimed = action.and_then(|action| reporter.unclaimed(&error, action, location));
        Self { output: Output::default(), error: Some(error), unclaimed }
    }

    #[inline]
    pub(crate) fn for_event(&self) -> (Output, Option<Error>) {
        (self.output.clone(), self.error.clone())
    }

    /// The first failure wins, then the first cancellation. What loses is left in `other`.
    #[inline]
    pub(crate) fn merge(&mut self, other: &mut Self) {
        if self.output.is_empty() {
            std::mem::swap(&mut self.output, &mut other.output);
        }
        let wins = |error: &Error| {
            self.error.as_ref().is_none_or(|first| first.is_canceled() && !error.is_canceled())
        };
        if other.error.as_ref().is_some_and(wins) {
            std::mem::swap(&mut self.error, &mut other.error);
            std::mem::swap(&mut self.unclaimed, &mut other.unclaimed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_failure_wins_over_all_else() {
        let (canceled, first, second) = (Error::canceled("no"), Error::new("1"), Error::new("2"));
        let mut all = Outcome::success(Output::new(7));
        let winners = [&canceled, &first, &second, &canceled].map(|error| {
            all.merge(&mut Outcome { error: Some(error.clone()), ..Outcome::default() });
            all.error.clone().unwrap()
        });
        assert_eq!(winners, [canceled, first.clone(), first.clone(), first]);
        assert_eq!(all.output.get(), Some(&7));
    }
}

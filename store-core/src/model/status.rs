//! Where the dispatches of an action stand.

use super::error::{CancelReason, Error};

/// Where the dispatches of one action type stand: pending while any is, else as the newest ended.
///
/// These five are all there will be, so a `match` needs no `_`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// None has been dispatched, or its state has been reset since.
    #[default]
    Idle,
    /// At least one has not ended.
    Pending,
    /// The newest one succeeded.
    Succeeded,
    /// The newest one failed with this error.
    Failed(Error),
    /// The newest one was canceled for this reason.
    Canceled(CancelReason),
}

impl Status {
    /// The error, if the newest dispatch failed.
    pub fn error(&self) -> Option<&Error> {
        if let Self::Failed(error) = self { Some(error) } else { None }
    }

    #[inline]
    pub(crate) fn of(error: Option<&Error>) -> Self {
        match error.map(|error| (error, error.cancel_reason())) {
            None => Self::Succeeded,
            Some((_, Some(reason))) => Self::Canceled(reason.clone()),
            Some((error, None)) => Self::Failed(error.clone()),
        }
    }
}

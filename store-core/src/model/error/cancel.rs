//! Why actions are canceled.

use std::fmt;

/// Why an action ended as canceled.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CancelReason {
    /// A newer dispatch took its place (`cancel_uncompleted`).
    Superseded,
    /// An earlier run was still going (`ignore_uncompleted`).
    AlreadyRunning,
    /// A newer dispatch arrived during its `debounce` or `throttle` wait.
    PassedOver,
    /// Its `guard` was false.
    Guard,
    /// The action with this name was dispatched (`cancel_on`).
    Action(&'static str),
    /// Its [`Dispatch`](crate::Dispatch) was canceled, or dropped after `cancel_on_drop`.
    Requested,
    /// The run that dispatched it had been canceled, so it never started.
    ParentCanceled,
    /// Its state was reset, replaced, restored or removed.
    StateReset,
    /// The store was closed.
    StoreClosed,
    /// The executor dropped the run, as a tokio runtime does when it shuts down.
    ExecutorStopped,
    /// It belonged to a cascade of actions that never ended.
    Runaway,
    /// A handler or a plugin refused it, in these words.
    Refused(String),
    /// Its `cancel_unless` selector stopped being true.
    Condition,
}

impl fmt::Display for CancelReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Superseded => "superseded by a newer dispatch",
            Self::AlreadyRunning => "an earlier run is still going",
            Self::PassedOver => "passed over for a newer dispatch",
            Self::Guard => "the guard is false",
            Self::Condition => "its `cancel_unless` selector is no longer true",
            Self::Action(name) => return write!(f, "`{name}` was dispatched"),
            Self::Requested => "the caller gave it up",
            Self::ParentCanceled => "the run that dispatched it was canceled",
            Self::StateReset => "its state was reset, replaced or removed",
            Self::StoreClosed => "the store is closed",
            Self::ExecutorStopped => "the executor dropped the run",
            Self::Runaway => "part of a cascade of actions that never ended",
            Self::Refused(reason) => reason,
        })
    }
}

impl std::error::Error for CancelReason {}

impl From<&str> for CancelReason {
    fn from(reason: &str) -> Self {
        Self::Refused(reason.to_owned())
    }
}

impl From<String> for CancelReason {
    fn from(reason: String) -> Self {
        Self::Refused(reason)
    }
}

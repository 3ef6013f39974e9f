//! Which computed or effect this thread is running, and so who depends on what is read.

use std::cell::Cell;

use super::NodeId;
use crate::model::error::Error;
use crate::support::sync::thread_local;
use crate::support::turn::Address;

#[derive(Clone, Copy)]
pub(super) struct Tracker {
    pub(super) graph: Address,
    pub(super) reader: NodeId,
}

thread_local! {
    static CURRENT: Cell<Option<Tracker>> = const { Cell::new(None) };
}

#[inline]
pub(super) fn current() -> Option<Tracker> {
    CURRENT.with(Cell::get)
}

#[inline]
pub(crate) fn is_tracking() -> bool {
    current().is_some()
}

/// Puts the previous tracker back when dropped.
pub(crate) struct Scope(Option<Tracker>);

#[inline]
pub(super) fn enter(tracker: Option<Tracker>) -> Scope {
    Scope(CURRENT.with(|current| current.replace(tracker)))
}

/// Reads are no dependencies until the result is dropped.
#[inline]
pub(crate) fn suspend() -> Scope {
    enter(None)
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with(|current| current.set(self.0));
    }
}

#[cold]
pub(crate) fn foreign_read() -> Error {
    Error::misuse(
        "a computed or an effect read from another store, whose changes it would miss: \
         subscribe to that store and copy the value into a signal of this one",
    )
}

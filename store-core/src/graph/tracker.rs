//! Which computed or effect this thread is running, and so who depends on what is read.

use std::cell::Cell;

use super::node::NodeId;
use crate::model::error::Error;
use crate::support::address::Address;
use crate::support::sync::thread_local;

#[derive(Clone, Copy)]
pub(super) struct Tracker {
    pub(super) graph: Address,
    pub(super) reader: NodeId,
}

thread_local! {
    static CURRENT: Cell<Option<Tracker>> = const { Cell::new(None) };
    static IS_HIDDEN: Cell<bool> = const { Cell::new(false) };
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

/// Ends the tracking of the innermost scope early.
#[inline]
pub(super) fn stop() {
    CURRENT.with(|current| current.set(None));
}

/// The observer or the computed that is reading.
pub(crate) fn reader() -> Option<NodeId> {
    current().map(|tracker| tracker.reader)
}

/// [`suspend`] for user code, which is still inside its computed or its effect.
pub(crate) fn untracked<R>(read: impl FnOnce() -> R) -> R {
    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            IS_HIDDEN.with(|is_hidden| is_hidden.set(self.0));
        }
    }

    let is_inside = is_in_reader();
    let _restore = Restore(IS_HIDDEN.with(|is_hidden| is_hidden.replace(is_inside)));
    let _untracked = suspend();
    read()
}

/// Whether this is the code of a computed or an effect, tracked or not.
pub(crate) fn is_in_reader() -> bool {
    is_tracking() || IS_HIDDEN.with(Cell::get)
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

//! Who keeps a store open, and what closing it does.

use std::sync::Arc;
use std::sync::atomic::Ordering::AcqRel;

use super::core::{Core, Inner, Settings};
use crate::model::error::CancelReason;
use crate::model::report::LetGoOfHook;
use crate::support::turn;

/// Shared by the `Store` handles of one store. When the last is gone, the store closes.
pub(crate) struct Owner(pub(crate) Arc<Core>);

impl Owner {
    pub(crate) fn new(settings: Settings) -> Arc<Self> {
        let owner = Arc::new(Self(Core::new(settings)));
        owner.0.owner.get_or_init(|| Arc::downgrade(&owner));
        owner
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Core {
    pub(crate) fn owner(&self) -> Option<Arc<Owner>> {
        self.owner.get()?.upgrade()
    }

    /// Closes the store once the code that it is running on this thread has suspended or returned.
    pub(crate) fn close(self: &Arc<Self>) {
        let core = self.clone();
        turn::defer(move || core.close_now());
    }

    /// Closes a store that failed to build, before any of its hooks has run.
    pub(crate) fn abort(self: &Arc<Self>) {
        self.with_free_hands(Inner::drop_remove_hooks);
        self.close_now();
    }

    /// A turn must be open, and no lock held.
    fn close_now(self: &Arc<Self>) {
        let is_first = self.with_free_hands(|inner| {
            // Under the lock, so that whoever finds the store closed finds its runs canceled.
            if self.closed.swap(true, AcqRel) {
                return false;
            }
            inner.detours.set(inner.detours.get() + 1);
            inner.cancel_runs(CancelReason::StoreClosed, &|_| true);
            inner.run_all_remove_hooks();
            inner.remove_plugins(None);
            true
        });
        if !is_first {
            return;
        }
        // Behind the actions that are queued, whose cancellations the listeners still get.
        let core = self.clone();
        turn::defer(move || {
            core.clone().with_free_hands(|inner| {
                inner.after_late_polls(move || core.with_free_hands(Inner::empty));
            });
        });
    }
}

impl Inner {
    /// Drops everything that belongs to the user, which also breaks every reference cycle.
    fn empty(&self) {
        self.clocks.get().inspect(|clocks| clocks.stop(self));
        self.forget_runs(None);
        self.forget_statuses(None);
        self.remove_handlers(&|_| true);
        self.remove_plugins(None);
        self.drop_listeners();
        self.graph.close(&mut self.garbage.borrow_mut());
        self.discard((self.states.take(), self.services.take()));
        // Last, since dropping the rest may still have something to report.
        self.discard(LetGoOfHook(self.reporter.clone()));
    }
}

//! Closing a store.

use std::sync::Arc;
use std::sync::atomic::Ordering::Release;

use super::finish::{after_late_polls, cancel_runs};
use super::guard::lock_in_job;
use super::shared::{Locked, Owner, Shared};
use super::states::{run_remove_hooks, uninstall};

use crate::model::error::CancelReason;
use crate::model::report::LetGoOfHook;
use crate::model::store_id::StoreId;
use crate::support::defer;

impl Drop for Owner {
    fn drop(&mut self) {
        close(&self.0, self.1);
    }
}

/// Closes a store once the code that the tree is running on this thread has suspended or returned.
pub(crate) fn close(shared: &Arc<Shared>, store: StoreId) {
    let shared = shared.clone();
    defer::push(move || close_now(shared, store, true));
}

/// Closes a store that failed to build, before any of its hooks has run. A scope must be open.
pub(crate) fn abort(shared: &Arc<Shared>, store: StoreId) {
    close_now(shared.clone(), store, false);
}

fn close_now(shared: Arc<Shared>, store: StoreId, runs_hooks: bool) {
    let locked = lock_in_job(&shared);
    if let Some(tree) = locked.tree_for(store) {
        return tree.close(&locked, store, runs_hooks);
    }
    // Under the lock, so that whoever finds the store closed finds its runs canceled.
    if locked.is_closed.replace(true) {
        return;
    }
    locked.is_bare.set(false);
    shared.is_closed.store(true, Release);
    let runs = locked.lifecycle.borrow().runs_where(&|_| true);
    cancel_runs(&locked, runs, &CancelReason::StoreClosed);
    if let Some(tree) = locked.tree.get() {
        tree.close(&locked, store, runs_hooks);
    }
    let slots = locked.states.borrow()[store].slots();
    slots.into_iter().rev().filter(|_| runs_hooks).for_each(|slot| run_remove_hooks(&locked, slot));
    if let Some(remove_plugins) = locked.optional.remove_plugins.get() {
        remove_plugins(&locked, store, None);
    }
    drop(locked);
    // Behind the actions that are queued, whose cancellations the listeners still get.
    defer::push(move || after_late_polls(&lock_in_job(&shared), Box::new(empty)));
}

/// Drops everything that belongs to the user, which also breaks every reference cycle.
fn empty(locked: &Locked) {
    #[cfg(feature = "query")]
    if let Some(queries) = locked.queries.get() {
        queries.close(locked);
    }
    if let Some(timers) = locked.timers.get() {
        timers.stop(locked);
    }
    let homes = locked.homes.take();
    locked.after_unlocking(move || homes.iter().for_each(|home| _ = home.worker.close()));
    if let Some(tree) = locked.tree.get() {
        tree.empty(locked, StoreId::ROOT);
    }
    empty_store(locked, StoreId::ROOT);
    #[cfg(feature = "serde")]
    if let Some(data) = locked.unclaimed_data.get() {
        data.forget(locked, StoreId::ROOT);
    }
    locked.graph.close();
    locked.graph.discard(locked.status.borrow_mut().take(StoreId::ROOT));
    // Last, since dropping the rest may still have something to report.
    let hook = LetGoOfHook(locked.reporter.clone());
    defer::push(move || drop(hook));
}

/// What emptying a root and a child have in common.
pub(super) fn empty_store(locked: &Locked, store: StoreId) {
    let slots = locked.states.borrow()[store].slots();
    slots.into_iter().for_each(|slot| uninstall(locked, slot));
    if let Some(events) = locked.optional.events.get() {
        (events.remove_listeners)(locked, store);
    }
    locked.graph.discard(locked.services.take(store));
}

//! Closing a store.

use std::sync::Arc;
use std::sync::atomic::Ordering::Release;

use super::finish::{after_late_polls, cancel_runs};
use super::guard::lock_in_job;
use super::shared::{Locked, Shared};
use super::states::{run_remove_hooks, uninstall};
use crate::graph::Work;
use crate::model::error::CancelReason;
use crate::model::report::LetGoOfHook;
use crate::support::defer;

/// Closes the store once the code that it is running on this thread has suspended or returned.
pub(crate) fn close(shared: &Arc<Shared>) {
    let shared = shared.clone();
    defer::push(move || close_now(shared, true));
}

/// Closes a store that failed to build, before any of its hooks has run. A scope must be open.
pub(crate) fn abort(shared: &Arc<Shared>) {
    close_now(shared.clone(), false);
}

fn close_now(shared: Arc<Shared>, runs_hooks: bool) {
    let locked = lock_in_job(&shared);
    // Under the lock, so that whoever finds the store closed finds its runs canceled.
    if locked.is_closed.replace(true) {
        return;
    }
    locked.is_bare.set(false);
    shared.is_closed.store(true, Release);
    let runs = locked.lifecycle.borrow().runs_where(&|_| true);
    cancel_runs(&locked, runs, &CancelReason::StoreClosed);
    let slots = locked.states.borrow().slots();
    slots.into_iter().rev().filter(|_| runs_hooks).for_each(|slot| run_remove_hooks(&locked, slot));
    if let Some(remove_plugins) = locked.optional.remove_plugins.get() {
        remove_plugins(&locked, None);
    }
    drop(locked);
    // Behind the actions that are queued, whose cancellations the listeners still get.
    defer::push(move || after_late_polls(&lock_in_job(&shared), Box::new(empty)));
}

/// Drops everything that belongs to the user, which also breaks every reference cycle.
fn empty(locked: &Locked) {
    if let Some(timers) = locked.timers.get() {
        timers.stop(locked);
    }
    let homes = locked.homes.take();
    locked.after_unlocking(move || homes.iter().for_each(|home| _ = home.worker.close()));
    let slots = locked.states.borrow().slots();
    slots.into_iter().for_each(|slot| uninstall(locked, slot));
    if locked.optional.events.get().is_some() {
        locked.listeners.borrow_mut().remove_all();
        locked.graph.work.add(Work::EVENTS);
    }
    locked.graph.close();
    locked.graph.discard((locked.status.borrow_mut().forget_all(), locked.services.take()));
    // Last, since dropping the rest may still have something to report.
    let hook = LetGoOfHook(locked.reporter.clone());
    defer::push(move || drop(hook));
}

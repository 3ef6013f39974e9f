//! Every way for a run or a dispatch to end.

use std::collections::BinaryHeap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::guard::soon;
use super::parts::lifecycle::{Ended, RunId, RunRecord};
use super::parts::methods::MethodId;
use super::parts::outcome::Outcome;
use super::parts::task::Stopped;
use super::publish::publish_in_order;
use super::shared::{Ending, LiveRun, Locked, Phase, Released, Run, Step, Undo};
use super::{events, status};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::{CancelReason, Error};
use crate::model::key::Key;
use crate::model::status::Status;
use crate::support::latch::Latch;

/// How an attempt ended, for its undo closures.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Succeeded,
    Failed,
    CutOff,
}

/// Counts a dispatch as pending, and emits its `dispatched` event. Returns its key.
pub(super) fn announce(locked: &Locked, id: ActionId, action: &AnyAction) -> Key {
    let (action_type, registry) = (action.action_type(), locked.registry.borrow());
    let declaring = registry.route(action_type).and_then(|route| route.declaring.as_ref());
    // A key that panics does so again for its handler, which reports it.
    let key = declaring.and_then(|handler| handler.key_of(action).ok()).unwrap_or_default();
    let counted = (locked.lifecycle.borrow_mut().dispatch(id).request.store, action_type);
    if let Some(option) = declaring.and_then(|handler| handler.spec.options.key.as_ref()) {
        locked.status.borrow_mut().count_by_key(counted, option.new_status);
    }
    let pending = status::begin(locked, counted, key.clone());
    locked.lifecycle.borrow_mut().dispatch(id).start(pending);
    events::emit(locked, action_type, id);
    key
}

/// The outcome for `error`, with the duty to report it under this dispatch's action.
pub(super) fn failure(locked: &Locked, id: ActionId, error: Error) -> Outcome {
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let request = &lifecycle.dispatch(id).request;
    Outcome::error(error, &locked.reporter, request.action.as_ref(), request.location)
}

pub(super) fn fail_handler(locked: &Locked, id: ActionId, error: Error) {
    end_handler(locked, id, failure(locked, id, error));
}

/// Ends one of the things that a dispatch or a batch waits for.
pub(super) fn end_handler(locked: &Locked, id: ActionId, mut outcome: Outcome) {
    let is_last = locked.lifecycle.borrow_mut().dispatch(id).end_handler(&mut outcome);
    locked.reporter.contain(&"the destructor of an output or an error", || drop(outcome));
    if is_last {
        end_dispatch(locked, id);
    }
}

fn end_dispatch(locked: &Locked, id: ActionId) {
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let record = lifecycle.dispatch(id);
    let (action, store) = (record.request.action.as_ref(), record.request.store);
    let (action_type, status) =
        (action.map(AnyAction::action_type), Status::of(record.outcome.error.as_ref()));
    if let Some(action) = action.filter(|_| !record.is_started()).cloned() {
        drop(lifecycle);
        announce(locked, id, &action);
        lifecycle = locked.lifecycle.borrow_mut();
    }
    #[cfg(feature = "query")]
    if let Some(queries) = locked.queries.get() {
        drop(lifecycle);
        tell_queries(locked, &**queries, id);
        lifecycle = locked.lifecycle.borrow_mut();
    }
    let Ended { pending, batch, has_awaiter } = lifecycle.end(id);
    drop(lifecycle);
    if let Some((action_type, pending)) = action_type.zip(pending) {
        status::end(locked, (store, action_type), pending, status);
        match locked.tree.get() {
            Some(tree) => tree.end(locked, id, action_type),
            None => events::emit(locked, action_type, id),
        }
    }
    if has_awaiter {
        publish_in_order(locked, id);
    } else {
        locked.add_ended(id);
    }
    if let Some((batch, outcome)) = batch {
        end_handler(locked, batch, outcome);
    }
}

/// Before the event, so that its listeners find the query's new data.
#[cfg(feature = "query")]
fn tell_queries(locked: &Locked, queries: &dyn super::shared::Queries, id: ActionId) {
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let record = lifecycle.dispatch(id);
    if queries.is_fetch(id) {
        if let Some(unclaimed) = record.outcome.unclaimed.take() {
            unclaimed.claim();
        }
        let result =
            record.outcome.error.clone().map_or_else(|| Ok(record.outcome.output.clone()), Err);
        // It has no `Dispatch` to do this.
        let _waker = lifecycle.abandon(id);
        drop(lifecycle);
        locked.reporter.contain(&"a query", || queries.fetched(locked, id, result));
    } else if let Some(action) =
        record.request.action.clone().filter(|_| record.outcome.error.is_none())
    {
        drop(lifecycle);
        queries.succeeded(locked, action.as_any());
    }
}

pub(super) fn cancel_dispatch(locked: &Locked, id: ActionId) {
    let members = locked.lifecycle.borrow_mut().request_cancel(id);
    let runs = locked.lifecycle.borrow().runs_of(id);
    for run in runs {
        withdraw(locked, id, run, Error::canceled(CancelReason::Requested));
    }
    members.into_iter().rev().for_each(|member| cancel_dispatch(locked, member));
}

/// Ends a dispatch's wait for `run`, and the run too unless others share it.
pub(super) fn withdraw(locked: &Locked, dispatch: ActionId, run: RunId, error: Error) {
    if locked.lifecycle.borrow_mut().leave_shared_run(dispatch, run) {
        // Plugins forget a dispatch when it ends, so later writes go under one that still waits.
        if let Some(RunRecord { data, sharers: Some(others), .. }) =
            locked.lifecycle.borrow().run(run)
            && data.task.run.current_action() == dispatch
        {
            data.task.run.heir.store(others.oldest().map_or(0, u64::from), Relaxed);
        }
        fail_handler(locked, dispatch, error);
    } else {
        end_run(locked, run, Err(error));
    }
}

pub(super) fn cancel_run(locked: &Locked, run: RunId, reason: CancelReason) {
    end_run(locked, run, Err(Error::canceled(reason)));
}

/// The newest first, so that `on_cancel` closures undo in reverse order.
pub(super) fn cancel_runs(locked: &Locked, runs: Vec<RunId>, reason: &CancelReason) {
    let mut runs = BinaryHeap::from(runs);
    while let Some(run) = runs.pop() {
        cancel_run(locked, run, reason.clone());
    }
}

/// The same for the runs of one method.
pub(super) fn cancel_method(locked: &Locked, method: MethodId, reason: &CancelReason) {
    let newest = || locked.methods.borrow_mut().newest_run(method);
    while let Some(run) = newest() {
        cancel_run(locked, run, reason.clone());
    }
}

pub(super) fn end_run(locked: &Locked, id: RunId, result: Result<Output, Error>) {
    let Some(record) = locked.lifecycle.borrow_mut().remove_run(id) else { return };
    let RunRecord { data: LiveRun { task, undos, canceled }, started_by, sharers, .. } = record;
    let end = match &result {
        Ok(_) => End::Succeeded,
        Err(error) if error.is_canceled() => End::CutOff,
        Err(_) => End::Failed,
    };
    task.run.enter(if end == End::CutOff { Phase::Canceled } else { Phase::Returned });
    let Stopped { future, driver } = task.stop();
    end_attempt(locked, &task.run, end, undos, canceled.filter(|_| end == End::CutOff));
    if let Some(handler) = &task.run.handler {
        if let Some(gate) = handler.async_body().options.gate {
            (gate.leave)(locked, &task.run, result.as_ref().ok());
        }
        locked.methods.borrow_mut().remove_run(handler.method_of(task.run.slot), id);
    }
    if let Some(tree) = locked.tree_for(task.run.store) {
        tree.run_ended(locked, &task.run);
    }
    match future {
        Some(future) => locked.release(Released::Future(task, future)),
        None => locked.late_polls.update(|count| count + 1),
    }
    if let Some(driver) = driver {
        locked.release(Released::Wake(driver));
    }

    let Some(first) = sharers.as_ref().map_or(Some(started_by), |all| all.oldest()) else { return };
    let outcome = result.map_or_else(|error| failure(locked, first, error), Outcome::success);
    match sharers {
        None => end_handler(locked, first, outcome),
        Some(all) => all.ids().for_each(|sharer| end_handler(locked, sharer, outcome.clone())),
    }
}

/// Runs or drops the undo closures of an attempt that is over.
#[inline]
pub(super) fn end_attempt(
    locked: &Locked,
    run: &Run,
    end: End,
    mut undos: Vec<Undo>,
    latch: Option<Arc<Latch>>,
) {
    // What is taken back goes last first.
    if end != End::Succeeded {
        undos.reverse();
    }
    for undo in undos {
        let is_due = match undo.ending {
            Ending::CutOff => end == End::CutOff,
            Ending::Unsuccessful => end != End::Succeeded,
            Ending::Successful => end == End::Succeeded,
        };
        if is_due {
            locked.is_undoing.set(true);
            locked
                .reporter
                .contain(&"a closure that undoes a run", || (undo.write)(&run.scope(locked, true)));
            locked.is_undoing.set(false);
        } else {
            locked.graph.discard(undo);
        }
    }
    if let Some(latch) = latch {
        locked.after_unlocking(move || latch.open());
    }
}

/// Waits with `step` until no handler whose run has ended is in the middle of a poll.
pub(super) fn after_late_polls(locked: &Locked, step: Step) {
    locked.after_late_polls.borrow_mut().push(step);
    locked.late_polls.update(|count| count + 1);
    end_late_poll(locked);
}

#[inline]
pub(super) fn end_late_poll(locked: &Locked) {
    locked.late_polls.update(|count| count - 1);
    if locked.late_polls.get() == 0 && !locked.after_late_polls.borrow().is_empty() {
        for step in locked.after_late_polls.take() {
            // Behind the futures that are about to be dropped, which may still read.
            let shared = locked.shared();
            locked.after_unlocking(move || soon(&shared, step));
        }
    }
}

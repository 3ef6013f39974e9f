//! The dispatches that queries make. No `Dispatch` holds them: [`Queries`](super::Queries) hears how they end.

use std::panic::Location;
use std::sync::Arc;

use super::current;
use super::dispatch::{Origin, submit};
use super::finish::cancel_dispatch;
use super::parts::deadlock::Waits;
use super::shared::{Attempt, Locked};
use crate::model::action::{ActionId, AnyAction};
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::maps::FastSet;

/// Has the engine take the ways on which it tells queries of the actions that succeed.
pub(crate) fn expect_queries(locked: &Locked) {
    locked.is_bare.set(false);
}

/// It starts in line with queued actions.
pub(crate) fn queue_fetch(
    locked: &Locked,
    store: StoreId,
    action: AnyAction,
    location: &'static Location<'static>,
) -> Result<ActionId, Error> {
    let refusal = match submit(&locked.shared(), action, &Origin::of_a_query(store, location), None)
    {
        Ok(id) => return Ok(id),
        Err(refusal) => refusal,
    };
    Err(refusal.error.expect("a refusal has an error"))
}

/// In a step, since the caller may be a computation.
pub(crate) fn cancel_fetch(locked: &Locked, id: ActionId) {
    locked.add_step(Box::new(move |locked| cancel_dispatch(locked, id)));
}

pub(crate) fn latest_dispatch(locked: &Locked) -> Option<ActionId> {
    locked.lifecycle.borrow().latest_id()
}

/// The dispatch whose handler this thread is polling.
pub(crate) fn polled_dispatch(locked: &Locked) -> Option<ActionId> {
    current::with_polled(|task| {
        Arc::ptr_eq(&task.home.store, &locked.shared()).then_some(task.run.action_id)
    })
}

/// Adds a dispatch to `found`, with all those that it awaits, however indirectly.
pub(crate) fn add_awaited(locked: &Locked, first: ActionId, found: &mut FastSet<ActionId>) {
    let (lifecycle, mut stack) = (locked.lifecycle.borrow(), vec![first]);
    while let Some(id) = stack.pop() {
        let Some(dispatch) = lifecycle.find_dispatch(id).filter(|_| found.insert(id)) else {
            continue;
        };
        stack.extend(dispatch.members());
        let working = lifecycle.runs_of(id).into_iter().filter_map(|run| locked.working_for(run));
        for run in working.filter_map(|run| lifecycle.run(run)) {
            stack.extend(run.awaiting());
            // A run that others share or queue behind goes by the dispatch that started it.
            stack.push(run.started_by);
        }
    }
}

impl Attempt {
    pub(crate) fn dispatch(&self) -> ActionId {
        self.task.run.action_id
    }
}

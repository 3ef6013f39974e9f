//! A dispatch's way to its handlers.

use std::sync::Arc;

use super::attempt::make_first_attempt;
use super::deliver::release;
use super::finish::{announce, end_handler, fail_handler, failure};
use super::guard::{enter, lock_in_job};
use super::parts::outcome::Outcome;
use super::parts::registry::{Body, Route};
use super::poll::add_run;
use super::shared::{FirstPoll, Handler, Held, Instance, Locked, Phase, Shared};
use crate::model::action::{ActionId, AnyAction};
use crate::model::error::{CancelReason, Error, ErrorKind};
use crate::model::key::Key;
use crate::model::lifecycle::{StateAdded, StoreStarted};
use crate::model::plugin::Cause;
use crate::model::store_id::StoreId;
use crate::support::defer;
use crate::support::few::Few;

/// Asks the plugins from the place `first_plugin` on, and then calls the handlers.
#[inline]
pub(super) fn start(held: Held<'_>, id: ActionId, action: AnyAction, first_plugin: usize) {
    let Some(intercept) = held.optional.intercept.get() else {
        return call_handlers(held, id, &action);
    };
    let shared = held.shared;
    release(held);
    intercept(shared, id, action, first_plugin);
}

/// [`start`] for a dispatch that has waited. A scope is open and no lock is held.
pub(super) fn start_queued(
    shared: &Arc<Shared>,
    id: ActionId,
    action: AnyAction,
    first_plugin: usize,
) {
    if defer::is_left_over() {
        return fail_handler(&lock_in_job(shared), id, Error::canceled(CancelReason::Runaway));
    }
    start(enter(shared, true), id, action, first_plugin);
}

/// The synchronous handlers run as one change, and the others after its callbacks.
pub(super) fn call_handlers(held: Held<'_>, id: ActionId, action: &AnyAction) {
    let mut first_polls = Few::default();
    if !abort_if_canceled(&held, id) {
        // Only a destructor gets this far, and must leave no work to other threads.
        let begin = std::panic::AssertUnwindSafe(|| begin(&held, id, action, &mut first_polls));
        if let Err(panic) = std::panic::catch_unwind(begin) {
            held.reporter.report(Error::from_panic(panic, &"a destructor"));
        }
        held.current_action.set(None);
    }
    release(held);
    first_polls.drain(|first_poll| make_first_attempt(first_poll, action));
}

/// Ends a dispatch that may not start after all, and says whether it did.
#[inline]
pub(super) fn abort_if_canceled(locked: &Locked, id: ActionId) -> bool {
    let reason = match locked.is_closed.get()
        || locked.tree.get().is_some_and(|tree| !tree.aim(locked, id))
    {
        true => Some(CancelReason::StoreClosed),
        false => locked.lifecycle.borrow_mut().dispatch(id).cancel_reason(),
    };
    let Some(reason) = reason else { return false };
    fail_handler(locked, id, Error::canceled(reason));
    true
}

fn begin(locked: &Locked, id: ActionId, action: &AnyAction, first_polls: &mut Few<FirstPoll>) {
    let registry = locked.registry.borrow();
    let route = registry.route(action.action_type());
    if let Some(tree) = locked.tree.get().filter(|_| route.is_some_and(Route::has_observers)) {
        return tree.begin(locked, id, action, first_polls);
    }
    let mut key = announce(locked, id, action);
    locked.current_action.set(Some(id));
    let store = locked.lifecycle.borrow_mut().dispatch(id).request.store;
    let instance = |handler| in_store(locked, store, handler);
    let (mut is_handled, mut is_declared) = (false, false);
    if let Some(route) = route {
        for disturbed in route.disturbed.values().filter_map(instance) {
            is_handled = true;
            disturb(locked, disturbed, action);
        }
        // The declaring handler stands for the start.
        let others = route.len() - usize::from(route.declaring.is_some());
        if others > 0 {
            locked.lifecycle.borrow_mut().dispatch(id).expect_handlers(others);
        }
        for instance in route.handlers().filter_map(instance) {
            (is_handled, is_declared) = (true, is_declared || instance.handler.spec.declares);
            call(locked, id, action, instance, &mut key, first_polls);
        }
    }
    if !is_declared {
        end_start(locked, id, action, is_handled);
    }
}

#[inline]
fn in_store<'a>(
    locked: &Locked,
    store: StoreId,
    handler: &'a Arc<Handler>,
) -> Option<Instance<'a>> {
    Some(Instance { handler, slot: locked.graph.find_slot(store, handler.spec.state.type_id)?.id })
}

pub(super) fn disturb(locked: &Locked, instance: Instance<'_>, action: &AnyAction) {
    for (action_type, disturb) in &instance.handler.async_body().options.disturbances {
        if *action_type == action.action_type() {
            disturb(locked, instance, action);
        }
    }
}

/// `key` is that of the declaring handler.
#[inline]
pub(super) fn call(
    locked: &Locked,
    id: ActionId,
    action: &AnyAction,
    instance: Instance<'_>,
    key: &mut Key,
    first_polls: &mut Few<FirstPoll>,
) {
    match try_call(locked, id, action, instance, key) {
        Ok(Some(first_poll)) => first_polls.push(first_poll),
        Ok(None) => {}
        Err(error) => fail_handler(locked, id, error),
    }
}

/// For a dispatch that has found no declaring handler.
pub(super) fn end_start(locked: &Locked, id: ActionId, action: &AnyAction, is_handled: bool) {
    if let Some(owner) = action.owner() {
        return fail_handler(locked, id, owner.absent());
    }
    if !is_handled && locked.warn_unhandled_actions {
        warn_unhandled(locked, id, action);
    }
    end_handler(locked, id, Outcome::default());
}

/// Unless it fails, the handler has ended or has a run.
fn try_call(
    locked: &Locked,
    id: ActionId,
    action: &AnyAction,
    instance: Instance<'_>,
    key: &mut Key,
) -> Result<Option<FirstPoll>, Error> {
    let (name, handler) = (action.name(), instance.handler);
    let scope = locked.scope(locked.graph.slot(instance.slot), Cause::Action { id, name });
    handler.check_guards(&scope, action)?;
    let Body::Async(body) = &handler.spec.body else {
        end_handler(locked, id, Outcome::success(handler.call(&scope, action)?));
        return Ok(None);
    };
    let key = if handler.spec.declares && key.is_given() {
        std::mem::take(key)
    } else {
        handler.key_of(action)?
    };
    if let Some(gate) = body.options.gate {
        return Ok((gate.arrive)(locked, id, action, instance, key));
    }
    let task = add_run(locked, id, name, Some(instance), key);
    task.run.enter(Phase::Admitted);
    Ok(Some(FirstPoll(task, None)))
}

#[cold]
fn warn_unhandled(locked: &Locked, id: ActionId, action: &AnyAction) {
    #[cfg(feature = "query")]
    if locked.queries.get().is_some_and(|queries| queries.hears(action.action_type())) {
        return;
    }
    if !action.is::<StoreStarted>() && !action.is::<StateAdded>() {
        let message = format_args!("no state handles `{}`", action.name());
        drop(failure(locked, id, Error::store(ErrorKind::NoHandler, message)));
    }
}

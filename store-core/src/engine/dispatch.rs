//! From the call of `dispatch` to an action that starts now, waits its turn or is refused.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

use super::deliver::release;
use super::finish::end_handler;
use super::guard::{enter, lock, lock_in_job, queue};
use super::handle::{Dispatch, no_output};
use super::parts::lifecycle::{Purpose, Request};
use super::parts::outcome::Outcome;
use super::parts::registry::{Body, Shortcut, SyncFn};
use super::shared::{Attempt, Handler, Held, Instance, Locked, Shared};
use super::start::{start, start_queued};
use super::{current, events, status};
use crate::graph::SlotId;
use crate::model::action::{Action, ActionId, AnyAction, Output};
use crate::model::error::{CancelReason, Error};
use crate::model::plugin::Cause;
use crate::model::store_id::StoreId;
use crate::support::defer;
use crate::support::queue::Step;

/// Who dispatches, and from where.
pub(crate) struct Origin<'a> {
    attempt: Option<Cow<'a, Attempt>>,
    asker: StoreId,
    /// A canceled run can cause the store's own actions too.
    purpose: Purpose,
    location: &'static Location<'static>,
}

impl<'a> Origin<'a> {
    pub(crate) fn of(attempt: &'a Attempt, location: &'static Location<'static>) -> Self {
        Self {
            attempt: Some(Cow::Borrowed(attempt)),
            asker: attempt.store(),
            purpose: Purpose::App,
            location,
        }
    }

    /// The handler that this thread is in, if any.
    pub(crate) fn here(asker: StoreId, location: &'static Location<'static>) -> Self {
        let attempt = current::with_polled(|task| {
            Some(Cow::Owned(Attempt { task: task.clone(), number: task.run.attempt.load(Acquire) }))
        });
        Self { attempt, asker, purpose: Purpose::App, location }
    }

    pub(crate) fn of_the_store(store: StoreId, location: &'static Location<'static>) -> Self {
        Self { purpose: Purpose::Store, ..Self::here(store, location) }
    }

    /// A fetch belongs to its query, and not to whichever run has made it due.
    #[cfg(feature = "query")]
    pub(super) fn of_a_query(store: StoreId, location: &'static Location<'static>) -> Self {
        Self { attempt: None, asker: store, purpose: Purpose::App, location }
    }

    pub(crate) fn of_a_background_hook(
        store: StoreId,
        location: &'static Location<'static>,
    ) -> Self {
        Self { attempt: None, asker: store, purpose: Purpose::Background, location }
    }

    /// Whether it is a run that has been canceled. The closures that undo one may still dispatch,
    /// except to states that are being overwritten: there would be nothing to undo when that arrives.
    fn is_canceled(&self, locked: &Locked, action: &AnyAction) -> bool {
        let is_too_late = || {
            locked.is_too_late.borrow().as_ref().is_some_and(|it| it(locked, self.asker, action))
        };
        self.purpose == Purpose::App
            && self.attempt.as_ref().is_some_and(|attempt| attempt.is_canceled())
            && (!locked.is_undoing.get() || is_too_late())
    }

    /// Opens the record of a dispatch, or of a batch, unless its store is a child that has closed.
    fn open(
        &self,
        shared: &Arc<Shared>,
        locked: &Locked,
        action: Option<AnyAction>,
        batch: Option<ActionId>,
    ) -> Result<ActionId, Error> {
        let Self { asker, purpose, location, .. } = *self;
        let attempt = self.attempt.as_ref().filter(|attempt| Arc::ptr_eq(attempt.shared(), shared));
        let parent =
            attempt.map(|attempt| attempt.task.run.action_id).or(locked.current_action.get());
        let request = Request { action, parent, location, asker, store: asker, purpose };
        if locked.tree_for(asker).is_some_and(|tree| !tree.admit(&request)) {
            return Err(Error::canceled(CancelReason::StoreClosed));
        }
        Ok(locked.lifecycle.borrow_mut().open(request, batch))
    }
}

#[cfg_attr(for_speed, inline(always))]
pub(crate) fn dispatch<A: Action>(
    shared: &Arc<Shared>,
    store: StoreId,
    action: A,
    location: &'static Location<'static>,
) -> Dispatch<A::Output> {
    let Some(_scope) = defer::open() else {
        return dispatch_nested(shared, store, action, location);
    };
    let held = enter(shared, true);
    match call_directly(&held, store, &action) {
        Some(Ok(output)) => {
            release(held);
            Dispatch::succeeded(output)
        }
        other => dispatch_outermost(held, store, action, other.and_then(Result::err), location),
    }
}

pub(crate) fn dispatch_erased<T>(
    shared: &Arc<Shared>,
    action: AnyAction,
    origin: &Origin<'_>,
) -> Dispatch<T> {
    Dispatch::new(shared, submit(shared, action, origin, None))
}

pub(crate) fn dispatch_batch(
    shared: &Arc<Shared>,
    actions: &mut dyn Iterator<Item = AnyAction>,
    origin: &Origin<'_>,
) -> Dispatch {
    /// Lets the batch end, also if the iterator panics.
    struct Filling<'a>(&'a Arc<Shared>, ActionId);

    impl Drop for Filling<'_> {
        fn drop(&mut self) {
            end_handler(&lock_in_job(self.0), self.1, Outcome::default());
        }
    }

    let batch = lock(shared).and_then(|locked| {
        locked.graph.ensure_not_computing("dispatch")?;
        origin.open(shared, &locked, None, None)
    });
    let Ok(batch) = batch else {
        // In a selector, a closed child or under another store's lock, where each member would be refused.
        return match actions.next() {
            Some(first) => dispatch_erased(shared, first, origin),
            None => Dispatch::succeeded(()),
        };
    };
    let (dispatch, _filling) = (Dispatch::new(shared, Ok(batch)), Filling(shared, batch));
    for action in actions {
        if let Err(refusal) = submit(shared, action, origin, Some(batch)) {
            let locked = lock_in_job(shared);
            locked.lifecycle.borrow_mut().dispatch(batch).expect_handlers(1);
            end_handler(&locked, batch, refusal);
        }
    }
    dispatch
}

/// The short way, which allocates nothing: one plain synchronous handler, and no audience.
#[cfg_attr(for_speed, inline(always))]
fn call_directly<A: Action>(
    locked: &Locked,
    store: StoreId,
    action: &A,
) -> Option<Result<A::Output, Error>> {
    let (action_type, registry) = (TypeId::of::<A>(), locked.registry.borrow());
    let is_bare = locked.is_bare.get();
    if !is_bare && (!is_unhindered(locked) || events::heard(locked, action_type).is_some()) {
        return None;
    }
    let route = registry.route(action_type)?;
    let handler =
        route.direct.as_ref().filter(|handler| A::__OWNER.is_none() || handler.spec.declares)?;
    let Body::Sync(call) = &handler.spec.body else { return None };
    let SyncFn::<A>(call) = (&**call as &dyn Any).downcast_ref()?;
    let shortcut = route.shortcut.get();
    let is_known = shortcut.from == store && shortcut.revision == locked.status.borrow().revision();
    let slot = locked.graph.slot(if is_known {
        shortcut.slot
    } else {
        direct_slot(locked, store, handler)?
    });
    // Only a plugin can ask for the cause.
    let mut cause = Cause::Hook;
    if !is_bare && locked.plugins.borrow().interested().all > 0 {
        let id = locked.lifecycle.borrow_mut().next_id();
        locked.current_action.set(Some(id));
        cause = Cause::Action { id, name: A::NAME };
    }
    let scope = locked.scope(slot, cause);
    let mut output = None;
    let result = match catch_unwind(AssertUnwindSafe(|| call(&scope, action, &mut output))) {
        Ok(Ok(())) => output.or_else(|| Output::default().take()).ok_or_else(|| no_output(A::NAME)),
        Ok(Err(failure)) => Err(failure.into_error()),
        Err(panic) => Err(Error::from_panic(panic, handler)),
    };
    locked.current_action.set(None);
    if !is_bare && result.is_ok() {
        locked.tell_queries(action);
    }
    if result.is_err() || !is_known {
        let revision = status::record(locked, (slot.store(), action_type), result.as_ref().err());
        route.shortcut.set(Shortcut { from: store, slot: slot.id, revision });
    }
    Some(result)
}

#[inline(never)]
fn direct_slot(locked: &Locked, store: StoreId, handler: &Handler) -> Option<SlotId> {
    match locked.tree.get() {
        Some(tree) => tree.direct(locked, store, handler),
        None => Some(locked.graph.find_slot(store, handler.spec.state.type_id)?.id),
    }
}

#[inline]
fn is_unhindered(locked: &Locked) -> bool {
    !locked.is_closed.get() && locked.optional.intercept.get().is_none()
}

#[inline(never)]
fn dispatch_nested<A: Action>(
    shared: &Arc<Shared>,
    store: StoreId,
    action: A,
    location: &'static Location<'static>,
) -> Dispatch<A::Output> {
    dispatch_erased(shared, action.__erase(), &Origin::here(store, location))
}

/// For an action that cannot go the short way, or that has failed on it.
#[inline(never)]
fn dispatch_outermost<A: Action>(
    held: Held<'_>,
    store: StoreId,
    action: A,
    error: Option<Error>,
    location: &'static Location<'static>,
) -> Dispatch<A::Output> {
    let shared = held.shared;
    match start_outermost(held, store, action.__erase(), error, location) {
        Err(Outcome { error: None, output, .. }) => Dispatch::with_output(output, A::NAME),
        started => Dispatch::new(shared, started),
    }
}

/// Gives the dispatch, or its outcome if it has needed no record.
fn start_outermost(
    held: Held<'_>,
    store: StoreId,
    action: AnyAction,
    error: Option<Error>,
    location: &'static Location<'static>,
) -> Result<ActionId, Outcome> {
    if let Some(error) = error {
        let outcome = Outcome::error(error, &held.reporter, Some(&action), location);
        release(held);
        return Err(outcome);
    }
    if let Some(events) = held.optional.events.get().filter(|_| is_unhindered(&held)) {
        let registry = held.registry.borrow();
        let handler = registry.route(action.action_type()).and_then(|route| route.direct.as_ref());
        if let Some(handler) =
            handler.filter(|handler| handler.spec.declares || action.owner().is_none())
            && let Some(slot) = direct_slot(&held, store, handler)
        {
            let outcome = (events.call_directly)(
                &held,
                Instance { handler, slot },
                action,
                (store, location),
            );
            drop(registry);
            release(held);
            return Err(outcome);
        }
    }
    start_now(
        held,
        action,
        &Origin { attempt: None, asker: store, purpose: Purpose::App, location },
        None,
    )
}

pub(super) fn submit(
    shared: &Arc<Shared>,
    action: AnyAction,
    origin: &Origin<'_>,
    batch: Option<ActionId>,
) -> Result<ActionId, Outcome> {
    if let Some(_scope) = defer::open() {
        return start_now(enter(shared, true), action, origin, batch);
    }
    let queued = lock(shared).and_then(|locked| {
        let id = open(shared, &locked, &action, origin, batch, true)?;
        let (shared, action) = (shared.clone(), action.clone());
        queue(&locked, move || start_queued(&shared, id, action, 0));
        Ok(id)
    });
    queued.map_err(|error| Outcome::error(error, &shared.reporter, Some(&action), origin.location))
}

fn start_now(
    held: Held<'_>,
    action: AnyAction,
    origin: &Origin<'_>,
    batch: Option<ActionId>,
) -> Result<ActionId, Outcome> {
    let shared = held.shared;
    match open(shared, &held, &action, origin, batch, false) {
        Ok(id) => {
            start(held, id, action, 0);
            Ok(id)
        }
        Err(error) => {
            release(held);
            Err(Outcome::error(error, &shared.reporter, Some(&action), origin.location))
        }
    }
}

/// Under the same hold of the lock as the checks, so that no cancellation falls in between.
#[inline]
fn open(
    shared: &Arc<Shared>,
    locked: &Locked,
    action: &AnyAction,
    origin: &Origin<'_>,
    batch: Option<ActionId>,
    is_nested: bool,
) -> Result<ActionId, Error> {
    if origin.is_canceled(locked, action) {
        return Err(Error::canceled(CancelReason::ParentCanceled));
    }
    if locked.is_closed.get() {
        return Err(Error::canceled(CancelReason::StoreClosed));
    }
    if is_nested {
        locked.graph.ensure_not_computing("dispatch")?;
        defer::admit(Step::Action, action.name()).map_err(Error::runaway)?;
    }
    origin.open(shared, locked, Some(action.clone()), batch)
}

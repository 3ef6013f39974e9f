//! Dispatching actions.

use std::any::TypeId;
use std::panic::Location;

use super::{Store, WeakStore};
use crate::engine::{Dispatch, Origin, current};
use crate::model::action::{Action, AnyAction};
use crate::model::batch::Batch;
use crate::store::raise::OrRaise;

impl Store {
    /// Starts `action`. When this returns, its synchronous handlers have run and its
    /// asynchronous ones have run to their first suspension.
    ///
    /// From a handler, a callback or a closure that the store is running, the action is queued
    /// instead, and starts when that code suspends or returns.
    #[inline]
    #[track_caller]
    pub fn dispatch<A: Action>(&self, action: A) -> Dispatch<A::Output> {
        self.core.dispatch(action, Location::caller())
    }

    /// Starts a tuple of actions, in order, as one batch. It ends when all of them have: errored
    /// if any was, else canceled if any was.
    #[track_caller]
    pub fn dispatch_all(&self, actions: impl Batch) -> Dispatch {
        self.dispatch_iter(actions.members())
    }

    /// Starts any number of actions as one batch. [`AnyAction`] lets them be of mixed types.
    #[track_caller]
    pub fn dispatch_iter(&self, actions: impl IntoIterator<Item: Action>) -> Dispatch {
        let origin = Origin::here(&self.core, Location::caller());
        self.core.launch_batch(&mut actions.into_iter().map(AnyAction::new), &origin)
    }

    /// Resolves once no action is running.
    ///
    /// # Panics
    /// If a handler of this store awaits it, since that handler's own action is running.
    pub fn idle(&self) -> impl Future<Output = ()> + Send + use<> {
        let core = self.core.clone();
        async move {
            if let Some(action) = current::polled_action(&core) {
                panic!(
                    "a handler of `{action}` awaited `idle()`, which waits for that handler: \
                     await the dispatches that it needs instead"
                );
            }
            core.idle().await;
        }
    }

    /// Forgets the result that the `cache` option would give for `action`. A run in flight for
    /// that key still ends, but its result is not cached.
    #[track_caller]
    pub fn invalidate<A: Action>(&self, action: A) {
        let action = AnyAction::new(action);
        self.core.locked(|inner| inner.invalidate(action.action_type(), Some(&action))).or_raise();
    }

    /// Forgets every cached result of the action `A`.
    #[track_caller]
    pub fn invalidate_all<A: Action>(&self) {
        self.core.locked(|inner| inner.invalidate(TypeId::of::<A>(), None)).or_raise();
    }
}

impl WeakStore {
    /// Like [`Store::dispatch`]. On a closed store, the dispatch ends as canceled.
    #[track_caller]
    pub fn dispatch<A: Action>(&self, action: A) -> Dispatch<A::Output> {
        self.core.dispatch(action, Location::caller())
    }
}

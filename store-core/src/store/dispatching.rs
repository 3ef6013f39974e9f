//! Dispatching actions.

use std::panic::Location;

use super::{Store, WeakStore};
use crate::engine::{self, Dispatch, Origin};
use crate::model::action::{Action, ActionType, AnyAction};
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
        engine::dispatch(&self.shared, self.id, action, Location::caller())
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
        let origin = Origin::here(self.id, Location::caller());
        engine::dispatch_batch(&self.shared, &mut actions.into_iter().map(AnyAction::new), &origin)
    }

    /// Resolves once no action is running in this store or its descendants, apart from
    /// `#[on_init(background)]` hooks.
    ///
    /// # Panics
    /// If a handler of this store awaits it, since that handler's own action is running.
    pub fn idle(&self) -> impl Future<Output = ()> + Send + use<> {
        let (shared, store) = (self.shared.clone(), self.id);
        async move {
            if let Some(idle) = engine::next_idle(&shared, store).or_raise() {
                idle.opened().await;
            }
        }
    }

    /// Forgets the result that the `cache` option would give for `action`. A run in flight for
    /// that key still ends, but its result is not cached.
    #[track_caller]
    pub fn invalidate<A: Action>(&self, action: A) {
        let action = AnyAction::new(action);
        engine::invalidate(
            &engine::lock(&self.shared).or_raise(),
            self.id,
            ActionType::of_value(&action),
            Some(&action),
        );
    }

    /// Forgets every cached result of the action `A`.
    #[track_caller]
    pub fn invalidate_all<A: Action>(&self) {
        engine::invalidate(
            &engine::lock(&self.shared).or_raise(),
            self.id,
            ActionType::of::<A>(),
            None,
        );
    }
}

impl WeakStore {
    /// Like [`Store::dispatch`]. On a closed store, the dispatch ends as canceled.
    #[track_caller]
    pub fn dispatch<A: Action>(&self, action: A) -> Dispatch<A::Output> {
        engine::dispatch(&self.shared, self.id, action, Location::caller())
    }
}

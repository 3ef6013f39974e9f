//! Adding, removing, resetting and replacing states.

use super::Store;
use crate::engine::{self, Locked, Origin, Replacement, Service, StateSpec};
use crate::graph::StateValue;
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::lifecycle::StateAdded;
use crate::model::plugin::Cause;
use crate::model::state::StateId;
use crate::model::store_id::StoreId;
use crate::store::raise::OrRaise;
use crate::store::register::{State, spec};
use crate::store::signal::unless_closed;
use crate::support::platform::MaybeSend;

/// From a synchronous handler, or a `read` or `update` closure, each of these is queued like an
/// action. Anywhere else it has happened when it returns.
impl Store {
    /// Cancels every run, then puts every state back to its initial value, as one change, in this
    /// store and its descendants. Caches and statuses are cleared. Of the `#[on_init]` hooks, only
    /// those with `background` start again.
    #[track_caller]
    pub fn reset(&self) {
        self.change("reset", engine::reset);
    }

    /// Signs out for good: [resets](Self::reset) the store, closes its named descendants, and has
    /// every plugin forget the user. Storage deletes the data of this store's states and children,
    /// present or not, and its copies of them.
    ///
    /// It returns once the data is gone, as [`flush`](Self::flush) does. Where it is queued, it
    /// returns at once, and a failure goes to the unhandled-error hook.
    ///
    /// # Errors
    /// If something could not be deleted, or the store is closed.
    pub fn erase(&self) -> Result<(), Error> {
        drop(self.read_open()?);
        self.try_change("erase", |locked, store| {
            engine::erase(locked, store, false);
            Ok(())
        })?;
        if engine::is_locked_here(&self.shared) { Ok(()) } else { self.flush() }
    }

    /// Cancels the runs of one state, then gives it this value. The state may be an ancestor's.
    ///
    /// # Panics
    /// If the state is not in the store.
    #[track_caller]
    pub fn replace<S: State>(&self, value: S) {
        let (state, value) = (StateId::new::<S>(), Box::new(value));
        let is_open = self.read_open().map(drop);
        unless_closed(is_open.and_then(|()| {
            self.try_change("replace", move |locked, asker| {
                let store = locked.graph.at(asker).holder(state.type_id).store;
                engine::replace(locked, vec![Replacement { store, state, value }], Cause::Replace)
            })
        }));
    }

    /// Adds a state that starts as its `Default`, unless it is there already.
    ///
    /// # Errors
    /// If it injects a service that was not provided, another state has its name, or the store
    /// is closed.
    #[track_caller]
    pub fn add_state<S: State + Default>(&self) -> Result<(), Error> {
        self.add_state_with(S::default)
    }

    /// Adds a state that starts as what `initial` returns, unless it is there already.
    ///
    /// # Errors
    /// As for [`add_state`](Self::add_state).
    #[track_caller]
    pub fn add_state_with<S: State>(
        &self,
        initial: impl FnMut() -> S + MaybeSend + 'static,
    ) -> Result<(), Error> {
        self.add_spec(spec(initial))
    }

    /// Cancels a state's runs, calls its `#[on_remove]` hooks and drops it. Subscriptions to it
    /// wait for it to come back. An ancestor's state is left alone.
    #[track_caller]
    pub fn remove_state<S: State>(&self) {
        self.change("remove_state", |locked, store| {
            engine::remove_state(locked, store, StateId::new::<S>())
        });
    }

    #[track_caller]
    pub(super) fn change(&self, name: &'static str, change: fn(&Locked, StoreId)) {
        let changed = self.try_change(name, move |locked, store| {
            change(locked, store);
            Ok(())
        });
        changed.or_raise();
    }

    /// Now or in line with queued actions, and only if the store still has its states by then.
    pub(crate) fn try_change(
        &self,
        name: &'static str,
        change: impl FnOnce(&Locked, StoreId) -> Result<(), Error> + 'static,
    ) -> Result<(), Error> {
        let store = self.id;
        engine::in_order(&self.shared, name, move |locked| {
            if locked.graph.is_open(store) { change(locked, store) } else { Ok(()) }
        })
    }

    pub(super) fn provide_service(&self, service: Service) -> Result<(), Error> {
        let locked = self.read_open()?;
        locked.graph.discard(locked.services.insert(self.id, service));
        Ok(())
    }

    fn add_spec(&self, mut spec: StateSpec) -> Result<(), Error> {
        if self.is_closed() {
            return Err(Error::closed());
        }
        let is_queued = engine::is_locked_here(&self.shared);
        let locked = self.read_open()?;
        if locked.graph.find_slot(self.id, spec.info.id.type_id).is_none() {
            engine::check_state(&locked, self.id, &spec)?;
        } else if !is_queued {
            // When the call is queued, an earlier one in the queue may yet remove the state.
            return Ok(());
        }
        drop(locked);
        let value = (spec.initial)();
        let store = self.id;
        engine::in_order(&self.shared, "add_state", move |locked| add(locked, store, spec, value))
    }
}

fn add(locked: &Locked, store: StoreId, spec: StateSpec, value: StateValue) -> Result<(), Error> {
    let shared = locked.shared();
    if locked.has_closed(store) || locked.graph.find_slot(store, spec.info.id.type_id).is_some() {
        locked.graph.discard((spec, value));
        return Ok(());
    }
    let (added, origin) =
        (StateAdded(spec.info.clone()), Origin::of_the_store(store, spec.location));
    engine::install(locked, store, spec, value)?;
    if locked.states.borrow()[store].is_built() {
        engine::dispatch_erased::<()>(&shared, AnyAction::new(added), &origin);
    }
    Ok(())
}

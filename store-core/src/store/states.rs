//! Adding, removing, resetting and replacing states.

use super::Store;
use crate::engine::{self, Locked, Origin, Service, StateSpec};
use crate::graph::StateValue;
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::lifecycle::StateAdded;
use crate::model::plugin::Cause;
use crate::model::state::StateId;
use crate::store::raise::OrRaise;
use crate::store::register::{State, spec};
use crate::store::signal::unless_closed;
use crate::support::platform::MaybeSend;

/// From a synchronous handler, or a `read` or `update` closure, each of these is queued like an
/// action. Anywhere else it has happened when it returns.
impl Store {
    /// Cancels every run, then puts every state back to its initial value, as one change. Caches
    /// and statuses are cleared; `#[on_init]` hooks do not run again.
    #[track_caller]
    pub fn reset(&self) {
        self.change("reset", engine::reset);
    }

    /// Signs out for good: [resets](Self::reset) the store, and has every plugin forget the user.
    /// Storage deletes the data of this store's states, present or not, and its copies of them.
    ///
    /// It returns once the data is gone, as [`flush`](Self::flush) does. Where it is queued, it
    /// returns at once, and a failure goes to the unhandled-error hook.
    ///
    /// # Errors
    /// If something could not be deleted, or the store is closed.
    pub fn erase(&self) -> Result<(), Error> {
        drop(engine::read_open(&self.shared)?);
        engine::in_order(&self.shared, "erase", |locked| {
            engine::reset(locked);
            engine::erase(locked);
            Ok(())
        })?;
        if engine::is_locked_here(&self.shared) { Ok(()) } else { self.flush() }
    }

    /// Cancels the runs of one state, then gives it this value.
    ///
    /// # Panics
    /// If the state is not in the store.
    #[track_caller]
    pub fn replace<S: State>(&self, value: S) {
        let values = vec![(StateId::new::<S>(), Box::new(value) as StateValue)];
        unless_closed(self.replace_states(values, Cause::Replace));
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
    /// wait for it to come back.
    #[track_caller]
    pub fn remove_state<S: State>(&self) {
        self.change("remove_state", |locked| engine::remove_state(locked, &StateId::new::<S>()));
    }

    /// Replaces several states as one change, or none if one of them is absent.
    pub(crate) fn replace_states(
        &self,
        values: Vec<(StateId, StateValue)>,
        cause: Cause,
    ) -> Result<(), Error> {
        drop(engine::read_open(&self.shared)?);
        engine::in_order(&self.shared, "replace", move |locked| {
            engine::replace(locked, values, cause)
        })
    }

    #[track_caller]
    pub(super) fn change(&self, name: &'static str, change: fn(&Locked)) {
        let changed = engine::in_order(&self.shared, name, move |locked| {
            change(locked);
            Ok(())
        });
        changed.or_raise();
    }

    pub(super) fn provide_service(&self, service: Service) -> Result<(), Error> {
        let locked = engine::read_open(&self.shared)?;
        locked.graph.discard(locked.services.insert(service));
        Ok(())
    }

    fn add_spec(&self, mut spec: StateSpec) -> Result<(), Error> {
        if self.is_closed() {
            return Err(Error::closed());
        }
        let is_queued = engine::is_locked_here(&self.shared);
        let locked = engine::read_open(&self.shared)?;
        if !locked.graph.slot_for(&spec.info.id).is_present() {
            engine::check_state(&locked, &spec)?;
        } else if !is_queued {
            // When the call is queued, an earlier one in the queue may yet remove the state.
            return Ok(());
        }
        drop(locked);
        let value = (spec.initial)();
        engine::in_order(&self.shared, "add_state", |locked| add(locked, spec, value))
    }
}

fn add(locked: &Locked, spec: StateSpec, value: StateValue) -> Result<(), Error> {
    let shared = locked.shared();
    if shared.is_closed() || locked.graph.slot_for(&spec.info.id).is_present() {
        locked.graph.discard((spec, value));
        return Ok(());
    }
    let (added, origin) = (StateAdded(spec.info.clone()), Origin::of_the_store(spec.location));
    engine::install(locked, spec, value)?;
    if locked.states.borrow().is_built() {
        engine::dispatch_erased::<()>(&shared, AnyAction::new(added), &origin);
    }
    Ok(())
}

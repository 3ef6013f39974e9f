//! Adding, removing, resetting and replacing states.

use std::sync::Arc;

use super::Store;
use crate::engine::{Cause, Core, Inner, StateSpec};
use crate::graph::StateValue;
use crate::model::error::Error;
use crate::model::lifecycle::StateAdded;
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
        self.core.in_order(|_, inner| inner.reset()).or_raise();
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
        self.core.in_order(|core, inner| inner.remove(core, &StateId::new::<S>())).or_raise();
    }

    /// Replaces several states as one change, or none if one of them is absent.
    pub(crate) fn replace_states(
        &self,
        values: Vec<(StateId, StateValue)>,
        cause: Cause,
    ) -> Result<(), Error> {
        // When the call is queued, an earlier one in the queue may yet add the state.
        let is_queued = self.core.is_locked_here();
        self.core.access(|inner| {
            let is_absent =
                |state: &&StateId| !is_queued && !inner.graph.slot_for(state).is_present();
            values
                .iter()
                .map(|(state, _)| state)
                .find(is_absent)
                .map_or(Ok(()), |s| Err(s.absent()))
        })?;
        self.core.in_order(move |_, inner| inner.replace(values, cause))
    }

    fn add_spec(&self, mut spec: StateSpec) -> Result<(), Error> {
        if self.core.is_closed() {
            return Err(Error::closed());
        }
        let is_queued = self.core.is_locked_here();
        let is_present = self.core.access(|inner| {
            let is_present = inner.graph.slot_for(&spec.info.id).is_present();
            if is_present { Ok(true) } else { inner.check(&spec).map(|()| false) }
        })?;
        // When the call is queued, an earlier one in the queue may yet remove the state.
        if is_present && !is_queued {
            return Ok(());
        }
        let value = (spec.initial)();
        if !is_queued {
            return self.core.access(|inner| add(&self.core, inner, spec, value));
        }
        self.core.in_order(|core, inner| {
            add(core, inner, spec, value).unwrap_or_else(|error| core.reporter.report(error));
        })
    }
}

fn add(core: &Arc<Core>, inner: &Inner, spec: StateSpec, value: StateValue) -> Result<(), Error> {
    if core.is_closed() || inner.graph.slot_for(&spec.info.id).is_present() {
        inner.discard((spec, value));
        return Ok(());
    }
    let (added, location) = (StateAdded(spec.info.clone()), spec.location);
    inner.install(core, spec, value)?;
    if inner.is_built() {
        core.dispatch(added, location);
    }
    Ok(())
}

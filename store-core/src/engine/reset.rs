//! Giving states new values from outside: resetting, erasing and replacing.

use super::finish::cancel_runs;
use super::guard::{lock_in_job, queue};
use super::shared::{Locked, TooLate};
use super::states::{cancel_states, concerns, with_entry};
use super::status;
use crate::graph::{Slot, StateValue};
use crate::model::error::{CancelReason, Error};
use crate::model::fields::Fields;
use crate::model::plugin::Cause;
use crate::model::state::StateId;
use crate::model::store_id::StoreId;

/// A new value for a state of one store.
pub(crate) struct Replacement {
    pub(crate) store: StoreId,
    pub(crate) state: StateId,
    pub(crate) value: StateValue,
}

/// Resets a store and its descendants.
pub(crate) fn reset(locked: &Locked, top: StoreId) {
    let stores = locked.downward(top);
    #[cfg(feature = "query")]
    if let Some(queries) = locked.queries.get() {
        queries.reset(locked, &stores);
    }
    cancel_all(locked, top, &stores);
    #[cfg(feature = "serde")]
    if let Some(data) = locked.unclaimed_data.get() {
        data.forget(locked, top);
    }
    for store in stores {
        let slots = locked.states.borrow()[store].slots();
        slots.into_iter().for_each(|slot| reset_state(locked, locked.graph.slot(slot)));
    }
}

/// Resets for good. `is_followed` if another tab or process has done so first.
pub(crate) fn erase(locked: &Locked, top: StoreId, is_followed: bool) {
    reset(locked, top);
    let below = locked.downward(top).split_off(1);
    for &store in &below {
        let plugins = locked.plugins.borrow();
        let own = plugins.of(store).filter(|plugin| !plugin.is_inherited);
        locked.tell(own, |hooks| hooks.on_erase(is_followed));
    }
    if let Some(tree) = locked.tree.get() {
        // One that this thread is yet to build comes after the erasure.
        let is_meant = |&store: &StoreId| {
            let tree = tree.data().borrow();
            tree.branch(store).is_some_and(|it| it.name.is_some()) && !tree.is_built_here(store)
        };
        below.into_iter().filter(is_meant).for_each(|store| tree.close(locked, store, true));
    }
    // Last, since even the names of those children may be the user's.
    locked.tell(locked.plugins.borrow().of(top), |hooks| hooks.on_erase(is_followed));
}

/// Cancels the runs of all these states, then gives them their values as one change. If one of
/// them is absent, it does nothing.
pub(crate) fn replace(
    locked: &Locked,
    values: Vec<Replacement>,
    cause: Cause,
) -> Result<(), Error> {
    let slots = values.iter().map(|it| locked.graph.own_slot(it.store, it.state));
    let slots = match slots.collect::<Result<Vec<_>, _>>() {
        Ok(slots) => slots,
        Err(absent) => {
            locked.graph.discard(values);
            return Err(absent);
        }
    };
    cancel_states(locked, &slots);
    for (slot, it) in slots.into_iter().zip(values) {
        put(locked, slot, it.value, cause);
        restart_background(locked, slot);
    }
    Ok(())
}

/// Gives a state a value, after its runs have been canceled.
pub(crate) fn put(locked: &Locked, slot: &Slot, value: StateValue, cause: Cause) {
    let scope = locked.scope(slot, cause);
    scope.tell_of_overwriting();
    match locked.graph.put_state(slot, value) {
        Ok(old) => locked.graph.discard(old),
        Err(error) => return locked.reporter.report(error),
    }
    scope.tell_of_write(Fields::ALL);
}

/// In a job, since the store may close in this same change.
pub(crate) fn restart_background(locked: &Locked, slot: &Slot) {
    let Some(start) = with_entry(locked, slot, |entry| entry.start_background.clone()).flatten()
    else {
        return;
    };
    let (shared, store, state) = (locked.shared(), slot.store(), slot.state.type_id);
    queue(locked, move || {
        let locked = lock_in_job(&shared);
        if !locked.has_closed(store) && locked.graph.find_slot(store, state).is_some() {
            start(locked.graph.at(store));
        }
    });
}

fn reset_state(locked: &Locked, slot: &Slot) {
    let Some(mut initial) = with_entry(locked, slot, |entry| entry.initial.take()).flatten() else {
        return;
    };
    let culprit = format_args!("the initial value of `{}`", slot.state);
    let value = locked.reporter.contain(&culprit, &mut initial);
    with_entry(locked, slot, |entry| entry.initial = Some(initial));
    if let Some(value) = value {
        put(locked, slot, value, Cause::Reset);
    }
    restart_background(locked, slot);
}

/// Cancels every run of these stores, and forgets what earlier runs have left.
fn cancel_all(locked: &Locked, top: StoreId, stores: &[StoreId]) {
    let runs = match locked.tree_for(top) {
        Some(tree) => tree.data().borrow().runs_in(stores.iter().copied()),
        None => locked.lifecycle.borrow().runs_where(&|_| true),
    };
    let is_too_late: TooLate = if top.is_root() {
        // After a sign-out, not even a log is to hear of it.
        Box::new(|_, _, _| true)
    } else {
        let slots = stores.iter().flat_map(|&store| locked.states.borrow()[store].slots());
        concerns(&slots.map(|slot| locked.graph.slot(slot)).collect::<Vec<_>>())
    };
    locked.is_too_late.replace(Some(is_too_late));
    cancel_runs(locked, runs, &CancelReason::StateReset);
    locked.is_too_late.replace(None);
    for &store in stores {
        let (slots, actions) =
            (locked.states.borrow()[store].slots(), locked.status.borrow().actions(store));
        slots
            .into_iter()
            .for_each(|slot| locked.graph.discard(locked.methods.borrow_mut().forget(slot)));
        actions.into_iter().for_each(|action| status::forget(locked, (store, action)));
    }
}

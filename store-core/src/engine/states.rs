//! Adding and removing states, with their handlers and hooks.

use std::panic::Location;
use std::sync::Arc;

use super::dispatch::{Origin, dispatch_erased};
use super::finish::{after_late_polls, cancel_runs};
use super::guard::lock_in_job;
use super::parts::registry::Body;
use super::parts::services::Need;
use super::parts::states::{Hook, Initial, Starter, StateEntry};

use super::shared::TooLate;
use super::shared::{HandlerSpec, Locked, Shared};
use super::status;
use crate::graph::{Name, Observer, Slot, SlotId, StateValue, Value, tracker};
use crate::model::action::AnyAction;
use crate::model::error::{CancelReason, Error};

use crate::model::plugin::Cause;
use crate::model::state::{StateId, StateInfo};
use crate::model::store_id::StoreId;
use crate::support::defer;
use crate::support::maps::FastSet;
use crate::support::type_map::TypeMap;

type StartHook = Box<dyn FnOnce(&Locked, SlotId) + Send>;

/// What a `#[state]` block declares.
#[derive(Default)]
pub(crate) struct Registration {
    pub(crate) handlers: Vec<HandlerSpec>,
    pub(crate) needs: Vec<Need>,
    /// The action that its `#[on_init]` hooks handle, if it has any.
    pub(crate) init: Option<AnyAction>,
    pub(crate) start_background: Option<Starter>,
    /// Each queues the start of one `#[on_change]` hook.
    pub(crate) on_change: Vec<StartHook>,
    pub(crate) on_remove: Vec<Hook>,
}

/// A state on its way into a store.
pub(crate) struct StateSpec {
    pub(crate) info: StateInfo,
    pub(crate) initial: Initial,
    pub(crate) registration: Registration,
    pub(crate) location: &'static Location<'static>,
}

/// A handler that was added to a state while that ran.
#[derive(Clone, Copy)]
pub(crate) struct HandlerId(SlotId, u64);

/// Calls an `#[on_change]` hook, as an effect that depends on the whole state.
struct ChangeHook(Arc<Shared>, StoreId, SlotId, Hook);

impl Observer for ChangeHook {
    fn name(&self) -> Name {
        Name::Builtin("an `#[on_change]` hook")
    }

    fn call(&mut self, _: Option<Value>) {
        let locked = lock_in_job(&self.0);
        let slot = locked.graph.slot(self.2);
        if slot.is_present() && slot.store() == self.1 {
            locked.graph.depend_on(slot);
            let _untracked = tracker::suspend();
            self.3.run(&locked.scope(slot, Cause::Hook));
        }
    }
}

/// Why the state cannot be added, if it cannot.
pub(crate) fn check_state(locked: &Locked, store: StoreId, spec: &StateSpec) -> Result<(), Error> {
    let states = &locked.states.borrow()[store];
    states.check_name(&spec.info)?;
    if !states.is_built() {
        return Ok(());
    }
    locked.services.check(locked.graph.at(store), &spec.registration.needs)
}

/// Puts the state in, lets plugins load its data, and queues its hooks.
pub(crate) fn install(
    locked: &Locked,
    store: StoreId,
    spec: StateSpec,
    value: StateValue,
) -> Result<(), Error> {
    check_state(locked, store, &spec)?;
    let StateSpec { info, initial, registration, location } = spec;
    let Registration { mut handlers, needs, init, start_background, on_change, on_remove } =
        registration;
    let slot = locked.graph.slot_for(store, info.id);
    locked.graph.discard(locked.graph.put_state(slot, value)?);
    let slot = slot.id;
    handlers.iter().for_each(|handler| note_needed_code(locked, handler));
    let number = locked.registry.borrow_mut().add_instance(info.id.type_id, &mut handlers);

    let entry = StateEntry {
        info: info.clone(),
        slot,
        number,
        initial: Some(initial),
        on_remove,

        start_background: start_background.clone(),
        observers: Vec::new(),
    };
    locked.states.borrow_mut()[store].add(entry, needs);
    locked.status.borrow_mut().revise();
    if let Some(tell) = locked.optional.tell_of_added_state.get() {
        tell(locked, store, &info);
    }
    if let Some(tree) = locked.tree_for(store) {
        tree.state_added(locked, slot, number);
    }
    on_change.into_iter().for_each(|start| start(locked, slot));
    if let Some(init) = init {
        dispatch_erased::<()>(&locked.shared(), init, &Origin::of_the_store(store, location));
    }
    if let Some(start) = start_background {
        start(locked.graph.at(store));
    }
    Ok(())
}

/// Adds a handler to the nearest instance of its state, if there is one.
pub(crate) fn add_handler(locked: &Locked, store: StoreId, spec: HandlerSpec) -> Option<HandlerId> {
    let slot = locked.graph.ask(store).map(|asker| asker.slot(spec.state));
    let Some(slot) = slot.ok().filter(|slot| slot.is_present()) else {
        locked.graph.discard(spec);
        return None;
    };
    note_needed_code(locked, &spec);
    Some(HandlerId(slot.id, locked.registry.borrow_mut().add(spec, slot.id)))
}

/// Its runs go on.
pub(crate) fn remove_handler(locked: &Locked, HandlerId(slot, number): HandlerId) {
    let state = locked.graph.slot(slot).state.type_id;
    let Some(handler) = locked.registry.borrow_mut().remove(state, number) else { return };
    let policy = locked.methods.borrow_mut().retire(handler.method_of(slot));
    locked.graph.discard((handler, policy));
}

pub(crate) fn remove_state(locked: &Locked, store: StoreId, state: StateId) {
    let Some(slot) = locked.graph.find_slot(store, state.type_id) else { return };
    let Some(info) = with_entry(locked, slot, |entry| entry.info.clone()) else { return };
    cancel_states(locked, &[slot]);
    run_remove_hooks(locked, slot.id);
    locked.tell(locked.plugins.borrow().of(store), |hooks| hooks.on_state_removed(&info));
    uninstall(locked, slot.id);
    if let Err(error) = locked.graph.withdraw_state(slot) {
        locked.reporter.report(error);
    }
    let slot = slot.id;
    after_late_polls(
        locked,
        Box::new(move |locked| locked.graph.discard(locked.graph.slot(slot).take_lingering())),
    );
}

/// Takes out all of a state but its value. Its runs have ended.
pub(super) fn uninstall(locked: &Locked, slot: SlotId) {
    let store = locked.graph.slot(slot).store();
    let Some(entry) = locked.states.borrow_mut()[store].remove(slot) else { return };
    if let Some(tree) = locked.tree_for(store) {
        tree.state_removed(locked, slot, entry.number);
    }
    locked.status.borrow_mut().revise();
    entry.observers.iter().for_each(|&node| locked.graph.release(node));
    let handlers = locked.registry.borrow_mut().remove_instance(entry.info.id.type_id, slot);
    let (methods, watchers) =
        (locked.methods.borrow_mut().remove(slot), locked.plugins.borrow_mut().unwatch(slot));
    locked.graph.discard((handlers, methods, watchers, entry));
}

pub(super) fn run_remove_hooks(locked: &Locked, slot: SlotId) {
    let slot = locked.graph.slot(slot);
    let mut hooks = with_entry(locked, slot, |entry| std::mem::take(&mut entry.on_remove));
    for hook in hooks.iter_mut().flatten() {
        hook.run(&locked.scope(slot, Cause::Hook));
    }
    locked.graph.discard(hooks);
}

/// Cancels the runs of states that are about to lose their values, and forgets what earlier runs
/// have left. An action that a plugin delays belongs to none.
pub(crate) fn cancel_states(locked: &Locked, slots: &[&Slot]) {
    locked.is_too_late.replace(Some(concerns(slots)));
    slots.iter().for_each(|slot| cancel_state(locked, slot));
    locked.is_too_late.replace(None);
}

/// Whether an action has a handler in one of these states.
pub(super) fn concerns(slots: &[&Slot]) -> TooLate {
    let mut holders = TypeMap::<FastSet<StoreId>>::default();
    for slot in slots {
        holders.get_or_insert_with(slot.state.type_id, FastSet::default).insert(slot.store());
    }
    Box::new(move |locked, asker, action| {
        let (registry, _untracked) = (locked.registry.borrow(), tracker::suspend());
        let Some(route) = registry.route(action.action_type()) else { return false };
        route.handlers().any(|handler| {
            let state = handler.spec.state.type_id;
            holders.get(state).is_some_and(|stores| {
                !handler.spec.declares
                    || stores.contains(&locked.graph.at(asker).holder(state).store)
            })
        })
    })
}

fn cancel_state(locked: &Locked, slot: &Slot) {
    let runs = locked.methods.borrow_mut().runs_of_state(slot.id).collect();
    cancel_runs(locked, runs, &CancelReason::StateReset);
    locked.graph.discard(locked.methods.borrow_mut().forget(slot.id));
    for handler in locked.registry.borrow().handlers_of(slot.state.type_id) {
        if handler.spec.declares {
            status::forget(locked, (slot.store(), handler.spec.action));
        }
    }
}

pub(super) fn with_entry<R>(
    locked: &Locked,
    slot: &Slot,
    access: impl FnOnce(&mut StateEntry) -> R,
) -> Option<R> {
    locked.states.borrow_mut()[slot.store()].get(slot.id).map(access)
}

fn note_needed_code(locked: &Locked, handler: &HandlerSpec) {
    if let Body::Async(body) = &handler.body {
        locked
            .optional
            .check_for_deadlock
            .update(|known| known.or(body.options.check_for_deadlock));
    }
}

/// The hook is also called once at the start, to see the value that later ones follow.
pub(crate) fn on_change(hook: Hook) -> StartHook {
    Box::new(move |locked, slot| {
        let (shared, store) = (locked.shared(), locked.graph.slot(slot).store());
        let instance = with_entry(locked, locked.graph.slot(slot), |entry| entry.number);
        defer::push(move || {
            let locked = lock_in_job(&shared);
            let mut states = locked.states.borrow_mut();
            let entry = states[store].get(slot).filter(|entry| Some(entry.number) == instance);
            let Some(entry) = entry else { return };
            let node = locked.graph.add_observer(
                None,
                Box::new(ChangeHook(shared.clone(), store, slot, hook)),
                None,
            );
            locked.graph.queue_first_call(node);
            entry.observers.push(node);
        });
    })
}

//! Adding, resetting, replacing and removing states, with their handlers and hooks.

use std::panic::Location;
use std::sync::Arc;

use super::dispatch::{Origin, dispatch_erased};
use super::finish::{after_late_polls, cancel_runs};
use super::guard::lock_in_job;
use super::parts::methods::MethodId;
use super::parts::registry::{Body, HandlerId};
use super::parts::services::Need;
use super::parts::states::{Hook, Initial, StateEntry};
use super::plugins::tell_of_added_state;
use super::shared::{Handler, HandlerSpec, Locked, Shared};
use super::status;
use crate::graph::{Name, Observer, SlotId, StateValue, Value, tracker};
use crate::model::action::AnyAction;
use crate::model::error::{CancelReason, Error};
use crate::model::fields::Fields;
use crate::model::plugin::Cause;
use crate::model::state::{StateId, StateInfo};
use crate::support::defer;

/// What a `#[state]` block declares.
#[derive(Default)]
pub(crate) struct Registration {
    pub(crate) handlers: Vec<HandlerSpec>,
    pub(crate) needs: Vec<Need>,
    /// The action that its `#[on_init]` hooks handle, if it has any.
    pub(crate) init: Option<AnyAction>,
    /// Each is also called once at the start, to see the value that later ones follow.
    pub(crate) on_change: Vec<Hook>,
    pub(crate) on_remove: Vec<Hook>,
}

/// A state on its way into a store.
pub(crate) struct StateSpec {
    pub(crate) info: StateInfo,
    pub(crate) initial: Initial,
    pub(crate) registration: Registration,
    pub(crate) location: &'static Location<'static>,
}

/// Calls an `#[on_change]` hook, as an effect that depends on the whole state.
struct ChangeHook(Arc<Shared>, SlotId, Hook);

impl Observer for ChangeHook {
    fn name(&self) -> Name {
        Name::Builtin("an `#[on_change]` hook")
    }

    fn call(&mut self, _: Option<Value>) {
        let locked = lock_in_job(&self.0);
        let slot = locked.graph.slot(self.1);
        if slot.is_present() {
            locked.graph.depend_on(slot);
            let _untracked = tracker::suspend();
            self.2.run(&locked.scope(slot, Cause::Hook));
        }
    }
}

/// Why the state cannot be added, if it cannot.
pub(crate) fn check_state(locked: &Locked, spec: &StateSpec) -> Result<(), Error> {
    let states = locked.states.borrow();
    states.check_name(&spec.info)?;
    if states.is_built() { locked.services.check(&spec.registration.needs) } else { Ok(()) }
}

/// Puts the state in, lets plugins load its data, and queues its hooks.
pub(crate) fn install(locked: &Locked, spec: StateSpec, value: StateValue) -> Result<(), Error> {
    check_state(locked, &spec)?;
    let StateSpec { info, initial, registration, location } = spec;
    let Registration { handlers, needs, init, on_change, on_remove } = registration;
    let slot = locked.graph.slot_for(&info.id);
    locked.graph.discard(locked.graph.put_state(slot, value)?);
    let slot = slot.id;
    let mut previous: Option<(&str, MethodId)> = None;
    for spec in handlers {
        // The types that one method serves are registered one after another.
        let same = previous.filter(|&(name, _)| name == spec.name).map(|(_, method)| method);
        let method = same.unwrap_or_else(|| locked.methods.borrow_mut().add(slot));
        previous = Some((spec.name, method));
        register(locked, Handler { spec, method });
    }
    let (hooks, unobserved, observers) = (on_change.len(), on_change.into_iter(), Vec::new());
    let entry = StateEntry {
        info: info.clone(),
        slot,
        initial: Some(initial),
        on_remove,
        unobserved,
        observers,
    };
    locked.states.borrow_mut().add(entry, needs);
    tell_of_added_state(locked, &info);

    let shared = locked.shared();
    for _ in 0..hooks {
        let shared = shared.clone();
        defer::push(move || observe_next_hook(&lock_in_job(&shared), slot));
    }
    if let Some(init) = init {
        dispatch_erased::<()>(&shared, init, &Origin::of_the_store(location));
    }
    Ok(())
}

/// Adds a handler to a state, if that is there.
pub(crate) fn add_handler(locked: &Locked, spec: HandlerSpec) -> Option<HandlerId> {
    let slot = locked.graph.slot_for(&spec.state);
    if !slot.is_present() {
        locked.graph.discard(spec);
        return None;
    }
    let method = locked.methods.borrow_mut().add(slot.id);
    Some(register(locked, Handler { spec, method }))
}

/// Its runs go on.
pub(crate) fn remove_handler(locked: &Locked, id: HandlerId) {
    let Some(handler) = locked.registry.borrow_mut().remove(id) else { return };
    let policy = locked.methods.borrow_mut().retire(handler.method);
    locked.graph.discard((handler, policy));
}

pub(crate) fn reset(locked: &Locked) {
    cancel_all(locked);
    let slots = locked.states.borrow().slots();
    for slot in slots {
        let initial = locked.states.borrow_mut().get(slot).and_then(|entry| entry.initial.take());
        let (Some(mut initial), state) = (initial, locked.graph.slot(slot).state) else { continue };
        let value =
            locked.reporter.contain(&format_args!("the initial value of `{state}`"), &mut initial);
        if let Some(entry) = locked.states.borrow_mut().get(slot) {
            entry.initial = Some(initial);
        }
        if let Some(value) = value {
            put(locked, slot, value, Cause::Reset);
        }
    }
}

/// Cancels the runs of all these states, then gives them their values as one change. If one of
/// them is absent, it does nothing.
pub(crate) fn replace(
    locked: &Locked,
    values: Vec<(StateId, StateValue)>,
    cause: Cause,
) -> Result<(), Error> {
    let slot = |state: &StateId| locked.graph.slot_for(state);
    if let Some(&(absent, _)) = values.iter().find(|(state, _)| !slot(state).is_present()) {
        locked.graph.discard(values);
        return if locked.graph.ensure_open().is_ok() { Err(absent.absent()) } else { Ok(()) };
    }
    values.iter().for_each(|(state, _)| cancel_state(locked, slot(state).id));
    values.into_iter().for_each(|(state, value)| put(locked, slot(&state).id, value, cause));
    Ok(())
}

pub(crate) fn remove_state(locked: &Locked, state: &StateId) {
    let slot = locked.graph.slot_for(state).id;
    let Some(info) = locked.states.borrow_mut().get(slot).map(|entry| entry.info.clone()) else {
        return;
    };
    cancel_state(locked, slot);
    run_remove_hooks(locked, slot);
    locked.tell(locked.plugins.borrow().iter(), |hooks| hooks.on_state_removed(&info));
    uninstall(locked, slot);
    if let Err(error) = locked.graph.withdraw_state(locked.graph.slot(slot)) {
        locked.reporter.report(error);
    }
    after_late_polls(
        locked,
        Box::new(move |locked| locked.graph.discard(locked.graph.slot(slot).take_lingering())),
    );
}

/// Takes out all of a state but its value.
pub(super) fn uninstall(locked: &Locked, slot: SlotId) {
    locked.plugins.borrow_mut().unwatch(slot);
    let handlers: Vec<_> = locked.registry.borrow().handlers_of(slot).map(|(id, _)| id).collect();
    handlers.into_iter().for_each(|id| remove_handler(locked, id));
    let entry = locked.states.borrow_mut().remove(slot);
    entry.iter().flat_map(|entry| &entry.observers).for_each(|&node| locked.graph.release(node));
    locked.graph.discard(entry);
}

pub(super) fn run_remove_hooks(locked: &Locked, slot: SlotId) {
    let mut hooks =
        locked.states.borrow_mut().get(slot).map(|entry| std::mem::take(&mut entry.on_remove));
    for hook in hooks.iter_mut().flatten() {
        hook.run(&locked.scope(locked.graph.slot(slot), Cause::Hook));
    }
    locked.graph.discard(hooks);
}

/// Cancels every run, and forgets what earlier runs have left.
fn cancel_all(locked: &Locked) {
    let runs = locked.lifecycle.borrow().runs_where(&|_| true);
    cancel_runs(locked, runs, &CancelReason::StateReset);
    let (slots, actions) = (locked.states.borrow().slots(), locked.status.borrow().actions());
    slots
        .into_iter()
        .for_each(|slot| locked.graph.discard(locked.methods.borrow_mut().forget(slot)));
    actions.into_iter().for_each(|action| status::forget(locked, action));
}

/// The same for one state. An action that a plugin delays belongs to none.
pub(crate) fn cancel_state(locked: &Locked, slot: SlotId) {
    let runs = locked.methods.borrow_mut().runs_of_state(slot).collect();
    cancel_runs(locked, runs, &CancelReason::StateReset);
    locked.graph.discard(locked.methods.borrow_mut().forget(slot));
    for (_, handler) in locked.registry.borrow().handlers_of(slot) {
        if handler.spec.declares {
            status::forget(locked, handler.spec.action);
        }
    }
}

fn register(locked: &Locked, handler: Handler) -> HandlerId {
    let HandlerSpec { action, declares, options, body, .. } = &handler.spec;
    if let Some(key) = options.key.as_ref().filter(|_| *declares) {
        locked.status.borrow_mut().count_by_key(*action, key.new_status);
    }
    if let Body::Async(body) = body {
        locked
            .optional
            .check_for_deadlock
            .update(|known| known.or(body.options.check_for_deadlock));
    }
    locked.registry.borrow_mut().add(handler)
}

fn put(locked: &Locked, slot: SlotId, value: StateValue, cause: Cause) {
    let scope = locked.scope(locked.graph.slot(slot), cause);
    scope.tell_of_overwriting();
    match locked.graph.put_state(scope.slot, value) {
        Ok(old) => locked.graph.discard(old),
        Err(error) => return locked.reporter.report(error),
    }
    scope.tell_of_write(Fields::ALL);
}

fn observe_next_hook(locked: &Locked, slot: SlotId) {
    let mut states = locked.states.borrow_mut();
    let Some(entry) = states.get(slot) else { return };
    let Some(hook) = entry.unobserved.next() else { return };
    let node =
        locked.graph.add_observer(None, Box::new(ChangeHook(locked.shared(), slot, hook)), None);
    locked.graph.queue_first_call(node);
    entry.observers.push(node);
}

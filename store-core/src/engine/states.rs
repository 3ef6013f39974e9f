//! Adding, resetting, replacing and removing states, with their hooks.

use std::panic::Location;
use std::sync::Arc;

use super::core::{Core, Inner};
use super::handler::{Failure, Handler, Installed, Site};
use super::hooks::Cause;
use super::launch::Origin;
use super::services::Need;
use crate::graph::{Name, NodeId, Observer, SlotId, StateValue, Value, tracker};
use crate::model::action::AnyAction;
use crate::model::error::{CancelReason, Error, ErrorKind, contain};
use crate::model::fields::Fields;
use crate::model::state::{StateId, StateInfo};
use crate::support::turn;

type HookFn = Box<dyn FnMut(&Site<'_>) -> Result<(), Failure> + Send>;

/// An `#[on_change]` or `#[on_remove]` method.
pub(crate) struct Hook {
    pub(crate) name: &'static str,
    pub(crate) call: HookFn,
}

impl Hook {
    fn run(&mut self, inner: &Inner, slot: SlotId) {
        let site = Site { inner, slot: inner.graph.slot(slot), cause: Cause::Hook };
        let (state, name) = (site.slot.state, self.name);
        let result = contain(&format_args!("hook `{state}::{name}`"), || (self.call)(&site));
        let error = result.map_or_else(Some, |result| result.err().map(|failure| failure.error));
        if let Some(error) = error.filter(|error| !error.is_canceled() && !error.is_handled()) {
            inner.reporter.report(error);
        }
    }
}

/// What a `#[state]` block declares.
#[derive(Default)]
pub(crate) struct Registration {
    pub(crate) handlers: Vec<Handler>,
    pub(crate) needs: Vec<Need>,
    /// The action that its `#[on_init]` hooks handle, if it has any.
    pub(crate) init: Option<AnyAction>,
    /// Each is also called once at the start, to see the value that later ones follow.
    pub(crate) on_change: Vec<Hook>,
    pub(crate) on_remove: Vec<Hook>,
}

pub(crate) type Initial = Box<dyn FnMut() -> StateValue + Send>;

/// A state on its way into a store.
pub(crate) struct StateSpec {
    pub(crate) info: StateInfo,
    pub(crate) initial: Initial,
    pub(crate) registration: Registration,
    pub(crate) location: &'static Location<'static>,
}

pub(super) struct StateEntry {
    info: StateInfo,
    slot: SlotId,
    initial: Option<Initial>,
    on_remove: Vec<Hook>,
    /// The `#[on_change]` hooks that are not watchers yet.
    unwatched: std::vec::IntoIter<Hook>,
    watchers: Vec<NodeId>,
}

/// Calls an `#[on_change]` hook, as an effect that depends on the whole state.
struct Watcher(Arc<Core>, SlotId, Hook);

impl Observer for Watcher {
    fn name(&self) -> Name {
        Name::Builtin("an `#[on_change]` hook")
    }

    fn call(&mut self, _: Option<Value>) {
        let Self(core, slot, hook) = self;
        core.with_free_hands(|inner| {
            if inner.graph.slot(*slot).is_present() {
                inner.graph.depend_on(inner.graph.slot(*slot));
                let _untracked = tracker::suspend();
                hook.run(inner, *slot);
            }
        });
    }
}

impl Inner {
    pub(crate) fn state_infos(&self) -> Vec<StateInfo> {
        self.states.borrow().iter().map(|entry| entry.info.clone()).collect()
    }

    pub(super) fn state_info(&self, slot: SlotId) -> Option<StateInfo> {
        self.with_entry(slot, |entry| entry.info.clone())
    }

    /// Why the state cannot be added, if it cannot.
    pub(crate) fn check(&self, spec: &StateSpec) -> Result<(), Error> {
        self.check_name(&spec.info)?;
        match self.is_built() {
            true => self.services.check(&spec.registration.needs),
            false => Ok(()),
        }
    }

    pub(crate) fn is_built(&self) -> bool {
        self.unchecked_needs.borrow().is_none()
    }

    pub(crate) fn finish_building(&self) -> Result<(), Error> {
        self.services.check(&self.unchecked_needs.take().unwrap_or_default())
    }

    fn check_name(&self, new: &StateInfo) -> Result<(), Error> {
        let states = self.states.borrow();
        let Some(old) = states.iter().find(|old| old.info.name() == new.name()) else {
            return Ok(());
        };
        let message = if old.info.id.type_id == new.id.type_id {
            format!("state `{}` (\"{}\") was added twice: add it once", new.id, new.name())
        } else {
            format!(
                "states `{}` and `{}` are both named \"{}\": give one `#[state(name = \"..\")]`",
                (old.info.id.type_name)(),
                (new.id.type_name)(),
                new.name()
            )
        };
        Err(Error::store(ErrorKind::DuplicateName, message))
    }

    /// Puts the state in, lets plugins load its data, and queues its hooks.
    pub(crate) fn install(
        &self,
        core: &Arc<Core>,
        spec: StateSpec,
        value: StateValue,
    ) -> Result<(), Error> {
        self.check(&spec)?;
        let StateSpec { info, initial, registration, location } = spec;
        let Registration { handlers, needs, init, on_change, on_remove } = registration;
        if let Some(unchecked) = &mut *self.unchecked_needs.borrow_mut() {
            unchecked.extend(needs);
        }
        let slot = self.graph.slot_for(&info.id);
        self.discard(self.graph.put_state(slot, value)?);
        let slot = slot.id;
        self.add_handlers(slot, handlers);
        let (initial, watchers) = (Some(initial), Vec::new());
        let (hooks, unwatched) = (on_change.len(), on_change.into_iter());
        let entry =
            StateEntry { info: info.clone(), slot, initial, on_remove, unwatched, watchers };
        self.states.borrow_mut().push(entry);
        self.tell_plugins(|hooks| hooks.on_state_added(&info));

        for _ in 0..hooks {
            let core = core.clone();
            turn::defer(move || core.with_free_hands(|inner| inner.watch(&core, slot)));
        }
        if let Some(init) = init {
            core.launch::<()>(init, &Origin::here(core, location));
        }
        Ok(())
    }

    /// Adds a handler to a state that is there.
    pub(crate) fn attach(&self, handler: Handler) -> Option<Arc<Installed>> {
        let slot = self.graph.slot_for(&handler.state);
        slot.is_present().then(|| self.add_handlers(slot.id, vec![handler]).pop())?
    }

    pub(crate) fn reset(&self) {
        self.quiesce(None);
        let slots: Vec<_> = self.states.borrow().iter().map(|entry| entry.slot).collect();
        for slot in slots {
            // Taken out, since it may come back to the store.
            let Some(mut initial) = self.with_entry(slot, |e| e.initial.take()).flatten() else {
                continue;
            };
            let state = self.graph.slot(slot).state;
            let value = self
                .reporter
                .contain(&format_args!("the initial value of `{state}`"), &mut initial);
            self.with_entry(slot, |entry| entry.initial = Some(initial));
            value.into_iter().for_each(|value| self.put(slot, value, Cause::Reset));
        }
    }

    /// Cancels the runs of all these states, then gives them their values as one change.
    pub(crate) fn replace(&self, values: Vec<(StateId, StateValue)>, cause: Cause) {
        let slot = |state: &StateId| self.graph.slot_for(state);
        values.iter().for_each(|(state, _)| self.quiesce(Some(slot(state).id)));
        for (state, value) in values {
            if slot(&state).is_present() {
                self.put(slot(&state).id, value, cause);
            } else {
                self.discard(value);
                if self.graph.ensure_open().is_ok() {
                    self.reporter.report(state.absent());
                }
            }
        }
    }

    pub(crate) fn remove(&self, core: &Arc<Core>, state: &StateId) {
        let slot = self.graph.slot_for(state).id;
        let Some(info) = self.state_info(slot) else { return };
        self.quiesce(Some(slot));
        self.run_remove_hooks(slot);
        self.tell_plugins(|hooks| hooks.on_state_removed(&info));
        self.remove_handlers(&|handler| handler.slot == slot);
        let entries: Vec<_> = self.states.borrow_mut().extract_if(.., |e| e.slot == slot).collect();
        entries.iter().flat_map(|entry| &entry.watchers).for_each(|&node| self.graph.release(node));
        self.discard(entries);
        if let Err(error) = self.graph.withdraw_state(self.graph.slot(slot)) {
            self.reporter.report(error);
        }
        let core = core.clone();
        self.after_late_polls(move || {
            core.with_free_hands(|inner| inner.discard(inner.graph.slot(slot).take_lingering()));
        });
    }

    pub(super) fn drop_remove_hooks(&self) {
        self.states.borrow_mut().iter_mut().for_each(|entry| entry.on_remove.clear());
    }

    /// The state added last goes first.
    pub(super) fn run_all_remove_hooks(&self) {
        let slots: Vec<_> = self.states.borrow().iter().rev().map(|entry| entry.slot).collect();
        slots.into_iter().for_each(|slot| self.run_remove_hooks(slot));
    }

    fn run_remove_hooks(&self, slot: SlotId) {
        let mut hooks = self.with_entry(slot, |entry| std::mem::take(&mut entry.on_remove));
        hooks.iter_mut().flatten().for_each(|hook| hook.run(self, slot));
        self.discard(hooks);
    }

    /// Cancels the runs of one state, or of all, and forgets what earlier runs left.
    fn quiesce(&self, slot: Option<SlotId>) {
        let is_meant = |handler: &Installed| slot.is_none_or(|slot| slot == handler.slot);
        // A run without a handler is an action that a plugin delays, and belongs to no one state.
        self.cancel_runs(CancelReason::StateReset, &|h| h.map_or(slot.is_none(), is_meant));
        self.forget_runs(slot);
        self.forget_statuses(slot);
    }

    fn put(&self, slot: SlotId, value: StateValue, cause: Cause) {
        let slot = self.graph.slot(slot);
        self.note_overwriting(slot, cause);
        match self.graph.put_state(slot, value) {
            Ok(old) => self.discard(old),
            Err(error) => return self.reporter.report(error),
        }
        self.note_write(slot, &cause, Fields::ALL);
    }

    fn watch(&self, core: &Arc<Core>, slot: SlotId) {
        self.with_entry(slot, |entry| {
            let Some(hook) = entry.unwatched.next() else { return };
            let watcher = Box::new(Watcher(core.clone(), slot, hook));
            entry.watchers.push(self.add_observer(None, watcher, false));
        });
    }

    fn with_entry<R>(&self, slot: SlotId, access: impl FnOnce(&mut StateEntry) -> R) -> Option<R> {
        self.states.borrow_mut().iter_mut().find(|entry| entry.slot == slot).map(access)
    }
}

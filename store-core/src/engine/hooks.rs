//! The points at which plugins are asked and told.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::core::{Core, Inner};
use super::event::ActionEvent;
use super::handler::Site;
use super::intercept::intercept;
use super::start::Interception;
use crate::graph::{Graph, Slot, tracker};
use crate::model::action::{Action, ActionId, AnyAction};
use crate::model::error::{Error, contain};
use crate::model::fields::Fields;
use crate::model::state::{StateInfo, without_paths};
use crate::support::platform::{BoxFuture, MaybeSend, boxed};

/// What a plugin decides about an action, before its handlers.
pub struct Verdict(pub(super) Ruling);

pub(super) enum Ruling {
    Pass,
    Refuse(Error),
    Replace(AnyAction),
    Delay(BoxFuture<Result<(), Error>>),
}

impl Verdict {
    /// Lets the action go on.
    pub fn pass() -> Self {
        Self(Ruling::Pass)
    }

    /// Ends the action with `error`, which may be an [`Error::canceled`]. No handler runs.
    pub fn refuse(error: Error) -> Self {
        Self(Ruling::Refuse(error))
    }

    /// Sends `action` on in its place. Later plugins, listeners and handlers see only that one.
    pub fn replace(action: impl Action) -> Self {
        Self(Ruling::Replace(AnyAction::new(action)))
    }

    /// Holds the action until `wait` ends, and refuses it if that gives an error. Other actions
    /// go on meanwhile, and canceling this one drops `wait`.
    pub fn delay(wait: impl Future<Output = Result<(), Error>> + MaybeSend + 'static) -> Self {
        Self(Ruling::Delay(boxed(wait)))
    }
}

impl fmt::Debug for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ruling::Pass => f.write_str("Pass"),
            Ruling::Refuse(error) => f.debug_tuple("Refuse").field(error).finish(),
            Ruling::Replace(action) => f.debug_tuple("Replace").field(action).finish(),
            Ruling::Delay(_) => f.write_str("Delay"),
        }
    }
}

/// What made a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A handler of this action, or one of its `on_cancel` closures.
    #[non_exhaustive]
    Action {
        /// The dispatch.
        id: ActionId,
        /// The action's [name](Action::NAME).
        name: &'static str,
    },
    /// An `#[on_remove]` hook.
    Hook,
    /// `Store::reset`.
    Reset,
    /// `Store::replace`.
    Replace,
    /// Restoring a snapshot.
    Restore,
    /// A plugin loading stored data, which need not be stored again.
    Load,
    /// A debugger showing another moment, which must not be stored.
    TimeTravel,
    /// A plugin, for any other reason.
    Plugin,
}

/// A state has just been written. Its value may still equal what it was.
#[derive(Debug)]
pub struct Write<'a> {
    state: &'a StateInfo,
    cause: Cause,
    fields: &'a Fields,
}

impl Write<'_> {
    /// The state.
    pub fn state(&self) -> &StateInfo {
        self.state
    }

    /// What wrote it.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The Rust names of the fields that may have changed, or `None` if any part may have.
    pub fn fields(&self) -> Option<impl Iterator<Item = &'static str>> {
        let names = self.state.id.field_names().enumerate();
        let written = names.filter(|&(index, _)| self.fields.contains(index));
        (!self.fields.is_all()).then_some(written.map(|(_, name)| name))
    }
}

/// A plugin, bound to its store.
pub(crate) trait Hooks: Send + Sync {
    fn plugin_type(&self) -> (TypeId, &'static str);
    fn intercept(&self, action: &AnyAction) -> Verdict;
    fn on_event(&self, event: &ActionEvent);
    fn on_overwriting(&self, state: &StateInfo, cause: Cause);
    fn on_write(&self, write: &Write<'_>);
    fn on_selector(&self, name: &'static str, took: Duration);
    fn on_state_added(&self, state: &StateInfo);
    fn on_state_removed(&self, state: &StateInfo);
    fn flush(&self) -> Result<(), Error>;
    fn stop(&self);
}

#[derive(Clone)]
pub(super) struct PluginEntry {
    /// Its place in the order of adding, which removing others does not change.
    pub(super) number: usize,
    pub(super) hooks: Arc<dyn Hooks>,
}

impl fmt::Display for PluginEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "plugin `{}`", without_paths(self.hooks.plugin_type().1))
    }
}

pub(super) type PluginList = Arc<[PluginEntry]>;

#[derive(Default)]
pub(super) struct Plugins {
    list: RefCell<Option<PluginList>>,
    added: Cell<usize>,
    /// Set while there is a plugin. A program that adds none does not link it.
    interception: Cell<Option<Interception>>,
}

impl Plugins {
    #[inline]
    pub(super) fn interception(&self) -> Option<Interception> {
        self.interception.get()
    }

    pub(super) fn list(&self) -> Option<PluginList> {
        self.list.borrow().clone()
    }
}

impl Inner {
    /// Adds a plugin, and tells it of the states that are there.
    pub(crate) fn add_plugin(&self, hooks: Arc<dyn Hooks>) {
        let number = self.plugins.added.replace(self.plugins.added.get() + 1);
        let plugin = PluginEntry { number, hooks };
        self.start_emitting();
        self.plugins.interception.set(Some(intercept));
        self.graph.profiler.set(Some(profile));
        self.edit_plugins(|list| list.push(plugin.clone()));
        for state in self.state_infos() {
            self.reporter.contain(&plugin, || plugin.hooks.on_state_added(&state));
        }
    }

    /// Removes the plugins of one type, or all, and stops them once the lock is released.
    pub(crate) fn remove_plugins(&self, plugin_type: Option<TypeId>) {
        let is_meant =
            |p: &mut PluginEntry| plugin_type.is_none_or(|t| t == p.hooks.plugin_type().0);
        let removed: Vec<_> = self.edit_plugins(|list| list.extract_if(.., is_meant).collect());
        for plugin in removed {
            let reporter = self.reporter.clone();
            self.add_chore(move || reporter.contain(&plugin, || plugin.hooks.stop()).unwrap_or(()));
        }
    }

    pub(super) fn tell_plugins(&self, tell: impl Fn(&dyn Hooks)) {
        let _untracked = tracker::suspend();
        for plugin in self.plugins.list().iter().flat_map(|list| list.iter()) {
            self.reporter.contain(plugin, || tell(&*plugin.hooks));
        }
    }

    /// Writes a state on a plugin's behalf, without canceling its runs.
    pub(crate) fn overwrite<R>(
        &self,
        slot: &Slot,
        cause: Cause,
        write: impl FnOnce(&mut dyn Any) -> R,
    ) -> Result<R, Error> {
        self.note_overwriting(slot, cause);
        Site { inner: self, slot, cause }.write_any(&Fields::ALL, write)
    }

    pub(super) fn note_overwriting(&self, slot: &Slot, cause: Cause) {
        if let Some(state) = self.state_info(slot.id).filter(|_| slot.borrow().is_ok()) {
            self.tell_plugins(|hooks| hooks.on_overwriting(&state, cause));
        }
    }

    pub(super) fn note_write(&self, slot: &Slot, &cause: &Cause, fields: Fields) {
        if let Some(state) = self.plugins.list().and_then(|_| self.state_info(slot.id)) {
            self.tell_plugins(|hooks| {
                hooks.on_write(&Write { state: &state, cause, fields: &fields })
            });
        }
    }

    fn edit_plugins<R>(&self, edit: impl FnOnce(&mut Vec<PluginEntry>) -> R) -> R {
        let mut list = self.plugins.list.take().map(|list| list.to_vec()).unwrap_or_default();
        let others = self.detours.get() - u32::from(!list.is_empty());
        let result = edit(&mut list);
        let any = !list.is_empty();
        self.detours.set(others + u32::from(any));
        if !any {
            self.plugins.interception.set(None);
            self.graph.profiler.set(None);
        }
        self.plugins.list.replace(any.then(|| list.into()));
        result
    }
}

fn profile(graph: &Graph, name: &'static str, took: Duration) {
    if let Ok(core) = graph.owner::<Core>() {
        core.lock.lock().tell_plugins(|hooks| hooks.on_selector(name, took));
    }
}

impl Core {
    /// Flushes every plugin. The first error is returned, and later ones go to the hook.
    pub(crate) fn flush(self: &Arc<Self>) -> Result<(), Error> {
        if self.is_locked_here() {
            return Err(Error::misuse(
                "`flush()` would hang in a synchronous handler or a `read` or `update` closure: \
                 call it after that code returns",
            ));
        }
        let plugins = self.locked(|inner| inner.plugins.list())?.unwrap_or_default();
        let mut errors =
            plugins.iter().filter_map(|p| contain(p, || p.hooks.flush()).flatten().err());
        let first = errors.next();
        errors.for_each(|error| self.reporter.report(error));
        first.map_or(Ok(()), Err)
    }
}

impl Site<'_> {
    /// Writes the state and tells the plugins, also if `write` panics.
    #[inline]
    pub(crate) fn write<S: 'static, R>(
        &self,
        fields: &Fields,
        write: impl FnOnce(&mut S) -> R,
    ) -> Result<R, Error> {
        self.write_any(fields, |state| write(state.downcast_mut().expect("a slot keeps its type")))
    }

    #[inline]
    fn write_any<R>(
        &self,
        fields: &Fields,
        write: impl FnOnce(&mut dyn Any) -> R,
    ) -> Result<R, Error> {
        let written = self.inner.graph.write_state(self.slot, fields, write)?;
        if self.inner.detours.get() > 0 {
            self.inner.note_write(self.slot, &self.cause, *fields);
        }
        Ok(written.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

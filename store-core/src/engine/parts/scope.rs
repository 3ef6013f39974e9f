//! All that a synchronous handler, a guard, a hook or an undo closure can reach.

use std::any::Any;
use std::sync::Arc;

use super::plugins::{Hooks, Installed, Plugins};
use super::services::Services;
use crate::graph::{Asker, Graph, Slot, tracker};
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::plugin::{Cause, Write};
use crate::model::report::Reporter;
use crate::model::state::StateId;
use crate::support::cell::RefCell;

pub(crate) struct Resources {
    pub(crate) graph: Graph,
    pub(crate) services: Services,
    /// Borrowed while they are called. Whatever they do to change it is queued.
    pub(crate) plugins: RefCell<Plugins>,
    pub(crate) reporter: Arc<Reporter>,
}

impl Resources {
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn scope<'a>(&'a self, slot: &'a Slot, cause: Cause) -> Scope<'a> {
        Scope {
            resources: self,
            slot,
            cause,
            #[cfg(feature = "undo")]
            by_run: None,
        }
    }

    /// A panic costs no other plugin its call.
    #[inline]
    pub(crate) fn tell<'a>(
        &self,
        plugins: impl IntoIterator<Item = &'a Arc<Installed>>,
        tell: impl Fn(&dyn Hooks),
    ) {
        let _untracked = tracker::suspend();
        for plugin in plugins {
            self.reporter.contain(plugin, || tell(&*plugin.hooks));
        }
    }
}

/// One state, and why its code is running.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) resources: &'a Resources,
    pub(crate) slot: &'a Slot,
    cause: Cause,
    #[cfg(feature = "undo")]
    pub(crate) by_run: Option<crate::model::plugin::ByRun>,
}

impl<'a> Scope<'a> {
    /// The store that holds the state.
    #[inline]
    pub(crate) fn asker(&self) -> Asker<'a> {
        self.resources.graph.at(self.slot.store())
    }

    /// The same cause, at the nearest state of that type.
    pub(crate) fn reach(&self, state: StateId) -> Self {
        Self { slot: self.asker().slot(state), ..*self }
    }

    /// Writes the state and tells the plugins, also if `write` panics.
    #[inline]
    pub(crate) fn write<S: 'static, R>(
        &self,
        fields: &Fields,
        write: impl FnOnce(&mut S) -> R,
    ) -> Result<R, Error> {
        self.write_unless_rolled_back(fields, write, |_| true)
    }

    /// The same, but the plugins hear nothing of a write that was not `kept`.
    pub(crate) fn write_unless_rolled_back<S: 'static, R>(
        &self,
        fields: &Fields,
        write: impl FnOnce(&mut S) -> R,
        is_kept: impl FnOnce(&R) -> bool,
    ) -> Result<R, Error> {
        let typed =
            |state: &mut dyn Any| write(state.downcast_mut().expect("a slot keeps its type"));
        self.write_any(fields, typed, is_kept)
    }

    /// Writes all of the state on a plugin's behalf, without canceling its runs.
    pub(crate) fn overwrite<R>(&self, write: impl FnOnce(&mut dyn Any) -> R) -> Result<R, Error> {
        self.tell_of_overwriting();
        self.write_any(&Fields::ALL, write, |_| true)
    }

    pub(crate) fn tell_of_overwriting(&self) {
        let plugins = self.resources.plugins.borrow();
        if let Some(watchers) =
            plugins.watchers(self.slot.id).filter(|_| self.slot.borrow().is_ok())
        {
            let tell = |hooks: &dyn Hooks| hooks.on_overwriting(&watchers.state, self.cause);
            self.resources.tell(&watchers.plugins, tell);
        }
    }

    #[inline(never)]
    pub(crate) fn tell_of_write(&self, fields: Fields) {
        if let Some(watchers) = self.resources.plugins.borrow().watchers(self.slot.id) {
            let write = Write {
                state: &watchers.state,
                cause: self.cause,
                fields: &fields,
                #[cfg(feature = "undo")]
                by_run: self.by_run,
            };
            self.resources.tell(&watchers.plugins, |hooks| hooks.on_write(&write));
        }
    }

    /// Gives back a panic of `write`. The caller has to [tell](Self::tell_of_write) the plugins.
    #[inline]
    pub(crate) fn write_untold<R>(
        &self,
        fields: &Fields,
        write: impl FnOnce(&mut dyn Any) -> R,
    ) -> Result<std::thread::Result<R>, Error> {
        #[cfg(feature = "storage")]
        if let Some(call) = self.slot.before_write.take() {
            let _untracked = tracker::suspend();
            call();
        }
        self.resources.graph.write_state(self.slot, fields, write)
    }

    #[inline]
    fn write_any<R>(
        &self,
        fields: &Fields,
        write: impl FnOnce(&mut dyn Any) -> R,
        is_kept: impl FnOnce(&R) -> bool,
    ) -> Result<R, Error> {
        let written = self.write_untold(fields, write)?;
        if self.slot.is_watched.get() && written.as_ref().map_or(true, is_kept) {
            self.tell_of_write(*fields);
        }
        Ok(written.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

//! The plugins of a store, and which of them hears what.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::graph::SlotId;
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::event::ActionEvent;
use crate::model::plugin::{Cause, Interests, Verdict, Write};
use crate::model::state::{StateInfo, without_paths};

/// A plugin, bound to its store.
pub(crate) trait Hooks: Send + Sync {
    fn intercept(&self, action: &AnyAction) -> Verdict;
    fn on_event(&self, event: &ActionEvent);
    fn on_overwriting(&self, state: &StateInfo, cause: Cause);
    fn on_write(&self, write: &Write<'_>);
    fn on_selector(&self, name: &'static str, took: Duration);
    fn on_state_added(&self, state: &StateInfo);
    fn on_state_removed(&self, state: &StateInfo);
    fn on_erase(&self);
    fn flush(&self) -> Result<(), Error>;
    #[cfg(browser)]
    fn confirm(&self) -> Option<crate::support::platform::BoxFuture<Result<(), Error>>>;
    fn stop(&self);
}

pub(crate) struct Installed<H: ?Sized = dyn Hooks> {
    pub(crate) plugin_type: TypeId,
    pub(crate) type_name: &'static str,
    pub(crate) interests: Interests,
    pub(crate) hooks: H,
}

impl<H: ?Sized> fmt::Display for Installed<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "plugin `{}`", without_paths(self.type_name))
    }
}

/// The plugins that hear of the writes to one state.
pub(crate) struct Watchers<H: ?Sized = dyn Hooks> {
    pub(crate) state: StateInfo,
    pub(crate) plugins: Vec<Arc<Installed<H>>>,
}

pub(crate) struct Plugins<H: ?Sized = dyn Hooks> {
    /// With its place in the order of adding, which removing others does not change.
    list: Vec<(usize, Arc<Installed<H>>)>,
    added: usize,
    by_slot: Vec<Option<Watchers<H>>>,
    /// What any of them wants.
    interests: Interests,
}

impl<H: ?Sized> Default for Plugins<H> {
    fn default() -> Self {
        Self { list: Vec::new(), added: 0, by_slot: Vec::new(), interests: Interests::NONE }
    }
}

impl<H: ?Sized> Plugins<H> {
    pub(crate) fn add(&mut self, plugin: Arc<Installed<H>>) {
        self.list.push((self.added, plugin));
        self.added += 1;
        self.sum_up();
    }

    /// Takes out the plugins of one type, or all.
    pub(crate) fn remove(&mut self, plugin_type: Option<TypeId>) -> Vec<Arc<Installed<H>>> {
        let is_meant = |plugin: &Installed<H>| plugin_type.is_none_or(|t| t == plugin.plugin_type);
        for watchers in &mut self.by_slot {
            watchers.take_if(|watchers| {
                watchers.plugins.retain(|plugin| !is_meant(plugin));
                watchers.plugins.is_empty()
            });
        }
        let removed = self.list.extract_if(.., |(_, plugin)| is_meant(plugin));
        let removed = removed.map(|(_, plugin)| plugin).collect();
        self.sum_up();
        removed
    }

    pub(crate) fn watch(&mut self, slot: SlotId, state: &StateInfo, plugin: Arc<Installed<H>>) {
        let new = || Watchers { state: state.clone(), plugins: Vec::new() };
        slot.entry(&mut self.by_slot).get_or_insert_with(new).plugins.push(plugin);
    }

    pub(crate) fn unwatch(&mut self, slot: SlotId) {
        *slot.entry(&mut self.by_slot) = None;
    }

    #[inline]
    pub(crate) fn watchers(&self, slot: SlotId) -> Option<&Watchers<H>> {
        self.by_slot.get(slot.index())?.as_ref()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    #[inline]
    pub(crate) fn interests(&self) -> &Interests {
        &self.interests
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Arc<Installed<H>>> {
        self.list.iter().map(|(_, plugin)| plugin)
    }

    /// Those that rule on actions, from the place `first` on.
    pub(crate) fn interceptors(&self, first: usize) -> Vec<(usize, Arc<Installed<H>>)> {
        let wanted = self.list.iter().filter(|(place, p)| *place >= first && p.interests.intercept);
        wanted.cloned().collect()
    }

    fn sum_up(&mut self) {
        self.interests = Interests::NONE;
        for (_, plugin) in &self.list {
            self.interests.intercept |= plugin.interests.intercept;
            self.interests.events |= plugin.interests.events;
            self.interests.selectors |= plugin.interests.selectors;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plugin<P: 'static>(interests: Interests) -> Arc<Installed<()>> {
        Arc::new(Installed { plugin_type: TypeId::of::<P>(), type_name: "", interests, hooks: () })
    }

    #[test]
    fn interests_go_with_their_plugin_and_places_stay() {
        let mut plugins = Plugins::default();
        plugins.add(plugin::<u8>(Interests::ALL));
        plugins.add(plugin::<u16>(Interests::NONE.events()));
        plugins.add(plugin::<u32>(Interests::NONE.intercept()));
        assert!(plugins.interests().selectors && plugins.interceptors(0).len() == 2);
        assert_eq!(plugins.remove(Some(TypeId::of::<u8>())).len(), 1);
        assert!(!plugins.interests().selectors && plugins.interests().events);
        assert!(matches!(plugins.interceptors(1)[..], [(2, _)]));
    }
}

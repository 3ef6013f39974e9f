//! The plugins of each store, and which of them hears what.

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
use crate::model::store_id::{PerStore, StoreId};

/// A plugin, bound to its store.
pub(crate) trait Hooks: Send + Sync {
    fn intercept(&self, action: &AnyAction) -> Verdict;
    fn on_event(&self, event: &ActionEvent);
    fn on_overwriting(&self, state: &StateInfo, cause: Cause);
    fn on_write(&self, write: &Write<'_>);
    fn on_selector(&self, name: &'static str, took: Duration);
    fn on_state_added(&self, state: &StateInfo);
    fn on_state_removed(&self, state: &StateInfo);
    fn on_erase(&self, is_followed: bool);
    fn flush(&self) -> Result<(), Error>;
    #[cfg(browser)]
    fn confirm(&self) -> Option<crate::support::platform::BoxFuture<Result<(), Error>>>;
    fn stop(&self);
    /// The same plugin, bound to a descendant of its store. The store is locked.
    fn inherit(&self, child: StoreId) -> Box<dyn Hooks>;
}

pub(crate) struct Installed<H = Box<dyn Hooks>> {
    pub(crate) plugin_type: TypeId,
    pub(crate) type_name: &'static str,
    pub(crate) interests: Interests,
    /// It belongs to an ancestor of the store that it is bound to.
    pub(crate) is_inherited: bool,
    pub(crate) hooks: H,
}

impl<H> fmt::Display for Installed<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "plugin `{}`", without_paths(self.type_name))
    }
}

impl Installed {
    pub(crate) fn inherit(&self, child: StoreId) -> Arc<Self> {
        Arc::new(Self { is_inherited: true, hooks: self.hooks.inherit(child), ..*self })
    }
}

/// A plugin with its place in the order of adding, which removing others does not change. It has
/// the same place in every store that inherits it.
pub(crate) type Placed<H = Box<dyn Hooks>> = (usize, Arc<Installed<H>>);

/// The plugins that hear of the writes to one state.
pub(crate) struct Watchers<H = Box<dyn Hooks>> {
    pub(crate) state: StateInfo,
    pub(crate) plugins: Vec<Arc<Installed<H>>>,
}

/// How many plugins of the tree have each interest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Interested {
    pub(crate) all: usize,
    pub(crate) intercept: usize,
    pub(crate) events: usize,
    pub(crate) selectors: usize,
}

pub(crate) struct Plugins<H = Box<dyn Hooks>> {
    lists: PerStore<Vec<Placed<H>>>,
    added: usize,
    by_slot: Vec<Option<Watchers<H>>>,
    interested: Interested,
}

impl<H> Default for Plugins<H> {
    fn default() -> Self {
        let (lists, added, by_slot, interested) = Default::default();
        Self { lists, added, by_slot, interested }
    }
}

impl<H> Plugins<H> {
    pub(crate) fn next_place(&mut self) -> usize {
        self.added += 1;
        self.added - 1
    }

    pub(crate) fn add(&mut self, store: StoreId, plugin: Placed<H>) {
        self.count(&plugin.1, |count| count + 1);
        let list = self.lists.entry(store);
        list.reserve_exact(1);
        list.push(plugin);
    }

    /// Takes plugins out of a store, whose states are in `slots`.
    pub(crate) fn remove(
        &mut self,
        store: StoreId,
        slots: &[SlotId],
        is_meant: impl Fn(&Placed<H>) -> bool,
    ) -> Vec<Placed<H>> {
        let removed: Vec<_> = self.lists.entry(store).extract_if(.., |it| is_meant(it)).collect();
        for (_, plugin) in &removed {
            self.count(plugin, |count| count - 1);
            for slot in slots {
                let Some(watchers) = self.by_slot.get_mut(slot.index()) else { continue };
                watchers.take_if(|watchers| {
                    watchers.plugins.retain(|watcher| !Arc::ptr_eq(watcher, plugin));
                    watchers.plugins.is_empty()
                });
            }
        }
        removed
    }

    pub(crate) fn watch(&mut self, slot: SlotId, state: &StateInfo, plugin: Arc<Installed<H>>) {
        let new = || Watchers { state: state.clone(), plugins: Vec::new() };
        slot.entry(&mut self.by_slot).get_or_insert_with(new).plugins.push(plugin);
    }

    pub(crate) fn unwatch(&mut self, slot: SlotId) -> Option<Watchers<H>> {
        self.by_slot.get_mut(slot.index())?.take()
    }

    #[inline]
    pub(crate) fn watchers(&self, slot: SlotId) -> Option<&Watchers<H>> {
        self.by_slot.get(slot.index())?.as_ref()
    }

    #[inline]
    pub(crate) fn interested(&self) -> &Interested {
        &self.interested
    }

    /// Those that hear of a store, inherited ones included.
    pub(crate) fn placed(&self, store: StoreId) -> &[Placed<H>] {
        self.lists.get(store).map_or(&[], |list| list)
    }

    pub(crate) fn of(&self, store: StoreId) -> impl Iterator<Item = &Arc<Installed<H>>> {
        self.placed(store).iter().map(|(_, plugin)| plugin)
    }

    /// Those that rule on a store's actions, from the place `first` on.
    pub(crate) fn interceptors(&self, store: StoreId, first: usize) -> Vec<Placed<H>> {
        let is_wanted = |(place, it): &&Placed<H>| *place >= first && it.interests.intercept;
        self.placed(store).iter().filter(is_wanted).cloned().collect()
    }

    fn count(&mut self, plugin: &Installed<H>, step: fn(usize) -> usize) {
        let (Interested { all, intercept, events, selectors }, wants) =
            (&mut self.interested, plugin.interests);
        let counts = [
            (all, true),
            (intercept, wants.intercept),
            (events, wants.events),
            (selectors, wants.selectors),
        ];
        for (count, _) in counts.into_iter().filter(|(_, is_wanted)| *is_wanted) {
            *count = step(*count);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROOT: StoreId = StoreId::ROOT;

    #[test]
    fn interests_go_with_their_plugin_and_places_stay() {
        let mut plugins = Plugins::default();
        for interests in [Interests::ALL, Interests::NONE.events(), Interests::NONE.intercept()] {
            let (plugin_type, place) = (TypeId::of::<()>(), plugins.next_place());
            let plugin =
                Installed { plugin_type, type_name: "", interests, is_inherited: false, hooks: () };
            plugins.add(ROOT, (place, Arc::new(plugin)));
        }
        assert!(plugins.interested().selectors == 1 && plugins.interceptors(ROOT, 0).len() == 2);
        assert_eq!(plugins.remove(ROOT, &[], |(place, _)| *place == 0).len(), 1);
        assert!(plugins.interested().selectors == 0 && plugins.interested().events == 1);
        assert!(matches!(plugins.interceptors(ROOT, 1)[..], [(2, _)]));
        assert!(plugins.placed(StoreId::first(1)).is_empty());
    }
}

//! The entries of one storage plugin, and how to find them.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::entry::{Entry, Instance};

use crate::support::maps::{FastMap, trim};

#[derive(Default)]
pub(super) struct Roster {
    /// A removed state keeps its entry, since its last value may still be unsaved.
    by_key: IndexMap<String, Arc<Entry>>,
    /// By its key in lower case, the first state that had that.
    firsts: HashMap<String, String>,
    present: FastMap<Instance, Arc<Entry>>,
}

impl Roster {
    pub(super) fn all(&self) -> Vec<Arc<Entry>> {
        self.by_key.values().cloned().collect()
    }

    pub(super) fn present(&self, instance: Instance) -> Option<&Arc<Entry>> {
        self.present.get(&instance)
    }

    /// The entry for `key`, which from now on belongs to `instance`, and an earlier state whose key
    /// differs from it only in case.
    pub(super) fn enroll(
        &mut self,
        instance: Instance,
        key: &str,
        new: impl FnOnce() -> Entry,
    ) -> (Arc<Entry>, Option<String>) {
        let entry = self.by_key.entry(key.to_owned()).or_insert_with(|| Arc::new(new())).clone();
        // A child may open before the last one of its name has closed.
        let former = entry.instance();
        if self.present.get(&former).is_some_and(|known| Arc::ptr_eq(known, &entry)) {
            self.present.remove(&former);
        }
        self.present.insert(instance, entry.clone());
        let state = &entry.place.state;
        let first = self.firsts.entry(key.to_ascii_lowercase()).or_insert_with(|| state.clone());
        let twin = (first != state).then(|| first.clone());
        (entry, twin)
    }

    pub(super) fn remove(&mut self, instance: Instance) -> Option<Arc<Entry>> {
        let entry = self.present.remove(&instance);
        trim(&mut self.present);
        entry
    }

    /// Drops the entry of a child's state that has gone and has nothing left to save.
    pub(super) fn prune(&mut self, entry: &Arc<Entry>) {
        let key = &entry.place.key;
        let is_current = self.by_key.get(key).is_some_and(|known| Arc::ptr_eq(known, entry));
        if is_current
            && !self.present.contains_key(&entry.instance())
            && entry.progress().captured().is_none()
        {
            self.by_key.swap_remove(key);
            self.firsts.remove(&key.to_ascii_lowercase());
        }
    }
}

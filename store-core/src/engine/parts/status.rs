//! The status of each action type, overall and per key.

use std::any::TypeId;

use crate::model::key::Key;
use crate::model::status::Status;
use crate::model::store_id::{PerStore, StoreId};
use crate::support::maps::{FastMap, Recent, trim};
use crate::support::type_map::TypeMap;

/// An action's type, and the store that counts it.
pub(crate) type Counted = (StoreId, TypeId);

/// A dispatch that counts as pending.
#[derive(Default)]
pub(crate) struct Pending {
    pub(crate) key: Key,
    /// Later ones have greater numbers. Zero once it has been passed over.
    number: u64,
}

impl Pending {
    /// How it ends is no news about the action, if another dispatch has any.
    pub(crate) fn pass_over(&mut self) {
        self.number = 0;
    }
}

/// Some dispatches that overlap in time.
#[derive(Default)]
struct Tally {
    pending: usize,
    /// The number of the dispatch that `last` tells of, while any is pending.
    newest: u64,
    last: Status,
}

impl Tally {
    /// Leaves the status that is no longer needed in `status`.
    #[inline]
    fn end(&mut self, number: u64, status: &mut Status) {
        if number >= self.newest {
            self.newest = number;
            std::mem::swap(&mut self.last, status);
        }
        self.pending -= 1;
        if self.pending == 0 {
            self.newest = 0;
        }
    }
}

/// The statuses per key, as an object, so that a program without keys does not link it.
pub(crate) trait KeyedStatus: Send {
    fn begin(&mut self, key: &Key);
    fn end(&mut self, pending: Pending, status: Status);
    fn get(&self, key: &Key) -> Status;
    fn forget_ended(&mut self) -> Box<dyn Send>;
}

#[derive(Default)]
pub(crate) struct ByKey {
    pending: FastMap<Key, Tally>,
    ended: Recent<Key, Status>,
}

impl KeyedStatus for ByKey {
    fn begin(&mut self, key: &Key) {
        self.pending.entry(key.clone()).or_default().pending += 1;
    }

    fn end(&mut self, Pending { key, number }: Pending, mut status: Status) {
        let Some(tally) = self.pending.get_mut(&key) else { return };
        tally.end(number, &mut status);
        if tally.pending == 0 {
            let last = std::mem::take(&mut tally.last);
            self.pending.remove(&key);
            trim(&mut self.pending);
            self.ended.insert(key, last);
        }
    }

    fn get(&self, key: &Key) -> Status {
        if self.pending.contains_key(key) {
            return Status::Pending;
        }
        self.ended.get(key).cloned().unwrap_or_default()
    }

    fn forget_ended(&mut self) -> Box<dyn Send> {
        self.pending.values_mut().for_each(|tally| tally.newest = 0);
        Box::new(std::mem::take(&mut self.ended))
    }
}

#[derive(Default)]
struct Entry {
    overall: Tally,
    /// Set once the declaring handler has a key.
    by_key: Option<Box<dyn KeyedStatus>>,
}

/// Kept whether or not anyone reads it, so that a first read is right.
#[derive(Default)]
pub(crate) struct StatusTable {
    entries: PerStore<TypeMap<Box<Entry>>>,
    /// Grows when a dispatch begins, a status is forgotten, or a state comes or goes.
    revision: u64,
}

impl StatusTable {
    /// Makes room for a new child's.
    pub(crate) fn open(&mut self, store: StoreId) {
        self.entries.entry(store);
    }

    pub(crate) fn count_by_key(&mut self, action: Counted, new: fn() -> Box<dyn KeyedStatus>) {
        self.entry(action).by_key.get_or_insert_with(new);
    }

    pub(crate) fn begin(&mut self, action: Counted, key: Key) -> Pending {
        self.revision += 1;
        let entry = self.entry(action);
        entry.overall.pending += 1;
        if let Some(by_key) = entry.by_key.as_mut().filter(|_| key.is_given()) {
            by_key.begin(&key);
        }
        Pending { key, number: self.revision }
    }

    /// Returns the status that is no longer needed.
    pub(crate) fn end(&mut self, action: Counted, pending: Pending, mut status: Status) -> Status {
        let (entry, number) = (self.entry(action), pending.number);
        // Its store may have closed, and been emptied.
        if entry.overall.pending == 0 {
            return status;
        }
        if let Some(by_key) = entry.by_key.as_mut().filter(|_| pending.key.is_given()) {
            by_key.end(pending, status.clone());
        }
        entry.overall.end(number, &mut status);
        status
    }

    /// Whether one more success would change nothing.
    pub(crate) fn has_succeeded(&self, action: Counted) -> bool {
        let tally = self.find(action).map(|entry| &entry.overall);
        matches!(tally, Some(Tally { pending: 0, last: Status::Succeeded, .. }))
    }

    pub(crate) fn get(&self, action: Counted, key: &Key) -> Status {
        match self.find(action) {
            None => Status::Idle,
            Some(entry) if key.is_given() => {
                entry.by_key.as_ref().map(|by_key| by_key.get(key)).unwrap_or_default()
            }
            Some(entry) if entry.overall.pending > 0 => Status::Pending,
            Some(entry) => entry.overall.last.clone(),
        }
    }

    #[inline]
    pub(crate) fn revision(&self) -> u64 {
        self.revision
    }

    pub(crate) fn revise(&mut self) {
        self.revision += 1;
    }

    pub(crate) fn actions(&self, store: StoreId) -> Vec<TypeId> {
        self.entries[store].keys().collect()
    }

    /// Makes an action idle, once what is pending has ended too. Returns what there is to drop.
    pub(crate) fn forget_ended(&mut self, action: Counted) -> impl Send + use<> {
        self.revision += 1;
        let Entry { overall, by_key } = self.entry(action);
        overall.newest = 0;
        (std::mem::take(&mut overall.last), by_key.as_mut().map(|by_key| by_key.forget_ended()))
    }

    /// The store has closed.
    pub(crate) fn take(&mut self, store: StoreId) -> impl Send + use<> {
        std::mem::take(&mut self.entries[store])
    }

    #[inline]
    fn entry(&mut self, (store, action): Counted) -> &mut Entry {
        self.entries[store].get_or_insert_with(action, Box::default)
    }

    #[inline]
    fn find(&self, (store, action): Counted) -> Option<&Entry> {
        self.entries[store].get(action).map(|entry| &**entry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::error::CancelReason::Guard;

    const SAVE: Counted = (StoreId::ROOT, TypeId::of::<()>());

    fn table() -> StatusTable {
        let mut table = StatusTable::default();
        table.count_by_key(SAVE, || Box::<ByKey>::default());
        table
    }

    #[test]
    fn the_newest_dispatch_counts_overall_and_for_each_key() {
        let (mut table, failed) = (table(), Status::Failed(crate::Error::new("refused")));
        let [old, other, new] = [1, 2, 1].map(|key| table.begin(SAVE, Key::new(key)));
        table.end(SAVE, new, failed.clone());
        assert_eq!(table.get(SAVE, &Key::new(1)), Status::Pending);
        table.end(SAVE, old, Status::Succeeded);
        table.end(SAVE, other, Status::Succeeded);
        let statuses = [Key::NONE, Key::new(1), Key::new(2)].map(|key| table.get(SAVE, &key));
        assert_eq!(statuses, [failed.clone(), failed, Status::Succeeded]);
    }

    #[test]
    fn one_that_was_passed_over_counts_only_alone() {
        let mut table = table();
        let refuse = |table: &mut StatusTable| {
            let mut refused = table.begin(SAVE, Key::NONE);
            refused.pass_over();
            table.end(SAVE, refused, Status::Canceled(Guard));
        };
        let running = table.begin(SAVE, Key::NONE);
        refuse(&mut table);
        table.end(SAVE, running, Status::Succeeded);
        assert!(table.has_succeeded(SAVE));
        refuse(&mut table);
        assert_eq!(table.get(SAVE, &Key::NONE), Status::Canceled(Guard));
    }
}

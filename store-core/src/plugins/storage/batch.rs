//! The saves that one engine commits together.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use super::entry::Entry;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::progress::Captured;
use super::save::{Save, Written};
use super::shelf::Shelf;
use super::{copies, key};
use crate::model::error::{BoxError, contain};

/// The states of one engine, and what was captured of them at one moment.
pub(super) struct Order {
    pub(super) shelf: Arc<Shelf>,
    pub(super) entries: Vec<Arc<Entry>>,
    pub(super) captured: Vec<Option<Arc<Captured>>>,
}

pub(super) struct Batch<'a> {
    shelf: &'a Shelf,
    expired: Vec<String>,
    /// Each with how it went, once that is known.
    saves: Vec<(Save, Option<Result<Written, StorageError>>)>,
}

impl<'a> Batch<'a> {
    /// Does all that needs no lock of the engine's. `now` is the time since 1970.
    pub(super) fn prepare(order: &'a Order, namespace: &str, now: Duration) -> Self {
        let Order { shelf, entries, captured } = order;
        let mut saves = Vec::new();
        for (entry, captured) in entries.iter().zip(captured) {
            // The next attempt to erase would delete what is saved now.
            let captured = captured.clone().filter(|_| !shelf.is_to_be_erased(&entry.place.key));
            if let Some(save) = captured.and_then(|captured| Save::prepare(entry, captured, now)) {
                let sealed = save.check_seal().err();
                saves.push((save, sealed.map(Err)));
            }
        }
        let mut expired = Vec::new();
        if shelf.needs_sweeping() {
            let keys = contain(&"the engine", || {
                copies::keys_with_copies(&*shelf.engine, &key::prefix(namespace))
            });
            expired = keys.ok().and_then(Result::ok).unwrap_or_default();
            expired.retain(|key| copies::is_expired(key, now));
        }
        Self { shelf, expired, saves }
    }

    /// Taking the engine's lock makes its folder or its database, so it is not taken for nothing.
    pub(super) fn is_idle(&self) -> bool {
        self.expired.is_empty() && self.saves.iter().all(|(_, outcome)| outcome.is_some())
    }

    /// No other process may be writing.
    pub(super) fn write(&mut self) {
        for key in &self.expired {
            // One that stays is found again by the next run.
            let _ = contain(&"the engine", || self.shelf.engine.remove(key));
        }
        let is_erased = self.shelf.foreign_mark().is_some();
        for (save, outcome) in self.saves.iter_mut().filter(|(_, outcome)| outcome.is_none()) {
            *outcome = Some(if is_erased || save.is_given_up() {
                Ok(Written::Erased)
            } else {
                save.write()
            });
        }
    }

    /// Gives the failures that keep a state from being saved.
    pub(super) fn settle(self, commit: Result<(), BoxError>) -> Vec<StorageError> {
        let uncommitted: Option<Arc<dyn Error + Send + Sync>> = commit.err().map(Arc::from);
        let settle = |(save, outcome): (Save, Option<Result<_, _>>)| {
            let outcome = match (outcome, uncommitted.clone()) {
                (Some(Err(own)), _) => Err(own),
                (_, Some(cause)) => Err(save.entry().place.shared_error(Kind::Unwritable, cause)),
                (outcome, None) => outcome?,
            };
            save.settle(outcome).err()
        };
        self.saves.into_iter().filter_map(settle).collect()
    }
}

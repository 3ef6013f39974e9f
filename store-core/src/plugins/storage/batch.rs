//! All that one engine is to do at one time. It commits all of that or nothing.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::copies;
use super::entry::Entry;
use super::erase::Owner;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::key;
use super::progress::Captured;
use super::save::{Save, Written};
use super::settings::Settings;
use super::shelf::Shelf;
use crate::model::error::{BoxError, contain};

/// The states of one engine, and what was captured of them at one moment.
pub(super) struct Order {
    pub(super) shelf: Arc<Shelf>,
    pub(super) entries: Vec<Arc<Entry>>,
    pub(super) captured: Vec<Option<Arc<Captured>>>,
}

pub(super) struct Batch<'a> {
    shelf: Arc<Shelf>,
    entries: Vec<Arc<Entry>>,
    settings: &'a Settings,
    /// Its number, and how it went.
    erasure: Option<(u64, io::Result<()>)>,
    expired: Vec<String>,
    saves: Vec<(Save, Option<Result<Written, StorageError>>)>,
}

impl<'a> Batch<'a> {
    /// Does all that needs no lock of the engine's. `now` is the time since 1970.
    pub(super) fn prepare(order: Order, settings: &'a Settings, now: Duration) -> Self {
        let Order { shelf, entries, captured } = order;
        let erasure = shelf.due_erasure().map(|number| (number, Ok(())));
        let pending = entries.iter().zip(captured);
        let saves = pending.filter_map(|(entry, captured)| Save::prepare(entry, captured?, now));
        let saves = saves.map(|save| (save.check_seal().err().map(Err), save));
        let saves = saves.map(|(outcome, save)| (save, outcome)).collect();
        let mut batch = Self { shelf, entries, settings, erasure, expired: Vec::new(), saves };
        if !batch.shelf.is_swept.swap(true, SeqCst) {
            batch.expired = batch.candidates().unwrap_or_default();
            batch.expired.retain(|key| copies::is_expired(key, now));
        }
        batch
    }

    /// Taking the engine's lock makes its folder or its database, so it is not taken for nothing.
    pub(super) fn is_idle(&self) -> bool {
        let is_empty = || {
            self.shelf.engine.is_immediate()
                && self.candidates().is_some_and(|keys| keys.is_empty())
        };
        self.expired.is_empty()
            && self.saves.iter().all(|(_, outcome)| outcome.is_some())
            && (self.erasure.is_none() || is_empty())
    }

    /// No other process may be writing.
    pub(super) fn write(&mut self) {
        let engine = &*self.shelf.engine;
        for key in &self.expired {
            // One that stays is found again by the next run.
            let _ = contain(&"the engine", || engine.remove(key));
        }
        if let Some((number, _)) = self.erasure {
            let erased = contain(&"the engine or the transform", || self.owner().erase(engine));
            let erased = erased.unwrap_or_else(|panic| Err(io::Error::other(panic)));
            let must_wait =
                erased.as_ref().is_err_and(|error| error.kind() != ErrorKind::Unsupported);
            self.erasure = Some((number, erased));
            // The next attempt to erase would delete what is saved now.
            if must_wait {
                return;
            }
        }
        let is_erased = self.is_erased_by_another();
        for (save, outcome) in self.saves.iter_mut().filter(|(_, outcome)| outcome.is_none()) {
            *outcome = Some(if is_erased { Ok(Written::Erased) } else { save.write() });
        }
    }

    /// A state that was never saved cannot tell by its own place, but can by the others'.
    fn is_erased_by_another(&self) -> bool {
        let was_stored = |entry: &Entry| entry.progress().synced().seen.is_some();
        if !self.shelf.is_followed.load(SeqCst)
            || self.saves.iter().all(|(save, _)| was_stored(save.entry()))
        {
            return false;
        }
        let stored: Vec<_> = self.entries.iter().filter(|entry| was_stored(entry)).collect();
        let is_gone = |entry: &&Arc<Entry>| matches!(entry.place.find(Kind::Unreadable), Ok(None));
        if stored.is_empty() || !stored.iter().all(is_gone) {
            return false;
        }
        stored.iter().for_each(|entry| entry.is_suspect.store(true, SeqCst));
        true
    }

    /// Gives the failures that are worth another attempt, or that keep a state from being saved.
    pub(super) fn settle(self, commit: Result<(), BoxError>) -> Vec<StorageError> {
        let commit: Result<(), Arc<dyn std::error::Error + Send + Sync>> =
            commit.map_err(Arc::from);
        let mut failures = Vec::new();
        if let Some((number, erased)) = self.erasure {
            let is_final =
                erased.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsupported);
            let location =
                self.shelf.engine.locate(&format!("{}*", key::prefix(&self.settings.namespace)));
            let cause = commit.clone().and(erased.map_err(|error| Arc::new(error) as _)).err();
            let failure =
                cause.map(|cause| StorageError::new(Kind::NotErased, "", location, cause));
            if failure.is_none() || (is_final && commit.is_ok()) {
                self.shelf.finish_erasure(number);
                *self.shelf.not_erased.lock() = failure;
            } else {
                failures.extend(failure);
            }
        }
        for (save, outcome) in self.saves {
            let outcome = match (outcome, &commit) {
                (Some(Err(error)), _) => Err(error),
                (_, Err(cause)) => {
                    Err(save.entry().place.shared_error(Kind::Unwritable, cause.clone()))
                }
                (Some(written), Ok(())) => written,
                (None, Ok(())) => continue,
            };
            failures.extend(save.settle(outcome).err());
        }
        failures
    }

    fn owner(&self) -> Owner<'_> {
        let Settings { namespace, transform, .. } = self.settings;
        Owner { namespace, transform: transform.as_ref(), entries: &self.entries }
    }

    fn candidates(&self) -> Option<Vec<String>> {
        contain(&"the engine", || self.owner().candidates(&*self.shelf.engine)).ok()?.ok()
    }
}

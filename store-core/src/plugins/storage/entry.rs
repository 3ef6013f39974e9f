//! One persisted state on its way between the store and its place.
//!
//! A write marks the state. *Capturing* encodes a marked state with the store locked, and *saving*
//! takes the captured record to the engine with the store free.

use std::sync::Arc;

use parking_lot::Mutex;

use super::error::{StorageError, StorageErrorKind as Kind};
use super::place::{Place, Standing};
use crate::plugin::{Host, Write};
use crate::snapshot::{DataError, Persistence, Record};

pub(super) struct Entry {
    pub(super) place: Place,
    /// Never held while the engine or the user's code runs.
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    /// `None` while the state is out of the store.
    live: Option<Arc<Live>>,
    is_marked: bool,
    /// It stays here until it is safe in the engine.
    captured: Option<Arc<Captured>>,
    /// Why the latest value is not captured.
    refusal: Option<StorageError>,
    standing: Standing,
    /// What the hook has been told of since the last good save.
    reported: Vec<Kind>,
    /// What the hook is yet to be told.
    reports: Vec<StorageError>,
}

struct Live {
    persistence: Arc<Persistence>,
    initial: Option<Record>,
}

struct Captured {
    record: Record,
    persistence: Arc<Persistence>,
}

impl Progress {
    fn report_once(&mut self, error: &StorageError) {
        if !self.reported.contains(&error.kind()) {
            self.reported.push(error.kind());
            self.reports.push(error.clone());
        }
    }

    fn refuse(&mut self, error: StorageError) {
        self.report_once(&error);
        self.refusal = Some(error);
    }
}

/// These need the store to be locked.
impl Entry {
    /// Loads a state that has come into the store, and says whether it now needs saving.
    pub(super) fn attach(&self, host: &Host, persistence: Persistence) -> bool {
        let initial = persistence.export(host).ok();
        let live = Arc::new(Live { persistence: Arc::new(persistence), initial });
        let captured = {
            let mut progress = self.progress.lock();
            (progress.live, progress.refusal) = (Some(live.clone()), None);
            progress.captured.clone()
        };
        // A state that is back before its last value was saved must not load an older one.
        if captured.is_some_and(|last| live.persistence.import(host, &last.record).is_ok()) {
            return false;
        }
        let is_migrated = self.load(host, &live.persistence, None);
        self.progress.lock().is_marked = is_migrated;
        is_migrated
    }

    pub(super) fn detach(&self, host: &Host) {
        self.capture(host);
        self.progress.lock().live = None;
    }

    /// Follows a change that someone else has stored. If one of ours is unsaved, that one wins,
    /// and the others will follow it.
    pub(super) fn reload(&self, host: &Host) {
        let live = {
            let progress = self.progress.lock();
            let is_unsaved = progress.is_marked || progress.captured.is_some();
            progress.live.clone().filter(|_| !is_unsaved && progress.refusal.is_none())
        };
        if let Some(live) = live {
            self.load(host, &live.persistence, live.initial.as_ref());
        }
    }

    /// Says whether this write is the first since the last capture that needs saving.
    pub(super) fn mark(&self, write: &Write<'_>) -> bool {
        let mut progress = self.progress.lock();
        let is_first = !progress.is_marked
            && progress.live.as_ref().is_some_and(|live| live.persistence.is_affected_by(write));
        progress.is_marked |= is_first;
        is_first
    }

    pub(super) fn capture(&self, host: &Host) {
        let persistence = {
            let mut progress = self.progress.lock();
            let is_marked = std::mem::take(&mut progress.is_marked);
            let Some(live) = progress.live.as_ref().filter(|_| is_marked) else { return };
            live.persistence.clone()
        };
        match persistence.export(host).map_err(|error| self.place.error(Kind::BadValue, error)) {
            Ok(record) => {
                let mut progress = self.progress.lock();
                progress.captured = Some(Arc::new(Captured { record, persistence }));
                progress.refusal = None;
            }
            Err(error) => self.progress.lock().refuse(error),
        }
    }

    /// Loads what is stored, or else `fallback`, and says whether it was migrated.
    fn load(&self, host: &Host, persistence: &Persistence, fallback: Option<&Record>) -> bool {
        let loaded = self.place.read(persistence.version()).and_then(|stored| {
            let Some(record) = stored.as_ref().or(fallback) else { return Ok(false) };
            let is_old = record.version != persistence.version();
            persistence.import(host, record).map_err(|error| {
                let kind = match error.downcast_ref::<DataError>() {
                    // Old data that does not fit is more likely a migration's fault than its own.
                    _ if is_old => Kind::Migration,
                    Some(_) => Kind::Damaged,
                    None => Kind::Unreadable,
                };
                self.place.error(kind, error)
            })?;
            Ok(is_old)
        });
        match loaded {
            Ok(is_migrated) => {
                let mut progress = self.progress.lock();
                progress.standing = Standing::Sound;
                progress.reported.clear();
                return is_migrated;
            }
            Err(error) if error.kind() == Kind::Damaged => {
                // If the copy fails now, saving tries again before it overwrites.
                let error = error.with_copy(self.place.keep_copy().ok().flatten());
                let mut progress = self.progress.lock();
                progress.standing = Standing::Damaged;
                progress.report_once(&error);
            }
            Err(error) => {
                let mut progress = self.progress.lock();
                progress.report_once(&error);
                progress.standing = Standing::Sealed(error);
            }
        }
        false
    }
}

impl Entry {
    pub(super) fn new(place: Place) -> Self {
        Self { place, progress: Mutex::default() }
    }

    /// In place of [`attach`](Self::attach), for a state that can be neither loaded nor saved.
    pub(super) fn bar(&self, cause: String) {
        let error = self.place.error(Kind::Unreadable, cause);
        self.progress.lock().refuse(error);
    }

    /// Takes the captured record to the engine. One thread at a time may call it.
    pub(super) fn save(&self) -> Result<(), StorageError> {
        let captured = self.progress.lock().captured.clone();
        captured.map_or(Ok(()), |captured| self.write(&captured))?;
        self.progress.lock().refusal.clone().map_or(Ok(()), Err)
    }

    pub(super) fn take_reports(&self) -> Vec<StorageError> {
        std::mem::take(&mut self.progress.lock().reports)
    }

    fn write(&self, captured: &Arc<Captured>) -> Result<(), StorageError> {
        let (standing, is_retry) = {
            let progress = self.progress.lock();
            (progress.standing.clone(), progress.reported.contains(&Kind::Unwritable))
        };
        let Captured { record, persistence } = &**captured;
        let verified = persistence.verify(record).map_err(|e| self.place.error(Kind::BadValue, e));
        let on_damage = |damage| self.progress.lock().report_once(&damage);
        let written =
            verified.and_then(|()| self.place.write(record, &standing, is_retry, on_damage));

        let mut progress = self.progress.lock();
        let is_latest = progress.captured.as_ref().is_some_and(|last| Arc::ptr_eq(last, captured));
        match written {
            Ok(()) => {
                progress.standing = Standing::Sound;
                let is_refused = progress.refusal.is_some();
                progress.reported.retain(|&kind| is_refused && kind == Kind::BadValue);
            }
            Err(error) if is_latest && error.kind() == Kind::BadValue => progress.refuse(error),
            Err(error) => {
                progress.report_once(&error);
                return Err(error);
            }
        }
        progress.captured.take_if(|_| is_latest);
        Ok(())
    }
}

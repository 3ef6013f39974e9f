//! All the persisted states of one store, and when each is loaded and saved.

use std::io;
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;

use super::engines::{self, Listener};
use super::entry::Entry;
use super::error::{StorageError, StorageErrorKind};
use super::key;
use super::pacer::Pacer;
use super::place::Place;
use super::transform::SharedTransform;
use crate::plugin::{Host, Write};
use crate::{Error, StateInfo};

const RETRY_AFTER: Duration = Duration::from_secs(1);

type IsState = fn(&StateInfo) -> bool;

#[derive(Clone)]
pub(super) struct Settings {
    engine: engines::Shared,
    pub(super) by_state: Vec<(IsState, engines::Shared)>,
    pub(super) namespace: String,
    pub(super) transform: Option<SharedTransform>,
    pub(super) delay: Duration,
}

impl Settings {
    pub(super) fn new(engine: engines::Shared) -> Self {
        let delay = Duration::from_millis(100);
        Self { engine, by_state: Vec::new(), namespace: String::new(), transform: None, delay }
    }

    fn place_of(&self, state: &StateInfo) -> Place {
        let own = self.by_state.iter().rfind(|(is_state, _)| is_state(state));
        Place {
            state: state.name().to_owned(),
            key: key::of(&self.namespace, state.name()),
            engine: own.map_or(&self.engine, |(_, engine)| engine).clone(),
            transform: self.transform.clone(),
        }
    }
}

pub(super) struct Keeper {
    host: Host,
    settings: Settings,
    /// A removed state keeps its entry, since its last value may still be unsaved.
    entries: Mutex<Vec<Arc<Entry>>>,
    pacer: Pacer,
    /// Held while saving, and never together with the store's lock. False once stopped.
    may_save: Mutex<bool>,
}

impl Keeper {
    pub(super) fn start(host: Host, settings: Settings) -> io::Result<Arc<Self>> {
        let keeper = Arc::new_cyclic(|this: &Weak<Self>| {
            let this = this.clone();
            // The hook hears of failures, so nobody needs the result.
            let pacer = Pacer::new(&host, move || drop(this.upgrade().map(|keeper| keeper.save())));
            Self { host, settings, entries: Mutex::default(), pacer, may_save: Mutex::new(true) }
        });
        keeper.pacer.start()?;
        let Settings { engine, by_state, .. } = &keeper.settings;
        for engine in by_state.iter().map(|(_, engine)| engine).chain([engine]) {
            let (this, source) = (Arc::downgrade(&keeper), engine.identity());
            engine.listen(Listener::new(move |key| {
                this.upgrade().inspect(|keeper| keeper.reload(source, key));
            }));
        }
        Ok(keeper)
    }

    pub(super) fn add(&self, state: &StateInfo) {
        let Some(persistence) = self.host.persistence(state) else { return };
        let entry = self.find(state).unwrap_or_else(|| self.enroll(state));
        if let Some(twin) = self.earlier_twin(&entry) {
            entry.bar(format!(
                "state {twin:?} differs only in case, which many file systems ignore: rename one"
            ));
        } else if entry.attach(&self.host, persistence) {
            self.pacer.ring_within(self.settings.delay);
        }
        self.report(&entry);
    }

    pub(super) fn note(&self, write: &Write<'_>) {
        // Not `find`, whose clone of the `Arc` every write would pay for.
        let is_its = |entry: &&Arc<Entry>| entry.place.state == write.state().name();
        if self.entries.lock().iter().find(is_its).is_some_and(|entry| entry.mark(write)) {
            self.pacer.ring_within(self.settings.delay);
        }
    }

    pub(super) fn capture(&self, state: &StateInfo) {
        self.find(state).inspect(|entry| entry.capture(&self.host));
    }

    pub(super) fn remove(&self, state: &StateInfo) {
        self.find(state).inspect(|entry| entry.detach(&self.host));
    }

    /// Saves every write that was made before this call, and returns the first failure.
    pub(super) fn save(&self) -> Result<(), Error> {
        let entries = self.entries.lock().clone();
        self.host.locked(|| entries.iter().for_each(|entry| entry.capture(&self.host)))?;
        self.save_captured(&entries, true)
    }

    pub(super) fn stop(&self) {
        self.pacer.stop();
        let entries = self.entries.lock().clone();
        let detached = self.host.locked(|| entries.iter().for_each(|e| e.detach(&self.host)));
        // Only a store that is empty already refuses, and then nothing was written.
        drop(detached.and_then(|()| self.save_captured(&entries, false)));
    }

    fn save_captured(&self, entries: &[Arc<Entry>], goes_on: bool) -> Result<(), Error> {
        let failures: Vec<_> = {
            let mut may_save = self.may_save.lock();
            let entries = if *may_save { entries } else { &[] };
            *may_save &= goes_on;
            entries.iter().filter_map(|entry| entry.save().err()).collect()
        };
        if failures.iter().any(|failure| failure.kind() == StorageErrorKind::Unwritable) {
            self.pacer.retry_within(self.settings.delay.max(RETRY_AFTER));
        }
        entries.iter().for_each(|entry| self.report(entry));
        failures.into_iter().next().map(StorageError::into_error).map_or(Ok(()), Err)
    }

    fn reload(&self, engine: usize, key: Option<&str>) {
        let entries = self.entries.lock().clone();
        let is_meant = |place: &Place| {
            place.engine.identity() == engine && key.is_none_or(|key| key == place.key)
        };
        let reloaded = self.host.locked(|| {
            for entry in entries.iter().filter(|entry| is_meant(&entry.place)) {
                entry.reload(&self.host);
                self.report(entry);
            }
        });
        if let Some(error) = reloaded.err().filter(|_| !self.host.is_closed()) {
            self.host.report(error);
        }
    }

    fn find(&self, state: &StateInfo) -> Option<Arc<Entry>> {
        self.entries.lock().iter().find(|entry| entry.place.state == state.name()).cloned()
    }

    fn enroll(&self, state: &StateInfo) -> Arc<Entry> {
        let entry = Arc::new(Entry::new(self.settings.place_of(state)));
        self.entries.lock().push(entry.clone());
        entry
    }

    fn earlier_twin(&self, entry: &Entry) -> Option<String> {
        let entries = self.entries.lock();
        let first = entries.iter().find(|e| e.place.key.eq_ignore_ascii_case(&entry.place.key))?;
        (first.place.state != entry.place.state).then(|| first.place.state.clone())
    }

    fn report(&self, entry: &Entry) {
        entry.take_reports().into_iter().for_each(|error| self.host.report(error.into_error()));
    }
}

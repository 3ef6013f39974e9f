//! All the persisted states of one store and its named children, and when each is loaded and saved.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Weak};
use std::time::{Duration, UNIX_EPOCH};

use parking_lot::Mutex;

use super::batch::{Batch, Order};
use super::engines::Listener;
use super::entry::{Entry, is_stored};
use super::erase::Erasure;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::follow::{follow, follow_erasure};
use super::key;
use super::load::Loader;
use super::pacer::Pacer;
use super::place::Place;
use super::roster::Roster;
use super::settings::Settings;
use super::shelf::{Extent, Shelf, new_mark};
#[cfg(browser)]
use super::turns::Turns;
use crate::plugin::{Cause, Host, Write};
use crate::support::defer;
use crate::{Error, StateInfo, engine};

const RETRY_AFTER: Duration = Duration::from_secs(1);
/// An editor may save in several steps, one of which removes the file.
const FOLLOW_AFTER: Duration = Duration::from_millis(50);
/// A timed save waits for an open batch this long, up to so many times.
const BATCH_WAIT: (Duration, u32) = (Duration::from_millis(10), 100);

pub(super) struct Keeper {
    host: Host,
    settings: Settings,
    /// In the order of [`Settings::engines`].
    shelves: Vec<Arc<Shelf>>,
    roster: Mutex<Roster>,
    saver: Pacer,
    /// Started only by `follow`.
    follower: Pacer,
    batch_waits: AtomicU32,
    /// The hook has been told that erasing fails.
    has_reported_erasure: AtomicBool,
    /// Held while saving, and never together with the store's lock. False once stopped.
    may_save: Mutex<bool>,
    #[cfg(browser)]
    pub(super) turns: Turns,
}

impl Keeper {
    pub(super) fn start(host: Host, settings: Settings) -> io::Result<Arc<Self>> {
        let keeper = Arc::new_cyclic(|this: &Weak<Self>| {
            let pacer = |ring: fn(&Arc<Self>)| {
                let this = this.clone();
                Pacer::new(&host, move || this.upgrade().as_ref().map_or((), ring))
            };
            Self {
                saver: pacer(Self::save_on_time),
                follower: pacer(|keeper| keeper.follow()),
                shelves: settings
                    .engines()
                    .map(|it| Arc::new(Shelf::new(it.clone(), &settings.namespace)))
                    .collect(),
                host: host.clone(),
                settings,
                roster: Mutex::default(),
                batch_waits: AtomicU32::new(0),
                has_reported_erasure: AtomicBool::new(false),
                may_save: Mutex::new(true),
                #[cfg(browser)]
                turns: Turns::default(),
            }
        });
        keeper.saver.start()?;
        if keeper.settings.follows {
            keeper.follower.start()?;
        }
        for shelf in &keeper.shelves {
            let listener = keeper.listener(shelf, Self::follow);
            let watcher = keeper.listener(shelf, |it| it.follower.retry_within(FOLLOW_AFTER));
            shelf.engine.listen(listener.clone());
            if keeper.settings.follows {
                shelf.engine.watch(watcher.clone())?;
            }
            if listener.is_kept() || watcher.is_kept() {
                shelf.start_following();
            }
        }
        Ok(keeper)
    }

    pub(super) fn add(&self, host: &Host, state: &StateInfo) {
        let Some(children) = self.names(host) else { return };
        let Some(persistence) = host.persistence(state) else { return };
        // An erasure before this moment must not be taken for one after it.
        let shelf = &self.shelves[self.settings.engine_of(state)];
        if let Err(error) = follow_erasure(&self.host, shelf, &|| self.entries()) {
            self.host.report(error);
        }
        let (key, state_type) =
            (key::in_child(&self.settings.namespace, &children, state.name()), state.id.type_id);
        let (entry, twin) = self.roster.lock().enroll((host.id, state_type), &key, || {
            let place = Place {
                state: host.state_label(self.host.id, state.name()),
                key: key.clone(),
                engine: shelf.engine.clone(),
                transform: self.settings.transform.clone(),
            };
            Entry::new(place, shelf.clone(), host.clone(), state_type)
        });
        entry.hand_over(host.clone(), state_type);
        match twin {
            Some(twin) => entry.bar(format!(
                "state {twin:?} differs only in case, which many file systems ignore: rename one"
            )),
            None => Loader(&entry).load_added(persistence),
        }
        self.tell(&[entry]);
    }

    pub(super) fn note(&self, host: &Host, write: &Write<'_>) {
        // Not `find`, whose clone of the `Arc` every write would pay for.
        let instance = (host.id, write.state().id.type_id);
        if self.roster.lock().present(instance).is_some_and(|entry| entry.mark(write)) {
            self.saver.ring_within(self.settings.delay);
        }
    }

    pub(super) fn before_overwriting(&self, host: &Host, state: &StateInfo, cause: Cause) {
        let entry = self.roster.lock().present((host.id, state.id.type_id)).cloned();
        let Some(entry) = entry else { return };
        entry.note_own_form();
        // The value that is waiting to be saved is about to give way to one that must not be.
        if !is_stored(cause) {
            entry.capture();
        }
    }

    pub(super) fn remove(&self, host: &Host, state: &StateInfo) {
        let Some(entry) = self.roster.lock().remove((host.id, state.id.type_id)) else { return };
        entry.detach();
        self.tell(&[entry]);
    }

    pub(super) fn erase(&self, host: &Host) {
        let extent = match self.names(host) {
            None => return,
            Some(names) if names.is_empty() => Extent::Store(new_mark(self.now())),
            Some(names) => Extent::Child(key::child_prefix(&self.settings.namespace, &names)),
        };
        self.entries()
            .iter()
            .filter(|it| extent.covers(&it.place.key))
            .for_each(|entry| entry.erase());
        self.shelves.iter().for_each(|shelf| shelf.ask_to_erase(extent.clone()));
        self.saver.ring_within(Duration::ZERO);
    }

    /// Someone else has erased the engines that are shared with them, and may since have saved the
    /// next user's data there. The others are for this store to erase.
    pub(super) fn erase_unshared(&self) {
        for entry in self.entries() {
            entry.erase();
            entry.is_suspect.store(entry.shelf.is_followed(), SeqCst);
        }
        let extent = Extent::Store(new_mark(self.now()));
        self.shelves
            .iter()
            .filter(|it| !it.is_followed())
            .for_each(|shelf| shelf.ask_to_erase(extent.clone()));
        self.saver.ring_within(Duration::ZERO);
    }

    /// Saves every write that was made before this call, and returns the first failure.
    pub(super) fn flush(self: &Arc<Self>) -> Result<(), Error> {
        let saved = self.save();
        let not_erased: Vec<_> =
            self.shelves.iter().filter_map(|shelf| shelf.take_not_erased()).collect();
        not_erased.into_iter().next().map_or(saved, |error| Err(error.into_error()))
    }

    pub(super) fn stop(self: &Arc<Self>) {
        self.saver.stop();
        self.follower.stop();
        // Only a store that is empty already refuses, and then nothing was written.
        if let Ok(orders) = self.collect(Entry::detach) {
            drop(self.carry_out(orders, false));
        }
    }

    /// The hook hears of failures, so nobody needs the result.
    fn save_on_time(self: &Arc<Self>) {
        let is_in_batch = engine::read(&self.host.shared).is_ok_and(|it| it.graph.has_open_batch());
        if is_in_batch && self.batch_waits.fetch_add(1, SeqCst) < BATCH_WAIT.1 {
            return self.saver.retry_within(BATCH_WAIT.0);
        }
        #[cfg(browser)]
        if self.turns.is_long() {
            return self.saver.retry_within(self.settings.delay.max(BATCH_WAIT.0));
        }
        self.batch_waits.store(0, SeqCst);
        drop(self.save());
        let not_erased = self.shelves.iter().find_map(|shelf| shelf.not_erased());
        not_erased.inspect(|error| self.report_erasure(error));
    }

    fn save(self: &Arc<Self>) -> Result<(), Error> {
        let saved = self.carry_out(self.collect(Entry::capture)?, true);
        self.follow();
        saved
    }

    /// The captures of one moment, so that what one change wrote is saved together.
    fn collect(&self, capture: fn(&Entry)) -> Result<Vec<Order>, Error> {
        self.host.locked(|| {
            let all = self.entries();
            all.iter().for_each(|entry| capture(entry));
            let order = |shelf: &Arc<Shelf>| {
                let entries: Vec<_> =
                    all.iter().filter(|it| Arc::ptr_eq(&it.shelf, shelf)).cloned().collect();
                let captured = entries.iter().map(|entry| entry.progress().captured()).collect();
                Order { shelf: shelf.clone(), entries, captured }
            };
            self.shelves.iter().map(order).collect()
        })
    }

    fn carry_out(self: &Arc<Self>, orders: Vec<Order>, goes_on: bool) -> Result<(), Error> {
        let mut may_save = self.may_save.lock();
        if !std::mem::replace(&mut *may_save, false) {
            return Ok(());
        }
        *may_save = goes_on;
        #[cfg(browser)]
        let orders = self.start_deferred(orders);
        let (entries, mut failures) = (self.entries(), Vec::new());
        // Two engines may share a folder, so all erase before any saves.
        for Order { shelf, .. } in &orders {
            for mut erasure in Erasure::due(shelf, &entries, &self.settings) {
                let commit = shelf.exclusively(|| erasure.run());
                failures.extend(erasure.settle(commit));
            }
        }
        for order in &orders {
            let mut batch = Batch::prepare(order, &self.settings.namespace, self.now());
            let commit =
                if batch.is_idle() { Ok(()) } else { order.shelf.exclusively(|| batch.write()) };
            failures.extend(batch.settle(commit));
        }
        drop(may_save);
        self.conclude(failures)
    }

    /// Gives back the orders whose engines can block.
    #[cfg(browser)]
    fn start_deferred(self: &Arc<Self>, orders: Vec<Order>) -> Vec<Order> {
        let (deferred, others): (Vec<_>, _) =
            orders.into_iter().partition(|it| it.shelf.engine.__deferred().is_some());
        if !deferred.is_empty() {
            self.turns.add(self.clone().carry_out_deferred(deferred));
        }
        others
    }

    #[cfg(browser)]
    async fn carry_out_deferred(self: Arc<Self>, orders: Vec<Order>) -> Result<(), Error> {
        let (entries, mut failures) = (self.entries(), Vec::new());
        // Two engines may share a folder, so all erase before any saves.
        for Order { shelf, .. } in &orders {
            for mut erasure in Erasure::due(shelf, &entries, &self.settings) {
                let commit = shelf.transact(&mut || erasure.run()).await;
                failures.extend(erasure.settle(commit));
            }
        }
        for order in &orders {
            let mut batch = Batch::prepare(order, &self.settings.namespace, self.now());
            let commit = if batch.is_idle() {
                Ok(())
            } else {
                order.shelf.transact(&mut || batch.write()).await
            };
            failures.extend(batch.settle(commit));
        }
        let outcome = self.conclude(failures);
        self.follow();
        outcome
    }

    fn conclude(&self, failures: Vec<StorageError>) -> Result<(), Error> {
        if failures.iter().any(|it| matches!(it.kind(), Kind::Unwritable | Kind::NotErased)) {
            self.saver.retry_within(self.settings.delay.max(RETRY_AFTER));
        }
        match failures.iter().find(|failure| failure.kind() == Kind::NotErased) {
            Some(failure) => self.report_erasure(failure),
            None if self.shelves.iter().all(|it| it.not_erased().is_none()) => {
                self.has_reported_erasure.store(false, SeqCst);
            }
            None => {}
        }
        let entries = self.entries();
        let refusal = entries.iter().find_map(|entry| entry.progress().refusal());
        self.tell(&entries);
        failures.into_iter().next().or(refusal).map_or(Ok(()), |error| Err(error.into_error()))
    }

    fn report_erasure(&self, failure: &StorageError) {
        if !self.has_reported_erasure.swap(true, SeqCst) {
            self.host.report(failure.clone().into_error());
        }
    }

    fn follow(&self) {
        let entries = self.entries();
        if let Some(error) =
            follow(&self.host, &self.shelves, &entries).err().filter(|_| !self.host.is_closed())
        {
            self.host.report(error);
        }
        self.tell(&entries);
    }

    /// Makes the states that it is told of suspect, and then calls `then`.
    fn listener(self: &Arc<Self>, shelf: &Arc<Shelf>, then: fn(&Self)) -> Listener {
        let (this, shelf) = (Arc::downgrade(self), Arc::downgrade(shelf));
        Listener::new(move |key| {
            let Some(keeper) = this.upgrade() else { return };
            if let Some(shelf) =
                shelf.upgrade().filter(|it| key.is_none_or(|key| key == it.mark_key))
            {
                shelf.is_mark_suspect.store(true, SeqCst);
            }
            for entry in keeper.entries() {
                let is_meant = Arc::as_ptr(&entry.shelf) == shelf.as_ptr()
                    && key.is_none_or(|key| key == entry.place.key || key == entry.shelf.mark_key);
                entry.is_suspect.fetch_or(is_meant, SeqCst);
            }
            then(&keeper);
        })
    }

    /// Passes on errors and notices, has what loading has migrated saved, and drops what is done with.
    fn tell(&self, entries: &[Arc<Entry>]) {
        for entry in entries {
            let (reports, notices) = entry.progress().take_news();
            reports.into_iter().for_each(|error| self.host.report(error.into_error()));
            for notice in notices {
                let (reporter, hook) =
                    (self.host.shared.reporter.clone(), self.settings.on_notice.clone());
                // Queued like a report, since the store may be locked.
                defer::push(move || {
                    reporter.contain(&"the hook for storage notices", || hook.0(&notice));
                });
            }
            if entry.progress().is_marked() {
                self.saver.ring_within(self.settings.delay);
            }
            // Children come and go without end.
            let instance = entry.instance();
            if instance.0 != self.host.id && self.roster.lock().present(instance).is_none() {
                // Under the store's lock, no child is halfway through taking or leaving the entry.
                let _ = self.host.locked(|| {
                    if !entry.shelf.is_to_be_erased(&entry.place.key) {
                        self.roster.lock().prune(entry);
                    }
                });
            }
        }
    }

    fn now(&self) -> Duration {
        self.host.shared.scheduler.system_time().duration_since(UNIX_EPOCH).unwrap_or_default()
    }

    fn entries(&self) -> Vec<Arc<Entry>> {
        self.roster.lock().all()
    }

    /// The names that lead from the plugin's store to this one. A child without one is not stored.
    fn names<'a>(&self, host: &'a Host) -> Option<Vec<&'a str>> {
        let way = host.branch.iter().flat_map(|branch| branch.below(self.host.id));
        way.map(|branch| branch.name.as_deref()).collect()
    }
}

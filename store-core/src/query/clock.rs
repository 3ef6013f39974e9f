//! The time of day, by which data turns stale.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};

use crate::engine::Shared;

/// Timers and the time of day differ by less than this.
pub(super) const JITTER: Duration = Duration::from_micros(500);

/// A time of day this far ahead means that the clock has been set back.
pub(super) const SET_BACK: Duration = Duration::from_secs(1);

/// Lets a query's value tell its own age, since the timer is late after the machine has slept.
pub(super) struct Clock {
    store: Weak<Shared>,
    /// It stands still while a page is rendered or hydrated.
    is_running: AtomicBool,
}

impl Clock {
    pub(super) fn new(store: &Arc<Shared>, is_running: bool) -> Arc<Self> {
        Arc::new(Self { store: Arc::downgrade(store), is_running: is_running.into() })
    }

    pub(super) fn set_running(&self, is_running: bool) {
        self.is_running.store(is_running, Relaxed);
    }

    pub(super) fn now(&self) -> Option<SystemTime> {
        let store = self.store.upgrade().filter(|_| self.is_running.load(Relaxed))?;
        Some(store.scheduler.system_time())
    }
}

/// Data from the future is of unknown age: the clock has been set back.
pub(super) fn is_old(updated_at: SystemTime, stale: Duration, now: SystemTime) -> bool {
    updated_at
        .checked_add(stale)
        .is_some_and(|from| from <= now + JITTER || updated_at > now + SET_BACK)
}

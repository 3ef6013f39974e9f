//! Blocking a thread until another has news. Parking would use up a token that the thread's own
//! executor may be counting on.

use std::sync::PoisonError;
use std::time::Instant;

use super::sync::blocking::{Condvar, Mutex};

#[derive(Default)]
pub(crate) struct Bell {
    rings: Mutex<u64>,
    rung: Condvar,
}

impl Bell {
    pub(crate) fn ring(&self) {
        *self.rings.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        self.rung.notify_all();
    }

    /// Drops `guard` and waits, missing no ring in between. Says whether one came in time.
    pub(crate) fn wait<G>(&self, guard: G, deadline: Instant) -> bool {
        let rings = self.rings.lock().unwrap_or_else(PoisonError::into_inner);
        let before = *rings;
        drop(guard);
        let left = deadline.saturating_duration_since(Instant::now());
        let waited = self.rung.wait_timeout_while(rings, left, |rings| *rings == before);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }
}

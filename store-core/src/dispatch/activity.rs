//! Counting dispatches that have not ended, for `idle()`.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use crate::latch::Latch;
use crate::sync::{AtomicUsize, Mutex};

#[derive(Default)]
pub(crate) struct Activity {
    flights: AtomicUsize,
    next_idle: Mutex<Option<Arc<Latch>>>,
}

impl Activity {
    pub(super) fn begin(&self) {
        self.flights.fetch_add(1, SeqCst);
    }

    pub(super) fn end(&self) {
        if self.flights.fetch_sub(1, SeqCst) == 1 {
            let latch = self.next_idle.lock().take();
            latch.inspect(|latch| latch.open());
        }
    }

    pub(crate) async fn idle(&self) {
        loop {
            // Taken before looking, so that an end in between still opens it.
            let latch = self.next_idle.lock().get_or_insert_with(Latch::new).clone();
            if self.flights.load(SeqCst) == 0 {
                return;
            }
            latch.opened().await;
        }
    }
}

//! Saves that cannot block, run one after another.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

use crate::Error;
use crate::support::latch::Latch;

#[derive(Default)]
pub(super) struct Turns {
    last: Mutex<Option<Arc<Turn>>>,
    waiting: Arc<AtomicUsize>,
}

struct Turn {
    ended: Arc<Latch>,
    failure: Mutex<Option<Error>>,
}

impl Turns {
    /// Not on the store's executor: a save outlives the store, and a transaction stays open only
    /// for the browser's own microtasks.
    pub(super) fn add(&self, save: impl Future<Output = Result<(), Error>> + 'static) {
        let turn = Arc::new(Turn { ended: Latch::new(), failure: Mutex::default() });
        let (previous, waiting) = (self.last.lock().replace(turn.clone()), self.waiting.clone());
        waiting.fetch_add(1, Relaxed);
        wasm_bindgen_futures::spawn_local(async move {
            if let Some(previous) = previous {
                previous.ended.clone().opened().await;
            }
            let failure = save.await.err();
            *turn.failure.lock() = failure;
            waiting.fetch_sub(1, Relaxed);
            turn.ended.open();
        });
    }

    /// Whether a save is waiting behind another.
    pub(super) fn is_long(&self) -> bool {
        self.waiting.load(Relaxed) > 1
    }

    /// How the last save that has been added ends.
    pub(super) fn outcome(&self) -> impl Future<Output = Result<(), Error>> + use<> {
        let last = self.last.lock().clone();
        async move {
            let Some(last) = last else { return Ok(()) };
            last.ended.clone().opened().await;
            last.failure.lock().clone().map_or(Ok(()), Err)
        }
    }
}

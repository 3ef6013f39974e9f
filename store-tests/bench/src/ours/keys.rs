//! One new key after another, for each option that keeps something per key.

use std::time::{Duration, Instant};

use store_core::prelude::*;
use tokio::runtime::Builder;

use crate::Workload;
use crate::probe::{Probe, yield_once};

/// Keys come in bursts of this many, each followed by a pause in which throttle windows close.
/// So the number of open windows does not depend on the machine's speed.
const BURST: u64 = 1_000;
const WINDOW: Duration = Duration::from_millis(1);

#[state]
#[derive(Default)]
struct Visits {
    count: u64,
}

#[state]
impl Visits {
    #[action(cancel_uncompleted, key = key)]
    async fn visit(ctx: Ctx<Self>, key: u64) -> Result<u64, store_core::Error> {
        Ok(record(&ctx, key).await)
    }

    #[action(cache = "1h", key = key)]
    async fn visit_cached(ctx: Ctx<Self>, key: u64) -> Result<u64, store_core::Error> {
        Ok(record(&ctx, key).await)
    }

    #[action(throttle = WINDOW, key = key)]
    async fn visit_throttled(ctx: Ctx<Self>, key: u64) -> Result<u64, store_core::Error> {
        Ok(record(&ctx, key).await)
    }
}

async fn record(ctx: &Ctx<Visits>, key: u64) -> u64 {
    yield_once().await;
    ctx.update(|visits| visits.count += 1);
    key
}

fn each_key(
    visit: impl AsyncFn(&Store, u64) -> Result<u64, store_core::Error> + 'static,
) -> Workload {
    let runtime = Builder::new_current_thread().enable_time().build().expect("a runtime builds");
    let store = Store::of(Visits::default);
    Workload::custom(move |keys| {
        let start = Instant::now();
        runtime.block_on(async {
            for key in keys.clone() {
                assert_eq!(visit(&store, key).await.expect("the action succeeds"), key);
                if key.is_multiple_of(BURST) {
                    tokio::time::sleep(2 * WINDOW).await;
                }
            }
        });
        assert_eq!(store.read(|visits: &Visits| visits.count), *keys.end());
        start.elapsed()
    })
}

pub(super) fn policy() -> Workload {
    each_key(async |store, key| store.dispatch(Visit { key }).await)
}

pub(super) fn cache() -> Workload {
    each_key(async |store, key| store.dispatch(VisitCached { key }).await)
}

pub(super) fn throttle() -> Workload {
    each_key(async |store, key| store.dispatch(VisitThrottled { key }).await)
}

pub(super) fn status() -> Workload {
    let told = Probe::new();
    each_key(async move |store, key| {
        let _guard = store.subscribe(Visit::STATUS.with(key), |status| {
            told.see(u64::from(*status == Status::Succeeded));
        });
        let output = store.dispatch(Visit { key }).await;
        // Idle, pending and succeeded.
        told.assert_saw(3 * key, 1);
        output
    })
}

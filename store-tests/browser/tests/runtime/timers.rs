//! Everything that runs on the browser's timers and clock.

use std::future::pending;
use std::time::{Duration, SystemTime};

use browser_tests::until;
use store_core::prelude::*;
use store_core::{CancelReason, ErrorKind};
use wasm_bindgen_test::wasm_bindgen_test;

use crate::gate::cancel_reason;

#[state]
#[derive(Default)]
struct Timed {
    #[selector]
    seen: Vec<u32>,
}

#[state]
impl Timed {
    #[action(debounce = "5ms")]
    async fn debounced(ctx: Ctx<Self>, n: u32) {
        ctx.update(|s| s.seen.push(n));
    }

    #[action(throttle = "200ms")]
    async fn throttled(ctx: Ctx<Self>, n: u32) {
        ctx.update(|s| s.seen.push(n));
    }

    #[action(timeout = "5ms")]
    async fn hang(_: Ctx<Self>) {
        pending().await
    }

    // Longer than `setTimeout` can count, which would then fire at once.
    #[action(timeout = Duration::from_secs(60 * 24 * 60 * 60))]
    async fn hang_for_months(_: Ctx<Self>) {
        pending().await
    }

    #[action(retry(times = 3, backoff = "1ms"))]
    async fn flaky(ctx: Ctx<Self>, failures: usize) -> Result<(), &'static str> {
        ctx.update(|s| s.seen.push(0));
        if ctx.read(|s| s.seen.len()) > failures { Ok(()) } else { Err("not yet") }
    }

    #[action(cache = "1h", key = n)]
    async fn cached(ctx: Ctx<Self>, n: u32) {
        ctx.update(|s| s.seen.push(n));
    }

    #[action(cache = "1ms")]
    async fn briefly_cached(ctx: Ctx<Self>) {
        ctx.update(|s| s.seen.push(0));
    }
}

#[wasm_bindgen_test]
async fn debounce_runs_the_last() {
    let store = Store::of(Timed::default);
    let [first, last] = [1, 2].map(|n| store.dispatch(Debounced { n }));
    assert_eq!(cancel_reason(first).await, CancelReason::PassedOver);
    last.await.unwrap();
    assert_eq!(store.select(Timed::SEEN), [2]);
}

#[wasm_bindgen_test]
async fn throttle_runs_the_first_and_the_last() {
    let store = Store::of(Timed::default);
    store.dispatch_iter([1, 2, 3].map(Throttled::new));
    store.idle().await;
    assert_eq!(store.select(Timed::SEEN), [1, 3]);
}

#[wasm_bindgen_test]
async fn a_short_timeout_fires_and_a_very_long_one_does_not() {
    let store = Store::of(Timed::default);
    store.dispatch(HangForMonths);
    assert_eq!(store.dispatch(Hang).await.unwrap_err().kind(), ErrorKind::TimedOut);
    assert!(store.select(HangForMonths::PENDING));
}

#[wasm_bindgen_test]
async fn retry_goes_on_to_a_success_or_its_limit() {
    for (failures, succeeds, attempts) in [(2, true, 3), (9, false, 4)] {
        let store = Store::of(Timed::default);
        assert_eq!(store.dispatch(Flaky { failures }).await.is_ok(), succeeds);
        assert_eq!(store.select(Timed::SEEN).len(), attempts);
    }
}

#[wasm_bindgen_test]
async fn a_cache_serves_until_it_is_invalidated() {
    let store = Store::of(Timed::default);
    for n in [1, 1, 2] {
        store.dispatch(Cached { n }).await.unwrap();
    }
    store.invalidate(Cached { n: 1 });
    store.dispatch(Cached { n: 1 }).await.unwrap();
    assert_eq!(store.select(Timed::SEEN), [1, 2, 1]);
}

#[wasm_bindgen_test]
async fn a_cache_expires() {
    let store = Store::of(Timed::default);
    store.dispatch(BrieflyCached).await.unwrap();
    store.dispatch(Hang).await.unwrap_err();
    store.dispatch(BrieflyCached).await.unwrap();
    assert_eq!(store.select(Timed::SEEN).len(), 2);
}

#[wasm_bindgen_test]
async fn the_clock_tells_the_time_and_ticks() {
    let store = Store::of(Timed::default);
    let clock = Clock::every(Duration::from_millis(5));
    let a_minute_ago = Duration::from_secs_f64(js_sys::Date::now() / 1000.0 - 60.0);
    let first = store.select(clock);
    assert!(first > SystemTime::UNIX_EPOCH + a_minute_ago);
    until(&store, clock, |now| *now > first + Duration::from_millis(10)).await;
}

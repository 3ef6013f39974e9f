//! `stale`, `keep`, `every`, `retry`, `timeout` and `debounce`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use store_core::prelude::*;
use store_core::query::Fetch;
use store_core::{ErrorKind, Stage};
use store_tests::Laptop;

use crate::app::*;

#[test]
fn data_turns_stale_on_time_which_alone_fetches_nothing() {
    let (store, server) = app();
    let screen = loaded(&store, NEWS);
    store.advance(secs(30) - Duration::from_millis(1));
    assert!(screen.take().is_empty());
    store.advance(Duration::from_millis(1));
    assert_eq!((screen.take(), server.count()), (vec!["news, stale".to_owned()], 1));
}

#[test]
fn coming_back_fetches_only_stale_data() {
    let (store, server) = app();
    for (away, calls) in [(0, 1), (29, 1), (1, 2)] {
        store.advance(secs(away));
        drop(loaded(&store, NEWS));
        assert_eq!(server.count(), calls);
    }
}

#[selector(stale = "5m")]
async fn price(#[inject] calls: &AtomicU32) -> u32 {
    calls.fetch_add(1, Relaxed) + 1
}

#[test]
fn the_time_that_the_machine_has_slept_counts() {
    let laptop = Laptop::default();
    let store = Store::builder()
        .executor(laptop.clone())
        .provide(Arc::new(AtomicU32::new(0)))
        .build()
        .unwrap();
    assert_eq!(*store.fetch(PRICE).wait().unwrap(), 1);
    laptop.sleep_for(secs(299));
    assert!(!store.select(PRICE).is_stale());
    laptop.sleep_for(secs(1));
    assert!(store.select(PRICE).is_stale());
    assert_eq!(*store.fetch(PRICE).wait().unwrap(), 2);
}

#[selector(every = "1m")]
async fn rate(#[inject] calls: &AtomicU32) -> u32 {
    calls.fetch_add(1, Relaxed) + 1
}

#[test]
fn setting_the_clock_back_neither_keeps_data_fresh_nor_stops_a_poll() {
    let laptop = Laptop::default();
    let store = Store::builder()
        .executor(laptop.clone())
        .provide(Arc::new(AtomicU32::new(0)))
        .build()
        .unwrap();
    store.fetch(PRICE).wait().unwrap();
    let _guard = store.subscribe(RATE, |_| {});
    laptop.steady.run();
    laptop.set_back(secs(8 * 3600));
    assert!(store.select(PRICE).is_stale());
    (0..80).for_each(|_| laptop.steady.advance(1_000));
    assert_eq!(store.select(RATE).data(), Some(&3));
}

#[test]
fn data_outlives_its_last_observer_by_keep() {
    let (store, _) = app();
    let screen = loaded(&store, NEWS);
    store.advance(secs(600));
    drop(screen);
    store.advance(secs(59));
    assert_eq!(shown(&store, NEWS), "news, stale");
    store.advance(secs(1));
    assert_eq!(shown(&store, NEWS), "-");
}

#[test]
fn the_entries_that_nobody_observes_are_bounded_and_the_oldest_go() {
    let (store, _) = app();
    let _screen = loaded(&store, ARTICLE.with(0));
    (1..=5_000).for_each(|id| store.put(ARTICLE.with(id), id.to_string()));
    let kept: Vec<_> =
        (0..=5_000).filter(|&id| store.select(ARTICLE.with(id)).data().is_some()).collect();
    assert_eq!((kept.len(), &kept[..2]), (1 + 3_000, &[0, 2_001][..]));
}

#[selector(every = "10s")]
async fn ticker(#[inject] server: &Server) -> Result<String, Down> {
    server.get("ticker").await
}

#[test]
fn polling_goes_on_through_failures_and_ends_with_the_observer() {
    let (store, server) = app();
    let screen = loaded(&store, TICKER);
    server.set_down(true);
    store.advance((secs(10) + LATENCY) * 3);
    assert_eq!((shown(&store, TICKER).as_str(), server.count()), ("ticker, failed", 4));
    drop(screen);
    store.advance(secs(100));
    assert_eq!(server.count(), 4);
}

#[test]
fn a_slow_poll_is_not_overtaken_by_the_next() {
    let (store, server) = app();
    server.delay_next(secs(35));
    let _screen = observe(&store, TICKER);
    store.advance(secs(44));
    assert_eq!(server.count(), 1);
}

#[selector(retry(times = 5, backoff = "1s", when = |error| *error == Down), timeout = "3s")]
async fn flaky(#[inject] server: &Server) -> Result<String, Down> {
    server.get("flaky").await
}

#[test]
fn retries_and_timeouts_show_as_one_fetch() {
    let (store, server) = app();
    server.delay_next(secs(60));
    let screen = observe(&store, FLAKY);
    store.run_until_idle();
    assert_eq!(
        (screen.take(), server.count()),
        (vec!["-, fetching".into(), "flaky".to_owned()], 2)
    );
    (0..6).for_each(|_| server.delay_next(secs(60)));
    store.refresh(FLAKY);
    assert_eq!(store.fetch(FLAKY).wait().unwrap_err().kind(), ErrorKind::TimedOut);
}

#[test]
fn a_retry_does_not_outlive_its_observers() {
    let (store, server) = app();
    server.set_down(true);
    let screen = observe(&store, FLAKY);
    store.advance(secs(2));
    drop(screen);
    store.advance(secs(600));
    assert_eq!((server.count(), store.outcomes::<Fetch>()), (2, vec![Stage::Canceled]));
}

#[test]
fn a_retry_after_a_refresh_has_that_refresh_in_it() {
    let (store, server) = app();
    server.set_down(true);
    let _screen = observe(&store, FLAKY);
    server.set_down(false);
    store.refresh(FLAKY);
    store.run_until_idle();
    assert_eq!((shown(&store, FLAKY).as_str(), server.count()), ("flaky", 2));
}

#[selector(debounce = "300ms")]
async fn search(term: &str, #[inject] server: &Server) -> Result<String, Down> {
    server.get(term).await
}

#[test]
fn debounce_fetches_only_the_key_that_stays_and_the_last_refresh() {
    let (store, server) = app();
    let mut screen = None;
    for term in ["o", "ow", "owl"] {
        screen.replace(observe(&store, SEARCH.with(term.into())));
        store.advance(LATENCY);
    }
    store.run_until_idle();
    for _ in 0..9 {
        store.refresh(SEARCH.with("owl".into()));
        store.advance(LATENCY);
    }
    store.run_until_idle();
    assert_eq!(server.calls(), ["owl", "owl"]);
}

#[test]
fn data_is_freed_when_keep_ends_without_anyone_looking() {
    let (store, _) = app();
    store.put(NEWS, "news".into());
    let data = std::sync::Arc::downgrade(&store.fetch(NEWS).wait().unwrap());
    store.advance(secs(61));
    assert_eq!(data.strong_count(), 0);
}

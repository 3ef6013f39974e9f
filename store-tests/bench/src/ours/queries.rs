//! A query whose function answers at once, so that only the library's work is measured.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use store_core::prelude::*;
use store_core::query::Query;
use tokio::runtime::Builder;

use crate::Workload;
use crate::probe::{Probe, yield_once};
use crate::work::ENTRIES;
use crate::workload::Build;

pub(super) const WORKLOADS: &[(&str, Build)] = &[
    ("query-read", read),
    ("query-await", await_fresh),
    ("query-observe", observe),
    ("query-refresh", refresh),
    ("query-keys", new_keys),
];

/// Each answer is the number of calls so far.
#[selector(stale = "1h", keep = "1h")]
async fn item(_key: u64, #[inject] calls: &AtomicU64) -> u64 {
    calls.fetch_add(1, Relaxed) + 1
}

struct App {
    store: Store,
    calls: Arc<AtomicU64>,
    /// Keeps the entries, of which only so many outlive their observers.
    _guards: Vec<Subscription>,
}

fn app(entries: u64, told: &'static Probe) -> App {
    let calls = Arc::new(AtomicU64::new(0));
    let store = Store::builder().provide(calls.clone()).build().expect("it lacks nothing");
    let observer = |key| store.subscribe(ITEM.with(key), on_new_data(told));
    App { _guards: (0..entries).map(observer).collect(), store, calls }
}

fn on_new_data(told: &'static Probe) -> impl FnMut(&Query<u64>) + use<> {
    move |item| {
        if let Some(&data) = item.data().filter(|_| !item.is_fetching()) {
            told.see(data);
        }
    }
}

/// One whose only entry is fresh, and has no observer.
async fn with_fresh_entry() -> App {
    let app = app(0, Probe::new());
    app.store.fetch(ITEM.with(0)).await.expect("it cannot fail");
    app
}

fn read() -> Workload {
    Workload::on_tokio_with_timers(
        with_fresh_entry(),
        async |app, _| {
            assert_eq!(app.store.with(ITEM.with(0), |item| item.data().copied()), Some(1))
        },
        async |app, _| assert_eq!(app.calls.load(Relaxed), 1),
    )
}

fn await_fresh() -> Workload {
    Workload::on_tokio_with_timers(
        with_fresh_entry(),
        async |app, _| assert_eq!(app.store.fetch(ITEM.with(0)).await.as_deref(), Ok(&1)),
        async |app, _| assert_eq!(app.calls.load(Relaxed), 1),
    )
}

/// The runtime gets a turn each time, so the observer has really left.
fn observe() -> Workload {
    let told = Probe::new();
    Workload::on_tokio_with_timers(
        with_fresh_entry(),
        async move |app, _| {
            drop(app.store.subscribe(ITEM.with(0), on_new_data(told)));
            yield_once().await;
        },
        async move |_, ops| told.assert_saw(ops, 1),
    )
}

fn refresh() -> Workload {
    let told = Probe::new();
    Workload::on_tokio_with_timers(
        async move { app(ENTRIES, told) },
        async move |app, number| {
            app.store.refresh(ITEM.with(number % ENTRIES));
            told.reach(ENTRIES + number).await;
        },
        async move |_, ops| told.assert_saw(ENTRIES + ops, ENTRIES + ops),
    )
}

fn new_keys() -> Workload {
    let runtime = Builder::new_current_thread().enable_time().build().expect("a runtime builds");
    let app = app(0, Probe::new());
    Workload::custom(move |keys| {
        let start = Instant::now();
        runtime.block_on(async {
            for key in keys {
                assert_eq!(app.store.fetch(ITEM.with(key)).await.as_deref(), Ok(&key));
                tokio::task::yield_now().await;
            }
        });
        start.elapsed()
    })
}

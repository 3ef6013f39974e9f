//! leptos-fetch. Its `ssr` feature is the one that runs outside a browser, and sets no timers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use leptos_fetch::{QueryClient, QueryOptions, QueryScope};

use super::leptos::owned;
use crate::Workload;
use crate::probe::yield_once;
use crate::work::ENTRIES;
use crate::workload::Build;

/// Under the names that ours have.
pub(super) const WORKLOADS: &[(&str, Build)] = &[
    ("query-read", read),
    ("query-await", await_fresh),
    ("query-observe", observe),
    ("query-refresh", refresh),
];

struct App {
    client: QueryClient,
    item: QueryScope<u64, u64>,
    calls: &'static AtomicU64,
}

async fn with_fresh_entry() -> App {
    let (calls, hour): (&AtomicU64, _) = (Box::leak(Box::default()), Duration::from_hours(1));
    let item = QueryScope::new(move |_: u64| async move { calls.fetch_add(1, Relaxed) + 1 });
    let item = item.with_options(QueryOptions::new().with_gc_time(hour).with_stale_time(hour));
    let client = QueryClient::new();
    client.fetch_query(&item, 0).await;
    App { client, item, calls }
}

async fn was_fetched_once(app: &App, _: u64) {
    assert_eq!(app.calls.load(Relaxed), 1);
}

fn read() -> Workload {
    let op =
        async |app: &mut App, _| assert_eq!(app.client.get_cached_query(&app.item, 0), Some(1));
    owned(|| Workload::on_tokio_with_timers(with_fresh_entry(), op, was_fetched_once))
}

fn await_fresh() -> Workload {
    let op = async |app: &mut App, _| assert_eq!(app.client.fetch_query(&app.item, 0).await, 1);
    owned(|| Workload::on_tokio_with_timers(with_fresh_entry(), op, was_fetched_once))
}

/// A resource is its observer that fetches. The owner of each stands for its component.
fn observe() -> Workload {
    let op = async |app: &mut App, _| {
        let component = reactive_graph::owner::Owner::new();
        assert_eq!(component.with(|| app.client.arc_resource(app.item.clone(), || 0)).await, 1);
        drop(component);
        yield_once().await;
    };
    owned(|| Workload::on_tokio_with_timers(with_fresh_entry(), op, was_fetched_once))
}

/// In a browser the resource spawns the `prefetch_query` itself.
fn refresh() -> Workload {
    let observed = async {
        let (app, mut resources) = (with_fresh_entry().await, Vec::new());
        for key in 0..ENTRIES {
            resources.push(app.client.arc_resource(app.item.clone(), move || key));
            resources[key as usize].clone().await;
        }
        (app, resources)
    };
    owned(|| {
        Workload::on_tokio_with_timers(
            observed,
            async |(app, resources), number| {
                let key = number % ENTRIES;
                app.client.invalidate_query(&app.item, key);
                app.client.prefetch_query(&app.item, key).await;
                for _ in 0..1000 {
                    if resources[key as usize].clone().await == ENTRIES + number {
                        return;
                    }
                    yield_once().await;
                }
                panic!("the resource has not got the new data");
            },
            async |(app, _), ops| assert_eq!(app.calls.load(Relaxed), ENTRIES + ops),
        )
    })
}

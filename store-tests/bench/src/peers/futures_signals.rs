//! futures-signals. Each subscriber is a task, which gets a turn after each write.

use std::collections::HashMap;
use std::task::{Context, Poll, Waker};

use futures_signals::cancelable_future;
use futures_signals::signal::{Mutable, Signal, SignalExt};

use crate::Workload;
use crate::probe::{Audience, Parked, Probe};
use crate::work::{ROWS, WATCHED, assert_edits_seen, watched_key};

fn subscribe(signal: impl Signal<Item = u64> + Send + 'static, probe: &'static Probe) {
    tokio::spawn(signal.for_each(|value| {
        probe.see(value);
        std::future::ready(())
    }));
}

pub(super) fn write() -> Workload {
    Workload::new(
        Mutable::new(0),
        |count, _| *count.lock_mut() += 1,
        |count, ops| assert_eq!(count.get(), ops),
    )
}

pub(super) fn notify(bystanders: u64) -> Workload {
    let audience = Audience::new(bystanders);
    let observed = |probe| {
        let count = Mutable::new(0);
        subscribe(count.signal().map(|n| n * 2).dedupe(), probe);
        count
    };
    Workload::on_tokio(
        async {
            let crowd: Vec<_> = (0..bystanders).map(|_| observed(audience.disturbed)).collect();
            let count = observed(audience.told);
            audience.told.reach(1).await;
            (count, crowd)
        },
        async move |(count, _), op| {
            *count.lock_mut() += 1;
            audience.told.reach(op + 1).await;
        },
        async move |_, ops| audience.assert_heard(ops),
    )
}

/// The way to share a derived value is a `Broadcaster`, read through a new signal.
pub(super) fn cached_read() -> Workload {
    let (count, computed) = (Mutable::new(1), Probe::new());
    Workload::new(
        count.signal().map(|n| computed.see(n * 2)).broadcast(),
        |doubled, _| {
            let read = doubled.signal().poll_change_unpin(&mut Context::from_waker(Waker::noop()));
            assert_eq!(read, Poll::Ready(Some(2)));
        },
        |_, _| computed.assert_saw(1, 2),
    )
    .within(count)
}

pub(super) fn supersede() -> Workload {
    let parked = Parked::new();
    Workload::on_tokio(
        async { None },
        async move |running, op| {
            drop(running.take());
            let (cancel_on_drop, task) = cancelable_future(parked.task(), || ());
            *running = Some(cancel_on_drop);
            tokio::spawn(task);
            parked.started.reach(op).await;
        },
        async move |_, ops| parked.assert_only_last_remains(ops),
    )
}

/// Each row is a `Mutable`: its `MutableBTreeMap` sends every change to every subscriber.
pub(super) fn edit_row() -> Workload {
    let told = Probe::new();
    Workload::on_tokio(
        async {
            let rows: HashMap<_, _> = (0..ROWS).map(|key| (key, Mutable::new(0))).collect();
            (0..WATCHED).for_each(|n| subscribe(rows[&watched_key(n, ROWS)].signal(), told));
            told.reach(WATCHED).await;
            rows
        },
        async move |rows, op| {
            *rows[&watched_key(op, ROWS)].lock_mut() += 1;
            told.reach(WATCHED + op).await;
        },
        async move |_, ops| assert_edits_seen(told, ops),
    )
}

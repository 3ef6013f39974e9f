//! Leptos: `reactive_graph` and `reactive_stores`. The `Arc` forms skip its arena, and are faster.

use std::hint::black_box;
use std::sync::Arc;

use reactive_graph::actions::{ActionAbortHandle, ArcAction};
use reactive_graph::computed::ArcMemo;
use reactive_graph::effect::{Effect, ImmediateEffect};
use reactive_graph::owner::Owner;
use reactive_graph::prelude::*;
use reactive_graph::signal::ArcRwSignal;
use reactive_stores::Store;
use tokio::sync::Notify;

use crate::Workload;
use crate::probe::{Audience, Parked, Probe, yield_once};
use crate::work::{MEMOS, ROWS, WATCHED, assert_edits_seen, diamond_sum, watched_key};

#[derive(Store)]
struct Row {
    key: u64,
    value: u64,
}

#[derive(Store)]
struct Table {
    #[store(key: u64 = |row| row.key)]
    rows: Vec<Row>,
}

pub(super) fn owned(build: impl FnOnce() -> Workload) -> Workload {
    // It fails only if the executor is set already.
    _ = any_spawner::Executor::init_tokio();
    let owner = Owner::new();
    owner.set();
    build().within(owner)
}

pub(super) fn write_signal() -> Workload {
    Workload::new(
        ArcRwSignal::new(0),
        |count, _| count.update(|n| *n += 1),
        |count, ops| assert_eq!(count.get_untracked(), ops),
    )
}

pub(super) fn write_store() -> Workload {
    owned(|| {
        Workload::new(
            Store::new(Row { key: 0, value: 0 }),
            |store, _| *store.value().write() += 1,
            |store, ops| assert_eq!(store.value().get_untracked(), ops),
        )
    })
}

/// A new signal, and the body of an effect on twice its value.
fn doubled(probe: &'static Probe) -> (ArcRwSignal<u64>, impl Fn() + Send + Sync) {
    let count = ArcRwSignal::new(0);
    let read = count.clone();
    let doubled = ArcMemo::new(move |_| read.get() * 2);
    (count, move || _ = probe.see(doubled.get()))
}

/// An `Effect` is a task. Without a turn for it after each write, its runs would merge.
pub(super) fn notify(bystanders: u64) -> Workload {
    let audience = Audience::new(bystanders);
    let observed = |probe| {
        let (count, effect) = doubled(probe);
        Effect::new(effect);
        count
    };
    let subject = async move {
        (0..bystanders).for_each(|_| drop(observed(audience.disturbed)));
        let count = observed(audience.told);
        audience.disturbed.reach(bystanders).await;
        audience.told.reach(1).await;
        count
    };
    owned(|| {
        Workload::on_tokio(
            subject,
            async move |count, op| {
                count.update(|n| *n += 1);
                audience.told.reach(op + 1).await;
            },
            async move |_, ops| audience.assert_heard(ops),
        )
    })
}

pub(super) fn notify_immediately(bystanders: u64) -> Workload {
    let audience = Audience::new(bystanders);
    let observed = |probe| {
        let (count, effect) = doubled(probe);
        (count, ImmediateEffect::new(effect))
    };
    owned(|| {
        let crowd: Vec<_> = (0..bystanders).map(|_| observed(audience.disturbed)).collect();
        Workload::new(
            observed(audience.told),
            |(count, _), _| count.update(|n| *n += 1),
            move |_, ops| audience.assert_heard(ops),
        )
        .within(crowd)
    })
}

pub(super) fn cached_read() -> Workload {
    let (count, computed) = (ArcRwSignal::new(1), Probe::new());
    Workload::new(
        ArcMemo::new(move |_| computed.see(count.get() * 2)),
        |doubled, _| _ = black_box(doubled.get_untracked()),
        |_, _| computed.assert_saw(1, 2),
    )
}

pub(super) fn awaited() -> Workload {
    let subject = async {
        let shared = Arc::new((ArcRwSignal::new(0), Notify::new()));
        let for_action = shared.clone();
        let action = ArcAction::new(move |(): &()| {
            let shared = for_action.clone();
            async move {
                yield_once().await;
                shared.0.update(|n| *n += 1);
                shared.1.notify_one();
            }
        });
        (action, shared)
    };
    owned(|| {
        Workload::on_tokio(
            subject,
            async |(action, shared), _| {
                let _running = action.dispatch(());
                shared.1.notified().await;
            },
            async |(_, shared), ops| assert_eq!(shared.0.get_untracked(), ops),
        )
    })
}

pub(super) fn supersede() -> Workload {
    let parked = Parked::new();
    owned(|| {
        Workload::on_tokio(
            async { (ArcAction::new(move |(): &()| parked.task()), None::<ActionAbortHandle>) },
            async move |(action, running), op| {
                if let Some(run) = running.take() {
                    run.abort();
                }
                *running = Some(action.dispatch(()));
                parked.started.reach(op).await;
            },
            async move |_, ops| parked.assert_only_last_remains(ops),
        )
    })
}

/// By key: a write by index would wake the observer of every row.
pub(super) fn edit_row() -> Workload {
    let told = Probe::new();
    let subject = async {
        let store =
            Store::new(Table { rows: (0..ROWS).map(|key| Row { key, value: 0 }).collect() });
        for key in (0..WATCHED).map(|n| watched_key(n, ROWS)) {
            Effect::new(move || _ = told.see(store.rows().at_key(key).value().get()));
        }
        told.reach(WATCHED).await;
        store
    };
    owned(|| {
        Workload::on_tokio(
            subject,
            async move |store, op| {
                *store.rows().at_key(watched_key(op, ROWS)).value().write() += 1;
                told.reach(WATCHED + op).await;
            },
            async move |_, ops| assert_edits_seen(told, ops),
        )
    })
}

pub(super) fn chain() -> Workload {
    let (source, computed) = (ArcRwSignal::new(0), Probe::new());
    let read = source.clone();
    let first = ArcMemo::new(move |_| computed.see(read.get() + 1));
    let link = |previous: ArcMemo<u64>, _| ArcMemo::new(move |_| computed.see(previous.get() + 1));
    Workload::new(
        (1..MEMOS).fold(first, link),
        move |end, op| {
            source.set(op);
            assert_eq!(end.get_untracked(), op + MEMOS);
        },
        |_, ops| assert_eq!(computed.calls(), ops * MEMOS),
    )
}

pub(super) fn diamond() -> Workload {
    let (source, computed) = (ArcRwSignal::new(0), Probe::new());
    let branch = |n| {
        let source = source.clone();
        ArcMemo::new(move |_| computed.see(source.get() + n))
    };
    let branches: Vec<_> = (0..MEMOS).map(branch).collect();
    Workload::new(
        ArcMemo::new(move |_| computed.see(branches.iter().map(|b| b.get()).sum())),
        move |sum, op| {
            source.set(op);
            assert_eq!(sum.get_untracked(), diamond_sum(op));
        },
        |_, ops| assert_eq!(computed.calls(), ops * (MEMOS + 1)),
    )
}

//! Child stores: dispatching in one, and opening and closing many.

use std::time::Duration;

use store_core::prelude::*;

use crate::Workload;
use crate::clock::cpu_timed;
use crate::probe::Probe;
use crate::workload::Build;

/// Beside the child that is measured.
const SIBLINGS: u64 = 10_000;

pub(super) const WORKLOADS: &[(&str, Build)] = &[
    ("root-write", || write(None, false)),
    ("child-write", || write(Some(0), false)),
    ("child-write-crowd", || write(Some(SIBLINGS), false)),
    ("root-notify", || write(None, true)),
    ("child-notify", || write(Some(0), true)),
    ("child-notify-crowd", || write(Some(SIBLINGS), true)),
    ("root-awaited", || awaited(None)),
    ("child-awaited", || awaited(Some(0))),
    ("child-awaited-crowd", || awaited(Some(SIBLINGS))),
    ("children-cycle", open_and_close_one),
    ("children-scale", || Workload::custom(|ops| open_then_close(ops.count() as u64))),
];

#[state]
#[derive(Default)]
struct Tab {
    #[selector]
    count: u64,
    is_pinned: bool,
}

#[state]
impl Tab {
    #[action]
    fn increment(&mut self) {
        self.count += 1;
    }

    #[action]
    fn pin(&mut self) {
        self.is_pinned = true;
    }

    #[action]
    async fn increment_later(ctx: Ctx<Self>) {
        tokio::task::yield_now().await;
        ctx.update(|s| s.count += 1);
    }
}

fn open(root: &Store, number: u64) -> Store {
    let tab = root
        .child()
        .named(format!("tab-{number}"))
        .state::<Tab>()
        .build()
        .expect("the name is free");
    tab.dispatch(Increment);
    assert_eq!(tab.select(Tab::COUNT), 1);
    tab
}

/// The store to measure, and its root: a plain root, or else a child with so many siblings.
fn subject(siblings: Option<u64>) -> (Store, Store) {
    let Some(siblings) = siblings else {
        let root = Store::of(Tab::default);
        return (root.clone(), root);
    };
    let root = Store::builder().build().expect("it lacks nothing");
    (0..siblings).for_each(|number| drop(open(&root, number)));
    (root.child().state::<Tab>().build().expect("it lacks nothing"), root)
}

fn write(siblings: Option<u64>, has_subscriber: bool) -> Workload {
    let ((store, root), told) = (subject(siblings), Probe::new());
    if has_subscriber {
        store.subscribe(Tab::COUNT, |&n| _ = told.see(n)).detach();
    }
    Workload::new(
        (store, root),
        |(store, _), _| drop(store.dispatch(Increment)),
        move |(store, _), ops| {
            assert_eq!(
                (store.select(Tab::COUNT), told.calls()),
                (ops, if has_subscriber { ops + 1 } else { 0 })
            );
        },
    )
}

fn awaited(siblings: Option<u64>) -> Workload {
    Workload::on_tokio(
        async move { subject(siblings) },
        async |(store, _), _| store.dispatch(IncrementLater).await.expect("it cannot fail"),
        async |(store, _), ops| assert_eq!(store.select(Tab::COUNT), ops),
    )
}

/// Each has a new name, a subscriber and a listener.
fn open_and_close_one() -> Workload {
    let told = Probe::new();
    let cycle = |root: &mut Store, number| {
        let tab = open(root, number);
        tab.subscribe(Tab::COUNT, |&n| _ = told.see(n)).detach();
        tab.on::<Pin>(|_| ()).detach();
        tab.close();
    };
    Workload::new(subject(Some(0)).1, cycle, |_, ops| told.assert_saw(ops, 1))
}

/// The root follows each through `within`. They close oldest first.
fn open_then_close(count: u64) -> Duration {
    let ((_, root), told) = (subject(Some(0)), Probe::new());
    let elapsed = cpu_timed(|| {
        let follow = |tab: &Store| {
            let count = Tab::COUNT.within(tab.name().expect("it has one"));
            root.subscribe(count, |n| _ = told.see(n.unwrap_or(0)))
        };
        let tabs: Vec<_> = (0..count).map(|number| open(&root, number)).collect();
        let _subscriptions: Vec<_> = tabs.iter().map(follow).collect();
        tabs.iter().for_each(Store::close);
    });
    told.assert_saw(2 * count, 0);
    elapsed
}

/// A root with so many named children, each of which has been dispatched to and selected from.
pub fn open_children(count: u64) -> Store {
    subject(Some(count)).1
}

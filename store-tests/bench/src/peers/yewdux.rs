//! yewdux, with no renderer. A subscriber selects and compares, as its `use_selector` does.

use std::collections::HashMap;
use std::hint::black_box;
use std::rc::Rc;

use yewdux::Context;
use yewdux::derived_from::DerivedFrom;
use yewdux::mrc::Mrc;
use yewdux::prelude::{Dispatch, Store};

use super::on_change;
use crate::Workload;
use crate::probe::{Audience, Probe, yield_once};
use crate::work::{ROWS, WATCHED, assert_edits_seen, watched_key};

#[derive(Clone, Default, PartialEq, Store)]
struct Counter {
    count: u64,
    other: u64,
}

#[derive(Clone, Default, PartialEq, Store)]
struct Doubled(u64);

impl DerivedFrom<Counter> for Doubled {
    fn on_change(&self, counter: Rc<Counter>) -> Self {
        Self(counter.count * 2)
    }
}

/// Without the `Mrc`, each write would clone every row.
#[derive(Clone)]
struct Table(Mrc<HashMap<u64, u64>>);

impl Store for Table {
    fn new(_: &Context) -> Self {
        Self(Mrc::new((0..ROWS).map(|key| (key, 0)).collect()))
    }

    fn should_notify(&self, _: &Self) -> bool {
        true
    }
}

fn subscribe<S: Store>(
    context: &Context,
    probe: &'static Probe,
    select: impl Fn(&S) -> u64 + 'static,
) -> Dispatch<S> {
    let subscriber = on_change(probe, select);
    Dispatch::new(context).subscribe_silent(move |state: Rc<S>| subscriber(&state))
}

fn increment(counter: &Dispatch<Counter>) {
    counter.reduce_mut(|counter| counter.count += 1);
}

pub(super) fn write() -> Workload {
    Workload::new(
        Dispatch::new(&Context::new()),
        |counter, _| increment(counter),
        |counter, ops| assert_eq!(counter.get().count, ops),
    )
}

pub(super) fn notify(bystanders: u64) -> Workload {
    let (context, audience) = (Context::new(), Audience::new(bystanders));
    let bystander = |_| subscribe(&context, audience.disturbed, |c: &Counter| c.other * 2);
    let crowd: Vec<_> = (0..bystanders).map(bystander).collect();
    Workload::new(
        subscribe(&context, audience.told, |c: &Counter| c.count * 2),
        |counter, _| increment(counter),
        move |_, ops| audience.assert_heard(ops),
    )
    .within(crowd)
}

pub(super) fn cached_read() -> Workload {
    let context = Context::new();
    context.derived_from::<Counter, Doubled>();
    increment(&Dispatch::new(&context));
    Workload::new(
        Dispatch::<Doubled>::new(&context),
        |doubled, _| _ = black_box(doubled.get().0),
        |doubled, _| assert_eq!(doubled.get().0, 2),
    )
}

/// It has no asynchronous actions: one spawns a task that reduces.
pub(super) fn awaited() -> Workload {
    Workload::on_tokio(
        async { Dispatch::<Counter>::new(&Context::new()) },
        async |counter, _| {
            let counter = counter.clone();
            let task = tokio::task::spawn_local(async move {
                yield_once().await;
                increment(&counter);
            });
            task.await.expect("the task succeeds");
        },
        async |counter, ops| assert_eq!(counter.get().count, ops),
    )
}

pub(super) fn edit_row() -> Workload {
    let (context, told) = (Context::new(), Probe::new());
    let watch = |key| subscribe(&context, told, move |table: &Table| table.0.borrow()[&key]);
    let subscribers: Vec<_> = (0..WATCHED).map(|n| watch(watched_key(n, ROWS))).collect();
    Workload::new(
        Dispatch::<Table>::new(&context),
        |table, op| {
            table.reduce_mut(|t| *t.0.borrow_mut().entry(watched_key(op, ROWS)).or_default() += 1);
        },
        |_, ops| assert_edits_seen(told, ops),
    )
    .within(subscribers)
}

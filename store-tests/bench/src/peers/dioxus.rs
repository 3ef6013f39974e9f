//! Dioxus, with no renderer. Its memos and effects are tasks, which `process_events` runs.

use std::cell::Cell;
use std::collections::HashMap;
use std::hint::black_box;
use std::rc::Rc;

use dioxus_core::{ReactiveContext, RuntimeGuard, ScopeId, VNode, VirtualDom, spawn};
use dioxus_hooks::{Action, use_action};
use dioxus_signals::{Memo, ReadableExt, Signal, WritableExt};
use dioxus_stores::Store;
use futures_util::StreamExt;

use crate::Workload;
use crate::probe::{Audience, Parked, Probe, yield_once};
use crate::work::{MEMOS, ROWS, WATCHED, diamond_sum, watched_key};

#[derive(Store)]
struct Row {
    value: u64,
}

/// Makes the subject while a component renders, where hooks are allowed.
fn in_app<S: 'static>(
    subject: impl Fn() -> S + 'static,
    op: impl Fn(&mut VirtualDom, &mut S, u64) + 'static,
    check: impl Fn(&S, u64) + 'static,
) -> Workload {
    let made = Rc::new(Cell::new(None));
    let slot = made.clone();
    let render: Rc<dyn Fn()> = Rc::new(move || slot.set(Some(subject())));
    let component = |render: Rc<dyn Fn()>| {
        render();
        VNode::empty()
    };
    let mut dom = VirtualDom::new_with_props(component, render);
    dom.rebuild_in_place();
    dom.process_events();
    let runtime = RuntimeGuard::new(dom.runtime());
    Workload::new(
        (made.take().expect("the component has rendered"), dom),
        move |(subject, dom), number| op(dom, subject, number),
        move |(subject, _), ops| check(subject, ops),
    )
    .within(runtime)
}

/// `use_effect` without its wait for the next render.
fn effect(mut body: impl FnMut() + 'static) {
    let (context, mut changes) = ReactiveContext::new();
    context.reset_and_run_in(&mut body);
    spawn(async move {
        while changes.next().await.is_some() {
            context.reset_and_run_in(&mut body);
        }
    });
}

pub(super) fn write_signal() -> Workload {
    in_app(
        || Signal::new(0),
        |_, count, _| *count.write() += 1,
        |count, ops| assert_eq!(*count.peek(), ops),
    )
}

pub(super) fn write_store() -> Workload {
    in_app(
        || Store::new(Row { value: 0 }),
        |_, store, _| *store.value().write() += 1,
        |store, ops| assert_eq!(*store.value().peek(), ops),
    )
}

pub(super) fn notify(bystanders: u64) -> Workload {
    let audience = Audience::new(bystanders);
    let observed = |probe: &'static Probe| {
        let count = Signal::new(0);
        let doubled = Memo::new(move || *count.read() * 2);
        effect(move || _ = probe.see(*doubled.read()));
        count
    };
    in_app(
        move || {
            (0..bystanders).for_each(|_| _ = observed(audience.disturbed));
            observed(audience.told)
        },
        |dom, count, _| {
            *count.write() += 1;
            dom.process_events();
        },
        move |_, ops| audience.assert_heard(ops),
    )
}

pub(super) fn cached_read() -> Workload {
    let computed = Probe::new();
    in_app(
        move || {
            let count = Signal::new(1);
            Memo::new(move || computed.see(*count.read() * 2))
        },
        |_, doubled, _| _ = black_box(*doubled.read()),
        |_, _| computed.assert_saw(1, 2),
    )
}

/// Calls the action, then runs tasks until `probe` has seen that call.
fn call(dom: &mut VirtualDom, action: &mut Action<(), ()>, probe: &Probe, op: u64) {
    dom.in_scope(ScopeId::APP, || drop(action.call()));
    let reached = (0..100).any(|_| {
        dom.process_events();
        probe.calls() == op
    });
    assert!(reached, "the action did not run");
}

pub(super) fn awaited() -> Workload {
    let finished = Probe::new();
    in_app(
        move || {
            let mut count = Signal::new(0);
            let action = use_action(move || async move {
                yield_once().await;
                *count.write() += 1;
                finished.see(0);
                anyhow::Ok(())
            });
            (action, count)
        },
        |dom, (action, _), op| call(dom, action, finished, op),
        |(_, count), ops| assert_eq!(*count.peek(), ops),
    )
}

/// `use_action` cancels its previous call.
pub(super) fn supersede() -> Workload {
    let parked = Parked::new();
    in_app(
        move || {
            use_action(move || async move {
                parked.task().await;
                anyhow::Ok(())
            })
        },
        move |dom, action, op| call(dom, action, parked.started, op),
        move |_, ops| parked.assert_only_last_remains(ops),
    )
}

/// Its store tracks a key by a 16-bit hash, so an edit now and then wakes a second observer.
pub(super) fn edit_row() -> Workload {
    let told = Probe::new();
    in_app(
        move || {
            let rows: HashMap<_, _> = (0..ROWS).map(|key| (key, Row { value: 0 })).collect();
            let store = Store::new(rows);
            for key in (0..WATCHED).map(|n| watched_key(n, ROWS)) {
                effect(move || _ = told.see(*store.get_unchecked(key).value().read()));
            }
            store
        },
        |dom, store, op| {
            *store.get_unchecked(watched_key(op, ROWS)).value().write() += 1;
            dom.process_events();
        },
        |_, ops| assert!(told.calls() >= WATCHED + ops),
    )
}

/// `end` builds the memos, which compute once as they are made and `runs` times per operation.
fn graph(
    end: impl Fn(Signal<u64>, &'static Probe) -> Memo<u64> + 'static,
    expected: fn(u64) -> u64,
    runs: u64,
) -> Workload {
    let computed = Probe::new();
    in_app(
        move || {
            let source = Signal::new(0);
            (source, end(source, computed))
        },
        move |dom, (source, end), op| {
            source.set(op);
            // Until this, the end of a chain is stale.
            dom.process_events();
            assert_eq!(*end.read(), expected(op));
        },
        move |_, ops| assert_eq!(computed.calls(), (ops + 1) * runs),
    )
}

pub(super) fn chain() -> Workload {
    let end = |source: Signal<u64>, computed: &'static Probe| {
        let first = Memo::new(move || computed.see(*source.read() + 1));
        (1..MEMOS).fold(first, |previous, _| Memo::new(move || computed.see(*previous.read() + 1)))
    };
    graph(end, |source| source + MEMOS, MEMOS)
}

pub(super) fn diamond() -> Workload {
    let sum = |source: Signal<u64>, computed: &'static Probe| {
        let branch = |n| Memo::new(move || computed.see(*source.read() + n));
        let branches: Vec<_> = (0..MEMOS).map(branch).collect();
        Memo::new(move || computed.see(branches.iter().map(|b| *b.read()).sum()))
    };
    graph(sum, diamond_sum, MEMOS + 1)
}

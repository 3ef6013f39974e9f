//! Cycles, writes in computeds, effects that never settle, and very long chains.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use store_core::{ErrorKind, ReadSignal, Signal, Store};
use store_tests::{Log, assert_mentions, ended, panic_message};

use crate::{app, with};

#[test]
fn a_cycle_names_its_members_and_heals() {
    let app = app();
    let (looped, later) = (app.signal(false), Arc::new(OnceLock::<ReadSignal<i32>>::new()));
    let line_of_a = line!() + 1;
    let a = app.computed(
        with!(looped, later => move || if looped.get() { later.get().unwrap().get() } else { 1 }),
    );
    let line_of_b = line!() + 1;
    let b = later.get_or_init(|| app.computed(with!(a => move || a.get() + 1)));
    let seen = Log::new();
    let _subscription = app.subscribe(b, seen.recorder());
    looped.set(true);
    assert_eq!(app.reports.take_one().error().kind(), ErrorKind::Cycle);
    let error = a.try_get().unwrap_err();
    assert_mentions!(
        error,
        "a cycle",
        &format!("mistakes.rs:{line_of_a}:"),
        &format!(":{line_of_b}:")
    );
    looped.set(false);
    assert_eq!((a.get(), seen.take()), (1, vec![2, 2]));
}

#[test]
fn a_computed_may_not_write_or_dispatch() {
    let app = app();
    let (other, weak) = (app.signal(0), app.downgrade());
    let writing = app.computed(with!(other => move || other.set(1)));
    assert_mentions!(writing.try_get().unwrap_err(), "computed made at", "tried to write");
    let dispatching = app.computed(move || ended(weak.dispatch(Nothing)));
    assert_mentions!(dispatching.get().unwrap_err(), "computed made at", "tried to dispatch");
    assert_eq!(other.get(), 0);
}

#[store_core::action]
struct Nothing;

#[test]
fn an_effect_that_never_settles_is_named_and_stays_alive() {
    let app = app();
    let (n, seen) = (app.signal(0), Log::<i32>::new());
    let next = app.computed(with!(n => move || n.get() + 1));
    let _effect = app.effect(with!(n, seen => move || match next.get() {
        next if next > 0 => n.set(next),
        next => seen.push(next),
    }));
    let report = app.reports.take_one();
    assert_eq!(report.error().kind(), ErrorKind::Runaway);
    assert_mentions!(report, "effect made at", "mistakes.rs", "never settles");
    n.set(-5);
    assert_eq!(seen.take(), [-4]);
}

#[test]
fn two_effects_that_feed_each_other_are_stopped() {
    let app = app();
    let (a, b) = (app.signal(0), app.signal(0));
    let _first = app.effect(with!(a, b => move || b.set(a.get() + 1)));
    let _second = app.effect(move || a.set(b.get() + 1));
    assert_mentions!(app.reports.take_one(), "never settles");
}

#[test]
fn two_stores_that_feed_each_other_are_stopped() {
    let (left, right) = (app(), app());
    let (a, b) = (left.signal(0), right.signal(0));
    let _there = left.subscribe(a.clone(), with!(b => move |n| b.set(n + 1)));
    let _back = right.subscribe(b, move |n| a.set(n + 1));
    let reports = [left.reports.take(), right.reports.take()].concat();
    assert_eq!(reports.len(), 1);
    assert_mentions!(reports[0], "never ends", "another store");
}

#[test]
fn a_tracked_read_of_another_store_is_an_error() {
    let (app, other) = (app(), app());
    let foreign = other.signal(1);
    let computed = app.computed(with!(foreign => move || foreign.get()));
    assert_mentions!(computed.try_get().unwrap_err(), "another store");
    let _effect = app.effect(with!(foreign => move || foreign.with(|_| ())));
    assert_mentions!(app.reports.take_one(), "another store");
    assert_mentions!(app.try_select(&foreign).unwrap_err(), "other than the one that made it");
}

#[test]
fn a_signal_of_a_closed_store_cannot_be_read_and_ignores_writes() {
    let app = app();
    let before = app.signal(1);
    app.close();
    for signal in [before, app.signal(1)] {
        signal.set(2);
        signal.update(|_| panic!());
        assert_mentions!(panic_message(|| signal.get()), "closed");
    }
}

fn chain(
    store: &Store,
    source: &Signal<u32>,
    length: u32,
    read: bool,
) -> (ReadSignal<u32>, Arc<AtomicU32>) {
    let runs = Arc::new(AtomicU32::new(0));
    let last = (0..length).fold(source.read_only(), |previous, _| {
        let next = store.computed(with!(runs => move || {
            runs.fetch_add(1, Relaxed);
            previous.get() + 1
        }));
        assert!(!read || next.get() > 0);
        next
    });
    (last, runs)
}

#[test]
fn a_chain_of_a_thousand_computes_from_cold_and_a_longer_one_is_refused() {
    let app = app();
    let source = app.signal(0);
    assert_eq!(chain(&app, &source, 1024, false).0.get(), 1024);
    let error = chain(&app, &source, 10_000, false).0.try_get().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Runaway);
    assert_mentions!(error, "1024 nested");
}

#[test]
fn a_warm_chain_of_any_length_updates_once_per_link_and_is_freed() {
    let app = app();
    let source = app.signal(0);
    let (last, runs) = chain(&app, &source, 100_000, true);
    source.set(1);
    assert_eq!((last.get(), runs.load(Relaxed)), (100_001, 200_000));
    drop(last);
    assert_eq!(Arc::strong_count(&runs), 1);
}

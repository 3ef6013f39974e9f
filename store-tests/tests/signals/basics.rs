//! Signals, computeds and effects that are used as intended.

use std::sync::{Arc, Barrier};

use futures::{FutureExt, StreamExt};
use store_core::prelude::*;
use store_tests::{App, Log};

use crate::{app, with};

#[test]
fn a_diamond_runs_its_effect_once_with_both_arms_new() {
    let app = app();
    let source = app.signal(1);
    let left = app.computed(with!(source => move || source.get() + 1));
    let right = app.computed(with!(source => move || source.get() * 10));
    let seen = Log::<(i32, i32, i32)>::new();
    let _effect = app
        .effect(with!(source, seen => move || seen.push((source.get(), left.get(), right.get()))));
    source.set(2);
    source.update(|n| *n += 1);
    assert_eq!(seen.take(), [(1, 2, 10), (2, 3, 20), (3, 4, 30)]);
}

#[test]
fn an_effect_keeps_one_view_while_another_thread_writes() {
    let app = app();
    let source = app.signal(1);
    let double = app.computed(with!(source => move || source.get() * 2));
    let (barrier, seen) = (Arc::new(Barrier::new(2)), Log::<(i32, i32)>::new());
    let _effect = app.effect(with!(source, barrier, seen => move || {
        let first = source.get();
        if first == 2 {
            barrier.wait();
            barrier.wait();
        }
        seen.push((first, double.get()));
    }));
    std::thread::scope(|scope| {
        scope.spawn(|| source.set(2));
        barrier.wait();
        source.set(3);
        barrier.wait();
    });
    assert_eq!(seen.take(), [(1, 2), (2, 4), (3, 6)]);
}

#[test]
fn equal_values_stop_where_they_arise() {
    let app = app();
    let (source, runs) = (app.signal(1), Log::<&str>::new());
    let parity = app.computed(with!(source, runs => move || {
        runs.push("parity");
        source.get() % 2
    }));
    let _effect = app.effect(with!(runs => move || parity.with(|_| runs.push("effect"))));
    runs.take();
    source.set(1);
    source.update(|_| {});
    assert!(runs.is_empty());
    source.set(3);
    assert_eq!(runs.take(), ["parity"]);
}

#[test]
fn a_computed_runs_only_when_read_and_a_branch_not_taken_is_no_dependency() {
    let app = app();
    let (use_a, a, b, runs) = (app.signal(true), app.signal(1), app.signal(2), Log::<()>::new());
    let chosen = app.computed(with!(use_a, a, b, runs => move || {
        runs.push(());
        if use_a.get() { a.get() } else { b.get() }
    }));
    a.set(10);
    assert!(runs.is_empty());
    let seen = Log::new();
    let _subscription = app.subscribe(&chosen, seen.recorder());
    b.set(20);
    use_a.set(false);
    a.set(11);
    b.set(21);
    assert_eq!((seen.take(), runs.take().len()), (vec![10, 20, 21], 3));
}

#[state]
#[derive(Default)]
struct Cart {
    #[selector]
    price: i32,
    note: String,
}

#[state]
impl Cart {
    #[action]
    fn set_price(&mut self, price: i32) {
        self.price = price;
    }

    #[action]
    async fn pay(_ctx: Ctx<Self>) {
        std::future::pending().await
    }
}

#[test]
fn a_computed_mixes_signals_selectors_reads_and_status() {
    let app = App::from(Store::builder().state::<Cart>());
    let (quantity, price, weak) = (app.signal(1), app.select_signal(Cart::PRICE), app.downgrade());
    let label = app.computed(with!(quantity => move || {
        let store = weak.upgrade().unwrap();
        let note = store.read(|cart: &Cart| cart.note.clone());
        format!("{}{note} {}", quantity.get() * price.get(), store.select(Pay::PENDING))
    }));
    let mut labels = app.watch(label);
    let mut next = || labels.next().now_or_never().flatten().unwrap();
    app.dispatch(SetPrice { price: 5 });
    assert_eq!(next(), "5 false");
    quantity.set(2);
    app.dispatch(Pay);
    assert_eq!(next(), "10 true");
    app.replace(Cart { price: 5, note: "!".into() });
    assert_eq!(next(), "10! false");
}

#[test]
fn a_batch_notifies_once_for_writes_and_dispatches_and_not_for_a_round_trip() {
    let app = App::from(Store::builder().state::<Cart>());
    let (quantity, seen) = (app.signal(1), Log::new());
    let _subscription = app.subscribe((quantity.clone(), Cart::PRICE), seen.recorder());
    let _direct = app.subscribe(quantity.read_only(), |&quantity| assert_ne!(quantity, 2));
    app.batch(|| {
        quantity.set(2);
        app.batch(|| app.dispatch(SetPrice { price: 5 }));
        assert_eq!(app.select(Cart::PRICE), 5);
        quantity.set(3);
    });
    app.batch(|| {
        quantity.set(4);
        assert_eq!(app.select((quantity.clone(), Cart::PRICE)), (4, 5));
        quantity.set(3);
    });
    assert_eq!(seen.take(), [(1, 0), (3, 5)]);
    assert!(app.reports.is_empty());
}

#[test]
fn untracked_reads_are_no_dependencies() {
    let app = app();
    let (tracked, other, seen) = (app.signal(1), app.signal(10), Log::<i32>::new());
    let weak = app.downgrade();
    let _effect = app.effect(with!(tracked, other, seen => move || {
        seen.push(tracked.get() + weak.upgrade().unwrap().untracked(|| other.get()));
    }));
    other.set(20);
    tracked.set(2);
    assert_eq!(seen.take(), [11, 22]);
}

#[test]
fn an_effect_may_write_dispatch_and_clean_up() {
    let app = App::from(Store::builder().state::<Cart>());
    let (n, log, weak) = (app.signal(7), Log::<String>::new(), app.downgrade());
    let effect = app.effect(with!(n, log => move || {
        let value = n.get();
        n.set(value.min(5));
        weak.dispatch(SetPrice { price: value });
        log.push(format!("run {value}"));
        with!(log => move || log.push(format!("clean {value}")))
    }));
    assert_eq!(app.select(Cart::PRICE), 5);
    drop(effect);
    n.set(1);
    assert_eq!(log.take(), ["run 7", "clean 7", "run 5", "clean 5"]);
}

#[test]
fn the_last_handle_or_reader_frees_a_computed() {
    let app = app();
    let (token, source) = (Arc::new(()), app.signal(0));
    let holder =
        || app.computed(with!(token, source => move || source.get() + Arc::strong_count(&token)));
    let (read, subscribed) = (holder(), holder());
    read.get();
    let subscription = app.subscribe(subscribed, |_| {});
    let effect = app.effect(with!(token => move || assert!(Arc::strong_count(&token) > 1)));
    drop((read, effect));
    assert_eq!(Arc::strong_count(&token), 2);
    drop(subscription);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn updates_from_many_threads_are_not_lost() {
    let app = app();
    let count = app.signal(0);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..1000).for_each(|_| count.update(|n| *n += 1)));
        }
    });
    assert_eq!(count.get(), 4000);
}

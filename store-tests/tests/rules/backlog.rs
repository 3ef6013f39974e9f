//! Rule 9: listeners hear every event in order, and those that wait for them stay few.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use store_core::Stage;
use store_tests::Log;

use crate::app::*;
use crate::threads::*;

/// The events of `Add { by: 1 }` up to `Add { by: last }`.
fn events_up_to(last: i32) -> Vec<(i32, Stage)> {
    (1..=last).flat_map(|by| [(by, Stage::Dispatched), (by, Stage::Successful)]).collect()
}

/// Has one thread held in the listener's first call while another dispatches up to `last`.
fn assert_all_heard_behind_a_held_call(last: i32) {
    let (app, gate, heard) = (app(), Gate::default(), Log::<(i32, Stage)>::new());
    let store = app.store.clone();
    let _listener = app.on::<Add>(with!(gate, heard => move |event| {
        let entry = (event.action().by, event.stage());
        if entry == (1, Stage::Successful) {
            gate.pass();
        }
        heard.push(entry);
    }));
    let first = spawn(with!(store => move || drop(store.dispatch(Add { by: 1 }))));
    gate.await_arrival();
    spawn(move || (2..=last).for_each(|by| drop(store.dispatch(Add { by })))).join();
    gate.release();
    first.join();
    assert_eq!(heard.take(), events_up_to(last));
    assert_eq!((app.time.spawned(), app.reports.is_empty()), (0, true));
}

#[test]
fn a_few_events_are_left_to_the_thread_that_is_calling_listeners() {
    assert_all_heard_behind_a_held_call(100);
}

#[test]
fn a_listener_that_is_stuck_does_not_block_other_threads_for_good() {
    // Just over the 256 events at which a thread starts to wait.
    assert_all_heard_behind_a_held_call(135);
}

#[test]
fn a_thread_that_outruns_a_slow_listener_takes_it_over() {
    const LAST: i32 = 5000;
    let (app, gate, heard) = (app(), Gate::default(), Log::<(i32, Stage)>::new());
    let [by_anyone, by_first] = [(); 2].map(|()| Arc::new(AtomicUsize::new(0)));
    let (store, second) = (app.store.clone(), here());
    let _listener = app.on::<Add>(with!(gate, heard, by_anyone, by_first => move |event| {
        let entry = (event.action().by, event.stage());
        if entry == (1, Stage::Successful) {
            gate.pass();
        }
        if here() != second {
            by_first.fetch_add(1, SeqCst);
            // Many times the work of a dispatch.
            black_box((0..20_000_u64).map(black_box).sum::<u64>());
        }
        heard.push(entry);
        by_anyone.fetch_add(1, SeqCst);
    }));
    let first = spawn(move || drop(store.dispatch(Add { by: 1 })));
    gate.await_arrival();

    let mut longest = 0;
    for by in 2..=LAST {
        app.dispatch(Add { by });
        longest = longest.max(2 * by as usize - by_anyone.load(SeqCst));
        // With a head start, so that the first thread does not simply run out of events.
        if by == 100 {
            gate.release();
        }
    }
    first.join();
    assert!(longest < 2000, "{longest} events were waiting");
    assert!(by_first.load(SeqCst) < 2000, "one dispatch delivered {by_first:?} events");
    assert!(heard.take() == events_up_to(LAST), "events were lost or out of order");
}

#[test]
fn two_listeners_are_never_called_at_once_and_hear_one_order() {
    let (app, calls) = (app(), Log::<(i32, u8)>::new());
    let _listeners = [0, 1].map(|listener| {
        app.actions::<Add>().successful().subscribe(with!(calls => move |event| {
            calls.push((*event.output().unwrap(), listener));
        }))
    });
    let store = &app.store;
    let writers = [(); 4].map(|()| {
        spawn(with!(store => move || (0..1000).for_each(|_| drop(store.dispatch(Add { by: 1 })))))
    });
    writers.into_iter().for_each(Worker::join);
    assert!(calls.take().into_iter().eq((1..=4000).flat_map(|n| [(n, 0), (n, 1)])));
}

#[test]
fn a_thread_does_not_wait_for_a_backlog_of_its_own_making() {
    let (app, heard) = (app(), Log::<i32>::new());
    let (store, weak) = (app.store.clone(), app.downgrade());
    let _listener = app.actions::<Add>().successful().subscribe(with!(heard => move |event| {
        let n = *event.output().unwrap();
        heard.push(n);
        if n == 1 {
            weak.upgrade().unwrap().dispatch_iter((0..3000).map(|_| Add { by: 1 }));
        }
    }));
    spawn(move || drop(store.dispatch(Add { by: 1 }))).join();
    assert!(heard.take().into_iter().eq(1..=3001));
}

//! Rule 9: which thread calls a subscriber, and that none is kept working for the others.

use std::sync::mpsc::channel;
use std::thread::{self, ThreadId};

use futures::FutureExt;
use store_core::prelude::*;
use store_tests::Log;

use crate::app::*;
use crate::threads::*;

type Calls = Log<(i32, ThreadId)>;

/// Notes each value after the first, with the thread that brought it.
fn noting(calls: &Calls) -> impl FnMut(&i32) + Send + use<> {
    with!(calls => move |&n| {
        if n != 0 {
            calls.push((n, here()));
        }
    })
}

/// The same, and waits at the gate in its calls for values up to `last`.
fn held(calls: &Calls, gate: &Gate, last: i32) -> impl FnMut(&i32) + Send + use<> {
    let (mut note, gate) = (noting(calls), gate.clone());
    move |n| {
        note(n);
        if (1..=last).contains(n) {
            gate.pass();
        }
    }
}

fn add_elsewhere(store: &Store) -> Worker<()> {
    spawn(with!(store => move || drop(store.dispatch(Add { by: 1 }))))
}

#[test]
fn a_thread_calls_what_its_own_write_made_due_and_nothing_else() {
    let (app, gate, theirs, ours) = (app(), Gate::default(), Calls::new(), Calls::new());
    let other = app.signal(0);
    let _held = app.subscribe(Left::N, held(&theirs, &gate, 1));
    let _queued = app.subscribe(Left::N, noting(&theirs));
    let _subscriber = app.subscribe(&other, noting(&ours));
    let mut note = noting(&ours);
    let _effect = app.effect(with!(other => move || note(&other.get())));

    let first = add_elsewhere(&app);
    let id = first.id;
    gate.await_arrival();
    other.set(7);
    let on_return = ours.take();
    gate.release();
    first.join();
    assert_eq!(on_return, [(7, here()); 2]);
    assert_eq!(theirs.take(), [(1, id); 2]);
}

#[test]
fn a_read_runs_no_callback_that_is_due() {
    let (app, gate, calls) = (app(), Gate::default(), Calls::new());
    let (signal, n) = (app.signal(0), app.select_signal(Left::N));
    let mut pending = app.dispatch(run(forever));
    let _held = app.subscribe(Left::N, held(&calls, &gate, 1));
    let _queued = app.subscribe(Left::N, noting(&calls));
    let mut note = noting(&calls);
    let _effect = app.effect(with!(n => move || note(&n.get())));

    let writer = add_elsewhere(&app);
    let id = writer.id;
    gate.await_arrival();
    assert_eq!([app.select(SUM), app.read(|s: &Left| s.n), app.with(Left::N, |&n| n)], [1; 3]);
    assert_eq!((n.get(), signal.get()), (1, 0));
    assert!((&mut pending).now_or_never().is_none());
    drop(pending);
    gate.release();
    writer.join();
    assert_eq!(calls.take(), [(1, id); 3]);
}

#[test]
fn a_write_during_a_call_returns_at_once_and_leaves_one_more_call_to_that_thread() {
    let (app, gate, calls) = (app(), Gate::default(), Calls::new());
    let _subscription = app.subscribe(Left::N, held(&calls, &gate, 1));
    let first = add_elsewhere(&app);
    let id = first.id;
    gate.await_arrival();
    app.dispatch(Add { by: 1 });
    app.dispatch(Add { by: 1 });
    gate.release();
    first.join();
    assert_eq!(calls.take(), [(1, id), (3, id)]);
    assert_eq!(app.time.spawned(), 0, "no executor is needed");
}

#[test]
fn a_writer_gives_up_waiting_for_a_call_that_is_stuck_and_its_value_still_arrives() {
    let (app, gate, calls) = (app(), Gate::default(), Calls::new());
    let _subscription = app.subscribe(Left::N, held(&calls, &gate, 2));
    let first = add_elsewhere(&app);
    let id = first.id;
    for _ in 0..2 {
        gate.await_arrival();
        add_elsewhere(&app).join();
        gate.release();
    }
    first.join();
    assert_eq!(calls.take(), [(1, id), (2, id), (3, id)]);
    assert!(app.reports.is_empty());
}

#[test]
fn later_writes_do_not_wait_for_that_call_again() {
    let (app, gate, calls) = (app(), Gate::default(), Calls::new());
    let _subscription = app.subscribe(Left::N, held(&calls, &gate, 2));
    let first = add_elsewhere(&app);
    gate.await_arrival();
    add_elsewhere(&app).join();
    gate.release();
    gate.await_arrival();
    let store = app.store.clone();
    let write = move |_| (store.dispatch(Add { by: 1 }), store.select(Left::N)).1;
    assert_eq!(spawn(move || (0..1000).map(write).max()).join(), Some(1002));
    gate.release();
    first.join();
    assert_eq!(calls.take().pop().map(|(n, _)| n), Some(1002));
}

/// Has another thread write during every call that this thread makes, up to a thousand times.
fn assert_relieved(observe: impl FnOnce(&Store, Box<dyn FnMut(&i32) + Send>) -> Subscription) {
    let (app, calls, first) = (app(), Calls::new(), here());
    let (store, (ask, asked)) = (app.store.clone(), channel());
    let writer = spawn(with!(store => move || {
        while receive(&asked) {
            store.dispatch(Add { by: 1 });
        }
    }));
    let mut note = noting(&calls);
    let callback = with!(ask => move |&n: &i32| {
        note(&n);
        if here() == first && (1..1000).contains(&n) {
            ask.send(true).unwrap();
            // The writer may be waiting for this call, so only the state tells that it has written.
            while store.untracked(|| store.read(|s: &Left| s.n)) == n {
                thread::yield_now();
            }
        }
    });
    let _guard = observe(&app, Box::new(callback));
    app.dispatch(Add { by: 1 });
    ask.send(false).unwrap();
    writer.join();

    let calls = calls.take();
    // Two, unless a call ends just between the other thread's write and its wait.
    let made_here = calls.iter().filter(|(_, thread)| *thread == first).count();
    assert!(made_here < 100, "one dispatch made {made_here} calls");
    assert!(calls.is_sorted_by(|a, b| a.0 < b.0));
    assert_eq!(calls.last().unwrap().0, app.select(Left::N));
    assert_eq!((app.time.spawned(), app.reports.is_empty()), (0, true));
}

#[test]
fn a_thread_that_keeps_writing_takes_a_subscriber_over() {
    assert_relieved(|store, callback| store.subscribe(Left::N, callback));
}

#[test]
fn a_thread_that_keeps_writing_takes_an_effect_over() {
    assert_relieved(|store, mut callback| {
        let n = store.select_signal(Left::N);
        store.effect(move || callback(&n.get()))
    });
}

#[test]
fn every_callback_has_run_once_every_dispatch_has_returned() {
    let (app, calls) = (app(), Calls::new());
    let (n, copy) = (app.select_signal(Left::N), app.signal(0));
    let _effect = app.effect(with!(copy => move || copy.set(n.get())));
    let _subscription = app.subscribe(&copy, noting(&calls));
    for round in 1..=100 {
        [(); 4].map(|()| add_elsewhere(&app)).into_iter().for_each(Worker::join);
        assert_eq!(calls.take().last().unwrap().0, 4 * round);
    }
    assert_eq!(app.time.spawned(), 0);
}

//! A batch holds back what its own thread's writes concern, whatever other threads do.

use store_core::Signal;
use store_core::prelude::*;
use store_tests::Log;

use crate::app::*;
use crate::threads::*;

/// A batch writes `a` and `b` together, and `other` is written without one.
struct Inputs {
    app: App,
    a: Signal<i32>,
    b: Signal<i32>,
    other: Signal<i32>,
}

type Seen = Log<(i32, i32, i32)>;

impl Inputs {
    fn new() -> Self {
        let app = app();
        let [a, b, other] = [0; 3].map(|value| app.signal(value));
        Self { app, a, b, other }
    }

    /// A subscriber, a subscriber of a computed and an effect, each over all three.
    fn observe(&self) -> [Seen; 3] {
        let Self { app, a, b, other } = self;
        let logs = [(); 3].map(|()| Seen::new());
        let all = with!(a, b, other => move || (a.get(), b.get(), other.get()));
        app.subscribe((a.clone(), b.clone(), other.clone()), logs[0].recorder()).detach();
        app.subscribe(app.computed(all.clone()), logs[1].recorder()).detach();
        let log = logs[2].clone();
        app.effect(move || log.push(all())).detach();
        logs
    }

    fn write_other_elsewhere(&self) -> Worker<()> {
        let other = self.other.clone();
        spawn(move || other.set(1))
    }

    fn batch_around(&self, meanwhile: impl FnOnce()) {
        self.app.batch(|| {
            self.a.set(1);
            meanwhile();
            self.b.set(1);
        });
    }

    /// Runs the batch with a held thread going on to its end in the middle of it.
    fn batch_around_the_rest_of(&self, writer: Worker<()>, gate: &Gate) {
        self.batch_around(|| {
            gate.release();
            writer.join();
        });
    }

    #[track_caller]
    fn assert_whole(&self, seen: &Seen) {
        let seen = seen.take();
        assert!(seen.iter().all(|(a, b, _)| a == b), "half of a batch in {seen:?}");
        assert_eq!(seen.last(), Some(&(1, 1, self.other.get())));
    }
}

#[test]
fn another_threads_write_to_something_else_is_delivered_at_once() {
    let (inputs, seen) = (Inputs::new(), Log::<i32>::new());
    let Inputs { app, a, other, .. } = &inputs;
    let store = app.store.clone();
    let _held = app.subscribe(a.clone().map(|a| a * 100), seen.recorder());
    let _subscriber = app.subscribe(Left::N, seen.recorder());
    let _effect = app.effect(with!(other, seen => move || seen.push(other.get())));
    seen.take();
    inputs.batch_around(|| {
        inputs.write_other_elsewhere().join();
        spawn(move || drop(store.dispatch(Add { by: 2 }))).join();
        assert_eq!(seen.take(), [1, 2]);
    });
    assert_eq!(seen.take(), [100]);
}

#[test]
fn another_threads_write_shows_nobody_half_of_a_batch() {
    let inputs = Inputs::new();
    let logs = inputs.observe();
    inputs.batch_around(|| inputs.write_other_elsewhere().join());
    for seen in logs {
        assert_eq!(seen.take(), [(0, 0, 0), (1, 1, 1)]);
    }
}

#[test]
fn nor_does_a_call_that_was_queued_there_before_the_batch_began() {
    let (inputs, gate) = (Inputs::new(), Gate::default());
    let _ahead = inputs
        .app
        .subscribe(&inputs.other, with!(gate => move |&other| if other == 1 { gate.pass() }));
    let logs = inputs.observe();
    let writer = inputs.write_other_elsewhere();
    gate.await_arrival();
    inputs.batch_around_the_rest_of(writer, &gate);
    logs.iter().for_each(|seen| inputs.assert_whole(seen));
}

#[test]
fn nor_does_a_subscriber_that_was_running_there() {
    for owes_another_call in [false, true] {
        let (inputs, gate, seen) = (Inputs::new(), Gate::default(), Seen::new());
        let Inputs { app, a, b, other } = &inputs;
        let callback = with!(gate, seen => move |&all: &(i32, i32, i32)| {
            seen.push(all);
            if all == (0, 0, 1) {
                gate.pass();
            }
        });
        let _subscription = app.subscribe((a.clone(), b.clone(), other.clone()), callback);
        let writer = inputs.write_other_elsewhere();
        gate.await_arrival();
        if owes_another_call {
            other.set(2);
        }
        inputs.batch_around_the_rest_of(writer, &gate);
        inputs.assert_whole(&seen);
    }
}

#[test]
fn nor_does_an_effect_that_was_running_there() {
    let (inputs, gate, seen) = (Inputs::new(), Gate::default(), Seen::new());
    let Inputs { app, a, b, other } = &inputs;
    let mut runs = 0;
    let _effect = app.effect(with!(a, b, other, gate, seen => move || {
        let other = other.get();
        runs += 1;
        if runs == 2 {
            gate.pass();
        }
        seen.push((a.get(), b.get(), other));
    }));
    let writer = inputs.write_other_elsewhere();
    gate.await_arrival();
    inputs.batch_around_the_rest_of(writer, &gate);
    inputs.assert_whole(&seen);
}

/// Adds one in a batch on another thread, which stays open until the closure is called.
fn open_batch_elsewhere(store: &Store) -> impl FnOnce() + use<> {
    let gate = Gate::default();
    let worker = spawn(with!(store, gate => move || store.batch(|| {
        store.dispatch(Add { by: 1 });
        gate.pass();
    })));
    gate.await_arrival();
    move || {
        gate.release();
        worker.join();
    }
}

#[test]
fn the_end_of_a_batch_delivers_what_it_held_and_leaves_what_another_holds() {
    let (app, seen) = (app(), Log::<i32>::new());
    let ours = app.signal(0);
    let _subscriptions =
        [app.subscribe(Left::N, seen.recorder()), app.subscribe(&ours, seen.recorder())];
    seen.take();
    let end_theirs = open_batch_elsewhere(&app);
    app.batch(|| ours.set(7));
    let before_their_end = seen.take();
    end_theirs();
    assert_eq!((before_their_end, seen.take()), (vec![7], vec![1]));
}

#[test]
fn an_observer_that_two_batches_concern_waits_for_both_whichever_ends_first() {
    for ends_first in [true, false] {
        let (inputs, gate) = (Inputs::new(), Gate::default());
        let (logs, store, other) = (inputs.observe(), inputs.app.store.clone(), &inputs.other);
        let older = spawn(with!(other, gate => move || store.batch(|| {
            other.set(1);
            gate.pass();
        })));
        gate.await_arrival();
        if ends_first {
            inputs.batch_around_the_rest_of(older, &gate);
        } else {
            inputs.batch_around(|| {});
            assert!(logs.iter().all(|seen| seen.take() == [(0, 0, 0)]));
            gate.release();
            older.join();
        }
        logs.iter().for_each(|seen| inputs.assert_whole(seen));
    }
}

#[test]
fn new_batches_wait_only_once_for_an_overdue_batch_that_is_stuck() {
    let (app, seen) = (app(), Log::<i32>::new());
    let _subscription = app.subscribe(Left::N, seen.recorder());
    let (end_first, end_second) = (open_batch_elsewhere(&app), open_batch_elsewhere(&app));
    end_first();
    let store = app.store.clone();
    spawn(move || (0..1000).for_each(|_| drop(store.batch(|| store.dispatch(Add { by: 1 })))))
        .join();
    end_second();
    assert_eq!(seen.take(), [0, 1002]);
}

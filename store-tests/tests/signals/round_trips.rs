//! A batch that ends on the value it began with has changed nothing.

use store_core::prelude::*;
use store_core::{ReadSignal, Signal};
use store_tests::{App, Log};

use crate::{app, with};

/// The values that an effect sees from its second run on.
fn reruns(store: &Store, input: &ReadSignal<i32>) -> Log<i32> {
    let seen = Log::new();
    store.effect(with!(input, seen => move || seen.push(input.get()))).detach();
    seen.take_one();
    seen
}

/// A warm copy of `input`, and the values that it computes from now on.
fn copy(store: &Store, input: &ReadSignal<i32>) -> (ReadSignal<i32>, Log<i32>) {
    let runs = Log::new();
    let copy = store.computed(with!(input, runs => move || {
        runs.push(input.get());
        input.get()
    }));
    copy.get();
    runs.take_one();
    (copy, runs)
}

/// Plays `trip` in a batch under an effect, a computed with an effect, and one without. A read in
/// between makes the change count for computeds, which then come back to their old value.
fn assert_nothing_reruns(store: &Store, input: &ReadSignal<i32>, trip: impl Fn(&dyn Fn())) {
    let ((observed, observed_runs), (lone, lone_runs)) = (copy(store, input), copy(store, input));
    let logs = [reruns(store, input), reruns(store, &observed), observed_runs, lone_runs];
    for is_read in [false, true, false, true] {
        store.batch(|| trip(&|| assert!(!is_read || input.get() != 0)));
        assert_eq!(lone.get(), 0);
        let computed = if is_read { vec![0] } else { vec![] };
        assert_eq!(logs.each_ref().map(Log::take), [vec![], vec![], computed.clone(), computed]);
    }
}

fn assert_signal_reruns_nothing(write: fn(&Store, &Signal<i32>, i32)) {
    let app = app();
    let n = app.signal(0);
    assert_nothing_reruns(&app, &n.read_only(), |in_between| {
        write(&app, &n, 1);
        write(&app, &n, 2);
        in_between();
        write(&app, &n, 0);
    });
}

#[test]
fn through_set() {
    assert_signal_reruns_nothing(|_, n, value| n.set(value));
}

#[test]
fn through_update() {
    assert_signal_reruns_nothing(|_, n, value| n.update(|n| *n = value));
}

#[test]
fn through_inner_batches() {
    assert_signal_reruns_nothing(|store, n, value| store.batch(|| n.set(value)));
}

#[test]
fn a_computed_that_was_read_in_between_goes_back_and_reruns_no_effect() {
    let app = app();
    let n = app.signal(0);
    let (copy, runs) = copy(&app, &n.read_only());
    let seen = reruns(&app, &copy);
    app.batch(|| {
        n.set(1);
        assert_eq!(copy.get(), 1);
        n.set(0);
    });
    assert_eq!((copy.get(), runs.take()[0], seen.take()), (0, 1, vec![]));
}

#[state]
#[derive(Default)]
struct Dial {
    #[selector]
    angle: i32,
}

#[state]
impl Dial {
    #[action]
    fn turn(&mut self, by: i32) {
        self.angle += by;
    }
}

#[test]
fn through_dispatches() {
    let app = App::from(Store::builder().state::<Dial>());
    assert_nothing_reruns(&app, &app.select_signal(Dial::ANGLE), |in_between| {
        app.dispatch(Turn { by: 90 });
        in_between();
        app.dispatch(Turn { by: -90 });
    });
}

#[test]
fn what_was_made_in_the_middle_has_seen_a_change() {
    let (app, seen) = (app(), Log::<i32>::new());
    let n = app.signal(0);
    let (_effect, (copy, _)) = app.batch(|| {
        n.set(1);
        let effect = app.effect(with!(n, seen => move || seen.push(n.get())));
        let made = (effect, copy(&app, &n.read_only()));
        n.set(0);
        made
    });
    assert_eq!((seen.take(), copy.get()), (vec![1, 0], 0));
}

#[test]
fn a_round_trip_hides_no_change_beside_it_before_it_or_after_it() {
    let (app, seen) = (app(), Log::<(i32, i32)>::new());
    let (n, other) = (app.signal(0), app.signal(0));
    let _effect = app.effect(with!(n, other, seen => move || seen.push((n.get(), other.get()))));
    let (unread, _) = copy(&app, &n.read_only());
    app.batch(|| [(&n, 1), (&other, 1), (&n, 0)].map(|(signal, value)| signal.set(value)));
    n.set(1);
    app.batch(|| [0, 1].map(|value| n.set(value)));
    assert_eq!((seen.take(), unread.get()), (vec![(0, 0), (0, 1), (1, 1)], 1));
}

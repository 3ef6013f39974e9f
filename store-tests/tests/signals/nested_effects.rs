//! Effects that make, own and drop effects.

use std::sync::Arc;

use parking_lot::Mutex;
use store_core::Signal;
use store_core::prelude::*;
use store_tests::Log;

use crate::{app, with};

/// A guard that anyone may drop.
#[derive(Clone, Default)]
struct Slot(Arc<Mutex<Option<Subscription>>>);

impl Slot {
    fn hold(&self, guard: Subscription) {
        *self.0.lock() = Some(guard);
    }

    fn clear(&self) {
        let guard = self.0.lock().take();
        drop(guard);
    }
}

/// An effect that owns what `make` gives for as long as `count` is not zero. It learns of a change
/// through a computed, so a write reaches what reads `count` itself sooner.
fn while_any(
    store: &Store,
    count: &Signal<u32>,
    make: impl Fn(&Store) -> Subscription + Send + 'static,
) -> Subscription {
    let (any, weak) = (store.computed(with!(count => move || count.get() > 0)), store.downgrade());
    store.effect(move || {
        let inner = any.get().then(|| make(&weak.upgrade().unwrap()));
        move || drop(inner)
    })
}

fn logging(store: &Store, count: &Signal<u32>, seen: &Log<u32>) -> Subscription {
    store.effect(with!(count, seen => move || seen.push(count.get())))
}

fn assert_never_sees_zero(inner: fn(&Store, &Signal<u32>, &Log<u32>) -> Subscription) {
    let (app, seen) = (app(), Log::new());
    let count = app.signal(2);
    let make = with!(count, seen => move |store: &Store| inner(store, &count, &seen));
    let _outer = while_any(&app, &count, make);
    [1, 0, 3, 0].into_iter().for_each(|n| count.set(n));
    assert_eq!(seen.take(), [2, 1, 3]);
}

#[test]
fn an_inner_effect_does_not_run_for_the_write_that_ends_it() {
    assert_never_sees_zero(logging);
}

#[test]
fn nor_does_an_inner_subscriber() {
    assert_never_sees_zero(|store, count, seen| store.subscribe(count, seen.recorder()));
}

#[test]
fn nor_does_an_effect_two_levels_down() {
    assert_never_sees_zero(|store, count, seen| {
        let make = with!(count, seen => move |store: &Store| logging(store, &count, &seen));
        // The effect in between is not due.
        while_any(store, &store.signal(1), make)
    });
}

#[test]
fn an_outer_effect_goes_first_although_its_input_is_written_last() {
    let (app, seen) = (app(), Log::new());
    let (shown, item) = (app.signal(1), app.signal(7));
    let make = with!(item, seen => move |store: &Store| logging(store, &item, &seen));
    let _outer = while_any(&app, &shown, make);
    app.batch(|| [&item, &shown].map(|signal| signal.set(0)));
    assert_eq!(seen.take(), [7]);
}

#[test]
fn a_subscriber_goes_before_the_effect_that_it_made() {
    let (app, seen, inner) = (app(), Log::new(), Slot::default());
    let (count, weak) = (app.signal(1), app.downgrade());
    let toggle = with!(count, seen => move |&any: &bool| match any {
        true => inner.hold(logging(&weak.upgrade().unwrap(), &count, &seen)),
        false => inner.clear(),
    });
    let _outer = app.subscribe(count.clone().map(|&n| n > 0), toggle);
    count.set(0);
    assert_eq!(seen.take(), [1]);
}

#[test]
fn an_effect_that_its_own_input_drops_does_not_run_again() {
    let (app, slot, dropped, other) = (app(), Slot::default(), Log::<u32>::new(), Log::new());
    let n = app.signal(0_u32);
    let input = app.computed(with!(n, slot => move || {
        if n.get() == 1 {
            slot.clear();
        }
        n.get()
    }));
    slot.hold(app.effect(with!(input, dropped => move || dropped.push(input.get()))));
    let _other = app.subscribe(&input, other.recorder());
    n.set(1);
    n.set(2);
    assert_eq!((dropped.take(), other.take()), (vec![0], vec![0, 1, 2]));
}

#[test]
fn a_subscriber_that_its_own_input_drops_is_not_called_again() {
    let (app, slot, seen) = (app(), Slot::default(), Log::new());
    let n = app.signal(0);
    let input = n.clone().map(with!(slot => move |&n| {
        slot.clear();
        n
    }));
    slot.hold(app.subscribe(input, seen.recorder()));
    n.set(1);
    assert_eq!(seen.take(), [0]);
}

#[test]
fn an_effect_that_its_own_clean_up_drops_does_not_run_again() {
    let (app, slot, seen) = (app(), Slot::default(), Log::<u32>::new());
    let n = app.signal(0_u32);
    slot.hold(app.effect(with!(n, slot, seen => move || {
        seen.push(n.get());
        with!(slot => move || slot.clear())
    })));
    n.set(1);
    n.set(2);
    assert_eq!(seen.take(), [0]);
}

#[test]
fn an_effect_that_is_dropped_while_it_is_due_does_not_run_again() {
    let (app, seen) = (app(), Log::new());
    let n = app.signal(0);
    let effect = logging(&app, &n, &seen);
    app.batch(|| {
        n.set(1);
        drop(effect);
    });
    assert_eq!(seen.take(), [0]);
}

/// An effect for each input, each inside the one before. They log how many are inside of them.
fn nest(store: &Store, inputs: &[Signal<u32>], log: &Log) -> Option<Subscription> {
    let (input, rest) = inputs.split_first()?;
    let (weak, rest) = (store.downgrade(), rest.to_vec());
    Some(store.effect(with!(input, log => move || {
        input.get();
        let height = rest.len();
        log.push(format!("run {height}"));
        let inner = nest(&weak.upgrade().unwrap(), &rest, &log);
        with!(log => move || {
            drop(inner);
            log.push(format!("clean {height}"));
        })
    })))
}

#[test]
fn dropping_cleans_up_from_the_inside_out() {
    let (app, log) = (app(), Log::new());
    drop(nest(&app, &[0; 3].map(|n| app.signal(n)), &log));
    assert_eq!(log.take(), ["run 2", "run 1", "run 0", "clean 0", "clean 1", "clean 2"]);
}

#[test]
fn so_does_a_rerun_whether_or_not_the_inner_effects_are_due() {
    for due in [&[0][..], &[0, 1, 2], &[2, 1, 0], &[2, 0]] {
        let (app, log) = (app(), Log::new());
        let inputs = [0; 3].map(|n| app.signal(n));
        let _outermost = nest(&app, &inputs, &log);
        log.take();
        app.batch(|| due.iter().for_each(|&level| inputs[level].set(1)));
        let expected = ["clean 0", "clean 1", "clean 2", "run 2", "run 1", "run 0"];
        assert_eq!(log.take(), expected, "with writes to {due:?}");
    }
}

#[test]
fn the_writes_of_clean_ups_are_one_change() {
    let (app, seen) = (app(), Log::new());
    let ([trigger, a, b, c], weak) = ([0; 4].map(|n| app.signal(n)), app.downgrade());
    let _subscription = app.subscribe((a.clone(), b.clone(), c.clone()), seen.recorder());
    let outer = app.effect(with!(trigger => move || {
        let n = trigger.get() + 1;
        let inner = with!(a => move || with!(a => move || a.set(n)));
        let inner = weak.upgrade().unwrap().effect(inner);
        with!(b, c => move || {
            b.set(n);
            drop(inner);
            c.set(n);
        })
    }));
    trigger.set(1);
    drop(outer);
    assert_eq!(seen.take(), [(0, 0, 0), (1, 1, 1), (2, 2, 2)]);
}

//! Rule 9 across threads.

use futures::StreamExt;
use shuttle::thread;
use store_core::Store;

use crate::app::*;
use crate::executor::{block_on, pause};
use crate::rig::{Log, explore};

/// Notes each value as a call begins and again as it ends.
fn bracket(calls: &Log<i32>) -> impl FnMut(&i32) + Send + use<> {
    let calls = calls.clone();
    move |&n| {
        calls.push(n);
        pause();
        calls.push(n);
    }
}

/// The values of calls that must not have overlapped, repeated or gone back.
#[track_caller]
fn in_order(calls: &Log<i32>) -> Vec<i32> {
    let calls = calls.take();
    let values: Vec<_> = calls.iter().copied().step_by(2).collect();
    assert!(calls.is_sorted() && values.is_sorted_by(|a, b| a < b), "{calls:?}");
    values
}

fn add_from_two_threads(store: &Store) {
    let other = elsewhere(store, Add::new(1));
    store.dispatch(Add::new(1));
    store.dispatch(Add::new(1));
    other.join().unwrap().unwrap();
}

#[test]
fn subscribers_end_on_the_latest_value() {
    explore(|store, _| {
        let (first, second) = (Log::default(), Log::default());
        let _first = store.subscribe(Tally::N, bracket(&first));
        let _second = store.subscribe(Tally::N, bracket(&second));
        add_from_two_threads(&store);
        assert_eq!(in_order(&first).last(), Some(&3));
        assert_eq!(in_order(&second).last(), Some(&3));
    });
}

#[test]
fn a_new_subscriber_misses_no_write() {
    explore(|store, _| {
        let (calls, other) = (Log::default(), elsewhere(&store, Add::new(1)));
        let _subscription = store.subscribe(Tally::N, bracket(&calls));
        other.join().unwrap().unwrap();
        assert_eq!(in_order(&calls).last(), Some(&1));
    });
}

#[test]
fn nothing_written_after_unsubscribing_is_delivered() {
    explore(|store, _| {
        let (calls, token) = (Log::default(), std::sync::Arc::new(()));
        let (mut note, held) = (bracket(&calls), token.clone());
        let subscription = store.subscribe(Tally::N, move |n| {
            let _held = &held;
            note(n);
        });
        let other = elsewhere(&store, Add::new(1));
        drop(subscription);
        store.dispatch(Add::new(10));
        other.join().unwrap().unwrap();
        assert!(in_order(&calls).iter().all(|&n| n < 10));
        assert_eq!(std::sync::Arc::strong_count(&token), 1, "the callback is freed");
    });
}

#[test]
fn a_listener_hears_nothing_dispatched_after_its_removal() {
    explore(|store, _| {
        let heard = Log::default();
        let log = heard.clone();
        let listener = store.on::<Add>(move |event| log.push(event.action().by));
        let other = elsewhere(&store, Add::new(1));
        drop(listener);
        store.dispatch(Add::new(10));
        other.join().unwrap().unwrap();
        assert!(!heard.take().contains(&10));
    });
}

#[test]
fn a_batch_on_one_thread_swallows_no_write_of_another() {
    explore(|store, _| {
        let calls = Log::default();
        let _subscription = store.subscribe(Tally::N, bracket(&calls));
        let other = elsewhere(&store, Add::new(1));
        store.batch(|| [10, 10].map(|by| store.dispatch(Add::new(by))));
        other.join().unwrap().unwrap();
        let values = in_order(&calls);
        assert!(!values.contains(&10) && !values.contains(&11), "{values:?}");
        assert_eq!(values.last(), Some(&21));
    });
}

#[test]
fn an_effect_never_sees_half_a_write() {
    explore(|store, _| {
        let (n, twin) = (store.select_signal(Tally::N), store.select_signal(Tally::TWIN));
        let runs = Log::default();
        let log = runs.clone();
        let _effect = store.effect(move || log.push((n.get(), twin.get())));
        add_from_two_threads(&store);
        let runs = runs.take();
        assert!(runs.iter().all(|(n, twin)| n == twin), "{runs:?}");
        assert_eq!(runs.last(), Some(&(3, 3)));
    });
}

#[test]
fn an_effect_that_changes_its_inputs_ends_on_the_latest() {
    explore(|store, _| {
        let (switch, left, right, out) =
            (store.signal(false), store.signal(1), store.signal(2), store.signal(0));
        let _effect = store.effect({
            let (switch, right, out) = (switch.clone(), right.clone(), out.clone());
            move || out.set(if switch.get() { right.get() } else { left.get() })
        });
        let other = thread::spawn(move || [3, 4].into_iter().for_each(|value| right.set(value)));
        switch.set(true);
        other.join().unwrap();
        assert_eq!(out.get(), 4);
    });
}

#[test]
fn updates_of_a_signal_are_not_lost() {
    explore(|store, _| {
        let (count, calls) = (store.signal(0), Log::default());
        let (input, writer) = (count.clone(), count.clone());
        let _subscription =
            store.subscribe(store.computed(move || input.get() * 2), bracket(&calls));
        let other = thread::spawn(move || writer.update(|count| *count += 1));
        count.update(|count| *count += 1);
        other.join().unwrap();
        assert_eq!(in_order(&calls).last(), Some(&4));
    });
}

#[test]
fn two_stores_may_write_each_other_from_callbacks() {
    explore(|store, _| {
        let second = Store::of(Tally::default);
        let (here, there) = (store.signal(0), second.signal(0));
        let (calls, echo) = (Log::default(), there.clone());
        let _calls = second.subscribe(there, bracket(&calls));
        let _forth = store.subscribe(Tally::N, move |&n| echo.set(n));
        let echo = here.clone();
        let _back = second.subscribe(Tally::N, move |&n| echo.set(n));
        let other = elsewhere(&second, Add::new(2));
        store.dispatch(Add::new(1));
        other.join().unwrap().unwrap();
        assert_eq!((in_order(&calls), here.get()), (vec![0, 1], 2));
    });
}

#[test]
fn a_stream_is_woken_for_the_latest_value_and_for_the_end() {
    explore(|store, _| {
        let values = store.watch(Tally::N);
        let reader = thread::spawn(move || block_on(values.collect::<Vec<_>>()));
        add_from_two_threads(&store);
        drop(store);
        let values = reader.join().unwrap();
        assert!(values.is_sorted_by(|a, b| a < b), "{values:?}");
        assert_eq!(values.last(), Some(&3));
    });
}

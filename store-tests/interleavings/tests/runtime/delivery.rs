//! Which thread makes a call, and what a batch holds back.

use shuttle::thread;

use crate::app::*;
use crate::executor::pause;
use crate::rig::{Log, explore};

#[test]
fn a_thread_that_only_reads_makes_no_call() {
    explore(|store, _| {
        let (callers, writer) = (Log::default(), thread::current().id());
        let _subscriptions = [(); 2].map(|()| {
            let callers = callers.clone();
            store.subscribe(Tally::N, move |_| {
                pause();
                callers.push(thread::current().id());
            })
        });
        let other = store.clone();
        let reader = thread::spawn(move || other.select(Tally::N) + other.read(|s: &Tally| s.n));
        store.dispatch(Add::new(1));
        assert_eq!(callers.take(), [writer; 4]);
        reader.join().unwrap();
    });
}

#[test]
fn a_write_is_delivered_on_return_whatever_another_thread_does_to_other_things() {
    explore(|store, _| {
        let (signal, seen) = (store.signal(0), Log::default());
        let log = seen.clone();
        let _ours = store.subscribe(Tally::N, move |&n| log.push(n));
        let _theirs = store.subscribe(&signal, |_| pause());
        let other = store.clone();
        let other = thread::spawn(move || other.batch(|| [1, 2].map(|n| signal.set(n))));
        store.dispatch(Add::new(1));
        assert_eq!(seen.take(), [0, 1]);
        other.join().unwrap();
    });
}

#[test]
fn a_plain_write_shows_no_subscriber_or_effect_half_of_a_batch() {
    explore(|store, _| {
        let [a, b] = [0; 2].map(|n| store.signal(n));
        let [subscriber, effect] = [(); 2].map(|()| Log::default());
        let log = subscriber.clone();
        let _subscription = store.subscribe((a.clone(), b.clone(), Tally::N), move |&all| {
            log.push(all);
            pause();
        });
        let _effect = store.effect({
            let (a, b, n) = (a.clone(), b.clone(), store.select_signal(Tally::N));
            let log = effect.clone();
            move || log.push((a.get(), b.get(), n.get()))
        });
        let other = elsewhere(&store, Add::new(1));
        store.batch(|| [a, b].map(|signal| signal.set(1)));
        other.join().unwrap().unwrap();
        for seen in [subscriber.take(), effect.take()] {
            assert!(seen.iter().all(|(a, b, _)| a == b), "{seen:?}");
            assert_eq!(seen.last(), Some(&(1, 1, 1)));
        }
    });
}

fn add_twice(store: &store_core::Store) {
    store.batch(|| drop([1, 1].map(|by| store.dispatch(Add::new(by)))));
}

#[test]
fn overlapping_batches_lose_no_call() {
    explore(|store, _| {
        let seen = Log::default();
        let log = seen.clone();
        let _subscription = store.subscribe(Tally::N, move |&n| {
            pause();
            log.push(n);
        });
        let other = store.clone();
        let other = thread::spawn(move || add_twice(&other));
        add_twice(&store);
        other.join().unwrap();
        assert_eq!(seen.pop(), Some(4));
    });
}

#[test]
fn a_call_that_is_handed_between_three_writers_is_never_lost() {
    explore(|store, _| {
        let seen = Log::default();
        let log = seen.clone();
        let _subscription = store.subscribe(Tally::N, move |&n| {
            log.push(n);
            pause();
            log.push(n);
        });
        let others = [(); 2].map(|()| elsewhere(&store, Add::new(1)));
        store.dispatch(Add::new(1));
        store.dispatch(Add::new(1));
        others.into_iter().for_each(|other| other.join().unwrap().unwrap());
        let seen = seen.take();
        assert!(seen.is_sorted(), "{seen:?}");
        assert_eq!(seen.last(), Some(&4));
    });
}

#[test]
fn overlapping_batches_show_no_half_of_either() {
    explore(|store, _| {
        let seen = Log::default();
        let log = seen.clone();
        let _subscription = store.subscribe(Tally::N, move |&n| log.push(n));
        let others = [store.clone(), store.clone()].map(|s| thread::spawn(move || add_twice(&s)));
        add_twice(&store);
        others.into_iter().for_each(|other| other.join().unwrap());
        let seen = seen.take();
        assert!(seen.iter().all(|n| n % 2 == 0) && seen.last() == Some(&6), "{seen:?}");
    });
}

#[test]
fn a_new_batch_lets_an_overdue_one_end_so_that_no_subscriber_starves() {
    explore(|store, _| {
        let seen = Log::default();
        let log = seen.clone();
        let _subscription = store.subscribe(Tally::N, move |&n| log.push(n));
        let (began, has_begun) = shuttle::sync::mpsc::channel();
        let has_ended = Log::default();
        let second = store.batch(|| {
            store.dispatch(Add::new(1));
            let (store, has_ended) = (store.clone(), has_ended.clone());
            let (go, may_go) = shuttle::sync::mpsc::channel();
            let second = thread::spawn(move || {
                store.batch(|| {
                    store.dispatch(Add::new(1));
                    began.send(()).unwrap();
                    may_go.recv().unwrap();
                    has_ended.push(true);
                });
            });
            has_begun.recv().unwrap();
            (second, go)
        });
        second.1.send(()).unwrap();
        store.batch(|| assert_eq!(has_ended.take(), [true]));
        second.0.join().unwrap();
        assert_eq!(seen.take(), [0, 2]);
    });
}

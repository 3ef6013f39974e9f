//! `debounce`, `throttle` and `timeout`.

use store_core::{CancelReason, ErrorKind};
use store_tests::assert_mentions;

use crate::backend::*;

#[test]
fn debounce_runs_the_last_one_after_a_quiet_time() {
    let (app, server) = start();
    let passed_over = app.dispatch(Debounced::new(1, 1000));
    app.time.advance(299);
    app.dispatch(Debounced::new(2, 1000));
    assert_eq!(reason(passed_over), CancelReason::PassedOver);
    app.time.advance(300);
    app.dispatch(Debounced::new(3, 1));
    app.time.advance(1000);
    assert_eq!(server.calls.take(), [(2, 599), (3, 899)]);
    assert_eq!(app.select(Api::LANDED), [3, 2], "without a policy, a run that has begun goes on");
}

#[test]
fn a_cancellation_ends_a_debounce_at_once() {
    let (app, server) = start();
    let waiting = app.dispatch(Debounced::new(1, 1));
    waiting.cancel();
    assert_eq!(reason(waiting), CancelReason::Requested);
    app.time.advance(1000);
    assert!(server.calls.is_empty());
}

#[test]
fn the_policy_applies_after_the_debounce() {
    let (app, server) = start();
    for id in 1..=3 {
        app.dispatch(DebouncedQueue::new(id, 100));
        app.time.advance(20);
    }
    app.time.advance(1000);
    assert_eq!(server.calls.take(), [(1, 10), (2, 110), (3, 210)]);
}

#[test]
fn throttle_runs_the_first_at_once_and_the_last_when_the_window_ends() {
    let (app, server) = start();
    let [_, passed_over, _] = [1, 2, 3].map(|id| {
        let dispatch = app.dispatch(Throttled::new(id, 1));
        app.time.advance(100);
        dispatch
    });
    assert_eq!(reason(passed_over), CancelReason::PassedOver);
    app.time.advance(800);
    app.dispatch(Throttled::new(4, 1));
    app.time.advance(5000);
    app.dispatch(Throttled::new(5, 1));
    assert_eq!(server.calls.take(), [(1, 0), (3, 1000), (4, 2000), (5, 6100)]);
}

#[test]
fn each_key_has_its_own_window() {
    let (app, server) = start();
    app.dispatch_iter([1, 2, 1].map(|id| ThrottledPerId::new(id, 1)));
    app.time.advance(1000);
    assert_eq!(server.calls.take(), [(1, 0), (2, 0), (1, 1000)]);
}

#[test]
fn a_timeout_is_an_error_and_undoes_the_attempt() {
    let (app, _) = start();
    let [in_time, late] = [4999, 5001].map(|millis| app.dispatch(Limited::new(1, millis)));
    app.time.advance(6000);
    assert_eq!(ended(in_time), Ok(10));
    let error = ended(late).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TimedOut);
    assert_mentions!(error, "[Api] Limited", "5s");
    assert_eq!((app.select(Api::LANDED), app.select(Api::UNDONE)), (vec![1], 1));
}

#[test]
fn options_combine() {
    let (app, server) = start();
    server.failures.lock().extend([503, 503]);
    let outdated = app.dispatch(Search::new(1, 200));
    app.time.advance(350);
    let [latest, other_key] = [1, 2].map(|id| app.dispatch(Search::new(id, 10)));
    assert_eq!(reason(outdated), CancelReason::Superseded, "it does not wait for the debounce");
    app.time.advance(1000);
    assert_eq!((ended(latest), ended(other_key)), (Ok(10), Ok(20)));
    let ids: Vec<_> = server.calls.take().iter().map(|&(id, _)| id).collect();
    assert_eq!((ids, app.select(Api::LANDED)), (vec![1, 1, 2, 1], vec![2, 1]));
}

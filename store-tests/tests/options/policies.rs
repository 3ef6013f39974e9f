//! What happens to a dispatch that meets a running one.

use store_core::{AnyAction, CancelReason, ErrorKind};
use store_tests::assert_mentions;

use crate::backend::*;

#[test]
fn without_a_policy_runs_overlap() {
    let (app, _) = start();
    app.dispatch_all((Overlapping::new(1, 20), Overlapping::new(2, 10)));
    app.time.advance(20);
    assert_eq!(app.select(Api::LANDED), [2, 1]);
}

#[test]
fn a_key_cancels_only_its_own() {
    let (app, _) = start();
    let [one, two, again] = [1, 2, 1].map(|id| app.dispatch(NewestPerId::new(id, 10)));
    app.time.advance(10);
    assert_eq!((reason(one), ended(two), ended(again)), (CancelReason::Superseded, Ok(20), Ok(10)));

    let pairs =
        [(1, 10), (1, 20), (1, 10)].map(|(id, ms)| app.dispatch(NewestPerPair::new(id, ms)));
    app.time.advance(20);
    assert_eq!(pairs.map(|pair| ended(pair).is_ok()), [false, true, true]);
}

#[test]
fn two_stores_never_cancel_each_other() {
    let apps = [start().0, start().0];
    let dispatches = [0, 1].map(|index| apps[index].dispatch(Newest::new(1, 10)));
    apps.iter().for_each(|app| app.time.advance(10));
    assert_eq!(dispatches.map(ended), [Ok(10), Ok(10)]);
}

#[test]
fn ignore_lets_the_running_one_win() {
    let (app, server) = start();
    let [first, ignored, other] = [1, 1, 2].map(|id| app.dispatch(First::new(id, 10)));
    assert_eq!(reason(ignored), CancelReason::AlreadyRunning);
    app.time.advance(10);
    assert_eq!((ended(first), ended(other)), (Ok(10), Ok(20)));
    app.dispatch(First::new(1, 10));
    assert_eq!(server.calls.take(), [(1, 0), (2, 0), (1, 10)]);
}

#[test]
fn ten_sharers_make_one_call_and_all_get_its_result() {
    let (app, server) = start();
    let sharers = [(); 10].map(|()| app.dispatch(Shared::new(1, 10)));
    let by_all = [2, 3].map(|id| app.dispatch(SharedByAll::new(id, 10)));
    app.time.advance(10);
    assert!(sharers.into_iter().all(|sharer| ended(sharer) == Ok(10)));
    assert_eq!(by_all.map(ended), [Ok(20), Ok(20)]);
    assert_eq!(server.calls.take(), [(1, 0), (2, 0)]);
}

#[test]
fn a_shared_failure_is_reported_once_unless_a_sharer_awaits_it() {
    let (app, server) = start();
    server.failures.lock().extend([500, 501]);
    (0..10).for_each(|_| drop(app.dispatch(Shared::new(1, 10))));
    app.time.advance(10);
    assert_eq!(app.reports.take_one().error().downcast_ref(), Some(&Http(500)));

    app.dispatch(Shared::new(1, 10));
    let awaited = app.dispatch(Shared::new(1, 10));
    app.time.advance(10);
    assert_eq!(ended(awaited).unwrap_err().downcast_ref(), Some(&Http(501)));
    assert!(app.reports.is_empty());
}

#[test]
fn a_shared_run_is_canceled_only_with_its_last_sharer() {
    let (app, _) = start();
    let [first, second] = [(); 2].map(|()| app.dispatch(Shared::new(1, 10)));
    first.cancel();
    assert_eq!(reason(first), CancelReason::Requested);
    app.time.advance(10);
    assert_eq!((ended(second), app.select(Api::UNDONE)), (Ok(10), 0));

    [(); 2].map(|()| app.dispatch(Shared::new(2, 10))).iter().for_each(|sharer| sharer.cancel());
    app.time.advance(10);
    assert_eq!((app.select(Api::LANDED), app.select(Api::UNDONE)), (vec![1], 1));
}

#[test]
fn a_queue_keeps_the_order_past_failures_and_cancellations() {
    let (app, server) = start();
    server.failures.lock().push_back(500);
    let [failing, _slow, waiting, running, _fast] = [(1, 5), (2, 100), (3, 1), (4, 50), (5, 1)]
        .map(|(id, ms)| app.dispatch(Queued::new(id, ms)));
    waiting.cancel();
    app.time.advance(110);
    running.cancel();
    app.time.advance(1);
    assert_eq!(server.calls.take(), [(1, 0), (2, 5), (4, 105), (5, 110)]);
    assert_eq!(app.select(Api::LANDED), [2, 5]);
    assert!(ended(failing).is_err());
}

#[test]
fn each_key_has_its_own_queue() {
    let (app, server) = start();
    app.dispatch_iter([1, 1, 2].map(|id| QueuedPerId::new(id, 10)));
    app.time.advance(20);
    assert_eq!(server.calls.take(), [(1, 0), (2, 0), (1, 10)]);
}

#[test]
fn a_reset_empties_the_queue_without_starting_what_waited() {
    let (app, server) = start();
    app.dispatch_iter((1..=3).map(|id| Queued::new(id, 10)));
    app.reset();
    app.time.advance(100);
    assert_eq!((server.calls.take(), app.time.alive()), (vec![(1, 0)], 0));
}

#[test]
fn awaiting_ones_own_slot_fails_by_name() {
    let (app, _) = start();
    let direct = |next| next;
    let through_a_child = |next| AnyAction::new(Relay::new(next));
    for route in [direct, through_a_child] {
        let queued = app.dispatch(LineUp::new(Some(route(AnyAction::new(LineUp::new(None))))));
        let shared = app.dispatch(JoinIn::new(Some(route(AnyAction::new(JoinIn::new(None))))));
        for (dispatch, policy) in [(queued, "`queue`"), (shared, "`share_uncompleted`")] {
            let error = ended(dispatch).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Misuse);
            assert_mentions!(error, "would wait forever", policy);
        }
    }
    ended(app.dispatch(LineUp::new(Some(AnyAction::new(JoinIn::new(None)))))).unwrap();
}

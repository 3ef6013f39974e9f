//! `STATUS` tells of the dispatch that started last and was not passed over.

use store_core::prelude::*;
use store_core::{CancelReason, Dispatch};

use crate::backend::*;

fn failure(dispatch: Dispatch<u32>) -> Status {
    Status::Failed(ended(dispatch).unwrap_err())
}

#[test]
fn an_older_success_does_not_hide_the_newest_failure() {
    let (app, server) = start();
    app.dispatch(Overlapping::new(1, 500));
    server.failures.lock().push_back(500);
    let newest = app.dispatch(Overlapping::new(2, 10));
    app.time.advance(10);
    assert_eq!(app.select(Overlapping::STATUS), Status::Pending);
    app.time.advance(490);
    assert_eq!(app.select(Overlapping::STATUS), failure(newest));
}

#[test]
fn an_older_failure_or_cancellation_does_not_hide_the_newest_success() {
    let (app, server) = start();
    server.failures.lock().push_back(500);
    app.dispatch(Overlapping::new(1, 500));
    let endless = app.dispatch(Overlapping::new(2, 9000));
    app.dispatch(Overlapping::new(3, 10));
    app.time.advance(500);
    endless.cancel();
    assert_eq!(app.select(Overlapping::STATUS), Status::Succeeded);
}

#[test]
fn the_newest_counts_when_its_caller_cancels_it() {
    let (app, _) = start();
    app.dispatch(Overlapping::new(1, 500));
    app.dispatch(Overlapping::new(2, 500)).cancel();
    app.time.advance(500);
    assert_eq!(app.select(Overlapping::STATUS), Status::Canceled(CancelReason::Requested));
}

#[test]
fn each_key_has_its_own_newest() {
    let (app, server) = start();
    app.dispatch(Cached::new(1, 500));
    server.failures.lock().push_back(500);
    let newest_of_one = app.dispatch(Cached::new(1, 100));
    app.dispatch(Cached::new(2, 10));
    app.time.advance(500);
    assert_eq!(app.select(Cached::STATUS.with(1)), failure(newest_of_one));
    assert_eq!(app.select(Cached::STATUS.with(2)), Status::Succeeded);
    assert_eq!(app.select(Cached::STATUS), Status::Succeeded);
}

#[test]
fn an_answer_from_the_cache_counts() {
    let (app, server) = start();
    app.dispatch(Cached::new(1, 10));
    app.time.advance(10);
    server.failures.lock().push_back(500);
    app.dispatch(Cached::new(2, 10));
    assert_eq!(ended(app.dispatch(Cached::new(1, 10))), Ok(10));
    app.time.advance(10);
    assert_eq!(app.select(Cached::STATUS), Status::Succeeded);
}

#[test]
fn one_that_met_a_run_under_way_does_not_count() {
    let (app, server) = start();
    server.failures.lock().push_back(500);
    let running = app.dispatch(First::new(1, 100));
    assert_eq!(reason(app.dispatch(First::new(1, 10))), CancelReason::AlreadyRunning);
    app.time.advance(100);
    let failed = failure(running);
    assert_eq!(app.select((First::STATUS, First::STATUS.with(1))), (failed.clone(), failed));
}

#[test]
fn one_that_was_passed_over_does_not_count_and_the_one_in_its_place_does() {
    let (app, server) = start();
    app.dispatch(ThrottledPerId::new(1, 5000));
    let passed_over = app.dispatch(ThrottledPerId::new(1, 10));
    server.failures.lock().push_back(500);
    let newest = app.dispatch(ThrottledPerId::new(1, 10));
    app.time.advance(5000);
    assert_eq!(reason(passed_over), CancelReason::PassedOver);
    let failed = failure(newest);
    assert_eq!(app.select(ThrottledPerId::STATUS.with(1)), failed);
    assert_eq!(app.select(ThrottledPerId::STATUS), failed);
}

#[test]
fn a_false_guard_counts_only_if_nothing_is_pending() {
    let (app, _) = start();
    app.dispatch(SetAdmin { is_admin: true });
    app.dispatch(AdminOnly::new(1, 100));
    app.dispatch(SetAdmin { is_admin: false });
    assert_eq!(reason(app.dispatch(AdminOnly::new(2, 10))), CancelReason::Guard);
    app.time.advance(100);
    assert_eq!(app.select(AdminOnly::STATUS), Status::Succeeded);
    app.dispatch(AdminOnly::new(3, 10));
    assert_eq!(app.select(AdminOnly::STATUS), Status::Canceled(CancelReason::Guard));
}

#[test]
fn a_sharer_that_leaves_counts_only_if_the_run_ends_with_it() {
    let (app, _) = start();
    let statuses = || [app.select(Shared::STATUS), app.select(Shared::STATUS.with(1))];
    app.dispatch(Shared::new(1, 100));
    app.dispatch(Shared::new(1, 100)).cancel();
    app.time.advance(100);
    assert_eq!(statuses(), [Status::Succeeded, Status::Succeeded]);

    let sharers = [(); 2].map(|()| app.dispatch(Shared::new(1, 100)));
    sharers.iter().rev().for_each(Dispatch::cancel);
    assert_eq!(statuses(), [(); 2].map(|()| Status::Canceled(CancelReason::Requested)));
}

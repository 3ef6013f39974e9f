//! `cache`.

use store_tests::App;

use crate::backend::*;

/// The ids among 1 and 2 that have to go to the server.
fn misses(app: &App, server: &Server) -> Vec<u32> {
    let dispatches = [1, 2].map(|id| app.dispatch(Cached::new(id, 0)));
    app.time.advance(0);
    assert_eq!(dispatches.map(ended), [Ok(10), Ok(20)]);
    server.calls.take().iter().map(|&(id, _)| id).collect()
}

#[test]
fn a_success_is_served_per_key_while_it_is_fresh() {
    let (app, server) = start();
    assert_eq!(misses(&app, &server), [1, 2]);
    app.time.advance(299_999);
    assert_eq!(misses(&app, &server), [0; 0]);
    app.time.advance(1);
    assert_eq!(misses(&app, &server), [1, 2]);
}

#[test]
fn failures_and_cancellations_are_not_cached() {
    let (app, server) = start();
    server.failures.lock().push_back(500);
    let failed = app.dispatch(Cached::new(1, 0));
    app.dispatch(Cached::new(2, 0)).cancel();
    app.time.advance(0);
    ended(failed).unwrap_err();
    server.calls.take();
    assert_eq!(misses(&app, &server), [1, 2]);
}

#[test]
fn it_is_invalidated_for_one_key_or_all_and_cleared_with_its_state() {
    let (app, server) = start();
    misses(&app, &server);
    app.invalidate(Cached::new(2, 0));
    app.invalidate_all::<Fetch>();
    assert_eq!(misses(&app, &server), [2]);
    app.invalidate_all::<Cached>();
    assert_eq!(misses(&app, &server), [1, 2]);
    app.reset();
    assert_eq!(misses(&app, &server), [1, 2]);
    app.replace(Api::default());
    assert_eq!(misses(&app, &server), [1, 2]);
}

#[test]
fn a_result_from_before_an_invalidation_is_not_cached() {
    let (app, server) = start();
    app.dispatch_iter([1, 2].map(|id| Cached::new(id, 10)));
    app.invalidate(Cached::new(1, 0));
    app.time.advance(10);
    server.calls.take();
    assert_eq!(misses(&app, &server), [1]);
}

#[test]
fn with_sharing_a_row_is_fetched_once() {
    let (app, server) = start();
    app.dispatch_all((Fetch::new(1, 10), Fetch::new(1, 10)));
    app.time.advance(10);
    assert_eq!(ended(app.dispatch(Fetch::new(1, 10))), Ok(10));
    assert_eq!(server.calls.take(), [(1, 0)]);
}

#[test]
fn a_dispatch_after_an_invalidation_does_not_share_a_run_from_before_it() {
    let (app, server) = start();
    let before = app.dispatch(Fetch::new(1, 10));
    app.time.advance(5);
    app.invalidate_all::<Fetch>();
    let after = [(); 2].map(|()| app.dispatch(Fetch::new(1, 10)));
    app.time.advance(10);
    assert_eq!((ended(before), after.map(ended)), (Ok(10), [Ok(10), Ok(10)]));
    assert_eq!(server.calls.take(), [(1, 0), (1, 5)]);
}

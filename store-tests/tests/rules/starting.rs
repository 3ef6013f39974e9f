//! Rules 1, 2, 5 and 10: the life cycle, the start, several handlers, and none.

use futures::FutureExt;
use store_core::prelude::*;
use store_core::{CancelReason, ErrorKind};
use store_tests::{Log, assert_mentions};

use crate::app::*;

#[test]
fn each_dispatch_has_one_start_and_one_outcome() {
    let app = app();
    let events = app.events();
    app.dispatch(Add { by: 1 });
    ended(app.dispatch(edit(|_| boom(1)))).unwrap_err();
    let slow = app.dispatch(run(forever));
    slow.cancel();
    slow.cancel();
    assert_eq!(
        events.take(),
        [
            "Add dispatched",
            "Add successful",
            "Edit dispatched",
            "Edit errored: boom 1",
            "Run dispatched",
            "Run canceled: the caller gave it up",
        ]
    );
}

#[test]
fn handlers_have_run_to_their_first_suspension_when_dispatch_returns() {
    let app = app();
    let later = app.after(10);
    app.dispatch(run(async |ctx| {
        ctx.update(|s| s.n = 1);
        later.await;
        ctx.update(|s| s.n = 2);
        Ok(())
    }));
    assert_eq!(app.select(Left::N), 1);
    app.time.advance(10);
    assert_eq!(app.select(Left::N), 2);
}

#[test]
fn synchronous_handlers_go_first_in_order_and_as_one_change() {
    let app = app();
    let sums = Log::new();
    let _subscription = app.subscribe(SUM, sums.recorder());
    app.dispatch(Ping);
    assert_eq!(sums.take(), [0, 2]);
    assert_eq!(app.select(Left::NOTES), ["after both sync handlers"]);
}

#[tokio::test]
async fn the_first_poll_happens_when_the_callers_budget_is_spent() {
    let store = Store::builder().state::<Left>().build().unwrap();
    while tokio::task::coop::has_budget_remaining() {
        tokio::task::coop::consume_budget().await;
    }
    store.dispatch(run(async |ctx| {
        ctx.update(|s| s.n = 1);
        forever(ctx).await
    }));
    assert_eq!(store.select(Left::N), 1);
}

#[test]
fn a_failing_handler_does_not_stop_another() {
    let app = app();
    let later = app.after(10);
    let mut both = app.dispatch(Both(
        job(async |_| boom(1)),
        job(async |ctx: Ctx<Right>| {
            later.await;
            ctx.update(|s| s.m = 7);
            Ok(())
        }),
    ));
    assert!((&mut both).now_or_never().is_none());
    app.time.advance(10);
    assert_eq!(ended(both).unwrap_err().downcast_ref(), Some(&Boom(1)));
    assert_eq!(app.select(Right::M), 7);
}

#[test]
fn a_failure_wins_over_a_cancellation_which_wins_over_success() {
    let app = app();
    let refuse = || job(async |_| Err(store_core::Error::canceled("no")));
    let failed = ended(app.dispatch(Both(refuse(), job(async |_| boom(2))))).unwrap_err();
    assert_eq!(failed.to_string(), "boom 2");
    let refused = ended(app.dispatch(Both(refuse(), job(async |_| Ok(()))))).unwrap_err();
    assert_eq!(refused.cancel_reason(), Some(&CancelReason::Refused("no".into())));
}

#[test]
fn a_batch_starts_in_order_and_ends_with_its_last_member() {
    let app = app();
    let later = app.after(5);
    let slow = run(async |_| {
        later.await;
        Ok(())
    });
    let mut batch =
        app.dispatch_all((Note { text: "a" }, edit(|_| boom(1)), slow, Note { text: "b" }));
    assert_eq!(app.select(Left::NOTES), ["a", "b"]);
    assert!((&mut batch).now_or_never().is_none());
    app.time.advance(5);
    assert_eq!(ended(batch).unwrap_err().to_string(), "boom 1");
    assert!(app.reports.is_empty());
}

#[test]
fn a_batch_may_be_empty_or_long_and_is_canceled_as_one() {
    let app = app();
    ended(app.dispatch_iter(Vec::<Add>::new())).unwrap();
    ended(app.dispatch_iter((0..20_000).map(|_| Add { by: 1 }))).unwrap();
    assert_eq!(app.select(Left::N), 20_000);

    let batch = app.dispatch_all((run(forever), run(forever)));
    batch.cancel();
    assert!(ended(batch).unwrap_err().is_canceled());
    assert!(app.idle().now_or_never().is_some());
}

#[test]
fn an_event_that_nobody_handles_succeeds_with_a_warning_on_request() {
    let quiet = app();
    ended(quiet.dispatch(Nobody)).unwrap();
    assert!(quiet.reports.is_empty());

    let loud = App::from(Store::builder().state::<Left>().warn_unhandled_actions());
    loud.add_state::<Right>().unwrap();
    ended(loud.dispatch_all((Nobody, Ping))).unwrap();
    let report = loud.reports.take_one();
    assert_eq!(
        (report.error().kind(), report.action_name()),
        (ErrorKind::NoHandler, Some("Nobody"))
    );
}

#[test]
fn a_declared_action_needs_its_state() {
    let app = App::from(Store::builder());
    let error = ended(app.dispatch(Add { by: 1 })).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StateAbsent);
    assert_mentions!(error, "`Left`", ".state::<Left>()");
}

#[test]
fn a_subscription_waits_for_its_state() {
    let app = App::from(Store::builder().state::<Left>());
    let sums = Log::new();
    let _subscription = app.subscribe(SUM, sums.recorder());
    app.dispatch(Add { by: 1 });
    assert!(sums.is_empty());
    app.add_state_with(|| Right { m: 10 }).unwrap();
    app.remove_state::<Right>();
    app.dispatch(Add { by: 1 });
    app.add_state_with(|| Right { m: 20 }).unwrap();
    assert_eq!(sums.take(), [11, 22]);
    assert!(app.reports.is_empty());
}

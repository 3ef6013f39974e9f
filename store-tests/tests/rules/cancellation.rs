//! Rules 4 and 7: canceling and refusing.

use std::sync::{Arc, Barrier};

use futures::FutureExt;
use futures::channel::oneshot;
use store_core::prelude::*;
use store_core::{CancelReason, Error};
use store_tests::Log;

use crate::app::*;

/// A run that never ends, and its context.
fn leak(app: &App) -> (store_core::Dispatch, Ctx<Left>) {
    let (sender, mut receiver) = oneshot::channel();
    let dispatch = app.dispatch(newest(async |ctx| {
        sender.send(ctx.clone()).unwrap();
        forever(ctx).await
    }));
    (dispatch, receiver.try_recv().unwrap().unwrap())
}

#[test]
fn the_old_run_is_undone_and_dropped_before_its_successor_starts() {
    let app = app();
    let order = Log::<&str>::new();
    let (old_order, new_order) = (order.clone(), order.clone());
    let old = app.dispatch(newest(async move |ctx| {
        let _resource = OnDrop(move || old_order.push("dropped"));
        ctx.update(|s| s.notes.push("earlier write"));
        ctx.on_cancel(|s| s.notes.push("first undo"));
        ctx.on_cancel(|s| s.notes.push("second undo"));
        forever(ctx).await
    }));
    app.dispatch(newest(async move |ctx| {
        new_order.push("started");
        ctx.update(|s| s.notes.push("successor"));
        Ok(())
    }));
    assert_eq!(order.take(), ["dropped", "started"]);
    assert_eq!(
        app.select(Left::NOTES),
        ["earlier write", "second undo", "first undo", "successor"]
    );
    assert_eq!(ended(old).unwrap_err().cancel_reason(), Some(&CancelReason::Superseded));
    app.time.run();
    assert_eq!(app.time.alive(), 0);
    assert!(app.reports.is_empty());
}

#[test]
fn a_clone_of_a_canceled_context_has_no_effect() {
    let app = app();
    let (dispatch, ctx) = leak(&app);
    let mut canceled = ctx.canceled();
    assert!(!ctx.is_canceled() && (&mut canceled).now_or_never().is_none());
    assert_eq!(ctx.update(|s| s.n = 1), Some(()));
    dispatch.cancel();
    assert!(ctx.is_canceled() && canceled.now_or_never().is_some());
    assert!(ctx.canceled().now_or_never().is_some());
    assert_eq!(ctx.update(|s| s.n = 2), None);
    assert!(ended(ctx.dispatch(Add { by: 1 })).unwrap_err().is_canceled());
    assert!(ended(ctx.dispatch_all((Add { by: 1 },))).unwrap_err().is_canceled());
    assert_eq!(ctx.read(|s| s.n), 1);
}

#[test]
fn a_context_stops_writing_when_its_run_succeeds() {
    let app = app();
    let contexts = Log::<Ctx<Left>>::new();
    let out = contexts.clone();
    app.dispatch(run(async move |ctx| {
        ctx.on_cancel(|s| s.n = -1);
        out.push(ctx);
        Ok(())
    }));
    let ctx = contexts.take_one();
    assert_eq!(ctx.update(|s| s.n = 1), None);
    assert!(!ctx.is_canceled() && ctx.canceled().now_or_never().is_none());
    assert_eq!(app.select(Left::N), 0);
}

#[test]
fn a_run_canceled_in_the_middle_of_a_poll_on_another_thread_has_no_effect() {
    let app = app();
    let barrier = Arc::new(Barrier::new(2));
    let (theirs, weak) = (barrier.clone(), app.downgrade());
    let slow = newest(async move |ctx| {
        theirs.wait();
        theirs.wait();
        ctx.update(|s| s.notes.push("stale"));
        ctx.dispatch(Note { text: "stale child" });
        weak.dispatch(Note { text: "stale child through the store" });
        Ok(())
    });
    std::thread::scope(|scope| {
        let thread = scope.spawn(|| app.dispatch(slow).wait());
        barrier.wait();
        app.dispatch(newest(async |_| Ok(())));
        barrier.wait();
        assert!(thread.join().unwrap().unwrap_err().is_canceled());
    });
    assert!(app.select(Left::NOTES).is_empty());
}

#[test]
fn children_go_on_unless_marked() {
    let app = app();
    let events = app.events();
    let parent = app.dispatch(run(async |ctx| {
        let _kept = ctx.dispatch(run(forever));
        ctx.dispatch(newest(forever)).cancel_on_drop().await
    }));
    events.take();
    parent.cancel();
    assert_eq!(
        events.take(),
        ["Run canceled: the caller gave it up", "Newest canceled: the caller gave it up"]
    );
    assert!(app.select(Run::PENDING));
}

#[test]
fn a_queued_action_that_is_canceled_never_reaches_its_handler() {
    let app = app();
    let events = app.events();
    app.read(|_: &Left| app.dispatch(Add { by: 1 }).cancel());
    assert_eq!(events.take(), ["Add dispatched", "Add canceled: the caller gave it up"]);
    assert_eq!(app.select(Left::N), 0);
}

#[test]
fn canceling_what_has_ended_changes_nothing() {
    let app = app();
    let done = app.dispatch(run(async |_| Ok(())));
    done.cancel();
    assert_eq!(ended(done), Ok(()));
}

#[test]
fn a_handler_can_refuse() {
    let app = app();
    let returned = app.dispatch(edit(|_| Err(Error::canceled("negative"))));
    assert_eq!(ended(returned).unwrap_err().to_string(), "canceled: negative");

    let called = app.dispatch(run(async |ctx| {
        ctx.on_cancel(|s| s.notes.push("undone"));
        ctx.update(|_| ctx.cancel("enough"));
        ctx.update(|s| s.n = 1);
        Ok(())
    }));
    assert_eq!(ended(called).unwrap_err().to_string(), "canceled: enough");
    assert_eq!(app.select(Left::WHOLE), Left { n: 0, notes: vec!["undone"] });
    assert!(app.reports.is_empty());
}

#[test]
fn a_handled_error_fails_the_action_without_the_hook() {
    let app = app();
    let events = app.events();
    app.dispatch(run(async |ctx| ctx.dispatch(edit(|_| Err(Error::handled(Boom(1))))).await));
    assert_eq!(events.take().last().unwrap(), "Run errored: boom 1");
    assert!(app.reports.is_empty());
    let error = ended(app.dispatch(edit(|_| Err(Error::handled(Boom(2)))))).unwrap_err();
    assert_eq!((error.is_handled(), error.downcast_ref()), (true, Some(&Boom(2))));
}

#[test]
fn unless_successful_undoes_after_every_end_but_success() {
    let ends: [(fn() -> Outcome, i32); 4] =
        [(|| Ok(()), 1), (|| boom(1), 0), (|| panic!("no"), 0), (|| Err(Error::canceled("no")), 0)];
    for (end, expected) in ends {
        let app = app();
        app.dispatch(run(async move |ctx| {
            ctx.update(|s| s.n = 1);
            ctx.unless_successful(|s| s.n = 0);
            end()
        }));
        assert_eq!(app.select(Left::N), expected);
    }
}

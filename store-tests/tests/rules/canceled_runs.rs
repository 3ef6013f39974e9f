//! Rule 4: a canceled run dispatches nothing, by any route.

use std::sync::mpsc::channel;

use store_core::prelude::*;
use store_core::{CancelReason, Dispatch};
use store_tests::{Log, rounds};

use crate::app::*;
use crate::threads::*;

/// Starts a run that only a cancellation ends, and gives its context.
fn lend_ctx(store: &Store) -> (Dispatch, Ctx<Left>) {
    let (sender, lent) = channel();
    let dispatch = store.dispatch(newest(async move |ctx| {
        sender.send(ctx.clone()).unwrap();
        forever(ctx).await
    }));
    (dispatch, receive(&lent))
}

const ONE: Add = Add { by: 1 };

fn dispatch_through_ctx(ctx: &Ctx<Left>) {
    ctx.dispatch(ONE);
    ctx.dispatch(run(async |ctx| ctx.dispatch(ONE).await.map(drop)));
    ctx.dispatch_all((ONE, ONE));
    ctx.dispatch_iter([ONE, ONE]);
}

fn dispatch_through_handles(store: &Store) {
    store.dispatch(ONE);
    store.dispatch_all((ONE, ONE));
    store.dispatch_iter([ONE, ONE]);
    store.downgrade().dispatch(ONE);
}

/// Plays a scenario without and with a listener, which changes the way that an action takes.
fn assert_nothing_is_added(scenario: impl Fn(&Store)) {
    for is_watched in [false, true] {
        let app = app();
        let events = if is_watched { app.events() } else { Log::new() };
        scenario(&app);
        app.time.run();
        assert_eq!(app.select(Left::N), 0);
        let events = events.take();
        assert!(events.iter().all(|event| event.starts_with("Newest")), "{events:?}");
        assert!(app.reports.is_empty());
    }
}

#[test]
fn not_through_a_context_that_it_lent() {
    assert_nothing_is_added(|store| {
        let (dispatch, ctx) = lend_ctx(store);
        dispatch.cancel();
        dispatch_through_ctx(&ctx);
        let error = ended(ctx.dispatch(ONE)).unwrap_err();
        assert_eq!(error.cancel_reason(), Some(&CancelReason::ParentCanceled));
    });
}

#[test]
fn not_in_the_rest_of_the_poll_in_which_it_canceled_itself() {
    assert_nothing_is_added(|store| {
        store.dispatch(newest(with!(store => async move |ctx| {
            ctx.cancel("enough");
            dispatch_through_ctx(&ctx);
            dispatch_through_handles(&store);
            Ok(())
        })));
    });
}

#[test]
fn not_in_the_rest_of_a_poll_during_which_another_thread_superseded_it() {
    assert_nothing_is_added(|store| {
        let gate = Gate::default();
        let action = newest(with!(store, gate => async move |ctx| {
            gate.pass();
            dispatch_through_ctx(&ctx);
            dispatch_through_handles(&store);
            Ok(())
        }));
        let first = spawn(with!(store => move || drop(store.dispatch(action))));
        gate.await_arrival();
        store.dispatch(newest(async |_| Ok(())));
        gate.release();
        first.join();
    });
}

#[test]
fn not_in_the_rest_of_the_update_in_which_it_canceled_itself() {
    assert_nothing_is_added(|store| {
        store.dispatch(newest(with!(store => async move |ctx| {
            ctx.update(|_| {
                ctx.cancel("enough");
                dispatch_through_ctx(&ctx);
                dispatch_through_handles(&store);
            });
            Ok(())
        })));
    });
    assert_nothing_is_added(|store| {
        let (_dispatch, ctx) = lend_ctx(store);
        ctx.update(|_| {
            ctx.cancel("enough");
            dispatch_through_ctx(&ctx);
        });
    });
}

#[test]
fn not_the_members_that_an_iterator_yields_after_the_cancellation() {
    fn cancel_half_way(ctx: &Ctx<Left>) {
        // The first member may or may not have started by then, so it adds nothing.
        let members = [0, 1, 1].into_iter().inspect(|&by| {
            if by == 1 {
                ctx.cancel("enough");
            }
        });
        ctx.dispatch_iter(members.map(|by| Add { by }));
    }
    let app = app();
    cancel_half_way(&lend_ctx(&app).1);
    assert_eq!(app.select(Left::N), 0, "outside its poll");
    app.dispatch(run(async |ctx| {
        cancel_half_way(&ctx);
        Ok(())
    }));
    assert_eq!(app.select(Left::N), 0, "within its poll");
}

#[test]
fn not_the_members_after_the_one_that_superseded_it() {
    let app = app();
    let (_dispatch, ctx) = lend_ctx(&app);
    let batch = ctx.dispatch_all((ONE, newest(async |_| Ok(())), Add { by: 10 }));
    assert_eq!(app.select(Left::N), 1);
    assert!(ended(batch).unwrap_err().is_canceled());
}

#[test]
fn not_a_dispatch_that_was_waiting_for_the_lock() {
    let app = app();
    for _ in 0..rounds(200) {
        let ((_dispatch, ctx), (started, has_started)) = (lend_ctx(&app), channel());
        ctx.on_cancel(|s| s.n = 0);
        let worker = spawn(move || {
            started.send(()).unwrap();
            while ended(ctx.dispatch(ONE)).is_ok() {}
        });
        receive(&has_started);
        app.dispatch(newest(async |_| Ok(())));
        worker.join();
        assert_eq!(app.select(Left::N), 0, "a child wrote after the undo");
    }
}

#[test]
fn what_merely_reacts_to_the_cancellation_may_dispatch() {
    let app = app();
    let weak = app.downgrade();
    let _listener = app.actions::<Run>().canceled().subscribe(move |_| drop(weak.dispatch(ONE)));
    app.dispatch(run(async |ctx| {
        ctx.cancel("enough");
        Ok(())
    }));
    assert_eq!(app.select(Left::N), 1);
}

#[state]
#[derive(Default)]
struct Lazy {
    #[selector]
    hooks: Vec<&'static str>,
}

#[state]
impl Lazy {
    #[on_init]
    fn init(&mut self) {
        self.hooks.push("synchronous");
    }

    #[on_init]
    async fn warm_up(ctx: Ctx<Self>) {
        ctx.update(|s| s.hooks.push("asynchronous"));
    }
}

#[test]
fn a_state_that_it_adds_still_gets_its_init_hooks() {
    let (app, added) = (app(), Log::<Outcome>::new());
    let store = app.store.clone();
    app.dispatch(run(with!(added => async move |ctx| {
        ctx.cancel("enough");
        added.push(store.add_state::<Lazy>());
        Ok(())
    })));
    assert_eq!(added.take_one(), Ok(()));
    assert_eq!(app.select(Lazy::HOOKS), ["synchronous", "asynchronous"]);
}

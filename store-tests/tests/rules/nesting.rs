//! Rule 3: nested dispatches are queued, and what would hang fails by name.

use futures::FutureExt;
use store_core::prelude::*;
use store_core::{AnyAction, Error, ErrorKind};
use store_tests::{Log, assert_mentions, panic_message};

use crate::app::*;

#[test]
fn children_start_in_order_when_the_handler_suspends() {
    let app = app();
    app.dispatch(run(async |ctx| {
        ctx.dispatch(run(async |ctx| {
            ctx.dispatch(Note { text: "grandchild" });
            ctx.update(|s| s.notes.push("first"));
            Ok(())
        }));
        let second = ctx.dispatch(Note { text: "second" });
        ctx.update(|s| s.notes.push("parent"));
        second.await?;
        ctx.update(|s| s.notes.push("resumed"));
        Ok(())
    }));
    assert_eq!(app.select(Left::NOTES), ["parent", "first", "second", "grandchild", "resumed"]);
}

#[test]
fn a_dispatch_from_a_closure_or_a_callback_starts_when_it_returns() {
    let app = app();
    let nested = |store: &Store| {
        let before = store.select(Left::N);
        store.dispatch(Add { by: 1 });
        store.select(Left::N) - before
    };
    assert_eq!(app.read(|_: &Left| nested(&app)), 0);
    assert_eq!(app.with(Left::NOTES, |_| nested(&app)), 0);
    let (weak, seen) = (app.downgrade(), Log::<i32>::new());
    let log = seen.clone();
    let _subscription =
        app.subscribe(Right::M, move |_| log.push(nested(&weak.upgrade().unwrap())));
    assert_eq!((seen.take(), app.select(Left::N)), (vec![0], 3));
}

#[test]
fn what_a_panicking_closure_queued_still_runs() {
    let app = app();
    panic_message(|| {
        app.read(|_: &Left| {
            app.dispatch(Add { by: 1 });
            panic!("half-way")
        })
    });
    assert_eq!(app.select(Left::N), 1);
}

#[state]
#[derive(Default)]
struct Loops {
    #[selector]
    steps: u32,
}

#[state]
impl Loops {
    #[action]
    fn count_down(&mut self, left: u32, #[inject] store: &WeakStore) {
        self.steps += 1;
        if left > 0 {
            store.dispatch(CountDown { left: left - 1 });
        }
    }

    #[action]
    async fn recurse(ctx: Ctx<Self>, left: u32) -> Result<u32, Error> {
        Ok(if left == 0 { 0 } else { 1 + ctx.dispatch(Recurse { left: left - 1 }).await? })
    }

    #[action]
    fn tick(&mut self, #[inject] store: &WeakStore) {
        store.dispatch(Tock);
    }

    #[action]
    fn tock(&mut self, #[inject] store: &WeakStore) {
        store.dispatch(Tick);
    }

    #[action]
    fn split(&mut self, #[inject] store: &WeakStore) {
        store.dispatch(Split);
        store.dispatch(Split);
    }
}

#[test]
fn a_long_chain_takes_no_stack() {
    let app = App::from(Store::builder().state::<Loops>());
    app.dispatch(CountDown { left: 50_000 });
    assert_eq!(app.select(Loops::STEPS), 50_001);
    let depth = app.dispatch(Recurse { left: 20_000 });
    app.time.run();
    assert_eq!(ended(depth), Ok(20_000));
    assert!(app.reports.is_empty());
}

#[test]
fn an_endless_cascade_is_stopped_and_named() {
    let app = App::from(Store::builder().state::<Loops>());
    app.dispatch(Tick);
    let report = app.reports.take_one();
    assert_eq!(report.error().kind(), ErrorKind::Runaway);
    assert_mentions!(report.error(), "[Loops] Tick", "[Loops] Tock");

    app.dispatch(CountDown { left: 10 });
    assert_eq!(app.select(Loops::STEPS), 11);
}

#[test]
fn so_is_one_that_branches() {
    let app = App::from(Store::builder().state::<Loops>());
    app.dispatch(Split);
    assert_mentions!(app.reports.take_one().error(), "never ends", "[Loops] Split");
    assert!(app.idle().now_or_never().is_some());
}

#[test]
fn so_is_one_through_a_subscriber_or_a_listener() {
    let app = app();
    let weak = app.downgrade();
    drop(app.subscribe(Left::N, move |_| drop(weak.dispatch(Add { by: 1 }))));
    assert_mentions!(app.reports.take_one().error(), "never ends", "[Left] Add");

    let weak = app.downgrade();
    let _listener = app.all_actions().successful().subscribe(move |_| drop(weak.dispatch(Nobody)));
    app.dispatch(AnyAction::new(Nobody));
    assert_mentions!(app.reports.take_one().error(), "never ends", "Nobody");
}

#[test]
fn a_handler_that_awaits_in_an_endless_loop_lets_dispatch_return() {
    let app = app();
    let endless = app.dispatch(run(async |ctx| {
        loop {
            ctx.dispatch(Add { by: 1 }).await?;
        }
    }));
    endless.cancel();
    assert!(ended(endless).unwrap_err().is_canceled());
}

#[test]
fn wait_in_nested_code_fails_by_name() {
    let app = app();
    let in_closure = app.read(|_: &Left| app.dispatch(Add { by: 1 }).wait()).unwrap_err();
    assert_eq!(in_closure.kind(), ErrorKind::Misuse);
    assert_mentions!(in_closure, "`wait()`", "[Left] Add", "`.await`");
    let in_handler = app.dispatch(run(async |ctx| ctx.dispatch(Add { by: 1 }).wait().map(drop)));
    assert_mentions!(ended(in_handler).unwrap_err(), "`wait()`");
    assert_eq!(app.select(Left::N), 2);
}

#[test]
fn a_state_cannot_be_read_in_the_middle_of_its_write() {
    let app = app();
    assert_eq!(app.select(SUM), 0);
    let store = app.store.clone();
    let during = app.dispatch(edit(move |left| {
        left.n = 5;
        assert_eq!(store.select(Right::M), 0);
        let cached = store.try_select(SUM).unwrap_err();
        let uncached = store.try_select(Left::NOTES).unwrap_err();
        for error in [cached, uncached, store.try_read(|_: &Left| ()).unwrap_err()] {
            assert_mentions!(error, "`Left`", "middle of its own write");
        }
        Ok(())
    }));
    ended(during).unwrap();
    assert_eq!((app.select(SUM), app.select(Left::NOTES)), (5, vec![]));

    let nested = app.dispatch(run(async |ctx| {
        ctx.read(|_| ctx.update(|s| s.n = 9));
        Ok(())
    }));
    assert_mentions!(ended(nested).unwrap_err(), "`Left`", "closure that borrows it");
}

#[test]
fn a_second_store_cannot_be_used_under_the_lock_of_the_first() {
    let (first, second) = (app(), app());
    let guard = second.subscribe(Left::N, |_| {});
    first.read(|_: &Left| {
        assert_mentions!(second.try_select(Left::N).unwrap_err(), "second store");
        assert_mentions!(ended(second.dispatch(Add { by: 1 })).unwrap_err(), "second store");
        drop(guard);
    });
    assert_eq!(second.select(Left::N), 0);
}

#[test]
fn a_handler_cannot_await_idle() {
    let app = app();
    let idle = app.idle();
    let waiting = app.dispatch(run(async |_| {
        idle.await;
        Ok(())
    }));
    assert_mentions!(ended(waiting).unwrap_err(), "[Left] Run", "`idle()`");
}

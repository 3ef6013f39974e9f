//! Rule 11: reset, replace, remove and close.

use std::sync::{Arc, Barrier};

use futures::FutureExt;
use store_core::prelude::*;
use store_core::{CancelReason, ErrorKind};
use store_tests::{Log, assert_mentions, panic_message};

use crate::app::*;

fn undoing() -> Run {
    run(async |ctx| {
        ctx.on_cancel(|s| s.notes.push("undone"));
        forever(ctx).await
    })
}

#[test]
fn reset_cancels_first_and_is_one_change() {
    let app = App::from(Store::builder().state::<Left>().state_with(|| Right { m: 5 }));
    app.dispatch_all((Add { by: 8 }, Ping));
    let (running, sums) = (app.dispatch(undoing()), Log::new());
    let _subscription = app.subscribe(SUM, sums.recorder());
    app.reset();
    assert_eq!(ended(running).unwrap_err().cancel_reason(), Some(&CancelReason::StateReset));
    assert_eq!((app.select(Left::WHOLE), sums.take()), (Left::default(), vec![18, 5]));
}

#[test]
fn replace_cancels_only_the_runs_of_its_state() {
    let app = app();
    let _both = app.dispatch(Both(job(forever), job(forever)));
    let left = app.dispatch(undoing());
    app.replace(Left { n: 3, notes: vec![] });
    assert!(ended(left).unwrap_err().is_canceled());
    assert!(app.select(Both::PENDING));
    assert_eq!(app.select(Left::WHOLE), Left { n: 3, notes: vec![] });
}

#[test]
fn from_a_synchronous_handler_they_are_queued_in_order() {
    let app = app();
    let store = app.store.clone();
    let outer = app.dispatch(edit(move |left| {
        store.dispatch(Note { text: "before" });
        store.reset();
        store.remove_state::<Right>();
        store.add_state::<Right>()?;
        store.replace(Right { m: 2 });
        store.dispatch(Note { text: "after" });
        left.n = 1;
        Ok(())
    }));
    ended(outer).unwrap();
    assert_eq!((app.select(Left::NOTES), app.select(SUM)), (vec!["after"], 2));
}

#[test]
fn a_removed_state_is_absent_until_it_is_added_again() {
    let app = app();
    app.dispatch(Add { by: 1 });
    app.add_state::<Left>().unwrap();
    assert_eq!(app.select(Left::N), 1);
    let running = app.dispatch(run(forever));
    app.remove_state::<Left>();
    app.remove_state::<Left>();
    assert!(ended(running).unwrap_err().is_canceled());
    assert_eq!(app.try_select(Left::N).unwrap_err().kind(), ErrorKind::StateAbsent);
    assert_eq!(ended(app.dispatch(Add { by: 1 })).unwrap_err().kind(), ErrorKind::StateAbsent);
    assert_mentions!(panic_message(|| app.replace(Left::default())), "`Left` is not in the store");
    app.add_state::<Left>().unwrap();
    assert_eq!(ended(app.dispatch(Add { by: 2 })), Ok(2));
}

#[state]
struct Holder {
    #[selector]
    token: Arc<()>,
}

#[test]
fn dropping_the_last_handle_cancels_and_frees_everything() {
    let token = Arc::new(());
    let held = token.clone();
    let builder = Store::builder().state::<Left>().provide(token.clone());
    let App { store, time, .. } =
        App::from(builder.state_with(move || Holder { token: held.clone() }));
    let hold = || {
        let token = token.clone();
        move || Arc::strong_count(&token)
    };
    let (in_run, in_subscriber, in_listener) = (hold(), hold(), hold());
    let running = store.dispatch(run(async move |ctx| {
        forever(ctx).await?;
        boom(in_run() as u32)
    }));
    let _guards = (
        store.subscribe(Holder::TOKEN, move |_| assert!(in_subscriber() > 1)),
        store.on::<Add>(move |_| assert!(in_listener() > 1)),
        store.signal(token.clone()),
        store.computed(hold()),
    );
    let weak = store.downgrade();
    drop(store);
    assert_eq!(Arc::strong_count(&token), 1);
    assert_eq!(ended(running).unwrap_err().cancel_reason(), Some(&CancelReason::StoreClosed));
    assert!(weak.upgrade().is_none());
    assert!(ended(weak.dispatch(Add { by: 1 })).unwrap_err().is_canceled());
    time.run();
    assert_eq!(time.alive(), 0);
}

#[test]
fn a_closed_store_says_so() {
    let app = app();
    app.close();
    app.close();
    assert!(app.is_closed() && app.downgrade().upgrade().is_none());
    assert_eq!(app.try_select(Left::N).unwrap_err().kind(), ErrorKind::StoreClosed);
    assert_mentions!(panic_message(|| app.read(|_: &Left| ())), "the store is closed");
    assert_eq!(app.add_state::<Left>().unwrap_err().kind(), ErrorKind::StoreClosed);
    let _never_called = app.subscribe(Left::N, |_| panic!());
    app.reset();
    app.replace(Left::default());
    assert!(app.idle().now_or_never().is_some() && app.reports.is_empty());
}

#[test]
fn a_handler_never_finds_the_store_or_its_state_gone_in_the_middle_of_a_poll() {
    let endings: [fn(Store); 3] =
        [drop, |store| store.close(), |store| store.remove_state::<Left>()];
    for end in endings {
        let App { store, reports, .. } = app();
        store.dispatch(Add { by: 4 });
        let (barrier, seen) = (Arc::new(Barrier::new(2)), Log::<(i32, bool)>::new());
        let (theirs, log, weak) = (barrier.clone(), seen.clone(), store.downgrade());
        let injected = weak.clone();
        let slow = run(async move |ctx| {
            theirs.wait();
            theirs.wait();
            log.push((ctx.read(|s| s.n), injected.upgrade().is_some()));
            Ok(())
        });
        let thread = std::thread::spawn(move || weak.dispatch(slow).wait());
        barrier.wait();
        end(store);
        barrier.wait();
        assert!(thread.join().unwrap().unwrap_err().is_canceled());
        assert_eq!(seen.take(), [(4, true)]);
        assert!(reports.is_empty());
    }
}

#[test]
fn a_store_may_be_dropped_by_a_thread_local() {
    thread_local!(static STORE: App = app());
    let running = std::thread::spawn(|| STORE.with(|app| app.dispatch(undoing()))).join().unwrap();
    assert!(ended(running).unwrap_err().is_canceled());
}

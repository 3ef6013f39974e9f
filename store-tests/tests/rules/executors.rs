//! Rule 12: where futures and timers run.

use std::time::Duration;

use futures::{FutureExt, StreamExt};
use store_core::prelude::*;
use store_core::{CancelReason, ErrorKind};

use crate::app::*;

fn nap(duration: Duration) -> Run {
    run(async move |ctx| {
        tokio::time::sleep(duration).await;
        ctx.update(|s| s.n += 1);
        Ok(())
    })
}

#[test]
fn nothing_is_spawned_for_what_never_suspends() {
    let app = app();
    ended(app.dispatch_all((Add { by: 1 }, run(async |_| Ok(()))))).unwrap();
    assert_eq!(app.time.spawned(), 0);
}

#[tokio::test(start_paused = true)]
async fn the_ambient_runtime_is_used_so_paused_time_works() {
    let store = Store::of(Left::default);
    let (start, hour) = (tokio::time::Instant::now(), Duration::from_secs(3600));
    store.dispatch(nap(hour));
    store.dispatch(nap(2 * hour));
    store.idle().await;
    assert_eq!((store.select(Left::N), start.elapsed()), (2, 2 * hour));
}

#[test]
fn a_plain_thread_gets_a_runtime_from_the_first_poll_on() {
    let store = Store::of(Left::default);
    store.dispatch(nap(Duration::from_millis(1))).wait().unwrap();
    assert_eq!(store.select(Left::N), 1);
}

#[test]
fn a_tokio_handle_is_an_executor() {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().thread_name("mine").enable_time().build();
    let runtime = runtime.unwrap();
    let store =
        Store::builder().state::<Left>().executor(runtime.handle().clone()).build().unwrap();
    let on_mine = run(async |_| {
        tokio::task::yield_now().await;
        assert_eq!(std::thread::current().name(), Some("mine"));
        Ok(())
    });
    store.dispatch(on_mine).wait().unwrap();
}

#[tokio::test]
async fn wait_fails_in_asynchronous_code_but_works_in_spawn_blocking() {
    let store = Store::of(Left::default);
    assert_eq!(store.dispatch(run(forever)).wait().unwrap_err().kind(), ErrorKind::Misuse);
    let blocking = move || store.dispatch(nap(Duration::from_millis(1))).wait();
    tokio::task::spawn_blocking(blocking).await.unwrap().unwrap();
}

#[test]
fn a_run_that_its_executor_drops_ends_as_canceled() {
    let store = Store::of(Left::default);
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let handle = runtime.handle().clone();
    let dispatch = || {
        let _context = handle.enter();
        store.dispatch(run(forever))
    };
    let before = dispatch();
    drop(runtime);
    for running in [before, dispatch()] {
        assert_eq!(
            ended(running).unwrap_err().cancel_reason(),
            Some(&CancelReason::ExecutorStopped)
        );
    }
}

#[test]
fn children_can_be_awaited_through_combinators_with_wakers_of_their_own() {
    let app = app();
    let all = app.dispatch(run(async |ctx| {
        let children = (0..100).map(|_| ctx.dispatch(Add { by: 1 }));
        let done = children.collect::<futures::stream::FuturesUnordered<_>>().count().await;
        ctx.update(|s| s.n += done as i32);
        Ok(())
    }));
    app.time.run();
    ended(all).unwrap();
    assert_eq!(app.select(Left::N), 200);
}

#[test]
fn idle_waits_for_children_that_nobody_awaits() {
    let app = app();
    let (first, second) = (app.after(1), app.after(2));
    app.dispatch(run(async |ctx| {
        first.await;
        ctx.dispatch(run(async |_| second.map(Ok).await));
        Ok(())
    }));
    let mut idle = app.idle().boxed();
    app.time.advance(1);
    assert!((&mut idle).now_or_never().is_none());
    app.time.advance(1);
    assert!(idle.now_or_never().is_some());
}

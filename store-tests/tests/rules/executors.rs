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

#[test]
fn a_run_that_yields_outlives_the_block_on_that_started_it() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let store = Store::of(Left::default);
    let yields = run(async |ctx| {
        drop(ctx);
        tokio::task::yield_now().await;
        Ok(())
    });
    let [dispatch] = runtime.block_on(async { [store.dispatch(yields)] });
    runtime.block_on(async {
        for _ in 0..10 {
            tokio::task::yield_now().await;
        }
    });
    ended(dispatch).unwrap();
}

#[tokio::test]
async fn runs_that_are_not_woken_share_one_task_which_ends_with_the_store() {
    let alive = || tokio::runtime::Handle::current().metrics().num_alive_tasks();
    let store = Store::of(Left::default);
    (0..1000).for_each(|_| drop(store.dispatch(run(forever))));
    assert_eq!(alive(), 1);
    drop(store);
    tokio::task::yield_now().await;
    assert_eq!(alive(), 0);
}

#[test]
fn runs_that_are_woken_together_run_in_parallel() {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(3).build().unwrap();
    let (store, _context) = (Store::of(Left::default), runtime.enter());
    let all_running = std::sync::Arc::new(std::sync::Barrier::new(3));
    let meet = || {
        let all_running = all_running.clone();
        run(async move |_| {
            tokio::task::yield_now().await;
            all_running.wait();
            Ok(())
        })
    };
    store.dispatch_all((meet(), meet(), meet())).wait().unwrap();
}

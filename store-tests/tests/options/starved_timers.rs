//! `timeout` fires on a handler that is always ready, and so uses up tokio's budget in each poll.

use std::time::Duration;

use store_core::ErrorKind;
use store_core::prelude::*;

/// Drains a channel that is never empty, for thousands of polls.
async fn drain() {
    let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
    for _ in 0..500_000 {
        sender.send(()).unwrap();
        receiver.recv().await;
    }
}

#[state]
#[derive(Default)]
struct Feed {
    #[selector]
    attempts: u32,
}

#[state]
impl Feed {
    #[action(timeout = "1s")]
    async fn follow(_ctx: Ctx<Self>) {
        drain().await;
    }

    #[action(timeout = "1s", retry(times = 1, backoff = "100ms"))]
    async fn follow_twice(ctx: Ctx<Self>) {
        ctx.update(|s| s.attempts += 1);
        drain().await;
    }
}

/// A paused clock moves by itself only when no task is ready, which here is never.
async fn move_time_while(is_pending: impl Fn() -> bool) {
    while is_pending() {
        tokio::time::advance(Duration::from_millis(100)).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_handler_that_is_always_ready_times_out() {
    let store = Store::of(Feed::default);
    let dispatch = store.dispatch(Follow);
    move_time_while(|| store.select(Follow::PENDING)).await;
    assert_eq!(dispatch.await.map_err(|error| error.kind()), Err(ErrorKind::TimedOut));
}

#[tokio::test(start_paused = true)]
async fn so_does_each_of_its_attempts_on_a_given_runtime() {
    let builder = Store::builder().state::<Feed>().executor(tokio::runtime::Handle::current());
    let store = builder.build().unwrap();
    let dispatch = store.dispatch(FollowTwice);
    move_time_while(|| store.select(FollowTwice::PENDING)).await;
    assert_eq!(dispatch.await.map_err(|error| error.kind()), Err(ErrorKind::TimedOut));
    assert_eq!(store.select(Feed::ATTEMPTS), 2);
}

use std::time::{Duration, SystemTime};

use futures::StreamExt;
use store_core::Stage;
use store_core::prelude::*;
use store_core::testing::TestStore;
use tokio::sync::oneshot;

use crate::app::*;

#[test]
fn dispatch_runs_all_that_needs_no_time_and_leaves_the_clock_alone() {
    let store = test_store();
    store.dispatch(Append { digit: 1, after: ms(1) });
    store.dispatch(Hop { hops: 500 });
    assert_eq!((store.select(Counter::COUNT), store.elapsed()), (500, ms(0)));
    store.run_until_idle();
}

#[test]
fn advance_fires_timers_in_order_up_to_and_including_its_end() {
    let store = test_store();
    let append = |digit, after| Append { digit, after: ms(after) };
    store.dispatch_all((append(3, 300), append(1, 100), append(4, 301), append(2, 200)));
    store.advance(ms(99));
    assert_eq!(store.select(Counter::COUNT), 0);
    store.advance(ms(201));
    assert_eq!((store.select(Counter::COUNT), store.elapsed()), (123, ms(300)));
    store.advance(ms(1));
    assert_eq!(store.select(Counter::COUNT), 1234);
}

#[test]
fn wait_moves_the_clock_only_as_far_as_its_own_action_needs() {
    let store = test_store();
    store.dispatch(Append { digit: 2, after: ms(5000) });
    assert_eq!(store.dispatch(Append { digit: 1, after: ms(70) }).wait(), Ok(1));
    assert_eq!(store.elapsed(), ms(70));
    store.run_until_idle();
    assert_eq!((store.select(Counter::COUNT), store.elapsed()), (12, ms(5000)));
}

#[test]
fn wait_works_through_a_plain_handle_too() {
    let store = test_store();
    let component: Store = store.clone();
    assert_eq!(component.dispatch(Append { digit: 7, after: ms(10) }).wait(), Ok(7));
}

#[test]
fn a_ticking_clock_follows_virtual_time_and_does_not_keep_the_store_busy() {
    let start = SystemTime::UNIX_EPOCH + Duration::from_secs(1000);
    let store = TestStore::builder(app()).starting_at(start).build();
    let (sender, ticks) = std::sync::mpsc::channel();
    let _clock = store.subscribe(Clock::every(ms(1000)), move |now| sender.send(*now).unwrap());
    store.dispatch(Append { digit: 1, after: ms(2500) });
    store.run_until_idle();
    assert_eq!(Vec::from_iter(ticks.try_iter()), [start, start + ms(1000), start + ms(2000)]);
    assert_eq!(store.now(), start + ms(2500));
}

#[state]
#[derive(Default)]
struct Flaky;

#[state]
impl Flaky {
    #[action(retry(times = 5, backoff = "1s"))]
    async fn connect(_: Ctx<Self>) -> Result<(), String> {
        Err("refused".into())
    }

    #[action]
    async fn compute(_: Ctx<Self>, #[inject] store: &WeakStore) -> anyhow::Result<u32> {
        let store = store.clone();
        let blocking = move || store.dispatch(Append { digit: 4, after: ms(0) }).wait();
        Ok(tokio::task::spawn_blocking(blocking).await??)
    }
}

#[test]
fn the_time_of_day_and_jittered_retries_are_the_same_in_every_run() {
    let end_of_retries = || {
        let store = TestStore::new(Store::builder().state::<Flaky>());
        assert_eq!(store.now(), SystemTime::UNIX_EPOCH + Duration::from_secs(1_893_456_000));
        store.dispatch(Connect).wait().unwrap_err();
        store.elapsed()
    };
    let first = end_of_retries();
    assert!(first > Duration::from_secs(20));
    assert_eq!(first, end_of_retries());
}

#[test]
fn the_clock_waits_for_blocking_tasks() {
    let store = TestStore::new(app().state::<Flaky>());
    assert_eq!(store.dispatch(Compute).wait(), Ok(4));
    assert_eq!(store.elapsed(), ms(0));
}

#[test]
fn block_on_awaits_dispatches_and_streams() {
    let store = test_store();
    let mut counts = store.watch(Counter::COUNT);
    let seen = store.block_on(async {
        let first = counts.next().await;
        store.dispatch(Append { digit: 3, after: ms(40) }).await.unwrap();
        (first, counts.next().await)
    });
    assert_eq!((seen, store.elapsed()), ((Some(0), Some(3)), ms(40)));
}

#[test]
fn advancing_by_nothing_runs_what_the_test_has_woken() {
    let store = test_store();
    let ((reply, replied), handle) = (oneshot::channel(), store.downgrade());
    store.spawn(async move { drop(handle.dispatch(Add { amount: replied.await.unwrap() })) });
    reply.send(9).unwrap();
    assert_eq!(store.select(Counter::COUNT), 0);
    store.advance(Duration::ZERO);
    assert_eq!((store.select(Counter::COUNT), store.elapsed()), (9, ms(0)));
}

#[test]
fn run_until_idle_covers_what_a_task_dispatches_as_the_last_action_ends() {
    let store = test_store();
    let (mut ended, handle) = (store.actions::<Append>().successful(), store.downgrade());
    store.spawn(async move {
        ended.next().await;
        tokio::task::yield_now().await;
        handle.dispatch(Append { digit: 2, after: ms(10) });
    });
    store.dispatch(Append { digit: 1, after: ms(10) });
    store.run_until_idle();
    assert_eq!(store.outcomes::<Append>(), [Stage::Successful; 2]);
}

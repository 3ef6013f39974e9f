//! Holding actions back.

use super::*;

/// Holds `Add { n }` for `n` seconds, and keeps a clone of `token` while it does.
fn holding(token: &Arc<()>) -> impl Plugin {
    let token = Arc::downgrade(token);
    on_add(move |host, n| {
        let (timer, token) = (host.sleep(SECOND * n), token.upgrade());
        Verdict::delay(async move {
            timer.await;
            drop(token);
            Ok(())
        })
    })
}

fn store_holding(log: &Log) -> (Store, Arc<()>) {
    let (store, token) = (log.spied_store(), Arc::new(()));
    store.add_plugin(holding(&token)).unwrap();
    (store, token)
}

#[tokio::test(start_paused = true)]
async fn other_actions_go_on_meanwhile() {
    let log = Log::default();
    let (store, _) = store_holding(&log);
    let (slow, quick) = (store.dispatch(Add { n: 5 }), store.dispatch(Add { n: 1 }));
    assert_eq!(log.take(), [""; 0]);
    assert_eq!((quick.await, slow.await), (Ok(1), Ok(6)));
}

#[tokio::test(start_paused = true)]
async fn the_store_is_not_idle_meanwhile() {
    let (store, _) = store_holding(&Log::default());
    store.dispatch(Add { n: 5 });
    store.idle().await;
    assert_eq!(store.select(Counter::COUNT), 5);
}

#[test]
fn a_wait_that_is_over_delays_nothing() {
    let plugin = on_add(|_, _| Verdict::delay(async { Ok(()) }));
    let store = Log::default().builder().plugin(plugin).build().unwrap();
    store.dispatch(Add { n: 1 });
    assert_eq!(store.select(Counter::COUNT), 1);
}

#[tokio::test(start_paused = true)]
async fn each_plugin_is_asked_once_and_in_order() {
    let token = Arc::new(());
    let store = (Log::default().builder())
        .plugin(on_add(|_, n| Verdict::replace(Add { n: n + 1 })))
        .plugin(holding(&token))
        .plugin(on_add(|_, n| Verdict::replace(Add { n: n * 10 })))
        .plugin(holding(&token))
        .build()
        .unwrap();
    let start = tokio::time::Instant::now();
    assert_eq!(store.dispatch(Add { n: 1 }).await, Ok(20));
    assert_eq!(start.elapsed(), SECOND * 22);
}

#[tokio::test(start_paused = true)]
async fn a_wait_that_fails_or_panics_refuses_the_action() {
    let log = Log::default();
    let plugin = on_add(|_, n| {
        Verdict::delay(async move {
            sleep(SECOND).await;
            assert!(n > 0, "zero");
            Err(Error::new("no token"))
        })
    });
    let store = log.builder().plugin(plugin).build().unwrap();
    assert_eq!(store.dispatch(Add { n: 0 }).await.unwrap_err().kind(), ErrorKind::Panicked);
    store.dispatch(Add { n: 1 });
    store.idle().await;
    assert_eq!(log.take(), ["unhandled: no token"]);
    assert_eq!(store.select(Counter::COUNT), 0);
}

#[tokio::test(start_paused = true)]
async fn canceling_drops_the_wait() {
    let log = Log::default();
    let (store, token) = store_holding(&log);
    let add = store.dispatch(Add { n: 1 });
    assert_eq!(Arc::strong_count(&token), 2);
    add.cancel();
    assert_eq!(add.await, Err(Error::canceled(CancelReason::Requested)));
    sleep(SECOND * 2).await;
    assert_eq!(Arc::strong_count(&token), 1);
    assert_eq!(
        log.take(),
        ["#2 [Counter] Add dispatched", "#2 [Counter] Add canceled: the caller gave it up"]
    );
}

#[tokio::test(start_paused = true)]
async fn closing_drops_the_wait() {
    let log = Log::default();
    let (store, token) = store_holding(&log);
    let add = store.dispatch(Add { n: 1 });
    drop(store);
    assert_eq!(add.await, Err(Error::canceled(CancelReason::StoreClosed)));
    sleep(SECOND * 2).await;
    assert_eq!(Arc::strong_count(&token), 1);
    assert_eq!(
        log.take()[1..],
        ["#2 [Counter] Add canceled: the store is closed", "stop at Some(0)"]
    );
}

#[tokio::test(start_paused = true)]
async fn an_action_from_before_a_reset_does_not_write_after_it() {
    let (store, _) = store_holding(&Log::default());
    let add = store.dispatch(Add { n: 1 });
    store.reset();
    assert_eq!(add.await, Err(Error::canceled(CancelReason::StateReset)));
}

#[tokio::test(start_paused = true)]
async fn an_action_outlives_the_plugin_that_holds_it() {
    fn remove<P: Plugin>(store: &Store, _: &P) {
        store.remove_plugin::<P>();
    }
    let token = Arc::new(());
    let (store, _) = store_holding(&Log::default());
    store.add_plugin(on_add(|_, n| Verdict::replace(Add { n: n * 10 }))).unwrap();
    let held = store.dispatch(Add { n: 1 });
    remove(&store, &holding(&token));
    assert_eq!(store.dispatch(Add { n: 2 }).wait(), Ok(20));
    assert_eq!(held.await, Ok(30));
}

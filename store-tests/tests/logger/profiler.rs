//! Counts and timings.

use store_core::logger::Profiler;

use super::*;

#[tokio::test(start_paused = true)]
async fn actions_are_counted_by_outcome_and_timed() {
    let profiler = Profiler::new();
    let store = shop(profiler.clone());
    store.dispatch(Order { millis: 5 });
    store.dispatch(Order { millis: 10 }).await.unwrap();
    store.dispatch(Order { millis: 50 }).await.unwrap();
    store.dispatch(Deliver::new("snow".into()));

    let actions = profiler.actions();
    let (order, deliver) = (actions[Order::NAME], actions[Deliver::NAME]);
    assert_eq!((order.timing.count, order.errored, order.canceled), (3, 0, 1));
    assert_eq!((deliver.timing.count, deliver.errored, deliver.canceled), (1, 1, 0));
    assert_eq!(
        Vec::from_iter(profiler.to_string().lines().take(2)),
        [
            "   count     total      mean   longest  name",
            "       3    60.0ms    20.0ms    50.0ms  [Shop] Order (0 errored, 1 canceled)",
        ]
    );
}

#[test]
fn a_selector_counts_when_it_is_computed() {
    let profiler = Profiler::new();
    let store = shop(profiler.clone());
    store.select(Shop::COUNT);
    store.dispatch(Price::new("tea".into(), 1.0));
    store.select(Shop::COUNT);
    store.dispatch(Insert::new(0, "tea".into()));
    store.select(Shop::COUNT);
    assert_eq!(profiler.selectors()["Shop::COUNT"].count, 2);
    assert!(profiler.to_string().ends_with("  Shop::COUNT"));

    profiler.clear();
    assert!(profiler.actions().is_empty() && profiler.selectors().is_empty());
}

#[tokio::test(start_paused = true)]
async fn stores_can_share_one() {
    let profiler = Profiler::new();
    let stores = [shop(profiler.clone()), shop(profiler.clone())];
    for order in stores.each_ref().map(|store| store.dispatch(Order { millis: 10 })) {
        order.await.unwrap();
    }
    let timing = profiler.actions()[Order::NAME].timing;
    assert_eq!((timing.count, timing.total), (2, Duration::from_millis(20)));
}

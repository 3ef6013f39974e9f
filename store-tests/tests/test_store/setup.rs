use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};

use store_core::ErrorKind;
use store_core::prelude::*;
use store_core::testing::TestStore;

use crate::app::*;

#[test]
fn init_hooks_see_the_last_seed_and_reset_goes_back_to_the_apps_value() {
    let seed = |count| Counter { count, at_start: 0 };
    let store = TestStore::builder(app()).seed(seed(3)).seed(seed(7)).build();
    assert_eq!(store.read(Counter::clone), Counter { count: 7, at_start: 7 });
    store.reset();
    assert_eq!(store.read(Counter::clone), Counter::default());
}

#[test]
fn providing_a_service_again_swaps_it() {
    let store = TestStore::new(app().provide(Arc::new(Step(10))));
    store.dispatch(TakeStep);
    assert_eq!(store.select(Counter::COUNT), 10);
}

#[test]
fn the_apps_own_error_hook_is_still_called() {
    let (sender, heard) = mpsc::channel();
    let store = TestStore::new(app().on_unhandled_error(move |r| sender.send(r.clone()).unwrap()));
    store.dispatch(Fail);
    assert_eq!(heard.try_recv().unwrap().error(), store.take_errors()[0].error());
}

#[test]
fn selectors_are_verified() {
    let (store, calls) = (test_store(), AtomicU32::new(0));
    let impure = Counter::COUNT.map(move |_| calls.fetch_add(1, Relaxed));
    store.select(&impure);
    store.select(&impure);
    assert_eq!(store.take_errors()[0].error().kind(), ErrorKind::StaleSelector);
}

#[test]
fn the_end_of_the_test_closes_the_store_and_frees_what_runs() {
    let service = Arc::new(Step(1));
    let store = TestStore::builder(app().provide(service.clone())).allow_running().build();
    let (component, held) = (Store::clone(&store), service.clone());
    store.dispatch(Hang);
    store.spawn(async move {
        std::future::pending::<()>().await;
        drop(held);
    });
    drop(store);
    assert!(component.is_closed());
    assert_eq!(Arc::strong_count(&service), 1);
}

#[test]
fn mistakes_in_the_set_up_are_named() {
    assert_eq!(
        failure(|| drop(TestStore::builder(Store::builder()).seed(Counter::default()))),
        "cannot seed `Counter`: add `.state::<Counter>()` to the app's builder first"
    );
    let message = failure(|| drop(TestStore::new(Store::builder().state::<Counter>())));
    assert!(
        message.starts_with("the store could not be built: `Counter::take_step` injects `Step`")
    );
}

#[tokio::test]
#[should_panic = "use `#[test]` in place of `#[tokio::test]`"]
async fn an_asynchronous_test_is_told_to_be_a_plain_one() {
    test_store();
}

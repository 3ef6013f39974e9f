//! `#[on_init(background)]`, `ctx.sleep` and `ctx.now`.

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::undo::History;
use store_core::{Stage, StoreStarted};

const SECOND: Duration = Duration::from_secs(1);

#[state(persist)]
#[derive(Clone, Default, Serialize, Deserialize)]
struct Inbox {
    #[selector]
    polls: u32,
    #[selector]
    polled_at: Option<SystemTime>,
    #[selector]
    slow_polls: u32,
}

#[state]
impl Inbox {
    #[on_init(background)]
    async fn poll(ctx: Ctx<Self>) {
        loop {
            ctx.sleep(SECOND).await;
            ctx.update(|s| (s.polls, s.polled_at) = (s.polls + 1, Some(ctx.now())));
        }
    }

    #[on_init(background)]
    async fn poll_slowly(ctx: Ctx<Self>, #[inject] store: &WeakStore) {
        let idle = store.upgrade().unwrap().idle();
        idle.await;
        ctx.sleep(SECOND * 2).await;
        ctx.update(|s| s.slow_polls += 1);
    }
}

fn inbox() -> TestStore {
    TestStore::builder(Store::builder().state::<Inbox>()).exhaustive().build()
}

#[test]
fn nothing_waits_for_it_and_it_is_no_loose_end() {
    let store = inbox();
    store.run_until_idle();
    assert_eq!(
        (store.outcomes::<StoreStarted>(), store.elapsed()),
        (vec![Stage::Successful], Duration::ZERO)
    );
    store.advance(SECOND * 3);
    assert_eq!(
        store.select((Inbox::POLLS, Inbox::SLOW_POLLS, Inbox::POLLED_AT)),
        (3, 1, Some(store.now()))
    );
    assert!(store.log().is_empty());
}

#[test]
fn it_starts_again_once_whenever_the_state_does() {
    let restarts: [fn(&Store); 6] = [
        Store::reset,
        |store| store.erase().unwrap(),
        |store| store.replace(Inbox::default()),
        |store| store.restore(&Store::of(Inbox::default).snapshot().unwrap()).unwrap(),
        |store| store.import(Store::of(Inbox::default).export().unwrap()).unwrap(),
        |store| store.read(|_: &Inbox| [store.reset(), store.reset()][0]),
    ];
    let store = inbox();
    for restart in restarts {
        store.advance(SECOND / 2);
        restart(&store);
        store.advance(SECOND * 2);
        assert_eq!(store.select((Inbox::POLLS, Inbox::SLOW_POLLS)), (2, 1));
    }
}

#[test]
fn it_lives_as_long_as_its_state_in_each_store() {
    let store = inbox();
    let child = store.child().state::<Inbox>().plugin(History::<Inbox>::new()).build().unwrap();
    store.block_on(child.idle());
    store.advance(SECOND);
    child.reset();
    store.advance(SECOND);
    assert_eq!([&*store, &child].map(|it| it.select(Inbox::POLLS)), [2, 1]);
    assert!(!child.select(History::<Inbox>::CAN_UNDO), "its writes are no steps");
    child.remove_state::<Inbox>();
    child.reset();
    store.advance(SECOND);
    assert_eq!(child.select(Inbox::POLLS), 3);
}

#[test]
fn its_failure_goes_to_the_hook() {
    #[state]
    #[derive(Default)]
    struct Broken;

    #[state]
    impl Broken {
        #[on_init(background)]
        async fn watch(_: Ctx<Self>) -> Result<(), &'static str> {
            Err("no camera")
        }
    }

    let store = TestStore::new(Store::builder().state::<Broken>());
    store_tests::assert_mentions!(store.take_errors()[0], "[Store] Background", "no camera");
}

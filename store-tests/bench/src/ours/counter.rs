//! W1 to W4, and subscriptions by key.

use std::hint::black_box;
use std::sync::Arc;

use store_core::prelude::*;

use crate::Workload;
use crate::probe::{Audience, Probe};

#[state]
#[derive(Default)]
pub(super) struct Counter {
    count: u64,
    other: u64,
}

#[state]
impl Counter {
    #[selector]
    fn doubled(&self) -> u64 {
        self.count * 2
    }

    #[selector]
    fn other_plus(&self, offset: u64) -> u64 {
        self.other + offset
    }

    #[action]
    pub(super) fn increment(&mut self) {
        self.count += 1;
    }
}

/// Its selector counts its own runs, to prove that the reads of W4 come from the cache.
#[state]
struct Watched {
    count: u64,
    computed: Arc<Probe>,
}

#[state]
impl Watched {
    #[selector]
    fn doubled(&self) -> u64 {
        self.computed.see(self.count * 2)
    }
}

pub(super) fn count(store: &Store) -> u64 {
    store.read(|counter: &Counter| counter.count)
}

pub(super) fn write() -> Workload {
    Workload::new(
        Store::of(Counter::default),
        |store, _| drop(store.dispatch(Increment)),
        |store, ops| assert_eq!(count(store), ops),
    )
}

pub(super) fn write_on_two_threads() -> Workload {
    let store = Store::of(Counter::default);
    Workload::on_two_threads(store, |store| drop(store.dispatch(Increment)), count)
}

/// Each bystander has a selector of its own, on another field of the same state.
pub(super) fn notify(bystanders: u64) -> Workload {
    let (store, audience) = (Store::of(Counter::default), Audience::new(bystanders));
    let Audience { told, disturbed, .. } = audience;
    for key in 0..bystanders {
        store.subscribe(Counter::OTHER_PLUS.with(key), |&n| _ = disturbed.see(n)).detach();
    }
    store.subscribe(Counter::DOUBLED, |&n| _ = told.see(n)).detach();
    Workload::new(
        store,
        |store, _| drop(store.dispatch(Increment)),
        move |_, ops| audience.assert_heard(ops),
    )
}

pub(super) fn cached_read() -> Workload {
    Workload::new(
        Store::of(|| Watched { count: 1, computed: Arc::default() }),
        |store, _| _ = black_box(store.select(Watched::DOUBLED)),
        |store, _| store.read(|watched: &Watched| watched.computed.assert_saw(1, 2)),
    )
}

/// Each cycle has a new key, so each makes a selector as well as a subscription.
pub(super) fn subscribe_and_drop() -> Workload {
    let told = Probe::new();
    Workload::new(
        Store::of(Counter::default),
        |store, key| drop(store.subscribe(Counter::OTHER_PLUS.with(key), |&n| _ = told.see(n))),
        |_, ops| told.assert_saw(ops, ops),
    )
}

/// A store with a subscriber to each of `keys` keyed selectors, and their guards.
pub fn subscribe_to_keys(keys: u64) -> (Store, Vec<Subscription>) {
    let (store, told) = (Store::of(Counter::default), Probe::new());
    let subscribe = |key| store.subscribe(Counter::OTHER_PLUS.with(key), |&n| _ = told.see(n));
    let guards = (1..=keys).map(subscribe).collect();
    told.assert_saw(keys, keys);
    (store, guards)
}

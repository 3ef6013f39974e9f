//! W1 in a store that has a listener.

use store_core::Stage;
use store_core::prelude::*;

use super::counter::{Counter, Increment, count};
use crate::Workload;
use crate::probe::Probe;

pub(super) fn alone() -> Workload {
    write_heard(Store::of(Counter::default), |_| ())
}

pub(super) fn write_heard(store: Store, also_check: impl Fn(&Store) + 'static) -> Workload {
    let heard = Probe::new();
    let listener = store.on::<Increment>(|event| {
        heard.see(u64::from(event.stage() == Stage::Successful));
    });
    listener.detach();
    Workload::new(
        store,
        |store, _| drop(store.dispatch(Increment)),
        move |store, ops| {
            assert_eq!(count(store), ops);
            // Dispatched, then successful.
            heard.assert_saw(2 * ops, 1);
            also_check(store);
        },
    )
}

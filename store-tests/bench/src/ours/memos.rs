//! W8.

use store_core::Store;

use crate::Workload;
use crate::probe::Probe;
use crate::work::{MEMOS, diamond_sum};

fn empty_store() -> Store {
    Store::builder().build().expect("an empty store builds")
}

pub(super) fn chain() -> Workload {
    let (store, computed) = (empty_store(), Probe::new());
    let source = store.signal(0);
    let end = (0..MEMOS).fold(source.read_only(), |previous, _| {
        store.computed(move || computed.see(previous.get() + 1))
    });
    Workload::new(
        store,
        move |_, op| {
            source.set(op);
            assert_eq!(end.get(), op + MEMOS);
        },
        |_, ops| assert_eq!(computed.calls(), ops * MEMOS),
    )
}

pub(super) fn diamond() -> Workload {
    let (store, computed) = (empty_store(), Probe::new());
    let source = store.signal(0);
    let branch = |n| {
        let source = source.clone();
        store.computed(move || computed.see(source.get() + n))
    };
    let branches: Vec<_> = (0..MEMOS).map(branch).collect();
    let sum = store.computed(move || computed.see(branches.iter().map(|b| b.get()).sum()));
    Workload::new(
        store,
        move |_, op| {
            source.set(op);
            assert_eq!(sum.get(), diamond_sum(op));
        },
        |_, ops| assert_eq!(computed.calls(), ops * (MEMOS + 1)),
    )
}

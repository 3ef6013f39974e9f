//! W1 in a store that has the storage plugin.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Memory, Storage};

use super::counter::{Counter, Increment, count};
use super::listener;
use crate::Workload;

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Saved {
    count: u64,
}

#[state]
impl Saved {
    #[action]
    fn increment_saved(&mut self) {
        self.count += 1;
    }
}

fn saved_count(store: &Store) -> u64 {
    store.read(|saved: &Saved| saved.count)
}

fn open(memory: &Memory) -> Store {
    let builder = Store::builder().state::<Counter>().state::<Saved>();
    builder.plugin(Storage::new(memory.clone())).build().expect("the memory opens")
}

#[track_caller]
fn assert_flushes(store: &Store, memory: &Memory, count: u64) {
    store.flush().expect("the state is saved");
    assert_eq!(saved_count(&open(memory)), count);
}

/// A store whose stored state has been written once, and the check that its plugin is at work.
fn in_use() -> (Store, impl Fn(&Store)) {
    let memory = Memory::new();
    let store = open(&memory);
    store.dispatch(IncrementSaved);
    (store, move |store: &Store| assert_flushes(store, &memory, 1))
}

pub(super) fn write_unstored() -> Workload {
    let (store, check_storage) = in_use();
    Workload::new(
        store,
        |store, _| drop(store.dispatch(Increment)),
        move |store, ops| {
            assert_eq!(count(store), ops);
            check_storage(store);
        },
    )
}

pub(super) fn write_unstored_heard() -> Workload {
    let (store, check_storage) = in_use();
    listener::write_heard(store, check_storage)
}

pub(super) fn write_stored() -> Workload {
    let memory = Memory::new();
    Workload::new(
        open(&memory),
        |store, _| drop(store.dispatch(IncrementSaved)),
        move |store, ops| assert_flushes(store, &memory, ops),
    )
}

/// The dispatch of [`write_stored`], with no plugin.
pub(super) fn write_stored_bare() -> Workload {
    Workload::new(
        Store::of(Saved::default),
        |store, _| drop(store.dispatch(IncrementSaved)),
        |store, ops| assert_eq!(saved_count(store), ops),
    )
}

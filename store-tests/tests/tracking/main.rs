//! Field tracking, both ways: ordinary code reruns no more than it must, and no way of reaching a
//! field leaves a selector stale.

mod everyday;
mod lookalikes;
mod odd_reads;
mod odd_writes;
mod ordinary;
mod updates;

use std::cell::RefCell;

use store_core::{Action, Store};

thread_local! {
    static RAN: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

/// Notes that the selector `name` is being computed.
fn ran<T>(name: &'static str, value: T) -> T {
    RAN.with_borrow_mut(|log| log.push(name));
    value
}

/// The selectors that `action` makes `select_all` compute again, in alphabetical order.
fn reruns(store: &Store, select_all: fn(&Store), action: impl Action) -> String {
    select_all(store);
    RAN.take();
    store.dispatch(action).wait().unwrap();
    select_all(store);
    let mut names = RAN.take();
    names.sort_unstable();
    names.join(" ")
}

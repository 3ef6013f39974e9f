//! Many listeners or handlers of one action, dropped oldest first.

use std::time::Duration;

use store_core::prelude::*;

use crate::clock::cpu_timed;
use crate::ours::counter::{Counter, Increment};
use crate::probe::Probe;

#[action]
struct Ping;

pub(super) fn drop_listeners(n: u64) -> Duration {
    let (store, heard) = (Store::of(Counter::default), Probe::new());
    let guards: Vec<_> = (0..n).map(|_| store.on::<Increment>(|_| _ = heard.see(0))).collect();
    store.dispatch(Increment);
    let elapsed = cpu_timed(|| drop(guards));
    store.dispatch(Increment);
    // Each heard the two events of the first dispatch, and none of the second.
    assert_eq!(heard.calls(), 2 * n);
    elapsed
}

pub(super) fn add_and_drop_handlers(n: u64) -> Duration {
    let (store, handled) = (Store::of(Counter::default), Probe::new());
    let add = |_| {
        let handler = |_: &mut Counter, _: &Ping| _ = handled.see(0);
        store.add_handler(handler).expect("the state is there")
    };
    let mut guards = Vec::new();
    let adding = cpu_timed(|| guards.extend((0..n).map(add)));
    store.dispatch(Ping);
    let dropping = cpu_timed(|| drop(guards));
    store.dispatch(Ping);
    assert_eq!(handled.calls(), n);
    adding + dropping
}

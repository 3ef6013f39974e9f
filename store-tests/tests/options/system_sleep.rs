//! `cache` counts the time for which the machine slept, which the steady clock leaves out.

use std::time::Duration;

use store_core::prelude::*;
use store_tests::{Laptop, ended};

const MINUTE: u64 = 60;

#[state]
#[derive(Default)]
struct Prices {
    #[selector]
    loads: u32,
}

#[state]
impl Prices {
    #[action(cache = "5m", key = ())]
    async fn load(ctx: Ctx<Self>) {
        ctx.update(|s| s.loads += 1);
    }
}

/// With a closure that dispatches, and tells how often the handler has run.
fn start() -> (Laptop, impl Fn() -> u32) {
    let laptop = Laptop::default();
    let store = Store::builder().state::<Prices>().executor(laptop.clone()).build().unwrap();
    let load = move || {
        ended(store.dispatch(Load)).unwrap();
        store.select(Prices::LOADS)
    };
    assert_eq!(load(), 1);
    (laptop, load)
}

#[test]
fn a_result_expires_overnight_and_the_next_is_cached_again() {
    let (laptop, load) = start();
    laptop.sleep_for(Duration::from_hours(8));
    assert_eq!([load(), load()], [2, 2]);
}

#[test]
fn time_asleep_and_time_awake_add_up() {
    let (laptop, load) = start();
    laptop.sleep_for(Duration::from_mins(3));
    assert_eq!(load(), 1);
    laptop.steady.advance(3 * MINUTE * 1000);
    assert_eq!(load(), 2);
}

#[test]
fn setting_the_time_of_day_back_does_not_prolong_a_result() {
    let (laptop, load) = start();
    laptop.set_back(Duration::from_hours(8));
    laptop.steady.advance(6 * MINUTE * 1000);
    assert_eq!(load(), 2);
}

//! `cache` counts the time for which the machine slept, which the steady clock leaves out.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use store_core::prelude::*;
use store_core::{Executor, Task};
use store_tests::{Manual, ended};

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;

/// An executor whose time of day can jump while `now` stands still.
#[derive(Clone)]
struct Laptop {
    steady: Manual,
    /// In seconds.
    ahead: Arc<AtomicU64>,
}

impl Executor for Laptop {
    fn spawn(&self, task: Task) {
        self.steady.spawn(task);
    }

    fn sleep(&self, duration: Duration) -> Task {
        self.steady.sleep(duration)
    }

    fn now(&self) -> Duration {
        self.steady.now()
    }

    fn system_time(&self) -> SystemTime {
        self.steady.system_time() + Duration::from_secs(self.ahead.load(Relaxed))
    }
}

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
    let laptop = Laptop { steady: Manual::default(), ahead: Arc::new(AtomicU64::new(24 * HOUR)) };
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
    laptop.ahead.fetch_add(8 * HOUR, Relaxed);
    assert_eq!([load(), load()], [2, 2]);
}

#[test]
fn time_asleep_and_time_awake_add_up() {
    let (laptop, load) = start();
    laptop.ahead.fetch_add(3 * MINUTE, Relaxed);
    assert_eq!(load(), 1);
    laptop.steady.advance(3 * MINUTE * 1000);
    assert_eq!(load(), 2);
}

#[test]
fn setting_the_time_of_day_back_does_not_prolong_a_result() {
    let (laptop, load) = start();
    laptop.ahead.fetch_sub(8 * HOUR, Relaxed);
    laptop.steady.advance(6 * MINUTE * 1000);
    assert_eq!(load(), 2);
}

//! Many runs that are pending at once.

use std::time::Duration;

use store_core::prelude::*;
use tokio::runtime::{Builder, Runtime};

use crate::clock::cpu_timed;
use crate::probe::{Parked, give_turns};

#[action]
struct Stop;

#[state]
#[derive(Default)]
struct Jobs;

#[state]
impl Jobs {
    #[action]
    async fn hang(_ctx: Ctx<Self>, parked: Parked) {
        parked.task().await;
    }

    #[action(key = id, cache = "5m", share_uncompleted)]
    async fn load(_ctx: Ctx<Self>, id: u64, parked: Parked) {
        let _ = id;
        parked.task().await;
    }

    #[action(queue)]
    async fn save(_ctx: Ctx<Self>, parked: Parked) {
        parked.task().await;
    }

    #[action(cancel_on = Stop)]
    async fn stoppable(_ctx: Ctx<Self>, parked: Parked) {
        parked.task().await;
    }
}

#[state]
#[derive(Default)]
struct Settings {
    version: u64,
}

/// A runtime that runs only when it is told to.
struct Driver(Runtime);

impl Driver {
    fn catch_up(&self) {
        self.0.block_on(give_turns());
    }

    /// What `work` leaves to the runtime is on the clock, and what the set-up left is not.
    fn time(&self, work: impl FnOnce()) -> Duration {
        self.catch_up();
        cpu_timed(|| {
            work();
            self.catch_up();
        })
    }
}

fn on_jobs(case: impl FnOnce(&Store, &Driver, Parked) -> Duration) -> Duration {
    let driver = Driver(Builder::new_current_thread().build().expect("a runtime builds"));
    let _context = driver.0.enter();
    let store = Store::builder().state::<Jobs>().state::<Settings>().build();
    case(&store.expect("the store builds"), &driver, Parked::new())
}

pub(super) fn invalidate_pending_keys(n: u64) -> Duration {
    on_jobs(|store, driver, parked| {
        let load_all = || (0..n).for_each(|id| drop(store.dispatch(Load { id, parked })));
        load_all();
        let elapsed = driver.time(|| (0..n).for_each(|id| store.invalidate(Load { id, parked })));
        // A run that was invalidated is replaced, where any other would be shared.
        load_all();
        driver.catch_up();
        parked.assert_counts(2 * n, n);
        elapsed
    })
}

pub(super) fn cancel_queue(n: u64) -> Duration {
    on_jobs(|store, driver, parked| {
        let save = || store.dispatch(Save { parked }).cancel_on_drop();
        let (head, waiting): (_, Vec<_>) = (save(), (0..n).map(|_| save()).collect());
        let elapsed = driver.time(|| drop(waiting));
        // One that was still queued would start now.
        drop(head);
        driver.catch_up();
        parked.assert_counts(1, 1);
        elapsed
    })
}

pub(super) fn refresh_shared_key(n: u64) -> Duration {
    on_jobs(|store, driver, parked| {
        let elapsed = driver.time(|| {
            for _ in 0..n {
                store.invalidate(Load { id: 0, parked });
                store.dispatch(Load { id: 0, parked });
            }
        });
        parked.assert_only_last_remains(n);
        elapsed
    })
}

pub(super) fn cancel_sharers(n: u64) -> Duration {
    on_jobs(|store, driver, parked| {
        let share = |_| store.dispatch(Load { id: 0, parked }).cancel_on_drop();
        let sharers: Vec<_> = (0..n).map(share).collect();
        parked.assert_counts(1, 0);
        let elapsed = driver.time(|| drop(sharers));
        parked.assert_counts(1, 1);
        elapsed
    })
}

pub(super) fn cancel_on_beside_runs(n: u64) -> Duration {
    on_jobs(|store, driver, bystanders| {
        (0..n).for_each(|_| drop(store.dispatch(Hang { parked: bystanders })));
        let target = Parked::new();
        store.dispatch(Stoppable { parked: target });
        let elapsed = driver.time(|| (0..n).for_each(|_| drop(store.dispatch(Stop))));
        target.assert_counts(1, 1);
        bystanders.assert_counts(n, 0);
        elapsed
    })
}

pub(super) fn replace_beside_runs(n: u64) -> Duration {
    on_jobs(|store, driver, parked| {
        (0..n).for_each(|_| drop(store.dispatch(Hang { parked })));
        let elapsed =
            driver.time(|| (1..=n).for_each(|version| store.replace(Settings { version })));
        assert_eq!(store.read(|settings: &Settings| settings.version), n);
        parked.assert_counts(n, 0);
        elapsed
    })
}

pub(super) fn cancel_batch(n: u64) -> Duration {
    on_jobs(|store, driver, parked| {
        let batch = store.dispatch_iter((0..n).map(|_| Hang { parked }));
        parked.assert_counts(n, 0);
        let elapsed = driver.time(|| batch.cancel());
        parked.assert_counts(n, n);
        elapsed
    })
}

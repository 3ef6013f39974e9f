//! Plays a scenario under many schedules, and checks what must hold after every one.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use shuttle::scheduler::{PctScheduler, RandomScheduler};
use shuttle::{Config, Runner};
use store_core::{AnyAction, Report, Stage, Store};

use crate::app::Tally;
use crate::executor::{Threads, block_on};

/// Schedules for each scheduler, with and without a listener.
const ROUNDS: usize = 500;
const SEED: u64 = 1;
/// How many badly timed switches a fault may need for the PCT scheduler to aim at it.
const DEPTH: usize = 3;

#[derive(Clone, Default)]
pub struct Rig {
    pub threads: Threads,
    /// A scenario takes the reports that it expects.
    pub reports: Log<Report>,
}

/// After `scenario`, which has the only handle of its store: every task has ended, no action is
/// pending, each had one outcome, nothing was reported, and the state is freed.
pub fn explore(scenario: fn(Store, &Rig)) {
    let rounds = std::env::var("STORE_TEST_ROUNDS")
        .map_or(ROUNDS, |rounds| rounds.parse().expect("STORE_TEST_ROUNDS must be a number"));
    let mut config = Config::new();
    (config.stack_size, config.silence_warnings) = (1 << 20, true);
    // A listener sends synchronous actions the long way, so both ways are played.
    for is_watched in [false, true] {
        let play = move || play(scenario, is_watched);
        Runner::new(RandomScheduler::new_from_seed(SEED, rounds), config.clone()).run(play);
        Runner::new(PctScheduler::new_from_seed(SEED, DEPTH, rounds), config.clone()).run(play);
    }
}

fn play(scenario: fn(Store, &Rig), is_watched: bool) {
    let (rig, events, token) = (Rig::default(), Log::default(), Arc::new(()));
    let (reports, held) = (rig.reports.clone(), token.clone());
    let store = Store::builder()
        .state_with(move || Tally::holding(held.clone()))
        .executor(rig.threads.clone())
        .on_unhandled_error(move |report| reports.push(report.clone()))
        .build()
        .unwrap();
    if is_watched {
        let events = events.clone();
        store.on::<AnyAction>(move |event| events.push((event.id(), event.stage()))).detach();
    }
    let idle = store.idle();

    scenario(store, &rig);

    rig.threads.join();
    block_on(idle);
    let reports = rig.reports.take();
    assert!(reports.is_empty(), "unexpected reports: {reports:?}");
    assert_eq!(Arc::strong_count(&token), 1, "the state has leaked");
    let mut lives = HashMap::<_, Vec<_>>::new();
    events.take().into_iter().for_each(|(id, stage)| lives.entry(id).or_default().push(stage));
    for life in lives.values() {
        assert!(
            matches!(life[..], [Stage::Dispatched, end] if end != Stage::Dispatched),
            "{life:?}"
        );
    }
}

/// A shared list whose lock shuttle does not see, so that using it adds no schedules.
pub struct Log<T>(Arc<Mutex<Vec<T>>>);

impl<T> Log<T> {
    pub fn push(&self, item: T) {
        self.0.lock().unwrap().push(item);
    }

    pub fn pop(&self) -> Option<T> {
        self.0.lock().unwrap().pop()
    }

    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

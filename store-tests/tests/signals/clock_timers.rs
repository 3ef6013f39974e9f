//! A clock outlives the task that drives it, and a slow subscriber keeps no call from returning.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, SystemTime};

use store_core::prelude::*;
use store_core::{Executor, Task};
use store_tests::{App, Log, Manual};

use crate::with;

const SECOND: Duration = Duration::from_secs(1);
const SECONDS: Clock = Clock::every(SECOND);

#[state]
#[derive(Default)]
struct Frames {
    #[selector]
    drawn: u32,
}

#[state]
impl Frames {
    #[action]
    fn draw(&mut self) {
        self.drawn += 1;
    }
}

fn ticks(store: &Store) -> Receiver<()> {
    let (sender, ticks) = channel();
    let clock = Clock::every(Duration::from_millis(1));
    store.subscribe(clock, move |_| sender.send(()).unwrap_or_default()).detach();
    ticks
}

#[track_caller]
fn assert_ticking(ticks: &Receiver<()>) {
    ticks.try_iter().for_each(drop);
    for _ in 0..3 {
        ticks.recv_timeout(30 * SECOND).expect("the clock has stopped");
    }
}

#[test]
fn subscribers_get_ticks_after_the_runtime_that_started_the_timer_is_dropped() {
    for was_driven in [false, true] {
        let store = Store::of(Frames::default);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let earlier = with!(store => {
            let _context = runtime.enter();
            ticks(&store)
        });
        if was_driven {
            runtime.block_on(tokio::task::yield_now());
        }
        drop(runtime);
        assert_ticking(&earlier);
        assert_ticking(&ticks(&store));
    }
}

fn assert_timer_restarts(after: fn(&App)) {
    let (app, seen) = (App::from(Store::builder().state::<Frames>()), Log::new());
    let _subscription = app.subscribe(SECONDS, seen.recorder());
    app.time.run();
    app.time.shut_down();
    after(&app);
    seen.take();
    app.time.advance(3000);
    assert_eq!(seen.take(), [1, 2, 3].map(|n| SystemTime::UNIX_EPOCH + n * SECOND));
    assert_eq!(app.time.alive(), 1);
}

#[test]
fn a_timer_that_its_executor_dropped_restarts_at_the_next_write() {
    assert_timer_restarts(|app| drop(app.dispatch(Draw)));
    assert_timer_restarts(|app| app.signal(0).set(1));
}

#[test]
fn a_timer_that_its_executor_dropped_restarts_at_the_next_subscription() {
    assert_timer_restarts(|app| app.subscribe(SECONDS, |_| {}).detach());
}

/// An executor on which time can pass without any timer firing, as it does during slow code.
#[derive(Clone, Default)]
struct Busy {
    timers: Manual,
    seconds_lost: Arc<AtomicU32>,
    /// How many more tasks it drops as they are spawned.
    refusals: Arc<AtomicU32>,
}

impl Busy {
    fn store(&self) -> Store {
        Store::builder().state::<Frames>().executor(self.clone()).build().unwrap()
    }

    /// Gives the seconds that have been lost in all.
    fn lose(&self, seconds: u32) -> u32 {
        self.seconds_lost.fetch_add(seconds, Relaxed) + seconds
    }
}

impl Executor for Busy {
    fn spawn(&self, task: Task) {
        match self.refusals.load(Relaxed) {
            0 => self.timers.spawn(task),
            left => self.refusals.store(left - 1, Relaxed),
        }
    }

    fn sleep(&self, duration: Duration) -> Task {
        self.timers.sleep(duration)
    }

    fn now(&self) -> Duration {
        self.timers.now() + self.seconds_lost.load(Relaxed) * SECOND
    }

    fn system_time(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + self.now()
    }
}

#[test]
fn an_executor_that_drops_every_task_is_not_asked_over_and_over() {
    let busy = Busy { refusals: Arc::new(AtomicU32::new(100)), ..Busy::default() };
    let store = busy.store();
    let _subscription = store.subscribe(SECONDS, |_| {});
    store.dispatch(Draw);
    assert!(busy.refusals.load(Relaxed) > 90);
}

#[test]
fn a_read_that_makes_the_clock_catch_up_calls_nobody_and_the_timer_does() {
    let (busy, seen) = (Busy::default(), Log::new());
    let store = busy.store();
    let now = store.select_signal(SECONDS);
    let _subscription = store.subscribe(SECONDS, seen.recorder());
    let _effect = store.effect(with!(now, seen => move || seen.push(now.get())));
    busy.timers.run();
    seen.take();

    busy.lose(5);
    assert_eq!(store.select(SECONDS), busy.system_time());
    busy.lose(5);
    store.read(|_: &Frames| ());
    busy.lose(5);
    assert_eq!(now.get(), busy.system_time());
    assert_eq!(seen.take(), []);

    busy.timers.advance(1000);
    assert!(seen.take().ends_with(&[busy.system_time(); 2]));
}

/// Subscribes with a callback that takes two periods and then uses the store.
fn assert_calls_return(uses: fn(&WeakStore)) {
    const BOUND: u32 = 2000;
    let busy = Busy::default();
    let store = busy.store();
    let weak = store.downgrade();
    let render = with!(busy => move |_: &SystemTime| {
        if busy.lose(2) < BOUND {
            uses(&weak);
        }
    });
    let _subscription = store.subscribe(SECONDS, render);
    assert!(busy.lose(2) < 100, "`subscribe` kept calling");
    store.dispatch(Draw);
    assert!(busy.lose(2) < 100, "`dispatch` kept calling");
    store.select(SECONDS);
    assert!(busy.lose(2) < 100, "`select` kept calling");
}

#[test]
fn a_subscriber_that_is_slower_than_its_clock_may_select() {
    assert_calls_return(|store| _ = store.select((Frames::DRAWN, SECONDS)));
}

#[test]
fn a_subscriber_that_is_slower_than_its_clock_may_dispatch() {
    assert_calls_return(|store| drop(store.dispatch(Draw)));
}

#[test]
fn a_tick_in_the_middle_of_a_cascade_keeps_no_change_from_its_subscriber() {
    let (busy, seen) = (Busy::default(), Log::new());
    let store = busy.store();
    let drawn = (Frames::DRAWN, SECONDS).map(|(drawn, _)| *drawn);
    let _subscription = store.subscribe(drawn, seen.recorder());
    store.read(|_: &Frames| {
        busy.lose(2);
        store.dispatch(Draw);
    });
    assert_eq!(seen.take(), [0, 1]);
}

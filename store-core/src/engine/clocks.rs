//! The signals behind `Clock`. Each catches up whenever the store is used, and has a timer only
//! while a subscriber or an effect depends on it.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::core::{Core, Inner};
use crate::graph::{NodeId, tracker};
use crate::support::latch::{Latch, until};
use crate::support::turn;

/// The clocks of a store, as an object, so that a program without any does not link them.
pub(super) trait Clocks: Send {
    fn node(&self, inner: &Inner, period: Duration) -> NodeId;
    fn catch_up(&self, inner: &Inner);
    /// Starts and stops timers after the graph's links have changed.
    fn retune(&self, inner: &Inner);
    fn until_next_tick(&self, inner: &Inner, period: Duration) -> Option<Duration>;
    fn stop(&self, inner: &Inner);
}

#[derive(Clone, Copy)]
struct Tick {
    elapsed: Duration,
    time: SystemTime,
}

impl Tick {
    fn now(inner: &Inner) -> Self {
        Self { elapsed: inner.scheduler.now(), time: inner.scheduler.system_time() }
    }
}

struct Clock {
    period: Duration,
    node: NodeId,
    last: Tick,
    /// Opened to stop the timer.
    timer: Option<Arc<Latch>>,
}

impl Inner {
    pub(crate) fn clock(&self, period: Duration) -> NodeId {
        self.clocks.get_or_init(|| Box::<RefCell<Vec<Clock>>>::default()).node(self, period)
    }
}

impl Clocks for RefCell<Vec<Clock>> {
    fn node(&self, inner: &Inner, period: Duration) -> NodeId {
        let mut all = self.borrow_mut();
        all.iter().find(|clock| clock.period == period).map(|clock| clock.node).unwrap_or_else(
            || {
                let last = Tick::now(inner);
                let node = inner.graph.add_signal(last.time);
                all.push(Clock { period, node, last, timer: None });
                node
            },
        )
    }

    fn catch_up(&self, inner: &Inner) {
        // Time stands still for the length of an effect.
        if tracker::is_tracking() {
            return;
        }
        let now = Tick::now(inner);
        let mut due = Vec::new();
        for clock in self.borrow_mut().iter_mut() {
            // The time of day also moves while the machine sleeps.
            let passed = now.time.duration_since(clock.last.time).unwrap_or_default();
            if passed.max(now.elapsed.saturating_sub(clock.last.elapsed)) >= clock.period {
                clock.last = now;
                due.push(clock.node);
            }
        }
        for node in due {
            inner.graph.set_signal(node, now.time).expect("nothing is computing under a new lock");
        }
    }

    fn retune(&self, inner: &Inner) {
        for clock in self.borrow_mut().iter_mut() {
            if !inner.graph.is_observed(clock.node) {
                clock.timer.take().into_iter().for_each(|stop| turn::defer(move || stop.open()));
            } else if clock.timer.is_none() {
                let (core, period) = (inner.core(), clock.period);
                let stop = clock.timer.insert(Latch::new()).clone();
                turn::defer(move || core.scheduler.runtime().spawn(tick(core, period, stop)));
            }
        }
    }

    fn until_next_tick(&self, inner: &Inner, period: Duration) -> Option<Duration> {
        let last = self.borrow().iter().find(|clock| clock.period == period)?.last;
        Some(period.saturating_sub(inner.scheduler.now().saturating_sub(last.elapsed)))
    }

    fn stop(&self, inner: &Inner) {
        for stop in self.take().into_iter().filter_map(|clock| clock.timer) {
            inner.add_chore(move || stop.open());
        }
    }
}

async fn tick(core: Arc<Core>, period: Duration, stop: Arc<Latch>) {
    // Taking the lock is what makes the clock catch up.
    let next = |inner: &Inner| inner.clocks.get()?.until_next_tick(inner, period);
    while let Some(wait) = core.with_free_hands(next) {
        if until(stop.clone().opened(), &mut core.scheduler.sleep(wait)).await.is_none() {
            break;
        }
    }
}

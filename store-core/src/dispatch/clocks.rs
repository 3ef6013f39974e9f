//! The signals behind `Clock`. Each catches up whenever the store is used, and has a timer only
//! while a subscriber or an effect depends on it.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::core::{Core, Inner};
use crate::graph::{NodeId, tracker};
use crate::latch::{Latch, until};

#[derive(Clone, Copy)]
struct Tick {
    elapsed: Duration,
    time: SystemTime,
}

struct Clock {
    period: Duration,
    node: NodeId,
    last: Tick,
    /// Opened to stop the timer.
    timer: Option<Arc<Latch>>,
}

#[derive(Default)]
pub(super) struct Clocks {
    all: RefCell<Vec<Clock>>,
    exist: Cell<bool>,
}

impl Clocks {
    #[inline]
    pub(super) fn exist(&self) -> bool {
        self.exist.get()
    }
}

impl Inner {
    pub(crate) fn clock(&self, period: Duration) -> NodeId {
        let mut all = self.clocks.all.borrow_mut();
        all.iter().find(|clock| clock.period == period).map(|clock| clock.node).unwrap_or_else(
            || {
                let last = self.tick();
                let node = self.graph.add_signal(last.time);
                all.push(Clock { period, node, last, timer: None });
                self.clocks.exist.set(true);
                node
            },
        )
    }

    pub(super) fn catch_up_clocks(&self) {
        // Time stands still for the length of an effect.
        if tracker::is_tracking() {
            return;
        }
        let now = self.tick();
        let mut due = Vec::new();
        for clock in self.clocks.all.borrow_mut().iter_mut() {
            // The time of day also moves while the machine sleeps.
            let passed = now.time.duration_since(clock.last.time).unwrap_or_default();
            if passed.max(now.elapsed.saturating_sub(clock.last.elapsed)) >= clock.period {
                clock.last = now;
                due.push(clock.node);
            }
        }
        for node in due {
            let _ = self.graph.set_signal(node, now.time);
        }
    }

    pub(super) fn retune_clocks(&self, core: &Arc<Core>) {
        for clock in self.clocks.all.borrow_mut().iter_mut() {
            if !self.graph.is_observed(clock.node) {
                clock
                    .timer
                    .take()
                    .into_iter()
                    .for_each(|stop| crate::turn::defer(move || stop.open()));
            } else if clock.timer.is_none() {
                let (core, period) = (core.clone(), clock.period);
                let stop = clock.timer.insert(Latch::new()).clone();
                crate::turn::defer(move || core.start_timer(period, stop));
            }
        }
    }

    pub(super) fn stop_clocks(&self) {
        self.clocks.exist.set(false);
        for stop in self.clocks.all.take().into_iter().filter_map(|clock| clock.timer) {
            self.add_chore(move || stop.open());
        }
    }

    fn tick(&self) -> Tick {
        Tick { elapsed: self.scheduler.now(), time: self.scheduler.system_time() }
    }

    fn until_next_tick(&self, period: Duration) -> Option<Duration> {
        let last = self.clocks.all.borrow().iter().find(|clock| clock.period == period)?.last;
        Some(period.saturating_sub(self.scheduler.now().saturating_sub(last.elapsed)))
    }
}

impl Core {
    fn start_timer(self: Arc<Self>, period: Duration, stop: Arc<Latch>) {
        self.scheduler.runtime().spawn(async move {
            // Taking the lock is what makes the clock catch up.
            while let Some(wait) = self.with_free_hands(|inner| inner.until_next_tick(period)) {
                let mut sleep = self.scheduler.runtime().sleep(wait);
                if until(stop.clone().opened(), &mut sleep).await.is_none() {
                    break;
                }
            }
        });
    }
}

//! The signals behind `Clock`. Each catches up whenever the store is used, and has a timer only
//! while a subscriber or an effect depends on it.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use super::guard::lock_in_job;
use super::outside::acquire;
use super::parts::clocks::Clocks;
use super::shared::{Locked, Shared, Timers};
use crate::graph::{Due, Graph, NodeId};
use crate::model::error::Error;
use crate::support::cell::RefCell;
use crate::support::defer;
use crate::support::latch::{Latch, until};
use crate::support::maps::FastMap;
use crate::support::runtime::Runtime;

pub(crate) fn clock_node(graph: &Graph, period: Duration) -> Result<NodeId, Error> {
    Shared::with_owner_of(graph, |locked| {
        locked.timers.get_or_init(|| Box::<RefCell<Signals>>::default()).node(locked, period)
    })
}

#[derive(Default)]
struct Signals {
    clocks: Clocks,
    nodes: FastMap<Duration, NodeId>,
    periods: FastMap<NodeId, Duration>,
    /// Each is opened to stop its timer.
    timers: FastMap<Duration, Arc<Latch>>,
    /// Their executor has dropped them, so they wait for the next write to try again.
    dropped: Vec<Duration>,
    /// Observers of ticks that were found by a caller who must not run callbacks.
    due: Due,
}

impl Signals {
    fn start_timer(&mut self, locked: &Locked, period: Duration) {
        let (shared, stop) = (locked.shared(), Latch::new());
        self.timers.insert(period, stop.clone());
        defer::push(move || {
            Timer { runtime: shared.scheduler.runtime(), shared, period, stop }.spawn()
        });
    }
}

impl Timers for RefCell<Signals> {
    fn node(&self, locked: &Locked, period: Duration) -> NodeId {
        let signals = &mut *self.borrow_mut();
        *signals.nodes.entry(period).or_insert_with(|| {
            let now = locked.scheduler.moment();
            let node = locked.graph.add_signal(now.of_day);
            locked.graph.follow_demand(node);
            signals.clocks.tick(period, now);
            signals.periods.insert(node, period);
            node
        })
    }

    fn catch_up(&self, locked: &Locked, may_deliver: bool) {
        let (graph, now) = (&locked.graph, locked.scheduler.moment());
        let next = || {
            let signals = &mut *self.borrow_mut();
            signals.clocks.tick_next(now).map(|period| signals.nodes[&period])
        };
        while let Some(node) = next() {
            graph.set_signal(node, now.of_day).expect("nothing is computing under a new lock");
        }
        let mut signals = self.borrow_mut();
        signals.due = graph.join(signals.due, graph.take_due());
        let is_outermost = defer::depth() == 0;
        if may_deliver && !signals.due.is_empty() && (is_outermost || defer::may_tick()) {
            graph.put_due(mem::take(&mut signals.due));
        }
        if may_deliver && is_outermost {
            for period in mem::take(&mut signals.dropped) {
                signals.start_timer(locked, period);
            }
        }
    }

    fn follow_demand(&self, locked: &Locked) {
        let mut signals = self.borrow_mut();
        while let Some(node) = locked.graph.next_demanded_signal() {
            let Some(&period) = signals.periods.get(&node) else { continue };
            let is_observed = locked.graph.is_observed(node);
            if is_observed && !signals.timers.contains_key(&period) {
                signals.start_timer(locked, period);
            } else if !is_observed && let Some(stop) = signals.timers.remove(&period) {
                signals.dropped.retain(|&dropped| dropped != period);
                locked.after_unlocking(move || stop.open());
            }
        }
    }

    fn until_next_tick(&self, locked: &Locked, period: Duration) -> Duration {
        let signals = self.borrow();
        if signals.due.is_empty() {
            signals.clocks.until_next_tick(period, locked.scheduler.now())
        } else {
            Duration::ZERO
        }
    }

    fn timer_dropped(&self, period: Duration, stop: &Arc<Latch>) {
        let mut signals = self.borrow_mut();
        if signals.timers.get(&period).is_some_and(|current| Arc::ptr_eq(current, stop)) {
            signals.dropped.push(period);
        }
    }

    fn stop(&self, locked: &Locked) {
        let timers = self.take().timers;
        locked.after_unlocking(move || timers.values().for_each(|stop| stop.open()));
    }
}

#[derive(Clone)]
struct Timer {
    shared: Arc<Shared>,
    period: Duration,
    stop: Arc<Latch>,
    runtime: Runtime,
}

/// Moves a timer on when its executor drops it.
struct Relay(Timer);

impl Timer {
    fn spawn(self) {
        let (runtime, shared, relay) = (self.runtime.clone(), self.shared.clone(), Relay(self));
        shared
            .reporter
            .contain(&"the executor", || runtime.spawn(async move { relay.run().await }));
    }
}

impl Relay {
    async fn run(&self) {
        let Timer { shared, period, stop, .. } = &self.0;
        while !stop.is_open() {
            // Taking the lock makes the clock catch up, and letting it go calls the observers.
            drop(lock_in_job(shared));
            // However slow they are, the executor gets a turn.
            let wait = wait_for_tick(shared, *period).max(Duration::from_millis(1));
            until(stop.clone().opened(), &mut shared.scheduler.sleep(wait)).await;
        }
    }
}

/// It does not catch up, which would put a tick that is due off by a period.
fn wait_for_tick(shared: &Arc<Shared>, period: Duration) -> Duration {
    let held = acquire(shared);
    held.timers.get().map_or(period, |timers| timers.until_next_tick(&held, period))
}

impl Drop for Relay {
    fn drop(&mut self) {
        let timer = self.0.clone();
        if timer.stop.is_open() {
            return;
        }
        defer::push(move || match timer.runtime.successor() {
            Some(runtime) => Timer { runtime, ..timer }.spawn(),
            None => {
                if let Some(timers) = acquire(&timer.shared).timers.get() {
                    timers.timer_dropped(timer.period, &timer.stop);
                }
            }
        });
    }
}

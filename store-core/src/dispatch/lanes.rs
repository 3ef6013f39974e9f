//! What happens between a dispatch and its handler's call: the cache, then the debounce or
//! throttle, then the policy. Each applies per *lane*, which is one handler and one key.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Release;
use std::time::Duration;

use super::core::Inner;
use super::flight::{Ending, Flight};
use super::handler::{Delay, GroupId, Installed, Policy};
use super::key::Key;
use super::run::Run;
use super::runs::Entry;
use crate::action::{AnyAction, Output};
use crate::error::CancelReason;
use crate::graph::SlotId;
use crate::maps::{FastMap, Recent};
use crate::turn;

/// A run that is ready for its first poll.
pub(super) struct Ready {
    pub(super) run: Arc<Run>,
    /// What is left of its debounce or throttle wait.
    pub(super) wait: Option<Duration>,
}

/// It exists only while it holds a run.
#[derive(Default)]
struct Lane {
    delayed: Option<Arc<Run>>,
    /// The running one, and behind it those that `queue`.
    line: VecDeque<Arc<Run>>,
}

/// What a handler remembers of runs that have ended.
#[derive(Default)]
struct Memory {
    cached: Recent<Key, (Duration, Output)>,
    last_start: Recent<Key, Duration>,
}

#[derive(Default)]
pub(super) struct Lanes {
    open: RefCell<FastMap<(GroupId, Key), Lane>>,
    memories: RefCell<FastMap<GroupId, Memory>>,
}

impl Lanes {
    fn with<R>(&self, handler: &Installed, key: &Key, access: impl FnOnce(&mut Lane) -> R) -> R {
        use std::collections::hash_map::Entry::{Occupied, Vacant};
        let mut open = self.open.borrow_mut();
        let mut entry = match open.entry((handler.group, key.clone())) {
            Occupied(entry) => entry,
            Vacant(entry) => entry.insert_entry(Lane::default()),
        };
        let result = access(entry.get_mut());
        if entry.get().delayed.is_none() && entry.get().line.is_empty() {
            entry.remove();
        }
        result
    }

    fn memory<R>(&self, handler: &Installed, access: impl FnOnce(&mut Memory) -> R) -> R {
        access(self.memories.borrow_mut().entry(handler.group).or_default())
    }

    pub(super) fn head(&self, handler: &Installed, key: &Key) -> Option<Arc<Run>> {
        self.open.borrow().get(&(handler.group, key.clone()))?.line.front().cloned()
    }
}

impl Inner {
    /// Gives `flight` its part in an asynchronous handler.
    pub(super) fn arrive(
        &self,
        flight: &Arc<Flight>,
        action_name: &'static str,
        handler: &Arc<Installed>,
        key: Key,
    ) -> Option<Ready> {
        if let Some(output) = self.cached(handler, &key) {
            self.end_part(flight, Ending::success(output));
            return None;
        }
        let run = self.add_run(flight, action_name, Some(handler), key.clone());
        let wait = handler.options.delay.and_then(|delay| self.delay(&run, handler, &key, delay));
        if wait.is_none() {
            self.admit(&run);
        }
        run.is_live().then_some(Ready { run, wait })
    }

    /// Applies the policy to a run that has no wait left.
    pub(super) fn admit(&self, run: &Arc<Run>) {
        let (Some(handler), Some(key)) = (&run.handler, self.entry(run).map(|e| e.key.clone()))
        else {
            return;
        };
        let policy = handler.options.policy;
        let joins = matches!(policy, Policy::CancelUncompleted | Policy::Queue);
        let ahead = uses_lanes(handler).then(|| {
            self.lanes.with(handler, &key, |lane| {
                lane.delayed.take_if(|delayed| Arc::ptr_eq(delayed, run));
                let ahead = lane.line.front().cloned();
                if joins || (ahead.is_none() && policy != Policy::Overlap) {
                    lane.line.push_back(run.clone());
                }
                ahead
            })
        });
        match (policy, ahead.flatten()) {
            (Policy::CancelUncompleted, Some(old)) => {
                self.cancel_run(&old, CancelReason::Superseded)
            }
            (Policy::IgnoreUncompleted, Some(_)) => {
                return self.cancel_run(run, CancelReason::AlreadyRunning);
            }
            (Policy::ShareUncompleted, Some(shared)) => return self.share(run, &shared),
            (Policy::Queue, Some(_)) => {
                let flight = self.entry(run).and_then(|entry| entry.flights.first().cloned());
                flight.inspect(|flight| self.break_deadlock(flight));
            }
            _ => {}
        }
        if let Some(Delay::Throttle(_)) = handler.options.delay {
            let now = self.scheduler.now();
            self.lanes.memory(handler, |memory| memory.last_start.insert(key.clone(), now));
        }
        if policy != Policy::Queue
            || self.lanes.head(handler, &key).is_some_and(|h| Arc::ptr_eq(&h, run))
        {
            run.admitted.store(true, Release);
        }
    }

    /// Called for every run that ends, with its output if it succeeded.
    pub(super) fn leave_lane(&self, entry: &Entry, output: Option<&Output>) {
        let Entry { run, key, .. } = entry;
        let Some(handler) = &run.handler else { return };
        if let (Some(output), Some(_), true) = (output, handler.options.cache, entry.cacheable) {
            let success = (self.scheduler.now(), output.clone());
            self.lanes.memory(handler, |memory| memory.cached.insert(key.clone(), success));
        }
        if !uses_lanes(handler) {
            return;
        }
        let next = self.lanes.with(handler, key, |lane| {
            let is_it = |other: &mut Arc<Run>| Arc::ptr_eq(other, run);
            lane.delayed.take_if(is_it);
            if lane.line.pop_front_if(is_it).is_some() {
                return lane.line.front().cloned();
            }
            let place = lane.line.iter().rposition(|other| Arc::ptr_eq(other, run))?;
            lane.line.remove(place).and(None)
        });
        if let Some(next) = next.filter(|_| handler.options.policy == Policy::Queue) {
            next.admitted.store(true, Release);
            turn::defer(move || next.resume(None));
        }
    }

    /// Forgets cached outputs of the handlers of an action type: for the key of `like`, or all.
    pub(crate) fn invalidate(&self, action: TypeId, like: Option<&AnyAction>) {
        let handlers = self.routes.get(action).handlers.borrow();
        for handler in handlers.iter().filter(|handler| handler.options.cache.is_some()) {
            let key = like.and_then(|action| handler.key_of(action).ok());
            match &key {
                Some(key) => self.lanes.memory(handler, |memory| memory.cached.remove(key)),
                None => self.discard(self.lanes.memory(handler, |m| std::mem::take(&mut m.cached))),
            }
            for (_, entry) in self.runs.entries.borrow_mut().iter_mut() {
                let same_handler =
                    entry.run.handler.as_ref().is_some_and(|h| h.group == handler.group);
                if same_handler && key.as_ref().is_none_or(|key| *key == entry.key) {
                    entry.cacheable = false;
                }
            }
        }
    }

    /// Forgets the caches and throttle windows of one state, or of all.
    pub(super) fn forget_runs(&self, slot: Option<SlotId>) {
        for route in self.routes.iter() {
            for handler in route.handlers.borrow().iter() {
                if slot.is_none_or(|slot| slot == handler.slot) {
                    let memory = self.lanes.memories.borrow_mut().remove(&handler.group);
                    memory.into_iter().for_each(|memory| self.discard(memory));
                }
            }
        }
    }

    fn cached(&self, handler: &Installed, key: &Key) -> Option<Output> {
        let lifetime = handler.options.cache?;
        let (since, output) =
            self.lanes.memory(handler, |memory| memory.cached.get(key).cloned())?;
        (self.scheduler.now().saturating_sub(since) < lifetime).then_some(output)
    }

    /// Puts the run in the place of the one that was waiting, and says for how long.
    fn delay(
        &self,
        run: &Arc<Run>,
        handler: &Installed,
        key: &Key,
        delay: Delay,
    ) -> Option<Duration> {
        let (passed_over, running) = self.lanes.with(handler, key, |lane| {
            (lane.delayed.replace(run.clone()), lane.line.front().cloned())
        });
        passed_over.inspect(|old| self.cancel_run(old, CancelReason::PassedOver));
        let wait = match delay {
            Delay::Debounce(wait) => {
                // Its result is outdated already, and must not land during the wait.
                let outdated =
                    running.filter(|_| handler.options.policy == Policy::CancelUncompleted);
                outdated.inspect(|old| self.cancel_run(old, CancelReason::Superseded));
                wait
            }
            Delay::Throttle(window) => {
                let started = self.lanes.memory(handler, |m| m.last_start.get(key).copied())?;
                window.saturating_sub(self.scheduler.now().saturating_sub(started))
            }
        };
        (!wait.is_zero()).then_some(wait)
    }

    /// Hands the flight of `run` over to `shared`.
    fn share(&self, run: &Arc<Run>, shared: &Arc<Run>) {
        let Some(flight) = self.entry(run).and_then(|mut entry| entry.flights.pop()) else {
            return;
        };
        self.cancel_run(run, CancelReason::AlreadyRunning);
        flight.progress.lock().runs.push(shared.clone());
        self.entry(shared).expect("a lane holds live runs").flights.push(flight.clone());
        self.break_deadlock(&flight);
    }
}

fn uses_lanes(handler: &Installed) -> bool {
    handler.options.policy != Policy::Overlap || handler.options.delay.is_some()
}

//! What happens between a dispatch and its handler's call: the cache, then the debounce or
//! throttle, then the policy. Each applies per *lane*, which is one handler and one key.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::sync::Arc;
use std::sync::atomic::Ordering::Release;
use std::time::Duration;

use super::core::{Core, Inner};
use super::flight::{Ending, FlightId};
use super::handler::{Delay, GroupId, Installed, Policy};
use super::key::Key;
use super::runs::{Run, RunId};
use crate::model::action::Output;
use crate::model::error::CancelReason;
use crate::support::maps::FastMap;
use crate::support::turn;

/// A run that is ready for its first poll.
pub(super) struct Ready {
    pub(super) run: Arc<Run>,
    /// What is left of its debounce or throttle wait.
    pub(super) wait: Option<Duration>,
}

/// It exists only while it holds a run.
#[derive(Default)]
struct Lane {
    delayed: Option<RunId>,
    running: Option<RunId>,
    queued: VecDeque<RunId>,
}

#[derive(Default)]
pub(super) struct Lanes(RefCell<FastMap<(GroupId, Key), Lane>>);

impl Lanes {
    pub(super) fn running(&self, handler: &Installed, key: &Key) -> Option<RunId> {
        self.with(handler, key, &mut |lane| lane.running)
    }

    fn with(
        &self,
        handler: &Installed,
        key: &Key,
        access: &mut dyn FnMut(&mut Lane) -> Option<RunId>,
    ) -> Option<RunId> {
        let mut lanes = self.0.borrow_mut();
        let mut entry = match lanes.entry((handler.group, key.clone())) {
            Occupied(entry) => entry,
            Vacant(entry) => entry.insert_entry(Lane::default()),
        };
        let result = access(entry.get_mut());
        if entry.get().delayed.is_none() && entry.get().running.is_none() {
            entry.remove();
        }
        result
    }
}

/// The ways in and out, for the handlers whose options need them.
pub(super) struct LaneCode {
    arrive: Arrive,
    pub(super) leave: fn(&Inner, RunId, &Installed, Key, Option<&Output>),
}

type Arrive = fn(&Inner, &Arc<Core>, FlightId, &'static str, &Arc<Installed>, Key) -> Option<Ready>;

pub(super) static LANE_CODE: LaneCode =
    LaneCode { arrive: Inner::enter_lane, leave: Inner::leave_lane };

impl Inner {
    /// Gives `flight` its part in an asynchronous handler.
    pub(super) fn arrive(
        &self,
        core: &Arc<Core>,
        flight: FlightId,
        action_name: &'static str,
        handler: &Arc<Installed>,
        key: Key,
    ) -> Option<Ready> {
        if let Some(lanes) = handler.options.lanes {
            return (lanes.arrive)(self, core, flight, action_name, handler, key);
        }
        let run = self.add_run(core, flight, action_name, Some(handler), key);
        run.admitted.store(true, Release);
        Some(Ready { run, wait: None })
    }

    fn enter_lane(
        &self,
        core: &Arc<Core>,
        flight: FlightId,
        action_name: &'static str,
        handler: &Arc<Installed>,
        key: Key,
    ) -> Option<Ready> {
        if let Some(output) = self.cached(handler, &key) {
            self.end_part(flight, Ending::success(output));
            return None;
        }
        let run = self.add_run(core, flight, action_name, Some(handler), key.clone());
        let wait = handler.options.delay.and_then(|delay| self.delay(run.id, handler, &key, delay));
        if wait.is_none() {
            self.admit(&run, handler, &key);
        }
        Some(Ready { run, wait })
    }

    /// Applies the policy to a live run that has no wait left.
    pub(super) fn admit(&self, run: &Run, handler: &Installed, key: &Key) {
        let (id, policy) = (run.id, handler.options.policy);
        let mut join = |lane: &mut Lane| {
            lane.delayed.take_if(|delayed| *delayed == id);
            let ahead = lane.running;
            let is_outdated = |ahead| self.entry(ahead).is_some_and(|entry| entry.outdated);
            match (policy, ahead) {
                (Policy::Overlap, _) | (Policy::IgnoreUncompleted, Some(_)) => {}
                (Policy::ShareUncompleted, Some(ahead)) if !is_outdated(ahead) => {}
                (Policy::Queue, Some(_)) => lane.queued.push_back(id),
                _ => lane.running = Some(id),
            }
            ahead
        };
        let ahead =
            if uses_lanes(handler) { self.lanes.with(handler, key, &mut join) } else { None };
        match (policy, ahead) {
            (Policy::CancelUncompleted, Some(old)) => {
                self.cancel_run(old, CancelReason::Superseded)
            }
            (Policy::IgnoreUncompleted, Some(_)) => {
                return self.cancel_run(id, CancelReason::AlreadyRunning);
            }
            (Policy::ShareUncompleted, Some(old))
                if self.lanes.running(handler, key) == Some(old) =>
            {
                return self.hand_over(id, old);
            }
            // Its result would be from before an invalidation, so its sharers get the new run's.
            (Policy::ShareUncompleted, Some(old)) => self.hand_over(old, id),
            _ => {}
        }
        self.note_start(handler, key);
        if policy == Policy::Queue && ahead.is_some() {
            let flight = self.entry(id).and_then(|entry| entry.flights.first().copied());
            flight.inspect(|&flight| self.check_for_deadlock(flight));
        } else {
            run.admitted.store(true, Release);
        }
    }

    /// Called for every run that ends, with its output if that may be cached.
    fn leave_lane(&self, id: RunId, handler: &Installed, key: Key, output: Option<&Output>) {
        output.inspect(|output| self.note_success(handler, &key, output));
        if !uses_lanes(handler) {
            return;
        }
        let next = self.lanes.with(handler, &key, &mut |lane| {
            lane.delayed.take_if(|delayed| *delayed == id);
            if lane.running == Some(id) {
                lane.running = lane.queued.pop_front();
                return lane.running;
            }
            let place = lane.queued.iter().rposition(|&queued| queued == id)?;
            lane.queued.remove(place).and(None)
        });
        if let Some((next, entry)) = next.and_then(|next| Some((next, self.entry(next)?))) {
            entry.run.admitted.store(true, Release);
            let core = entry.run.core.clone();
            turn::defer(move || core.resume(next));
        }
    }

    /// Puts the run in the place of the one that was waiting, and says for how long.
    fn delay(&self, run: RunId, handler: &Installed, key: &Key, delay: Delay) -> Option<Duration> {
        let passed_over = self.lanes.with(handler, key, &mut |lane| lane.delayed.replace(run));
        passed_over.inspect(|&old| self.cancel_run(old, CancelReason::PassedOver));
        let wait = match delay {
            Delay::Throttle(window) => window.saturating_sub(self.since_start(handler, key)?),
            Delay::Debounce(wait) => {
                // The result of the one that is running is outdated, and must not land meanwhile.
                if handler.options.policy == Policy::CancelUncompleted {
                    let outdated = self.lanes.running(handler, key);
                    outdated.inspect(|&old| self.cancel_run(old, CancelReason::Superseded));
                }
                wait
            }
        };
        (!wait.is_zero()).then_some(wait)
    }

    /// Ends the run `from`, and lets its flights share the run `to`.
    fn hand_over(&self, from: RunId, to: RunId) {
        let flights = self.entry(from).map(|mut entry| std::mem::take(&mut entry.flights));
        self.cancel_run(from, CancelReason::Superseded);
        for &flight in flights.iter().flatten() {
            self.flight(flight).runs.push(to);
            self.entry(to).expect("a lane holds live runs").flights.push(flight);
        }
        flights.iter().flatten().for_each(|&flight| self.check_for_deadlock(flight));
    }
}

fn uses_lanes(handler: &Installed) -> bool {
    handler.options.policy != Policy::Overlap || handler.options.delay.is_some()
}

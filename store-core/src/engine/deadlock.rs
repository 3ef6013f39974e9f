//! Finding a handler that awaits, however indirectly, a dispatch that waits for that handler.

use std::sync::atomic::Ordering::Acquire;

use super::core::Inner;
use super::flight::FlightId;
use super::handler::Policy;
use super::runs::RunId;
use crate::model::error::Error;
use crate::support::maps::FastSet;

/// Set by the first handler whose policy makes one dispatch wait for another.
pub(super) type DeadlockCheck = fn(&Inner, FlightId);

/// A part that waits for another dispatch's run.
type Waiting = (FlightId, RunId);

impl Inner {
    /// Notes that `parent` has begun to await `flight`.
    pub(super) fn note_awaiting(&self, parent: RunId, flight: FlightId) {
        if self.deadlock_check.get().is_none() {
            return;
        }
        if let Some(mut entry) = self.entry(parent) {
            self.flights.table.push_live(&mut entry.awaiting, flight);
        }
        self.check_for_deadlock(flight);
    }

    pub(super) fn check_for_deadlock(&self, flight: FlightId) {
        self.deadlock_check.get().inspect(|check| check(self, flight));
    }

    /// Fails waiting parts for as long as `flight` waits for itself.
    pub(super) fn break_deadlock(&self, flight: FlightId) {
        while let Some(waiting) = self.find_loop(flight) {
            self.fail_waiting(waiting);
        }
    }

    fn fail_waiting(&self, (victim, id): Waiting) {
        let run = self.entry(id).expect("only live runs are waited for").run.clone();
        let policy = match run.handler.as_ref().map(|handler| handler.options.policy) {
            Some(Policy::Queue) => "queue",
            _ => "share_uncompleted",
        };
        let error = Error::misuse(format_args!(
            "`{}` would wait forever: {run} has `{policy}`, and its running call awaits this \
             dispatch; dispatch it without awaiting it",
            run.action_name
        ));
        self.withdraw(victim, id, error);
    }

    fn find_loop(&self, start: FlightId) -> Option<Waiting> {
        self.flights.table.get(start).filter(|f| f.batch.is_some() || f.awaited_by.is_some())?;
        let mut seen = FastSet::default();
        let mut paths: Vec<(FlightId, Option<Waiting>)> = vec![(start, None)];
        while let Some((id, waiting)) = paths.pop() {
            if id == start && waiting.is_some() {
                return waiting;
            }
            let Some(flight) = self.flights.table.get(id).filter(|_| seen.insert(id)) else {
                continue;
            };
            paths.extend(flight.members.iter().map(|&member| (member, waiting)));
            let runs = flight.runs.clone();
            drop(flight);
            for run in runs {
                let Some(working) = self.working_for(run) else { continue };
                let Some(entry) = self.entry(working) else { continue };
                let waiting =
                    waiting.or((entry.run.action_id != id.action_id()).then_some((id, run)));
                let is_awaited = |child: &&FlightId| {
                    self.flights.table.get(**child).is_some_and(|f| f.awaited_by == Some(working))
                };
                paths.extend(
                    entry.awaiting.iter().filter(is_awaited).map(|&child| (child, waiting)),
                );
            }
        }
        None
    }

    /// The run itself, or the one at the head of its queue.
    fn working_for(&self, id: RunId) -> Option<RunId> {
        let entry = self.entry(id)?;
        match &entry.run.handler {
            Some(handler) if !entry.run.admitted.load(Acquire) => {
                let is_queue = handler.options.policy == Policy::Queue;
                self.lanes.running(handler, &entry.key).filter(|_| is_queue)
            }
            _ => Some(id),
        }
    }
}

//! Finding a handler that awaits, however indirectly, a dispatch that waits for that handler.

use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::{Arc, Weak};

use super::core::Inner;
use super::flight::{Flight, push_live};
use super::handler::Policy;
use super::run::Run;
use crate::error::Error;
use crate::maps::FastSet;

/// A part that waits for another dispatch's run.
type Waiting = (Arc<Flight>, Arc<Run>);

impl Flight {
    /// Notes that `parent` has begun to await this flight.
    pub(super) fn note_awaited_by(self: &Arc<Self>, parent: Arc<Run>) {
        if self.core.has_waiting_policy.load(Relaxed) && Arc::ptr_eq(&parent.core, &self.core) {
            let flight = self.clone();
            self.core.soon(move |inner| {
                let Some(mut entry) = inner.entry(&parent) else { return };
                push_live(&mut entry.awaiting, &flight);
                drop(entry);
                inner.break_deadlock(&flight);
            });
        }
    }
}

impl Inner {
    /// Fails a waiting part if `flight` waits for itself.
    pub(super) fn break_deadlock(&self, flight: &Arc<Flight>) {
        let Some((victim, run)) = self.find_loop(flight) else { return };
        let policy = match run.handler.as_ref().map(|handler| handler.options.policy) {
            Some(Policy::Queue) => "queue",
            _ => "share_uncompleted",
        };
        let error = Error::misuse(format_args!(
            "`{}` would wait forever: {run} has `{policy}`, and its running call awaits this \
             dispatch; dispatch it without awaiting it",
            run.action_name
        ));
        self.withdraw(&victim, &run, error);
    }

    fn find_loop(&self, start: &Arc<Flight>) -> Option<Waiting> {
        if start.batch.is_none() && start.progress.lock().awaited_by.is_none() {
            return None;
        }
        let mut seen = FastSet::default();
        let mut paths: Vec<(Arc<Flight>, Option<Waiting>)> = vec![(start.clone(), None)];
        while let Some((flight, waiting)) = paths.pop() {
            if !seen.insert(flight.id) {
                if flight.id == start.id && waiting.is_some() {
                    return waiting;
                }
                continue;
            }
            let progress = flight.progress.lock();
            let (runs, members) = (progress.runs.clone(), progress.members.clone());
            drop(progress);
            paths.extend(members.iter().filter_map(Weak::upgrade).map(|m| (m, waiting.clone())));
            for run in runs {
                let Some(working) = self.working_for(&run) else { continue };
                let waits = working.action_id != flight.id;
                let waiting = waiting.clone().or_else(|| waits.then(|| (flight.clone(), run)));
                paths.extend(self.awaited_by(&working).map(|child| (child, waiting.clone())));
            }
        }
        None
    }

    /// The run itself, or the one at the head of its queue.
    fn working_for(&self, run: &Arc<Run>) -> Option<Arc<Run>> {
        let key = self.entry(run)?.key.clone();
        match &run.handler {
            Some(handler) if !run.admitted.load(Acquire) => {
                self.lanes.head(handler, &key).filter(|_| handler.options.policy == Policy::Queue)
            }
            _ => Some(run.clone()),
        }
    }

    fn awaited_by(&self, run: &Arc<Run>) -> impl Iterator<Item = Arc<Flight>> {
        let children = self.entry(run).map(|entry| entry.awaiting.clone()).unwrap_or_default();
        children.into_iter().filter_map(|child| child.upgrade()).filter(|child| {
            child.progress.lock().awaited_by.as_ref().is_some_and(|parent| Arc::ptr_eq(parent, run))
        })
    }
}

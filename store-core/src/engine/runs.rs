//! The live runs of a store, and every way for one to end.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::BinaryHeap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use smallvec::{SmallVec, smallvec};

use super::core::{Chore, Core, Inner};
use super::flight::{Ending, FlightId};
use super::handler::Installed;
use super::key::Key;
use super::polling::Polling;
use super::table::{Place, Table};
use crate::model::action::{ActionId, Output};
use crate::model::error::{CancelReason, Error, ErrorKind};
use crate::support::latch::Latch;
use crate::support::sync::{AtomicBool, AtomicU32};

pub(super) type RunId = Place<Entry>;

/// What a run's contexts share. Its flags only change under the store's lock, so a write that
/// finds the run live there may go ahead.
pub(super) struct Run {
    pub(super) core: Arc<Core>,
    pub(super) id: RunId,
    /// `None` while a plugin delays the action.
    pub(super) handler: Option<Arc<Installed>>,
    pub(super) action_id: ActionId,
    pub(super) action_name: &'static str,
    live: AtomicBool,
    canceled: AtomicBool,
    /// Set once its policy lets it call the handler.
    pub(super) admitted: AtomicBool,
    pub(super) attempt: AtomicU32,
}

impl Run {
    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.live.load(Acquire)
    }

    pub(super) fn is_canceled(&self) -> bool {
        self.canceled.load(Acquire)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.handler {
            Some(handler) => handler.handler.fmt(f),
            None => write!(f, "the plugin that delays `{}`", self.action_name),
        }
    }
}

/// A closure that undoes a handler's writes.
pub(super) struct Undo {
    pub(super) write: Box<dyn FnOnce(&Inner) + Send>,
    /// It is for failures too, not only for cancellations and timeouts.
    pub(super) on_failure: bool,
}

/// How an attempt ended, for its undo closures.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Close {
    Succeeded,
    Failed,
    CutOff,
}

/// What the store keeps about a live run.
pub(crate) struct Entry {
    pub(super) run: Arc<Run>,
    /// More than one under `share_uncompleted`.
    pub(super) flights: SmallVec<[FlightId; 1]>,
    pub(super) key: Key,
    pub(super) polling: Polling,
    pub(super) undos: Vec<Undo>,
    pub(super) canceled: Option<Arc<Latch>>,
    /// The cache was invalidated while it ran, so its result may be from before.
    pub(super) outdated: bool,
    pub(super) awaiting: Vec<FlightId>,
}

#[derive(Default)]
pub(super) struct Runs {
    pub(super) table: Table<Entry>,
    /// Polls that are still going although their run has ended.
    late_polls: Cell<usize>,
    after_late_polls: RefCell<Vec<Chore>>,
}

impl Inner {
    /// The run counts as being polled until [`Core::poll_first`] has been called for it.
    pub(super) fn add_run(
        &self,
        core: &Arc<Core>,
        flight: FlightId,
        action_name: &'static str,
        handler: Option<&Arc<Installed>>,
        key: Key,
    ) -> Arc<Run> {
        let mut added = None;
        let id = self.runs.table.insert(|id| {
            let run = added.insert(Arc::new(Run {
                core: core.clone(),
                id,
                handler: handler.cloned(),
                action_id: flight.action_id(),
                action_name,
                live: AtomicBool::new(true),
                canceled: AtomicBool::new(false),
                admitted: AtomicBool::new(false),
                attempt: AtomicU32::new(0),
            }));
            Entry {
                run: run.clone(),
                flights: smallvec![flight],
                key,
                polling: Polling::default(),
                undos: Vec::new(),
                canceled: None,
                outdated: false,
                awaiting: Vec::new(),
            }
        });
        self.flight(flight).runs.push(id);
        added.expect("made just now")
    }

    #[inline]
    pub(super) fn entry(&self, run: RunId) -> Option<RefMut<'_, Entry>> {
        self.runs.table.get(run)
    }

    /// Its future has finished.
    pub(super) fn complete_run(&self, run: &Run, result: Result<Output, Error>) {
        match result {
            // It has no outcome left to give, but a panic is still a bug to hear of.
            Err(error) if !run.is_live() && error.kind() == ErrorKind::Panicked => {
                self.reporter.report(error);
            }
            result => self.end_run(run.id, result),
        }
    }

    pub(super) fn cancel_run(&self, run: RunId, reason: CancelReason) {
        self.end_run(run, Err(Error::canceled(reason)));
    }

    /// Cancels the newest first, so that `on_cancel` closures undo in reverse order.
    pub(super) fn cancel_runs(
        &self,
        reason: CancelReason,
        wanted: &dyn Fn(Option<&Installed>) -> bool,
    ) {
        let mut runs: BinaryHeap<_> = self.runs.table.places(|e| wanted(e.run.handler.as_deref()));
        while let Some(run) = runs.pop() {
            self.cancel_run(run, reason.clone());
        }
    }

    pub(super) fn cancel_flight(&self, id: FlightId) {
        let Some(mut flight) = self.flights.table.get(id) else { return };
        flight.cancel_requested = true;
        let (runs, members) = (flight.runs.clone(), flight.members.clone());
        drop(flight);
        for &run in &runs {
            self.withdraw(id, run, Error::canceled(CancelReason::Requested));
        }
        members.into_iter().rev().for_each(|member| self.cancel_flight(member));
    }

    /// Ends the part that `flight` has in `run`, and the run too unless others share it.
    pub(super) fn withdraw(&self, flight: FlightId, run: RunId, error: Error) {
        let Some(mut entry) = self.entry(run) else { return };
        let Some(place) = entry.flights.iter().position(|&f| f == flight) else { return };
        if entry.flights.len() == 1 {
            drop(entry);
            return self.end_run(run, Err(error));
        }
        entry.flights.remove(place);
        drop(entry);
        self.flight(flight).runs.retain(|shared| *shared != run);
        self.end_part(flight, self.ending_for(flight, error));
    }

    pub(super) fn end_run(&self, id: RunId, result: Result<Output, Error>) {
        let Some(entry) = self.runs.table.remove(id) else { return };
        let Entry { run, flights, key, polling, undos, canceled, outdated, .. } = entry;
        let close = match &result {
            Ok(_) => Close::Succeeded,
            Err(error) if error.is_canceled() => Close::CutOff,
            Err(_) => Close::Failed,
        };
        run.canceled.store(close == Close::CutOff, Release);
        run.live.store(false, Release);
        if self.stop_polling(polling) {
            self.runs.late_polls.set(self.runs.late_polls.get() + 1);
        }
        self.close_attempt(close, undos, canceled.filter(|_| close == Close::CutOff));
        if let Some(handler) = &run.handler
            && let Some(lanes) = handler.options.lanes
        {
            (lanes.leave)(self, id, handler, key, result.as_ref().ok().filter(|_| !outdated));
        }
        let Some((&last, others)) = flights.split_last() else { return };
        let ending =
            result.map_or_else(|error| self.ending_for(flights[0], error), Ending::success);
        others.iter().for_each(|&flight| self.end_part(flight, ending.clone()));
        self.end_part(last, ending);
    }

    /// Runs or drops the undo closures of an attempt that is over.
    pub(super) fn close_attempt(&self, close: Close, undos: Vec<Undo>, latch: Option<Arc<Latch>>) {
        for undo in undos.into_iter().rev() {
            if close == Close::CutOff || (close == Close::Failed && undo.on_failure) {
                self.reporter.contain(&"a closure that undoes a run", || (undo.write)(self));
            } else {
                self.discard(undo);
            }
        }
        if let Some(latch) = latch {
            self.add_chore(move || latch.open());
        }
    }

    /// Waits with `chore` until no canceled handler is in the middle of a poll.
    pub(super) fn after_late_polls(&self, chore: impl FnOnce() + Send + 'static) {
        if self.runs.late_polls.get() == 0 {
            self.add_chore(chore);
        } else {
            self.runs.after_late_polls.borrow_mut().push(Chore::Call(Box::new(chore)));
        }
    }

    pub(super) fn end_late_poll(&self) {
        self.runs.late_polls.set(self.runs.late_polls.get() - 1);
        if self.runs.late_polls.get() == 0 && !self.runs.after_late_polls.borrow().is_empty() {
            self.runs.after_late_polls.take().into_iter().for_each(|chore| self.push_chore(chore));
        }
    }
}

//! The live runs of a store, and every way for one to end.

use std::cell::{Cell, RefCell, RefMut};
use std::sync::{Arc, Weak};
use std::task::Waker;

use slab::Slab;
use smallvec::{SmallVec, smallvec};

use super::core::{Chore, Inner};
use super::flight::{Ending, Flight};
use super::handler::Installed;
use super::key::Key;
use super::run::{Remains, Run};
use crate::action::Output;
use crate::error::{CancelReason, Error};
use crate::latch::Latch;
use crate::sync::{AtomicBool, AtomicU32, Mutex};

pub(super) type Undo = Box<dyn FnOnce(&Inner) + Send>;

/// What the store keeps about a live run.
pub(super) struct Entry {
    pub(super) run: Arc<Run>,
    /// More than one under `share_uncompleted`.
    pub(super) flights: SmallVec<[Arc<Flight>; 1]>,
    pub(super) key: Key,
    pub(super) on_cancel: Vec<Undo>,
    pub(super) canceled: Option<Arc<Latch>>,
    /// Cleared if the cache is invalidated while it runs, since its result may be from before.
    pub(super) cacheable: bool,
    pub(super) awaiting: Vec<Weak<Flight>>,
}

#[derive(Default)]
pub(super) struct Runs {
    pub(super) entries: RefCell<Slab<Entry>>,
    /// Polls that are still going although their run has ended.
    late_polls: Cell<usize>,
    after_late_polls: RefCell<Vec<Chore>>,
}

impl Inner {
    pub(super) fn add_run(
        &self,
        flight: &Arc<Flight>,
        action_name: &'static str,
        handler: Option<&Arc<Installed>>,
        key: Key,
    ) -> Arc<Run> {
        let mut entries = self.runs.entries.borrow_mut();
        let vacancy = entries.vacant_entry();
        let run = Arc::new(Run {
            core: flight.core.clone(),
            runtime: self.scheduler.runtime(),
            handler: handler.cloned(),
            action_id: flight.id,
            action_name,
            index: vacancy.key(),
            live: AtomicBool::new(true),
            admitted: AtomicBool::new(false),
            attempt: AtomicU32::new(0),
            task: Mutex::default(),
        });
        flight.progress.lock().runs.push(run.clone());
        vacancy.insert(Entry {
            run: run.clone(),
            flights: smallvec![flight.clone()],
            key,
            on_cancel: Vec::new(),
            canceled: None,
            cacheable: true,
            awaiting: Vec::new(),
        });
        run
    }

    pub(super) fn entry(&self, run: &Run) -> Option<RefMut<'_, Entry>> {
        run.is_live()
            .then(|| RefMut::map(self.runs.entries.borrow_mut(), |all| &mut all[run.index]))
    }

    /// Its future has finished.
    pub(super) fn complete_run(&self, run: &Arc<Run>, result: Result<Output, Error>) {
        match result {
            Ok(output) => self.end_run(run, Ok(output)),
            // It has no outcome left to give, but a panic is still a bug to hear of.
            Err(error) if !run.is_live() && error.kind() == crate::ErrorKind::Panicked => {
                self.reporter.report(error);
            }
            Err(error) => self.end_run(run, Err(error)),
        }
    }

    pub(super) fn cancel_run(&self, run: &Arc<Run>, reason: CancelReason) {
        self.end_run(run, Err(Error::canceled(reason)));
    }

    /// Cancels the newest first, so that `on_cancel` closures undo in reverse order.
    pub(super) fn cancel_runs(
        &self,
        reason: CancelReason,
        wanted: impl Fn(Option<&Installed>) -> bool,
    ) {
        let mut runs: Vec<_> = (self.runs.entries.borrow().iter())
            .filter(|(_, entry)| wanted(entry.run.handler.as_deref()))
            .map(|(_, entry)| entry.run.clone())
            .collect();
        runs.sort_by_key(|run| run.action_id);
        let error = Error::canceled(reason);
        runs.iter().rev().for_each(|run| self.end_run(run, Err(error.clone())));
    }

    pub(super) fn cancel_flight(&self, flight: &Arc<Flight>) {
        let mut progress = flight.progress.lock();
        progress.cancel_requested = true;
        let (runs, members) = (progress.runs.clone(), progress.members.clone());
        drop(progress);
        for run in &runs {
            self.withdraw(flight, run, Error::canceled(CancelReason::Requested));
        }
        members
            .iter()
            .rev()
            .filter_map(Weak::upgrade)
            .for_each(|member| self.cancel_flight(&member));
    }

    /// Ends the part that `flight` has in `run`, and the run too unless others share it.
    pub(super) fn withdraw(&self, flight: &Arc<Flight>, run: &Arc<Run>, error: Error) {
        let Some(mut entry) = self.entry(run) else { return };
        let Some(place) = entry.flights.iter().position(|f| Arc::ptr_eq(f, flight)) else { return };
        if entry.flights.len() == 1 {
            drop(entry);
            return self.end_run(run, Err(error));
        }
        entry.flights.remove(place);
        drop(entry);
        self.end_part(flight, flight.ending_for(error));
    }

    pub(super) fn end_run(&self, run: &Arc<Run>, result: Result<Output, Error>) {
        if !run.is_live() {
            return;
        }
        let cancellation = result.as_ref().err().filter(|error| error.is_canceled());
        match run.stop(cancellation.cloned()) {
            Remains::Nothing => {}
            Remains::BeingPolled => self.runs.late_polls.set(self.runs.late_polls.get() + 1),
            Remains::Suspended(future, driver) => self.add_chore(move || {
                driver.into_iter().for_each(Waker::wake);
                drop(future);
            }),
        }
        let mut entry = self.runs.entries.borrow_mut().remove(run.index);
        let on_cancel = std::mem::take(&mut entry.on_cancel);
        self.close_attempt(cancellation.is_some(), on_cancel, entry.canceled.take());
        self.leave_lane(&entry, result.as_ref().ok());
        let Some(first) = entry.flights.first() else { return };
        let ending = result.map_or_else(|error| first.ending_for(error), Ending::success);
        for flight in &entry.flights {
            self.end_part(flight, ending.clone());
        }
    }

    /// Runs or drops the `on_cancel` closures of an attempt that is over.
    pub(super) fn close_attempt(&self, cut_off: bool, undos: Vec<Undo>, latch: Option<Arc<Latch>>) {
        if !cut_off {
            undos.into_iter().for_each(|undo| self.discard(undo));
            return;
        }
        for undo in undos.into_iter().rev() {
            self.reporter.contain(&"an `on_cancel` closure", || undo(self));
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
            self.runs.after_late_polls.borrow_mut().push(Box::new(chore));
        }
    }

    pub(super) fn end_late_poll(&self) {
        self.runs.late_polls.set(self.runs.late_polls.get() - 1);
        if self.runs.late_polls.get() == 0 {
            self.runs.after_late_polls.take().into_iter().for_each(|chore| self.add_chore(chore));
        }
    }
}

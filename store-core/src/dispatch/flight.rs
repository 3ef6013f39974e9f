//! One dispatch, or one batch: collecting the endings of its parts into its outcome.

use std::panic::Location;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::task::Waker;

use smallvec::SmallVec;

use super::core::Core;
use super::key::Key;
use super::run::Run;
use crate::action::{ActionId, AnyAction, Output};
use crate::error::Error;
use crate::report::Unclaimed;
use crate::sync::Mutex;
use crate::turn;

/// How a part, a flight or a batch ended.
#[derive(Clone, Default)]
pub(super) struct Ending {
    pub(super) output: Output,
    /// A failure or a cancellation.
    pub(super) error: Option<Error>,
    pub(super) unclaimed: Option<Unclaimed>,
}

impl Ending {
    pub(super) fn success(output: Output) -> Self {
        Self { output, ..Self::default() }
    }

    pub(super) fn canceled(error: Error) -> Self {
        Self { error: Some(error), ..Self::default() }
    }

    /// The first failure wins over all else. Returns a later one, which goes to the hook.
    fn absorb(&mut self, part: Self) -> Option<Unclaimed> {
        self.output = std::mem::take(&mut self.output).or(part.output);
        let wins = |error: &Error| {
            self.error.as_ref().is_none_or(|first| first.is_canceled() && !error.is_canceled())
        };
        if !part.error.as_ref().is_some_and(wins) {
            return part.unclaimed;
        }
        (self.error, self.unclaimed) = (part.error, part.unclaimed);
        None
    }
}

pub(crate) struct Flight {
    pub(super) core: Arc<Core>,
    pub(super) id: ActionId,
    pub(super) parent: Option<ActionId>,
    pub(super) location: &'static Location<'static>,
    pub(super) batch: Option<Arc<Flight>>,
    pub(super) progress: Mutex<Progress>,
}

#[derive(Default)]
pub(super) struct Progress {
    /// `None` for a batch.
    pub(super) action: Option<AnyAction>,
    /// Set once `dispatched` has been emitted: the key that its status counts under.
    pub(super) announced: Option<Key>,
    /// Starting counts as a part, so that the flight cannot end before all parts exist.
    pub(super) open_parts: usize,
    pub(super) runs: SmallVec<[Arc<Run>; 1]>,
    pub(super) members: Vec<Weak<Flight>>,
    pub(super) ending: Ending,
    pub(super) cancel_requested: bool,
    /// The outcome is final and its callbacks have run.
    pub(super) published: bool,
    /// Its `Dispatch` is gone, so a failure need not wait to be reported.
    pub(super) abandoned: bool,
    pub(super) waker: Option<Waker>,
    pub(super) awaited_by: Option<Arc<Run>>,
}

impl Flight {
    pub(super) fn new(
        core: &Arc<Core>,
        action: Option<AnyAction>,
        parent: Option<ActionId>,
        location: &'static Location<'static>,
        batch: Option<Arc<Flight>>,
    ) -> Arc<Self> {
        core.activity.begin();
        let id = std::num::NonZeroU64::MIN.saturating_add(core.dispatched.fetch_add(1, Relaxed));
        let progress = Mutex::new(Progress { action, open_parts: 1, ..Progress::default() });
        Arc::new(Self { core: core.clone(), id: ActionId(id), parent, location, batch, progress })
    }

    /// The ending for `error`, with the duty to report it under this flight's action.
    pub(super) fn ending_for(&self, error: Error) -> Ending {
        let action = (!error.is_canceled()).then(|| self.progress.lock().action.clone()).flatten();
        let reporter = &self.core.reporter;
        let unclaimed = action.and_then(|a| reporter.unclaimed(&error, &a, self.location));
        Ending { output: Output::default(), error: Some(error), unclaimed }
    }

    /// Takes in the ending of one part, and says whether that was the last.
    pub(super) fn absorb(&self, part: Ending) -> bool {
        let mut progress = self.progress.lock();
        let second = progress.ending.absorb(part);
        let unawaited = if progress.abandoned { progress.ending.unclaimed.take() } else { None };
        progress.open_parts -= 1;
        let last = progress.open_parts == 0;
        drop(progress);
        drop((second, unawaited));
        last
    }

    /// Ends one part of a batch, which has no events and so needs no lock.
    pub(super) fn end_member(self: &Arc<Self>, member: Ending) {
        if self.absorb(member) {
            self.publish_soon();
        }
    }

    /// Queued, so that whoever awaits it resumes in order and after the callbacks.
    pub(super) fn publish_soon(self: &Arc<Self>) {
        let flight = self.clone();
        turn::defer(move || flight.publish());
    }

    fn publish(&self) {
        let mut progress = self.progress.lock();
        progress.published = true;
        let (waker, parent) = (progress.waker.take(), progress.awaited_by.take());
        let _parts = (std::mem::take(&mut progress.runs), std::mem::take(&mut progress.members));
        drop(progress);
        self.core.activity.end();
        match parent {
            Some(parent) => parent.resume(waker),
            None => waker.into_iter().for_each(Waker::wake),
        }
    }
}

/// Appends, dropping what has ended whenever the list would have to grow.
pub(super) fn push_live(list: &mut Vec<Weak<Flight>>, flight: &Arc<Flight>) {
    if list.len() == list.capacity() {
        list.retain(|flight| flight.strong_count() > 0);
        list.reserve(list.len());
    }
    list.push(Arc::downgrade(flight));
}

//! One dispatch, or one batch: collecting the endings of its parts into its outcome.

use std::cell::{Cell, RefCell, RefMut};
use std::panic::Location;
use std::sync::Arc;
use std::task::Waker;

use smallvec::SmallVec;

use super::core::{Core, Inner};
use super::key::Key;
use super::runs::RunId;
use super::table::{Place, Table};
use crate::graph::Work;
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::Error;
use crate::model::report::{Reporter, Unclaimed};
use crate::support::latch::Latch;
use crate::support::turn;

pub(super) type FlightId = Place<Flight>;

impl FlightId {
    pub(super) fn action_id(self) -> ActionId {
        ActionId(self.serial)
    }
}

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

/// It stays in the table until it is published and its `Dispatch` has the result or is gone.
pub(crate) struct Flight {
    /// `None` for a batch.
    pub(super) action: Option<AnyAction>,
    pub(super) parent: Option<ActionId>,
    pub(super) location: &'static Location<'static>,
    pub(super) batch: Option<FlightId>,
    /// Set once `dispatched` has been emitted: the key that its status counts under.
    pub(super) announced: Option<Key>,
    /// Starting counts as a part, so that the flight cannot end before all parts exist.
    pub(super) open_parts: usize,
    pub(super) runs: SmallVec<[RunId; 1]>,
    pub(super) members: Vec<FlightId>,
    pub(super) ending: Ending,
    pub(super) cancel_requested: bool,
    /// The outcome is final and its callbacks have run.
    pub(super) published: bool,
    /// It has no `Dispatch`, so a failure need not wait to be reported.
    pub(super) abandoned: bool,
    pub(super) waker: Option<Waker>,
    pub(super) awaited_by: Option<RunId>,
}

#[derive(Default)]
pub(super) struct Flights {
    pub(super) table: Table<Flight>,
    unpublished: Cell<usize>,
    /// Ended under the current hold of the lock, to be published when it is let go.
    pub(super) ended: RefCell<SmallVec<[FlightId; 2]>>,
    next_idle: RefCell<Option<Arc<Latch>>>,
}

/// Who has to hear of a flight that was published, once the lock is released.
#[must_use]
pub(super) struct Audience {
    waker: Option<Waker>,
    idlers: Option<Arc<Latch>>,
    /// An abandoned flight, whose payload is dropped here.
    leftovers: Option<(Option<AnyAction>, Ending)>,
}

impl Audience {
    pub(super) fn wake(self, reporter: &Arc<Reporter>) {
        let Self { waker, idlers, leftovers } = self;
        reporter.contain(&"a waker", || waker.into_iter().for_each(Waker::wake));
        reporter.contain(&"a waker", || idlers.into_iter().for_each(|latch| latch.open()));
        reporter.contain(&"the destructor of an action or its output", || drop(leftovers));
    }
}

impl Inner {
    pub(super) fn add_flight(
        &self,
        action: Option<AnyAction>,
        parent: Option<ActionId>,
        location: &'static Location<'static>,
        batch: Option<FlightId>,
    ) -> FlightId {
        self.flights.unpublished.set(self.flights.unpublished.get() + 1);
        self.flights.table.insert(|_| Flight {
            action,
            parent,
            location,
            batch,
            announced: None,
            open_parts: 1,
            runs: SmallVec::new(),
            members: Vec::new(),
            ending: Ending::default(),
            cancel_requested: false,
            published: false,
            abandoned: false,
            waker: None,
            awaited_by: None,
        })
    }

    /// A flight that has a part open, or a `Dispatch`.
    #[inline]
    pub(super) fn flight(&self, id: FlightId) -> RefMut<'_, Flight> {
        self.flights.table.get(id).expect("a flight outlives its parts")
    }

    /// The ending for `error`, with the duty to report it under this flight's action.
    pub(super) fn ending_for(&self, id: FlightId, error: Error) -> Ending {
        let flight = self.flight(id);
        let duty = |action| self.reporter.unclaimed(&error, action, flight.location);
        let unclaimed = flight.action.as_ref().and_then(duty);
        Ending { output: Output::default(), error: Some(error), unclaimed }
    }

    /// Takes in the ending of one part, and says whether that was the last.
    pub(super) fn absorb(&self, id: FlightId, part: Ending) -> bool {
        let mut flight = self.flight(id);
        let _second = flight.ending.absorb(part);
        let _unawaited = if flight.abandoned { flight.ending.unclaimed.take() } else { None };
        flight.open_parts -= 1;
        flight.open_parts == 0
    }

    /// Ends one part of a batch, which has no events of its own.
    pub(super) fn end_member(&self, batch: FlightId, member: Ending) {
        if self.absorb(batch, member) {
            self.publish_soon(batch);
        }
    }

    /// Whoever awaits it goes on after the callbacks, and a handler in line with queued actions.
    pub(super) fn publish_soon(&self, id: FlightId) {
        if self.flight(id).awaited_by.is_some() {
            self.queue_publishing(id);
        } else {
            self.flights.ended.borrow_mut().push(id);
            self.graph.work.add(Work::OTHER);
        }
    }

    pub(super) fn queue_publishing(&self, id: FlightId) {
        let core = self.core();
        turn::defer(move || {
            let (parent, audience) = core.with_free_hands(|inner| {
                let parent = inner.flight(id).awaited_by.take().filter(|&run| inner.claim(run));
                (parent, inner.publish(id))
            });
            // Its waker may be a combinator's, which has to know what to poll.
            audience.wake(&core.reporter);
            parent.inspect(|&parent| core.resume(parent));
        });
    }

    pub(super) fn publish(&self, id: FlightId) -> Audience {
        let mut flight = self.flight(id);
        flight.published = true;
        let (waker, is_unwanted) =
            (flight.waker.take(), flight.abandoned || flight.batch.is_some());
        drop(flight);
        let gone = if is_unwanted { self.flights.table.remove(id) } else { None };
        self.flights.unpublished.set(self.flights.unpublished.get() - 1);
        let is_idle = self.flights.unpublished.get() == 0;
        Audience {
            waker,
            idlers: if is_idle { self.flights.next_idle.take() } else { None },
            leftovers: gone.map(|flight| (flight.action, flight.ending)),
        }
    }
}

impl Core {
    pub(crate) async fn idle(self: Arc<Self>) {
        let busy = |inner: &Inner| {
            let Flights { unpublished, next_idle, .. } = &inner.flights;
            let latch = || next_idle.borrow_mut().get_or_insert_with(Latch::new).clone();
            (unpublished.get() > 0).then(latch)
        };
        if let Some(latch) = self.with_free_hands(busy) {
            latch.opened().await;
        }
    }
}

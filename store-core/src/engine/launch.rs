//! From the call of `dispatch` to a flight that starts now or waits its turn.

use std::panic::Location;
use std::sync::Arc;

use super::core::{Core, Inner};
use super::flight::{Ending, FlightId};
use super::start::Next;
use super::ticket::Dispatch;
use super::{cascade, current};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::{CancelReason, Error};
use crate::support::turn;

/// Who dispatches, and from where.
pub(crate) struct Origin {
    pub(super) parent: Option<ActionId>,
    /// The dispatching run has been canceled.
    pub(super) is_canceled: bool,
    pub(super) location: &'static Location<'static>,
}

impl Origin {
    /// The handler that this thread is in, if any.
    pub(crate) fn here(core: &Arc<Core>, location: &'static Location<'static>) -> Self {
        let in_run = current::with_run(|run| {
            (Arc::ptr_eq(&run.core, core).then_some(run.action_id), run.is_canceled())
        });
        let in_action = || (current::action().filter(|_| core.is_locked_here()), false);
        let (parent, is_canceled) = in_run.unwrap_or_else(in_action);
        Self { parent, is_canceled, location }
    }
}

/// What is left to do for a dispatch once the lock is released.
pub(super) enum Takeoff {
    Refused(Error, AnyAction),
    Queued(FlightId),
    Started(FlightId, AnyAction, Next),
}

/// A flight, or how a dispatch ended that was not allowed to become one.
pub(super) type Launched = Result<FlightId, Ending>;

impl Core {
    pub(crate) fn launch<T>(self: &Arc<Self>, action: AnyAction, origin: &Origin) -> Dispatch<T> {
        Dispatch::new(self, self.launch_into(None, action, origin))
    }

    pub(crate) fn launch_batch(
        self: &Arc<Self>,
        actions: &mut dyn Iterator<Item = AnyAction>,
        origin: &Origin,
    ) -> Dispatch {
        /// Ends the batch's own part, also if the iterator panics.
        struct Filling<'a>(&'a Arc<Core>, FlightId);

        impl Drop for Filling<'_> {
            fn drop(&mut self) {
                self.0.with_free_hands(|inner| inner.end_member(self.1, Ending::default()));
            }
        }

        let batch = self.locked(|inner| {
            inner.graph.ensure_not_computing("dispatch")?;
            Ok(inner.add_flight(None, origin.parent, origin.location, None))
        });
        let Ok(batch) = batch.flatten() else {
            // In a selector or under another store's lock, where each member would be refused.
            return match actions.next() {
                Some(first) => self.launch(first, origin),
                None => Dispatch::succeeded(()),
            };
        };
        let (dispatch, _filling) = (Dispatch::new(self, Ok(batch)), Filling(self, batch));
        for action in actions {
            if let Err(refusal) = self.launch_into(Some(batch), action, origin) {
                self.with_free_hands(|inner| {
                    inner.flight(batch).open_parts += 1;
                    inner.end_member(batch, refusal);
                });
            }
        }
        dispatch
    }

    /// A turn must be open, and stay so until this has returned.
    pub(super) fn proceed(
        self: &Arc<Self>,
        takeoff: Takeoff,
        location: &'static Location<'static>,
    ) -> Launched {
        match takeoff {
            Takeoff::Refused(error, action) => {
                let unclaimed = self.reporter.unclaimed(&error, &action, location);
                Err(Ending { output: Output::default(), error: Some(error), unclaimed })
            }
            Takeoff::Queued(flight) => Ok(flight),
            Takeoff::Started(flight, action, next) => {
                self.go_on(flight, action, next);
                Ok(flight)
            }
        }
    }

    fn launch_into(
        self: &Arc<Self>,
        batch: Option<FlightId>,
        action: AnyAction,
        origin: &Origin,
    ) -> Launched {
        let nested = turn::is_open();
        turn::enter(|| {
            let takeoff =
                self.locked(|inner| inner.take_off(self, action.clone(), origin, batch, nested));
            self.proceed(
                takeoff.unwrap_or_else(|error| Takeoff::Refused(error, action)),
                origin.location,
            )
        })
    }
}

impl Inner {
    pub(super) fn take_off(
        &self,
        core: &Arc<Core>,
        action: AnyAction,
        origin: &Origin,
        batch: Option<FlightId>,
        nested: bool,
    ) -> Takeoff {
        if let Err(error) = self.admit_dispatch(core, &action, origin, nested) {
            return Takeoff::Refused(error, action);
        }
        let flight = self.add_flight(Some(action.clone()), origin.parent, origin.location, batch);
        if let Some(batch) = batch {
            let mut members = std::mem::take(&mut self.flight(batch).members);
            self.flights.table.push_live(&mut members, flight);
            let mut batch = self.flight(batch);
            (batch.members, batch.open_parts) = (members, batch.open_parts + 1);
        }
        if nested {
            let core = core.clone();
            turn::defer_child(move || core.start(flight, action, 0));
            return Takeoff::Queued(flight);
        }
        let next = self.start(core, flight, &action, 0);
        Takeoff::Started(flight, action, next)
    }

    fn admit_dispatch(
        &self,
        core: &Core,
        action: &AnyAction,
        origin: &Origin,
        nested: bool,
    ) -> Result<(), Error> {
        if origin.is_canceled {
            return Err(Error::canceled(CancelReason::ParentCanceled));
        }
        if core.is_closed() {
            return Err(Error::canceled(CancelReason::StoreClosed));
        }
        if nested {
            self.graph.ensure_not_computing("dispatch")?;
            cascade::admit(action.name())?;
        }
        Ok(())
    }
}

//! From the call of `dispatch` to a flight that starts now or waits its turn.

use std::panic::Location;
use std::sync::Arc;

use super::core::{Core, second_store};
use super::flight::{Ending, Flight, push_live};
use super::run::Run;
use super::ticket::Dispatch;
use super::{cascade, current};
use crate::action::{ActionId, AnyAction, Output};
use crate::error::{CancelReason, Error};
use crate::turn;

/// Who dispatches, and from where.
pub(crate) struct Origin {
    parent: Option<ActionId>,
    /// Set if the dispatching run has been canceled.
    refusal: Option<Error>,
    location: &'static Location<'static>,
}

impl Origin {
    /// The handler that this thread is in, if any.
    pub(crate) fn here(core: &Arc<Core>, location: &'static Location<'static>) -> Self {
        let Some(run) = current::run() else {
            let parent = current::action().filter(|_| core.is_locked_here());
            return Self { parent, refusal: None, location };
        };
        let parent = Arc::ptr_eq(&run.core, core).then_some(run.action_id);
        Self { parent, refusal: run.cancellation(), location }
    }

    pub(super) fn of_run(
        run: &Run,
        refusal: Option<Error>,
        location: &'static Location<'static>,
    ) -> Self {
        Self { parent: Some(run.action_id), refusal, location }
    }
}

/// A flight, or how a dispatch ended that was not allowed to become one.
pub(crate) struct Launched(pub(super) Result<Arc<Flight>, Ending>);

impl Core {
    pub(crate) fn launch(self: &Arc<Self>, action: AnyAction, origin: &Origin) -> Launched {
        Launched(self.launch_into(None, action, origin))
    }

    pub(crate) fn launch_batch(
        self: &Arc<Self>,
        actions: &mut dyn Iterator<Item = AnyAction>,
        origin: &Origin,
    ) -> Dispatch<()> {
        /// Ends the batch's own part, also if the iterator panics.
        struct Filling(Arc<Flight>);

        impl Drop for Filling {
            fn drop(&mut self) {
                self.0.end_member(Ending::default());
            }
        }

        let batch = Flight::new(self, None, origin.parent, origin.location, None);
        let dispatch = Launched(Ok(batch.clone())).into();
        let Filling(batch) = &Filling(batch);
        for action in actions {
            batch.progress.lock().open_parts += 1;
            match self.launch_into(Some(batch), action, origin) {
                Ok(member) => push_live(&mut batch.progress.lock().members, &member),
                Err(refusal) => batch.end_member(refusal),
            }
        }
        dispatch
    }

    /// A dispatch that has failed already.
    #[cold]
    pub(super) fn failed<T>(
        &self,
        error: Error,
        action: &AnyAction,
        location: &'static Location<'static>,
    ) -> Dispatch<T> {
        Launched(Err(self.failure(error, action, location))).into()
    }

    fn failure(
        &self,
        error: Error,
        action: &AnyAction,
        location: &'static Location<'static>,
    ) -> Ending {
        let unclaimed = self.reporter.unclaimed(&error, action, location);
        Ending { output: Output::default(), error: Some(error), unclaimed }
    }

    fn launch_into(
        self: &Arc<Self>,
        batch: Option<&Arc<Flight>>,
        action: AnyAction,
        origin: &Origin,
    ) -> Result<Arc<Flight>, Ending> {
        self.admit(&action, origin)
            .map_err(|error| self.failure(error, &action, origin.location))?;
        let flight =
            Flight::new(self, Some(action.clone()), origin.parent, origin.location, batch.cloned());
        if turn::is_open() {
            let flight = flight.clone();
            turn::defer_child(move || flight.start(action, 0));
        } else {
            turn::enter(|| flight.start(action, 0));
        }
        Ok(flight)
    }

    fn admit(&self, action: &AnyAction, origin: &Origin) -> Result<(), Error> {
        if let Some(refusal) = &origin.refusal {
            return Err(refusal.clone());
        }
        if self.is_closed() {
            return Err(Error::canceled(CancelReason::StoreClosed));
        }
        if self.is_locked_here() {
            self.lock.lock().graph.ensure_not_computing("dispatch")?;
        } else if turn::locked().is_some() {
            return Err(second_store());
        }
        if turn::is_open() { cascade::admit(action.name()) } else { Ok(()) }
    }
}

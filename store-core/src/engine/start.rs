//! A flight's way to its handlers, and its end.

use std::sync::Arc;

use smallvec::SmallVec;

use super::core::{Core, Inner};
use super::current;
use super::event::Stage;
use super::flight::{Ending, FlightId};
use super::handler::{Body, Installed, Site};
use super::hooks::Cause;
use super::key::Key;
use super::lanes::Ready;
use super::routes::Route;
use super::status::Status;
use crate::model::action::{AnyAction, Output};
use crate::model::error::{CancelReason, Error, ErrorKind, contain};
use crate::model::lifecycle::{StateAdded, StoreStarted};

/// The runs that wait for their first poll.
pub(super) type FirstPolls = SmallVec<[Ready; 1]>;

/// Asks the plugins, from the one with this number on, and then starts the flight or ends it.
pub(super) type Interception = fn(&Arc<Core>, FlightId, AnyAction, usize);

/// What a start goes on with once the lock is released.
pub(super) enum Next {
    Poll(FirstPolls),
    Intercept(Interception, usize),
}

impl Core {
    /// Starts a flight that has waited. A turn is open and no lock is held.
    pub(super) fn start(self: &Arc<Self>, flight: FlightId, action: AnyAction, next_plugin: usize) {
        let next = self.with_free_hands(|inner| inner.start(self, flight, &action, next_plugin));
        self.go_on(flight, action, next);
    }

    pub(super) fn go_on(self: &Arc<Self>, flight: FlightId, action: AnyAction, next: Next) {
        match next {
            Next::Poll(runs) => runs.into_iter().for_each(|ready| ready.poll(self, &action)),
            Next::Intercept(intercept, first) => intercept(self, flight, action, first),
        }
    }
}

impl Inner {
    pub(super) fn start(
        &self,
        core: &Arc<Core>,
        flight: FlightId,
        action: &AnyAction,
        next_plugin: usize,
    ) -> Next {
        match self.plugins.interception() {
            Some(intercept) => Next::Intercept(intercept, next_plugin),
            None => Next::Poll(self.begin(core, flight, action)),
        }
    }

    /// Ends a flight that may not start after all, and says whether it did.
    pub(super) fn turn_back(&self, core: &Core, flight: FlightId) -> bool {
        let entry = self.flight(flight);
        // A plugin's delay can be canceled after its wait is over.
        let cut_off = entry.ending.error.as_ref().and_then(Error::cancel_reason).cloned();
        let requested = cut_off.or(entry.cancel_requested.then_some(CancelReason::Requested));
        drop(entry);
        let Some(reason) = core.is_closed().then_some(CancelReason::StoreClosed).or(requested)
        else {
            return false;
        };
        self.end_part(flight, Ending::canceled(Error::canceled(reason)));
        true
    }

    pub(super) fn begin(
        &self,
        core: &Arc<Core>,
        flight: FlightId,
        action: &AnyAction,
    ) -> FirstPolls {
        let mut runs = FirstPolls::new();
        if self.turn_back(core, flight) {
            return runs;
        }
        let route = self.routes.get(action.action_type());
        self.announce(flight, action, route);
        let _parent = current::enter_action(flight.action_id());
        for handler in route.cancels.borrow().iter() {
            let reason = CancelReason::Action(action.name());
            self.cancel_runs(reason, &|other| other.is_some_and(|h| h.group == handler.group));
        }
        let handlers = route.handlers.borrow();
        self.flight(flight).open_parts += handlers.len();
        for handler in handlers.iter() {
            if let Err(error) = self.begin_part(core, flight, action, handler, &mut runs) {
                self.end_part(flight, self.ending_for(flight, error));
            }
        }
        let mut ending = Ending::default();
        if !handlers.iter().any(|handler| handler.declares) {
            if let Some(owner) = action.owner() {
                ending = self.ending_for(flight, owner.absent());
            } else if core.warn_unhandled_actions && handlers.is_empty() {
                self.warn_unhandled(flight, action, route);
            }
        }
        self.end_part(flight, ending);
        runs
    }

    /// Unless it fails, the part has ended or belongs to a run.
    fn begin_part(
        &self,
        core: &Arc<Core>,
        flight: FlightId,
        action: &AnyAction,
        handler: &Arc<Installed>,
        runs: &mut FirstPolls,
    ) -> Result<(), Error> {
        let (id, name) = (flight.action_id(), action.name());
        let cause = Cause::Action { id, name };
        let site = Site { inner: self, slot: self.graph.slot(handler.slot), cause };
        handler.check_guards(&site, action)?;
        let Body::Sync(body) = &handler.body else {
            if let Some(ready) = self.arrive(core, flight, name, handler, handler.key_of(action)?) {
                runs.push(ready);
            }
            return Ok(());
        };
        let output = contain(&handler.handler, || body.call(&site, action))?;
        self.end_part(flight, Ending::success(output.map_err(|failure| failure.error)?));
        Ok(())
    }

    fn announce(&self, flight: FlightId, action: &AnyAction, route: &Route) {
        let handlers = route.handlers.borrow();
        // A key that panics does so again for its handler, which reports it.
        let key = handlers.iter().find(|h| h.declares).and_then(|h| h.key_of(action).ok());
        let key: Key = key.unwrap_or_default();
        route.status.begin(&self.graph, &key);
        self.flight(flight).announced = Some(key);
        self.emit(route, flight, Stage::Dispatched);
    }

    pub(super) fn end_part(&self, id: FlightId, part: Ending) {
        if !self.absorb(id, part) {
            return;
        }
        let flight = self.flight(id);
        let action = flight.action.as_ref().expect("a batch has members, not parts");
        let route = self.routes.get(action.action_type());
        let unannounced = flight.announced.is_none().then(|| action.clone());
        let error = flight.ending.error.as_ref();
        let (status, stage, batch) = (Status::of(error), Stage::after(error), flight.batch);
        drop(flight);

        unannounced.inspect(|action| self.announce(id, action, route));
        let key = self.flight(id).announced.take().unwrap_or_default();
        route.status.end(&self.graph, key, status);
        self.emit(route, id, stage);
        self.publish_soon(id);
        if let Some(batch) = batch {
            let ending = std::mem::take(&mut self.flight(id).ending);
            self.end_member(batch, Ending { output: Output::default(), ..ending });
        }
    }

    #[cold]
    fn warn_unhandled(&self, flight: FlightId, action: &AnyAction, route: &Route) {
        let is_ours = action.is::<StoreStarted>() || action.is::<StateAdded>();
        if !is_ours && route.cancels.borrow().is_empty() {
            let message = format_args!("no state handles `{}`", action.name());
            drop(self.ending_for(flight, Error::store(ErrorKind::NoHandler, message)));
        }
    }
}

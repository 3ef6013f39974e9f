//! A flight's way past the plugins to its handlers, and its end.

use std::sync::Arc;

use smallvec::SmallVec;

use super::core::Inner;
use super::current;
use super::event::{ActionEvent, Stage};
use super::flight::{Ending, Flight};
use super::handler::{Body, Installed, Site};
use super::hooks::{Cause, PluginList, Ruling};
use super::key::Key;
use super::lanes::Ready;
use super::routes::Route;
use super::status::Status;
use crate::action::{AnyAction, Output};
use crate::error::{CancelReason, Error, ErrorKind, contain};
use crate::lifecycle::{StateAdded, StoreStarted};
use crate::platform::BoxFuture;
use crate::turn;

/// The runs that wait for their first poll, which happens with the lock released.
type FirstPolls = SmallVec<[Ready; 1]>;

impl Flight {
    /// Goes on from the plugin at `next_plugin`. A turn is open and no lock is held.
    pub(super) fn start(self: &Arc<Self>, action: AnyAction, next_plugin: usize) {
        let begun = self.core.with_free_hands(|inner| match inner.plugins.list() {
            Some(plugins) => Err(plugins),
            None => Ok(inner.begin(self, &action)),
        });
        match begun {
            Ok(runs) => runs.into_iter().for_each(|ready| ready.poll(&action)),
            Err(plugins) => self.intercept(action, &plugins, next_plugin),
        }
    }

    fn intercept(self: &Arc<Self>, mut action: AnyAction, plugins: &PluginList, first: usize) {
        for plugin in plugins.iter().filter(|plugin| plugin.number >= first) {
            let ruling = contain(plugin, || plugin.hooks.intercept(&action).0);
            match ruling.unwrap_or_else(Ruling::Refuse) {
                Ruling::Pass => {}
                Ruling::Replace(other) => {
                    self.progress.lock().action = Some(other.clone());
                    action = other;
                }
                Ruling::Refuse(error) => {
                    let ending = self.ending_for(error);
                    return self.core.with_free_hands(|inner| inner.end_part(self, ending));
                }
                Ruling::Delay(delay) => return self.hold(action, delay, plugin.number + 1),
            }
        }
        let runs = self.core.with_free_hands(|inner| inner.begin(self, &action));
        runs.into_iter().for_each(|ready| ready.poll(&action));
    }

    /// Waits in a run without a handler, which takes over the flight's starting part.
    fn hold(self: &Arc<Self>, action: AnyAction, delay: BoxFuture<Result<(), Error>>, next: usize) {
        let run = self.core.with_free_hands(|inner| match self.obstacle() {
            Some(error) => {
                inner.end_part(self, Ending::canceled(error));
                None
            }
            None => Some(inner.add_run(self, action.name(), None, Key::default())),
        });
        let Some(run) = run else { return };
        let (flight, this_run) = (self.clone(), run.clone());
        run.poll_first(|| {
            Box::pin(async move {
                delay.await?;
                flight.core.with_free_hands(|_| {
                    if this_run.is_live() {
                        flight.progress.lock().open_parts += 1;
                        let flight = flight.clone();
                        turn::defer(move || flight.start(action, next));
                    }
                });
                Ok(Output::default())
            })
        });
    }

    /// Why it may not start after all.
    fn obstacle(&self) -> Option<Error> {
        if self.core.is_closed() {
            return Some(Error::canceled(CancelReason::StoreClosed));
        }
        self.progress.lock().cancel_requested.then(|| Error::canceled(CancelReason::Requested))
    }
}

impl Inner {
    fn begin(&self, flight: &Arc<Flight>, action: &AnyAction) -> FirstPolls {
        let route = self.routes.get(action.action_type());
        self.announce(flight, action, route);
        let mut runs = FirstPolls::new();
        if let Some(error) = flight.obstacle() {
            self.end_part(flight, Ending::canceled(error));
            return runs;
        }
        let _parent = current::enter_action(flight.id);
        for handler in route.cancels.borrow().iter() {
            let reason = CancelReason::Action(action.name());
            self.cancel_runs(reason, |other| other.is_some_and(|h| h.group == handler.group));
        }
        let handlers = route.handlers.borrow();
        flight.progress.lock().open_parts += handlers.len();
        for handler in handlers.iter() {
            match self.begin_part(flight, action, handler) {
                Ok(run) => runs.extend(run),
                Err(error) => self.end_part(flight, flight.ending_for(error)),
            }
        }
        let ending = match action.owner() {
            Some(owner) if !handlers.iter().any(|h| h.declares) => {
                flight.ending_for(owner.absent())
            }
            _ => Ending::default(),
        };
        if flight.core.warn_unhandled_actions && handlers.is_empty() {
            warn_unhandled(flight, action, route);
        }
        self.end_part(flight, ending);
        runs
    }

    /// Unless it fails, the part has ended or belongs to a run.
    fn begin_part(
        &self,
        flight: &Arc<Flight>,
        action: &AnyAction,
        handler: &Arc<Installed>,
    ) -> Result<Option<Ready>, Error> {
        let cause = Cause::Action { id: flight.id, name: action.name() };
        let site = Site { inner: self, slot: self.graph.slot(handler.slot), cause };
        handler.check_guards(&site, action)?;
        let Body::Sync(body) = &handler.body else {
            return Ok(self.arrive(flight, action.name(), handler, handler.key_of(action)?));
        };
        let output = contain(&handler.handler, || body.call(&site, action))?;
        self.end_part(flight, Ending::success(output.map_err(|failure| failure.error)?));
        Ok(None)
    }

    fn announce(&self, flight: &Flight, action: &AnyAction, route: &Route) -> Key {
        let handlers = route.handlers.borrow();
        // A key that panics does so again for its handler, which reports it.
        let key = handlers.iter().find(|h| h.declares).and_then(|h| h.key_of(action).ok());
        let key = key.unwrap_or_default();
        flight.progress.lock().announced = Some(key.clone());
        route.status.begin(&self.graph, &key);
        self.emit(route, || {
            ActionEvent::new(flight, action, Stage::Dispatched, &Ending::default())
        });
        key
    }

    pub(super) fn end_part(&self, flight: &Arc<Flight>, part: Ending) {
        if !flight.absorb(part) {
            return;
        }
        let mut progress = flight.progress.lock();
        let (action, key) = (progress.action.clone(), progress.announced.take());
        let ending = match flight.batch {
            Some(_) => std::mem::take(&mut progress.ending),
            None => progress.ending.clone(),
        };
        drop(progress);

        let action = action.expect("a batch has members, not parts");
        let route = self.routes.get(action.action_type());
        let key = key.unwrap_or_else(|| self.announce(flight, &action, route));
        route.status.end(&self.graph, key, Status::of(ending.error.as_ref()));
        let stage = Stage::after(ending.error.as_ref());
        self.emit(route, || ActionEvent::new(flight, &action, stage, &ending));
        flight.publish_soon();
        if let Some(batch) = &flight.batch {
            batch.end_member(Ending { output: Output::default(), ..ending });
        }
    }
}

#[cold]
fn warn_unhandled(flight: &Flight, action: &AnyAction, route: &Route) {
    let is_ours = action.is::<StoreStarted>() || action.is::<StateAdded>();
    if !is_ours && action.owner().is_none() && route.cancels.borrow().is_empty() {
        let message = format_args!("no state handles `{}`", action.name());
        drop(flight.ending_for(Error::store(ErrorKind::NoHandler, message)));
    }
}

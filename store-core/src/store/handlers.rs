//! Handlers that are added while the store runs.

use std::sync::{Arc, OnceLock, Weak};

use super::Store;
use crate::engine::{Installed, Policy};
use crate::model::action::Action;
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::subscription::Subscription;
use crate::store::ctx::Ctx;
use crate::store::register::{HandlerReturn, Registrar, State, finish};
use crate::support::platform::{MaybeSend, Portable};
use crate::support::sync::Mutex;

const NAME: &str = "{added handler}";

impl Store {
    /// Has the state `S` handle `A` with a synchronous function, until the guard is dropped or
    /// the state is removed. Each call counts as a write to the whole state.
    ///
    /// # Errors
    /// If the state is absent or the store is closed.
    pub fn add_handler<S: State, A: Action, R: HandlerReturn>(
        &self,
        handler: impl FnMut(&mut S, &A) -> R + MaybeSend + 'static,
    ) -> Result<Subscription, Error> {
        let handler = Mutex::new(Portable::new(handler));
        let mut registrar = Registrar::<S>::new();
        registrar.on::<A>(NAME).synchronous(move |call, action| {
            call.write(Fields::ALL, |state| finish(handler.lock()(state, action)))
        });
        self.attach(registrar)
    }

    /// Has the state `S` handle `A` with an asynchronous function, until the guard is dropped or
    /// the state is removed. Dropping the guard lets runs that have started go on.
    ///
    /// # Errors
    /// If the state is absent or the store is closed.
    pub fn add_async_handler<S: State, A: Action, F>(
        &self,
        policy: Policy,
        handler: impl FnMut(Ctx<S>, A) -> F + MaybeSend + 'static,
    ) -> Result<Subscription, Error>
    where
        F: Future<Output: HandlerReturn> + MaybeSend + 'static,
    {
        let handler = Arc::new(Mutex::new(Portable::new(handler)));
        let mut registrar = Registrar::<S>::new();
        registrar.on::<A>(NAME).policy(policy).asynchronous(move |ctx, action| {
            let handler = handler.clone();
            async move {
                let work = handler.lock()(ctx, action);
                finish(work.await).map(drop)
            }
        });
        self.attach(registrar)
    }

    fn attach<S: State>(&self, mut registrar: Registrar<S>) -> Result<Subscription, Error> {
        let handler = registrar.registration.handlers.pop().expect("one was just described");
        self.core.access(|inner| match inner.graph.slot_of::<S>() {
            slot if slot.is_present() => Ok(()),
            slot => Err(slot.state.absent()),
        })?;
        // Adding may have to wait for the lock, and the guard may be dropped before it is done.
        let installed = Arc::new(OnceLock::<Weak<Installed>>::new());
        let place = installed.clone();
        self.core.soon(move |inner| {
            place.get_or_init(|| {
                inner.attach(handler).as_ref().map_or_else(Weak::new, Arc::downgrade)
            });
        });
        let core = self.core.clone();
        Ok(Subscription::new(move || {
            core.soon(move |inner| {
                let installed = installed.get_or_init(Weak::new);
                inner.remove_handlers(&|handler| Arc::as_ptr(handler) == installed.as_ptr());
            });
        }))
    }
}

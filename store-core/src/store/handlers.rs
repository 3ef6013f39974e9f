//! Handlers that are added while the store runs.

use std::sync::{Arc, OnceLock};

use super::Store;
use crate::engine::{self, HandlerId, Policy};
use crate::model::action::Action;
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::StateId;
use crate::model::subscription::Subscription;
use crate::store::ctx::Ctx;
use crate::store::register::{HandlerReturn, Registrar, State};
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
            call.write(Fields::ALL, |state| handler.lock()(state, action).__into_result())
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
                work.await.__into_result().map(drop)
            }
        });
        self.attach(registrar)
    }

    fn attach<S: State>(&self, mut registrar: Registrar<S>) -> Result<Subscription, Error> {
        let handler = registrar.registration.handlers.pop().expect("one was just described");
        let locked = self.lock_open()?;
        let slot = locked.graph.at(self.id).slot(StateId::new::<S>());
        if !slot.is_present() {
            return Err(slot.state.absent());
        }
        // It is added as this thread lets go of the lock, and the guard may be dropped before that.
        let added = Arc::new(OnceLock::<Option<HandlerId>>::new());
        let (place, shared, store) = (added.clone(), self.shared.clone(), self.id);
        engine::soon(&shared, move |locked| {
            _ = place.get_or_init(|| engine::add_handler(locked, store, handler))
        });
        Ok(Subscription::new(move || {
            engine::soon(&shared, move |locked| {
                if let Some(id) = *added.get_or_init(|| None) {
                    engine::remove_handler(locked, id);
                }
            });
        }))
    }
}

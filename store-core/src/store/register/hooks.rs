//! Describing `#[on_change]` and `#[on_remove]` hooks.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::call::Call;
use crate::engine::{Failure, Hook, Need, Registration, on_change};
use crate::model::replica::Replica;
use crate::model::state::{StateId, StateType};

macro_rules! hook_builder {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[must_use]
        pub struct $name<'a, S> {
            registration: &'a mut Registration,
            id: &'static StateId,
            method: &'static str,
            state: PhantomData<fn() -> S>,
        }

        impl<'a, S> $name<'a, S> {
            pub(super) fn new(
                registration: &'a mut Registration,
                id: &'static StateId,
                method: &'static str,
            ) -> Self {
                Self { registration, id, method, state: PhantomData }
            }

            /// An `#[inject]` parameter, for `build()` to check.
            pub fn needs<T: ?Sized + 'static>(self) -> Self {
                self.registration.needs.push(Need::new::<T>(*self.id, self.method));
                self
            }
        }
    };
}

hook_builder! {
    /// An `#[on_change]` hook, being described.
    ChangeHook
}
hook_builder! {
    /// An `#[on_remove]` hook, being described.
    RemoveHook
}

impl<S: 'static> ChangeHook<'_, S> {
    /// A hook that sees the new value.
    pub fn observe<T: 'static>(self, hook: fn(&Call<'_, S>) -> Result<T, Failure>) {
        let mut started = false;
        let call = erase(self.method, move |call| match std::mem::replace(&mut started, true) {
            true => hook(call).map(drop),
            false => Ok(()),
        });
        self.registration.on_change.push(on_change(call));
    }

    /// A hook that sees the previous value too.
    pub fn compare<T: 'static>(self, hook: fn(&Call<'_, S>, &S) -> Result<T, Failure>)
    where
        S: StateType + Clone + Send,
    {
        let mut last: Option<Replica<S>> = None;
        let call = erase(self.method, move |call| {
            let Some(previous) = &mut last else {
                last = Some(call.read(|state| Ok(Replica::new(state)))?);
                return Ok(());
            };
            let change = call.read(|state| Ok(previous.changes(state)))?;
            let result = catch_unwind(AssertUnwindSafe(|| hook(call, &previous.value)));
            previous.advance(change);
            result.unwrap_or_else(|panic| resume_unwind(panic)).map(drop)
        });
        self.registration.on_change.push(on_change(call));
    }
}

impl<S: 'static> RemoveHook<'_, S> {
    /// The hook.
    pub fn run<T: 'static>(self, hook: fn(&Call<'_, S>) -> Result<T, Failure>) {
        self.registration.on_remove.push(erase(self.method, move |call| hook(call).map(drop)));
    }
}

fn erase<S: 'static>(
    name: &'static str,
    mut hook: impl FnMut(&Call<'_, S>) -> Result<(), Failure> + Send + 'static,
) -> Hook {
    Hook { name, call: Box::new(move |scope| hook(&Call::new(scope))) }
}

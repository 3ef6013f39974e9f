//! The trait that a `#[state]` block implements, and what it declares its handlers and hooks to.

use std::marker::PhantomData;
use std::panic::Location;

use super::hooks::{ChangeHook, RemoveHook};
use super::route::{Declares, Observes, Route};
use crate::engine::{Registration, StateSpec};
use crate::model::action::{Action, AnyAction};
use crate::model::lifecycle::Init;
use crate::model::state::{StateId, StateInfo, StateType};
use crate::select::Whole;
use crate::support::platform::{MaybeSend, Portable};

/// A type that can be added to a store. `#[state]` on its impl block implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no `#[state]` impl block",
    label = "not a complete state",
    note = "a state needs `#[state]` on its type and on one impl block, even an empty one: \
            `#[state] impl {Self} {{}}`"
)]
pub trait State: StateType {
    /// Selects a clone of the whole state, if it is `Clone`, `PartialEq` and `Sync`.
    const WHOLE: Whole<Self> = Whole(PhantomData);

    #[doc(hidden)]
    const BLOCK_MODULE: &'static str;

    #[doc(hidden)]
    fn register(state: &mut Registrar<Self>);
}

impl StateId {
    /// The id of `S`.
    pub const fn of<S: State>() -> Self {
        Self::new::<S>()
    }
}

/// Collects what the block of `S` declares.
pub struct Registrar<S> {
    pub(crate) registration: Registration,
    state: PhantomData<fn() -> S>,
}

impl<S: StateType> Registrar<S> {
    pub(crate) fn new() -> Self {
        Self { registration: Registration::default(), state: PhantomData }
    }

    /// The handler that declares `A`, and gives its output.
    pub fn declare<A: Action>(&mut self, method: &'static str) -> Route<'_, S, A, Declares> {
        Route::new(&mut self.registration, method)
    }

    /// A handler of an action that exists already.
    pub fn on<A: Action>(&mut self, method: &'static str) -> Route<'_, S, A, Observes> {
        Route::new(&mut self.registration, method)
    }

    /// An `#[on_init]` hook.
    pub fn on_init(&mut self, method: &'static str) -> Route<'_, S, Init<S>, Observes> {
        self.registration.init = Some(AnyAction::new(Init::<S>(PhantomData)));
        self.on(method)
    }

    /// An `#[on_change]` hook.
    pub fn on_change(&mut self, method: &'static str) -> ChangeHook<'_, S> {
        ChangeHook::new(&mut self.registration, method)
    }

    /// An `#[on_remove]` hook.
    pub fn on_remove(&mut self, method: &'static str) -> RemoveHook<'_, S> {
        RemoveHook::new(&mut self.registration, method)
    }
}

#[track_caller]
pub(crate) fn spec<S: State>(initial: impl FnMut() -> S + MaybeSend + 'static) -> StateSpec {
    let mut registrar = Registrar::new();
    S::register(&mut registrar);
    let mut initial = Portable::new(initial);
    StateSpec {
        info: StateInfo::new(StateId::new::<S>()),
        initial: Box::new(move || Box::new(initial())),
        registration: registrar.registration,
        location: Location::caller(),
    }
}

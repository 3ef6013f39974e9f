//! The traits that `#[state]` implements, and what a block declares its handlers and hooks to.

use std::marker::PhantomData;
use std::panic::Location;
use std::sync::Arc;

use super::hooks::{ChangeHook, RemoveHook};
use super::route::{Declares, Observes, Route};
use crate::engine::{self, Origin, Registration, Shared, StateSpec};
use crate::model::action::{Action, AnyAction};
use crate::model::lifecycle::{Background, Init};
use crate::model::state::{StateId, StateInfo, StateType};
use crate::select::Whole;
use crate::support::platform::{MaybeSend, Portable};

/// A type that can be added to a store. `#[state]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a state",
    label = "`#[state]` is missing",
    note = "put `#[state]` on the type, above `#[derive]`",
    note = "a generic type needs it on an impl block too, even an empty one: `#[state] impl<T> Name<T> {{}}`"
)]
pub trait State: StateType + Send {
    /// Selects a clone of the whole state, if it is `Clone`, `PartialEq` and `Sync`.
    const WHOLE: Whole<Self> = Whole(PhantomData);

    #[doc(hidden)]
    fn register(state: &mut Registrar<Self>);
}

/// Implemented by `#[state]` on each block: for [`Main`], and once more for each part.
#[diagnostic::on_unimplemented(
    message = "`{Self}` lacks a `#[state]` impl block",
    label = "not a complete state",
    note = "a generic state needs one, even an empty one: `#[state] impl<T> Name<T> {{}}`",
    note = "each name in `parts = [..]` needs one for the same state: `#[state(part = Name)]`"
)]
pub trait Block<Part: Listed>: StateType {
    /// The module of the block.
    const BLOCK_MODULE: &'static str;

    /// Describes the handlers and hooks of the block.
    fn register(state: &mut Registrar<Self>);
}

/// The `N`th share of the handlers of a long block.
pub trait Routes<Part, const N: usize>: Sized {
    /// Describes them.
    fn register(state: &mut Registrar<Self>);
}

/// Implemented for a part by the main block that registers it.
#[diagnostic::on_unimplemented(
    message = "the part `{Self}` is not listed, so its handlers would never run",
    label = "no block lists this part",
    note = "add it to the state's main block: `#[state(parts = [{Self}])]`"
)]
pub trait Listed {}

/// The main block. The compiler shows its full name when a state has two.
pub type Main = WithoutThePartOption;

/// See [`Main`].
pub enum WithoutThePartOption {}

#[diagnostic::do_not_recommend]
impl Listed for Main {}

/// Collects what the blocks of `S` declare.
pub struct Registrar<S> {
    pub(crate) registration: Registration,
    id: &'static StateId,
    state: PhantomData<fn() -> S>,
}

// Here and in what it returns, not `StateType`: a type that lacks `#[state]` would be reported again
// for each handler.
impl<S: 'static> Registrar<S> {
    pub(crate) fn new() -> Self
    where
        S: StateType,
    {
        let id = &const { StateId::new::<S>() };
        Self { registration: Registration::default(), id, state: PhantomData }
    }

    /// The handler that declares `A`, and gives its output.
    pub fn declare<A: Action>(&mut self, method: &'static str) -> Route<'_, S, A, Declares> {
        Route::new(&mut self.registration, self.id, method)
    }

    /// A handler of an action that exists already.
    pub fn on<A: Action>(&mut self, method: &'static str) -> Route<'_, S, A, Observes> {
        Route::new(&mut self.registration, self.id, method)
    }

    /// An `#[on_init]` hook.
    pub fn on_init(&mut self, method: &'static str) -> Route<'_, S, Init<S>, Observes>
    where
        S: StateType,
    {
        self.registration.init = Some(AnyAction::new(Init::<S>(PhantomData)));
        self.on(method)
    }

    /// An `#[on_init(background)]` hook. `HOOK` is any number that no other hook of the state has.
    #[track_caller]
    pub fn on_background<const HOOK: u64>(
        &mut self,
        method: &'static str,
    ) -> Route<'_, S, Background<S, HOOK>, Observes>
    where
        S: StateType,
    {
        let (earlier, location) = (self.registration.start_background.take(), Location::caller());
        self.registration.start_background = Some(Arc::new(move |asker| {
            earlier.iter().for_each(|start| start(asker));
            let Ok(shared) = asker.graph.owner::<Shared>() else { return };
            let action = AnyAction::new(Background::<S, HOOK>(method, PhantomData));
            engine::dispatch_erased::<()>(
                &shared,
                action,
                &Origin::of_a_background_hook(asker.store, location),
            );
        }));
        // Two resets may each have queued a start.
        self.on(method).cancel_uncompleted()
    }

    /// An `#[on_change]` hook.
    pub fn on_change(&mut self, method: &'static str) -> ChangeHook<'_, S> {
        ChangeHook::new(&mut self.registration, self.id, method)
    }

    /// An `#[on_remove]` hook.
    pub fn on_remove(&mut self, method: &'static str) -> RemoveHook<'_, S> {
        RemoveHook::new(&mut self.registration, self.id, method)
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

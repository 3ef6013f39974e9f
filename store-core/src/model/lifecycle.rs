//! The actions that the store itself dispatches.

use std::fmt;
use std::marker::PhantomData;

use crate::model::action::Action;
use crate::model::state::{StateInfo, StateType};

/// Dispatched once by `build()`, after every state's `#[on_init]` hooks have started.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreStarted;

impl Action for StoreStarted {
    type Output = ();
    const NAME: &'static str = "[Store] Started";
}

/// Dispatched when a state joins a running store, after its `#[on_init]` hooks have started.
#[derive(Clone)]
pub struct StateAdded(pub(crate) StateInfo);

impl StateAdded {
    /// The state that was added.
    pub fn state(&self) -> &StateInfo {
        &self.0
    }
}

impl Action for StateAdded {
    type Output = ();
    const NAME: &'static str = "[Store] StateAdded";
}

impl fmt::Debug for StateAdded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StateAdded").field(&self.0.name()).finish()
    }
}

/// The action that the `#[on_init]` hooks of `S` handle.
pub struct Init<S>(pub(crate) PhantomData<fn() -> S>);

#[diagnostic::do_not_recommend]
impl<S: StateType> Action for Init<S> {
    type Output = ();
    const NAME: &'static str = "[Store] Init";
}

impl<S> Clone for Init<S> {
    fn clone(&self) -> Self {
        Self(PhantomData)
    }
}

impl<S: StateType> fmt::Debug for Init<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Init").field(&S::name()).finish()
    }
}

/// The action of one `#[on_init(background)]` hook of `S`. `HOOK` tells the hooks of a state apart.
pub struct Background<S, const HOOK: u64>(
    pub(crate) &'static str,
    pub(crate) PhantomData<fn() -> S>,
);

/// The name that all of those have.
pub(crate) const BACKGROUND: &str = "[Store] Background";

#[diagnostic::do_not_recommend]
impl<S: StateType, const HOOK: u64> Action for Background<S, HOOK> {
    type Output = ();
    const NAME: &'static str = BACKGROUND;
}

impl<S, const HOOK: u64> Clone for Background<S, HOOK> {
    fn clone(&self) -> Self {
        Self(self.0, PhantomData)
    }
}

impl<S: StateType, const HOOK: u64> fmt::Debug for Background<S, HOOK> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Background").field(&S::name()).field(&self.0).finish()
    }
}

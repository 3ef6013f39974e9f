//! The selectors that every action has.

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;

use super::Select;
use crate::engine::status_node;
use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::action::{Action, ActionType, Keyed};
use crate::model::error::Error;
use crate::model::key::Key;
use crate::model::status::Status;
use crate::support::handle::handle_traits;

/// Gives every action the selectors `PENDING` and `STATUS`, so that no state needs `loading` or
/// `error` fields.
pub trait ActionStatus: Action {
    /// Whether any dispatch of this action has yet to end.
    const PENDING: StatusSelector<Self, bool> = StatusSelector::OVERALL;
    /// Pending, or else how the newest dispatch of this action ended.
    const STATUS: StatusSelector<Self, Status> = StatusSelector::OVERALL;
}

impl<A: Action> ActionStatus for A {}

/// The type of [`ActionStatus::PENDING`] and [`ActionStatus::STATUS`].
pub struct StatusSelector<A, V> {
    key: Key,
    types: PhantomData<fn() -> (A, V)>,
}

impl<A, V> StatusSelector<A, V> {
    const OVERALL: Self = Self { key: Key::NONE, types: PhantomData };

    /// The same, for only the dispatches with this `key` of the declaring handler.
    #[must_use]
    pub fn with(self, key: A::Key) -> Self
    where
        A: Keyed,
    {
        Self { key: Key::new(key), ..self }
    }
}

impl<A: Action> Select for StatusSelector<A, Status> {
    type Value = Status;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        self.__own_node(asker.home(ActionType::of::<A>().owner))
    }

    #[inline]
    fn __own_node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(status_node(asker, ActionType::of::<A>(), &self.key))
    }
}

impl<A: Action> Select for StatusSelector<A, bool> {
    type Value = bool;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        let identity = (ActionType::of::<A>(), self.key.clone());
        Ok(asker.member(TypeId::of::<Pending>(), &identity, || Pending(identity.clone())))
    }
}

struct Pending((ActionType, Key));

impl Derive for Pending {
    type Value = bool;

    fn name(&self) -> Name {
        Name::Builtin("an action's `PENDING`")
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<bool, Error> {
        let (action, key) = &self.0;
        Ok(*asker.graph.get::<Status>(status_node(asker.home(action.owner), *action, key))?
            == Status::Pending)
    }

    fn same(&self, a: &bool, b: &bool) -> bool {
        a == b
    }
}

impl Family for Pending {
    type Key = (ActionType, Key);

    fn identity(&self) -> (TypeId, &Self::Key) {
        (TypeId::of::<Self>(), &self.0)
    }
}

handle_traits!(StatusSelector<A, V>, |selector| &selector.key);

impl<A, V> Clone for StatusSelector<A, V> {
    fn clone(&self) -> Self {
        Self { key: self.key.clone(), types: PhantomData }
    }
}

impl<A: Action, V> fmt::Debug for StatusSelector<A, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StatusSelector").field("action", &A::NAME).finish_non_exhaustive()
    }
}

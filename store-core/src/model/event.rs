//! The life-cycle events of actions.

use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;

use crate::model::action::{Action, ActionId, AnyAction, Output};
use crate::model::error::Error;
use crate::model::store_id::StoreId;

/// A step in an action's life: `Dispatched`, then exactly one of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    /// It has started.
    Dispatched,
    /// All its handlers have succeeded.
    Successful,
    /// A handler has failed.
    Errored,
    /// A handler was canceled or refused it, and none failed.
    Canceled,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Dispatched => "dispatched",
            Self::Successful => "successful",
            Self::Errored => "errored",
            Self::Canceled => "canceled",
        })
    }
}

/// An action of type `A` has reached a [`Stage`].
#[derive(Clone)]
pub struct ActionEvent<A = AnyAction> {
    record: Record,
    action_type: PhantomData<fn() -> A>,
}

/// The store that was asked, and the line that asked it.
type Origin = (StoreId, &'static Location<'static>);

#[derive(Clone)]
struct Record {
    action: AnyAction,
    id: ActionId,
    parent: Option<ActionId>,
    origin: Origin,
    /// `None` for [`Stage::Dispatched`].
    end: Option<(Output, Option<Error>)>,
}

impl Record {
    #[inline]
    fn stage(&self) -> Stage {
        match &self.end {
            None => Stage::Dispatched,
            Some((_, None)) => Stage::Successful,
            Some((_, Some(error))) if error.is_canceled() => Stage::Canceled,
            Some(_) => Stage::Errored,
        }
    }

    fn error(&self) -> Option<&Error> {
        self.end.as_ref()?.1.as_ref()
    }
}

impl ActionEvent {
    /// With `end`, it is the second event of the dispatch.
    #[inline]
    pub(crate) fn new(
        action: AnyAction,
        id: ActionId,
        parent: Option<ActionId>,
        origin: Origin,
        end: Option<(Output, Option<Error>)>,
    ) -> Self {
        Self { record: Record { action, id, parent, origin, end }, action_type: PhantomData }
    }

    /// This event, or else the first of its dispatch, for code that was chosen by the action's type.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn typed<A>(&self, is_first: bool) -> ActionEvent<A> {
        let Record { action, id, parent, origin, end } = &self.record;
        let (action, end) = (action.clone(), if is_first { None } else { end.clone() });
        ActionEvent {
            record: Record { action, id: *id, parent: *parent, origin: *origin, end },
            action_type: PhantomData,
        }
    }

    #[cfg(all(feature = "testing", not(browser)))]
    pub(crate) fn is_from_a_child(&self) -> bool {
        !self.record.origin.0.is_root()
    }

    /// The same event with its action's type, if that is `A`.
    pub fn downcast<A: Action>(&self) -> Option<ActionEvent<A>> {
        self.record.action.is::<A>().then(|| self.typed(false))
    }
}

impl<A: Action> ActionEvent<A> {
    /// The action.
    pub fn action(&self) -> &A {
        self.record.action.expect()
    }

    /// The action's [name](Action::NAME).
    pub fn action_name(&self) -> &'static str {
        self.record.action.name()
    }

    /// How far the action has come.
    pub fn stage(&self) -> Stage {
        self.record.stage()
    }

    /// The output, if the action was successful.
    pub fn output(&self) -> Option<&A::Output> {
        let (output, None) = self.record.end.as_ref()? else { return None };
        output.get()
    }

    /// The error or the cancellation, if the action ended in one.
    pub fn error(&self) -> Option<&Error> {
        self.record.error()
    }

    /// The same for both events of one dispatch.
    pub fn id(&self) -> ActionId {
        self.record.id
    }

    /// The action whose handler dispatched this one. A synchronous action that no listener or
    /// plugin sees has no id, and is `None` here.
    pub fn parent(&self) -> Option<ActionId> {
        self.record.parent
    }

    /// Where it was dispatched.
    pub fn location(&self) -> &'static Location<'static> {
        self.record.origin.1
    }
}

impl<A> fmt::Debug for ActionEvent<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Record { action, id, parent, .. } = &self.record;
        let (stage, error) = (&self.record.stage(), &self.record.error());
        (f.debug_struct("ActionEvent").field("action", action).field("stage", stage))
            .field("id", id)
            .field("parent", parent)
            .field("error", error)
            .finish_non_exhaustive()
    }
}

/// One line, such as `[Heroes] Search canceled: superseded by a newer dispatch`.
impl<A> fmt::Display for ActionEvent<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (action, stage, error) =
            (&self.record.action, self.record.stage(), self.record.error());
        write!(f, "{} {stage}", action.name())?;
        match error.map(|error| (error, error.cancel_reason())) {
            Some((_, Some(reason))) => write!(f, ": {reason}"),
            Some((error, None)) => write!(f, ": {error}"),
            None => Ok(()),
        }
    }
}

//! The life-cycle events of actions.

use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;

use crate::model::action::{Action, ActionId, AnyAction, Output};
use crate::model::error::Error;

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

#[derive(Clone)]
struct Record {
    action: AnyAction,
    id: ActionId,
    parent: Option<ActionId>,
    location: &'static Location<'static>,
    stage: Stage,
    output: Output,
    error: Option<Error>,
}

impl ActionEvent {
    pub(crate) fn dispatched(
        action: AnyAction,
        id: ActionId,
        parent: Option<ActionId>,
        location: &'static Location<'static>,
    ) -> Self {
        let (stage, output) = (Stage::Dispatched, Output::default());
        let record = Record { action, id, parent, location, stage, output, error: None };
        Self { record, action_type: PhantomData }
    }

    /// The other event of the same dispatch.
    pub(crate) fn ended(mut self, output: Output, error: Option<Error>) -> Self {
        self.record.stage = match &error {
            None => Stage::Successful,
            Some(error) if error.is_canceled() => Stage::Canceled,
            Some(_) => Stage::Errored,
        };
        (self.record.output, self.record.error) = (output, error);
        self
    }

    /// For code that was chosen by the action's type.
    pub(crate) fn cast<A>(self) -> ActionEvent<A> {
        ActionEvent { record: self.record, action_type: PhantomData }
    }

    /// The same event with its action's type, if that is `A`.
    pub fn downcast<A: Action>(&self) -> Option<ActionEvent<A>> {
        self.record.action.is::<A>().then(|| self.clone().cast())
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
        self.record.stage
    }

    /// The output, if the action was successful.
    pub fn output(&self) -> Option<&A::Output> {
        self.record.output.get().filter(|_| self.stage() == Stage::Successful)
    }

    /// The error or the cancellation, if the action ended in one.
    pub fn error(&self) -> Option<&Error> {
        self.record.error.as_ref()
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
        self.record.location
    }
}

impl<A> fmt::Debug for ActionEvent<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Record { action, id, parent, stage, error, .. } = &self.record;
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
        let Record { action, stage, error, .. } = &self.record;
        write!(f, "{} {stage}", action.name())?;
        match error.as_ref().map(|error| (error, error.cancel_reason())) {
            Some((_, Some(reason))) => write!(f, ": {reason}"),
            Some((error, None)) => write!(f, ": {error}"),
            None => Ok(()),
        }
    }
}

//! What a plugin is told, and what it answers.

use std::fmt;

use super::action::{Action, ActionId, AnyAction};
use super::error::Error;
use super::fields::Fields;
use super::state::StateInfo;
use crate::support::platform::{BoxFuture, MaybeSend, boxed};

/// Which of its frequent methods a plugin wants called. What no plugin hears of costs nothing.
///
/// ```
/// use store_core::plugin::{Host, Interests, Plugin, Write};
/// # #[store_core::state] struct Cart;
///
/// struct Audit;
///
/// impl Plugin for Audit {
///     fn interests(&self) -> Interests {
///         Interests::NONE.writes_to(|state| state.is::<Cart>())
///     }
///
///     fn on_write(&self, _: &Host, write: &Write<'_>) {
///         println!("the cart was written by {:?}", write.cause());
///     }
/// }
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Interests {
    pub(crate) intercept: bool,
    pub(crate) events: bool,
    pub(crate) selectors: bool,
    pub(crate) descendants: bool,
    pub(crate) writes: fn(&StateInfo) -> bool,
}

impl Interests {
    /// Every method is called, for the plugin's own store.
    pub const ALL: Self = Self::NONE.intercept().events().writes().selectors();

    /// Only `start`, `on_state_added`, `on_state_removed`, `on_erase`, `flush` and `stop` are
    /// called.
    pub const NONE: Self = Self {
        intercept: false,
        events: false,
        selectors: false,
        descendants: false,
        writes: |_| false,
    };

    /// Adds `intercept`.
    pub const fn intercept(self) -> Self {
        Self { intercept: true, ..self }
    }

    /// Adds `on_event`.
    pub const fn events(self) -> Self {
        Self { events: true, ..self }
    }

    /// Adds `on_write` and `on_overwriting`, for every state.
    pub const fn writes(self) -> Self {
        self.writes_to(|_| true)
    }

    /// Has `on_write` and `on_overwriting` called for only the states that `wanted` accepts. It is
    /// asked once for each.
    pub const fn writes_to(self, wanted: fn(&StateInfo) -> bool) -> Self {
        Self { writes: wanted, ..self }
    }

    /// Adds `on_selector`.
    pub const fn selectors(self) -> Self {
        Self { selectors: true, ..self }
    }

    /// Has the methods called for the store's [children](crate::Store::child) and their
    /// descendants too, each with that child's `Host`. `start` and `stop` are not. A child that
    /// closes gives an `on_state_removed` for each of its states.
    pub const fn descendants(self) -> Self {
        Self { descendants: true, ..self }
    }
}

/// What a plugin decides about an action, before its handlers.
pub struct Verdict(pub(crate) Ruling);

pub(crate) enum Ruling {
    Pass,
    Refuse(Error),
    Replace(AnyAction),
    Delay(BoxFuture<Result<(), Error>>),
}

impl Verdict {
    /// Lets the action go on.
    pub fn pass() -> Self {
        Self(Ruling::Pass)
    }

    /// Ends the action with `error`, which may be an [`Error::canceled`]. No handler runs.
    pub fn refuse(error: Error) -> Self {
        Self(Ruling::Refuse(error))
    }

    /// Sends `action` on in its place. Later plugins, listeners and handlers see only that one.
    pub fn replace(action: impl Action) -> Self {
        Self(Ruling::Replace(AnyAction::new(action)))
    }

    /// Holds the action until `wait` ends, and refuses it if that gives an error. Other actions
    /// go on meanwhile, and canceling this one drops `wait`.
    pub fn delay(wait: impl Future<Output = Result<(), Error>> + MaybeSend + 'static) -> Self {
        Self(Ruling::Delay(boxed(wait)))
    }
}

impl fmt::Debug for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ruling::Pass => f.write_str("Pass"),
            Ruling::Refuse(error) => f.debug_tuple("Refuse").field(error).finish(),
            Ruling::Replace(action) => f.debug_tuple("Replace").field(action).finish(),
            Ruling::Delay(_) => f.write_str("Delay"),
        }
    }
}

/// What made a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A handler of this action, or one of its `on_cancel` closures.
    #[non_exhaustive]
    Action {
        /// The dispatch.
        id: ActionId,
        /// The action's [name](Action::NAME).
        name: &'static str,
    },
    /// An `#[on_remove]` hook.
    Hook,
    /// `Store::reset`.
    Reset,
    /// `Store::replace`.
    Replace,
    /// Restoring a snapshot.
    Restore,
    /// A plugin loading stored data, which need not be stored again.
    Load,
    /// A debugger showing another moment, which must not be stored.
    TimeTravel,
    /// A plugin, for any other reason.
    Plugin,
}

/// A state has just been written. Its value may still equal what it was.
#[derive(Debug)]
pub struct Write<'a> {
    pub(crate) state: &'a StateInfo,
    pub(crate) cause: Cause,
    pub(crate) fields: &'a Fields,
    #[cfg(feature = "undo")]
    pub(crate) by_run: Option<ByRun>,
}

/// What undo has to know of a write by an asynchronous handler.
#[cfg(feature = "undo")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct ByRun {
    /// The dispatch that started the run, which may since have left it to others.
    pub(crate) started_by: ActionId,
    /// It is by an `on_cancel` or `unless_successful` closure.
    pub(crate) takes_back: bool,
}

impl Write<'_> {
    /// The state.
    pub fn state(&self) -> &StateInfo {
        self.state
    }

    /// What wrote it.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The Rust names of the fields that may have changed, or `None` if any part may have.
    pub fn fields(&self) -> Option<impl Iterator<Item = &'static str>> {
        let names = self.state.id.field_names().enumerate();
        let written = names.filter(|&(index, _)| self.fields.contains(index));
        (!self.fields.is_all()).then_some(written.map(|(_, name)| name))
    }
}

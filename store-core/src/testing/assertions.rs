//! Asking a test store what has happened.

use std::any::TypeId;

use super::TestStore;
use super::journal::{is_built_in, list_actions};
use crate::{Action, ActionEvent, AnyAction, Report, Stage};

/// Each of these first runs whatever can run without time passing. The store's own actions, such
/// as [`StoreStarted`](crate::StoreStarted), are left out unless they are asked for by type.
impl TestStore {
    /// Every life-cycle event so far, as one line each, such as `[Heroes] Search successful`.
    /// A child's line starts with its path.
    #[track_caller]
    pub fn log(&self) -> Vec<String> {
        self.catch_up();
        self.journal.log()
    }

    /// The life-cycle events of the action `A` so far, with their payloads, outputs and errors.
    /// [`AnyAction`] gives those of every action.
    #[track_caller]
    pub fn events<A: Action>(&self) -> Vec<ActionEvent<A>> {
        self.catch_up();
        self.journal.events_from(0).iter().filter_map(pick).collect()
    }

    /// How each dispatch of `A` has ended, in the order of dispatching. One that is still running
    /// is [`Stage::Dispatched`].
    #[track_caller]
    pub fn outcomes<A: Action>(&self) -> Vec<Stage> {
        self.catch_up();
        self.journal.latest().filter_map(|event| Some(pick::<A>(&event)?.stage())).collect()
    }

    /// The next follow-up action of type `A`: one that a handler, a callback or a task
    /// dispatched, as opposed to the test. Earlier follow-ups of other types are skipped, unless
    /// the store is [exhaustive](super::TestBuilder::exhaustive).
    ///
    /// # Panics
    /// If there is none, with a list of those that there are.
    #[track_caller]
    pub fn receive<A: Action>(&self) -> A {
        self.catch_up();
        let reach = if self.strictness.exhaustive { 1 } else { usize::MAX };
        if let Some(event) = self.journal.receive(reach, ActionEvent::downcast::<A>) {
            return event.action().clone();
        }
        let found = match self.journal.unreceived().as_slice() {
            [] => "no follow-up action is left to receive.".to_owned(),
            others => format!("the follow-up actions to receive are:{}", list_actions(others)),
        };
        panic!("expected `{}`, but {found}\n{}", A::NAME, self.journal.describe_running());
    }

    /// The errors that nobody has handled since the last call. Once taken, they no longer fail
    /// the test.
    #[track_caller]
    #[must_use = "assert that these are the errors that the test expects"]
    pub fn take_errors(&self) -> Vec<Report> {
        self.catch_up();
        self.journal.take_errors()
    }
}

fn pick<A: Action>(event: &ActionEvent) -> Option<ActionEvent<A>> {
    let is_clutter = TypeId::of::<A>() == TypeId::of::<AnyAction>() && is_built_in(event);
    event.downcast().filter(|_| !is_clutter)
}

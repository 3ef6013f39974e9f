//! Making an optimistic edit, whose fate is that of its run.

use std::fmt;
use std::sync::Arc;

use super::ctx::Ctx;
use super::raise::OrRaise;
use super::writer::Writer;
use crate::engine::{self, Attempt, Ending, Locked};
use crate::model::fields::Fields;
use crate::model::optimistic::{Edit, Fate, Optimistic};
use crate::support::platform::{MaybeSend, MaybeSync, Portable};

/// An edit that is waiting for its run to end. Dropping this changes nothing.
pub struct OptimisticEdit<T> {
    attempt: Attempt,
    confirm: Box<Confirm<T>>,
}

type Confirm<T> = dyn FnOnce(&Locked, &Attempt, T) + Send + Sync;

impl<T> OptimisticEdit<T> {
    pub(crate) fn new(
        attempt: &Attempt,
        confirm: impl FnOnce(&Locked, &Attempt, T) + Send + Sync + 'static,
    ) -> Self {
        Self { attempt: attempt.clone(), confirm: Box::new(confirm) }
    }

    /// Makes the server's `answer` the confirmed value, in place of this edit. Other pending edits
    /// go on top of it. Once the run has ended, this does nothing.
    ///
    /// # Panics
    /// Inside a closure that borrows the state.
    #[track_caller]
    pub fn confirm(self, answer: T) {
        let locked = engine::lock(self.attempt.shared()).or_raise();
        if self.attempt.begins_write(&locked) {
            (self.confirm)(&locked, &self.attempt, answer);
        }
    }
}

impl<S: 'static> Ctx<S> {
    /// Shows `edit` at once on the [`Optimistic`] value that `place` finds, if it finds one.
    ///
    /// If this attempt succeeds, the edit is kept. An error, a timeout or a cancellation removes
    /// it, and only it. `edit` is called again whenever the value beneath it changes.
    ///
    /// # Panics
    /// Inside a closure that borrows this state.
    #[track_caller]
    pub fn optimistic<T: Clone + 'static>(
        &self,
        place: impl Fn(&mut S) -> Option<&mut Optimistic<T>> + MaybeSend + MaybeSync + 'static,
        edit: impl Fn(&mut T) + MaybeSend + MaybeSync + 'static,
    ) -> OptimisticEdit<T> {
        self.__only(Fields::ALL).optimistic(place, edit)
    }
}

impl<S: 'static> Writer<'_, S> {
    #[track_caller]
    pub fn optimistic<T: Clone + 'static>(
        self,
        place: impl Fn(&mut S) -> Option<&mut Optimistic<T>> + MaybeSend + MaybeSync + 'static,
        edit: impl Fn(&mut T) + MaybeSend + MaybeSync + 'static,
    ) -> OptimisticEdit<T> {
        let Self { attempt, fields, .. } = self;
        let (place, edit) = (Arc::new(Portable::new(place)), Portable::new(edit));
        let edit = Edit::new(move |value| edit(value));

        // One hold of the lock, so that no cancellation falls between the edit and its undoing.
        let locked = engine::lock(attempt.shared()).or_raise();
        if self.update(|state| place(state).map(|value| value.add(edit.clone()))).is_some() {
            for (ending, fate) in FATES {
                let (place, edit) = (place.clone(), edit.clone());
                let settle = move |scope: &engine::Scope<'_>| {
                    if edit.decide(fate) {
                        scope
                            .write(&fields, |state| place(state).map(Optimistic::settle))
                            .or_raise();
                    }
                };
                engine::add_undo(&locked, attempt, ending, Box::new(settle));
            }
        }
        OptimisticEdit::new(attempt, move |locked, attempt, answer| {
            let confirm = |state: &mut S| {
                edit.decide(Fate::Accepted);
                place(state).map(|value| value.confirm(&edit, answer))
            };
            attempt.amending_scope(locked).write(&fields, confirm).or_raise();
        })
    }
}

/// What each way for an attempt to end makes of its edits.
pub(crate) const FATES: [(Ending, Fate); 2] =
    [(Ending::Successful, Fate::Accepted), (Ending::Unsuccessful, Fate::Refused)];

impl<T> fmt::Debug for OptimisticEdit<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OptimisticEdit")
            .field("action", &self.attempt.action_name())
            .finish_non_exhaustive()
    }
}

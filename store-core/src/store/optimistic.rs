//! Making an optimistic edit, whose fate is that of its run.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::ctx::Ctx;
use super::raise::OrRaise;
use super::writer::Writer;
use crate::engine::{self, Attempt, Ending, Locked, Scope};
use crate::model::error::contain;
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
    /// go on top of it. Once the run has ended or the whole value is replaced, this does nothing.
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
        let (place, edit) = (Portable::new(place), Portable::new(edit));
        let edit = Edit::new(move |value| edit(value));

        // One hold of the lock, so that no cancellation falls between the edit and its undoing.
        let locked = engine::lock(attempt.shared()).or_raise();
        let is_placed =
            self.update(|state| place(state).map(|value| value.add(edit.clone()))).is_some();
        let placed = Arc::new(Placed { place, edit, fields, state: PhantomData });
        if is_placed {
            for (ending, fate) in FATES {
                let placed = placed.clone();
                engine::add_undo(
                    &locked,
                    attempt,
                    ending,
                    Box::new(move |scope| placed.end(scope, fate, None)),
                );
            }
            #[cfg(feature = "serde")]
            engine::carry_over_loads(&locked, attempt, Arc::downgrade(&placed) as _);
        }
        OptimisticEdit::new(attempt, move |locked, attempt, answer| {
            placed.end(&attempt.amending_scope(locked), Fate::Accepted, Some(answer));
        })
    }
}

/// An edit, and where in the state `S` it was put on.
struct Placed<S, T, P> {
    place: Portable<P>,
    edit: Edit<T>,
    /// Those that `place` touches.
    fields: Fields,
    state: PhantomData<fn(S)>,
}

impl<S: 'static, T: Clone, P: Fn(&mut S) -> Option<&mut Optimistic<T>>> Placed<S, T, P> {
    fn end(&self, scope: &Scope<'_>, fate: Fate, answer: Option<T>) {
        if self.edit.fate() != Fate::Pending {
            return;
        }
        let end = |state: &mut S| {
            // First, since `place` may clone the value, and a clone has no edit that is decided.
            let value = (self.place)(state).filter(|value| value.has(&self.edit))?;
            self.edit.decide(fate);
            match answer {
                Some(answer) => value.confirm(&self.edit, answer),
                None => value.settle(),
            }
            Some(())
        };
        let ended =
            contain(&"the first closure of `optimistic`", || scope.write(&self.fields, end))
                .flatten();
        self.edit.decide(fate);
        // The value may have moved to another field, where it has just come to read differently.
        if ended.or_raise().is_none() {
            scope.write(&Fields::ALL, |_: &mut S| ()).or_raise();
        }
    }
}

#[cfg(feature = "serde")]
impl<S: 'static, T: Clone, P> engine::Carried for Placed<S, T, P>
where
    P: Fn(&mut S) -> Option<&mut Optimistic<T>>,
    Self: Send + Sync,
{
    fn carry(&self, old: &mut dyn std::any::Any, new: &mut dyn std::any::Any) {
        let [old, new] = [old, new].map(|state| (self.place)(state.downcast_mut()?));
        if let Some((old, new)) = old.zip(new)
            && old.has(&self.edit)
            && self.edit.fate() == Fate::Pending
        {
            new.add(self.edit.clone());
        }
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

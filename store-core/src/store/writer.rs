//! The writes of an asynchronous handler.

use std::marker::PhantomData;

use crate::engine::{self, Attempt, Scope};
use crate::model::fields::Fields;
use crate::store::raise::OrRaise;
use crate::support::platform::{MaybeSend, Portable};

/// The writing methods of a `Ctx`, for a closure that touches only some fields.
pub struct Writer<'a, S> {
    attempt: &'a Attempt,
    fields: Fields,
    state: PhantomData<fn() -> S>,
}

impl<'a, S: 'static> Writer<'a, S> {
    #[inline]
    pub(super) fn new(attempt: &'a Attempt, fields: Fields) -> Self {
        Self { attempt, fields, state: PhantomData }
    }

    #[track_caller]
    pub fn update<R>(self, write: impl FnOnce(&mut S) -> R) -> Option<R> {
        let locked = engine::lock(self.attempt.shared()).or_raise();
        if self.attempt.may_write() {
            return Some(self.attempt.scope(&locked).write(&self.fields, write).or_raise());
        }
        if cfg!(debug_assertions) {
            engine::warn_of_lost_write(self.attempt);
        }
        None
    }

    #[track_caller]
    pub fn on_cancel(self, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        self.add_undo(false, undo);
    }

    #[track_caller]
    pub fn unless_successful(self, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        self.add_undo(true, undo);
    }

    #[track_caller]
    fn add_undo(self, on_failure: bool, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        let (fields, undo) = (self.fields, Portable::new(undo));
        let write = move |scope: &Scope<'_>| scope.write(&fields, undo.take()).or_raise();
        let locked = engine::read(self.attempt.shared()).or_raise();
        engine::add_undo(&locked, self.attempt, on_failure, Box::new(write));
    }
}

//! The writes of an asynchronous handler.

use std::marker::PhantomData;

use super::together::{self, Together};
use crate::engine::{self, Attempt, Ending, Scope};
use crate::model::fields::Fields;
use crate::model::state::{StateId, StateType};
use crate::store::raise::OrRaise;
use crate::support::platform::{MaybeSend, Portable};

/// The writing methods of a `Ctx`, for a closure that touches only some fields.
pub struct Writer<'a, S> {
    pub(super) attempt: &'a Attempt,
    pub(super) fields: Fields,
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
        if self.attempt.begins_write(&locked) {
            return Some(self.attempt.scope(&locked).write(&self.fields, write).or_raise());
        }
        if cfg!(debug_assertions) {
            engine::warn_of_lost_write(self.attempt);
        }
        None
    }

    #[track_caller]
    pub fn update_with<O: StateType, R>(
        self,
        write: impl FnOnce(&mut S, &mut O) -> R,
    ) -> Option<R> {
        self.and::<O>(Fields::ALL).update_with(write)
    }

    /// With the fields of the other state.
    pub fn and<O: StateType>(self, other: Fields) -> PairWriter<'a, S> {
        PairWriter(self, StateId::new::<O>(), other)
    }

    #[track_caller]
    pub fn on_cancel(self, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        self.add_undo(Ending::CutOff, undo);
    }

    #[track_caller]
    pub fn unless_successful(self, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        self.add_undo(Ending::Unsuccessful, undo);
    }

    #[track_caller]
    fn add_undo(self, ending: Ending, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        let (fields, undo) = (self.fields, Portable::new(undo));
        let write = move |scope: &Scope<'_>| scope.write(&fields, undo.take()).or_raise();
        let locked = engine::read(self.attempt.shared()).or_raise();
        engine::add_undo(&locked, self.attempt, ending, Box::new(write));
    }
}

/// [`Writer`] for two states.
pub struct PairWriter<'a, S>(Writer<'a, S>, StateId, Fields);

impl<S: 'static> PairWriter<'_, S> {
    /// `O` is what `and` was given. Only that asks for a state, so that one error is reported.
    #[track_caller]
    pub fn update_with<O: 'static, R>(self, write: impl FnOnce(&mut S, &mut O) -> R) -> Option<R> {
        let Self(Writer { attempt, fields, .. }, other, other_fields) = self;
        let locked = engine::lock(attempt.shared()).or_raise();
        if !attempt.begins_write(&locked) {
            if cfg!(debug_assertions) {
                engine::warn_of_lost_write(attempt);
            }
            return None;
        }
        let own = attempt.scope(&locked);
        let other = together::other(&own, other).or_raise();
        let written = Together::run(|both| {
            let write = |other: &mut O| both.write(own, fields, |s| write(s, other), |_| true);
            both.write(other, other_fields, write, Result::is_ok)?
        });
        Some(written.or_raise())
    }
}

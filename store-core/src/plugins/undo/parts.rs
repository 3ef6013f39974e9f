//! The parts of a state that a history is narrowed to.

use std::mem;
use std::ops::Range;

use crate::State;
use crate::model::error::contain;
use crate::model::replica::{Patch, Replica};

trait Part<S>: Send + Sync {
    fn is_same(&self, a: &mut S, b: &mut S) -> bool;
    fn swap(&self, a: &mut S, b: &mut S);
    fn addresses(&self, state: &mut S) -> Range<usize>;
}

impl<S, T: PartialEq> Part<S> for fn(&mut S) -> &mut T {
    fn is_same(&self, a: &mut S, b: &mut S) -> bool {
        self(a) == self(b)
    }

    fn swap(&self, a: &mut S, b: &mut S) {
        mem::swap(self(a), self(b));
    }

    fn addresses(&self, state: &mut S) -> Range<usize> {
        addresses(self(state))
    }
}

fn addresses<T>(value: &T) -> Range<usize> {
    let start = std::ptr::from_ref(value).addr();
    start..start + size_of::<T>()
}

/// With none, the history is of the whole state.
pub(super) struct Parts<S>(Vec<Box<dyn Part<S>>>);

impl<S: State + Clone> Parts<S> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn add<T: PartialEq + 'static>(&mut self, part: fn(&mut S) -> &mut T) {
        self.0.push(Box::new(part));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A copy of `state` that follows the collections among the parts. Their addresses tell which.
    pub(super) fn replica(&self, state: &S) -> Replica<S> {
        let mut replica = Replica::new(state);
        if self.is_empty() || !replica.has_collections() {
            return replica;
        }
        let whole = addresses(&replica.value);
        let locate = || self.0.iter().map(|part| part.addresses(&mut replica.value)).collect();
        let is_inside = |part: &Range<usize>| whole.start <= part.start && part.end <= whole.end;
        match contain::<Vec<_>>(&"a tracked part", locate) {
            Ok(parts) if parts.iter().all(is_inside) => {
                replica.narrow(|address| parts.iter().any(|part| part.contains(&address)));
            }
            // A part behind a pointer may be a row, which a patch need not have.
            _ => replica.copy_whole(),
        }
        replica
    }

    /// Whether applying `patch` to `present` would leave every part as it is. Without parts, only
    /// a derived `==` can say so.
    pub(super) fn are_unchanged(&self, present: &mut Replica<S>, patch: &mut Patch<S>) -> bool {
        let are_same = |before: &mut S, patch: &mut Patch<S>| {
            if self.is_empty() {
                return S::EQUALS(before, &patch.value);
            }
            self.0.iter().all(|part| part.is_same(before, &mut patch.value))
        };
        if !present.has_collections() {
            return are_same(&mut present.value, patch);
        }
        present.replaced_by(patch).is_some_and(|mut before| are_same(&mut before, patch))
    }

    /// Applies as much of `step` to `state` as is tracked.
    pub(super) fn put_back(&self, present: &Replica<S>, state: &mut S, step: Patch<S>) {
        let Some((last, others)) = self.0.split_last() else {
            return present.apply_to(state, step);
        };
        present.apply_in_part(state, step, |state, value| {
            // Parts may overlap, so each is taken from a copy that no other has been swapped out of.
            others.iter().for_each(|part| part.swap(state, &mut value.clone()));
            last.swap(state, value);
        });
    }
}

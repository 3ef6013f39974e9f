//! A copy of a state that is kept up to date at the cost of what changes: for undo and
//! `#[on_change]`. Ordinary fields are cloned whole, and of an `Entities` only the changed rows.

use std::cell::RefCell;

use super::columns::{Column, columns, excerpt, swap_other_fields};
use super::state::StateType;
use crate::entities::{Changes, Follower};

/// The way from one value of a state to another.
#[derive(Clone)]
pub(crate) struct Patch<S> {
    /// The other value, with only the new rows in its collections.
    pub(crate) value: S,
    /// For each column. `None` leaves that collection alone.
    changes: Vec<Option<Changes>>,
}

pub(crate) struct Replica<S> {
    pub(crate) value: S,
    columns: Vec<Column<S>>,
    /// For each column. `None` if the copy leaves it out.
    followers: Vec<Option<RefCell<Follower>>>,
}

impl<S: StateType + Clone> Replica<S> {
    pub(crate) fn new(live: &S) -> Self {
        let mut value = live.clone();
        let columns = columns(&mut value);
        let followers = columns.iter().map(|_| Some(RefCell::default())).collect();
        let replica = Self { value, columns, followers };
        replica.catch_up(live);
        replica
    }

    /// From the copy to `live`. Each must be given to [`Self::advance`], in order.
    pub(crate) fn changes(&self, live: &S) -> Patch<S> {
        let followed = self.columns.iter().zip(&self.followers);
        let changes: Vec<_> = followed
            .map(|(column, it)| Some(column.changes(live, &it.as_ref()?.borrow())))
            .collect();
        let value = excerpt(&self.columns, live, &changes);
        self.catch_up(live);
        Patch { value, changes }
    }

    /// Applies `patch` to the copy, and returns the way back.
    pub(crate) fn advance(&mut self, patch: Patch<S>) -> Patch<S> {
        apply(&self.columns, patch, &mut self.value)
    }

    fn catch_up(&self, live: &S) {
        for (column, follower) in self.columns.iter().zip(&self.followers) {
            if let Some(follower) = follower {
                follower
                    .borrow_mut()
                    .catch_up(column.of(live).followers(), column.of(live).row_count());
            }
        }
    }
}

#[cfg(feature = "undo")]
impl<S> Patch<S> {
    pub(crate) fn count_rows(&self) -> usize {
        self.changes
            .iter()
            .flatten()
            .flat_map(Changes::splices)
            .map(|it| it.old.len().max(it.new.len()))
            .sum()
    }
}

#[cfg(feature = "undo")]
impl<S: StateType + Clone> Replica<S> {
    pub(crate) fn has_collections(&self) -> bool {
        !self.columns.is_empty()
    }

    /// From now on, patches hold whole values.
    pub(crate) fn copy_whole(&mut self) {
        (self.columns, self.followers) = (Vec::new(), Vec::new());
    }

    /// Leaves out the collections whose address in the copy is not `wanted`.
    pub(crate) fn narrow(&mut self, wanted: impl Fn(usize) -> bool) {
        for (column, follower) in self.columns.iter().zip(&mut self.followers) {
            let rows = column.of_mut(&mut self.value);
            if !wanted(std::ptr::from_mut(rows).addr()) {
                rows.take();
                *follower = None;
            }
        }
    }

    /// Applies `patch` to `live`, which equals the copy.
    pub(crate) fn apply_to(&self, live: &mut S, patch: Patch<S>) {
        apply(&self.columns, patch, live);
    }

    /// The same for its rows. Of the other fields, `live` gets what `take` moves into it.
    pub(crate) fn apply_in_part(
        &self,
        live: &mut S,
        mut patch: Patch<S>,
        take: impl FnOnce(&mut S, &mut S),
    ) {
        use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

        let mut rows = Vec::new();
        for column in &self.columns {
            rows.push((column.of_mut(live).take(), column.of_mut(&mut patch.value).take()));
        }
        let taken = catch_unwind(AssertUnwindSafe(|| take(live, &mut patch.value)));
        let columns = self.columns.iter().zip(patch.changes);
        for ((column, changes), (mut own, mut new_rows)) in columns.zip(rows) {
            column.of_mut(live).swap(&mut *own);
            if let Some(changes) = changes.filter(|_| taken.is_ok()) {
                column.of_mut(live).patch(&changes, &mut *new_rows);
            }
        }
        taken.unwrap_or_else(|panic| resume_unwind(panic));
    }

    /// What `patch` would replace of the copy, to compare it with. `None` if it shifts rows.
    pub(crate) fn replaced_by(&self, patch: &Patch<S>) -> Option<S> {
        let mut splices = patch.changes.iter().flatten().flat_map(Changes::splices);
        let is_in_place = splices.all(|splice| splice.old == splice.new);
        is_in_place.then(|| excerpt(&self.columns, &self.value, &patch.changes))
    }

    /// Has `patch` start one step earlier, with `first`.
    pub(crate) fn prepend(&self, patch: &mut Patch<S>, mut first: Patch<S>) {
        let both = patch.changes.iter_mut().zip(&first.changes);
        for (column, changes) in self.columns.iter().zip(both) {
            if let (Some(changes), Some(earlier)) = changes
                && !earlier.splices().is_empty()
            {
                let earlier = (earlier, column.of_mut(&mut first.value));
                *changes = column.of_mut(&mut patch.value).prepend(changes, earlier);
            }
        }
    }
}

/// Returns the way back.
fn apply<S>(columns: &[Column<S>], mut patch: Patch<S>, state: &mut S) -> Patch<S> {
    swap_other_fields(columns, state, &mut patch.value);
    for (column, changes) in columns.iter().zip(&mut patch.changes) {
        if let Some(changes) = changes {
            column.of_mut(state).patch(changes, column.of_mut(&mut patch.value));
            *changes = changes.inverse();
        }
    }
    patch
}

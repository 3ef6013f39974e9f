//! Copies of a state that cost what has changed: for undo, `atomic` and `#[on_change]`.
//!
//! Ordinary fields are cloned whole. Of an `Entities` field, only the changed rows are. That needs
//! a derived `Clone`, since one written by hand could tell that rows are missing.

use std::cell::RefCell;
use std::ops::Range;
#[cfg(feature = "undo")]
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::fields::{Fields, Table};
use super::state::StateType;
use crate::entities::{Changes, Collection, Follower, Patchable, Purpose};

/// One collection of `S`.
struct Column<S> {
    field: usize,
    get: fn(&S) -> Option<&dyn Collection>,
    get_mut: fn(&mut S) -> Option<&mut dyn Patchable>,
    /// `None` if the copy leaves it out.
    follower: Option<RefCell<Follower>>,
}

impl<S> Column<S> {
    fn of<'a>(&self, state: &'a S) -> &'a dyn Collection {
        (self.get)(state).expect("it is a collection")
    }

    fn of_mut<'a>(&self, state: &'a mut S) -> &'a mut dyn Patchable {
        (self.get_mut)(state).expect("it is a collection")
    }

    fn changes(&self, live: &S) -> Option<Changes> {
        let (follower, rows) = (self.follower.as_ref()?, self.of(live));
        Some(follower.borrow().changes(rows.followers(), rows.row_count()))
    }

    fn catch_up(&self, live: &S) {
        if let Some(follower) = &self.follower {
            follower.borrow_mut().catch_up(self.of(live).followers(), self.of(live).row_count());
        }
    }
}

/// The way from one value of a state to another.
pub(crate) struct Patch<S> {
    /// The other value, with only the new rows in its collections.
    pub(crate) value: S,
    /// For each column. `None` leaves that collection alone.
    changes: Vec<Option<Changes>>,
}

/// A copy of a state.
pub(crate) struct Replica<S> {
    pub(crate) value: S,
    columns: Vec<Column<S>>,
}

impl<S: StateType + Clone> Replica<S> {
    pub(crate) fn new(live: &S) -> Self {
        let (mut value, mut columns) = (live.clone(), columns(live));
        columns.retain(|column| (column.get_mut)(&mut value).is_some());
        columns.iter().for_each(|column| column.catch_up(live));
        Self { value, columns }
    }

    /// From the copy to `live`. It must be given to [`Self::advance`] before the next is taken.
    pub(crate) fn changes(&self, live: &S) -> Patch<S> {
        let changes = self.columns.iter().map(|column| column.changes(live)).collect();
        let patch = excerpt(&self.columns, live, changes);
        self.columns.iter().for_each(|column| column.catch_up(live));
        patch
    }

    /// Applies `patch` to the copy, and returns the way back.
    pub(crate) fn advance(&mut self, mut patch: Patch<S>) -> Patch<S> {
        apply(&self.columns, &mut patch, &mut self.value);
        patch
    }

    /// A copy of `live` to [`roll_back`](Self::roll_back) to. It has only the collections among
    /// `fields`, and takes their rows from where [`Self::put_away`] has left them.
    pub(crate) fn checkpoint(live: &mut S, fields: &Fields) -> Self {
        let mut columns = columns(live);
        columns.retain(|column| (column.get_mut)(live).is_some());
        for column in &mut columns {
            column.follower = None;
            if fields.contains(column.field) {
                column.follower = Some(column.of_mut(live).take_spare_follower().into());
            }
        }
        let changes = columns.iter().map(|column| column.changes(live)).collect();
        let Patch { mut value, changes } = excerpt(&columns, live, changes);
        for (column, changes) in columns.iter().zip(changes) {
            if let Some(changes) = changes {
                column.of_mut(live).take_spare(&changes, column.of_mut(&mut value));
                column.catch_up(live);
            }
        }
        Self { value, columns }
    }

    /// Makes `live` equal the copy, writing only the rows that differ.
    pub(crate) fn roll_back(self, live: &mut S) {
        if self.columns.is_empty() {
            *live = self.value;
            return;
        }
        let back = self.columns.iter().map(|column| Some(column.changes(live)?.inverse()));
        apply(&self.columns, &mut excerpt(&self.columns, &self.value, back.collect()), live);
        self.columns.iter().for_each(|column| column.catch_up(live));
        self.put_away(live);
    }

    /// Leaves the copied rows with their collections, for the next checkpoint.
    pub(crate) fn put_away(mut self, live: &mut S) {
        for mut column in self.columns {
            if let Some(follower) = column.follower.take() {
                let rows = column.of_mut(&mut self.value);
                column.of_mut(live).keep_spare(follower.into_inner(), rows);
            }
        }
    }
}

#[cfg(feature = "undo")]
impl<S: StateType + Clone> Replica<S> {
    pub(crate) fn has_collections(&self) -> bool {
        !self.columns.is_empty()
    }

    /// From now on, patches hold whole values.
    pub(crate) fn copy_whole(&mut self) {
        self.columns.clear();
    }

    /// Leaves out the collections whose address in the copy is not `wanted`.
    pub(crate) fn narrow(&mut self, wanted: impl Fn(usize) -> bool) {
        for column in &mut self.columns {
            let rows = column.of_mut(&mut self.value);
            if !wanted(std::ptr::from_mut(rows).addr()) {
                rows.take();
                column.follower = None;
            }
        }
    }

    /// Applies `patch` to `live`, which equals the copy.
    pub(crate) fn apply_to(&self, live: &mut S, mut patch: Patch<S>) {
        apply(&self.columns, &mut patch, live);
    }

    /// The same for its rows. Of the other fields, `live` gets what `take` moves into it.
    pub(crate) fn apply_in_part(
        &self,
        live: &mut S,
        mut patch: Patch<S>,
        take: impl FnOnce(&mut S, &mut S),
    ) {
        let mut rows = Vec::new();
        for column in &self.columns {
            let new_rows = column.of_mut(&mut patch.value).take();
            rows.push((column.of_mut(live).take(), new_rows));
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
        if splices.any(|splice| splice.old != splice.new) {
            return None;
        }
        Some(excerpt(&self.columns, &self.value, patch.changes.clone()).value)
    }

    /// Has `patch` start one step earlier, with `first`.
    pub(crate) fn prepend(&self, patch: &mut Patch<S>, first: &mut Patch<S>) {
        let both = patch.changes.iter_mut().zip(&first.changes);
        for (column, changes) in self.columns.iter().zip(both) {
            if let (Some(changes), Some(earlier)) = changes {
                let earlier = (earlier, column.of_mut(&mut first.value));
                *changes = column.of_mut(&mut patch.value).prepend(changes, earlier);
            }
        }
    }

    pub(crate) fn duplicate(&self, patch: &Patch<S>) -> Patch<S> {
        Patch { value: patch.value.clone(), changes: patch.changes.clone() }
    }
}

fn columns<S: StateType>(state: &S) -> Vec<Column<S>> {
    let column = |table: &Table<S>| {
        let field = S::FIELDS.iter().position(|field| field.name == table.name)?;
        let get = S::FIELDS[field].collection;
        get(state)?;
        Some(Column { field, get, get_mut: table.rows, follower: Some(RefCell::default()) })
    };
    S::TABLES.iter().filter_map(column).collect()
}

/// Clones `state` with only the rows that are new in `changes`.
fn excerpt<S: Clone>(columns: &[Column<S>], state: &S, changes: Vec<Option<Changes>>) -> Patch<S> {
    let (mut guards, mut sparse) = (Vec::new(), Vec::new());
    for (column, changes) in columns.iter().zip(&changes) {
        let splices = changes.iter().flat_map(Changes::splices);
        let positions: Vec<Range<usize>> = splices.map(|splice| splice.new).collect();
        let rows = column.of(state);
        if positions.iter().map(Range::len).sum::<usize>() < rows.row_count() {
            guards.push(rows.followers().excerpt_for(Purpose::Clone, positions));
            sparse.push(column);
        }
    }
    let mut value = state.clone();
    sparse.into_iter().for_each(|column| column.of_mut(&mut value).index());
    Patch { value, changes }
}

/// Leaves the way back in `patch`.
fn apply<S>(columns: &[Column<S>], patch: &mut Patch<S>, state: &mut S) {
    std::mem::swap(state, &mut patch.value);
    for (column, changes) in columns.iter().zip(&mut patch.changes) {
        let (rows, new_rows) = (column.of_mut(state), column.of_mut(&mut patch.value));
        rows.swap(new_rows);
        if let Some(changes) = changes {
            rows.patch(changes, new_rows);
            *changes = changes.inverse();
        }
    }
}

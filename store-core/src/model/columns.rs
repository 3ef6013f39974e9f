//! Cloning a state with only some rows of its collections.
//!
//! That needs a derived `Clone`, since one written by hand could tell that rows are missing.

use std::ops::Range;

use super::fields::Table;
use super::state::StateType;
use crate::entities::{Changes, Collection, Follower, Patchable, Purpose};

/// One collection of `S`.
pub(super) struct Column<S> {
    pub(super) field: usize,
    get: fn(&S) -> Option<&dyn Collection>,
    get_mut: fn(&mut S) -> Option<&mut dyn Patchable>,
}

impl<S> Column<S> {
    pub(super) fn of<'a>(&self, state: &'a S) -> &'a dyn Collection {
        (self.get)(state).expect("it is a collection")
    }

    pub(super) fn of_mut<'a>(&self, state: &'a mut S) -> &'a mut dyn Patchable {
        (self.get_mut)(state).expect("it is a collection")
    }

    pub(super) fn changes(&self, live: &S, follower: &Follower) -> Changes {
        follower.changes(self.of(live).followers(), self.of(live).row_count())
    }
}

pub(super) fn columns<S: StateType>(state: &mut S) -> Vec<Column<S>> {
    let column = |table: &Table<S>| {
        (table.rows)(state)?;
        let field = S::FIELDS.iter().position(|field| field.name == table.name)?;
        Some(Column { field, get: S::FIELDS[field].collection, get_mut: table.rows })
    };
    S::TABLES.iter().filter_map(column).collect()
}

/// Clones `state` with only the rows that are new in each column's `changes`.
pub(super) fn excerpt<S: Clone>(
    columns: &[Column<S>],
    state: &S,
    changes: &[Option<Changes>],
) -> S {
    let (mut guards, mut sparse) = (Vec::new(), Vec::new());
    for (column, changes) in columns.iter().zip(changes) {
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
    value
}

/// Exchanges all of the two states but their collections.
pub(super) fn swap_other_fields<S>(columns: &[Column<S>], a: &mut S, b: &mut S) {
    std::mem::swap(a, b);
    columns.iter().for_each(|column| column.of_mut(a).swap(column.of_mut(b)));
}

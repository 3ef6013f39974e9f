//! What an `atomic` handler's writes are taken back to.

use super::columns::{Column, columns, excerpt, swap_other_fields};
use super::fields::Fields;
use super::state::StateType;
use crate::entities::AnySpare;

pub(crate) struct Checkpoint<S> {
    /// Without its rows.
    value: S,
    columns: Vec<Column<S>>,
    /// The rows of each collection that the handler can reach.
    spares: Vec<Option<AnySpare>>,
}

impl<S: StateType + Clone> Checkpoint<S> {
    pub(crate) fn new(live: &mut S, fields: &Fields) -> Self {
        let columns = columns(live);
        let is_reached = |column: &Column<S>| fields.contains(column.field);
        let changes: Vec<_> = columns
            .iter()
            .map(|it| is_reached(it).then(|| it.of_mut(live).spare_changes()))
            .collect();
        let mut value = excerpt(&columns, live, &changes);
        let spares = columns.iter().zip(changes).map(|(column, changes)| {
            Some(column.of_mut(live).take_spare(&changes?, column.of_mut(&mut value)))
        });
        Self { spares: spares.collect(), value, columns }
    }

    /// The writes stay.
    pub(crate) fn commit(self, live: &mut S) {
        for (column, spare) in self.columns.iter().zip(self.spares) {
            spare.into_iter().for_each(|spare| column.of_mut(live).keep_spare(spare));
        }
    }

    /// Writes only the rows that differ.
    pub(crate) fn roll_back(mut self, live: &mut S) {
        swap_other_fields(&self.columns, live, &mut self.value);
        for (column, spare) in self.columns.iter().zip(self.spares) {
            spare.into_iter().for_each(|spare| column.of_mut(live).restore(spare));
        }
    }
}

//! What an `atomic` handler's writes are taken back to.

use super::columns::{Column, columns, excerpt, swap_other_fields};
use super::fields::Fields;
use super::state::StateType;
use crate::entities::{AnySpare, Journal, Lineage};

pub(crate) struct Checkpoint<S> {
    /// Without its rows.
    value: S,
    columns: Vec<Column<S>>,
    /// The rows of each collection that the handler can reach.
    spares: Vec<Option<AnySpare>>,
    /// By field, the collections that are no columns, and so are cloned whole.
    cloned: Vec<(usize, Lineage)>,
}

impl<S: StateType + Clone> Checkpoint<S> {
    pub(crate) fn new(live: &mut S, fields: &Fields) -> Self {
        let columns = columns(live);
        let is_reached = |column: &Column<S>| fields.contains(column.field);
        let changes: Vec<_> = columns
            .iter()
            .map(|it| is_reached(it).then(|| it.of_mut(live).spare_changes()))
            .collect();
        let cloned: Vec<_> = (0..S::FIELDS.len())
            .filter(|&field| columns.iter().all(|column| column.field != field))
            .filter_map(|field| Some((field, Lineage::begin(journal(live, field)?))))
            .collect();
        let mut value = excerpt(&columns, live, &changes);
        for (field, lineage) in &cloned {
            if let Some(original) = journal(live, *field) {
                lineage.end(original);
            }
        }
        let spares = columns.iter().zip(changes).map(|(column, changes)| {
            Some(column.of_mut(live).take_spare(&changes?, column.of_mut(&mut value)))
        });
        Self { spares: spares.collect(), value, columns, cloned }
    }

    /// The writes stay.
    pub(crate) fn commit(self, live: &mut S) {
        for (column, spare) in self.columns.iter().zip(self.spares) {
            spare.into_iter().for_each(|spare| column.of_mut(live).keep_spare(spare));
        }
    }

    /// Writes only the rows that differ.
    pub(crate) fn roll_back(mut self, live: &mut S) {
        for (field, lineage) in &self.cloned {
            if let (Some(old), Some(new)) = (journal(live, *field), journal(&self.value, *field)) {
                lineage.pass_stamp(old, new);
            }
        }
        swap_other_fields(&self.columns, live, &mut self.value);
        for (column, spare) in self.columns.iter().zip(self.spares) {
            spare.into_iter().for_each(|spare| column.of_mut(live).restore(spare));
        }
    }
}

fn journal<S: StateType>(state: &S, field: usize) -> Option<&Journal> {
    Some((S::FIELDS[field].collection)(state)?.journal())
}

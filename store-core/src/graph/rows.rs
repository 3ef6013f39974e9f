//! Dependencies on single rows of an `Entities` field.

use std::any::Any;
use std::cell::Cell;

use smallvec::SmallVec;

use super::Graph;
use super::node::{Body, HELD, NodeId};
use super::slot::{Rows, Slot, SlotId};
use crate::entities::{Journal, Touched};
use crate::model::fields::{BITS, Fields};
use crate::support::cell::RefCell;

/// A field, its journal, and the outer recording that this one interrupts.
type Open<'a> = (usize, &'a Journal, Option<Box<Touched>>);

/// Turns the reads of a selector's body into links when it ends, also by a panic.
pub(super) struct Recording<'a> {
    graph: &'a Graph,
    slot: &'a Slot,
    reader: NodeId,
    journals: SmallVec<[Open<'a>; 1]>,
}

impl Drop for Recording<'_> {
    #[inline]
    fn drop(&mut self) {
        for (field, journal, interrupted) in &mut self.journals {
            let reads = journal.take_reads(interrupted.take());
            self.graph.link_rows(self.slot, *field, &reads, self.reader);
        }
    }
}

impl Graph {
    #[inline]
    fn link_rows(&self, slot: &Slot, field: usize, reads: &Touched, reader: NodeId) {
        let part = &slot.fields[field];
        let rows = part.rows.get().expect("only collections are recorded");
        // With no read at all, the selector still has to learn of the state's removal.
        if reads.all_rows || reads.is_empty() {
            return self.link(if reads.all_rows { part.node } else { slot.presence }, reader);
        }
        if reads.shape {
            self.link(rows.shape, reader);
        }
        for hash in reads.keys() {
            let known = rows.by_hash.borrow().get(&hash).copied();
            let row = known.unwrap_or_else(|| {
                let row = self.add_part(slot.id, 0, Body::Row { field: field as u32, hash });
                rows.by_hash.borrow_mut().insert(hash, row);
                row
            });
            self.link(row, reader);
        }
    }

    pub(super) fn find_collections(&self, slot: &Slot, value: &dyn Any) {
        // Past the size of a mask, a bit no longer stands for one field.
        if slot.state.field_names().count() > BITS {
            return;
        }
        for (index, part) in slot.fields.iter().enumerate() {
            if (slot.state.collection)(value, index).is_some() {
                // Its journal has to be collected after every write.
                slot.ever_read.update(|read| read | 1 << (index % 64));
                part.rows.get_or_init(|| {
                    let shape = self.add_part(slot.id, HELD, Body::None);
                    Box::new(Rows { stamp: Cell::new(None), shape, by_hash: RefCell::default() })
                });
            }
        }
    }

    #[inline]
    pub(super) fn record_row_reads<'a>(
        &'a self,
        slot: &'a Slot,
        value: &'a dyn Any,
        fields: Fields,
        reader: NodeId,
    ) -> Recording<'a> {
        let mut journals = SmallVec::new();
        for index in fields.indices(slot.fields.len()) {
            if let Some(collection) = (slot.state.collection)(value, index) {
                let journal = collection.journal();
                journals.push((index, journal, journal.record_reads()));
            }
        }
        Recording { graph: self, slot, reader, journals }
    }

    /// Marks the readers of the rows that were written, and says whether there were any writes.
    pub(super) fn mark_rows(&self, slot: &Slot, field: usize, rows: &Rows) -> bool {
        let Ok(value) = slot.borrow() else { return true };
        let Some(collection) = (slot.state.collection)(&*value, field) else { return true };
        let mut stamp = rows.stamp.get();
        let writes = collection.journal().take_writes(&mut stamp);
        rows.stamp.set(stamp);

        let by_hash = rows.by_hash.borrow();
        if writes.all_rows {
            by_hash.values().for_each(|&row| self.invalidate(row));
        } else {
            for hash in writes.keys() {
                by_hash.get(&hash).inspect(|&&row| self.invalidate(row));
            }
        }
        if writes.shape {
            self.invalidate(rows.shape);
        }
        !writes.is_empty()
    }

    pub(super) fn forget_row(&self, slot: SlotId, field: u32, hash: u64) {
        if let Some(rows) = self.slot(slot).fields[field as usize].rows.get() {
            rows.by_hash.borrow_mut().remove(&hash);
        }
    }
}

//! Where states live.

use std::any::Any;
use std::cell::{Cell, OnceCell, Ref};
use std::collections::HashMap;

use super::node::NodeId;
use crate::entities::Stamp;
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::StateId;
use crate::model::store_id::StoreId;
use crate::support::cell::RefCell;
use crate::support::maps::Prehashed;

pub(crate) type StateValue = Box<dyn Any + Send>;

/// Slots are numbered from zero without gaps, so that tables can be indexed by them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SlotId(pub(crate) u32);

impl SlotId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// This slot's entry in a table that grows as needed.
    pub(crate) fn entry<T: Default>(self, table: &mut Vec<T>) -> &mut T {
        while table.len() <= self.index() {
            table.push(T::default());
        }
        &mut table[self.index()]
    }
}

/// The place of one state in one store. In the root it exists from the first mention of the type,
/// so that selectors can wait for a state that is added later.
pub(crate) struct Slot {
    pub(crate) id: SlotId,
    pub(crate) state: StateId,
    /// Another child gets the slot once its store has closed.
    pub(super) store: Cell<StoreId>,
    /// Set by the graph's owner once it wants to know of writes.
    pub(crate) is_watched: Cell<bool>,
    /// For the same owner: what to call, once, before the next write.
    #[cfg(feature = "storage")]
    pub(crate) before_write: Cell<Option<Box<dyn FnOnce() + Send>>>,
    pub(super) value: RefCell<Option<StateValue>>,
    /// False while a removed value lingers for a handler that is still being polled.
    pub(super) present: Cell<bool>,
    /// Changed by a write to any field.
    pub(super) whole: NodeId,
    /// Changed when the value is put in or taken out.
    pub(super) presence: NodeId,
    pub(super) fields: Box<[Part]>,
    /// The folded mask of the fields that anything has depended on. A write to others has nothing
    /// to mark.
    pub(super) ever_read: Cell<u64>,
}

pub(super) struct Part {
    pub(super) node: NodeId,
    /// Set if the field is an `Entities`.
    pub(super) rows: OnceCell<Box<Rows>>,
}

impl Slot {
    #[inline]
    pub(crate) fn store(&self) -> StoreId {
        self.store.get()
    }

    #[inline]
    pub(crate) fn is_present(&self) -> bool {
        self.present.get()
    }

    /// The value, also while it lingers after removal.
    #[inline]
    pub(crate) fn borrow(&self) -> Result<Ref<'_, dyn Any + Send>, Error> {
        let value = self.value.try_borrow().map_err(|_| self.read_during_write())?;
        Ref::filter_map(value, Option::as_deref).map_err(|_| self.state.absent())
    }

    /// The node of the only field in `fields`, unless that is a collection.
    #[inline]
    pub(super) fn plain_part(&self, fields: &Fields) -> Option<NodeId> {
        let part = self.fields.get(fields.only()?)?;
        part.rows.get().is_none().then_some(part.node)
    }

    /// Takes out a value that was left to linger, unless the state is back.
    pub(crate) fn take_lingering(&self) -> Option<StateValue> {
        if self.is_present() { None } else { self.value.take() }
    }

    #[cold]
    pub(super) fn read_during_write(&self) -> Error {
        Error::misuse(format_args!(
            "state `{}` was read in the middle of its own write: use the `&mut` you already have, \
             or select before the write",
            self.state
        ))
    }

    #[cold]
    pub(super) fn unwritable(&self) -> Error {
        if !self.is_present() && self.value.try_borrow_mut().is_ok() {
            return self.state.absent();
        }
        Error::misuse(format_args!(
            "state `{}` was written from inside a closure that borrows it: \
             write after that closure returns",
            self.state
        ))
    }
}

/// The nodes for the parts of one collection. A row has one only while something reads it.
pub(super) struct Rows {
    pub(super) stamp: Cell<Option<Stamp>>,
    pub(super) shape: NodeId,
    pub(super) by_hash: RefCell<HashMap<u64, NodeId, Prehashed>>,
}

impl Rows {
    /// Makes the next look at the collection count as a change to all of it.
    pub(super) fn distrust(&self) {
        self.stamp.set(None);
    }
}

//! How reading and writing the fields of a state meets the graph.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::node::{Body, DIRTY, HELD, Kind, NodeId};
use super::slot::{Part, Slot, SlotId, StateValue};
use super::{Graph, Node, tracker};
use crate::model::error::Error;
use crate::model::fields::{BITS, Fields};
use crate::model::state::StateId;
use crate::model::store_id::StoreId;
use crate::support::cell::RefCell;

impl Graph {
    #[inline]
    pub(crate) fn slot(&self, id: SlotId) -> &Slot {
        &self.slots[id.index()]
    }

    /// The slot in this very store, which must be open.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn slot_for(&self, store: StoreId, state: StateId) -> &Slot {
        let found = self.tables.borrow()[store].slots.get(state.type_id).copied();
        self.slot(found.unwrap_or_else(|| self.add_slot(store, state)))
    }

    /// Makes all of a state a dependency of the effect in progress.
    pub(crate) fn depend_on(&self, slot: &Slot) {
        if let Ok(Some(reader)) = self.current_reader() {
            self.link_fields(slot, &Fields::ALL, reader);
        }
    }

    /// Borrows a state, making `fields` a dependency of the computation in progress.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn read_slot<S: 'static, R>(
        &self,
        slot: &Slot,
        fields: &Fields,
        read: impl FnOnce(&S) -> R,
    ) -> Result<R, Error> {
        let reader = self.current_reader()?;
        let value = slot.value.try_borrow().ok().filter(|_| slot.is_present());
        let Some(state) = value.as_ref().and_then(|value| value.as_deref()) else {
            return Err(self.unreadable(slot, reader));
        };
        let typed = state.downcast_ref().expect("a slot keeps its type");
        match reader {
            Some(reader) if self.link_fields(slot, fields, reader) => {
                let _recording = self.record_row_reads(slot, state, *fields, reader);
                Ok(read(typed))
            }
            _ => Ok(read(typed)),
        }
    }

    /// Says whether some of the fields are collections, whose links are still to be made.
    #[cfg_attr(for_speed, inline(always))]
    fn link_fields(&self, slot: &Slot, fields: &Fields, reader: NodeId) -> bool {
        slot.ever_read.update(|read| read | fields.folded());
        if let Some(part) = slot.plain_part(fields) {
            self.link(part, reader);
            return false;
        }
        if fields.is_all() || fields.folded() == 0 {
            self.link(if fields.is_all() { slot.whole } else { slot.presence }, reader);
            return false;
        }
        let mut keyed = false;
        for index in fields.indices(slot.fields.len()) {
            match &slot.fields[index] {
                part if part.rows.get().is_some() => keyed = true,
                part => self.link(part.node, reader),
            }
        }
        keyed
    }

    #[cold]
    fn unreadable(&self, slot: &Slot, reader: Option<NodeId>) -> Error {
        if slot.is_present() {
            reader.inspect(|&reader| self.depend_on_anything(reader));
            return slot.read_during_write();
        }
        reader.inspect(|&reader| self.link(slot.presence, reader));
        slot.state.absent()
    }

    /// Gives back a panic of `write`, for the caller to resume.
    #[inline]
    pub(crate) fn write_state<R>(
        &self,
        slot: &Slot,
        fields: &Fields,
        write: impl FnOnce(&mut dyn Any) -> R,
    ) -> Result<std::thread::Result<R>, Error> {
        self.before_write()?;
        let _untracked = (self.under_way.get() > 0).then(tracker::suspend);
        let Some(mut value) = slot.value.try_borrow_mut().ok().filter(|_| slot.is_present()) else {
            return Err(slot.unwritable());
        };
        let state = value.as_deref_mut().expect("a state that is present has a value");
        self.writing.update(|count| count + 1);
        // A write that panics half-way has still written.
        let result = catch_unwind(AssertUnwindSafe(|| write(state)));
        self.writing.update(|count| count - 1);
        drop(value);
        if slot.ever_read.get() & fields.folded() != 0 || self.is_anything_read.get() {
            match slot.plain_part(fields) {
                Some(part) => self.mark_part(slot, part),
                None => self.mark_written(slot, *fields),
            }
        }
        Ok(result)
    }

    /// Puts a whole value in, and returns the old one.
    pub(crate) fn put_state(
        &self,
        slot: &Slot,
        value: StateValue,
    ) -> Result<Option<StateValue>, Error> {
        self.before_write()?;
        let mut place = slot.value.try_borrow_mut().map_err(|_| slot.unwritable())?;
        self.find_collections(slot, &*value);
        let old = place.replace(value);
        drop(place);
        self.set_present(slot, true);
        Ok(old)
    }

    /// Makes a state absent. Its value lingers until [`Slot::take_lingering`].
    pub(crate) fn withdraw_state(&self, slot: &Slot) -> Result<(), Error> {
        self.before_write()?;
        self.set_present(slot, false);
        Ok(())
    }

    /// A cached value would be from before the write, so reading it is refused like the state.
    pub(super) fn ensure_reads_no_open_write(&self, id: NodeId) -> Result<(), Error> {
        let slot = |part: &Node| self.slot(SlotId(part.tag.get()));
        let is_open =
            |node: &Node| node.kind.get() == Kind::Part && slot(node).value.try_borrow().is_err();
        match self.search(id, |id| self.inputs(&self.nodes[id]), is_open) {
            Some(part) => Err(slot(part).read_during_write()),
            None => Ok(()),
        }
    }

    pub(super) fn take_states(&self) -> Vec<StateValue> {
        let slots = self.slots.iter().inspect(|slot| slot.present.set(false));
        slots.filter_map(Slot::take_lingering).collect()
    }

    /// Makes a slot as good as new, and returns what was in it.
    pub(super) fn vacate(&self, slot: &Slot) -> impl Send + use<> {
        self.set_present(slot, false);
        slot.is_watched.set(false);
        #[cfg(feature = "storage")]
        self.discard(slot.before_write.take());
        slot.take_lingering()
    }

    pub(super) fn add_part(&self, slot: SlotId, flags: u16, body: Body<Self>) -> NodeId {
        let id = self.add_node(Kind::Part, flags, body);
        self.nodes[id].tag.set(slot.0);
        id
    }

    fn set_present(&self, slot: &Slot, present: bool) {
        slot.present.set(present);
        slot.fields.iter().filter_map(|part| part.rows.get()).for_each(|rows| rows.distrust());
        self.invalidate(slot.presence);
        self.mark_written(slot, Fields::ALL);
    }

    /// [`Self::mark_written`] for one field that is no collection.
    fn mark_part(&self, slot: &Slot, part: NodeId) {
        self.mark_readers(&self.nodes[part], DIRTY);
        if slot.ever_read.get() == u64::MAX {
            self.invalidate(slot.whole);
        }
        self.mark_anything();
    }

    fn mark_written(&self, slot: &Slot, fields: Fields) {
        let mut changed = fields.is_all();
        for index in fields.indices(slot.fields.len()) {
            let part = &slot.fields[index];
            if part.rows.get().is_none_or(|rows| self.mark_rows(slot, index, rows)) {
                changed = true;
                self.mark_readers(&self.nodes[part.node], DIRTY);
            }
        }
        if changed && slot.ever_read.get() == u64::MAX {
            self.invalidate(slot.whole);
        }
        self.mark_anything();
    }

    #[cold]
    fn add_slot(&self, store: StoreId, state: StateId) -> SlotId {
        let spare = self.children_for(store).and_then(|it| it.spare_slot(state.type_id));
        let id = spare.unwrap_or_else(|| self.new_slot(state));
        self.slot(id).store.set(store);
        self.tables.borrow_mut()[store].slots.insert(state.type_id, id);
        id
    }

    fn new_slot(&self, state: StateId) -> SlotId {
        let id = SlotId(u32::try_from(self.slots.len()).expect("under 2^32 states"));
        let node = || self.add_part(id, HELD, Body::None);
        let part = |_| Part { node: node(), rows: OnceCell::new() };
        self.slots.push(Box::new(Slot {
            id,
            state,
            store: Cell::default(),
            is_watched: Cell::new(false),
            #[cfg(feature = "storage")]
            before_write: Cell::new(None),
            value: RefCell::new(None),
            present: Cell::new(false),
            ever_read: Cell::new(0),
            whole: node(),
            presence: node(),
            fields: state.field_names().take(BITS).map(part).collect(),
        }));

        id
    }
}

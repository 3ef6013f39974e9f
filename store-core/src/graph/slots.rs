//! Where states live, and how reading and writing their fields meets the graph.

use std::any::Any;
use std::cell::{Cell, OnceCell, Ref, RefCell};

use elsa::FrozenVec;

use super::node::{Body, HELD, Kind, Node};
use super::rows::Rows;
use super::{Graph, NodeId, tracker};
use crate::error::Error;
use crate::fields::{BITS, Fields};
use crate::maps::TypeMap;
use crate::state::{StateId, StateType};

pub(crate) type StateValue = Box<dyn Any + Send>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SlotId(pub(super) u32);

/// The place of one state. It exists from the first mention of the type, so that selectors can
/// wait for a state that is added later.
pub(crate) struct Slot {
    pub(crate) id: SlotId,
    pub(crate) state: StateId,
    value: RefCell<Option<StateValue>>,
    /// False while a removed value lingers for a handler that is still being polled.
    present: Cell<bool>,
    /// Changed by a write to any field.
    whole: NodeId,
    /// Changed when the value is put in or taken out.
    pub(super) presence: NodeId,
    pub(super) fields: Box<[Part]>,
}

pub(super) struct Part {
    pub(super) node: NodeId,
    /// Set if the field is an `Entities`.
    pub(super) rows: OnceCell<Box<Rows>>,
}

#[derive(Default)]
pub(super) struct Slots {
    all: FrozenVec<Box<Slot>>,
    by_type: RefCell<TypeMap<SlotId>>,
}

impl Slot {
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

    /// Takes out a value that was left to linger, unless the state is back.
    pub(crate) fn take_lingering(&self) -> Option<StateValue> {
        if self.is_present() { None } else { self.value.take() }
    }

    #[cold]
    fn read_during_write(&self) -> Error {
        Error::misuse(format_args!(
            "state `{}` was read in the middle of its own write: use the `&mut` you already have, \
             or select before the write",
            self.state
        ))
    }

    #[cold]
    fn write_during_borrow(&self) -> Error {
        Error::misuse(format_args!(
            "state `{}` was written from inside a closure that borrows it: \
             write after that closure returns",
            self.state
        ))
    }
}

/// Marks what a write touched when it ends, also by a panic.
struct OpenWrite<'a>(&'a Graph, &'a Slot, &'a Fields);

impl Drop for OpenWrite<'_> {
    #[inline]
    fn drop(&mut self) {
        let Self(graph, slot, fields) = *self;
        graph.writing.set(graph.writing.get() - 1);
        graph.mark_written(slot, fields);
    }
}

impl Graph {
    #[inline]
    pub(crate) fn slot(&self, id: SlotId) -> &Slot {
        &self.slots.all[id.0 as usize]
    }

    #[inline]
    pub(crate) fn slot_of<S: StateType>(&self) -> &Slot {
        self.slot_for(&const { StateId::new::<S>() })
    }

    #[inline]
    pub(crate) fn slot_for(&self, state: &StateId) -> &Slot {
        let found = self.slots.by_type.borrow().get(&state.type_id).copied();
        self.slot(found.unwrap_or_else(|| self.add_slot(*state)))
    }

    /// Makes all of a state a dependency of the effect in progress.
    pub(crate) fn depend_on(&self, slot: &Slot) {
        if let Ok(Some(reader)) = self.current_reader() {
            self.link(slot.whole, reader);
        }
    }

    /// Borrows a state, making `fields` a dependency of the computation in progress.
    #[inline]
    pub(crate) fn read_state<S: StateType, R>(
        &self,
        fields: &Fields,
        read: impl FnOnce(&S) -> R,
    ) -> Result<R, Error> {
        let slot = self.slot_of::<S>();
        let reader = self.current_reader()?;
        let value = if slot.is_present() { slot.borrow() } else { Err(slot.state.absent()) };
        let value = value.inspect_err(|_| {
            let cause = if slot.is_present() { self.anything } else { slot.presence };
            reader.inspect(|&reader| self.link(cause, reader));
        })?;
        let _rows = reader.and_then(|reader| {
            if fields.is_all() {
                self.link(slot.whole, reader);
                return None;
            }
            let (mut plain, mut keyed) = (false, false);
            fields.for_each(slot.fields.len(), |index| match &slot.fields[index] {
                part if part.rows.get().is_some() => keyed = true,
                part => {
                    plain = true;
                    self.link(part.node, reader);
                }
            });
            if !plain && !keyed {
                self.link(slot.presence, reader);
            }
            keyed.then(|| self.record_row_reads(slot, &*value, fields, reader))
        });
        Ok(read(value.downcast_ref().expect("a slot keeps its type")))
    }

    #[inline]
    pub(crate) fn write_state<R>(
        &self,
        slot: &Slot,
        fields: &Fields,
        write: impl FnOnce(&mut dyn Any) -> R,
    ) -> Result<R, Error> {
        self.before_write()?;
        if !slot.is_present() {
            return Err(slot.state.absent());
        }
        let _untracked = tracker::suspend();
        // Declared before the borrow, so that it ends after it.
        let _open;
        let mut value = slot.value.try_borrow_mut().map_err(|_| slot.write_during_borrow())?;
        self.writing.set(self.writing.get() + 1);
        _open = OpenWrite(self, slot, fields);
        Ok(write(value.as_deref_mut().expect("a state that is present has a value")))
    }

    /// Puts a whole value in, and returns the old one.
    pub(crate) fn put_state(
        &self,
        slot: &Slot,
        value: StateValue,
    ) -> Result<Option<StateValue>, Error> {
        self.before_write()?;
        let mut place = slot.value.try_borrow_mut().map_err(|_| slot.write_during_borrow())?;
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
        let slots = self.slots.all.iter().inspect(|slot| slot.present.set(false));
        slots.filter_map(Slot::take_lingering).collect()
    }

    pub(super) fn add_part(&self, slot: SlotId, flags: u16, body: Body) -> NodeId {
        let id = self.add_node(Kind::Part, flags, body);
        self.nodes[id].tag.set(slot.0);
        id
    }

    fn set_present(&self, slot: &Slot, present: bool) {
        slot.present.set(present);
        slot.fields.iter().filter_map(|part| part.rows.get()).for_each(|rows| rows.distrust());
        self.invalidate(slot.presence);
        self.mark_written(slot, &Fields::ALL);
    }

    #[inline]
    fn mark_written(&self, slot: &Slot, fields: &Fields) {
        let mut changed = fields.is_all();
        fields.for_each(slot.fields.len(), |index| {
            let part = &slot.fields[index];
            if part.rows.get().is_none_or(|rows| self.mark_rows(slot, index, rows)) {
                changed = true;
                self.invalidate(part.node);
            }
        });
        if changed {
            self.invalidate(slot.whole);
        }
        self.invalidate(self.anything);
    }

    #[cold]
    fn add_slot(&self, state: StateId) -> SlotId {
        let id = SlotId(u32::try_from(self.slots.all.len()).expect("under 2^32 states"));
        let node = || self.add_part(id, HELD, Body::None);
        let part = |_| Part { node: node(), rows: OnceCell::new() };
        self.slots.all.push(Box::new(Slot {
            id,
            state,
            value: RefCell::new(None),
            present: Cell::new(false),
            whole: node(),
            presence: node(),
            fields: state.field_names().take(BITS).map(part).collect(),
        }));
        self.slots.by_type.borrow_mut().insert(state.type_id, id);
        id
    }
}

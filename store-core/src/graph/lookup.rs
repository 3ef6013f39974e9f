//! Finding a state, from any store of the tree.

use std::any::TypeId;

use super::node::NodeId;
use super::slot::Slot;
use super::{Asker, Children, Graph};
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::{StateId, StateType};
use crate::model::store_id::StoreId;

impl Graph {
    /// For a caller that knows the store to be open.
    #[inline]
    pub(crate) fn at(&self, store: StoreId) -> Asker<'_> {
        Asker { graph: self, store }
    }

    #[inline]
    pub(crate) fn ask(&self, store: StoreId) -> Result<Asker<'_>, Error> {
        if self.is_open(store) { Ok(self.at(store)) } else { Err(Error::closed()) }
    }

    /// Whether the store still has its place here.
    #[inline]
    pub(crate) fn is_open(&self, store: StoreId) -> bool {
        !self.closed.get() && (store.is_root() || self.tables.borrow()[store].store == store)
    }

    /// The store and its ancestors, nearest first.
    pub(crate) fn upward(&self, store: StoreId) -> impl Iterator<Item = StoreId> {
        std::iter::successors(Some(store), |&store| {
            (!store.is_root()).then(|| self.tables.borrow()[store].parent)
        })
    }

    /// The slot of a state that this very store has.
    #[inline]
    pub(crate) fn find_slot(&self, store: StoreId, state: TypeId) -> Option<&Slot> {
        let slot = self.slot(*self.tables.borrow()[store].slots.get(state)?);
        (slot.is_present() && slot.store() == store).then_some(slot)
    }

    /// The same, or else the error that says how to add it.
    pub(crate) fn own_slot(&self, store: StoreId, state: StateId) -> Result<&Slot, Error> {
        self.find_slot(store, state.type_id).ok_or_else(|| state.absent())
    }

    /// Has the node go when `store` does, if that is a child.
    #[inline]
    pub(crate) fn own(&self, store: StoreId, node: NodeId) {
        if let Some(children) = self.children_for(store) {
            children.own(store, node);
        }
    }

    /// Undoes [`Self::own`]. False if the node has gone with its store.
    #[inline]
    pub(crate) fn disown(&self, store: StoreId, node: NodeId) -> bool {
        let is_open = self.is_open(store);
        if let Some(children) = self.children_for(store).filter(|_| is_open) {
            children.disown(store, node);
        }
        is_open
    }

    #[inline]
    pub(super) fn children_for(&self, store: StoreId) -> Option<&dyn Children> {
        if store.is_root() { None } else { self.children.get().map(|children| &**children) }
    }
}

impl<'a> Asker<'a> {
    /// The store that has the state: this one, or the nearest above it. The root stands in for none.
    #[inline]
    pub(crate) fn holder(self, state: TypeId) -> Self {
        match self.graph.children_for(self.store) {
            Some(children) => self.graph.at(children.holder(self.graph, self.store, state)),
            None => self,
        }
    }

    /// The holder, unless that is this store.
    #[inline]
    pub(crate) fn holder_above(self, state: Option<TypeId>) -> Option<Self> {
        Some(self.holder(state?)).filter(|holder| holder.store != self.store)
    }

    /// Where a selector is cached, which may belong to a state.
    #[inline]
    pub(crate) fn home(self, state: Option<TypeId>) -> Self {
        state.map_or(self, |state| self.holder(state))
    }

    /// The slot of the state in its holder.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn slot(self, state: StateId) -> &'a Slot {
        self.graph.slot_for(self.holder(state.type_id).store, state)
    }

    /// Borrows a state, making `fields` a dependency of the computation in progress.
    #[inline]
    pub(crate) fn read_state<S: StateType, R>(
        self,
        fields: &Fields,
        read: impl FnOnce(&S) -> R,
    ) -> Result<R, Error> {
        self.graph.read_slot(self.slot(StateId::new::<S>()), fields, read)
    }
}

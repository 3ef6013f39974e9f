//! The graph's side of child stores: their places, their nodes, and shadowed states.

use std::any::{Any, TypeId};
use std::mem;

use super::node::{Body, DIRTY, FAILED, HELD, Kind, NodeId, REPORTED};
use super::slot::SlotId;
use super::{Children, Graph, Node, Tables};
use crate::model::error::Error;
use crate::model::store_id::{PerStore, StoreId};
use crate::support::cell::RefCell;
use crate::support::maps::{FastSet, trim_set};
use crate::support::type_map::TypeMap;

#[derive(Default)]
struct Ledger {
    stores: RefCell<PerStore<Child>>,
    spare_slots: RefCell<TypeMap<Vec<SlotId>>>,
}

#[derive(Default)]
struct Child {
    nodes: FastSet<NodeId>,
    /// Changed when it gets a state. Those that have looked past it for one depend on it.
    states: Option<NodeId>,
}

impl Graph {
    pub(crate) fn open_child(&self, store: StoreId, parent: StoreId) {
        self.children.get_or_init(|| Box::<Ledger>::default());
        self.ledger().stores.borrow_mut().entry(store);
        *self.tables.borrow_mut().entry(store) = Tables { store, parent, ..Tables::default() };
    }

    /// Relinks the readers that a child's new state may concern.
    pub(crate) fn note_new_state(&self, store: StoreId) {
        let states = self.ledger().stores.borrow()[store].states;
        states.inspect(|&node| self.invalidate(node));
    }

    /// Drops a child's states and ends its observers. A node that another store still reads stays
    /// until that has noticed.
    pub(crate) fn close_child(&self, store: StoreId) {
        let Child { nodes, states } = mem::take(&mut self.ledger().stores.borrow_mut()[store]);
        let tables = mem::take(&mut self.tables.borrow_mut()[store]);
        for &id in &nodes {
            let node = &self.nodes[id];
            if node.kind.get() == Kind::Cached {
                node.kind.set(Kind::Owned);
            }
            if node.kind.get() == Kind::Owned {
                self.expire(id);
            }
            node.clear(HELD);
        }
        states.inspect(|&node| self.invalidate(node));
        nodes.into_iter().chain(states).for_each(|node| self.release(node));
        for state in tables.slots.keys() {
            let slot = self.slot(*tables.slots.get(state).expect("it is one of the keys"));
            self.discard(self.vacate(slot));
            let mut spares = self.ledger().spare_slots.borrow_mut();
            spares.get_or_insert_with(state, Vec::new).push(slot.id);
        }
        self.discard(tables);
    }

    fn ledger(&self) -> &Ledger {
        let children: &dyn Any = &**self.children.get().expect("there has been a child");
        children.downcast_ref().expect("nothing else is put there")
    }
}

impl Children for Ledger {
    fn holder(&self, graph: &Graph, store: StoreId, state: TypeId) -> StoreId {
        for store in graph.upward(store) {
            if store.is_root() || graph.find_slot(store, state).is_some() {
                return store;
            }
            if let Ok(Some(reader)) = graph.current_reader() {
                let new = || graph.add_node(Kind::Signal, HELD, Body::None);
                let states = *self.stores.borrow_mut()[store].states.get_or_insert_with(new);
                graph.link(states, reader);
            }
        }
        StoreId::ROOT
    }

    fn forward(&self, graph: &Graph, node: &Node, source: NodeId) -> Result<(), Error> {
        graph.prepare_read(source);
        let read = graph.finish_read(source);
        graph.has_forwarded.set(graph.profiler.get().is_some());
        let source = read?;
        let new = source.value.borrow().clone().expect("a fresh node has a value");
        super::tracker::stop();
        match node.value.borrow().as_ref().filter(|_| !node.is(FAILED)) {
            Some(old) if source.with_memo(|memo| memo.same(old, &new)) == Some(true) => {}
            Some(old) => graph.mark_change(node, old),
            None => graph.mark_many(node, DIRTY),
        }
        node.clear(FAILED | REPORTED);
        node.value.replace(Some(new));
        Ok(())
    }

    fn own(&self, store: StoreId, node: NodeId) {
        self.stores.borrow_mut()[store].nodes.insert(node);
    }

    fn disown(&self, store: StoreId, node: NodeId) {
        let nodes = &mut self.stores.borrow_mut()[store].nodes;
        nodes.remove(&node);
        trim_set(nodes);
    }

    fn spare_slot(&self, state: TypeId) -> Option<SlotId> {
        self.spare_slots.borrow_mut().get_or_insert_with(state, Vec::new).pop()
    }
}

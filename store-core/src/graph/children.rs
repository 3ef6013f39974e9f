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
    /// For a state that is about another, that other.
    subjects: RefCell<TypeMap<TypeId>>,
}

#[derive(Default)]
struct Child {
    nodes: FastSet<NodeId>,
    /// Each changes when the child gets that state. Those that have looked for it depend on that.
    states: TypeMap<NodeId>,
    /// While it is being built, the states that it is to get.
    expected: Box<[TypeId]>,
}

impl Graph {
    pub(crate) fn open_child(&self, store: StoreId, parent: StoreId) {
        self.children.get_or_init(|| Box::<Ledger>::default());
        self.ledger().stores.borrow_mut().entry(store);
        *self.tables.borrow_mut().entry(store) = Tables { store, parent, ..Tables::default() };
    }

    /// Has the search for these states end at a child that does not have them yet.
    pub(crate) fn expect_states(&self, store: StoreId, states: Box<[TypeId]>) {
        self.ledger().stores.borrow_mut()[store].expected = states;
    }

    /// Has the search for `state` end at the nearest store with `subject`, since one further up is
    /// about another instance of that.
    #[cfg(feature = "undo")]
    pub(crate) fn keep_together(&self, state: TypeId, subject: TypeId) {
        self.children.get_or_init(|| Box::<Ledger>::default());
        self.ledger().subjects.borrow_mut().insert(state, subject);
    }

    /// Relinks the readers that have looked for a child's new state.
    pub(crate) fn note_new_state(&self, store: StoreId, state: TypeId) {
        let node = self.ledger().stores.borrow()[store].states.get(state).copied();
        node.inspect(|&node| self.invalidate(node));
    }

    /// Drops a child's states and ends its observers. A node that another store still reads stays
    /// until that has noticed.
    pub(crate) fn close_child(&self, store: StoreId) {
        let Child { nodes, states, .. } = mem::take(&mut self.ledger().stores.borrow_mut()[store]);
        let states: Vec<_> = states.keys().filter_map(|state| states.get(state).copied()).collect();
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
        states.iter().for_each(|&node| self.invalidate(node));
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

impl Ledger {
    /// Apart, so that a child's use of its own state does not pay for it.
    #[inline(never)]
    fn search_upward(&self, graph: &Graph, store: StoreId, state: TypeId) -> StoreId {
        for store in graph.upward(store) {
            if store.is_root() || graph.find_slot(store, state).is_some() {
                return store;
            }
            let subject = self.subjects.borrow().get(state).copied();
            if let Ok(Some(reader)) = graph.current_reader() {
                for state in [state].into_iter().chain(subject) {
                    let new = || graph.add_node(Kind::Signal, HELD, Body::None);
                    let node =
                        *self.stores.borrow_mut()[store].states.get_or_insert_with(state, new);
                    graph.link(node, reader);
                }
            }
            let has_subject = subject.is_some_and(|it| graph.find_slot(store, it).is_some());
            if has_subject || self.stores.borrow()[store].expected.contains(&state) {
                return store;
            }
        }
        StoreId::ROOT
    }
}

impl Children for Ledger {
    fn holder(&self, graph: &Graph, store: StoreId, state: TypeId) -> StoreId {
        match graph.find_slot(store, state) {
            Some(_) => store,
            None => self.search_upward(graph, store, state),
        }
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

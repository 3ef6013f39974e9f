//! Making and finding the nodes of selectors and computeds.

use std::any::TypeId;
use std::hash::Hash;

use super::node::{Body, DIRTY, HELD, Kind, Memo, Name, NodeId, SUSPECT, Value, cast};
use super::{Asker, Graph, Node, tracker};
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::maps::FastMap;

/// A function of other nodes.
pub(crate) trait Derive: Send + 'static {
    type Value: Send + Sync + 'static;

    /// Whether `verify_selectors` may run it again.
    const VERIFIED: bool = false;

    fn name(&self) -> Name;
    fn compute(&mut self, asker: Asker<'_>) -> Result<Self::Value, Error>;
    fn same(&self, a: &Self::Value, b: &Self::Value) -> bool;

    /// If it belongs to a state that a store above the asker holds, its node in that store.
    fn above(&self, _asker: Asker<'_>) -> Option<NodeId> {
        None
    }

    /// The node of this member of a family is being freed.
    fn forgotten(&self, _graph: &Graph, _node: NodeId) {}
}

/// One of many functions that differ by a key.
pub(crate) trait Family: Derive {
    type Key: Clone + Eq + Hash + Send + 'static;

    fn identity(&self) -> (TypeId, &Self::Key);
}

/// A function, the store that it works from, and how to take its node out of the table that finds it.
struct Erased<D, F> {
    function: D,
    store: StoreId,
    forget: F,
}

impl<D: Derive, F: Fn(&D, Asker<'_>, NodeId) + Send + 'static> Memo<Graph> for Erased<D, F> {
    fn name(&self) -> Name {
        self.function.name()
    }

    fn store(&self) -> StoreId {
        self.store
    }

    fn run(&mut self, graph: &Graph, node: &Node) -> Result<(), Error> {
        if let Some(outcome) = self.begin(graph, node) {
            return outcome;
        }
        let value = self.function.compute(graph.at(self.store));
        // What the comparison reads is no input.
        tracker::stop();
        graph.store_result(node, value, &self.function)
    }

    fn verify(&mut self, graph: &Graph, cached: &Value) -> bool {
        let Self { function, store, .. } = self;
        !D::VERIFIED
            || function.above(graph.at(*store)).is_some()
            || function
                .compute(graph.at(*store))
                .ok()
                .is_none_or(|new| function.same(cast(cached), &new))
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        self.function.same(cast(a), cast(b))
    }

    fn forget(&self, graph: &Graph, id: NodeId) {
        (self.forget)(&self.function, graph.at(self.store), id);
    }
}

impl<D: Derive, F> Erased<D, F> {
    /// Gives the outcome if there is nothing to compute. Apart from `run`, to keep that frame small.
    #[cfg_attr(for_speed, inline(always))]
    fn begin(&self, graph: &Graph, node: &Node) -> Option<Result<(), Error>> {
        graph.begin_computation(self.function.name());
        if self.store.is_root() { None } else { self.run_above(graph, node) }
    }

    /// In a child: takes the value from the store above that holds the state, if one does.
    #[inline(never)]
    fn run_above(&self, graph: &Graph, node: &Node) -> Option<Result<(), Error>> {
        let source = match graph.ask(self.store) {
            Ok(asker) => self.function.above(asker)?,
            Err(closed) => return Some(Err(closed)),
        };
        Some(graph.children.get()?.forward(graph, node, source))
    }
}

impl Asker<'_> {
    /// A node that lives until it is [released](Graph::release) and nothing reads it.
    pub(crate) fn add_computed<D: Derive>(self, function: D) -> NodeId {
        let erased = Erased { function, store: self.store, forget: |_: &D, _: Asker<'_>, _| () };
        self.graph.add_node(Kind::Owned, DIRTY | HELD, Body::Memo(Box::new(erased)))
    }

    /// The node of a selector without a key.
    #[inline]
    pub(crate) fn single<D: Derive>(self, id: TypeId, make: impl FnOnce() -> D) -> NodeId {
        let Self { graph, store, .. } = self;
        let found = graph.tables.borrow()[store].singles.get(id).copied();
        found.unwrap_or_else(|| {
            let node = self.add_computed(make());
            graph.tables.borrow_mut()[store].singles.insert(id, node);
            graph.own(store, node);
            node
        })
    }

    /// The node of one member of a family, which is cached for a while after its last reader.
    pub(crate) fn member<F: Family>(
        self,
        family: TypeId,
        key: &F::Key,
        make: impl FnOnce() -> F,
    ) -> NodeId {
        let Self { graph, store, .. } = self;
        self.find_member(family, key).unwrap_or_else(|| {
            let forget = |member: &F, asker: Asker<'_>, node| {
                member.forgotten(asker.graph, node);
                let (family, key) = member.identity();
                if asker.graph.disown(asker.store, node) {
                    asker.with_table::<F::Key, _>(family, |table| table.remove_entry(key));
                }
            };
            let (key, erased) = (key.clone(), Erased { function: make(), store, forget });
            let node = graph.add_node(Kind::Cached, DIRTY, Body::Memo(Box::new(erased)));
            self.with_table(family, |table| table.insert(key, node));
            graph.own(store, node);
            graph.consider_freeing(node);
            node
        })
    }

    pub(crate) fn find_member<K: Eq + Hash + 'static>(
        self,
        family: TypeId,
        key: &K,
    ) -> Option<NodeId> {
        let tables = self.graph.tables.borrow();
        let table = tables[self.store].families.get(family)?;
        table.downcast_ref::<FastMap<K, NodeId>>()?.get(key).copied()
    }

    pub(crate) fn members<K: Send + 'static>(self, family: TypeId) -> Vec<NodeId> {
        self.with_table::<K, _>(family, |table| table.values().copied().collect())
    }

    fn with_table<K: Send + 'static, R>(
        self,
        family: TypeId,
        access: impl FnOnce(&mut FastMap<K, NodeId>) -> R,
    ) -> R {
        let families = &mut self.graph.tables.borrow_mut()[self.store].families;
        let table = families.get_or_insert_with(family, || Box::<FastMap<K, NodeId>>::default());
        access(table.downcast_mut().expect("a family keeps its key type"))
    }
}

impl Graph {
    /// The root's keys, which are the user's values.
    pub(super) fn take_families(&self) -> impl Send + use<> {
        std::mem::take(&mut self.tables.borrow_mut()[StoreId::ROOT].families)
    }

    /// Says that something a memo reads from outside the graph is about to change.
    pub(crate) fn expire(&self, id: NodeId) {
        let node = &self.nodes[id];
        if self.before_write().is_err() {
            return;
        }
        let was_dirty = node.is(DIRTY);
        node.set(DIRTY);
        if !was_dirty || self.open_batches.get() > 0 {
            self.mark_many(node, SUSPECT);
        }
    }

    /// Apart from `run`, whose frame is on the stack once for each nested computation.
    #[inline]
    fn store_result<D: Derive>(
        &self,
        node: &Node,
        value: Result<D::Value, Error>,
        function: &D,
    ) -> Result<(), Error> {
        self.store_value(node, value?, |old, new| function.same(old, new));
        Ok(())
    }
}

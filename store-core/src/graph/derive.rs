//! Making and finding the nodes of selectors and computeds.

use std::any::TypeId;
use std::hash::Hash;

use super::node::{Body, DIRTY, HELD, Kind, Memo, Name, NodeId, SUSPECT, Value, cast};
use super::{Graph, Node, tracker};
use crate::model::error::Error;
use crate::support::maps::FastMap;

/// A function of other nodes.
pub(crate) trait Derive: Send + 'static {
    type Value: Send + Sync + 'static;

    /// Whether `verify_selectors` may run it again.
    const VERIFIED: bool = false;

    fn name(&self) -> Name;
    fn compute(&mut self, graph: &Graph) -> Result<Self::Value, Error>;
    fn same(&self, a: &Self::Value, b: &Self::Value) -> bool;
}

/// One of many functions that differ by a key.
pub(crate) trait Family: Derive {
    type Key: Clone + Eq + Hash + Send + 'static;

    fn identity(&self) -> (TypeId, &Self::Key);
}

/// A function, and how to take its node out of the table that finds it.
struct Erased<D, F>(D, F);

impl<D: Derive, F: Fn(&D, &Graph) + Send + 'static> Memo<Graph> for Erased<D, F> {
    fn name(&self) -> Name {
        self.0.name()
    }

    fn run(&mut self, graph: &Graph, node: &Node) -> Result<(), Error> {
        graph.begin_computation(self.0.name());
        let value = self.0.compute(graph);
        // What the comparison reads is no input.
        tracker::stop();
        graph.store_result(node, value, &self.0)
    }

    fn verify(&mut self, graph: &Graph, cached: &Value) -> bool {
        !D::VERIFIED || self.0.compute(graph).ok().is_none_or(|new| self.0.same(cast(cached), &new))
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        self.0.same(cast(a), cast(b))
    }

    fn forget(&self, graph: &Graph) {
        (self.1)(&self.0, graph);
    }
}

impl Graph {
    /// A node that lives until it is [released](Self::release) and nothing reads it.
    pub(crate) fn add_computed<D: Derive>(&self, function: D) -> NodeId {
        let body = Body::Memo(Box::new(Erased(function, |_: &D, _: &Graph| ())));
        self.add_node(Kind::Owned, DIRTY | HELD, body)
    }

    /// The node of a selector without a key.
    #[inline]
    pub(crate) fn single<D: Derive>(&self, id: TypeId, make: impl FnOnce() -> D) -> NodeId {
        let found = self.singles.borrow().get(id).copied();
        found.unwrap_or_else(|| {
            let node = self.add_computed(make());
            self.singles.borrow_mut().insert(id, node);
            node
        })
    }

    /// The node of one member of a family, which is cached for a while after its last reader.
    pub(crate) fn member<F: Family>(
        &self,
        family: TypeId,
        key: &F::Key,
        make: impl FnOnce() -> F,
    ) -> NodeId {
        self.find_member(family, key).unwrap_or_else(|| {
            let forget = |member: &F, graph: &Graph| {
                let (family, key) = member.identity();
                graph.with_table::<F::Key, _>(family, |table| table.remove_entry(key));
            };
            let (key, body) = (key.clone(), Body::Memo(Box::new(Erased(make(), forget))));
            let node = self.add_node(Kind::Cached, DIRTY, body);
            self.with_table(family, |table| table.insert(key, node));
            self.consider_freeing(node);
            node
        })
    }

    pub(crate) fn find_member<K: Eq + Hash + 'static>(
        &self,
        family: TypeId,
        key: &K,
    ) -> Option<NodeId> {
        let families = self.families.borrow();
        families.get(family)?.downcast_ref::<FastMap<K, NodeId>>()?.get(key).copied()
    }

    pub(crate) fn members<K: Send + 'static>(&self, family: TypeId) -> Vec<NodeId> {
        self.with_table::<K, _>(family, |table| table.values().copied().collect())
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

    fn with_table<K: Send + 'static, R>(
        &self,
        family: TypeId,
        access: impl FnOnce(&mut FastMap<K, NodeId>) -> R,
    ) -> R {
        let mut families = self.families.borrow_mut();
        let table = families.get_or_insert_with(family, || Box::<FastMap<K, NodeId>>::default());
        access(table.downcast_mut().expect("a family keeps its key type"))
    }
}

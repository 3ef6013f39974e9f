//! Nodes whose value is set from outside.

use std::marker::PhantomData;
use std::sync::Arc;

use super::node::{Body, DIRTY, HELD, Kind, Node};
use super::{Derive, Graph, Name, NodeId};
use crate::model::error::Error;

/// Gives a signal's node its comparison. It is never dirty, so it is never computed.
struct Held<V>(PhantomData<fn() -> V>);

impl<V: PartialEq + Send + Sync + 'static> Derive for Held<V> {
    type Value = V;

    fn name(&self) -> Name {
        Name::Builtin("a signal")
    }

    fn compute(&mut self, _: &Graph) -> Result<V, Error> {
        unreachable!("a signal has no inputs")
    }

    fn same(&self, a: &V, b: &V) -> bool {
        a == b
    }
}

impl Graph {
    pub(crate) fn add_signal<V: PartialEq + Send + Sync + 'static>(&self, value: V) -> NodeId {
        let id = self.add_computed(Held::<V>(PhantomData));
        let node: &Node = &self.nodes[id];
        node.clear(DIRTY);
        node.value.replace(Some(Arc::new(value)));
        id
    }

    /// A node that only keeps `target` from being freed, until it is released itself.
    pub(crate) fn add_anchor(&self, target: NodeId) -> NodeId {
        let anchor = self.add_node(Kind::Anchor, HELD, Body::None);
        self.link(target, anchor);
        anchor
    }

    pub(crate) fn set_signal<V: PartialEq + Send + Sync + 'static>(
        &self,
        id: NodeId,
        value: V,
    ) -> Result<(), Error> {
        self.before_write()?;
        if self.store_value(&self.nodes[id], value, V::eq) {
            self.mark_anything();
        }
        Ok(())
    }
}

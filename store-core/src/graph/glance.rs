//! Depending on a node without observing it.

use std::any::TypeId;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Asker;
use super::derive::{Derive, Family};

use super::node::{GLANCE, Name, NodeId};
use crate::model::error::Error;

/// Passes on the changes of its source, and no demand.
struct Glance<V>(NodeId, PhantomData<V>);

impl Asker<'_> {
    /// Reads a node like any other input, except that the reader's observers are not its observers.
    pub(crate) fn glance<V: Send + Sync + 'static>(self, source: NodeId) -> Result<Arc<V>, Error> {
        let node =
            self.member(TypeId::of::<Glance<V>>(), &source, || Glance::<V>(source, PhantomData));
        self.graph.nodes[node].set(GLANCE);
        self.graph.share::<Arc<V>>(node).map(Arc::unwrap_or_clone)
    }
}

impl<V: Send + Sync + 'static> Derive for Glance<V> {
    type Value = Arc<V>;

    fn name(&self) -> Name {
        Name::Builtin("the input of a query")
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<Arc<V>, Error> {
        asker.graph.share(self.0)
    }

    fn same(&self, a: &Arc<V>, b: &Arc<V>) -> bool {
        Arc::ptr_eq(a, b)
    }
}

impl<V: Send + Sync + 'static> Family for Glance<V> {
    type Key = NodeId;

    fn identity(&self) -> (TypeId, &NodeId) {
        (TypeId::of::<Self>(), &self.0)
    }
}

//! Nodes whose value is set from outside.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use super::node::{
    Body, DIRTY, HAS_BODY, HELD, Kind, Memo, Name, NodeId, OUTDATED, SUSPECT, Value, cast,
};
use super::{Graph, Node, tracker};
use crate::model::error::{Error, ErrorKind};

/// The body of a signal. In a batch, a new value waits here until it is read or the batch ends, so
/// that going back to the old one is no change at all.
struct Staged<V>(Option<V>);

impl<V: PartialEq + Send + Sync + 'static> Memo<Graph> for Staged<V> {
    fn name(&self) -> Name {
        Name::Builtin("a signal")
    }

    fn run(&mut self, graph: &Graph, node: &Node) -> Result<(), Error> {
        graph.begin_computation(self.name());
        tracker::stop();
        if std::mem::needs_drop::<V>() {
            // Its destructor may write, which is not allowed here.
            graph.discard(node.value.borrow().clone());
        }
        graph.store_value(node, self.0.take().expect("only a staged signal is dirty"), V::eq);
        Ok(())
    }

    fn verify(&mut self, _: &Graph, _: &Value) -> bool {
        true
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        cast::<V>(a) == cast::<V>(b)
    }

    fn forget(&self, _: &Graph, _: NodeId) {}
}

impl Graph {
    pub(crate) fn add_signal<V: PartialEq + Send + Sync + 'static>(&self, value: V) -> NodeId {
        let id = self.add_node(Kind::Signal, HELD, Body::None);
        self.nodes[id].value.replace(Some(Arc::new(value)));
        id
    }

    /// A node that only keeps `target` from being freed, until it is released itself.
    pub(crate) fn add_anchor(&self, target: NodeId) -> NodeId {
        let anchor = self.add_node(Kind::Anchor, HELD, Body::None);
        self.link(target, anchor);
        anchor
    }

    /// A clone of the value that was set last. It is no read, and makes no staged value count.
    pub(crate) fn peek_signal<V: Clone + 'static>(&self, id: NodeId) -> Result<V, Error> {
        let _untracked = tracker::suspend();
        let Some(staged) = self.replace_staged::<V>(&self.nodes[id], None) else {
            return Ok(V::clone(&*self.get(id)?));
        };
        let clone = catch_unwind(AssertUnwindSafe(|| staged.clone()));
        self.replace_staged(&self.nodes[id], Some(staged));
        Ok(clone.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    pub(crate) fn set_signal<V: PartialEq + Send + Sync + 'static>(
        &self,
        id: NodeId,
        value: V,
    ) -> Result<(), Error> {
        self.before_write()?;
        // What the comparison or the old value's destructor reads is no input of an effect.
        let _untracked = (self.under_way.get() > 0).then(tracker::suspend);
        let node = &self.nodes[id];
        if node.kind.get() != Kind::Signal {
            self.overrule(id, value);
            return Ok(());
        }
        let has_readers = node.first_reader.get().is_some();
        if has_readers && !node.is(HAS_BODY) {
            // It needs a body from its first change that something may notice.
            node.body.set(Body::Memo(Box::new(Staged::<V>(None))));
            node.set(HAS_BODY);
        }
        if node.is(DIRTY) || (has_readers && self.hold_back(id, node)) {
            let _replaced = self.replace_staged(node, Some(value));
            node.set(DIRTY);
            self.mark_readers(node, SUSPECT);
            self.mark_anything();
        } else if self.store_value(node, value, V::eq) {
            self.mark_anything();
        }
        Ok(())
    }

    /// Whether this is a linked signal whose inputs cannot be known now, since it reads a state that
    /// is being written.
    #[inline]
    pub(crate) fn is_linked_to_a_write(&self, id: NodeId) -> bool {
        self.nodes[id].kind.get() != Kind::Signal && self.fails_in_a_write(id)
    }

    #[cold]
    fn fails_in_a_write(&self, id: NodeId) -> bool {
        if self.ensure_not_computing("write").is_err() {
            return false;
        }
        let _untracked = tracker::suspend();
        self.prepare_read(id);
        self.finish_read(id).is_err_and(|error| error.kind() == ErrorKind::Misuse)
    }

    /// Gives a computed a value of its own, until its inputs change from what they are now.
    fn overrule<V: PartialEq + Send + Sync + 'static>(&self, id: NodeId, value: V) {
        self.refresh(id);
        // While it has an error it may depend on anything, which is no reason to lose this value.
        self.mark_anything();
        let node = &self.nodes[id];
        node.clear(OUTDATED);
        self.store_value(node, value, V::eq);
    }

    fn replace_staged<V: 'static>(&self, node: &Node, value: Option<V>) -> Option<V> {
        let replace = |memo: &mut dyn Memo<Self>| {
            let Staged(staged) = (memo as &mut dyn Any).downcast_mut()?;
            std::mem::replace(staged, value)
        };
        node.with_memo(replace)?
    }
}

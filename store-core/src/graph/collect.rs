//! Freeing nodes. It happens between operations, never while a walk of the graph is under way.

use super::node::{ALL, Body, DIRTY, HELD, IDLE, Kind, NodeId, QUEUED, RELEASED, RUNNING};
use super::slot::SlotId;
use super::{Garbage, Graph, Work};

/// How many values of keyed selectors stay cached while nothing reads them.
const MAX_IDLE: usize = 4096;

impl Graph {
    /// Has `value` dropped once the lock is released.
    pub(crate) fn discard(&self, value: impl Send + 'static) {
        self.garbage.borrow_mut().push(Box::new(value));
        self.work.add(Work::OTHER);
    }

    /// The handle or guard of a node is gone. An observer is not called again.
    pub(crate) fn release(&self, id: NodeId) {
        if !self.closed.get() {
            self.nodes[id].clear(HELD);
            self.consider_freeing(id);
        }
    }

    /// [`Self::release`] for a caller that has just taken the lock, so that no walk is under way.
    /// If that is the end of the node, it returns what there is to drop.
    #[inline]
    pub(crate) fn release_now(&self, id: NodeId) -> Option<impl Sized + use<>> {
        let node = &self.nodes[id];
        if self.closed.get()
            || node.first_reader.get().is_some()
            || node.is(RUNNING | QUEUED | RELEASED)
        {
            self.release(id);
            return None;
        }
        self.drop_inputs(node);
        node.clear(ALL);
        self.nodes.free(id);
        Some((node.body.take(), node.value.take()))
    }

    #[inline]
    pub(super) fn consider_freeing(&self, id: NodeId) {
        let node = &self.nodes[id];
        let has_nothing_to_give_up = node.is(HELD) && !node.is(DIRTY);
        if !node.is(RELEASED) && !has_nothing_to_give_up {
            node.set(RELEASED);
            self.released.borrow_mut().push(id);
            self.work.add(Work::OTHER);
        }
    }

    /// Frees the nodes that nothing needs, and gives all that is to be dropped.
    #[inline]
    pub(crate) fn take_garbage(&self) -> Garbage {
        if !self.released.borrow().is_empty() {
            self.sweep();
        }
        self.garbage.take()
    }

    fn sweep(&self) {
        while let Some(id) = self.next_released() {
            let node = &self.nodes[id];
            node.clear(RELEASED);
            if node.first_reader.get().is_some() || node.is(RUNNING) {
                continue;
            }
            if node.is(QUEUED) {
                // A list still leads through the node, but an effect's clean-up must not wait.
                if !node.is(HELD) {
                    self.empty(id);
                }
                continue;
            }
            if node.kind.get() != Kind::Cached && !node.is(HELD) {
                self.free(id);
                continue;
            }
            if node.is(DIRTY) && !node.is_observer() {
                self.drop_shared_inputs(id, node);
            }
            if node.kind.get() == Kind::Cached && !node.is(IDLE) {
                node.set(IDLE);
                self.idle.borrow_mut().push_back(id);
                self.evict();
            }
        }
    }

    /// Empties the graph for good.
    pub(crate) fn close(&self) {
        self.closed.set(true);
        self.due.take();
        self.released.take();
        self.idle.take();
        let nodes: Vec<_> = (self.nodes.iter())
            .map(|node| {
                node.first_reader.set(None);
                node.sole_reader.set(None);
                node.first_input.set(None);
                (node.body.take(), node.value.take())
            })
            .collect();
        let tables = (self.take_families(), self.running_effects.take());
        self.discard(nodes);
        self.discard((tables, self.take_states()));
    }

    fn next_released(&self) -> Option<NodeId> {
        self.released.borrow_mut().pop()
    }

    fn evict(&self) {
        if self.idle.borrow().len() <= MAX_IDLE {
            return;
        }
        let Some(id) = self.idle.borrow_mut().pop_front() else { return };
        let node = &self.nodes[id];
        // It may have gone with its store, and be another node by now.
        let is_cached = node.is(IDLE) && node.kind.get() == Kind::Cached;
        node.clear(IDLE);
        if is_cached && node.first_reader.get().is_none() && !node.is(RELEASED) {
            self.free(id);
        }
    }

    fn free(&self, id: NodeId) {
        self.empty(id);
        self.nodes[id].clear(ALL);
        self.nodes.free(id);
    }

    fn empty(&self, id: NodeId) {
        let node = &self.nodes[id];
        self.drop_inputs(node);
        match node.body.take() {
            Body::Row { field, hash } => self.forget_row(SlotId(node.tag.get()), field, hash),
            body => {
                if let Body::Memo(memo) = &body {
                    memo.forget(self, id);
                }
                self.discard((body, node.value.take()));
            }
        }
    }
}

//! Freeing nodes. It happens between operations, never while a walk of the graph is under way.

use super::node::{Body, DIRTY, HELD, IDLE, Kind, QUEUED, RELEASED, RUNNING};
use super::{Graph, NodeId, SlotId};

/// How many values of keyed selectors stay cached while nothing reads them.
const MAX_IDLE: usize = 4096;

/// User values to drop once the lock is released, since their destructors may do anything.
pub(crate) type Garbage = Vec<Box<dyn Send>>;

impl Graph {
    /// The handle or guard of a node is gone. An observer is not called again.
    pub(crate) fn release(&self, id: NodeId) {
        if !self.closed.get() {
            self.nodes[id].clear(HELD);
            self.consider_freeing(id);
        }
    }

    pub(super) fn consider_freeing(&self, id: NodeId) {
        let node = &self.nodes[id];
        if !node.is(RELEASED) {
            node.set(RELEASED);
            self.released.borrow_mut().push(id);
            self.work.add(super::Work::OTHER);
        }
    }

    #[inline]
    pub(crate) fn has_released(&self) -> bool {
        !self.released.borrow().is_empty()
    }

    pub(crate) fn sweep(&self, garbage: &mut Garbage) {
        while let Some(id) = self.next_released() {
            let node = &self.nodes[id];
            node.clear(RELEASED);
            if node.first_reader.get().is_some() || node.is(RUNNING | QUEUED) {
                continue;
            }
            if node.kind.get() != Kind::Cached && !node.is(HELD) {
                self.free(id, garbage);
                continue;
            }
            if node.is(DIRTY) && !node.is_observer() {
                self.drop_inputs(node);
            }
            if node.kind.get() == Kind::Cached && !node.is(IDLE) {
                node.set(IDLE);
                self.idle.borrow_mut().push_back(id);
                self.evict(garbage);
            }
        }
    }

    /// Empties the graph for good.
    pub(crate) fn close(&self, garbage: &mut Garbage) {
        self.closed.set(true);
        self.clear_pending();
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
        let tables = (self.singles.take(), self.families.take(), self.running_effects.take());
        garbage.push(Box::new(nodes));
        garbage.push(Box::new((tables, self.take_states())));
    }

    fn next_released(&self) -> Option<NodeId> {
        self.released.borrow_mut().pop()
    }

    fn evict(&self, garbage: &mut Garbage) {
        if self.idle.borrow().len() <= MAX_IDLE {
            return;
        }
        let Some(id) = self.idle.borrow_mut().pop_front() else { return };
        let node = &self.nodes[id];
        node.clear(IDLE);
        if node.first_reader.get().is_none() && !node.is(RELEASED) {
            self.free(id, garbage);
        }
    }

    fn free(&self, id: NodeId, garbage: &mut Garbage) {
        let node = &self.nodes[id];
        self.drop_inputs(node);
        match node.body.take() {
            Body::Row { field, hash } => self.forget_row(SlotId(node.tag.get()), field, hash),
            body => {
                if let Body::Memo(memo) = &body {
                    memo.forget(self);
                }
                garbage.push(Box::new((body, node.value.take())));
            }
        }
        self.nodes.free(id);
    }
}

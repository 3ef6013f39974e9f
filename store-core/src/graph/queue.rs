//! The observers that wait for a call, linked through their nodes.

use std::cell::Cell;

use super::node::{Node, QUEUED, RUNNING};
use super::{Graph, NodeId};

#[derive(Default)]
pub(super) struct Queue {
    first: Cell<Option<NodeId>>,
    last: Cell<Option<NodeId>>,
}

impl Graph {
    #[inline]
    pub(crate) fn has_pending(&self) -> bool {
        self.pending.first.get().is_some()
    }

    #[inline]
    pub(super) fn enqueue(&self, id: NodeId, observer: &Node) {
        if observer.is(QUEUED | RUNNING) {
            return;
        }
        observer.set(QUEUED);
        observer.next.set(None);
        let last = self.pending.last.replace(Some(id));
        last.map_or(&self.pending.first, |last| &self.nodes[last].next).set(Some(id));
        self.work.add(super::Work::OBSERVERS);
    }

    /// The observer still counts as queued, until the caller says otherwise.
    #[inline]
    pub(super) fn dequeue(&self) -> Option<(NodeId, &Node)> {
        let id = self.pending.first.get()?;
        let node = &self.nodes[id];
        self.pending.first.set(node.next.get());
        if node.next.get().is_none() {
            self.pending.last.set(None);
        }
        Some((id, node))
    }

    pub(super) fn clear_pending(&self) {
        self.pending.first.set(None);
        self.pending.last.set(None);
    }
}

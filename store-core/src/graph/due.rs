//! Listing the observers that are due, through their nodes, and which of them goes first.

use super::node::{BATCHED, EARLY, HELD, NodeId, OUTDATED, QUEUED, RUNNING};
use super::waves::{Due, Waves};
use super::{Graph, Node, Work};

/// An observer this far below the outermost observer begins a family of its own.
const MAX_MAKERS: usize = 256;

impl Graph {
    /// The observers that have become due under this hold of the lock.
    #[inline]
    pub(crate) fn take_due(&self) -> Due {
        self.due.take()
    }

    /// Undoes [`Self::take_due`].
    pub(crate) fn put_due(&self, due: Due) {
        if !due.is_empty() {
            self.due.set(self.join(due, self.due.get()));
            self.work.add(Work::OBSERVERS);
        }
    }

    #[inline]
    pub(crate) fn join(&self, front: Due, back: Due) -> Due {
        let (Some((first, joint)), Some((second, last))) = (front.0, back.0) else {
            return Due(front.0.or(back.0));
        };
        self.nodes[joint].next.set(Some(second));
        Due(Some((first, last)))
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn enqueue(&self, id: NodeId, observer: &Node) {
        if self.hold_back(id, observer) || observer.is(QUEUED | BATCHED) {
            return;
        }
        observer.set(QUEUED);
        self.in_hand.update(|count| count + 1);
        observer.next.set(None);
        self.due.set(self.join(self.due.get(), Due(Some((id, id)))));
        self.work.add(Work::OBSERVERS);
    }

    /// Takes the observer that [`Waves::peek`] gave off its list.
    #[inline]
    pub(super) fn dequeue(&self, id: NodeId, observer: &Node, waves: &mut Waves) {
        waves.next = observer.next.get();
        observer.clear(QUEUED | EARLY);
        self.in_hand.update(|count| count - 1);
        if !observer.is(HELD) {
            self.consider_freeing(id);
        }
    }

    pub(super) fn note_maker(&self, id: NodeId, maker: NodeId) {
        let mut ancestor = &self.nodes[maker];
        for _ in 0..MAX_MAKERS {
            // The new observer may have taken the node of an ancestor, which must not make a ring.
            ancestor.maker.update(|above| above.filter(|&above| above != id));
            match ancestor.maker.get() {
                Some(above) => ancestor = &self.nodes[above],
                None => return self.nodes[id].maker.set(Some(maker)),
            }
        }
    }

    /// The outermost observer above `observer` that is due too. Its run may be the end of `observer`.
    pub(super) fn due_maker(&self, observer: &Node) -> Option<NodeId> {
        let above = |&id: &NodeId| self.nodes[id].maker.get();
        let is_due = |&id: &NodeId| {
            let maker = &self.nodes[id];
            maker.is(QUEUED) && maker.is(OUTDATED) && !maker.is(RUNNING | BATCHED | EARLY)
        };
        std::iter::successors(observer.maker.get(), above).take(MAX_MAKERS).filter(is_due).last()
    }
}

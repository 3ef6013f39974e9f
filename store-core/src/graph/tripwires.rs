//! What queries need of the graph: to hear at once that a node may have changed, also one that
//! nobody observes, and to find the queries that a selector depends on.

use super::node::{Body, HELD, Kind, NodeId, ON_DEMAND, SOUNDED};
use super::{Graph, Node, Work};
use crate::model::error::Error;
use crate::support::maps::FastSet;

impl Graph {
    /// Keeps `source` alive until it is released. A claim also makes it count as observed.
    pub(crate) fn add_tripwire(&self, source: NodeId, is_claim: bool) -> NodeId {
        let kind = if is_claim { Kind::Claim } else { Kind::Tripwire };
        let id = self.add_node(kind, HELD, Body::None);
        self.link(source, id);
        id
    }

    /// A tripwire whose source has been marked, and that source. It trips again only once the
    /// source has been [brought up to date](Self::update).
    pub(crate) fn next_trip(&self) -> Option<(NodeId, NodeId)> {
        loop {
            let id = self.tripped.borrow_mut().pop_front()?;
            let node = &self.nodes[id];
            // It may have been freed since.
            if matches!(node.kind.get(), Kind::Tripwire | Kind::Claim) && node.is(SOUNDED) {
                node.clear(SOUNDED);
                if let Some(source) = self.inputs(node).next().filter(|_| node.is(HELD)) {
                    return Some((id, source));
                }
            }
        }
    }

    /// Brings a node up to date without reading it. No computation may be under way.
    pub(crate) fn update(&self, id: NodeId) {
        self.refresh(id);
    }

    pub(crate) fn failure(&self, id: NodeId) -> Option<Error> {
        self.nodes[id].failure()
    }

    pub(crate) fn is_writing(&self) -> bool {
        self.writing.get() > 0
    }

    pub(crate) fn is_computing(&self) -> bool {
        !self.computing.borrow().is_empty()
    }

    /// The nodes whose demand is followed, among `start` and all that is observed through it.
    pub(crate) fn followed_below(&self, start: NodeId) -> Vec<NodeId> {
        self.followed(start, |node| self.inputs(node).filter(|_| node.passes_demand()))
    }

    /// The same among `start` and all that depends on it.
    pub(crate) fn followed_above(&self, start: NodeId) -> Vec<NodeId> {
        self.followed(start, |node| self.readers(node).map(|link| link.reader.get()))
    }

    fn followed<'a, I: Iterator<Item = NodeId>>(
        &'a self,
        start: NodeId,
        neighbors: impl Fn(&'a Node) -> I,
    ) -> Vec<NodeId> {
        let (mut found, mut seen, mut stack) = (Vec::new(), FastSet::default(), Vec::new());
        let mut next = Some(start);
        while let Some(id) = next {
            let node = &self.nodes[id];
            if node.is(ON_DEMAND) {
                found.push(id);
            }
            stack.extend(neighbors(node).filter(|&other| other != start && seen.insert(other)));
            next = stack.pop();
        }
        found
    }

    pub(super) fn trip(&self, id: NodeId, tripwire: &Node) {
        if !tripwire.is(SOUNDED) {
            tripwire.set(SOUNDED);
            self.tripped.borrow_mut().push_back(id);
            self.work.add(Work::OTHER);
        }
    }
}

//! Whether a subscriber or an effect depends on a node, however indirectly.
//!
//! Each node has a count of its readers that are observers or are observed. A link passes a change
//! on only when a count leaves zero or gets there.

use super::node::{NodeId, ON_DEMAND};
use super::{Demand, Graph, Work};
use crate::support::cell::RefCell;
use crate::support::maps::{FastMap, trim};

#[derive(Default)]
struct Counts {
    by_node: FastMap<NodeId, u32>,
    changed: Vec<NodeId>,
}

impl Graph {
    /// Has [`Self::take_demand_change`] tell of this node from now on.
    pub(crate) fn follow_demand(&self, id: NodeId) {
        self.nodes[id].set(ON_DEMAND);
        self.demand.get_or_init(|| {
            let mut counts = Counts::default();
            for observer in self.nodes.iter().filter(|node| node.is_waiting()) {
                self.inputs(observer).for_each(|input| counts.pass_on(self, input, true));
            }
            Box::new(RefCell::new(counts))
        });
    }

    /// A followed node whose demand may have changed, and whether it is observed now.
    pub(crate) fn take_demand_change(&self) -> Option<(NodeId, bool)> {
        let demand = self.demand.get()?;
        demand.take_changed().map(|id| (id, demand.is_observed(id)))
    }
}

impl Counts {
    fn pass_on(&mut self, graph: &Graph, source: NodeId, is_added: bool) {
        let (mut next, mut stack) = (Some(source), Vec::new());
        while let Some(id) = next {
            let count = self.by_node.entry(id).or_default();
            *count = if is_added { *count + 1 } else { *count - 1 };
            if *count == u32::from(is_added) {
                if !is_added {
                    self.by_node.remove(&id);
                }
                stack.extend(graph.inputs(&graph.nodes[id]));
                if graph.nodes[id].is(ON_DEMAND) {
                    self.changed.push(id);
                    graph.work.add(Work::OTHER);
                }
            }
            next = stack.pop();
        }
        trim(&mut self.by_node);
    }
}

impl Demand for RefCell<Counts> {
    fn note_link(&self, graph: &Graph, source: NodeId, reader: NodeId, is_added: bool) {
        if graph.nodes[reader].is_waiting() || self.is_observed(reader) {
            self.borrow_mut().pass_on(graph, source, is_added);
        }
    }

    fn is_observed(&self, node: NodeId) -> bool {
        self.borrow().by_node.contains_key(&node)
    }

    fn take_changed(&self) -> Option<NodeId> {
        self.borrow_mut().changed.pop()
    }
}

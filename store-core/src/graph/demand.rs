//! Whether a subscriber or an effect depends on a node, however indirectly.
//!
//! Each node has a count of its readers that are observers or are observed. A link passes a change
//! on only when a count leaves zero or gets there.

use std::any::Any;
use std::collections::VecDeque;

use super::node::{Kind, NodeId, ON_DEMAND};
use super::{Demand, Graph, Work};
use crate::support::cell::RefCell;
use crate::support::maps::{FastMap, trim};

#[derive(Default)]
struct Counts {
    by_node: FastMap<NodeId, u32>,
    changed_signals: VecDeque<NodeId>,
    changed_memos: VecDeque<NodeId>,
    /// Once asked for: by how much the counts have changed of nodes that were observed all along.
    growth: Option<FastMap<NodeId, i32>>,
}

impl Graph {
    /// Has this node's changes of demand listed from now on.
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

    /// Only once a node is followed.
    pub(crate) fn is_observed(&self, id: NodeId) -> bool {
        self.counts().is_some_and(|counts| counts.borrow().by_node.contains_key(&id))
    }

    /// A followed signal whose demand may have changed.
    pub(crate) fn next_demanded_signal(&self) -> Option<NodeId> {
        self.counts()?.borrow_mut().changed_signals.pop_front()
    }

    fn counts(&self) -> Option<&RefCell<Counts>> {
        (&**self.demand.get()? as &dyn Any).downcast_ref()
    }
}

#[cfg(feature = "query")]
impl Graph {
    /// A followed memo whose demand may have changed.
    pub(crate) fn next_demanded_memo(&self) -> Option<NodeId> {
        self.counts()?.borrow_mut().changed_memos.pop_front()
    }

    /// Starts noting the observers that join others.
    pub(crate) fn follow_newcomers(&self) {
        if let Some(counts) = self.counts() {
            counts.borrow_mut().growth.get_or_insert_default();
        }
    }

    pub(crate) fn has_newcomers(&self) -> bool {
        self.counts().is_some_and(|it| it.borrow().growth.as_ref().is_some_and(|it| !it.is_empty()))
    }

    /// The nodes that have more observers than at the last call, and had some then.
    pub(crate) fn take_newcomers(&self) -> Vec<NodeId> {
        let growth =
            self.counts().and_then(|it| it.borrow_mut().growth.as_mut().map(std::mem::take));
        growth.into_iter().flatten().filter(|&(_, growth)| growth > 0).map(|(id, _)| id).collect()
    }
}

impl Counts {
    fn pass_on(&mut self, graph: &Graph, source: NodeId, is_added: bool) {
        let (mut next, mut stack) = (Some(source), Vec::new());
        while let Some(id) = next {
            let count = self.by_node.entry(id).or_default();
            *count = if is_added { *count + 1 } else { *count - 1 };
            if *count == u32::from(is_added) {
                if graph.nodes[id].passes_demand() {
                    stack.extend(graph.inputs(&graph.nodes[id]));
                }
                self.note_change(graph, id, is_added);
            } else {
                self.note_growth(graph, id, if is_added { 1 } else { -1 });
            }
            next = stack.pop();
        }
        trim(&mut self.by_node);
    }

    fn note_change(&mut self, graph: &Graph, id: NodeId, is_observed: bool) {
        if !is_observed {
            self.by_node.remove(&id);
            if let Some(growth) = &mut self.growth {
                growth.remove(&id);
            }
        }
        let node = &graph.nodes[id];
        if node.is(ON_DEMAND) {
            let is_signal = node.kind.get() == Kind::Signal;
            if is_signal { &mut self.changed_signals } else { &mut self.changed_memos }
                .push_back(id);
            graph.work.add(Work::OTHER);
        }
    }

    fn note_growth(&mut self, graph: &Graph, id: NodeId, step: i32) {
        let node = &graph.nodes[id];
        let may_need_a_query = node.is(ON_DEMAND) || node.first_input.get().is_some();
        let Some(growth) = self.growth.as_mut().filter(|_| may_need_a_query) else { return };
        let net = growth.entry(id).or_default();
        *net += step;
        if *net == 0 {
            growth.remove(&id);
        } else {
            graph.work.add(Work::OTHER);
        }
    }
}

impl Demand for RefCell<Counts> {
    fn note_link(&self, graph: &Graph, source: NodeId, reader: NodeId, is_added: bool) {
        let node = &graph.nodes[reader];
        if node.is_waiting()
            || (node.passes_demand() && self.borrow().by_node.contains_key(&reader))
        {
            self.borrow_mut().pass_on(graph, source, is_added);
        }
    }
}

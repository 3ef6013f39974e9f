//! Alarms tell the graph's owner at once that a value may have changed. Unlike an observer, one is
//! dealt with under the lock, and no batch holds it back.

use super::node::{Body, HELD, Kind, NodeId, SOUNDED};
use super::{Graph, Node, Work, tracker};
use crate::model::error::Error;

impl Graph {
    /// An alarm that has sounded already, for a first look. It lives until it is released.
    pub(crate) fn add_alarm(&self, source: NodeId) -> NodeId {
        let id = self.add_node(Kind::Alarm, HELD, Body::None);
        self.link(source, id);
        self.sound(id, &self.nodes[id]);
        id
    }

    /// One that has sounded, or a node that was such an alarm. None while a state is being written,
    /// when values are not to be had.
    pub(crate) fn next_alarm(&self) -> Option<NodeId> {
        if self.writing.get() > 0 { None } else { self.sounded.borrow_mut().pop() }
    }

    /// The value that an alarm watches. The next change of it sounds the alarm again.
    pub(crate) fn rearm<V: Copy + 'static>(&self, alarm: NodeId) -> Result<V, Error> {
        let value = self.watched_value(alarm);
        self.nodes[alarm].clear(SOUNDED);
        value
    }

    /// The same value, if the alarm has sounded, which it goes on doing.
    pub(crate) fn peek_alarm<V: Copy + 'static>(&self, alarm: NodeId) -> Option<Result<V, Error>> {
        self.nodes[alarm].is(SOUNDED).then(|| self.watched_value(alarm))
    }

    fn watched_value<V: Copy + 'static>(&self, alarm: NodeId) -> Result<V, Error> {
        let _untracked = tracker::suspend();
        let source = self.inputs(&self.nodes[alarm]).next().ok_or_else(Error::closed)?;
        self.get(source).map(|value| *value)
    }

    pub(super) fn sound(&self, id: NodeId, alarm: &Node) {
        if !alarm.is(SOUNDED) {
            alarm.set(SOUNDED);
            self.sounded.borrow_mut().push(id);
            self.work.add(Work::OTHER);
        }
    }
}

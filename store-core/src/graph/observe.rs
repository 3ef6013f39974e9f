//! Subscribers and effects: handing their calls out, to be made with no lock held.
//!
//! A thread calls the observers that its own writes have made due. If one is in a call on another
//! thread, that thread makes one more call. Whoever writes during that one has to take over.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::batch::is_back;
use super::node::{
    BATCHED, Body, CHECKING, DIRTY, EARLY, FAILED, HELD, Kind, NodeId, OUTDATED, OVERTIME,
    Observer, QUEUED, REPORTED, RUNNING, Value,
};
use super::tracker::{self, Tracker};
use super::waves::{Due, Loop, MAX_RERUNS, Waves};
use super::{Graph, Node};
use crate::model::error::{Error, ErrorKind};
use crate::support::address::Address;

/// One call of an observer. While it exists, no other thread can call that observer.
pub(crate) struct Call {
    node: NodeId,
    source: Option<NodeId>,
    observer: Box<dyn Observer>,
    /// `None` for an effect.
    value: Option<Value>,
}

impl Call {
    #[inline]
    pub(crate) fn observer(&self) -> NodeId {
        self.node
    }

    /// `graph` is the address of the graph that it came from.
    #[inline]
    pub(crate) fn make(&mut self, graph: Address) -> Result<(), Error> {
        let value = self.value.take();
        let _scope =
            tracker::enter(value.is_none().then_some(Tracker { graph, reader: self.node }));
        let observer = &mut self.observer;
        catch_unwind(AssertUnwindSafe(move || observer.call(value)))
            .map_err(|panic| Error::from_panic(panic, &self.observer.name()))
    }
}

/// What a thread is to do about the next of its observers.
pub(crate) enum Next {
    Call(Call),
    /// Wait until this one [is free](Graph::is_free), or [leave it](Graph::leave_to_its_thread).
    TakeOver(NodeId),
    /// It needed no call.
    Continue,
    Done,
}

impl Graph {
    /// A subscriber of `source`, or an effect without one. The caller goes on with
    /// [`Self::first_call`] or [`Self::queue_first_call`].
    pub(crate) fn add_observer(
        &self,
        source: Option<NodeId>,
        observer: Box<dyn Observer>,
        maker: Option<NodeId>,
    ) -> NodeId {
        let kind = if source.is_some() { Kind::Subscriber } else { Kind::Effect };
        let id = self.add_node(kind, DIRTY | HELD, Body::Observer(observer, source));
        if let Some(source) = source {
            self.link(source, id);
        }
        if let Some(maker) = maker {
            self.note_maker(id, maker);
        }
        id
    }

    pub(crate) fn first_call(&self, id: NodeId) -> Option<Call> {
        let node = &self.nodes[id];
        node.set(QUEUED);
        let call = self.prepare(id, node);
        node.clear(QUEUED);
        call
    }

    pub(crate) fn queue_first_call(&self, id: NodeId) {
        self.enqueue(id, &self.nodes[id]);
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn next_call(&self, waves: &mut Waves) -> Next {
        let Some(id) = waves.peek().filter(|_| !self.closed.get()) else { return Next::Done };
        let node = &self.nodes[id];
        if (node.is(RUNNING | BATCHED) || node.maker.get().is_some() || waves.is_long())
            && let Some(next) = self.next_unusual_call(id, waves)
        {
            return next;
        }
        // It counts as queued until its inputs are fresh, so that they do not queue it again.
        let call = self.prepare(id, node);
        self.dequeue(id, node, waves);
        waves.note_call(id);
        call.map_or(Next::Continue, Next::Call)
    }

    /// Gives a subscriber's call the value of now, and says whether that may be another.
    #[cfg(feature = "query")]
    pub(crate) fn renew_call(&self, call: &mut Call) -> bool {
        let node = &self.nodes[call.node];
        let Some(source) = call.source.filter(|_| node.is(OUTDATED) && !self.closed.get()) else {
            return false;
        };
        node.clear(RUNNING);
        if let Some(newer) = self.news_for(node, source) {
            self.discard(call.value.replace(newer));
        }
        node.set(RUNNING);
        true
    }

    /// Takes the observer back after its call.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn finish_call(&self, call: Call) {
        let Call { node: id, source, observer, .. } = call;
        if source.is_none() {
            self.under_way.update(|count| count - 1);
        }
        let node = &self.nodes[id];
        node.clear(RUNNING | OVERTIME);
        self.in_hand.update(|count| count - 1);
        if self.closed.get() {
            return self.discard(observer);
        }
        node.put_back(Body::Observer(observer, source));
        if source.is_none() {
            self.trim_inputs(node);
            self.unpin(id);
        }
        if !node.is(HELD) {
            self.consider_freeing(id);
        } else if node.is(OUTDATED) && !node.is(QUEUED | BATCHED) {
            node.set(OVERTIME);
            self.enqueue(id, node);
        }
    }

    /// Whether the guard of an observer is still there.
    pub(crate) fn is_held(&self, id: NodeId) -> bool {
        self.nodes[id].is(HELD)
    }

    pub(crate) fn is_free(&self, id: NodeId) -> bool {
        !self.nodes[id].is(RUNNING)
    }

    /// Nobody is to wait for this call again.
    pub(crate) fn leave_to_its_thread(&self, id: NodeId, waves: &mut Waves) {
        self.nodes[id].clear(OVERTIME);
        self.dequeue(id, &self.nodes[id], waves);
    }

    /// Skips these calls, and leaves the observers ready for the next change.
    #[cold]
    pub(crate) fn pass_over_all(&self, due: Due) {
        let mut waves = Waves::default();
        waves.push(due);
        while let Some(id) = waves.peek().filter(|_| !self.closed.get()) {
            self.pass_over(id, &mut waves);
        }
    }

    fn next_unusual_call(&self, id: NodeId, waves: &mut Waves) -> Option<Next> {
        let node = &self.nodes[id];
        if node.is(RUNNING) && node.is(OVERTIME) && node.is(HELD) && !node.is(BATCHED) {
            return Some(Next::TakeOver(id));
        }
        if node.is(RUNNING | BATCHED) {
            self.dequeue(id, node, waves);
            return Some(Next::Continue);
        }
        if waves.is_long() && self.stop_if_looping(id, waves) {
            return Some(Next::Continue);
        }
        let maker = self.due_maker(node)?;
        self.nodes[maker].set(EARLY);
        waves.note_call(maker);
        Some(self.prepare(maker, &self.nodes[maker]).map_or(Next::Continue, Next::Call))
    }

    #[cfg_attr(for_speed, inline(always))]
    fn prepare(&self, id: NodeId, node: &Node) -> Option<Call> {
        if !node.is(HELD) {
            return None;
        }
        let Body::Observer(observer, source) = node.body.take() else {
            unreachable!("it is not running")
        };
        let news = match source {
            Some(source) => self.news_for(node, source).map(Some),
            None => self.is_effect_due(id, node).then_some(None),
        };
        // One of its own inputs may have dropped its guard.
        let Some(value) = news.filter(|_| node.is(HELD)) else {
            node.clear(OVERTIME);
            node.put_back(Body::Observer(observer, source));
            return None;
        };
        if source.is_none() {
            self.begin_run(node);
            self.note_running_effect(id);
            self.under_way.update(|count| count + 1);
        }
        node.set(RUNNING);
        self.in_hand.update(|count| count + 1);
        Some(Call { node: id, source, observer, value })
    }

    fn is_effect_due(&self, id: NodeId, effect: &Node) -> bool {
        if effect.value.borrow().is_some() {
            self.compare_with_seen(effect);
        }
        self.resolve_suspicion(id, effect);
        effect.is(DIRTY)
    }

    /// The value to call a subscriber with, if there is one and it has not seen it.
    #[cfg_attr(for_speed, inline(always))]
    fn news_for(&self, subscriber: &Node, id: NodeId) -> Option<Value> {
        let source = &self.nodes[id];
        subscriber.set(CHECKING);
        self.refresh(id);
        let is_changed = subscriber.is(DIRTY);
        subscriber.clear(OUTDATED | CHECKING);
        if source.is(FAILED) || subscriber.value.borrow().is_some() {
            return self.news_after_detour(subscriber, source);
        }
        source.value.borrow().as_ref().filter(|_| is_changed).cloned()
    }

    /// The source has failed, or has changed while the subscriber was not looking.
    fn news_after_detour(&self, subscriber: &Node, source: &Node) -> Option<Value> {
        let seen = subscriber.value.take();
        if source.is(FAILED) {
            self.report_once(source);
            return None;
        }
        if is_back(source, &seen?) { None } else { source.value.borrow().clone() }
    }

    /// A subscription waits in silence for an absent state.
    #[cold]
    fn report_once(&self, source: &Node) {
        let error = source.failure().filter(|error| error.kind() != ErrorKind::StateAbsent);
        if let Some(error) = error.filter(|_| !source.is(REPORTED)) {
            source.set(REPORTED);
            self.reporter.report(error);
        }
    }

    #[cold]
    fn stop_if_looping(&self, id: NodeId, waves: &mut Waves) -> bool {
        let found = waves.find_loop(id, self.nodes.peak());
        let body = self.nodes[id].body.take();
        if let (Body::Observer(observer, _), Loop::Found) = (&body, &found) {
            let message = format_args!(
                "{} never settles: {MAX_RERUNS} calls have each changed something that makes \
                 another, and they keep coming back to it",
                observer.name()
            );
            self.reporter.report(Error::store(ErrorKind::Runaway, message));
        }
        self.nodes[id].put_back(body);
        if found != Loop::None {
            self.pass_over(id, waves);
        }
        found != Loop::None
    }

    fn pass_over(&self, id: NodeId, waves: &mut Waves) {
        let node = &self.nodes[id];
        if !node.is(RUNNING) {
            // A mark stops at an input that is outdated already, so none may stay that way.
            for input in self.inputs(node).collect::<Vec<_>>() {
                self.refresh(input);
            }
            node.clear(OUTDATED | OVERTIME);
            node.value.take();
        }
        self.dequeue(id, node, waves);
    }
}

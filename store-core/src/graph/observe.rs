//! Subscribers and effects: handing their calls out, to be made with no lock held.

use super::node::{Body, DIRTY, FAILED, HELD, Kind, Node, OUTDATED, QUEUED, REPORTED, RUNNING};
use super::refresh::failure;
use super::tracker::{self, Tracker};
use super::{Graph, NodeId, Observer, Value};
use crate::error::{Error, ErrorKind, contain};
use crate::maps::FastMap;
use crate::turn::Address;

/// How often one observer may write and be called again before it is taken never to settle.
const MAX_RERUNS: u32 = 10_000;

/// One call of an observer. While it exists, no other thread can call that observer.
pub(crate) struct Delivery {
    node: NodeId,
    observer: Box<dyn Observer>,
    value: Option<Value>,
    tracker: Option<Tracker>,
    writes_before: u64,
}

impl Delivery {
    #[inline]
    pub(crate) fn call(&mut self) -> Result<(), Error> {
        let _scope = tracker::enter(self.tracker);
        let value = self.value.take();
        contain(&self.observer.name(), move || self.observer.call(value.as_ref()))
    }
}

/// Counts, within one round of deliveries, the calls of each observer that wrote.
#[derive(Default)]
pub(crate) struct Reruns {
    counts: Option<FastMap<NodeId, u32>>,
    writer_changes: u64,
}

impl Graph {
    /// A subscriber of `source`, or an effect without one. Its first call is still to be made.
    pub(crate) fn add_observer(
        &self,
        source: Option<NodeId>,
        observer: Box<dyn Observer>,
    ) -> NodeId {
        let kind = if source.is_some() { Kind::Subscriber } else { Kind::Effect };
        let id = self.add_node(kind, DIRTY | HELD, Body::Observer(observer));
        source.inspect(|&source| self.link(source, id));
        self.enqueue(id, &self.nodes[id]);
        id
    }

    #[inline]
    pub(crate) fn has_pending(&self) -> bool {
        !self.pending.borrow().is_empty()
    }

    #[inline]
    pub(crate) fn next_delivery(&self, reruns: &mut Reruns) -> Option<Delivery> {
        loop {
            let id = self.pending.borrow_mut().pop_front()?;
            let count = reruns.counts.as_mut().and_then(|counts| counts.get_mut(&id));
            if let Some(count) = count.filter(|count| **count >= MAX_RERUNS) {
                self.skip_runaway(id, *count == MAX_RERUNS);
                *count += 1;
            } else if let Some(delivery) = self.prepare(id) {
                return Some(delivery);
            }
        }
    }

    /// The first call of the observer that was just added, ahead of those that wait.
    pub(crate) fn first_delivery(&self, id: NodeId) -> Option<Delivery> {
        self.pending.borrow_mut().pop_back_if(|last| *last == id)?;
        self.prepare(id)
    }

    /// Takes the observer back after its call, or returns it if the graph has closed meanwhile.
    #[inline]
    pub(crate) fn finish_delivery(
        &self,
        delivery: Delivery,
        reruns: &mut Reruns,
    ) -> Option<Box<dyn Observer>> {
        let Delivery { node: id, observer, writes_before, .. } = delivery;
        if self.closed.get() {
            return Some(observer);
        }
        let node = &self.nodes[id];
        node.clear(RUNNING);
        if node.kind.get() == Kind::Effect {
            self.trim_inputs(node);
            self.unpin(id);
        }
        if self.writes.get() != writes_before {
            self.count_rerun(id, reruns);
        }
        node.body.set(Body::Observer(observer));
        if !node.is(HELD) {
            self.consider_freeing(id);
        } else if node.is(OUTDATED) {
            self.enqueue(id, node);
        }
        None
    }

    /// The observer counts as queued until its inputs are fresh, so that they do not queue it again.
    #[inline]
    fn prepare(&self, id: NodeId) -> Option<Delivery> {
        let node = &self.nodes[id];
        let delivery = if node.is(HELD) { self.delivery_for(id, node) } else { None };
        node.clear(QUEUED);
        if !node.is(HELD) {
            self.consider_freeing(id);
        }
        delivery
    }

    #[inline]
    fn delivery_for(&self, id: NodeId, node: &Node) -> Option<Delivery> {
        self.resolve_suspicion(id, node);
        if !node.is(DIRTY) {
            return None;
        }
        let (value, tracker) = if node.kind.get() == Kind::Subscriber {
            let value = self.news_for(node)?;
            node.set(RUNNING);
            (Some(value), None)
        } else {
            self.begin_run(node);
            self.note_running_effect(id);
            (None, Some(Tracker { graph: Address::of(self), reader: id }))
        };
        let Body::Observer(observer) = node.body.take() else { unreachable!("it is not running") };
        Some(Delivery { node: id, observer, value, tracker, writes_before: self.writes.get() })
    }

    /// The value to call a subscriber with, if there is one and it has not seen it.
    #[inline]
    fn news_for(&self, subscriber: &Node) -> Option<Value> {
        let id = self.links[subscriber.first_input.get()?].source.get();
        let source = &self.nodes[id];
        if source.is(OUTDATED) {
            self.refresh(id);
        }
        subscriber.clear(OUTDATED);
        let seen = subscriber.value.take();
        if source.is(FAILED) {
            self.report_once(source);
            return None;
        }
        let value = source.value.borrow().clone()?;
        let is_back = seen.is_some_and(|seen| {
            source.with_memo(|memo| contain(&"", || memo.same(&seen, &value))) == Some(Ok(true))
        });
        (!is_back).then_some(value)
    }

    /// A subscription waits in silence for an absent state.
    #[cold]
    fn report_once(&self, source: &Node) {
        let error = failure(source).filter(|error| error.kind() != ErrorKind::StateAbsent);
        if let Some(error) = error.filter(|_| !source.is(REPORTED)) {
            source.set(REPORTED);
            self.reporter.report(error);
        }
    }

    fn count_rerun(&self, id: NodeId, reruns: &mut Reruns) {
        // When other threads write too, they may be what keeps the observer busy.
        if reruns.writer_changes != self.writer_changes.get() {
            *reruns = Reruns { counts: None, writer_changes: self.writer_changes.get() };
        }
        if self.last_writer.get() == Some(Address::of_this_thread()) {
            *reruns.counts.get_or_insert_default().entry(id).or_default() += 1;
        }
    }

    /// Passes over one call, and leaves the observer ready for the next change.
    #[cold]
    fn skip_runaway(&self, id: NodeId, report: bool) {
        let node = &self.nodes[id];
        // A mark stops at an input that is outdated already, so none may stay that way.
        for input in self.inputs(node).collect::<Vec<_>>() {
            self.refresh(input);
        }
        node.clear(OUTDATED | QUEUED);
        node.value.take();
        self.consider_freeing(id);
        let body = node.body.take();
        if let (Body::Observer(observer), true) = (&body, report) {
            let message = format_args!(
                "{} never settles: it ran {MAX_RERUNS} times, each time changing something that \
                 makes it run again",
                observer.name()
            );
            self.reporter.report(Error::store(ErrorKind::Runaway, message));
        }
        node.body.set(body);
    }
}

//! Subscribers and effects: handing their calls out, to be made with no lock held.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::node::{
    Body, CHECKING, DIRTY, FAILED, HELD, Kind, Node, OUTDATED, QUEUED, REPORTED, RUNNING,
};
use super::refresh::failure;
use super::tracker::{self, Tracker};
use super::{Graph, NodeId, Observer, Value};
use crate::model::error::{Error, ErrorKind, contain};
use crate::support::maps::FastMap;
use crate::support::turn::Address;

/// How often one observer may write and be called again before it is taken never to settle.
const MAX_RERUNS: u32 = 10_000;

/// One call of an observer. While it exists, no other thread can call that observer.
pub(crate) struct Delivery {
    node: NodeId,
    source: Option<NodeId>,
    observer: Box<dyn Observer>,
    /// `None` for an effect.
    value: Option<Value>,
    writes_before: u64,
}

impl Delivery {
    /// `graph` is the address of the graph that it came from.
    #[inline]
    pub(crate) fn call(&mut self, graph: Address) -> Result<(), Error> {
        let value = self.value.take();
        let _scope =
            tracker::enter(value.is_none().then_some(Tracker { graph, reader: self.node }));
        let observer = &mut self.observer;
        catch_unwind(AssertUnwindSafe(move || observer.call(value)))
            .map_err(|panic| Error::from_panic(panic, &self.observer.name()))
    }
}

/// Counts, within one round of deliveries, the calls of each observer that wrote.
#[derive(Default)]
pub(crate) struct Reruns(Option<Box<Counts>>);

#[derive(Default)]
struct Counts {
    by_observer: FastMap<NodeId, u32>,
    writer_changes: u64,
}

impl Graph {
    /// A subscriber of `source`, or an effect without one. Its first call is queued, unless the
    /// caller is going to ask for it with [`Self::first_delivery`].
    pub(crate) fn add_observer(
        &self,
        source: Option<NodeId>,
        observer: Box<dyn Observer>,
        queued: bool,
    ) -> NodeId {
        let kind = if source.is_some() { Kind::Subscriber } else { Kind::Effect };
        let id = self.add_node(kind, DIRTY | HELD, Body::Observer(observer, source));
        source.inspect(|&source| self.link(source, id));
        if queued {
            self.enqueue(id, &self.nodes[id])
        } else {
            self.nodes[id].set(QUEUED)
        }
        id
    }

    pub(crate) fn first_delivery(&self, id: NodeId) -> Option<Delivery> {
        self.prepare(id, &self.nodes[id])
    }

    /// The call for the next observer in the queue, if that turns out to need one.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn next_delivery(&self, reruns: &mut Reruns) -> Option<Delivery> {
        let (id, node) = self.dequeue()?;
        if reruns.0.as_mut().is_some_and(|counts| self.skip_if_runaway(id, counts)) {
            return None;
        }
        self.prepare(id, node)
    }

    /// Takes the observer back after its call, or returns it if the graph has closed meanwhile.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn finish_delivery(
        &self,
        delivery: Delivery,
        reruns: &mut Reruns,
    ) -> Option<Box<dyn Observer>> {
        let Delivery { node: id, source, observer, writes_before, .. } = delivery;
        self.under_way.update(|count| count - 1);
        if self.closed.get() {
            return Some(observer);
        }
        let node = &self.nodes[id];
        node.clear(RUNNING);
        node.put_back(Body::Observer(observer, source));
        if source.is_none() {
            self.trim_inputs(node);
            self.unpin(id);
        }
        if self.writes.get() != writes_before {
            self.count_rerun(id, reruns);
        }
        if !node.is(HELD) {
            self.consider_freeing(id);
        } else if node.is(OUTDATED) {
            self.enqueue(id, node);
        }
        None
    }

    /// The observer counts as queued until its inputs are fresh, so that they do not queue it again.
    #[cfg_attr(for_speed, inline(always))]
    fn prepare(&self, id: NodeId, node: &Node) -> Option<Delivery> {
        let Body::Observer(observer, source) = node.body.take() else {
            unreachable!("it is not running")
        };
        let news = match source {
            _ if !node.is(HELD) => None,
            Some(source) => self.news_for(node, source).map(Some),
            None => self.begin_effect(id, node).then_some(None),
        };
        node.clear(QUEUED);
        let Some(value) = news else {
            node.put_back(Body::Observer(observer, source));
            if !node.is(HELD) {
                self.consider_freeing(id);
            }
            return None;
        };
        node.set(RUNNING);
        self.under_way.update(|count| count + 1);
        Some(Delivery { node: id, source, observer, value, writes_before: self.writes.get() })
    }

    /// Says whether the effect has to run.
    fn begin_effect(&self, id: NodeId, effect: &Node) -> bool {
        self.resolve_suspicion(id, effect);
        let is_due = effect.is(DIRTY);
        if is_due {
            self.begin_run(effect);
            self.note_running_effect(id);
        }
        is_due
    }

    /// The value to call a subscriber with, if there is one and it has not seen it.
    #[cfg_attr(for_speed, inline(always))]
    fn news_for(&self, subscriber: &Node, id: NodeId) -> Option<Value> {
        let source = &self.nodes[id];
        subscriber.set(CHECKING);
        self.resolve_suspicion(id, source);
        if source.is(DIRTY) {
            self.recompute(id, source);
        }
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
        let (seen, value) = (seen?, source.value.borrow().clone()?);
        let is_back = source.with_memo(|memo| contain(&"", || memo.same(&seen, &value)));
        (is_back != Some(Ok(true))).then_some(value)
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
        let counts = reruns.0.get_or_insert_default();
        // When other threads write too, they may be what keeps the observer busy.
        if counts.writer_changes != self.writer_changes.get() {
            counts.writer_changes = self.writer_changes.get();
            counts.by_observer.clear();
        }
        if self.last_writer.get() == Some(Address::of_this_thread()) {
            *counts.by_observer.entry(id).or_default() += 1;
        }
    }

    /// Passes over one call, and leaves the observer ready for the next change.
    #[cold]
    fn skip_if_runaway(&self, id: NodeId, counts: &mut Counts) -> bool {
        let Some(count) = counts.by_observer.get_mut(&id).filter(|count| **count >= MAX_RERUNS)
        else {
            return false;
        };
        *count += 1;
        let report = *count == MAX_RERUNS + 1;
        let node = &self.nodes[id];
        // A mark stops at an input that is outdated already, so none may stay that way.
        for input in self.inputs(node).collect::<Vec<_>>() {
            self.refresh(input);
        }
        node.clear(OUTDATED | QUEUED);
        node.value.take();
        self.consider_freeing(id);
        let body = node.body.take();
        if let (Body::Observer(observer, _), true) = (&body, report) {
            let message = format_args!(
                "{} never settles: it ran {MAX_RERUNS} times, each time changing something that \
                 makes it run again",
                observer.name()
            );
            self.reporter.report(Error::store(ErrorKind::Runaway, message));
        }
        node.put_back(body);
        true
    }
}

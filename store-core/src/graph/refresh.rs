//! Bringing a node up to date, and reading its value.

use std::cell::Ref;
use std::fmt::Write;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::node::{
    BUSY, Body, CHECKING, DIRTY, FAILED, Memo, NodeId, OUTDATED, REPORTED, RUNNING, SUSPECT, cast,
};
use super::tracker::{self, Tracker};
use super::{Graph, Node};
use crate::model::error::{Error, ErrorKind};
use crate::support::address::Address;

/// How many computations may be on the stack at once. Checking a chain takes no stack; only
/// functions that call each other do. The functions that lie between two of those leave all they
/// can to others, so that this many fit in 2 MiB in a debug build.
pub(super) const MAX_NESTING: usize = 1024;
/// From this depth on, what a node read last time is computed first, and so without nesting.
const NEAR_LIMIT: usize = MAX_NESTING - 16;

/// A computation that is under way.
struct Recompute {
    memo: Box<dyn Memo<Graph>>,
    _tracking: tracker::Scope,
}

impl Graph {
    /// The current value of a node, as a dependency of the computation in progress.
    #[inline]
    pub(crate) fn get<V: 'static>(&self, id: NodeId) -> Result<Ref<'_, V>, Error> {
        self.prepare_read(id);
        self.borrow_value(id)
    }

    /// The same value, shared. An effect sees it as it was when its run began.
    pub(crate) fn share<V: Send + Sync + 'static>(&self, id: NodeId) -> Result<Arc<V>, Error> {
        self.prepare_read(id);
        self.share_value(id)
    }

    /// The first half of a read: brings the node up to date, if it may be read.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn prepare_read(&self, id: NodeId) {
        let node = &self.nodes[id];
        if node.is(OUTDATED) && self.may_compute(id, node) {
            self.resolve_suspicion(id, node);
            if node.is(DIRTY) {
                return self.recompute(id, node);
            }
        }
        if self.verified.is_some() && !node.is(OUTDATED | BUSY) {
            self.verify(id);
        }
    }

    /// The second half of [`Self::share`].
    pub(crate) fn share_value<V: Send + Sync + 'static>(
        &self,
        id: NodeId,
    ) -> Result<Arc<V>, Error> {
        let live = self.finish_read(id).map(|node| node.value.borrow().clone());
        let value = match self.pinned(id) {
            Some(pinned) => Some(pinned),
            None => live?,
        };
        Ok(value.and_then(|value| value.downcast().ok()).expect("a node keeps its type"))
    }

    /// A clone of what [`Self::share_value`] gives.
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn clone_value<V: Clone + Send + Sync + 'static>(
        &self,
        id: NodeId,
    ) -> Result<V, Error> {
        if self.has_pins() {
            self.share_value(id).map(Arc::unwrap_or_clone)
        } else {
            self.borrow_value::<V>(id).map(|value| value.clone())
        }
    }

    #[cfg_attr(for_speed, inline(always))]
    fn borrow_value<V: 'static>(&self, id: NodeId) -> Result<Ref<'_, V>, Error> {
        let value = self.finish_read(id)?.value.borrow();
        Ok(Ref::map(value, |value| cast(value.as_ref().expect("a fresh node has a value"))))
    }

    #[cfg_attr(for_speed, inline(always))]
    fn may_compute(&self, id: NodeId, node: &Node) -> bool {
        let depth = self.computing.borrow().len();
        if node.is(BUSY) || depth >= MAX_NESTING {
            return false;
        }
        if depth >= NEAR_LIMIT {
            self.refresh_former_inputs(id);
        }
        true
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn finish_read(&self, id: NodeId) -> Result<&Node, Error> {
        let reader = self.current_reader()?;
        let node = &self.nodes[id];
        if node.is(OUTDATED | BUSY | FAILED) || self.writing.get() > 0 {
            self.finish_unusual_read(id, reader)?;
        } else if let Some(reader) = reader {
            self.link(id, reader);
        }
        Ok(node)
    }

    fn finish_unusual_read(&self, id: NodeId, reader: Option<NodeId>) -> Result<(), Error> {
        let node = &self.nodes[id];
        let is_too_deep = node.is(OUTDATED) && self.computing.borrow().len() >= MAX_NESTING;
        if node.is(BUSY) || is_too_deep {
            // A link to the node itself could close a loop in the graph.
            reader.inspect(|&reader| self.depend_on_anything(reader));
            return Err(self.refusal(node));
        }
        reader.inspect(|&reader| self.link(id, reader));
        if let Some(error) = node.failure() {
            return Err(error);
        }
        if self.writing.get() > 0 && self.computing.borrow().is_empty() {
            self.ensure_reads_no_open_write(id)?;
        }
        Ok(())
    }

    /// From the far end of the chain, so that each finds its own inputs fresh.
    #[cold]
    fn refresh_former_inputs(&self, root: NodeId) {
        let mut stack: Vec<_> = self.inputs(&self.nodes[root]).map(|id| (id, false)).collect();
        while let Some((id, has_fresh_inputs)) = stack.pop() {
            let node = &self.nodes[id];
            if !node.is(OUTDATED) || node.is(BUSY) {
                continue;
            }
            if has_fresh_inputs {
                self.refresh(id);
            } else {
                stack.push((id, true));
                stack.extend(self.inputs(node).map(|input| (input, false)));
            }
        }
    }

    #[inline]
    pub(super) fn refresh(&self, id: NodeId) {
        let node = &self.nodes[id];
        self.resolve_suspicion(id, node);
        if node.is(DIRTY) {
            self.recompute(id, node);
        }
    }

    /// Leaves the node either dirty or clean.
    #[inline]
    pub(super) fn resolve_suspicion(&self, id: NodeId, node: &Node) {
        if node.is(SUSPECT) && !node.is(DIRTY) {
            self.check_inputs(id);
        }
    }

    /// Refreshes inputs in the order they were read, until one turns out changed.
    fn check_inputs(&self, root: NodeId) {
        let (mut id, mut node) = (root, &self.nodes[root]);
        let mut next = node.first_input.get();
        node.set(CHECKING);
        loop {
            if let Some(link_id) = next.filter(|_| !node.is(DIRTY)) {
                let link = &self.links[link_id];
                let input = &self.nodes[link.source.get()];
                next = link.next_input.get();
                if input.is(BUSY) {
                    node.set(DIRTY);
                } else if input.is(DIRTY) {
                    self.recompute(link.source.get(), input);
                } else if input.is(SUSPECT) {
                    (id, node, next) = (link.source.get(), input, input.first_input.get());
                    node.cursor.set(Some(link_id));
                    node.set(CHECKING);
                }
                continue;
            }
            node.clear(CHECKING | SUSPECT);
            if id == root {
                return;
            }
            let way_back = &self.links[node.cursor.get().expect("set on the way down")];
            if node.is(DIRTY) {
                self.recompute(id, node);
            }
            (id, next) = (way_back.reader.get(), way_back.next_input.get());
            node = &self.nodes[id];
        }
    }

    pub(super) fn recompute(&self, id: NodeId, node: &Node) {
        let mut run = self.begin_recompute(id, node);
        let outcome = catch_unwind(AssertUnwindSafe(|| match self.profiler.get() {
            None => run.memo.run(self, node),
            Some(profiler) => {
                profiler(self, run.memo.store(), run.memo.name(), &mut || run.memo.run(self, node))
            }
        }));
        self.end_recompute(id, node, run, outcome);
    }

    #[cfg_attr(for_speed, inline(always))]
    fn begin_recompute(&self, id: NodeId, node: &Node) -> Recompute {
        let Body::Memo(memo) = node.body.take() else { unreachable!("only memos get dirty") };
        self.begin_run(node);
        let _tracking = tracker::enter(Some(Tracker { graph: Address::of(self), reader: id }));
        Recompute { memo, _tracking }
    }

    #[cfg_attr(for_speed, inline(always))]
    fn end_recompute(
        &self,
        id: NodeId,
        node: &Node,
        Recompute { memo, _tracking }: Recompute,
        outcome: std::thread::Result<Result<(), Error>>,
    ) {
        self.end_computation();
        drop(_tracking);
        self.trim_inputs(node);
        let outcome = outcome.unwrap_or_else(|panic| Err(Error::from_panic(panic, &memo.name())));
        node.put_back(Body::Memo(memo));
        node.clear(RUNNING);
        if outcome.is_err_and(|error| fail(node, error)) {
            self.invalidate(id);
        }
    }

    /// Stores a value, in place when nobody shares the old one. If it differs, marks the readers
    /// and says so.
    #[inline]
    pub(super) fn store_value<V: Send + Sync + 'static>(
        &self,
        node: &Node,
        new: V,
        same: impl FnOnce(&V, &V) -> bool,
    ) -> bool {
        let mut slot = node.value.borrow_mut();
        let Some(old) = slot.as_mut().filter(|_| !node.is(FAILED)) else {
            node.clear(FAILED | REPORTED);
            *slot = Some(Arc::new(new));
            self.mark_many(node, DIRTY);
            return true;
        };
        // The usual case takes one look at the value's type: nobody will want the old value.
        let asker = node.sole_reader.get().map(|id| &self.nodes[id]);
        if (asker.is_some_and(|asker| asker.is(CHECKING)) || node.first_reader.get().is_none())
            && let Some(place) = Arc::get_mut(old).and_then(|old| old.downcast_mut())
        {
            let changed = !same(place, &new);
            let _old: V = mem::replace(place, new);
            drop(slot);
            if let Some(asker) = asker.filter(|_| changed) {
                asker.set(DIRTY);
            }
            return changed;
        }
        let changed = !same(cast(old), &new);
        if changed {
            self.mark_change(node, old);
        }
        // The old value goes after the borrow, since its destructor may come back here.
        if let Some(place) = Arc::get_mut(old).and_then(|old| old.downcast_mut()) {
            let _old: V = mem::replace(place, new);
            drop(slot);
        } else {
            let _old = mem::replace(old, Arc::new(new));
            drop(slot);
        }
        changed
    }

    #[cold]
    fn refusal(&self, node: &Node) -> Error {
        let stack = self.computing.borrow();
        if !node.is(BUSY) {
            let message = format_args!(
                "{} depends on more than {MAX_NESTING} nested computations: shorten the chain",
                stack[0]
            );
            return Error::store(ErrorKind::Runaway, message);
        }
        // Running nodes hold increasing run numbers, so the loop is the tail of the stack.
        let later = |other: &&Node| {
            other.is(RUNNING)
                && !other.is_observer()
                && other.tag.get().wrapping_sub(node.tag.get()) <= u32::MAX / 2
        };
        let length = self.nodes.iter().filter(later).count().min(stack.len());
        let members = &stack[stack.len() - length..];
        let first = node.with_memo(|memo| memo.name());
        let mut message = String::from("a cycle: ");
        for name in first.iter().chain(members) {
            let _ = write!(message, "{name} reads ");
        }
        if let Some(name) = first.as_ref().or(members.first()) {
            let _ = write!(message, "{name}");
        }
        Error::store(ErrorKind::Cycle, message)
    }
}

/// Stores an error, and says whether it is news.
#[cold]
fn fail(node: &Node, error: Error) -> bool {
    if node.failure().is_some_and(|old| old.to_string() == error.to_string()) {
        return false;
    }
    node.set(FAILED);
    node.clear(REPORTED);
    node.value.replace(Some(Arc::new(error)));
    true
}

//! Bringing a node up to date, and reading its value.

use std::cell::Ref;
use std::fmt::Write;
use std::mem;
use std::sync::Arc;

use super::node::{
    BUSY, Body, CHECKING, DIRTY, FAILED, Memo, Node, OUTDATED, REPORTED, RUNNING, SUSPECT,
};
use super::tracker::{self, Tracker};
use super::{Graph, Name, NodeId, Value};
use crate::model::error::{Error, ErrorKind, contain};
use crate::support::runtime::Instant;
use crate::support::turn::Address;

/// How many computations may be on the stack at once. Checking a chain takes no stack; only
/// functions that call each other do.
pub(super) const MAX_NESTING: usize = 1024;

impl Graph {
    /// The current value of a node, as a dependency of the computation in progress.
    #[inline]
    pub(crate) fn get<V: 'static>(&self, id: NodeId) -> Result<Ref<'_, V>, Error> {
        let value = self.fresh(id)?.value.borrow();
        Ok(Ref::map(value, |value| cast(value.as_ref().expect("a fresh node has a value"))))
    }

    /// The same value, shared. An effect sees it as it was when its run began.
    pub(crate) fn share<V: Send + Sync + 'static>(&self, id: NodeId) -> Result<Arc<V>, Error> {
        let live = self.fresh(id).map(|node| node.value.borrow().clone());
        let value = match self.pinned(id) {
            Some(pinned) => Some(pinned),
            None => live?,
        };
        Ok(value.and_then(|value| value.downcast().ok()).expect("a node keeps its type"))
    }

    /// A clone of what [`Self::share`] gives.
    #[inline]
    pub(crate) fn cloned<V: Clone + Send + Sync + 'static>(&self, id: NodeId) -> Result<V, Error> {
        if self.running_effects.borrow().is_empty() {
            self.get::<V>(id).map(|value| value.clone())
        } else {
            self.share(id).map(Arc::unwrap_or_clone)
        }
    }

    #[inline]
    fn fresh(&self, id: NodeId) -> Result<&Node, Error> {
        let reader = self.current_reader()?;
        let node = &self.nodes[id];
        if node.is(OUTDATED | BUSY | FAILED) || self.writing.get() > 0 || self.verified.is_some() {
            self.make_fresh(id, reader)?;
        } else if let Some(reader) = reader {
            self.link(id, reader);
        }
        Ok(node)
    }

    fn make_fresh(&self, id: NodeId, reader: Option<NodeId>) -> Result<(), Error> {
        let node = &self.nodes[id];
        let too_deep = node.is(OUTDATED) && self.computing.borrow().len() >= MAX_NESTING;
        if node.is(BUSY) || too_deep {
            // A link to the node itself could close a loop in the graph.
            reader.inspect(|&reader| self.depend_on_anything(reader));
            return Err(self.refusal(node));
        }
        if !self.refresh(id) && self.verified.is_some() {
            self.verify(id);
        }
        reader.inspect(|&reader| self.link(id, reader));
        if let Some(error) = failure(node) {
            return Err(error);
        }
        if self.writing.get() > 0 && self.computing.borrow().is_empty() {
            self.ensure_reads_no_open_write(id)?;
        }
        Ok(())
    }

    /// Says whether it had to compute.
    #[inline]
    pub(super) fn refresh(&self, id: NodeId) -> bool {
        let node = &self.nodes[id];
        self.resolve_suspicion(id, node);
        let dirty = node.is(DIRTY);
        if dirty {
            self.recompute(id, node);
        }
        dirty
    }

    /// Leaves the node either dirty or clean.
    #[inline]
    pub(super) fn resolve_suspicion(&self, id: NodeId, node: &Node) {
        if node.flags.get() & OUTDATED == SUSPECT {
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
        let Body::Memo(mut memo) = node.body.take() else { unreachable!("only memos get dirty") };
        let name = memo.name();
        self.begin_run(node);
        let scope = tracker::enter(Some(Tracker { graph: Address::of(self), reader: id }));
        let outcome = self.as_computation(name, || match self.profiler.get() {
            None => contain(&name, || memo.run(self, node)).flatten(),
            Some(_) => self.run_timed(&mut *memo, node).flatten(),
        });
        drop(scope);
        self.trim_inputs(node);
        node.put_back(Body::Memo(memo));
        node.clear(RUNNING);
        if outcome.is_err_and(|error| fail(node, error)) {
            self.invalidate(id);
        }
    }

    #[cold]
    fn run_timed(&self, memo: &mut dyn Memo, node: &Node) -> Result<Result<(), Error>, Error> {
        let (name, start) = (memo.name(), Instant::now());
        let outcome = contain(&name, || memo.run(self, node));
        if let (Some(profiler), Name::Selector(name)) = (self.profiler.get(), name) {
            let _untracked = tracker::suspend();
            profiler(self, name, start.elapsed());
        }
        outcome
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

#[inline]
pub(super) fn cast<V: 'static>(value: &Value) -> &V {
    value.downcast_ref().expect("a node keeps its type")
}

#[inline]
pub(super) fn failure(node: &Node) -> Option<Error> {
    node.is(FAILED).then(|| node.value.borrow().as_ref().map(cast::<Error>).cloned()).flatten()
}

/// Stores an error, and says whether it is news.
#[cold]
fn fail(node: &Node, error: Error) -> bool {
    if failure(node).is_some_and(|old| old.to_string() == error.to_string()) {
        return false;
    }
    node.set(FAILED);
    node.clear(REPORTED);
    node.value.replace(Some(Arc::new(error)));
    true
}

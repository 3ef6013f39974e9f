//! Batches. Each holds back the observers that its own thread's writes concern, and no others.
//! One that two batches concern waits for both.

use std::sync::Arc;

use super::node::{BATCHED, DIRTY, Kind, NodeId, RUNNING, SUSPECT, Value};
use super::{Batch, Graph, Node};
use crate::model::error::contain;
use crate::support::address::Address;
use crate::support::maps::{FastMap, FastSet};
use crate::support::sync::HAS_THREADS;

/// What an effect last saw of the inputs that have changed during a batch.
type Seen = FastMap<NodeId, Value>;

impl Graph {
    pub(crate) fn begin_batch(&self) {
        let (thread, mut batches) = (Address::of_this_thread(), self.batches.borrow_mut());
        self.open_batches.update(|count| count + 1);
        let own = batches.iter().position(|batch| batch.is_open_on(thread));
        match own.or_else(|| batches.iter().position(|batch| batch.depth == 0)) {
            Some(index) => {
                (batches[index].thread, batches[index].depth) = (thread, batches[index].depth + 1)
            }
            None => batches.push(Batch {
                thread,
                depth: 1,
                nodes: Vec::new(),
                shared: FastSet::default(),
                is_heir: false,
            }),
        }
    }

    pub(crate) fn end_batch(&self) {
        let (thread, mut batches) = (Address::of_this_thread(), self.batches.borrow_mut());
        self.open_batches.update(|count| count - 1);
        let index =
            batches.iter().position(|batch| batch.is_open_on(thread)).expect("it has begun");
        batches[index].depth -= 1;
        if batches[index].depth > 0 || self.closed.get() {
            return;
        }
        let mut nodes = std::mem::take(&mut batches[index].nodes);
        if HAS_THREADS && batches.len() > 1 {
            (batches[index].shared, batches[index].is_heir) = (FastSet::default(), false);
            for heir in batches.iter_mut().filter(|batch| !batch.shared.is_empty()) {
                let count = heir.nodes.len();
                heir.nodes.extend(nodes.extract_if(.., |id| heir.shared.contains(id)));
                heir.is_heir |= heir.nodes.len() > count;
            }
        }
        drop(batches);
        for id in nodes.drain(..) {
            self.let_go(id, &self.nodes[id]);
        }
        nodes.shrink_to(1024);
        self.batches.borrow_mut()[index].nodes = nodes;
    }

    /// Whether a new batch on this thread should first let an overdue one end. Otherwise batches
    /// that always overlap could hand an observer on for ever.
    #[inline]
    pub(crate) fn has_overdue_batch(&self) -> bool {
        if !HAS_THREADS || self.open_batches.get() == 0 {
            return false;
        }
        let (thread, batches) = (Address::of_this_thread(), self.batches.borrow());
        batches.iter().any(|batch| batch.is_heir)
            && !batches.iter().any(|batch| batch.is_open_on(thread))
    }

    /// Whether this thread has a batch open.
    pub(crate) fn is_in_batch(&self) -> bool {
        self.open_batches.get() > 0
            && self.batches.borrow().iter().any(|batch| batch.is_open_on(Address::of_this_thread()))
    }

    #[cfg(feature = "storage")]
    pub(crate) fn has_open_batch(&self) -> bool {
        self.open_batches.get() > 0
    }

    /// Nobody is to wait for the batches that are overdue now.
    pub(crate) fn excuse_batches(&self) {
        self.batches.borrow_mut().iter_mut().for_each(|batch| batch.is_heir = false);
    }

    /// Puts the node in this thread's batch, and says whether there is one.
    #[inline]
    pub(super) fn hold_back(&self, id: NodeId, node: &Node) -> bool {
        self.open_batches.get() > 0 && self.add_to_batch(id, node).is_some()
    }

    /// Whether the node is new to this thread's batch, if there is one.
    #[inline]
    fn add_to_batch(&self, id: NodeId, node: &Node) -> Option<bool> {
        let (thread, mut batches) = (Address::of_this_thread(), self.batches.borrow_mut());
        let batch = batches.iter_mut().find(|batch| batch.is_open_on(thread))?;
        if node.is(BATCHED) {
            let has_others = HAS_THREADS && self.open_batches.get() > batch.depth;
            return Some(has_others && batch.shared.insert(id));
        }
        node.set(BATCHED);
        batch.nodes.push(id);
        Some(true)
    }

    /// Whether a batch is open while some thread has observers in hand, or in a batch of its own.
    #[inline]
    pub(super) fn may_split_batch(&self) -> bool {
        self.open_batches.get() > 0 && (self.in_hand.get() > 0 || self.do_batches_overlap())
    }

    fn do_batches_overlap(&self) -> bool {
        HAS_THREADS && self.batches.borrow().iter().filter(|batch| batch.depth > 0).count() > 1
    }

    /// A mark stops at a memo that is outdated already. If another thread is about to call the
    /// observers behind it, they would see half of this batch.
    #[cold]
    pub(super) fn hold_back_behind(&self, memo: NodeId) {
        let mut stack = vec![memo];
        while let Some(id) = stack.pop() {
            let node = &self.nodes[id];
            if node.takes_marks() && self.add_to_batch(id, node) == Some(true) {
                stack.extend(self.readers(node).map(|link| link.reader.get()));
            }
        }
    }

    /// Notes the `old` value of an input that changes while a batch holds the effect back, or
    /// after that and before its call. Says whether it did.
    #[inline]
    pub(super) fn remember_for_effect(&self, effect: &Node, input: NodeId, old: &Value) -> bool {
        let is_held_back = self.open_batches.get() > 0 && effect.is(BATCHED);
        let is_wanted = !effect.is(RUNNING) && (is_held_back || effect.value.borrow().is_some());
        if is_wanted {
            let mut seen = effect.value.borrow_mut();
            let seen = seen.get_or_insert_with(|| Arc::new(Seen::default()));
            let seen = Arc::get_mut(seen).and_then(|seen| seen.downcast_mut::<Seen>());
            seen.expect("only its effect has it").entry(input).or_insert_with(|| old.clone());
        }
        is_wanted
    }

    /// Leaves an effect that remembers values dirty if any of its inputs differs now, else clean.
    #[cold]
    pub(super) fn compare_with_seen(&self, effect: &Node) {
        let mut next = effect.first_input.get();
        while let Some(link) = next.filter(|_| !effect.is(DIRTY)).map(|id| &self.links[id]) {
            let (id, input) = (link.source.get(), &self.nodes[link.source.get()]);
            self.refresh(id);
            let seen = effect.value.borrow();
            let seen = seen.as_ref().and_then(|seen| seen.downcast_ref::<Seen>()?.get(&id));
            if seen.is_some_and(|seen| !is_back(input, seen)) {
                effect.set(DIRTY);
            }
            next = link.next_input.get();
        }
        effect.clear(SUSPECT);
        self.discard(effect.value.take());
    }

    #[inline]
    fn let_go(&self, id: NodeId, node: &Node) {
        // It may have been freed since.
        if !node.is(BATCHED) {
            return;
        }
        node.clear(BATCHED);
        if node.is_observer() {
            self.enqueue(id, node);
        } else if node.is(DIRTY) && node.kind.get() == Kind::Signal {
            self.recompute(id, node);
        }
    }
}

impl Batch {
    #[inline]
    fn is_open_on(&self, thread: Address) -> bool {
        self.depth > 0 && self.thread == thread
    }
}

/// Whether the value of `source` equals the one that an observer has `seen`.
pub(super) fn is_back(source: &Node, seen: &Value) -> bool {
    let Some(value) = source.value.borrow().clone().filter(|_| source.failure().is_none()) else {
        return false;
    };
    source.with_memo(|memo| contain(&"", || memo.same(seen, &value))) == Some(Ok(true))
}

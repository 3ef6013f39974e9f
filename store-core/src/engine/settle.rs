//! What follows a change: chores, then subscribers and effects, then life-cycle listeners.
//! Each is run with the lock released.

use std::sync::Arc;
use std::task::Waker;

use smallvec::SmallVec;

use super::core::{Chore, Core, Guard, Inner};
use super::flight::FlightId;
use super::{cascade, current};
use crate::graph::{Delivery, NodeId, Observer, Reruns, Work, tracker};
use crate::model::error::{Error, ErrorKind};
use crate::support::turn::{self, Address};

impl Core {
    /// Adds a subscriber of what `source` finds, or an effect, and makes its first call: now, or
    /// when this thread lets go of the lock.
    pub(crate) fn observe(
        self: &Arc<Self>,
        source: impl FnOnce(&Inner) -> Result<Option<NodeId>, Error>,
        observer: Box<dyn Observer>,
    ) -> Result<NodeId, Error> {
        let nested = self.is_locked_here();
        self.access(|inner| Ok(inner.add_observer(source(inner)?, observer, nested)))
    }

    /// Holds back subscribers and effects until the result is dropped.
    pub(crate) fn begin_batch(self: &Arc<Self>) -> Result<Batch<'_>, Error> {
        self.locked(|inner| inner.batches.set(inner.batches.get() + 1)).map(|()| Batch(self))
    }

    /// [`Self::settle`] for as long as there is nothing but observers to call.
    pub(super) fn notify<'a>(self: &'a Arc<Self>, mut inner: Guard<'a>) {
        let _no_handler = current::leave();
        let mut reruns = Reruns::default();
        while inner.graph.work.get() & Work::OTHER == 0 {
            inner.graph.work.clear();
            if inner.batches.get() > 0 || !inner.graph.has_pending() {
                return;
            }
            if let Some(delivery) = inner.graph.next_delivery(&mut reruns) {
                inner = self.deliver(inner, delivery, &mut reruns);
            }
        }
        self.settle(inner, reruns);
    }

    pub(super) fn settle<'a>(self: &'a Arc<Self>, mut inner: Guard<'a>, mut reruns: Reruns) {
        let _untracked = tracker::suspend();
        let _no_handler = current::leave();
        let within = turn::delivering();
        let mut ended = SmallVec::<[FlightId; 2]>::new();
        let mut is_stopped = false;
        // Taken before the lock is first let go, so that they wait for this thread's callbacks.
        inner.take_ended(&mut ended);
        if let Some(first) = inner.newcomer.take().and_then(|id| inner.graph.first_delivery(id)) {
            inner = self.deliver_rarely(inner, first, &mut reruns);
        }
        loop {
            if inner.graph.has_released() {
                inner.graph.sweep(&mut inner.garbage.borrow_mut());
            }
            if !inner.chores.borrow().is_empty() || !inner.garbage.borrow().is_empty() {
                inner = self.do_chores(inner);
            } else if within.is_some() {
                // Callbacks do not nest. The loop that made this one goes on after it.
                if within != Some(Address::of(&**self)) {
                    is_stopped = !self.settle_later(&inner);
                }
                break;
            } else if inner.batches.get() == 0 && inner.graph.has_pending() {
                if let Some(delivery) = inner.graph.next_delivery(&mut reruns) {
                    inner = self.deliver_rarely(inner, delivery, &mut reruns);
                }
            } else if let Some(notice) = inner.listeners.take_next() {
                inner = self.call_back(inner, || notice.deliver(&self.reporter));
                inner.listeners.finish_notice();
            } else {
                break;
            }
        }
        if let Some(clocks) = inner.clocks.get().filter(|_| inner.graph.take_relinked()) {
            clocks.retune(&inner);
        }
        inner.graph.work.clear();
        // Observers that stay queued ask for no more work, so the next use has to find some.
        if is_stopped || (within == Some(Address::of(&**self)) && inner.listeners.has_notices()) {
            inner.graph.work.add(Work::OTHER);
        }
        if !ended.is_empty() {
            publish(self, inner, &ended, within.is_some());
        }
    }

    /// Keeps `settle` small.
    #[inline(never)]
    fn deliver_rarely<'a>(
        &'a self,
        inner: Guard<'a>,
        delivery: Delivery,
        reruns: &mut Reruns,
    ) -> Guard<'a> {
        self.deliver(inner, delivery, reruns)
    }

    #[cfg_attr(for_speed, inline(always))]
    fn deliver<'a>(
        &'a self,
        inner: Guard<'a>,
        mut delivery: Delivery,
        reruns: &mut Reruns,
    ) -> Guard<'a> {
        let graph = Address::of(&inner.graph);
        let inner = self.call_back(inner, || {
            if let Err(panic) = delivery.call(graph) {
                self.report_from_callback(panic);
            }
        });
        if let Some(orphan) = inner.graph.finish_delivery(delivery, reruns) {
            inner.discard(orphan);
        }
        inner
    }

    #[cfg_attr(for_speed, inline(always))]
    fn call_back<'a>(&'a self, inner: Guard<'a>, callback: impl FnOnce()) -> Guard<'a> {
        drop(inner);
        let outer = turn::replace_delivering(Some(Address::of(self)));
        callback();
        turn::replace_delivering(outer);
        self.acquire()
    }

    fn do_chores<'a>(&'a self, inner: Guard<'a>) -> Guard<'a> {
        let (mut chores, garbage) = (inner.chores.take(), inner.garbage.take());
        drop(inner);
        for chore in chores.drain(..) {
            self.reporter.contain(&"a destructor or a waker", || match chore {
                Chore::Call(call) => call(),
                Chore::Retire(_task, driver) => driver.into_iter().for_each(Waker::wake),
            });
        }
        let outer = turn::replace_collecting(Some(Address::of(self)));
        for value in garbage {
            self.reporter.contain(&"a destructor or an effect's clean-up", || drop(value));
        }
        turn::replace_collecting(outer);
        let inner = self.acquire();
        if inner.chores.borrow().capacity() == 0 {
            inner.chores.replace(chores);
        }
        inner
    }

    /// An effect is not to blame if another thread closes the store in the middle of its run.
    #[cold]
    fn report_from_callback(&self, panic: Error) {
        if !(panic.kind() == ErrorKind::StoreClosed && self.is_closed()) {
            self.reporter.report(panic);
        }
    }

    /// Says whether it will happen.
    #[cold]
    fn settle_later(self: &Arc<Self>, inner: &Inner) -> bool {
        if !inner.graph.has_pending() && !inner.listeners.has_notices() {
            return true;
        }
        // Two stores can keep each other busy this way, which neither would notice alone.
        match cascade::admit("a callback's write to another store") {
            Ok(()) => {
                let core = self.clone();
                turn::defer_child(move || core.with_free_hands(|i| i.graph.work.add(Work::OTHER)));
                return true;
            }
            Err(error) if error.is_canceled() => {}
            Err(error) => self.reporter.report(error),
        }
        false
    }
}

impl Inner {
    pub(super) fn add_observer(
        &self,
        source: Option<NodeId>,
        observer: Box<dyn Observer>,
        queued: bool,
    ) -> NodeId {
        let node = self.graph.add_observer(source, observer, queued);
        if !queued {
            self.newcomer.set(Some(node));
            self.graph.work.add(Work::OTHER);
        }
        node
    }

    #[inline]
    fn take_ended(&self, into: &mut SmallVec<[FlightId; 2]>) {
        let mut ended = self.flights.ended.borrow_mut();
        if !ended.is_empty() {
            std::mem::swap(into, &mut ended);
        }
    }
}

/// At once in the usual case of one flight with nothing left to happen before it.
fn publish(core: &Core, inner: Guard<'_>, ended: &[FlightId], in_callback: bool) {
    match *ended {
        [only] if !in_callback && !turn::has_jobs() && inner.flight(only).awaited_by.is_none() => {
            let audience = inner.publish(only);
            drop(inner);
            audience.wake(&core.reporter);
        }
        _ => ended.iter().for_each(|&flight| inner.queue_publishing(flight)),
    }
}

/// An open call of `batch`.
pub(crate) struct Batch<'a>(&'a Arc<Core>);

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        self.0.with_free_hands(|inner| {
            inner.batches.set(inner.batches.get() - 1);
            inner.graph.work.add(Work::OTHER);
        });
    }
}

//! Taking the lock, and stepping out of it to call user code or to wait for another thread.

use std::sync::Arc;

use super::current::{self, Frame};
use super::shared::{Held, LockMark, Locked, Outbox, Shared};
use crate::graph::{NodeId, Work};
use crate::support::address::Address;

/// This thread must hold no store's lock.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn acquire(shared: &Arc<Shared>) -> Held<'_> {
    let locked = shared.locked.lock();
    current::set_locked(Some(Address::of(&**shared)));
    Held { shared, locked, _mark: LockMark }
}

impl Drop for LockMark {
    #[inline]
    fn drop(&mut self) {
        current::set_locked(None);
    }
}

/// Calls `code`, which must not unwind, with the lock released. What it causes in this store is
/// afterwards there as if the caller's own hold had caused it.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn outside<'a>(
    held: Held<'a>,
    outer: Option<Frame>,
    observer: Option<NodeId>,
    code: impl FnOnce(),
) -> Held<'a> {
    let shared = held.shared;
    drop(held);
    let carried = current::in_frame(outer, shared, observer, code);
    let held = acquire(shared);
    if let Some(mut carried) = carried {
        put_back(&held, &mut carried);
    }
    held
}

pub(super) fn put_back(locked: &Locked, outbox: &mut Outbox) {
    locked.graph.put_due(outbox.due);
    outbox.releases.drain(|released| locked.release(released));
    outbox.ended.drain(|id| locked.add_ended(id));
    if outbox.has_events {
        locked.graph.work.add(Work::EVENTS);
    }
}

/// Tells the threads in [`wait_until`] to look again.
#[inline]
pub(super) fn ring(shared: &Shared, locked: &Locked) {
    #[cfg(not(browser))]
    if locked.waiting.get() > 0 {
        shared.bell.ring();
    }
    #[cfg(browser)]
    let _ = (shared, locked);
}

/// Waits for user code on another thread, and says whether `is_over` came true in time. There is
/// a limit because that code may itself be waiting for this thread.
#[cfg(not(browser))]
#[cold]
pub(super) fn wait_until<'a>(
    mut held: Held<'a>,
    seconds: u64,
    is_over: &dyn Fn(&Locked) -> bool,
) -> (Held<'a>, bool) {
    let shared = held.shared;
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(seconds);
    held.waiting.update(|count| count + 1);
    let mut is_in_time = true;
    while is_in_time && !is_over(&held) {
        is_in_time = shared.bell.wait(held, deadline);
        held = acquire(shared);
    }
    held.waiting.update(|count| count - 1);
    let is_over = is_over(&held);
    (held, is_over)
}

#[cfg(browser)]
pub(super) fn wait_until<'a>(
    held: Held<'a>,
    _: u64,
    _: &dyn Fn(&Locked) -> bool,
) -> (Held<'a>, bool) {
    (held, false)
}

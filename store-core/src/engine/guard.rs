//! The ways to a store's lock. Dropping the outermost guard runs the callbacks and the queued
//! actions that its holder has caused, also after a panic.

use std::ops::Deref;
use std::sync::Arc;

use super::current::{self, is_locked_here};
use super::deliver::{may_nest, release, release_dropping, release_with_first_call};
use super::outside::acquire;
use super::shared::{Held, LockMark, Locked, Shared};
use crate::graph::{Asker, NodeId, Observer, tracker};
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::address::Address;
use crate::support::defer::{self, DeferScope};
use crate::support::sync::ReentrantMutexGuard;

pub(crate) struct StoreGuard<'a> {
    /// Only taken on the way out.
    locked: Option<ReentrantMutexGuard<'a, Locked>>,
    /// Set for the outermost.
    shared: Option<&'a Arc<Shared>>,
    _scope: Option<DeferScope>,
}

impl<'a> StoreGuard<'a> {
    #[inline]
    fn take_outermost(&mut self) -> Option<Held<'a>> {
        Some(Held { shared: self.shared?, locked: self.locked.take()?, _mark: LockMark })
    }
}

impl Deref for StoreGuard<'_> {
    type Target = Locked;

    #[inline]
    fn deref(&self) -> &Locked {
        self.locked.as_deref().expect("it is held until it is dropped")
    }
}

impl Drop for StoreGuard<'_> {
    #[cfg_attr(for_speed, inline(always))]
    fn drop(&mut self) {
        if let Some(held) = self.take_outermost() {
            release(held);
        }
    }
}

/// The lock, to change something. It is refused under the lock of another store.
#[cfg_attr(for_speed, inline(always))]
pub(crate) fn lock(shared: &Arc<Shared>) -> Result<StoreGuard<'_>, Error> {
    guard(shared, true)
}

/// The lock, for a caller that must not be made to run callbacks.
#[cfg_attr(for_speed, inline(always))]
pub(crate) fn read(shared: &Arc<Shared>) -> Result<StoreGuard<'_>, Error> {
    guard(shared, false)
}

/// [`lock`] for code that needs the states and the graph to be still there.
#[cfg_attr(for_speed, inline(always))]
pub(crate) fn lock_open(shared: &Arc<Shared>, store: StoreId) -> Result<StoreGuard<'_>, Error> {
    let guard = lock(shared)?;
    guard.graph.ask(store)?;
    Ok(guard)
}

/// The same for [`read`].
#[cfg_attr(for_speed, inline(always))]
pub(crate) fn read_open(shared: &Arc<Shared>, store: StoreId) -> Result<StoreGuard<'_>, Error> {
    let guard = read(shared)?;
    guard.graph.ask(store)?;
    Ok(guard)
}

/// The lock again, if this thread holds it already. Computeds read each other this way, which
/// takes the least stack.
#[cfg_attr(for_speed, inline(always))]
pub(crate) fn relock(shared: &Shared) -> Option<ReentrantMutexGuard<'_, Locked>> {
    if is_locked_here(shared) { Some(shared.locked.lock()) } else { None }
}

/// The lock for code that calls no user code and causes no work, and so needs no guard.
#[inline]
pub(crate) fn peek<R>(shared: &Arc<Shared>, look: impl FnOnce(&Locked) -> R) -> Result<R, Error> {
    if current::locked().is_some() && !is_locked_here(shared) {
        return Err(second_store());
    }
    Ok(look(&shared.locked.lock()))
}

/// [`lock`] for jobs and polls, which never run under a lock.
#[inline]
pub(super) fn lock_in_job(shared: &Arc<Shared>) -> StoreGuard<'_> {
    lock(shared).unwrap_or_else(|error| panic!("{error}"))
}

/// Takes the lock for a caller that has a scope open, holds no lock, and will [`release`] it.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn enter(shared: &Arc<Shared>, is_write: bool) -> Held<'_> {
    let held = acquire(shared);
    if held.timers.get().is_some() {
        catch_up(&held, is_write);
    }
    held
}

/// Runs `step` under the lock with no state borrowed, at the first moment that allows it.
pub(crate) fn soon(shared: &Arc<Shared>, step: impl FnOnce(&Locked) + Send + 'static) {
    if current::locked().is_none() {
        return step(&lock_in_job(shared));
    }
    soon_boxed(shared, Box::new(step));
}

/// Runs `change` now, or in line with queued actions if a state may be borrowed.
pub(crate) fn in_order(
    shared: &Arc<Shared>,
    name: &'static str,
    change: impl FnOnce(&Locked) -> Result<(), Error> + 'static,
) -> Result<(), Error> {
    let is_queued = is_locked_here(shared);
    let guard = lock(shared)?;
    guard.graph.ensure_not_computing("change the store")?;
    if !guard.reporter.admit(name) {
        return Ok(());
    }
    if !is_queued {
        return change(&guard);
    }
    let shared = shared.clone();
    queue(&guard, move || {
        change(&lock_in_job(&shared)).unwrap_or_else(|error| shared.reporter.report(error));
    });
    Ok(())
}

/// Queues what user code has asked for. It belongs to the batch that this thread has open.
#[inline]
pub(crate) fn queue(locked: &Locked, job: impl FnOnce() + 'static) {
    defer::push(job);
    if let Some(extend) = locked.optional.extend_batch.get() {
        extend(locked);
    }
}

/// Gives up a node. An observer is not called again.
pub(crate) fn release_node(shared: &Arc<Shared>, store: StoreId, node: NodeId) {
    let release = move |locked: &Locked| {
        if locked.graph.disown(store, node) {
            locked.graph.release(node)
        }
    };
    if current::locked().is_some() || !may_nest() {
        return match read(shared) {
            Ok(locked) => release(&locked),
            Err(_) => soon(shared, release),
        };
    }
    let (_scope, held) = (defer::open(), acquire(shared));
    let remains = if held.graph.disown(store, node) { held.graph.release_now(node) } else { None };
    release_dropping(held, remains);
}

/// Adds a subscriber of what `source` finds, or an effect, and makes its first call: now, or when
/// this thread lets go of the lock.
pub(crate) fn observe(
    shared: &Arc<Shared>,
    store: StoreId,
    source: &mut dyn FnMut(Asker<'_>) -> Result<Option<NodeId>, Error>,
    observer: Box<dyn Observer>,
) -> Result<NodeId, Error> {
    let mut guard = lock_open(shared, store)?;
    let frame = current::frame().filter(|frame| frame.store == Address::of(&**shared));
    let source = source(guard.graph.at(store))?;
    let node = guard.graph.add_observer(source, observer, frame.and_then(|frame| frame.observer));
    guard.graph.own(store, node);
    match guard.take_outermost() {
        Some(held) => release_with_first_call(held, node),
        None => guard.graph.queue_first_call(node),
    }
    Ok(node)
}

#[cfg_attr(for_speed, inline(always))]
fn guard(shared: &Arc<Shared>, is_write: bool) -> Result<StoreGuard<'_>, Error> {
    if current::locked().is_none() {
        let _scope = defer::open();
        let Held { locked, _mark, .. } = enter(shared, is_write);
        std::mem::forget(_mark);
        return Ok(StoreGuard { locked: Some(locked), shared: Some(shared), _scope });
    }
    let locked = relock(shared).ok_or_else(second_store)?;
    Ok(StoreGuard { locked: Some(locked), shared: None, _scope: None })
}

fn soon_boxed(shared: &Arc<Shared>, step: super::shared::Step) {
    if let Some(locked) = relock(shared) {
        return locked.add_step(step);
    }
    let shared = shared.clone();
    defer::push(move || step(&lock_in_job(&shared)));
}

#[inline(never)]
fn catch_up(locked: &Locked, is_write: bool) {
    // Time stands still for the length of an effect.
    if let Some(timers) = locked.timers.get().filter(|_| !tracker::is_tracking()) {
        timers.catch_up(locked, is_write && current::frame().is_none());
    }
}

#[cold]
fn second_store() -> Error {
    if tracker::is_tracking() {
        return tracker::foreign_read();
    }
    Error::misuse(
        "a second store was used while holding the lock of another, which can deadlock: use it \
         from a callback or an asynchronous handler, not from a synchronous handler or a `read` \
         or `update` closure",
    )
}

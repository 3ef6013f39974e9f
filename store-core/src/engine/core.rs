//! What all handles of a store share, and the one way to its lock.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::Ordering::Acquire;
use std::sync::{Arc, OnceLock, Weak};

use super::clocks::Clocks;
use super::deadlock::DeadlockCheck;
use super::flight::Flights;
use super::hooks::Plugins;
use super::lanes::Lanes;
use super::listeners::Listeners;
use super::memory::Memory;
use super::polling::{Drivers, Task};
use super::routes::Routes;
use super::runs::Runs;
use super::services::{Need, Services};
use super::shutdown::Owner;
use super::states::StateEntry;
use crate::graph::{Garbage, Graph, NodeId, Reruns, Work, tracker};
use crate::model::error::Error;
use crate::model::report::{Hook, Reporter};
use crate::support::runtime::Scheduler;
use crate::support::sync::{AtomicBool, ReentrantMutex, ReentrantMutexGuard};
use crate::support::turn::{self, Address};

/// What the builder decides.
#[derive(Default)]
pub(crate) struct Settings {
    pub(crate) hook: Option<Hook>,
    pub(crate) scheduler: Scheduler,
    pub(crate) verify_selectors: bool,
    pub(crate) warn_unhandled_actions: bool,
}

/// Holding this does not keep the store open; closing empties it.
pub(crate) struct Core {
    pub(super) lock: ReentrantMutex<Inner>,
    pub(crate) reporter: Arc<Reporter>,
    pub(crate) scheduler: Scheduler,
    pub(super) owner: OnceLock<Weak<Owner>>,
    pub(super) closed: AtomicBool,
    pub(super) warn_unhandled_actions: bool,
}

/// Work for the thread that holds the lock, to do as soon as it has let go.
pub(super) enum Chore {
    Call(Box<dyn FnOnce() + Send>),
    /// Drop the future of a run that has ended, and wake its driver.
    Retire(Option<Task>, Option<std::task::Waker>),
}

/// Everything behind the lock.
pub(crate) struct Inner {
    pub(crate) graph: Graph,
    pub(crate) services: Services,
    pub(super) reporter: Arc<Reporter>,
    pub(super) scheduler: Scheduler,
    pub(super) routes: Routes,
    pub(super) states: RefCell<Vec<StateEntry>>,
    pub(super) flights: Flights,
    pub(super) runs: Runs,
    pub(super) drivers: Drivers,
    pub(super) memory: Memory,
    pub(super) deadlock_check: Cell<Option<DeadlockCheck>>,
    this: Weak<Core>,
    pub(super) lanes: Lanes,
    pub(super) listeners: Listeners,
    pub(super) plugins: Plugins,
    pub(super) clocks: OnceCell<Box<dyn Clocks>>,
    pub(super) chores: RefCell<Vec<Chore>>,
    pub(super) garbage: RefCell<Garbage>,
    /// Open calls of `batch`. Observers wait until there are none.
    pub(super) batches: Cell<u32>,
    /// A new observer, whose first call does not wait for anything.
    pub(super) newcomer: Cell<Option<NodeId>>,
    /// Until the store is built, the services that its states need.
    pub(super) unchecked_needs: RefCell<Option<Vec<Need>>>,
    /// How many reasons there are to send every action the long way.
    pub(super) detours: Cell<u32>,
}

/// This thread's outermost hold on the lock.
pub(super) struct Guard<'a>(ReentrantMutexGuard<'a, Inner>);

impl std::ops::Deref for Guard<'_> {
    type Target = Inner;

    #[inline]
    fn deref(&self) -> &Inner {
        &self.0
    }
}

impl Drop for Guard<'_> {
    #[inline]
    fn drop(&mut self) {
        turn::set_locked(None);
    }
}

/// Any hold on the lock. Dropping the outermost runs the callbacks and the queued actions.
struct Hold<'a> {
    /// Only taken by `drop`.
    inner: Option<ReentrantMutexGuard<'a, Inner>>,
    /// Set for the outermost.
    to_settle: Option<&'a Arc<Core>>,
    _turn: Option<turn::Turn>,
}

impl std::ops::Deref for Hold<'_> {
    type Target = Inner;

    #[inline]
    fn deref(&self) -> &Inner {
        self.inner.as_deref().expect("held until dropped")
    }
}

impl Drop for Hold<'_> {
    #[cfg_attr(for_speed, inline(always))]
    fn drop(&mut self) {
        if let (Some(inner), Some(core)) = (self.inner.take(), self.to_settle) {
            core.leave(Guard(inner));
        }
    }
}

impl Core {
    pub(super) fn new(settings: Settings) -> Arc<Self> {
        let reporter = Reporter::new(settings.hook);
        Arc::new_cyclic(|this: &Weak<Self>| Self {
            lock: ReentrantMutex::new(Inner {
                graph: Graph::new(this.clone(), reporter.clone(), settings.verify_selectors),
                services: Services::default(),
                reporter: reporter.clone(),
                scheduler: settings.scheduler.clone(),
                routes: Routes::default(),
                states: RefCell::default(),
                flights: Flights::default(),
                runs: Runs::default(),
                drivers: Drivers::default(),
                memory: Memory::default(),
                deadlock_check: Cell::new(None),
                this: this.clone(),
                lanes: Lanes::default(),
                listeners: Listeners::default(),
                plugins: Plugins::default(),
                clocks: OnceCell::new(),
                chores: RefCell::default(),
                garbage: RefCell::default(),
                batches: Cell::new(0),
                newcomer: Cell::new(None),
                unchecked_needs: RefCell::new(Some(Vec::new())),
                detours: Cell::new(0),
            }),
            reporter,
            scheduler: settings.scheduler,
            owner: OnceLock::new(),
            closed: AtomicBool::new(false),
            warn_unhandled_actions: settings.warn_unhandled_actions,
        })
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed.load(Acquire)
    }

    #[inline]
    pub(crate) fn is_locked_here(&self) -> bool {
        turn::locked() == Some(Address::of(self))
    }

    /// Runs `code` under the lock. The outermost call then runs the callbacks and the queued
    /// actions that `code` caused, also if it panics.
    #[inline]
    pub(crate) fn locked<R>(self: &Arc<Self>, code: impl FnOnce(&Inner) -> R) -> Result<R, Error> {
        let hold = self.hold()?;
        Ok(code(&hold))
    }

    /// [`Self::locked`] for code that needs the states and the graph to be still there.
    #[inline]
    pub(crate) fn access<R>(
        self: &Arc<Self>,
        code: impl FnOnce(&Inner) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let hold = self.hold()?;
        hold.graph.ensure_open()?;
        code(&hold)
    }

    #[cfg_attr(for_speed, inline(always))]
    fn hold(self: &Arc<Self>) -> Result<Hold<'_>, Error> {
        let is_outermost = turn::locked().is_none();
        if !is_outermost && !self.is_locked_here() {
            return Err(second_store());
        }
        let (_turn, inner) = (turn::open(), self.lock.lock());
        if is_outermost {
            turn::set_locked(Some(Address::of(&**self)));
            inner.catch_up();
        }
        Ok(Hold { inner: Some(inner), to_settle: is_outermost.then_some(self), _turn })
    }

    /// The lock again, if this thread holds it already. Computeds read each other this way,
    /// which takes the least stack.
    #[inline]
    pub(crate) fn relock(&self) -> Option<ReentrantMutexGuard<'_, Inner>> {
        self.is_locked_here().then(|| self.lock.lock())
    }

    /// Takes the lock. A turn must be open, and no lock held.
    #[inline]
    pub(super) fn enter(&self) -> Guard<'_> {
        let inner = self.acquire();
        inner.catch_up();
        inner
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn leave<'a>(self: &'a Arc<Self>, inner: Guard<'a>) {
        match inner.graph.work.get() {
            0 => {}
            Work::OBSERVERS if turn::delivering().is_none() => self.notify(inner),
            _ => self.settle(inner, Reruns::default()),
        }
    }

    /// Runs `code` under the lock with no state borrowed, at the first moment that allows it.
    pub(crate) fn soon(self: &Arc<Self>, code: impl FnOnce(&Inner) + Send + 'static) {
        if turn::locked().is_none() {
            return self.with_free_hands(code);
        }
        let core = self.clone();
        let job = move || core.with_free_hands(code);
        if self.is_locked_here() { self.lock.lock().add_chore(job) } else { turn::defer(job) }
    }

    /// Runs `code` now, or in line with queued actions if a state may be borrowed.
    pub(crate) fn in_order(
        self: &Arc<Self>,
        code: impl FnOnce(&Arc<Self>, &Inner) + 'static,
    ) -> Result<(), Error> {
        if !self.is_locked_here() {
            return self.locked(|inner| code(self, inner));
        }
        self.lock.lock().graph.ensure_not_computing("change the store")?;
        let core = self.clone();
        turn::defer(move || core.with_free_hands(|inner| code(&core, inner)));
        Ok(())
    }

    /// [`Self::locked`] for jobs, chores and polls, which never run under a lock.
    #[inline]
    pub(super) fn with_free_hands<R>(self: &Arc<Self>, code: impl FnOnce(&Inner) -> R) -> R {
        code(&self.free_hold())
    }

    #[cfg_attr(for_speed, inline(always))]
    fn free_hold(self: &Arc<Self>) -> Hold<'_> {
        self.hold().unwrap_or_else(|error| panic!("{error}"))
    }

    /// Gives up a node. An observer is not called again.
    pub(crate) fn release_node(self: &Arc<Self>, node: NodeId) {
        if turn::locked().is_none() && turn::collecting() == Some(Address::of(&**self)) {
            // The loop that is dropping garbage frees it next. Recursing would take stack for
            // each link of a chain.
            self.acquire().graph.release(node);
        } else if self.locked(|inner| inner.graph.release(node)).is_err() {
            self.soon(move |inner| inner.graph.release(node));
        }
    }

    #[inline]
    pub(super) fn acquire(&self) -> Guard<'_> {
        let inner = Guard(self.lock.lock());
        turn::set_locked(Some(Address::of(self)));
        inner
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

impl Inner {
    #[inline]
    fn catch_up(&self) {
        if let Some(clocks) = self.clocks.get() {
            clocks.catch_up(self);
        }
    }

    pub(super) fn core(&self) -> Arc<Core> {
        self.this.upgrade().expect("whoever holds the lock holds the core")
    }

    pub(super) fn add_chore(&self, chore: impl FnOnce() + Send + 'static) {
        self.push_chore(Chore::Call(Box::new(chore)));
    }

    pub(super) fn push_chore(&self, chore: Chore) {
        self.chores.borrow_mut().push(chore);
        self.graph.work.add(Work::OTHER);
    }

    /// Drops `value` once the lock is released.
    pub(crate) fn discard(&self, value: impl Send + 'static) {
        self.garbage.borrow_mut().push(Box::new(value));
        self.graph.work.add(Work::OTHER);
    }
}

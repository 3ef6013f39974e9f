//! What all handles of a store share, and the one way to its lock.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Acquire;
use std::sync::{Arc, OnceLock, Weak};

use super::activity::Activity;
use super::clocks::Clocks;
use super::hooks::Plugins;
use super::lanes::Lanes;
use super::listeners::Listeners;
use super::routes::Routes;
use super::runs::Runs;
use super::services::{Need, Services};
use super::shutdown::Owner;
use super::states::StateEntry;
use crate::error::Error;
use crate::graph::{Garbage, Graph, NodeId, tracker};
use crate::report::{Hook, Reporter};
use crate::runtime::Scheduler;
use crate::sync::{AtomicBool, AtomicU64, ReentrantMutex, ReentrantMutexGuard};
use crate::turn::{self, Address};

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
    pub(crate) activity: Activity,
    pub(super) owner: OnceLock<Weak<Owner>>,
    pub(super) closed: AtomicBool,
    pub(super) dispatched: AtomicU64,
    /// Whether any handler makes one dispatch wait for another, which can deadlock.
    pub(super) has_waiting_policy: AtomicBool,
    pub(super) warn_unhandled_actions: bool,
}

/// Work for the thread that holds the lock, to do as soon as it has let go.
pub(super) type Chore = Box<dyn FnOnce() + Send>;

/// Everything behind the lock.
pub(crate) struct Inner {
    pub(crate) graph: Graph,
    pub(crate) services: Services,
    pub(super) reporter: Arc<Reporter>,
    pub(super) scheduler: Scheduler,
    pub(super) routes: Routes,
    pub(super) states: RefCell<Vec<StateEntry>>,
    pub(super) runs: Runs,
    pub(super) lanes: Lanes,
    pub(super) listeners: Listeners,
    pub(super) plugins: Plugins,
    pub(super) clocks: Clocks,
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

pub(super) type Guard<'a> = ReentrantMutexGuard<'a, Inner>;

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
                runs: Runs::default(),
                lanes: Lanes::default(),
                listeners: Listeners::default(),
                plugins: Plugins::default(),
                clocks: Clocks::default(),
                chores: RefCell::default(),
                garbage: RefCell::default(),
                batches: Cell::new(0),
                newcomer: Cell::new(None),
                unchecked_needs: RefCell::new(Some(Vec::new())),
                detours: Cell::new(0),
            }),
            reporter,
            scheduler: settings.scheduler,
            activity: Activity::default(),
            owner: OnceLock::new(),
            closed: AtomicBool::new(false),
            dispatched: AtomicU64::new(0),
            has_waiting_policy: AtomicBool::new(false),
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
        let nested = match turn::locked() {
            None => false,
            Some(store) if store == Address::of(&**self) => true,
            Some(_) => return Err(second_store()),
        };
        let opened = turn::open();
        let inner = self.acquire();
        let result = catch_unwind(AssertUnwindSafe(|| {
            if inner.clocks.exist() && !nested {
                inner.catch_up_clocks();
            }
            code(&inner)
        }));
        if nested {
            drop(inner);
        } else if inner.graph.has_work.get() {
            self.settle(inner);
        } else {
            release(inner);
        }
        if opened {
            turn::close();
        }
        Ok(result.unwrap_or_else(|payload| resume_unwind(payload)))
    }

    /// [`Self::locked`] for code that needs the states and the graph to be still there.
    #[inline]
    pub(crate) fn access<R>(
        self: &Arc<Self>,
        code: impl FnOnce(&Inner) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.locked(|inner| inner.graph.ensure_open().and_then(|()| code(inner))).flatten()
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
        self.locked(code).unwrap_or_else(|error| panic!("{error}"))
    }

    /// Gives up a node. An observer is not called again.
    pub(crate) fn release_node(self: &Arc<Self>, node: NodeId) {
        if self.locked(|inner| inner.graph.release(node)).is_err() {
            self.soon(move |inner| inner.graph.release(node));
        }
    }

    #[inline]
    pub(super) fn acquire(&self) -> Guard<'_> {
        let inner = self.lock.lock();
        turn::set_locked(Some(Address::of(self)));
        inner
    }
}

#[inline]
pub(super) fn release(inner: Guard<'_>) {
    turn::set_locked(None);
    drop(inner);
}

#[cold]
pub(super) fn second_store() -> Error {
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
    pub(super) fn add_chore(&self, chore: impl FnOnce() + Send + 'static) {
        self.chores.borrow_mut().push(Box::new(chore));
        self.graph.has_work.set(true);
    }

    /// Drops `value` once the lock is released.
    pub(crate) fn discard(&self, value: impl Send + 'static) {
        self.garbage.borrow_mut().push(Box::new(value));
        self.graph.has_work.set(true);
    }
}

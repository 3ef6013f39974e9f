//! Polling the future of one run: first on the dispatching thread, then on its executor.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Poll, Wake, Waker};

use super::core::Core;
use super::handler::{Installed, RunFuture};
use super::{cascade, current};
use crate::action::ActionId;
use crate::error::{CancelReason, Error, contain};
use crate::runtime::Runtime;
use crate::sync::{AtomicBool, AtomicU32, Mutex};
use crate::turn;

pub(super) struct Run {
    pub(super) core: Arc<Core>,
    pub(super) runtime: Runtime,
    /// `None` while a plugin delays the action.
    pub(super) handler: Option<Arc<Installed>>,
    pub(super) action_id: ActionId,
    pub(super) action_name: &'static str,
    /// Its place among the store's runs, for as long as it is live.
    pub(super) index: usize,
    /// Only cleared under the store's lock, so a write that sees it set there may go ahead.
    pub(super) live: AtomicBool,
    /// Set once its policy lets it call the handler.
    pub(super) admitted: AtomicBool,
    pub(super) attempt: AtomicU32,
    pub(super) task: Mutex<Task>,
}

#[derive(Default)]
pub(super) struct Task {
    /// Taken out while it is polled.
    future: Option<RunFuture>,
    polling: bool,
    woken: bool,
    /// A thread is about to resume it, so the executor must keep off.
    claimed: bool,
    spawned: bool,
    driver: Option<Waker>,
    generation: u32,
    cancellation: Option<Error>,
}

/// What is left of a run that has ended.
pub(super) enum Remains {
    Nothing,
    /// To drop and to wake outside the lock.
    Suspended(Option<RunFuture>, Option<Waker>),
    /// Some thread is in the middle of a poll, and will clean up after it.
    BeingPolled,
}

impl Run {
    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.live.load(Acquire)
    }

    pub(super) fn cancellation(&self) -> Option<Error> {
        if self.is_live() { None } else { self.task.lock().cancellation.clone() }
    }

    /// Ends it. The store's lock must be held.
    pub(super) fn stop(&self, cancellation: Option<Error>) -> Remains {
        let mut task = self.task.lock();
        task.cancellation = cancellation;
        self.live.store(false, Release);
        match (task.polling, task.future.take()) {
            (true, _) => Remains::BeingPolled,
            (false, None) if task.driver.is_none() => Remains::Nothing,
            (false, future) => Remains::Suspended(future, task.driver.take()),
        }
    }

    /// Makes the future and polls it. A turn is open and no lock is held, as for every poll.
    pub(super) fn poll_first(self: &Arc<Self>, make: impl FnOnce() -> RunFuture) {
        let mut task = self.task.lock();
        if !self.is_live() {
            return;
        }
        (task.polling, task.generation) = (true, cascade::generation());
        drop(task);
        let future = contain(self, make);
        self.poll(future.unwrap_or_else(|panic| Box::pin(async { Err(panic.into()) })), None);
    }

    /// Polls it on this thread, in line with queued actions, after waking `inner`: the waker
    /// that whatever it awaits was given, which may belong to a combinator.
    pub(super) fn resume(self: &Arc<Self>, inner: Option<Waker>) {
        self.task.lock().claimed = true;
        inner.into_iter().for_each(Waker::wake);
        let mut task = self.task.lock();
        task.claimed = false;
        let allowed = cascade::may_resume(task.generation);
        match task.future.take_if(|_| allowed) {
            Some(future) => {
                (task.polling, task.woken) = (true, false);
                drop(task);
                self.poll(future, None);
            }
            None => {
                drop(task);
                self.wake_by_ref();
            }
        }
    }

    fn poll(self: &Arc<Self>, mut future: RunFuture, driver: Option<&Waker>) {
        let waker = Waker::from(self.clone());
        let mut poll = Poll::Pending;
        let scope = current::enter_run(self);
        let mut step = || poll = future.as_mut().poll(&mut Context::from_waker(&waker));
        if let Err(panic) = contain(self, || self.runtime.enter(&mut step)) {
            poll = Poll::Ready(Err(panic.into()));
        }
        drop(scope);

        let mut task = self.task.lock();
        task.polling = false;
        let was_live = self.is_live();
        if was_live && poll.is_pending() {
            task.future = Some(future);
            if let Some(driver) = driver {
                task.driver = Some(driver.clone());
            }
            let due = if task.woken && !task.claimed { task.driver.take() } else { None };
            let unspawned = !std::mem::replace(&mut task.spawned, true);
            drop(task);
            due.into_iter().for_each(Waker::wake);
            if unspawned {
                self.core.reporter.contain(&"the executor", || {
                    self.runtime.spawn(Driver(self.clone()));
                });
            }
            return;
        }
        let idle_driver = task.driver.take();
        drop(task);
        self.core.reporter.contain(self, || drop(future));
        self.core.with_free_hands(|inner| {
            if let Poll::Ready(result) = poll {
                inner.complete_run(self, result.map_err(|failure| failure.error));
            }
            if !was_live {
                inner.end_late_poll();
            }
        });
        idle_driver.into_iter().for_each(Waker::wake);
    }
}

impl Wake for Run {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut task = self.task.lock();
        task.woken = true;
        let driver = if task.claimed || task.polling { None } else { task.driver.take() };
        drop(task);
        driver.into_iter().for_each(Waker::wake);
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.handler {
            Some(handler) => handler.handler.fmt(f),
            None => write!(f, "the plugin that delays `{}`", self.action_name),
        }
    }
}

/// The task that the executor holds for a suspended run.
struct Driver(Arc<Run>);

impl Future for Driver {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let run = &self.0;
        let mut task = run.task.lock();
        let due = task.woken && !task.claimed;
        if let Some(future) = task.future.take_if(|_| due) {
            (task.polling, task.woken, task.generation) = (true, false, 0);
            let _stale = task.driver.take();
            drop(task);
            turn::enter(|| run.poll(future, Some(cx.waker())));
        } else if run.is_live() {
            task.driver = Some(cx.waker().clone());
        }
        if run.is_live() { Poll::Pending } else { Poll::Ready(()) }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        if self.0.is_live() {
            let run = self.0.clone();
            self.0.core.soon(move |inner| inner.cancel_run(&run, CancelReason::ExecutorStopped));
        }
    }
}

//! What an executor gives a store.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, SystemTime};

use super::blocking::block_on;
use super::time::{Instant, since_origin, time_of_day};
use crate::support::platform::{BoxFuture, MaybeSend, boxed};

/// Runs a store's futures and timers, in place of tokio or the browser's event loop.
///
/// A tokio `Handle` is one, for keeping a store on a runtime whichever thread dispatches.
pub trait Executor: Send + Sync + 'static {
    /// Polls `task` to its end. Dropping it sooner cancels the run that it drives.
    fn spawn(&self, task: Task);

    /// A timer that ends after `duration`.
    fn sleep(&self, duration: Duration) -> Task;

    /// The time since a fixed moment, on the clock that [`sleep`](Self::sleep) follows.
    fn now(&self) -> Duration {
        since_origin(Instant::now())
    }

    /// The time of day, for [`Clock`](crate::Clock).
    fn system_time(&self) -> SystemTime {
        time_of_day()
    }

    /// Calls `poll` once, in whatever context this executor's futures need. The store polls a
    /// handler on the dispatching thread before it spawns anything.
    fn enter(&self, poll: &mut dyn FnMut()) {
        poll();
    }

    /// Blocks this thread until `future` ends, for [`Dispatch::wait`](crate::Dispatch::wait). By
    /// default the thread sleeps; an executor whose tasks need this thread runs them meanwhile.
    #[track_caller]
    fn block_on(&self, future: Pin<&mut dyn Future<Output = ()>>) {
        block_on(future);
    }
}

/// A boxed future without a result: what an [`Executor`] runs, and its timers.
#[must_use = "a task does nothing unless it is polled"]
pub struct Task(BoxFuture<()>);

impl Task {
    /// Boxes `future`.
    pub fn new(future: impl Future<Output = ()> + MaybeSend + 'static) -> Self {
        Self(boxed(future))
    }
}

impl Future for Task {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.0.as_mut().poll(cx)
    }
}

impl fmt::Debug for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").finish_non_exhaustive()
    }
}

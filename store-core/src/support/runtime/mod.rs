//! Where futures and timers run.

#[cfg(browser)]
mod browser;
#[cfg(not(browser))]
mod native;

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll};
#[cfg(not(browser))]
pub(crate) use std::time::Instant;
use std::time::{Duration, SystemTime};

#[cfg(browser)]
use browser as target;
#[cfg(not(browser))]
use native as target;
pub(crate) use target::{block_on, may_block};
#[cfg(browser)]
pub(crate) use web_time::Instant;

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
        target::real_system_time()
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

/// A store's choice of executor: the user's, or else whichever the calling thread has.
#[derive(Clone, Default)]
pub(crate) struct Scheduler(pub(crate) Option<Arc<dyn Executor>>);

impl Scheduler {
    /// The executor for work that starts on this thread now.
    pub(crate) fn runtime(&self) -> Runtime {
        self.0.clone().map_or_else(|| Runtime::Ambient(target::Ambient::current()), Runtime::Custom)
    }

    #[track_caller]
    pub(crate) fn block_on<F: Future>(&self, future: F) -> F::Output {
        let Some(custom) = &self.0 else { return block_on(future) };
        let mut output = None;
        custom.block_on(std::pin::pin!(async { output = Some(future.await) }));
        output.expect("`Executor::block_on` returned before its future had ended")
    }

    pub(crate) fn sleep(&self, duration: Duration) -> Task {
        match self.runtime() {
            Runtime::Ambient(ambient) => ambient.sleep(duration),
            Runtime::Custom(custom) => custom.sleep(duration),
        }
    }

    pub(crate) fn now(&self) -> Duration {
        self.0.as_ref().map_or_else(target::now, |custom| custom.now())
    }

    pub(crate) fn system_time(&self) -> SystemTime {
        self.0.as_ref().map_or_else(target::system_time, |custom| custom.system_time())
    }
}

/// The executor that one run stays with.
#[derive(Clone)]
pub(crate) enum Runtime {
    Ambient(target::Ambient),
    Custom(Arc<dyn Executor>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct RuntimeId(Option<target::Id>);

impl Runtime {
    pub(crate) fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        match self {
            Self::Ambient(ambient) => ambient.spawn(future),
            Self::Custom(custom) => custom.spawn(Task::new(future)),
        }
    }

    /// Equal for two runtimes of one store if they are the same.
    pub(crate) fn id(&self) -> RuntimeId {
        RuntimeId(if let Self::Ambient(ambient) = self { Some(ambient.id()) } else { None })
    }

    /// Whether its own tasks need no [`enter`](Self::enter).
    pub(crate) fn is_ambient(&self) -> bool {
        matches!(self, Self::Ambient(_))
    }

    /// Whether the thread that got this value needs no [`enter`](Self::enter).
    pub(crate) fn is_entered(&self) -> bool {
        matches!(self, Self::Ambient(ambient) if ambient.is_entered())
    }

    pub(crate) fn enter(&self, poll: &mut dyn FnMut()) {
        match self {
            Self::Ambient(ambient) => ambient.enter(poll),
            Self::Custom(custom) => custom.enter(poll),
        }
    }
}

fn since_origin(instant: Instant) -> Duration {
    // Well in the past, because a paused tokio clock may stand before the first call.
    const MARGINS: [u64; 2] = [86_400, 10];
    static ORIGIN: OnceLock<Instant> = OnceLock::new();
    let origin = ORIGIN.get_or_init(|| {
        let now = Instant::now();
        MARGINS.iter().find_map(|&secs| now.checked_sub(Duration::from_secs(secs))).unwrap_or(now)
    });
    instant.saturating_duration_since(*origin)
}

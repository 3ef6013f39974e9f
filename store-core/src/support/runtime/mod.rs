//! Where futures and timers run.

mod blocking;
#[cfg(browser)]
mod browser;
mod executor;
#[cfg(not(browser))]
mod native;
mod time;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

pub(crate) use blocking::{block_on, may_block};
#[cfg(browser)]
use browser as target;
pub use executor::{Executor, Task};
#[cfg(not(browser))]
use native as target;
pub(crate) use target::may_lose_wakes;
pub(crate) use time::{Instant, Moment};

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

    pub(crate) fn moment(&self) -> Moment {
        Moment { steady: self.now(), of_day: self.system_time() }
    }
}

/// The executor that one run stays with.
#[derive(Clone)]
pub(crate) enum Runtime {
    Ambient(target::Ambient),
    Custom(Arc<dyn Executor>),
}

impl Runtime {
    pub(crate) fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        match self {
            Self::Ambient(ambient) => ambient.spawn(future),
            Self::Custom(custom) => custom.spawn(Task::new(future)),
        }
    }

    /// For two runtimes of one store.
    pub(crate) fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Ambient(one), Self::Ambient(other)) => one.is(other),
            _ => true,
        }
    }

    /// Whether it is known to be tokio's: a task's waker never changes, a task may be spawned from
    /// a waker, and tasks are only dropped all at once.
    #[inline]
    pub(crate) fn is_tokio(&self) -> bool {
        cfg!(not(browser)) && matches!(self, Self::Ambient(_))
    }

    /// Whether its own tasks need no [`enter`](Self::enter).
    pub(crate) fn is_ambient(&self) -> bool {
        matches!(self, Self::Ambient(_))
    }

    /// Whether a thread that starts work on it needs no [`enter`](Self::enter).
    pub(crate) fn is_entered(&self) -> bool {
        matches!(self, Self::Ambient(ambient) if ambient.is_entered())
    }

    /// Whether a task that is spawned now may run on another thread before the caller has returned.
    #[cfg(feature = "query")]
    pub(crate) fn is_parallel(&self) -> bool {
        matches!(self, Self::Ambient(ambient) if ambient.is_parallel())
    }

    /// A destructor may need the runtime as a poll does, to spawn the return of a connection.
    pub(crate) fn drop_inside<T>(&self, value: T) {
        let mut value = Some(value);
        self.enter(&mut || value = None);
    }

    pub(crate) fn enter(&self, poll: &mut dyn FnMut()) {
        match self {
            Self::Ambient(ambient) => ambient.enter(poll),
            Self::Custom(custom) => custom.enter(poll),
        }
    }

    /// Where work can go on that this runtime has dropped.
    pub(crate) fn successor(&self) -> Option<Self> {
        match self {
            Self::Ambient(ambient) => ambient.successor().map(Self::Ambient),
            Self::Custom(_) => None,
        }
    }
}

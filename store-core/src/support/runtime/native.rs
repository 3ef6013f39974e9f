//! The ambient tokio runtime, or else one small runtime that is started on first need.

use std::sync::OnceLock;
use std::time::{Duration, Instant, SystemTime};

use tokio::runtime::{Builder, Handle, RuntimeFlavor};

use super::executor::{Executor, Task};
use super::time::since_origin;

#[derive(Clone)]
pub(crate) struct Ambient {
    handle: Handle,
    is_entered: bool,
}

impl Ambient {
    pub(super) fn current() -> Self {
        match Handle::try_current() {
            Ok(handle) => Self { handle, is_entered: true },
            Err(_) => Self { handle: fallback().clone(), is_entered: false },
        }
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        self.handle.id() == other.handle.id() && self.is_entered == other.is_entered
    }

    pub(super) fn successor(&self) -> Option<Self> {
        Some(Self { handle: fallback().clone(), is_entered: false })
    }

    pub(super) fn is_entered(&self) -> bool {
        self.is_entered
    }

    #[cfg(feature = "query")]
    pub(super) fn is_parallel(&self) -> bool {
        !self.is_entered || self.handle.runtime_flavor() != RuntimeFlavor::CurrentThread
    }

    pub(super) fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        self.handle.spawn(future);
    }

    pub(super) fn sleep(&self, duration: Duration) -> Task {
        Executor::sleep(&self.handle, duration)
    }

    pub(super) fn enter(&self, poll: &mut dyn FnMut()) {
        Executor::enter(&self.handle, poll);
    }
}

impl Executor for Handle {
    fn spawn(&self, task: Task) {
        Handle::spawn(self, task);
    }

    fn sleep(&self, duration: Duration) -> Task {
        let _context = Handle::enter(self);
        Task::new(tokio::time::sleep(duration))
    }

    fn now(&self) -> Duration {
        let _context = Handle::enter(self);
        now()
    }

    fn system_time(&self) -> SystemTime {
        let _context = Handle::enter(self);
        system_time()
    }

    fn enter(&self, poll: &mut dyn FnMut()) {
        // Entering panics in a thread that is ending, whose thread-locals may yet drop a store.
        let needs_entering = match Handle::try_current() {
            Ok(current) => current.id() != self.id(),
            Err(error) => error.is_missing_context(),
        };
        let _context = needs_entering.then(|| Handle::enter(self));
        poll();
    }
}

fn fallback() -> &'static Handle {
    static FALLBACK: OnceLock<Handle> = OnceLock::new();
    FALLBACK.get_or_init(|| {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime = runtime.expect("the store could not start a runtime for its handlers");
        let handle = runtime.handle().clone();
        std::thread::Builder::new()
            .name("store-runtime".into())
            .spawn(move || runtime.block_on(std::future::pending::<()>()))
            .expect("the store could not start a thread for its handlers");
        handle
    })
}

pub(super) fn now() -> Duration {
    since_origin(tokio::time::Instant::now().into_std())
}

/// The real time of day, moved by as much as a paused tokio clock differs from the real one.
pub(super) fn system_time() -> SystemTime {
    let (tokio, real) = (tokio::time::Instant::now().into_std(), Instant::now());
    SystemTime::now() + tokio.saturating_duration_since(real)
        - real.saturating_duration_since(tokio)
}

/// A future that yields has tokio put its wake off. In the future given to a current-thread
/// runtime's `block_on`, such a wake is lost if that future is the first to end.
pub(crate) fn may_lose_wakes() -> bool {
    let is_current_thread =
        |handle: Handle| handle.runtime_flavor() == RuntimeFlavor::CurrentThread;
    tokio::task::try_id().is_none() && Handle::try_current().is_ok_and(is_current_thread)
}

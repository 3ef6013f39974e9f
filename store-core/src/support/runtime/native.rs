//! The ambient tokio runtime, or else one small runtime that is started on first need.

use std::pin::pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant, SystemTime};

use tokio::runtime::{Builder, Handle};

use super::{Executor, Task, since_origin};
use crate::support::sync::thread::{self, Thread};

pub(super) use tokio::runtime::Id;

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

    pub(super) fn id(&self) -> Id {
        self.handle.id()
    }

    pub(super) fn is_entered(&self) -> bool {
        self.is_entered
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
        let _context = Handle::enter(self);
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

pub(super) fn real_system_time() -> SystemTime {
    SystemTime::now()
}

/// The real time of day, moved by as much as a paused tokio clock differs from the real one.
pub(super) fn system_time() -> SystemTime {
    let (tokio, real) = (tokio::time::Instant::now().into_std(), Instant::now());
    SystemTime::now() + tokio.saturating_duration_since(real)
        - real.saturating_duration_since(tokio)
}

/// False inside a future that tokio is polling. `Handle::try_current` cannot tell that from
/// `spawn_blocking`, but only a polled future has a cooperative budget that can run out.
pub(crate) fn may_block() -> bool {
    let mut cx = Context::from_waker(Waker::noop());
    let mut spent = Vec::new();
    let unlimited = (0..=u8::MAX).all(|_| match tokio::task::coop::poll_proceed(&mut cx) {
        Poll::Ready(unit) => {
            spent.push(unit);
            true
        }
        Poll::Pending => false,
    });
    // Each unit restores the budget as it found it, so the first one goes last.
    spent.into_iter().rev().for_each(drop);
    unlimited
}

pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}

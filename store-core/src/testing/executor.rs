//! A paused tokio runtime that runs only while the test waits for it.

use std::future::{pending, poll_fn};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;
use tokio::runtime::{Builder, EnterGuard, Handle, Runtime};
use tokio::time::timeout;

use super::journal::Journal;
use super::pace::{Halt, MAX_POLLS, OnStall, Pace};
use crate::support::defer;
use crate::support::runtime::{self, Executor, Task};

/// How far the clock may move while the test waits for something.
const PATIENCE_IN_HOURS: u64 = 24;

#[derive(Clone)]
pub(super) struct VirtualExecutor {
    /// Locked while it runs, and taken when the test ends.
    runtime: Arc<Mutex<Option<Runtime>>>,
    handle: Handle,
    pace: Arc<Pace>,
    origin: Duration,
    start: SystemTime,
    journal: Journal,
}

impl VirtualExecutor {
    pub(super) fn new(start: SystemTime, journal: Journal) -> Self {
        let pace = Arc::new(Pace::default());
        let parking = pace.clone();
        let runtime = Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .on_thread_park(move || parking.note_stall())
            .build()
            .expect("a runtime without I/O needs nothing from the system");
        let handle = runtime.handle().clone();
        let origin = Executor::now(&handle);
        Self { runtime: Arc::new(Mutex::new(Some(runtime))), handle, pace, origin, start, journal }
    }

    /// Makes this the ambient runtime, for user code that calls tokio itself.
    pub(super) fn context(&self) -> EnterGuard<'_> {
        self.handle.enter()
    }

    /// Whether the caller is code that the store or this runtime is running.
    pub(super) fn is_busy(&self) -> bool {
        defer::is_open() || self.runtime.is_locked()
    }

    /// Runs tasks until all of them wait, without moving the clock.
    #[track_caller]
    pub(super) fn settle(&self) {
        if let Err(problem) = self.try_settle() {
            panic!("{problem}");
        }
    }

    #[track_caller]
    pub(super) fn try_settle(&self) -> Result<(), String> {
        match self.run(OnStall::Stop, pending::<()>()) {
            Ok(()) | Err(Halt::Stalled) => Ok(()),
            Err(Halt::TooManyPolls) => Err(self.spinning()),
        }
    }

    #[track_caller]
    pub(super) fn advance(&self, duration: Duration) {
        if self.run(OnStall::SkipAndForgive, Executor::sleep(&self.handle, duration)).is_err() {
            panic!("{}", self.spinning());
        }
        self.settle();
    }

    /// Begins a wait, which `call` names in a failure.
    pub(super) fn wait(&self, call: &'static str) -> Wait<'_> {
        let deadline = self.now() + Duration::from_hours(PATIENCE_IN_HOURS);
        Wait { executor: self, call, deadline, polls: 0 }
    }

    /// Drops every task, without waiting for blocking ones.
    pub(super) fn shut_down(&self) {
        let runtime = self.runtime.try_lock().and_then(|mut runtime| runtime.take());
        runtime.into_iter().for_each(Runtime::shutdown_background);
    }

    #[track_caller]
    fn run<F: Future>(&self, on_stall: OnStall, future: F) -> Result<F::Output, Halt> {
        let runtime = self.runtime.try_lock().filter(|_| !defer::is_open());
        let Some(runtime) = runtime.as_ref().and_then(|runtime| runtime.as_ref()) else {
            panic!(
                "the test store cannot wait inside `block_on`, a handler or a closure that the \
                 store is running: call it from the test itself, or use `.await`"
            );
        };
        self.pace.begin(on_stall);
        let mut future = pin!(future);
        runtime.block_on(poll_fn(|cx| self.pace.poll(future.as_mut(), cx)))
    }

    fn spinning(&self) -> String {
        format!(
            "tasks were polled {MAX_POLLS} times without ever all waiting. {}\nA loop must wait \
             for a timer or a message, not only yield.",
            self.journal.describe_running(),
        )
    }
}

/// One call in which the test waits. Its limits hold for all that it finishes.
pub(super) struct Wait<'a> {
    executor: &'a VirtualExecutor,
    call: &'static str,
    deadline: Duration,
    polls: u32,
}

impl Wait<'_> {
    /// Runs tasks and moves the clock until `future` ends, then runs what its end has woken.
    #[track_caller]
    pub(super) fn finish<F: Future>(&mut self, future: F) -> F::Output {
        let Self { executor, call, .. } = *self;
        let patience = self.deadline.saturating_sub(executor.now());
        let result = executor.run(OnStall::Skip, async { timeout(patience, future).await });
        self.polls += executor.pace.polls();
        let spent = match result {
            Ok(Ok(output)) if self.polls <= MAX_POLLS => {
                executor.settle();
                return output;
            }
            Ok(Err(_)) => format!("{PATIENCE_IN_HOURS} hours of virtual time"),
            _ => format!("{MAX_POLLS} polls"),
        };
        panic!(
            "`{call}` gave up after {spent}. {}\nGive the work what it waits for, or cancel it. If \
             it is meant to go on, move the clock with `advance(..)` instead.",
            executor.journal.describe_running(),
        );
    }
}

impl Executor for VirtualExecutor {
    fn spawn(&self, mut task: Task) {
        let pace = self.pace.clone();
        self.handle.spawn(poll_fn(move |cx| {
            pace.note_poll();
            Pin::new(&mut task).poll(cx)
        }));
    }

    fn sleep(&self, duration: Duration) -> Task {
        Executor::sleep(&self.handle, duration)
    }

    fn now(&self) -> Duration {
        Executor::now(&self.handle).saturating_sub(self.origin)
    }

    fn system_time(&self) -> SystemTime {
        self.start + self.now()
    }

    fn enter(&self, poll: &mut dyn FnMut()) {
        Executor::enter(&self.handle, poll);
    }

    fn block_on(&self, future: Pin<&mut dyn Future<Output = ()>>) {
        // A blocking task may wait for a dispatch while the test's thread runs the runtime.
        if self.runtime.is_locked() || Handle::try_current().is_ok() {
            return runtime::block_on(future);
        }
        self.wait("wait()").finish(future);
    }
}

//! The future of a run, which one thread at a time holds to poll it, and the waker of that future.
//!
//! A woken run is polled by the [`Worker`] of its tokio runtime, or else by a driver: a task of
//! the executor that stays with this run to its end.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use super::outcome::Failure;
use super::worker::Worker;
use crate::model::action::Output;
use crate::support::platform::BoxFuture;
use crate::support::runtime::Runtime;
use crate::support::sync::Mutex;

pub(crate) type RunFuture = BoxFuture<Result<Output, Failure>>;

/// What a task needs of the engine, which implements this for the data of a run.
pub(crate) trait Schedule: Send + Sync + Sized + 'static {
    type Store: Send + Sync;

    /// Polls the future, and then [suspends](RunTask::suspend) the task or ends the run.
    fn poll(task: Arc<RunTask<Self>>, future: RunFuture, poller: Poller);
    /// Calls the user's executor.
    fn spawn(store: &Self::Store, spawn: &mut dyn FnMut());
    /// The executor has dropped the driver of this run.
    fn driver_dropped(task: &RunTask<Self>);
    /// The runtime has dropped its worker, and so all its tasks.
    fn worker_dropped(home: &Arc<Home<Self>>);
}

/// Who polls a run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Poller {
    Executor,
    /// The thread that dispatches it, or that ends what it awaits.
    Caller {
        is_in_runtime: bool,
    },
}

/// What the runs of one store on one runtime share.
pub(crate) struct Home<R: Schedule> {
    pub(crate) store: R::Store,
    pub(crate) runtime: Runtime,
    pub(crate) worker: Worker<Arc<RunTask<R>>>,
}

enum State {
    Idle(RunFuture),
    /// It has been woken, and the executor will come for it.
    Scheduled(RunFuture),
    Running,
    /// It has been woken while it is running.
    Notified,
    Done,
}

enum Driver {
    None,
    Spawned,
    Parked(Waker),
}

struct Slot {
    state: State,
    driver: Driver,
}

/// What is left of a task that has been stopped.
pub(crate) struct Stopped {
    /// `None` if a thread is polling it, which will get it back from [`RunTask::suspend`].
    pub(crate) future: Option<RunFuture>,
    pub(crate) driver: Option<Waker>,
}

pub(crate) struct RunTask<R: Schedule> {
    pub(crate) run: R,
    pub(crate) home: Arc<Home<R>>,
    slot: Mutex<Slot>,
}

impl<R: Schedule> RunTask<R> {
    /// It is running, since its maker is about to poll it.
    pub(crate) fn new(run: R, home: Arc<Home<R>>) -> Arc<Self> {
        Arc::new(Self {
            run,
            home,
            slot: Mutex::new(Slot { state: State::Running, driver: Driver::None }),
        })
    }

    /// The future, to poll it now, unless another thread has it.
    pub(crate) fn take(&self) -> Option<RunFuture> {
        self.slot.lock().take(true)
    }

    /// The poll that is about to begin answers the wakes so far.
    pub(crate) fn forget_wakes(&self) {
        let state = &mut self.slot.lock().state;
        if let State::Notified = state {
            *state = State::Running;
        }
    }

    /// Takes the future after a poll, or gives it back if the task has been stopped meanwhile.
    pub(crate) fn suspend(self: &Arc<Self>, future: RunFuture) -> Result<(), RunFuture> {
        let mut slot = self.slot.lock();
        match slot.state {
            State::Running => slot.state = State::Idle(future),
            State::Notified => {
                slot.state = State::Scheduled(future);
                let driver = slot.driver.clone_waker();
                drop(slot);
                self.schedule(driver);
            }
            _ => return Err(future),
        }
        Ok(())
    }

    pub(crate) fn stop(&self) -> Stopped {
        let mut slot = self.slot.lock();
        let future = slot.take(true);
        slot.state = State::Done;
        let driver = mem::replace(&mut slot.driver, Driver::Spawned);
        Stopped {
            future,
            driver: if let Driver::Parked(waker) = driver { Some(waker) } else { None },
        }
    }

    /// Makes sure that the run ends if its executor does.
    pub(crate) fn attach(self: &Arc<Self>) {
        if !self.home.runtime.is_tokio() {
            self.spawn_driver();
        } else if self.home.worker.needs_spawning() {
            self.home.runtime.spawn(WorkerTask(self.home.clone()));
        }
    }

    fn schedule(self: &Arc<Self>, driver: Option<Waker>) {
        if let Some(driver) = driver {
            return driver.wake();
        }
        self.attach();
        if self.home.runtime.is_tokio() && self.home.worker.offer(self.clone()).is_err() {
            self.spawn_driver();
        }
    }

    fn spawn_driver(self: &Arc<Self>) {
        let mut slot = self.slot.lock();
        if let Driver::None = slot.driver {
            slot.driver = Driver::Spawned;
            drop(slot);
            R::spawn(&self.home.store, &mut || self.home.runtime.spawn(DriverTask(self.clone())));
        }
    }

    fn is_done(&self) -> bool {
        matches!(self.slot.lock().state, State::Done)
    }
}

impl Slot {
    fn take(&mut self, even_if_idle: bool) -> Option<RunFuture> {
        match mem::replace(&mut self.state, State::Running) {
            State::Scheduled(future) => return Some(future),
            State::Idle(future) if even_if_idle => return Some(future),
            other => self.state = other,
        }
        None
    }
}

impl Driver {
    fn clone_waker(&self) -> Option<Waker> {
        match self {
            Self::None => None,
            // Its first poll is yet to come.
            Self::Spawned => Some(Waker::noop().clone()),
            Self::Parked(waker) => Some(waker.clone()),
        }
    }
}

impl<R: Schedule> Wake for RunTask<R> {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut slot = self.slot.lock();
        match mem::replace(&mut slot.state, State::Notified) {
            State::Running | State::Notified => {}
            State::Idle(future) => {
                slot.state = State::Scheduled(future);
                let driver = slot.driver.clone_waker();
                drop(slot);
                self.schedule(driver);
            }
            other => slot.state = other,
        }
    }
}

struct DriverTask<R: Schedule>(Arc<RunTask<R>>);

impl<R: Schedule> Future for DriverTask<R> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let mut slot = self.0.slot.lock();
        if let State::Done = slot.state {
            return Poll::Ready(());
        }
        if !matches!(&slot.driver, Driver::Parked(known) if known.will_wake(cx.waker())) {
            slot.driver = Driver::Parked(cx.waker().clone());
        }
        let Some(future) = slot.take(false) else { return Poll::Pending };
        drop(slot);
        R::poll(self.0.clone(), future, Poller::Executor);
        if self.0.is_done() { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl<R: Schedule> Drop for DriverTask<R> {
    fn drop(&mut self) {
        if !self.0.is_done() {
            R::driver_dropped(&self.0);
        }
    }
}

struct WorkerTask<R: Schedule>(Arc<Home<R>>);

impl<R: Schedule> Future for WorkerTask<R> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let worker = &self.0.worker;
        let Some(task) = std::task::ready!(worker.poll_next(cx.waker())) else {
            return Poll::Ready(());
        };
        let future = task.slot.lock().take(false);
        if let Some(future) = future {
            // A destructor that panics must not end the worker, and with it every other run.
            _ = catch_unwind(AssertUnwindSafe(|| R::poll(task, future, Poller::Executor)));
        }
        worker.set_free();
        Poll::Pending
    }
}

impl<R: Schedule> Drop for WorkerTask<R> {
    fn drop(&mut self) {
        if self.0.worker.close() {
            R::worker_dropped(&self.0);
        }
    }
}

#[cfg(all(test, not(browser)))]
mod tests {
    use std::sync::mpsc;

    use super::*;
    use crate::support::runtime::Scheduler;

    /// Notes what it is asked to do, and suspends every future.
    struct Probe;

    impl Schedule for Probe {
        type Store = mpsc::Sender<&'static str>;

        fn poll(task: Arc<RunTask<Self>>, future: RunFuture, _: Poller) {
            task.home.store.send("poll").unwrap();
            assert!(task.suspend(future).is_ok());
        }

        fn spawn(store: &Self::Store, spawn: &mut dyn FnMut()) {
            store.send("spawn").unwrap();
            spawn();
        }

        fn driver_dropped(task: &RunTask<Self>) {
            task.home.store.send("driver dropped").unwrap();
        }

        fn worker_dropped(home: &Arc<Home<Self>>) {
            home.store.send("worker dropped").unwrap();
        }
    }

    #[test]
    fn only_a_run_that_finds_the_worker_busy_gets_a_task() {
        let tokio = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let (store, notes) = mpsc::channel();
        let runtime = tokio.block_on(async { Scheduler::default().runtime() });
        let home = Arc::new(Home { store, runtime, worker: Worker::new() });
        let [first, second, asleep] = [(); 3].map(|()| RunTask::new(Probe, home.clone()));
        first.wake_by_ref();
        for task in [&first, &second, &asleep] {
            assert!(task.suspend(Box::pin(std::future::pending())).is_ok());
        }
        second.wake_by_ref();
        second.wake_by_ref();
        tokio.block_on(tokio::task::yield_now());
        assert!(notes.try_iter().eq(["spawn", "poll", "poll"]));

        let future = first.take().unwrap();
        assert!(first.stop().future.is_none() && first.suspend(future).is_err());
        assert!(asleep.stop().future.is_some() && second.stop().driver.is_some());
        drop(tokio);
        assert!(notes.try_iter().eq(["worker dropped"]));
    }
}

//! Polling the future of a run: first on the dispatching thread, then in a task of its executor.
//!
//! A run that suspends gets a *driver*, the executor's task for it. A driver always begins by
//! polling, so no poll before that needs a waker. When its run ends it lingers for one more turn
//! of the executor, in which a run that follows at once takes it over and saves a spawn.

use std::cell::RefCell;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::core::{Chore, Core, Inner};
use super::handler::RunFuture;
use super::runs::{Run, RunId};
use super::table::{Place, Table};
use super::{cascade, current};
use crate::model::error::{CancelReason, contain};
use crate::support::runtime::{Runtime, RuntimeId};
use crate::support::turn;

/// What one thread at a time holds to poll a run.
pub(super) struct Task {
    future: RunFuture,
    run: Arc<Run>,
    runtime: Runtime,
}

/// How far a live run is with being polled.
#[derive(Default)]
pub(super) struct Polling {
    /// `None` before the first poll has ended, and during every other.
    task: Option<Task>,
    driver: Option<DriverId>,
    is_in_driver: bool,
    /// A thread is about to resume it, so its driver must keep off.
    claimed: bool,
    /// Its driver found it busy, and has to come again.
    missed: bool,
    generation: u32,
}

type DriverId = Place<Seat>;

pub(super) struct Seat {
    run: Option<RunId>,
    runtime: RuntimeId,
    /// `None` only while the driver is due to be polled anyway.
    waker: Option<Waker>,
}

#[derive(Default)]
pub(super) struct Drivers {
    seats: Table<Seat>,
    spare: RefCell<Vec<DriverId>>,
}

/// What a poll leaves to do once the lock is released.
enum Then {
    Nothing,
    Wake(Waker),
    Spawn(DriverId, Runtime),
}

impl Core {
    /// Makes the future and polls it. A turn is open and no lock is held, as for every poll.
    pub(super) fn poll_first(
        self: &Arc<Self>,
        run: Arc<Run>,
        make: impl FnOnce(&Arc<Run>) -> RunFuture,
    ) {
        if !run.is_live() {
            return self.with_free_hands(Inner::end_late_poll);
        }
        let future = contain(&*run, || make(&run));
        let future = future.unwrap_or_else(|panic| Box::pin(async { Err(panic.into()) }));
        let runtime = self.scheduler.runtime();
        let in_context = runtime.is_entered();
        self.poll(Task { future, run, runtime }, Waker::noop(), in_context, None);
    }

    /// Polls a run on this thread, in line with queued actions.
    pub(super) fn resume(self: &Arc<Self>, run: RunId) {
        let (task, waker) = self.with_free_hands(|inner| {
            let Some(mut entry) = inner.entry(run) else { return (None, None) };
            let polling = &mut entry.polling;
            let allowed = cascade::may_resume(polling.generation);
            let task = polling.task.take_if(|_| allowed);
            polling.claimed = false;
            (task, polling.driver.and_then(|id| inner.drivers.seats.get(id)?.waker.clone()))
        });
        match task {
            Some(task) => self.poll(task, waker.as_ref().unwrap_or(Waker::noop()), false, None),
            None => waker.into_iter().for_each(Waker::wake),
        }
    }

    fn poll(self: &Arc<Self>, task: Task, waker: &Waker, in_context: bool, by: Option<DriverId>) {
        let Task { mut future, run, runtime } = task;
        let mut poll = Poll::Pending;
        let mut step = || poll = future.as_mut().poll(&mut Context::from_waker(waker));
        let (run, stepped) = current::within_run(run, || {
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                if in_context { step() } else { runtime.enter(&mut step) }
            }))
        });
        if let Err(panic) = stepped {
            poll = Poll::Ready(Err(crate::Error::from_panic(panic, &*run).into()));
        }

        let result = match poll {
            Poll::Pending => {
                let task = Task { future, run, runtime };
                let then = self.with_free_hands(|inner| inner.suspend(self, task, by));
                return self.follow_up(then);
            }
            Poll::Ready(result) => result.map_err(|failure| failure.error),
        };
        self.reporter.contain(&*run, || drop(future));
        self.with_free_hands(|inner| {
            inner.complete_run(&run, result);
            inner.end_late_poll();
            by.inspect(|&driver| inner.drivers.spare.borrow_mut().push(driver));
        });
        if by.is_some() {
            waker.wake_by_ref();
        }
    }

    fn follow_up(self: &Arc<Self>, then: Then) {
        match then {
            Then::Nothing => {}
            Then::Wake(waker) => waker.wake(),
            Then::Spawn(seat, runtime) => {
                let driver = Driver { core: self.clone(), seat: Some(seat) };
                self.reporter.contain(&"the executor", || runtime.spawn(driver));
            }
        }
    }
}

impl Inner {
    /// Keeps a run's driver off until [`Core::resume`], and says whether the run is live.
    pub(super) fn claim(&self, run: RunId) -> bool {
        self.entry(run).map(|mut entry| entry.polling.claimed = true).is_some()
    }

    /// Lets go of the future and the driver of a run that has ended. Says whether some thread
    /// has still to finish a poll of it, which then ends in [`Inner::end_late_poll`].
    pub(super) fn stop_polling(&self, polling: Polling) -> bool {
        let waker = polling.driver.and_then(|driver| {
            let mut seat = self.drivers.seats.get(driver)?;
            seat.run = None;
            (!polling.is_in_driver).then(|| self.drivers.spare.borrow_mut().push(driver))?;
            seat.waker.take()
        });
        let is_late = polling.task.is_none();
        if !is_late || waker.is_some() {
            self.push_chore(Chore::Retire(polling.task, waker));
        }
        is_late
    }

    /// Takes back a task whose poll gave `Pending`.
    fn suspend(&self, core: &Arc<Core>, task: Task, by: Option<DriverId>) -> Then {
        let run = task.run.id;
        let Some(mut entry) = self.entry(run) else {
            by.inspect(|&driver| self.drivers.spare.borrow_mut().push(driver));
            let waker = by.and_then(|driver| self.drivers.seats.get(driver)?.waker.take());
            self.push_chore(Chore::Retire(Some(task), waker));
            self.end_late_poll();
            return Then::Nothing;
        };
        let polling = &mut entry.polling;
        (polling.task, polling.is_in_driver) = (Some(task), false);
        polling.generation = cascade::generation();
        if let Some(driver) = polling.driver {
            let missed = std::mem::take(&mut polling.missed);
            let seat = self.drivers.seats.get(driver).filter(|_| missed);
            return seat.and_then(|mut seat| seat.waker.take()).map_or(Then::Nothing, Then::Wake);
        }
        drop(entry);
        if !turn::has_jobs() {
            return self.find_driver(run);
        }
        // What is queued may be all that it waits for, and a driver could race with its resumption.
        let core = core.clone();
        turn::at_end(move || core.follow_up(core.with_free_hands(|inner| inner.find_driver(run))));
        Then::Nothing
    }

    fn find_driver(&self, run: RunId) -> Then {
        let Some(mut entry) = self.entry(run) else { return Then::Nothing };
        let Polling { task: Some(task), driver: driver @ None, .. } = &mut entry.polling else {
            return Then::Nothing;
        };
        let (Drivers { seats, spare }, runtime) = (&self.drivers, task.runtime.id());
        while let Some(id) = spare.borrow_mut().pop() {
            if let Some(mut seat) = seats.get(id).filter(|seat| seat.runtime == runtime) {
                (seat.run, *driver) = (Some(run), Some(id));
                return Then::Nothing;
            }
        }
        let id = seats.insert(|_| Seat { run: Some(run), runtime, waker: None });
        *driver = Some(id);
        Then::Spawn(id, task.runtime.clone())
    }

    /// The task that a driver is to poll now, or `Ready` if the driver is done.
    fn take_for_driver(&self, id: DriverId, waker: &Waker) -> (Option<Task>, Poll<()>) {
        let mut seat = self.drivers.seats.get(id).expect("a driver has its seat until it ends");
        let Some(mut entry) = seat.run.and_then(|run| self.entry(run)) else {
            drop(seat);
            self.dismiss(id);
            return (None, Poll::Ready(()));
        };
        if !seat.waker.as_ref().is_some_and(|known| known.will_wake(waker)) {
            seat.waker = Some(waker.clone());
        }
        let polling = &mut entry.polling;
        let task = polling.task.take_if(|_| !polling.claimed);
        (polling.is_in_driver, polling.missed) = (task.is_some(), task.is_none());
        (task, Poll::Pending)
    }

    fn dismiss(&self, id: DriverId) -> Option<RunId> {
        let run = self.drivers.seats.remove(id)?.run;
        let mut spare = self.drivers.spare.borrow_mut();
        while spare.pop_if(|&mut last| self.drivers.seats.get(last).is_none()).is_some() {}
        run
    }
}

struct Driver {
    core: Arc<Core>,
    seat: Option<DriverId>,
}

impl Future for Driver {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { core, seat } = self.get_mut();
        let Some(id) = *seat else { return Poll::Ready(()) };
        turn::enter(|| {
            let (task, poll) = core.with_free_hands(|inner| inner.take_for_driver(id, cx.waker()));
            if let Some(task) = task {
                let in_context = task.runtime.is_ambient();
                core.poll(task, cx.waker(), in_context, Some(id));
            }
            poll.map(|()| *seat = None)
        })
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let Some(id) = self.seat else { return };
        self.core.soon(move |inner| {
            inner.dismiss(id).inspect(|&run| inner.cancel_run(run, CancelReason::ExecutorStopped));
        });
    }
}

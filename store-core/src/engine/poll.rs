//! Making a run, and polling its future: first on the dispatching thread, then on its executor.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::task::{Context, Poll, Wake, Waker};

use super::current;
use super::finish::{cancel_run, cancel_runs, end_late_poll, end_run};
use super::guard::{lock_in_job, soon};
use super::parts::outcome::Failure;
use super::parts::task::{Poller, RunFuture, RunTask, Schedule};
use super::parts::worker::Worker;
use super::shared::{Home, Instance, LiveRun, Locked, Phase, Released, Run, Shared, Task};
use crate::graph::SlotId;
use crate::model::action::{ActionId, Output};
use crate::model::error::{CancelReason, Error, ErrorKind, contain};
use crate::model::key::Key;
use crate::support::defer;
use crate::support::runtime::may_lose_wakes;
use crate::support::sync::{AtomicU8, AtomicU32};

/// The caller has to go on with [`poll_first`], even if the run ends before that.
pub(super) fn add_run(
    locked: &Locked,
    action_id: ActionId,
    action_name: &'static str,
    instance: Option<Instance<'_>>,
    key: Key,
) -> Arc<Task> {
    let home = home(locked);
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let (id, phase, attempt) =
        (lifecycle.next_run_id(), AtomicU8::new(Phase::Waiting as u8), AtomicU32::new(0));
    let heir = AtomicU64::new(0);
    let (handler, slot, store) = match instance {
        Some(Instance { handler, slot }) => {
            (Some(handler.clone()), slot, locked.graph.slot(slot).store())
        }
        None => (None, SlotId(0), lifecycle.dispatch(action_id).request.store),
    };
    let task = RunTask::new(
        Run { id, action_id, action_name, heir, handler, slot, store, key, phase, attempt },
        home,
    );
    lifecycle.add_run(action_id, LiveRun { task: task.clone(), undos: Vec::new(), canceled: None });
    drop(lifecycle);
    if let Some(instance) = instance {
        locked.methods.borrow_mut().add_run(instance.method(), id);
    }
    if let Some(tree) = locked.tree_for(store) {
        tree.run_added(locked, &task.run);
    }
    task
}

/// Makes the future and polls it. A scope is open and no lock is held.
#[inline]
pub(super) fn poll_first(task: Arc<Task>, make: impl FnOnce(&Arc<Task>) -> RunFuture) {
    if !task.run.is_live() {
        return end_late_poll(&lock_in_job(&task.home.store));
    }
    let future = contain(&task.run, || make(&task));
    let future = future.unwrap_or_else(|panic| Box::pin(async { Err(panic.into()) }));
    let is_in_runtime = task.home.runtime.is_entered();
    Run::poll(task, future, Poller::Caller { is_in_runtime });
}

/// The home of a run that starts on this thread now.
fn home(locked: &Locked) -> Arc<Home> {
    let (runtime, mut homes) = (locked.scheduler.runtime(), locked.homes.borrow_mut());
    if let Some(home) = homes.iter().find(|home| home.runtime.is(&runtime)) {
        return home.clone();
    }
    // Nothing would tell of the end of a runtime that has no worker.
    homes.retain(|home| home.worker.is_spawned() || Arc::strong_count(home) > 1);
    let home = Arc::new(Home { store: locked.shared(), runtime, worker: Worker::new() });
    homes.push(home.clone());
    home
}

/// The waker for a poll whose wakes [may be lost](may_lose_wakes). If the future has kept it, its
/// executor polls it once more.
struct Counted(Arc<Task>);

impl Wake for Counted {
    fn wake(self: Arc<Self>) {
        self.0.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.wake_by_ref();
    }
}

impl Schedule for Run {
    type Store = Arc<Shared>;

    fn poll(task: Arc<Task>, mut future: RunFuture, poller: Poller) {
        let _scope = defer::open();
        let is_in_runtime = match poller {
            Poller::Executor => task.home.runtime.is_ambient(),
            Poller::Caller { is_in_runtime } => is_in_runtime,
        };
        let runtime = (!is_in_runtime).then(|| task.home.runtime.clone());
        let is_at_risk = poller != Poller::Executor && may_lose_wakes();
        let counted = is_at_risk.then(|| Arc::new(Counted(task.clone())));
        let waker = counted.clone().map_or_else(|| Waker::from(task.clone()), Waker::from);
        let (mut poll, is_live) = (Poll::Pending, task.run.is_live());
        let mut step = || poll = future.as_mut().poll(&mut Context::from_waker(&waker));
        let (task, stepped) = current::polling(task, || {
            catch_unwind(AssertUnwindSafe(|| match &runtime {
                _ if !is_live => {}
                Some(runtime) => runtime.enter(&mut step),
                None => step(),
            }))
        });
        match stepped.map(|()| poll) {
            Ok(Poll::Pending) => {
                let must_poll_again =
                    counted.is_some_and(|counted| Arc::strong_count(&counted) > 2);
                suspend(task, future, poller, must_poll_again);
            }
            Ok(Poll::Ready(result)) => complete(&task, future, result.map_err(Failure::into_error)),
            Err(panic) => complete(&task, future, Err(Error::from_panic(panic, &task.run))),
        }
    }

    fn spawn(store: &Arc<Shared>, spawn: &mut dyn FnMut()) {
        store.reporter.contain(&"the executor", spawn);
    }

    fn driver_dropped(task: &Task) {
        let id = task.run.id;
        soon(&task.home.store, move |locked| cancel_run(locked, id, CancelReason::ExecutorStopped));
    }

    fn worker_dropped(home: &Arc<Home>) {
        let gone = home.clone();
        soon(&home.store, move |locked| {
            locked.homes.borrow_mut().retain(|home| !Arc::ptr_eq(home, &gone));
            let runs =
                locked.lifecycle.borrow().runs_where(&|run| Arc::ptr_eq(&run.task.home, &gone));
            cancel_runs(locked, runs, &CancelReason::ExecutorStopped);
        });
    }
}

fn suspend(task: Arc<Task>, future: RunFuture, poller: Poller, must_poll_again: bool) {
    match task.suspend(future) {
        Err(future) => {
            let locked = lock_in_job(&task.home.store);
            locked.release(Released::Future(task.clone(), future));
            end_late_poll(&locked);
        }
        Ok(()) if poller == Poller::Executor => {}
        // What is queued may be all that it waits for, and its executor would race with that.
        Ok(()) if defer::has_jobs() => {
            defer::push_last(move || hand_to_executor(&task, must_poll_again))
        }
        Ok(()) => hand_to_executor(&task, must_poll_again),
    }
}

fn hand_to_executor(task: &Arc<Task>, must_poll_again: bool) {
    if task.run.is_live() {
        task.attach();
        if must_poll_again {
            task.wake_by_ref();
        }
    }
}

fn complete(task: &Task, future: RunFuture, result: Result<Output, Error>) {
    let shared = &task.home.store;
    // An `async` block that has returned or panicked holds nothing that would need its runtime.
    shared.reporter.contain(&task.run, || drop(future));
    let locked = lock_in_job(shared);
    match result {
        // It has no outcome left to give, but a panic is still a bug to hear of.
        Err(error) if !task.run.is_live() && error.kind() == ErrorKind::Panicked => {
            locked.reporter.report(error)
        }
        result if !task.run.is_live() => locked.graph.discard(result),
        result => end_run(&locked, task.run.id, result),
    }
    end_late_poll(&locked);
}

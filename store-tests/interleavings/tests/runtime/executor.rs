//! An executor with a thread for each task and each timer, which shuttle runs in any order.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, SystemTime};

use futures::channel::oneshot;
use futures::future::{AbortHandle, abortable};
use shuttle::sync::{Condvar, Mutex};
use shuttle::thread::{self, JoinHandle};
use store_core::{Executor, Task};

use crate::rig::Log;

/// Clones are one executor.
#[derive(Clone, Default)]
pub struct Threads {
    threads: Log<JoinHandle<()>>,
    tasks: Log<AbortHandle>,
}

impl Threads {
    /// Runs `work` on a thread that is joined when the scenario ends.
    pub fn start(&self, work: impl FnOnce() + Send + 'static) {
        self.threads.push(thread::spawn(work));
    }

    /// A future that another thread ends, at any moment.
    pub fn later(&self) -> Task {
        let (alarm, rung) = oneshot::channel();
        self.start(move || alarm.send(()).unwrap_or_default());
        Task::new(async { rung.await.expect("the alarm always rings") })
    }

    /// Drops the tasks that have been spawned so far.
    pub fn drop_tasks(&self) {
        self.tasks.take().iter().for_each(AbortHandle::abort);
    }

    /// A task that never ends shows as a deadlock here.
    pub fn join(&self) {
        while let Some(thread) = self.threads.pop() {
            thread.join().unwrap();
        }
    }
}

impl Executor for Threads {
    fn spawn(&self, task: Task) {
        let (task, handle) = abortable(task);
        self.tasks.push(handle);
        self.start(move || block_on(task).unwrap_or_default());
    }

    fn sleep(&self, _: Duration) -> Task {
        self.later()
    }

    fn now(&self) -> Duration {
        Duration::ZERO
    }

    fn system_time(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH
    }
}

#[derive(Default)]
struct Alarm(Mutex<bool>, Condvar);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        *self.0.lock().unwrap() = true;
        self.1.notify_one();
    }
}

/// Polls only after a wake, so that a lost one is not hidden by a spurious poll.
pub fn block_on<F: Future>(future: F) -> F::Output {
    let alarm = Arc::new(Alarm::default());
    let waker = Waker::from(alarm.clone());
    let mut future: Pin<&mut F> = pin!(future);
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        *alarm.1.wait_while(alarm.0.lock().unwrap(), |is_woken| !*is_woken).unwrap() = false;
    }
}

/// Lets shuttle switch threads here.
pub fn pause() {
    thread::sleep(Duration::ZERO);
}

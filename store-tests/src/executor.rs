//! An executor that does nothing until it is told to, on a clock that only moves when told to.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, SystemTime};

use futures::channel::oneshot;
use parking_lot::Mutex;
use store_core::{Executor, Task};

/// Clones are one executor.
#[derive(Clone, Debug, Default)]
pub struct Manual(Arc<Mutex<Inner>>);

#[derive(Debug, Default)]
struct Inner {
    tasks: BTreeMap<u64, Task>,
    woken: Vec<u64>,
    spawned: u64,
    /// By deadline, then by age.
    timers: BTreeMap<(Duration, u64), oneshot::Sender<()>>,
    timers_made: u64,
    now: Duration,
}

struct Wakeup(Manual, u64);

impl Wake for Wakeup {
    fn wake(self: Arc<Self>) {
        self.0.0.lock().woken.push(self.1);
    }
}

impl Manual {
    /// Polls woken tasks until there are none.
    pub fn run(&self) {
        loop {
            let woken = std::mem::take(&mut self.0.lock().woken);
            if woken.is_empty() {
                return;
            }
            for id in woken {
                let Some(mut task) = self.0.lock().tasks.remove(&id) else { continue };
                let waker = Waker::from(Arc::new(Wakeup(self.clone(), id)));
                if std::pin::Pin::new(&mut task).poll(&mut Context::from_waker(&waker))
                    == Poll::Pending
                {
                    self.0.lock().tasks.insert(id, task);
                }
            }
        }
    }

    /// Moves the clock on by this many milliseconds, running each timer's task at its deadline.
    pub fn advance(&self, millis: u64) {
        let end = self.now() + Duration::from_millis(millis);
        loop {
            self.run();
            let mut inner = self.0.lock();
            let Some(timer) = inner.timers.first_entry().filter(|timer| timer.key().0 <= end)
            else {
                inner.now = end;
                return;
            };
            let ((deadline, _), alarm) = timer.remove_entry();
            inner.now = deadline;
            drop(inner);
            let _ = alarm.send(());
        }
    }

    /// Drops every task, as a runtime does when it shuts down.
    pub fn shut_down(&self) {
        let tasks = std::mem::take(&mut self.0.lock().tasks);
        drop(tasks);
    }

    /// How many tasks have ever been spawned.
    pub fn spawned(&self) -> u64 {
        self.0.lock().spawned
    }

    /// How many tasks have not finished.
    pub fn alive(&self) -> usize {
        self.0.lock().tasks.len()
    }
}

impl Executor for Manual {
    fn spawn(&self, task: Task) {
        let mut inner = self.0.lock();
        inner.spawned += 1;
        let id = inner.spawned;
        inner.tasks.insert(id, task);
        inner.woken.push(id);
    }

    fn sleep(&self, duration: Duration) -> Task {
        let (alarm, rung) = oneshot::channel();
        let mut inner = self.0.lock();
        inner.timers_made += 1;
        let key = (inner.now + duration, inner.timers_made);
        inner.timers.insert(key, alarm);
        Task::new(async { rung.await.unwrap_or_default() })
    }

    fn now(&self) -> Duration {
        self.0.lock().now
    }

    fn system_time(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + self.now()
    }
}

//! A thread of the plugin's own, since saving blocks and a store may have no executor.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::plugin::Host;
use crate::support::platform::SERDE_STACK;

pub(crate) struct Pacer(Arc<Shared>);

struct Shared {
    schedule: Mutex<Schedule>,
    changed: Condvar,
    ring: Box<dyn Fn() + Send + Sync>,
}

#[derive(Default)]
struct Schedule {
    due: Option<Instant>,
    is_stopped: bool,
}

impl Pacer {
    pub(crate) fn new(_: &Host, ring: impl Fn() + Send + Sync + 'static) -> Self {
        let (schedule, changed) = Default::default();
        Self(Arc::new(Shared { schedule, changed, ring: Box::new(ring) }))
    }

    pub(crate) fn start(&self) -> io::Result<()> {
        let shared = self.0.clone();
        let thread =
            std::thread::Builder::new().name("store-storage".to_owned()).stack_size(SERDE_STACK);
        thread.spawn(move || shared.run()).map(drop)
    }

    /// Later calls never put the ring off, so steady writing cannot starve saving.
    pub(crate) fn ring_within(&self, delay: Duration) {
        let Some(due) = Instant::now().checked_add(delay) else { return };
        let mut schedule = self.0.schedule.lock();
        if schedule.due.is_none_or(|earlier| due < earlier) {
            schedule.due = Some(due);
            self.0.changed.notify_one();
        }
    }

    pub(crate) fn retry_within(&self, delay: Duration) {
        self.ring_within(delay);
    }

    /// It does not wait for the thread, which may be the caller, or be in the user's error hook.
    pub(crate) fn stop(&self) {
        self.0.schedule.lock().is_stopped = true;
        self.0.changed.notify_one();
    }
}

impl Drop for Pacer {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Shared {
    fn run(&self) {
        let mut schedule = self.schedule.lock();
        while !schedule.is_stopped {
            match schedule.due {
                None => self.changed.wait(&mut schedule),
                Some(due) if Instant::now() < due => {
                    self.changed.wait_until(&mut schedule, due);
                }
                Some(_) => {
                    schedule.due = None;
                    MutexGuard::unlocked(&mut schedule, &self.ring);
                }
            }
        }
    }
}

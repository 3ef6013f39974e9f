//! An executor whose time of day can jump while its timers stand still.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use store_core::{Executor, Task};

use crate::executor::Manual;

#[derive(Clone)]
pub struct Laptop {
    pub steady: Manual,
    /// In seconds.
    ahead: Arc<AtomicU64>,
}

impl Laptop {
    pub fn sleep_for(&self, time: Duration) {
        self.ahead.fetch_add(time.as_secs(), Relaxed);
    }

    /// By up to a day.
    pub fn set_back(&self, time: Duration) {
        self.ahead.fetch_sub(time.as_secs(), Relaxed);
    }
}

impl Default for Laptop {
    fn default() -> Self {
        Self { steady: Manual::default(), ahead: Arc::new(AtomicU64::new(24 * 3600)) }
    }
}

impl Executor for Laptop {
    fn spawn(&self, task: Task) {
        self.steady.spawn(task);
    }

    fn sleep(&self, duration: Duration) -> Task {
        self.steady.sleep(duration)
    }

    fn now(&self) -> Duration {
        self.steady.now()
    }

    fn system_time(&self) -> SystemTime {
        self.steady.system_time() + Duration::from_secs(self.ahead.load(Relaxed))
    }
}

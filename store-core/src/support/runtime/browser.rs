//! The browser's own event loop and timers.

use std::time::Duration;

use gloo_timers::future::TimeoutFuture;

use super::executor::Task;
pub(super) use super::time::time_of_day as system_time;
use super::time::{Instant, since_origin};

#[derive(Clone)]
pub(crate) struct Ambient;

impl Ambient {
    pub(super) fn current() -> Self {
        Self
    }

    pub(super) fn is(&self, _: &Self) -> bool {
        true
    }

    pub(super) fn successor(&self) -> Option<Self> {
        None
    }

    pub(super) fn is_entered(&self) -> bool {
        true
    }

    #[cfg(feature = "query")]
    pub(super) fn is_parallel(&self) -> bool {
        false
    }

    pub(super) fn spawn(&self, future: impl Future<Output = ()> + 'static) {
        wasm_bindgen_futures::spawn_local(future);
    }

    pub(super) fn sleep(&self, duration: Duration) -> Task {
        // `setTimeout` fires at once when given more than this.
        const LONGEST: u128 = i32::MAX as u128;
        let mut left = duration.as_micros().div_ceil(1000);
        Task::new(async move {
            loop {
                let step = left.min(LONGEST);
                TimeoutFuture::new(step as u32).await;
                left -= step;
                if left == 0 {
                    break;
                }
            }
        })
    }

    pub(super) fn enter(&self, poll: &mut dyn FnMut()) {
        poll();
    }
}

pub(super) fn now() -> Duration {
    since_origin(Instant::now())
}

pub(crate) fn may_lose_wakes() -> bool {
    false
}

//! The browser's own event loop and timers.

use std::time::{Duration, SystemTime};

use gloo_timers::future::TimeoutFuture;

use super::{Instant, Task, since_origin};

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Ambient;

pub(super) type Id = Ambient;

impl Ambient {
    pub(super) fn current() -> Self {
        Self
    }

    pub(super) fn id(&self) -> Id {
        Self
    }

    pub(super) fn is_entered(&self) -> bool {
        true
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

pub(super) fn real_system_time() -> SystemTime {
    let since_epoch = web_time::SystemTime::now().duration_since(web_time::UNIX_EPOCH);
    SystemTime::UNIX_EPOCH + since_epoch.unwrap_or_default()
}

pub(super) use real_system_time as system_time;

pub(crate) fn may_block() -> bool {
    false
}

pub(crate) fn block_on<F: Future>(_: F) -> F::Output {
    unreachable!("`may_block` is false here")
}

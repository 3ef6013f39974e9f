//! The real clocks.

use std::sync::OnceLock;
#[cfg(not(browser))]
pub(crate) use std::time::Instant;
use std::time::{Duration, SystemTime};

#[cfg(browser)]
pub(crate) use web_time::Instant;

/// A moment on both of an executor's clocks.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    /// It stands still while the machine sleeps.
    pub(crate) steady: Duration,
    pub(crate) of_day: SystemTime,
}

impl Moment {
    /// The time that has passed, with any that the machine has slept.
    pub(crate) fn since(self, earlier: Self) -> Duration {
        // Less than this is the jitter between two clocks.
        const SLEEP: Duration = Duration::from_secs(1);
        let steady = self.steady.saturating_sub(earlier.steady);
        let of_day = self.of_day.duration_since(earlier.of_day).unwrap_or_default();
        if of_day.saturating_sub(steady) >= SLEEP { of_day } else { steady }
    }
}

#[cfg(not(browser))]
pub(super) fn time_of_day() -> SystemTime {
    SystemTime::now()
}

#[cfg(browser)]
pub(super) fn time_of_day() -> SystemTime {
    let since_epoch = web_time::SystemTime::now().duration_since(web_time::UNIX_EPOCH);
    SystemTime::UNIX_EPOCH + since_epoch.unwrap_or_default()
}

pub(super) fn since_origin(instant: Instant) -> Duration {
    // Well in the past, because a paused tokio clock may stand before the first call.
    const MARGINS: [u64; 2] = [86_400, 10];
    static ORIGIN: OnceLock<Instant> = OnceLock::new();
    let origin = ORIGIN.get_or_init(|| {
        let now = Instant::now();
        MARGINS.iter().find_map(|&secs| now.checked_sub(Duration::from_secs(secs))).unwrap_or(now)
    });
    instant.saturating_duration_since(*origin)
}

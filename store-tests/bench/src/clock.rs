//! Timing one piece of work.

use std::time::{Duration, Instant};

use nix::time::ClockId;

pub(crate) fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    on_the_clock(work);
    start.elapsed()
}

/// The CPU time of this thread, which other programs on the machine hardly change.
pub(crate) fn cpu_timed(work: impl FnOnce()) -> Duration {
    let now = || Duration::from(ClockId::CLOCK_THREAD_CPUTIME_ID.now().expect("there is a clock"));
    let start = now();
    on_the_clock(work);
    now() - start
}

/// A name by which a profiler can leave out set-up and checks.
#[inline(never)]
fn on_the_clock(work: impl FnOnce()) {
    work();
}

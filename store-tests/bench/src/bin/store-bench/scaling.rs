//! The row about work that must not be quadratic, with its targets.

use anyhow::Result;
use store_bench::ours;

use crate::table::{Line, Target, Unit};
use crate::timing;

/// Quadratic is 100. This is wider than `LINEAR`, since the smaller size fits a faster cache.
const NOT_QUADRATIC: Target = Target::AtMost(30.0);

/// The workload, its smaller size, and what it does.
const CASES: &[(&str, u64, &str)] = &[
    ("scale-invalidate", 1_000, "Invalidating each of n pending keys"),
    ("scale-queue", 3_000, "Canceling a queue of n, oldest first"),
    ("scale-refresh", 300, "Refreshing a shared key n times"),
    ("scale-sharers", 3_000, "Canceling n sharers of a run, oldest first"),
    ("scale-cancel-on", 1_000, "n `cancel_on` dispatches beside n other runs"),
    ("scale-replace", 1_000, "n `replace` calls beside n runs of another state"),
    ("scale-batch", 1_000, "Canceling a batch of n"),
    ("scale-listeners", 1_000, "Dropping n listeners"),
    ("scale-handlers", 1_000, "Adding and dropping n handlers"),
    ("scale-clock-readers", 300, "First reads of n values over a clock"),
    ("scale-clocks", 500, "Reading n clocks of different periods"),
];

pub fn tenfold() -> Result<Vec<Line>> {
    CASES.iter().map(|&(name, size, work)| case(name, size, work, NOT_QUADRATIC)).collect()
}

pub fn case(name: &str, size: u64, work: &str, target: Target) -> Result<Line> {
    let build = ours::named(name)?;
    let measure = |&size: &u64| Ok(build().run(size).as_nanos() as f64);
    // A slow first call would make the smaller size look closer to the larger.
    build().run(size);
    let times = timing::in_turns(&[size, 10 * size], measure)?;
    let work = format!("{work}, n = {}", 10 * size);
    Ok(Line::new(work, times[1].over(&times[0]), Unit::Times, target)
        .comparing(times[1].shown(), format!("a tenth: {}", times[0].shown())))
}

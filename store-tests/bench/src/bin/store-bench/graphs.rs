//! The row about graph shapes, with its targets.

use anyhow::Result;
use store_bench::{Build, Workload, ours, peers};

use crate::table::{Line, Target, Unit};
use crate::timing;

const SAMPLES: usize = 3;

pub fn against_sycamore() -> Result<Vec<Line>> {
    peers::SYCAMORE_GRAPHS.iter().map(|&(name, sycamore)| shape(name, sycamore)).collect()
}

fn shape(name: &str, sycamore: Build) -> Result<Line> {
    let measure = |build: &Build| Ok(sample(build()));
    let times = timing::in_turns(&[ours::named(name)?, sycamore], measure)?;
    let work = format!("Graph: {}", name.trim_start_matches("graph-").replace('-', " "));
    Ok(Line::new(work, times[1].over(&times[0]), Unit::Faster, Target::Over(1.0))
        .comparing(times[0].shown(), format!("sycamore: {}", times[1].shown())))
}

/// The median nanoseconds of one operation, after one to warm up. Each is too long for criterion.
fn sample(mut workload: Workload) -> f64 {
    workload.run(1);
    timing::median((0..SAMPLES).map(|_| workload.run(1).as_nanos() as f64))
}

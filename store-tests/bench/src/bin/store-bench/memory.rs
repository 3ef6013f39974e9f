//! The rows about memory, with their targets. The `heap` program takes the measurements.

use std::process::Command;

use anyhow::Result;

use crate::process::output_of;
use crate::table::Target::AtMost;
use crate::table::{Line, Unit};

const MILLION: u64 = 1_000_000;
/// Less than a leak of one bit in each of a million operations.
const FLAT_BYTES: f64 = 65_536.0;
const MEBIBYTE: f64 = 1_048_576.0;

pub fn allocations(workload: &str) -> Result<Line> {
    let count = heap("allocations", workload, 10_000)?;
    Ok(Line::new(format!("{workload} allocations in 10,000"), count, Unit::Count, AtMost(0.0)))
}

pub fn subscriptions() -> Result<Vec<Line>> {
    let keys = 100_000;
    let each = heap("held", "keyed-selectors", keys)? / keys as f64;
    Ok(vec![
        Line::new("Memory per subscribed keyed selector", each, Unit::Bytes, AtMost(400.0)),
        flat("10 million dispatches", "W2", 10 * MILLION)?,
        flat("a million subscribe-and-drop cycles", "subscribe-drop", MILLION)?,
        after_burst("that completed", "burst-completed")?,
        after_burst("that `reset` canceled", "burst-reset")?,
        after_burst("with keys and a policy", "burst-keyed")?,
        after_burst("with a later one still pending", "burst-outlived")?,
    ])
}

pub fn keys() -> Result<Vec<Line>> {
    Ok(vec![
        flat("a million keys of a policy", "keys-policy", MILLION)?,
        flat("a million keys of `cache`", "keys-cache", MILLION)?,
        flat("a million keys of `throttle`", "keys-throttle", MILLION)?,
        flat("a million keys of `STATUS`", "keys-status", MILLION)?,
    ])
}

#[cfg(feature = "storage")]
pub fn storage() -> Result<Vec<Line>> {
    use crate::table::LINEAR;

    // In one process, the small state would reuse freed pages while the large one faults in new
    // ones. CPU time leaves out the wait for the disk.
    let once = |name: &&str| {
        let mut repeat = Command::new(std::env::current_exe()?);
        Ok(output_of(repeat.args(["repeat", name, "1"]))?.cpu_nanoseconds)
    };
    let times = crate::timing::in_turns(&["storage-small", "storage-large"], once)?;
    let (small, large) = (heap("peak", "storage-small", 1)?, heap("peak", "storage-large", 1)?);
    let state = store_bench::ours::storage_state_size(100) as f64;
    Ok(vec![
        Line::new(
            "Saving and loading 100 MB: CPU time",
            times[1].over(&times[0]),
            Unit::Times,
            LINEAR,
        )
        .comparing(times[1].shown(), format!("10 MB: {}", times[0].shown())),
        Line::new("Saving and loading 100 MB: peak memory", large / small, Unit::Times, LINEAR)
            .comparing(format!("{:.0} MB", large / 1e6), format!("10 MB: {:.0} MB", small / 1e6)),
        Line::new("The same, over the state's size", large / state, Unit::Times, AtMost(3.0))
            .comparing(format!("{:.0} MB", large / 1e6), format!("state: {:.0} MB", state / 1e6)),
    ])
}

pub fn flat(over: &str, workload: &str, ops: u64) -> Result<Line> {
    let growth = heap("growth", workload, ops)?;
    Ok(Line::new(format!("Memory growth over {over}"), growth, Unit::Bytes, AtMost(FLAT_BYTES)))
}

fn after_burst(which: &str, workload: &str) -> Result<Line> {
    let work = format!("Memory that stays after 100,000 runs {which}");
    Ok(Line::new(work, heap("stays", workload, 1)?, Unit::Bytes, AtMost(MEBIBYTE)))
}

pub fn heap(figure: &str, workload: &str, ops: u64) -> Result<f64> {
    let mut heap = Command::new(std::env::current_exe()?.with_file_name("heap"));
    Ok(output_of(heap.args([figure, workload, &ops.to_string()]))?.stdout.trim().parse()?)
}

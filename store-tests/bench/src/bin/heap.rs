//! Prints one figure about the heap. `store-bench` starts it afresh for each.

use std::alloc::System;

use anyhow::{Result, bail};
use cap::Cap;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use store_bench::ours;

/// The outer one knows the live bytes and their peak; the inner one counts calls.
#[global_allocator]
static HEAP: Cap<&StatsAlloc<System>> = Cap::new(&INSTRUMENTED_SYSTEM, usize::MAX);

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let figure = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["allocations", workload, ops] => allocations(workload, ops.parse()?)?,
        ["growth", workload, ops] => growth(workload, ops.parse()?)?,
        ["peak", workload, ops] => peak(workload, ops.parse()?)?,
        ["stays", workload, ops] => stays(workload, ops.parse()?)?,
        ["held", "keyed-selectors", keys] => held(|| Ok(ours::subscribe_to_keys(keys.parse()?)))?,
        ["held", "children", count] => held(|| Ok(ours::open_children(count.parse()?)))?,
        #[cfg(feature = "storage")]
        ["kept", plugin, rows] => kept_by_an_edit(plugin, rows.parse()?)?,
        #[cfg(feature = "storage")]
        ["percent-of-table", storage, rows] => peak_percent_of_table(storage, rows.parse()?)?,
        _ => {
            bail!(
                "usage: heap allocations|growth|peak|stays WORKLOAD OPS, held keyed-selectors|children N, \
                 kept PLUGIN ROWS, or percent-of-table ENGINE-SHAPE ROWS"
            )
        }
    };
    println!("{figure}");
    Ok(())
}

/// The allocations and reallocations of `ops` operations, after as many to warm up.
fn allocations(workload: &str, ops: u64) -> Result<usize> {
    let mut workload = ours::named(workload)?();
    workload.run(ops);
    let before = INSTRUMENTED_SYSTEM.stats();
    workload.run(ops);
    let change = INSTRUMENTED_SYSTEM.stats() - before;
    Ok(change.allocations + change.reallocations)
}

/// By how many bytes the peak rises after the first tenth of the operations.
fn growth(workload: &str, ops: u64) -> Result<usize> {
    let mut workload = ours::named(workload)?();
    workload.run(ops / 10);
    let before = HEAP.max_allocated();
    workload.run(ops - ops / 10);
    Ok(HEAP.max_allocated() - before)
}

fn peak(workload: &str, ops: u64) -> Result<usize> {
    ours::named(workload)?().run(ops);
    Ok(HEAP.max_allocated())
}

/// How many more bytes are in use after the operations than before, while the store lives on.
fn stays(workload: &str, ops: u64) -> Result<usize> {
    let mut workload = ours::named(workload)?();
    let before = HEAP.allocated();
    workload.run(ops);
    Ok(HEAP.allocated().saturating_sub(before))
}

/// The bytes of all that `make` returns, with spare capacity.
fn held<T>(make: impl FnOnce() -> Result<T>) -> Result<usize> {
    let before = HEAP.allocated();
    let _held = make()?;
    Ok(HEAP.allocated() - before)
}

/// The mean over fewer edits than the plugin keeps.
#[cfg(feature = "storage")]
fn kept_by_an_edit(plugin: &str, rows: u32) -> Result<usize> {
    const EDITS: usize = 50;
    let mut editor = ours::one_row::Editor::new(plugin, rows)?;
    let before = HEAP.allocated();
    (0..EDITS).try_for_each(|_| editor.edit().map(drop))?;
    Ok(HEAP.allocated().saturating_sub(before) / EDITS)
}

/// The peak has the table itself in it.
#[cfg(feature = "storage")]
fn peak_percent_of_table(storage: &str, rows: u32) -> Result<usize> {
    let Some((engine, shape)) = storage.split_once('-') else { bail!("write `files-granular`") };
    let before = HEAP.allocated();
    let table = ours::one_row::rows(rows);
    let size = HEAP.allocated() - before;
    ours::one_row::save_and_load(engine, shape == "granular", table)?;
    Ok((100 * (HEAP.max_allocated() - before)).div_ceil(size))
}

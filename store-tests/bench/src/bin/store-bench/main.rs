//! Measures the rows that are named, or all of them, and prints a Markdown table among
//! criterion's own output. Exits with 1 if a target is missed, and with 2 on an error.
//!
//! `store-bench repeat WORKLOAD OPS` only runs one workload, for a profiler. With `sycamore` after
//! it, a graph shape runs on that library.

mod builds;
mod children;
mod generated;
#[cfg(feature = "peers")]
mod graphs;
mod memory;
#[cfg(feature = "storage")]
mod one_row;
mod process;
mod queries;
mod scaling;
mod speed;
mod table;
mod timing;

use std::process::ExitCode;

use anyhow::{Result, bail};
use store_bench::{Build, ours};

use table::Line;

type Measure = fn() -> Result<Vec<Line>>;

const ROWS: &[(&str, Measure)] = &[
    ("W1", speed::write),
    ("W2", speed::notify),
    ("W3", speed::notify_in_crowd),
    ("W4", speed::cached_read),
    ("W5", speed::awaited),
    ("W6", speed::supersede),
    ("W7", speed::edit_row),
    ("W8", speed::memos),
    ("plugins", speed::plugins),
    #[cfg(feature = "peers")]
    ("graphs", graphs::against_sycamore),
    ("threads", speed::two_threads),
    ("removal", speed::removal),
    ("scaling", scaling::tenfold),
    ("memory", memory::subscriptions),
    ("keys", memory::keys),
    ("children", children::costs),
    ("queries", queries::costs),
    #[cfg(feature = "storage")]
    ("storage", memory::storage),
    #[cfg(feature = "storage")]
    ("one-row", one_row::costs),
    ("build", builds::cold),
    ("macros", builds::generated),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["repeat", workload, ops] => ours::named(workload).and_then(|build| repeat(build, ops)),
        #[cfg(feature = "peers")]
        ["repeat", shape, ops, "sycamore"] => {
            store_bench::peers::sycamore_graph(shape).and_then(|build| repeat(build, ops))
        }
        ref names => measure(names),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}

fn repeat(build: Build, ops: &str) -> Result<ExitCode> {
    let ops: std::num::NonZeroU64 = ops.parse()?;
    let elapsed = build().run(ops.get());
    println!("{ops} operations in {elapsed:?}");
    Ok(ExitCode::SUCCESS)
}

fn measure(names: &[&str]) -> Result<ExitCode> {
    let known: Vec<_> = ROWS.iter().map(|&(name, _)| name).collect();
    if let Some(unknown) = names.iter().find(|name| !known.contains(name)) {
        bail!("there is no row `{unknown}`: choose from {}", known.join(", "));
    }
    println!("{}", table::HEADER);
    let mut missed = false;
    for (_, measure) in ROWS.iter().filter(|(name, _)| names.is_empty() || names.contains(name)) {
        for line in measure()? {
            println!("{line}");
            missed |= !line.met();
        }
    }
    Ok(ExitCode::from(u8::from(missed)))
}

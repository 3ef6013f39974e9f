//! Work that a search through a list would make quadratic. The number of operations is its size,
//! and the time is CPU time.

mod clocks;
mod guards;
mod runs;

use std::time::Duration;

use crate::workload::{Build, Workload};

pub(super) const WORKLOADS: &[(&str, Build)] = &[
    ("scale-invalidate", || sized(runs::invalidate_pending_keys)),
    ("scale-queue", || sized(runs::cancel_queue)),
    ("scale-refresh", || sized(runs::refresh_shared_key)),
    ("scale-sharers", || sized(runs::cancel_sharers)),
    ("scale-cancel-on", || sized(runs::cancel_on_beside_runs)),
    ("scale-replace", || sized(runs::replace_beside_runs)),
    ("scale-batch", || sized(runs::cancel_batch)),
    ("scale-listeners", || sized(guards::drop_listeners)),
    ("scale-handlers", || sized(guards::add_and_drop_handlers)),
    ("scale-clock-readers", || sized(clocks::first_reads)),
    ("scale-clocks", || sized(clocks::many_periods)),
];

fn sized(case: fn(u64) -> Duration) -> Workload {
    Workload::custom(move |ops| case(ops.end() + 1 - ops.start()))
}

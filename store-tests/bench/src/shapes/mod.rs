//! The graph shapes of js-reactivity-benchmark, at full size. Each checks every value.
//!
//! This folder is compiled once for each library, as a child of the module that defines its
//! `Graph`. A trait cannot serve both: our closures must be `Send`, and sycamore's handles are not.

mod cellx;
mod creation;
mod parts;
mod sweeps;

use std::time::Duration;

use super::{Effect, Graph, Memo, Signal};
use crate::workload::{Build, Workload};

pub(crate) const WORKLOADS: &[(&str, Build)] = &[
    ("graph-avoidable", || afresh(sweeps::avoidable)),
    ("graph-broad", || afresh(sweeps::broad)),
    ("graph-deep", || afresh(sweeps::deep)),
    ("graph-diamond", || afresh(sweeps::diamond)),
    ("graph-mux", || afresh(sweeps::mux)),
    ("graph-repeated", || afresh(sweeps::repeated)),
    ("graph-triangle", || afresh(sweeps::triangle)),
    ("graph-unstable", || afresh(sweeps::unstable)),
    ("graph-cellx", || afresh(cellx::updates)),
    ("graph-make-signals", || afresh(creation::signals)),
    ("graph-make-computeds", || afresh(creation::computeds)),
    ("graph-make-effects", || afresh(creation::effects)),
];

/// One operation is the whole of a shape's work, in a new graph.
fn afresh(shape: fn(&Graph) -> Duration) -> Workload {
    Workload::custom(move |ops| ops.map(|_| Graph::run(shape)).sum())
}

//! The work that is measured: on this library, on the floors and on the peers.
//!
//! The `store-bench` program times it and prints the table. The `heap` program counts its
//! allocations, so that no timing pays for a counting allocator.

mod clock;
pub mod floors;
pub mod ours;
#[cfg(feature = "peers")]
pub mod peers;
mod probe;
pub mod work;
mod workload;

pub use workload::{Build, Workload};

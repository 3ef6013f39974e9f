//! A log of actions and changes ([`Logger`]), and counts and timings ([`Profiler`]).
//!
//! Needs the `logger` feature.

mod changes;
#[cfg(feature = "serde")]
mod diff;
mod one_line;
mod output;
mod plugin;
mod profiler;

pub use plugin::Logger;
pub use profiler::{ActionStats, Profiler, Timing};

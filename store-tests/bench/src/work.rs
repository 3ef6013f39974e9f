//! What every contender is asked to do.

use crate::Workload;
use crate::probe::Probe;

/// The subscribers that W3's write does not affect.
pub const BYSTANDERS: u64 = 10_000;
/// The rows in W7.
pub const ROWS: u64 = 100_000;
/// The rows in W7 that have a subscriber.
pub const WATCHED: u64 = 1_000;
/// The length of W8's chain, and the width of its diamond.
pub const MEMOS: u64 = 100;
/// The runs that are pending at the height of a burst.
pub const BURST: u64 = 100_000;

/// A piece of work that the peers do too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// W1: add one to a number that nobody observes.
    Write,
    /// W2: the same, then double it and tell one subscriber.
    Notify,
    /// W3: the same, beside [`BYSTANDERS`].
    NotifyInCrowd,
    /// W4: read a derived value that is up to date.
    CachedRead,
    /// W5: start a task that suspends once and then writes, and wait for it.
    Await,
    /// W6: start a task that never ends, in place of the last one.
    Supersede,
    /// W7: edit one of [`ROWS`] and tell its subscriber.
    EditRow,
    /// W8: set a source and read the end of a chain of memos.
    Chain,
    /// W8: set a source and read the sum of the memos that depend on it.
    Diamond,
}

/// Another library's way of doing a [`Work`].
#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub name: &'static str,
    /// Whether the work's target is stated against it.
    pub rival: bool,
    pub build: fn() -> Workload,
}

/// The row that operation `op` edits: each watched one in turn, spread evenly over `rows`.
pub(crate) fn watched_key(op: u64, rows: u64) -> u64 {
    op % WATCHED * (rows / WATCHED)
}

/// Each watched row's subscriber was called on subscribing, and one for each edit since.
#[track_caller]
pub(crate) fn assert_edits_seen(told: &Probe, edits: u64) {
    told.assert_saw(WATCHED + edits, edits.div_ceil(WATCHED));
}

/// What the diamond adds up to, when branch `n` is the source plus `n`.
pub(crate) fn diamond_sum(source: u64) -> u64 {
    source * MEMOS + MEMOS * (MEMOS - 1) / 2
}

/// How many entries a query has, each with an observer where one is refreshed.
pub const ENTRIES: u64 = 10_000;

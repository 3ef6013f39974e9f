//! What was read from and written to an `Entities`, kept inside it for the store to collect.
//!
//! It lives in the collection, not in a thread-local, so that reads from any thread are seen.

use std::mem;
use std::num::NonZeroU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use parking_lot::Mutex;
use smallvec::SmallVec;

/// A field that is tracked per key.
pub trait Collection {
    /// Its record of reads and writes.
    fn journal(&self) -> &Journal;
}

/// The parts of a collection that some code touched.
#[derive(Default)]
pub(crate) struct Touched {
    /// Hashes of keys. A collision only causes a needless recomputation.
    pub(crate) keys: SmallVec<[u64; 2]>,
    /// Which keys there are, and their order.
    pub(crate) shape: bool,
    /// Every row. Whoever read this also depends on the shape.
    pub(crate) all_rows: bool,
}

/// Proof that a collection is the one the store saw last in that field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp(NonZeroU64);

/// The record of one collection.
#[derive(Default)]
pub struct Journal {
    recording: AtomicBool,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    reads: Touched,
    writes: Touched,
    /// `None` until a store has seen the collection.
    stamp: Option<Stamp>,
}

impl Journal {
    #[inline]
    pub(super) fn read(&self, note: impl FnOnce(&mut Touched)) {
        if self.recording.load(Relaxed) {
            note(&mut self.entries.lock().reads);
        }
    }

    /// Notes a write to one row of a collection of `len`.
    pub(super) fn wrote_key(&mut self, len: usize, hash: impl FnOnce() -> u64) {
        let entries = self.entries.get_mut();
        if entries.stamp.is_none() || entries.writes.all_rows {
            return;
        }
        entries.writes.keys.push(hash());
        // The journal must not outgrow the data when nobody collects it.
        if entries.writes.keys.len() > 2 * len + 1024 {
            self.wrote_all_rows();
        }
    }

    pub(super) fn wrote_shape(&mut self) {
        self.entries.get_mut().writes.shape = true;
    }

    pub(super) fn wrote_all_rows(&mut self) {
        let writes = &mut self.entries.get_mut().writes;
        (writes.all_rows, writes.keys) = (true, SmallVec::new());
    }

    /// Starts recording reads, and returns the recording that this one interrupts.
    pub(crate) fn record_reads(&self) -> Option<Touched> {
        if self.recording.load(Relaxed) {
            return Some(mem::take(&mut self.entries.lock().reads));
        }
        self.recording.store(true, Relaxed);
        None
    }

    pub(crate) fn take_reads(&self, interrupted: Option<Touched>) -> Touched {
        self.recording.store(interrupted.is_some(), Relaxed);
        mem::replace(&mut self.entries.lock().reads, interrupted.unwrap_or_default())
    }

    /// The writes since `stamp` was issued: everything, if this is another collection by now.
    pub(crate) fn take_writes(&self, stamp: &mut Option<Stamp>) -> Touched {
        static ISSUED: AtomicU64 = AtomicU64::new(0);
        let mut entries = self.entries.lock();
        let mut writes = mem::take(&mut entries.writes);
        if entries.stamp.is_none() || entries.stamp != *stamp {
            (writes.all_rows, writes.shape) = (true, true);
            *stamp = Some(Stamp(NonZeroU64::MIN.saturating_add(ISSUED.fetch_add(1, Relaxed))));
            entries.stamp = *stamp;
        }
        writes
    }
}

//! What was read from and written to an `Entities`, kept inside it for the store to collect.
//!
//! It lives in the collection, not in a thread-local, so that reads from any thread are seen.

use std::mem;
use std::num::NonZeroU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, PoisonError};

use super::follow::Followers;
use crate::support::address::Address;

/// A field that is tracked per key.
pub trait Collection {
    /// Its record of reads and writes.
    fn journal(&self) -> &Journal;
    /// Those who keep a copy of it.
    fn followers(&self) -> &Followers;
    /// Its length, which this does not count as read.
    fn row_count(&self) -> usize;
}

/// One part of a collection.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// The hash of a key. A collision only causes a needless recomputation.
    Key(u64),
    /// Which keys there are, and their order.
    Shape,
    /// Every row. Whoever read this also depends on the shape.
    AllRows,
}

/// The parts of a collection that some code touched.
#[derive(Default)]
pub(crate) struct Touched {
    first_key: Option<u64>,
    more_keys: Vec<u64>,
    pub(crate) shape: bool,
    pub(crate) all_rows: bool,
}

impl Touched {
    #[inline]
    pub(crate) fn keys(&self) -> impl Iterator<Item = u64> {
        let (mut first, mut more) = (self.first_key, self.more_keys.iter());
        std::iter::from_fn(move || first.take().or_else(|| more.next().copied()))
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        !self.shape && !self.all_rows && self.first_key.is_none() && self.more_keys.is_empty()
    }
}

/// A [`Touched`] being collected. The usual case, one key from one thread, takes no lock.
#[derive(Default)]
struct Log {
    has_first_key: AtomicBool,
    first_key: AtomicU64,
    has_more_keys: AtomicBool,
    more_keys: Mutex<Vec<u64>>,
    shape: AtomicBool,
    all_rows: AtomicBool,
}

impl Log {
    #[inline(never)]
    fn with_more_keys<R>(&self, access: impl FnOnce(&mut Vec<u64>) -> R) -> R {
        access(&mut self.more_keys.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn more_keys_mut(&mut self) -> &mut Vec<u64> {
        self.more_keys.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only one thread may pass `is_owner`.
    #[inline]
    fn note(&self, part: Part, is_owner: bool) {
        match part {
            Part::Shape => self.shape.store(true, Relaxed),
            Part::AllRows => self.all_rows.store(true, Relaxed),
            Part::Key(hash) if is_owner && !self.has_first_key.load(Relaxed) => {
                self.first_key.store(hash, Relaxed);
                self.has_first_key.store(true, Relaxed);
            }
            Part::Key(hash) => {
                self.with_more_keys(|keys| keys.push(hash));
                self.has_more_keys.store(true, Relaxed);
            }
        }
    }

    /// No other thread may be noting anything.
    #[inline]
    fn take(&self) -> Touched {
        let take = |flag: &AtomicBool| (flag.load(Relaxed), flag.store(false, Relaxed)).0;
        let more_keys = take(&self.has_more_keys).then(|| self.with_more_keys(mem::take));
        Touched {
            first_key: take(&self.has_first_key).then(|| self.first_key.load(Relaxed)),
            more_keys: more_keys.unwrap_or_default(),
            shape: take(&self.shape),
            all_rows: take(&self.all_rows),
        }
    }
}

/// Proof that a collection is the one the store saw last in that field.
#[derive(Clone, Copy)]
pub(crate) struct Stamp(NonZeroU64);

/// Set in a stamp that passes to clones, and that no store knows.
const HEREDITARY: u64 = 1 << 63;

fn fresh_stamp() -> NonZeroU64 {
    static ISSUED: AtomicU64 = AtomicU64::new(0);
    NonZeroU64::MIN.saturating_add(ISSUED.fetch_add(1, Relaxed))
}

/// Tells the clones that a collection had made of it during one call, such as a state's `Clone`.
pub(crate) struct Lineage {
    original: u64,
    clones: u64,
}

impl Lineage {
    pub(crate) fn begin(original: &Journal) -> Self {
        let clones = fresh_stamp().get() | HEREDITARY;
        Self { original: original.stamp.swap(clones, Relaxed), clones }
    }

    pub(crate) fn end(&self, original: &Journal) {
        original.stamp.store(self.original, Relaxed);
    }

    /// Has the store take `new` for `old`, if they are an untouched clone and its original.
    pub(crate) fn pass_stamp(&self, old: &Journal, new: &Journal) {
        if old.stamp.load(Relaxed) == self.original
            && new.stamp.load(Relaxed) == self.clones
            && new.writes.take().is_empty()
        {
            new.stamp.store(old.stamp.swap(0, Relaxed), Relaxed);
        }
    }
}

/// The record of one collection.
#[derive(Default)]
pub struct Journal {
    /// The thread that is recording reads, or zero.
    recorder: AtomicUsize,
    reads: Log,
    /// Zero until a store has seen the collection.
    stamp: AtomicU64,
    writes: Log,
}

impl Journal {
    pub(super) fn for_clone(&self) -> Self {
        let stamp = self.stamp.load(Relaxed);
        let inherited = if stamp & HEREDITARY == 0 { 0 } else { stamp };
        Self { stamp: inherited.into(), ..Self::default() }
    }

    #[inline]
    pub(super) fn read(&self, part: impl FnOnce() -> Part) {
        let recorder = self.recorder.load(Relaxed);
        if recorder != 0 {
            self.reads.note(part(), recorder == Address::of_this_thread().get());
        }
    }

    /// Notes a write to one row of a collection of `len`.
    #[inline]
    pub(super) fn wrote_key(&mut self, len: usize, hash: impl FnOnce() -> u64) {
        let writes = &mut self.writes;
        if *self.stamp.get_mut() == 0 || *writes.all_rows.get_mut() {
            return;
        }
        if !*writes.has_first_key.get_mut() {
            return writes.note(Part::Key(hash()), true);
        }
        *writes.has_more_keys.get_mut() = true;
        writes.more_keys_mut().push(hash());
        // The journal must not outgrow the data when nobody collects it.
        if writes.more_keys_mut().len() > 2 * len + 1024 {
            self.wrote_all_rows();
        }
    }

    pub(super) fn wrote_shape(&mut self) {
        self.writes.note(Part::Shape, true);
    }

    pub(super) fn wrote_all_rows(&mut self) {
        self.writes.note(Part::AllRows, true);
        *self.writes.more_keys_mut() = Vec::new();
    }

    /// Starts recording reads, and returns the recording that this one interrupts.
    #[inline]
    pub(crate) fn record_reads(&self) -> Option<Box<Touched>> {
        let is_recording = self.recorder.load(Relaxed) != 0;
        self.recorder.store(Address::of_this_thread().get(), Relaxed);
        is_recording.then(|| Box::new(self.reads.take()))
    }

    #[inline]
    pub(crate) fn take_reads(&self, interrupted: Option<Box<Touched>>) -> Touched {
        let reads = self.reads.take();
        match interrupted {
            None => self.recorder.store(0, Relaxed),
            Some(outer) => {
                let flags =
                    [outer.shape.then_some(Part::Shape), outer.all_rows.then_some(Part::AllRows)];
                let parts = outer.keys().map(Part::Key).chain(flags.into_iter().flatten());
                parts.for_each(|part| self.reads.note(part, true));
            }
        }
        reads
    }

    /// The writes since `stamp` was issued: everything, if this is another collection by now.
    #[inline]
    pub(crate) fn take_writes(&self, stamp: &mut Option<Stamp>) -> Touched {
        let mut writes = self.writes.take();
        if stamp.is_none_or(|Stamp(known)| known.get() != self.stamp.load(Relaxed)) {
            let fresh = fresh_stamp();
            self.stamp.store(fresh.get(), Relaxed);
            (writes.all_rows, writes.shape, *stamp) = (true, true, Some(Stamp(fresh)));
        }
        writes
    }
}

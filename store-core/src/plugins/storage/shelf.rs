//! One engine, as one store uses it.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use parking_lot::Mutex;

use super::engines;
use super::error::StorageError;
use crate::model::error::{BoxError, contain};

pub(super) struct Shelf {
    pub(super) engine: engines::Shared,
    /// The store hears of every removal, so data that is gone was erased by someone else.
    pub(super) is_followed: AtomicBool,
    /// Expired copies are looked for once.
    pub(super) is_swept: AtomicBool,
    erasures_asked: AtomicU64,
    erasures_done: AtomicU64,
    /// Why an erasure was given up, until a flush has said so.
    pub(super) not_erased: Mutex<Option<StorageError>>,
}

impl Shelf {
    pub(super) fn new(engine: engines::Shared) -> Self {
        let (is_followed, is_swept, erasures_asked, erasures_done, not_erased) = Default::default();
        Self { engine, is_followed, is_swept, erasures_asked, erasures_done, not_erased }
    }

    pub(super) fn ask_to_erase(&self) {
        self.erasures_asked.fetch_add(1, SeqCst);
    }

    /// The number of the erasure that is due. Until it is done, the engine counts as empty.
    pub(super) fn due_erasure(&self) -> Option<u64> {
        Some(self.erasures_asked.load(SeqCst))
            .filter(|&asked| asked > self.erasures_done.load(SeqCst))
    }

    pub(super) fn finish_erasure(&self, number: u64) {
        self.erasures_done.fetch_max(number, SeqCst);
    }

    /// Calls `work` while no other process can write, and commits what it wrote.
    pub(super) fn exclusively(&self, work: impl FnOnce()) -> Result<(), BoxError> {
        let mut work = Some(work);
        let call = || self.engine.exclusively(&mut || work.take().map_or((), |work| work()));
        contain(&"the engine", call)??;
        match work {
            Some(_) => {
                Err(io::Error::other("the engine's `exclusively` did not call `work`").into())
            }
            None => Ok(()),
        }
    }
}

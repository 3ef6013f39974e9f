//! One engine, as one store uses it.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use parking_lot::Mutex;

use super::engines;
use super::error::StorageError;
use super::key;
use crate::model::error::{BoxError, contain};

pub(super) struct Shelf {
    pub(super) engine: engines::Shared,
    /// Each erasure leaves a new mark under this key, by which others tell it from a save.
    pub(super) mark_key: String,
    /// Someone else may have written that since it was last read.
    pub(super) is_mark_suspect: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The store hears of others' writes, so their erasures concern it.
    is_followed: bool,
    /// The marks that are this store's, or that it has acted on. `None` until one has been read.
    known_marks: Option<Vec<Vec<u8>>>,
    due: Vec<Due>,
    erasures: u64,
    /// Why an erasure was given up, until a flush has said so.
    not_erased: Option<StorageError>,
    is_swept: bool,
}

/// What is left of an erasure.
#[derive(Clone)]
pub(super) struct Due {
    number: u64,
    pub(super) extent: Extent,
    pub(super) is_retry: bool,
    /// `None` until it is known which keys are the store's.
    pub(super) keys: Option<Vec<String>>,
}

#[derive(Clone)]
pub(super) enum Extent {
    /// All of the store's, which this mark tells others of.
    Store(Vec<u8>),
    /// The keys of a child, by their prefix. Others see them go, as they would after a removal by hand.
    Child(String),
}

impl Extent {
    pub(super) fn covers(&self, key: &str) -> bool {
        match self {
            Self::Store(_) => true,
            Self::Child(prefix) => key.starts_with(prefix),
        }
    }
}

/// One for all engines of a store, since two may share a folder. `now` is the time since 1970.
pub(super) fn new_mark(now: Duration) -> Vec<u8> {
    let random = RandomState::new().hash_one(now);
    format!("\"{}-{random:016x}\"\n", now.as_millis()).into_bytes()
}

impl Shelf {
    pub(super) fn new(engine: engines::Shared, namespace: &str) -> Self {
        Self {
            is_mark_suspect: AtomicBool::new(false),
            engine,
            mark_key: key::prefix(namespace) + "~erased",
            state: Mutex::default(),
        }
    }

    pub(super) fn start_following(&self) {
        self.state.lock().is_followed = true;
        self.foreign_mark();
    }

    /// The mark of an erasure by someone else that this store has yet to follow.
    pub(super) fn foreign_mark(&self) -> Option<Vec<u8>> {
        if !self.state.lock().is_followed {
            return None;
        }
        let mark = contain(&"the engine", || self.engine.read(&self.mark_key)).ok()?.ok()?;
        let mut state = self.state.lock();
        let known = state.known_marks.get_or_insert_with(|| mark.iter().cloned().collect());
        mark.filter(|mark| !known.contains(mark))
    }

    pub(super) fn knows_mark(&self, mark: &Vec<u8>) -> bool {
        self.state.lock().known_marks.as_ref().is_some_and(|known| known.contains(mark))
    }

    pub(super) fn accept_mark(&self, mark: Vec<u8>) {
        const MOST_KNOWN: usize = 64;
        let mut state = self.state.lock();
        let known = state.known_marks.get_or_insert_default();
        known.insert(0, mark);
        known.truncate(MOST_KNOWN);
    }

    pub(super) fn is_followed(&self) -> bool {
        self.state.lock().is_followed
    }

    pub(super) fn ask_to_erase(&self, extent: Extent) {
        if let Extent::Store(mark) = &extent {
            self.accept_mark(mark.clone());
            self.state.lock().due.clear();
        }
        let mut state = self.state.lock();
        state.erasures += 1;
        let number = state.erasures;
        state.due.push(Due { number, extent, keys: None, is_retry: false });
    }

    pub(super) fn due(&self) -> Vec<Due> {
        self.state.lock().due.clone()
    }

    /// Such a key counts as empty, and is not saved to.
    pub(super) fn is_to_be_erased(&self, key: &str) -> bool {
        let is_left = |due: &Due| match &due.keys {
            Some(keys) => keys.iter().any(|it| it == key),
            None => due.extent.covers(key),
        };
        self.state.lock().due.iter().any(is_left)
    }

    /// `left` is worth another attempt, and `given_up` is about what is not.
    pub(super) fn note_erased(
        &self,
        due: &Due,
        left: Option<Vec<String>>,
        given_up: Option<StorageError>,
    ) {
        let mut state = self.state.lock();
        if let Some(index) = state.due.iter().position(|known| known.number == due.number) {
            match left {
                Some(left) if left.is_empty() => drop(state.due.remove(index)),
                keys => state.due[index] = Due { keys, is_retry: true, ..due.clone() },
            }
        }
        state.not_erased = given_up.or(state.not_erased.take());
    }

    pub(super) fn not_erased(&self) -> Option<StorageError> {
        self.state.lock().not_erased.clone()
    }

    pub(super) fn take_not_erased(&self) -> Option<StorageError> {
        self.state.lock().not_erased.take()
    }

    /// True the first time: expired copies are looked for once.
    pub(super) fn needs_sweeping(&self) -> bool {
        !std::mem::replace(&mut self.state.lock().is_swept, true)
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

    /// The same, for an engine that cannot block.
    #[cfg(browser)]
    pub(super) async fn transact(&self, work: &mut dyn FnMut()) -> Result<(), BoxError> {
        match self.engine.__deferred() {
            Some(engine) => Ok(engine.transact(work).await?),
            None => self.exclusively(work),
        }
    }
}

//! What this thread is doing for any store, and the work that waits until it has finished.
//!
//! The outermost call into a store opens a *turn*. Work that user code asks for during the turn
//! is queued, first in first out, and the same call runs it before it returns.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::mem::ManuallyDrop;

use crate::model::error::contain;
use crate::support::platform::log_error;
use crate::support::sync::thread_local;

struct Flags {
    open: Cell<bool>,
    has_jobs: Cell<bool>,
    locked: Cell<Option<Address>>,
    delivering: Cell<Option<Address>>,
    collecting: Cell<Option<Address>>,
}

struct Job {
    generation: u32,
    run: Box<dyn FnOnce()>,
}

/// What a turn has set off so far, to tell when it will never end.
#[derive(Default)]
pub(crate) struct Cascade {
    /// How many dispatches lie between the outermost call and the code now running.
    pub(crate) generation: u32,
    pub(crate) descendants: u32,
    pub(crate) resumes: u32,
    pub(crate) names: Vec<&'static str>,
    pub(crate) stopped: bool,
}

struct Queue {
    jobs: VecDeque<Job>,
    last: VecDeque<Job>,
    cascade: Cascade,
}

/// Frees the queue when the thread ends. The queue has no destructor of its own, so that other
/// thread-locals can still drop a store.
struct Janitor;

thread_local! {
    static FLAGS: Flags = const {
        Flags {
            open: Cell::new(false),
            has_jobs: Cell::new(false),
            locked: Cell::new(None),
            delivering: Cell::new(None),
            collecting: Cell::new(None),
        }
    };
    static QUEUE: ManuallyDrop<RefCell<Queue>> = const {
        let cascade =
            Cascade { generation: 0, descendants: 0, resumes: 0, names: Vec::new(), stopped: false };
        ManuallyDrop::new(RefCell::new(Queue { jobs: VecDeque::new(), last: VecDeque::new(), cascade }))
    };
    static JANITOR: Janitor = const { Janitor };
}

impl Drop for Janitor {
    fn drop(&mut self) {
        let _ = QUEUE.try_with(|queue| queue.borrow_mut().jobs = VecDeque::new());
    }
}

/// The identity of a value that does not move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Address(std::num::NonZeroUsize);

impl Address {
    #[inline]
    pub(crate) fn of<T>(value: &T) -> Self {
        Self(std::ptr::NonNull::from(value).addr())
    }

    #[inline]
    pub(crate) fn get(self) -> usize {
        self.0.get()
    }

    #[inline]
    pub(crate) fn of_this_thread() -> Self {
        FLAGS.with(Self::of)
    }
}

/// Whether the caller is a handler, a callback or a closure that a store is running.
#[inline]
pub(crate) fn is_open() -> bool {
    FLAGS.with(|flags| flags.open.get())
}

/// The store whose lock this thread holds.
#[inline]
pub(crate) fn locked() -> Option<Address> {
    FLAGS.with(|flags| flags.locked.get())
}

#[inline]
pub(crate) fn set_locked(store: Option<Address>) {
    FLAGS.with(|flags| flags.locked.set(store));
}

/// The store whose callback this thread is in.
#[inline]
pub(crate) fn delivering() -> Option<Address> {
    FLAGS.with(|flags| flags.delivering.get())
}

#[inline]
pub(crate) fn replace_delivering(store: Option<Address>) -> Option<Address> {
    FLAGS.with(|flags| flags.delivering.replace(store))
}

/// The store whose garbage this thread is dropping.
pub(crate) fn collecting() -> Option<Address> {
    FLAGS.with(|flags| flags.collecting.get())
}

pub(crate) fn replace_collecting(store: Option<Address>) -> Option<Address> {
    FLAGS.with(|flags| flags.collecting.replace(store))
}

/// The outermost call's turn. Dropping it runs the queued jobs.
pub(crate) struct Turn(());

/// Opens a turn, unless one is open.
#[inline]
pub(crate) fn open() -> Option<Turn> {
    FLAGS.with(|flags| if flags.open.replace(true) { None } else { Some(Turn(())) })
}

impl Drop for Turn {
    #[inline]
    fn drop(&mut self) {
        if has_jobs() {
            drain();
        }
        FLAGS.with(|flags| flags.open.set(false));
    }
}

/// Whether this turn has queued anything.
#[inline]
pub(crate) fn has_jobs() -> bool {
    FLAGS.with(|flags| flags.has_jobs.get())
}

/// Runs `code` within a turn. If it panics, what it queued still runs.
#[inline]
pub(crate) fn enter<R>(code: impl FnOnce() -> R) -> R {
    let _turn = open();
    code()
}

/// Runs `job` when nothing else is queued. Something must be queued now.
pub(crate) fn at_end(job: impl FnOnce() + 'static) {
    QUEUE
        .with(|queue| queue.borrow_mut().last.push_back(Job { generation: 0, run: Box::new(job) }));
}

/// Runs `job` when the code that the store is running has suspended or returned: now, if none is.
pub(crate) fn defer(job: impl FnOnce() + 'static) {
    push(0, Box::new(job));
    drop(open());
}

/// Queues `job` as a child of the code now running. A turn must be open.
pub(crate) fn defer_child(job: impl FnOnce() + 'static) {
    push(1, Box::new(job));
}

/// Only meaningful when a job has been or is about to be queued, which is what clears it later.
pub(crate) fn with_cascade<R>(access: impl FnOnce(&mut Cascade) -> R) -> R {
    QUEUE.with(|queue| access(&mut queue.borrow_mut().cascade))
}

fn push(generations: u32, run: Box<dyn FnOnce()>) {
    FLAGS.with(|flags| flags.has_jobs.set(true));
    QUEUE.with(|queue| {
        let queue = &mut *queue.borrow_mut();
        if queue.jobs.capacity() == 0 {
            let _ = JANITOR.try_with(|_| ());
        }
        queue.jobs.push_back(Job { generation: queue.cascade.generation + generations, run });
    });
}

fn drain() {
    while let Some(run) = QUEUE.with(|queue| queue.borrow_mut().next()) {
        // Jobs contain the user code that they call; only a destructor or a waker gets this far.
        if let Err(error) = contain(&"queued work", run) {
            log_error(&format!("store: {error}"));
        }
    }
    FLAGS.with(|flags| flags.has_jobs.set(false));
}

impl Queue {
    const IDLE_CAPACITY: usize = 64;

    fn next(&mut self) -> Option<Box<dyn FnOnce()>> {
        let Some(job) = self.jobs.pop_front().or_else(|| self.last.pop_front()) else {
            self.cascade = Cascade::default();
            self.last = VecDeque::new();
            if self.jobs.capacity() > Self::IDLE_CAPACITY {
                self.jobs = VecDeque::new();
            }
            return None;
        };
        self.cascade.generation = job.generation;
        Some(job.run)
    }
}

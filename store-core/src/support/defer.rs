//! This thread's one queue of deferred work.
//!
//! The outermost call into any store opens a [`DeferScope`]. What user code asks for meanwhile is
//! queued, and that call alone runs it before it returns, so nesting needs no recursion.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::cell::RefCell;
use super::platform::log_error;
use super::queue::{Queue, Runaway, Step};
use super::sync::thread_local;

type Job = Box<dyn FnOnce()>;

struct Deferred {
    is_open: Cell<bool>,
    has_jobs: Cell<bool>,
    queue: RefCell<Queue<Job>>,
}

/// Frees the queue when the thread ends. The queue has no destructor of its own, so that other
/// thread-locals can still drop a store.
struct FreeQueue;

thread_local! {
    static DEFERRED: ManuallyDrop<Deferred> = const {
        ManuallyDrop::new(Deferred {
            is_open: Cell::new(false),
            has_jobs: Cell::new(false),
            queue: RefCell::new(Queue::new()),
        })
    };
    static FREE_QUEUE: FreeQueue = const { FreeQueue };
}

impl Drop for FreeQueue {
    fn drop(&mut self) {
        let _ = DEFERRED.try_with(|deferred| deferred.queue.replace(Queue::new()));
    }
}

/// Dropping it runs the queued jobs, also after a panic.
pub(crate) struct DeferScope(
    // As wide as its neighbours, since copying a lone byte along with them stalls the processor.
    #[expect(dead_code, reason = "it is only there for its size")] NonZeroUsize,
);

/// Opens a scope, unless one is open.
#[inline]
pub(crate) fn open() -> Option<DeferScope> {
    DEFERRED.with(|deferred| {
        if deferred.is_open.replace(true) { None } else { Some(DeferScope(NonZeroUsize::MIN)) }
    })
}

impl Drop for DeferScope {
    #[inline]
    fn drop(&mut self) {
        if has_jobs() {
            drain();
        }
        DEFERRED.with(|deferred| deferred.is_open.set(false));
    }
}

/// Whether the caller is a handler, a callback or a closure that a store is running.
#[inline]
pub(crate) fn is_open() -> bool {
    DEFERRED.with(|deferred| deferred.is_open.get())
}

/// Whether this scope has queued anything.
#[inline]
pub(crate) fn has_jobs() -> bool {
    DEFERRED.with(|deferred| deferred.has_jobs.get())
}

/// Runs `job` when the code that a store is running has suspended or returned: now, if none is.
pub(crate) fn push(job: impl FnOnce() + 'static) {
    push_boxed(Box::new(job));
}

/// Runs `job` when nothing else is queued. Something must be queued now.
pub(crate) fn push_last(job: impl FnOnce() + 'static) {
    with_queue(|queue| queue.push_last(Box::new(job)));
}

/// Has what this job has queued so far run next. For jobs only.
pub(crate) fn put_first() {
    with_queue(Queue::rotate_newest);
}

/// See [`Queue::admit`]. What it finds must be reported, which is a job and so clears it later.
pub(crate) fn admit(step: Step, name: &'static str) -> Result<(), Runaway> {
    with_queue(|queue| queue.admit(step, name))
}

/// See [`Queue::is_left_over`].
pub(crate) fn is_left_over() -> bool {
    with_queue(|queue| queue.is_left_over())
}

/// See [`Queue::may_resume`]. For jobs only.
pub(crate) fn may_resume() -> bool {
    with_queue(Queue::may_resume)
}

/// See [`Queue::may_tick`]. For jobs only.
pub(crate) fn may_tick() -> bool {
    with_queue(Queue::may_tick)
}

#[inline]
pub(crate) fn depth() -> u32 {
    with_queue(|queue| queue.depth)
}

/// Outside a job, the caller must put the depth back.
pub(crate) fn set_depth(depth: u32) {
    with_queue(|queue| queue.depth = depth);
}

#[inline]
fn with_queue<R>(access: impl FnOnce(&mut Queue<Job>) -> R) -> R {
    DEFERRED.with(|deferred| access(&mut deferred.queue.borrow_mut()))
}

fn push_boxed(job: Job) {
    let _scope = open();
    if !DEFERRED.with(|deferred| deferred.has_jobs.replace(true)) {
        let _ = FREE_QUEUE.try_with(|_| ());
    }
    with_queue(|queue| queue.push(job));
}

fn drain() {
    while let Some(job) = with_queue(Queue::pop) {
        // Jobs contain the user code that they call; only a destructor or a waker gets this far.
        if catch_unwind(AssertUnwindSafe(job)).is_err() {
            log_error("store: a destructor or a waker panicked in queued work");
        }
    }
    DEFERRED.with(|deferred| deferred.has_jobs.set(false));
}

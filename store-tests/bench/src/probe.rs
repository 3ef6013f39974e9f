//! Proof that an observer or a task ran, at the same small cost for everyone.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::Poll;

/// Counts calls and keeps the last value. One thread writes it, so it needs no locked instruction.
#[derive(Debug, Default)]
pub(crate) struct Probe {
    calls: AtomicU64,
    last: AtomicU64,
}

impl Probe {
    /// Leaked, so that closures copy a reference and count none.
    pub(crate) fn new() -> &'static Self {
        Box::leak(Box::default())
    }

    /// For a static.
    pub(crate) const fn unused() -> Self {
        Self { calls: AtomicU64::new(0), last: AtomicU64::new(0) }
    }

    /// Records a call, and passes `value` through.
    #[inline]
    pub(crate) fn see(&self, value: u64) -> u64 {
        self.calls.store(self.calls() + 1, Relaxed);
        self.last.store(value, Relaxed);
        value
    }

    #[inline]
    pub(crate) fn calls(&self) -> u64 {
        self.calls.load(Relaxed)
    }

    #[track_caller]
    pub(crate) fn assert_saw(&self, calls: u64, last: u64) {
        assert_eq!((self.calls(), self.last.load(Relaxed)), (calls, last));
    }

    /// Lets other tasks run, at least once, and until there have been `calls` calls.
    pub(crate) async fn reach(&self, calls: u64) {
        for _ in 0..100_000 {
            yield_once().await;
            if self.calls() >= calls {
                return;
            }
        }
        panic!("expected {calls} calls, but they stopped at {}", self.calls());
    }
}

/// Suspends once, on any executor. Tokio's `yield_now` would add its own cost to every figure.
pub(crate) async fn yield_once() {
    let mut yielded = false;
    std::future::poll_fn(|cx| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

/// Lets every task of a current-thread runtime that is ready run several times.
pub(crate) async fn give_turns() {
    // A task goes to the back of the queue when it yields. The future of `block_on` does not.
    let turns = tokio::spawn(async {
        for _ in 0..10 {
            yield_once().await;
        }
    });
    turns.await.expect("the task succeeds");
}

/// Proves that no run has left its task for the next operation to reuse. The caller is a task too,
/// and so is the store's one worker, which is there however long an action waits for the next.
#[track_caller]
pub(crate) fn assert_quiet(pending_runs: usize) {
    let others = tokio::runtime::Handle::current().metrics().num_alive_tasks().saturating_sub(2);
    assert!(others <= pending_runs, "a task lingers: a lone action needs more turns after it");
}

/// Tasks like those of W6, which start and then wait until they are dropped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parked {
    pub(crate) started: &'static Probe,
    pub(crate) dropped: &'static Probe,
}

impl Parked {
    pub(crate) fn new() -> Self {
        Self { started: Probe::new(), dropped: Probe::new() }
    }

    /// Counts a start now, and a drop when the result is dropped.
    pub(crate) fn start(self) -> impl Sized {
        struct SeeDrop(&'static Probe);

        impl Drop for SeeDrop {
            fn drop(&mut self) {
                self.0.see(0);
            }
        }

        self.started.see(0);
        SeeDrop(self.dropped)
    }

    pub(crate) async fn task(self) {
        let _guard = self.start();
        std::future::pending().await
    }

    pub(crate) fn alive(&self) -> u64 {
        self.started.calls() - self.dropped.calls()
    }

    #[track_caller]
    pub(crate) fn assert_counts(&self, started: u64, dropped: u64) {
        assert_eq!((self.started.calls(), self.dropped.calls()), (started, dropped));
    }

    #[track_caller]
    pub(crate) fn assert_only_last_remains(&self, tasks: u64) {
        self.assert_counts(tasks, tasks - 1);
    }
}

/// The subscribers of W2 and W3: one to twice the count, and some whom it does not concern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Audience {
    pub(crate) told: &'static Probe,
    pub(crate) disturbed: &'static Probe,
    bystanders: u64,
}

impl Audience {
    pub(crate) fn new(bystanders: u64) -> Self {
        Self { told: Probe::new(), disturbed: Probe::new(), bystanders }
    }

    /// Everyone was called on subscribing, and only one for each write since.
    #[track_caller]
    pub(crate) fn assert_heard(&self, writes: u64) {
        self.told.assert_saw(writes + 1, writes * 2);
        assert_eq!(self.disturbed.calls(), self.bystanders);
    }
}

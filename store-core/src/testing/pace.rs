//! Noticing that the runtime has nothing left to do, or will never get there.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use parking_lot::Mutex;

/// How often tasks may be polled before the test store gives up on them.
pub(super) const MAX_POLLS: u32 = 1_000_000;

/// What it means to the test that no task can run.
#[derive(Clone, Copy, Default)]
pub(super) enum OnStall {
    /// This is what it waits for. The clock stays where it is.
    #[default]
    Stop,
    /// The clock jumps to the next timer, and polls go on counting.
    Skip,
    /// The clock jumps, and the count starts again: the test asked for all of this time.
    SkipAndForgive,
}

/// Why a stretch of running ended before its future did.
pub(super) enum Halt {
    Stalled,
    TooManyPolls,
}

/// Shared by the test's thread, the tasks and the runtime's park hook.
#[derive(Default)]
pub(super) struct Pace(Mutex<Stretch>);

#[derive(Default)]
struct Stretch {
    on_stall: OnStall,
    stalled: bool,
    polls: u32,
    test: Option<Waker>,
}

impl Pace {
    pub(super) fn begin(&self, on_stall: OnStall) {
        *self.0.lock() = Stretch { on_stall, ..Stretch::default() };
    }

    /// Tokio is about to sleep. A paused runtime would move its clock instead, unless it is woken.
    pub(super) fn note_stall(&self) {
        let mut stretch = self.0.lock();
        match stretch.on_stall {
            OnStall::Stop => {
                stretch.stalled = true;
                stretch.wake_test();
            }
            OnStall::Skip => {}
            OnStall::SkipAndForgive => stretch.polls = 0,
        }
    }

    pub(super) fn note_poll(&self) {
        let mut stretch = self.0.lock();
        stretch.polls = stretch.polls.saturating_add(1);
        if stretch.polls > MAX_POLLS {
            stretch.wake_test();
        }
    }

    pub(super) fn polls(&self) -> u32 {
        self.0.lock().polls
    }

    /// Polls what the test waits for, unless the stretch is over.
    pub(super) fn poll<F: Future + ?Sized>(
        &self,
        future: Pin<&mut F>,
        cx: &mut Context<'_>,
    ) -> Poll<Result<F::Output, Halt>> {
        if let Poll::Ready(output) = future.poll(cx) {
            return Poll::Ready(Ok(output));
        }
        self.note_poll();
        let mut stretch = self.0.lock();
        if stretch.stalled {
            return Poll::Ready(Err(Halt::Stalled));
        }
        if stretch.polls > MAX_POLLS {
            return Poll::Ready(Err(Halt::TooManyPolls));
        }
        stretch.test = Some(cx.waker().clone());
        Poll::Pending
    }
}

impl Stretch {
    fn wake_test(&mut self) {
        if let Some(test) = self.test.take() {
            test.wake();
        }
    }
}

//! Blocking a thread on a future, and knowing when that would hang.

pub(crate) use target::{block_on, may_block};

#[cfg(not(browser))]
mod target {
    use std::pin::pin;
    use std::sync::Arc;
    use std::task::{Context, Poll, Wake, Waker};

    use crate::support::sync::thread::{self, Thread};

    /// False inside a future that tokio is polling. `Handle::try_current` cannot tell that from
    /// `spawn_blocking`, but only a polled future has a cooperative budget that can run out.
    pub(crate) fn may_block() -> bool {
        let mut cx = Context::from_waker(Waker::noop());
        let mut spent = Vec::new();
        let unlimited = (0..=u8::MAX).all(|_| match tokio::task::coop::poll_proceed(&mut cx) {
            Poll::Ready(unit) => {
                spent.push(unit);
                true
            }
            Poll::Pending => false,
        });
        // Each unit restores the budget as it found it, so the first one goes last.
        spent.into_iter().rev().for_each(drop);
        unlimited
    }

    pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
        struct Unpark(Thread);

        impl Wake for Unpark {
            fn wake(self: Arc<Self>) {
                self.0.unpark();
            }
        }

        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        let mut future = pin!(future);
        loop {
            match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(output) => return output,
                Poll::Pending => thread::park(),
            }
        }
    }
}

#[cfg(browser)]
mod target {
    pub(crate) fn may_block() -> bool {
        false
    }

    pub(crate) fn block_on<F: Future>(_: F) -> F::Output {
        unreachable!("`may_block` is false here")
    }
}

//! A gate that opens once and wakes everyone who waits at it.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use slab::Slab;

use crate::support::sync::Mutex;

/// Holds the wakers of its waiters until it opens.
pub(crate) struct Latch(Mutex<Option<Slab<Waker>>>);

// No panic leaves it half open, and a `Form`, which may hold one, is unwind safe.
impl std::panic::RefUnwindSafe for Latch {}

impl Latch {
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(Slab::new()))))
    }

    pub(crate) fn open(&self) {
        let wakers = self.0.lock().take();
        wakers.into_iter().flatten().for_each(|(_, waker)| waker.wake());
    }

    pub(crate) fn is_open(&self) -> bool {
        self.0.lock().is_none()
    }

    pub(crate) fn opened(self: Arc<Self>) -> Opened {
        Opened { latch: self, key: None }
    }
}

pub(crate) struct Opened {
    latch: Arc<Latch>,
    key: Option<usize>,
}

impl Future for Opened {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { latch, key } = self.get_mut();
        let mut wakers = latch.0.lock();
        let Some(wakers) = wakers.as_mut() else { return Poll::Ready(()) };
        match *key {
            Some(key) => wakers[key].clone_from(cx.waker()),
            None => *key = Some(wakers.insert(cx.waker().clone())),
        }
        Poll::Pending
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        let _waker = self.key.and_then(|key| Some(self.latch.0.lock().as_mut()?.remove(key)));
    }
}

/// The output of `work`, or `None` if `limit` ends first.
pub(crate) async fn until<F: Future + Unpin>(
    limit: impl Future<Output = ()> + Unpin,
    work: &mut F,
) -> Option<F::Output> {
    // Work that uses up tokio's budget in every poll would leave none for the limit.
    #[cfg(not(browser))]
    let limit = tokio::task::coop::unconstrained(limit);
    let mut limit = limit;
    std::future::poll_fn(|cx| match Pin::new(&mut *work).poll(cx) {
        Poll::Ready(output) => Poll::Ready(Some(output)),
        Poll::Pending => Pin::new(&mut limit).poll(cx).map(|()| None),
    })
    .await
}

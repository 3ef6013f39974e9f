//! A channel from a callback to a stream that never blocks the sender: when it is full, the
//! oldest item goes.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use crate::support::sync::Mutex;

struct Shared<T> {
    items: VecDeque<T>,
    capacity: usize,
    missed: u64,
    ended: bool,
    waker: Option<Waker>,
}

/// Dropping it ends the stream.
pub(crate) struct Sender<T>(Arc<Mutex<Shared<T>>>);
pub(crate) struct Receiver<T>(Arc<Mutex<Shared<T>>>);

pub(crate) fn new<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let shared = Shared { items: VecDeque::new(), capacity, missed: 0, ended: false, waker: None };
    let shared = Arc::new(Mutex::new(shared));
    (Sender(shared.clone()), Receiver(shared))
}

impl<T> Sender<T> {
    pub(crate) fn send(&self, item: T) {
        self.change(|shared| {
            let is_full = shared.items.len() == shared.capacity;
            shared.missed += u64::from(is_full);
            let oldest = shared.items.pop_front_if(|_| is_full);
            shared.items.push_back(item);
            oldest
        });
    }

    fn change(&self, change: impl FnOnce(&mut Shared<T>) -> Option<T>) {
        let mut shared = self.0.lock();
        let (_dropped, waker) = (change(&mut shared), shared.waker.take());
        drop(shared);
        waker.into_iter().for_each(Waker::wake);
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.change(|shared| {
            shared.ended = true;
            None
        });
    }
}

impl<T> Receiver<T> {
    pub(crate) fn poll(&self, cx: &Context<'_>) -> Poll<Option<T>> {
        let mut shared = self.0.lock();
        match shared.items.pop_front() {
            None if !shared.ended => {
                shared.waker = Some(cx.waker().clone());
                Poll::Pending
            }
            next => Poll::Ready(next),
        }
    }

    /// How many items have gone unread since the last call.
    pub(crate) fn take_missed(&self) -> u64 {
        std::mem::take(&mut self.0.lock().missed)
    }

    pub(crate) fn retain(&self, keep: impl FnMut(&T) -> bool) {
        self.0.lock().items.retain(keep);
    }
}

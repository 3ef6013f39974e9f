//! One parked task for each store and tokio runtime. It polls a woken run if it is free, which
//! saves that run a task of its own, and its end tells the store that the runtime has gone.

use std::mem;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::task::{Poll, Waker};

use crate::support::sync::{AtomicBool, Mutex};

enum State<T> {
    Free,
    Holding(T),
    Busy,
    Closed,
}

pub(crate) struct Worker<T> {
    state: Mutex<State<T>>,
    waker: OnceLock<Waker>,
    is_spawned: AtomicBool,
}

impl<T> Worker<T> {
    pub(crate) fn new() -> Self {
        Self {
            state: Mutex::new(State::Free),
            waker: OnceLock::new(),
            is_spawned: AtomicBool::new(false),
        }
    }

    pub(crate) fn is_spawned(&self) -> bool {
        self.is_spawned.load(Acquire)
    }

    /// True for one caller, who has to spawn it.
    pub(crate) fn needs_spawning(&self) -> bool {
        !self.is_spawned() && !self.is_spawned.swap(true, AcqRel)
    }

    /// Gives `item` back if the worker has another. A closed one drops it.
    pub(crate) fn offer(&self, item: T) -> Result<(), T> {
        let mut state = self.state.lock();
        match *state {
            State::Free => *state = State::Holding(item),
            State::Holding(_) | State::Busy => return Err(item),
            State::Closed => {}
        }
        drop(state);
        self.wake();
        Ok(())
    }

    /// The next item, after which it is busy until [`Self::set_free`]; or `None` once it is closed.
    pub(crate) fn poll_next(&self, waker: &Waker) -> Poll<Option<T>> {
        self.waker.get_or_init(|| waker.clone());
        let mut state = self.state.lock();
        match mem::replace(&mut *state, State::Busy) {
            State::Holding(item) => Poll::Ready(Some(item)),
            other => {
                *state = other;
                if let State::Closed = *state { Poll::Ready(None) } else { Poll::Pending }
            }
        }
    }

    pub(crate) fn set_free(&self) {
        let mut state = self.state.lock();
        if let State::Busy = *state {
            *state = State::Free;
        }
    }

    /// Says whether it was open.
    pub(crate) fn close(&self) -> bool {
        let former = mem::replace(&mut *self.state.lock(), State::Closed);
        self.wake();
        !matches!(former, State::Closed)
    }

    /// Without a waker, its first poll is yet to come.
    fn wake(&self) {
        if let Some(waker) = self.waker.get() {
            waker.wake_by_ref();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_takes_one_item_at_a_time() {
        let worker = Worker::new();
        let next = || worker.poll_next(Waker::noop());
        assert_eq!([worker.needs_spawning(), worker.needs_spawning()], [true, false]);
        assert_eq!((next(), worker.offer(1), worker.offer(2)), (Poll::Pending, Ok(()), Err(2)));
        assert_eq!((next(), worker.offer(3)), (Poll::Ready(Some(1)), Err(3)));
        worker.set_free();
        assert_eq!((worker.offer(4), worker.close(), worker.close()), (Ok(()), true, false));
        assert_eq!(next(), Poll::Ready(None));
    }
}

//! What `dispatch` returns.

use std::fmt;
use std::mem;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::current;
use super::direct::no_output;
use super::flight::{Ending, Flight};
use super::launch::Launched;
use crate::error::Error;
use crate::{runtime, turn};

/// An action, or a batch, that has been dispatched.
///
/// Await it, or [`wait`](Self::wait) for it, to get the output or the error. Or drop it: the
/// action goes on, and an error goes to the unhandled-error hook instead.
pub struct Dispatch<T = ()> {
    state: State<T>,
}

enum State<T> {
    Succeeded(T),
    Failed(Box<Ending>),
    InFlight(Handle),
    Taken,
}

/// The caller's hold on a flight.
struct Handle {
    flight: Arc<Flight>,
    cancel_on_drop: bool,
}

impl<T> Dispatch<T> {
    #[inline]
    pub(super) fn succeeded(output: T) -> Self {
        Self { state: State::Succeeded(output) }
    }

    /// Cancels the action, unless it has ended. Awaiting it afterwards gives the cancellation.
    pub fn cancel(&self) {
        if let State::InFlight(handle) = &self.state {
            handle.cancel();
        }
    }

    /// Makes dropping this value cancel the action: in a handler, a child that ends with its
    /// parent; in a component, work that ends with it.
    #[must_use = "dropping it cancels the action at once"]
    pub fn cancel_on_drop(mut self) -> Self {
        if let State::InFlight(handle) = &mut self.state {
            handle.cancel_on_drop = true;
        }
        self
    }
}

impl<T: Clone + Send + Sync + 'static> Dispatch<T> {
    /// Blocks this thread until the action has ended.
    ///
    /// # Errors
    /// The action's own error or cancellation. Where blocking could hang (in a handler, a
    /// callback, asynchronous code or the browser), an action that has not ended yet gives
    /// [`ErrorKind::Misuse`](crate::ErrorKind::Misuse) instead, and goes on.
    #[track_caller]
    pub fn wait(mut self) -> Result<T, Error> {
        let poll = Pin::new(&mut self).poll(&mut Context::from_waker(Waker::noop()));
        if let Poll::Ready(result) = poll {
            return result;
        }
        let place = if turn::is_open() {
            "a handler, a callback or a closure that the store is running"
        } else if !runtime::may_block() {
            "asynchronous code or the browser"
        } else {
            let State::InFlight(handle) = &self.state else { unreachable!("it was pending") };
            return handle.flight.core.scheduler.clone().block_on(self);
        };
        let name = if let State::InFlight(handle) = &self.state { handle.name() } else { "" };
        Err(Error::misuse(format_args!(
            "`wait()` for `{name}` would hang in {place}: `.await` the dispatch, or drop it"
        )))
    }
}

impl<T> From<Launched> for Dispatch<T> {
    fn from(Launched(launched): Launched) -> Self {
        let state = match launched {
            Ok(flight) => State::InFlight(Handle { flight, cancel_on_drop: false }),
            Err(ending) => State::Failed(Box::new(ending)),
        };
        Self { state }
    }
}

impl<T> Unpin for Dispatch<T> {}

impl<T: Clone + Send + Sync + 'static> Future for Dispatch<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let in_flight = match &self.state {
            State::InFlight(handle) => Some(std::task::ready!(handle.poll(cx))),
            _ => None,
        };
        let state = mem::replace(&mut self.state, State::Taken);
        let (ending, handle) = match (state, in_flight) {
            (State::Succeeded(output), _) => return Poll::Ready(Ok(output)),
            (State::Failed(ending), _) => (*ending, None),
            (State::InFlight(handle), Some(ending)) => (ending, Some(handle)),
            _ => panic!("a `Dispatch` was polled after it had given its result"),
        };
        ending.unclaimed.into_iter().for_each(crate::report::Unclaimed::claim);
        Poll::Ready(match ending.error {
            Some(error) => Err(error),
            None => ending.output.take().ok_or_else(|| no_output(handle.map_or("", |h| h.name()))),
        })
    }
}

impl<T> fmt::Debug for Dispatch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ended = match &self.state {
            State::InFlight(handle) => handle.flight.progress.lock().published,
            _ => true,
        };
        f.debug_struct("Dispatch").field("ended", &ended).finish_non_exhaustive()
    }
}

impl Handle {
    fn name(&self) -> &'static str {
        self.flight.progress.lock().action.as_ref().map_or("a batch", |action| action.name())
    }

    fn poll(&self, cx: &Context<'_>) -> Poll<Ending> {
        let mut progress = self.flight.progress.lock();
        if progress.published {
            return Poll::Ready(mem::take(&mut progress.ending));
        }
        let parent = current::run();
        let _old_waker = progress.waker.replace(cx.waker().clone());
        let before = mem::replace(&mut progress.awaited_by, parent.clone());
        drop(progress);
        if let Some(parent) = parent.filter(|p| !before.is_some_and(|old| Arc::ptr_eq(&old, p))) {
            self.flight.note_awaited_by(parent);
        }
        Poll::Pending
    }

    fn cancel(&self) {
        let mut progress = self.flight.progress.lock();
        if progress.open_parts > 0 {
            progress.cancel_requested = true;
            drop(progress);
            let flight = self.flight.clone();
            self.flight.core.soon(move |inner| inner.cancel_flight(&flight));
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let mut progress = self.flight.progress.lock();
        progress.abandoned = true;
        let unheard =
            (progress.ending.unclaimed.take(), progress.waker.take(), progress.awaited_by.take());
        drop(progress);
        drop(unheard);
        if self.cancel_on_drop {
            self.cancel();
        }
    }
}

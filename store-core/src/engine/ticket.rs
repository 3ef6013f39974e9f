//! What `dispatch` returns.

use std::fmt;
use std::mem;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::core::{Core, Inner};
use super::current;
use super::direct::no_output;
use super::flight::{Ending, FlightId};
use super::launch::Launched;
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::report::Unclaimed;
use crate::support::{runtime, turn};

/// An action, or a batch, that has been dispatched.
///
/// Await it, or [`wait`](Self::wait) for it, to get the output or the error. Or drop it: the
/// action goes on, and an error goes to the unhandled-error hook instead.
///
/// ```
/// use std::num::ParseIntError;
/// use store_core::prelude::*;
///
/// #[state]
/// struct Total(u32);
///
/// #[state]
/// impl Total {
///     #[action]
///     fn add(&mut self, text: &str) -> Result<u32, ParseIntError> {
///         self.0 += text.parse::<u32>()?;
///         Ok(self.0)
///     }
/// }
///
/// let store = Store::of(|| Total(1));
/// assert_eq!(store.dispatch(Add { text: "2".into() }).wait(), Ok(3));
/// let error = store.dispatch(Add { text: "two".into() }).wait().unwrap_err();
/// assert!(error.downcast_ref::<ParseIntError>().is_some());
/// ```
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
    core: Arc<Core>,
    /// `None` once the result has been taken.
    flight: Option<FlightId>,
    cancel_on_drop: bool,
}

impl<T> Dispatch<T> {
    pub(super) fn new(core: &Arc<Core>, launched: Launched) -> Self {
        let in_flight = |id| Handle { core: core.clone(), flight: Some(id), cancel_on_drop: false };
        let failed = |ending| State::Failed(Box::new(ending));
        Self { state: launched.map(in_flight).map_or_else(failed, State::InFlight) }
    }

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
            return handle.core.scheduler.clone().block_on(self);
        };
        let name = if let State::InFlight(handle) = &self.state { handle.name() } else { "" };
        Err(Error::misuse(format_args!(
            "`wait()` for `{name}` would hang in {place}: `.await` the dispatch, or drop it"
        )))
    }
}

impl<T> Unpin for Dispatch<T> {}

impl<T: Clone + Send + Sync + 'static> Future for Dispatch<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let in_flight = match &mut self.state {
            State::InFlight(handle) => Some(std::task::ready!(handle.poll(cx))),
            _ => None,
        };
        let (ending, action) = match (mem::replace(&mut self.state, State::Taken), in_flight) {
            (State::Succeeded(output), _) => return Poll::Ready(Ok(output)),
            (State::Failed(ending), _) => (*ending, None),
            (_, Some(ended)) => ended,
            _ => panic!("a `Dispatch` was polled after it had given its result"),
        };
        ending.unclaimed.into_iter().for_each(Unclaimed::claim);
        Poll::Ready(match ending.error {
            Some(error) => Err(error),
            None => ending.output.take().ok_or_else(|| no_output(name_of(action.as_ref()))),
        })
    }
}

impl<T> fmt::Debug for Dispatch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dispatch").finish_non_exhaustive()
    }
}

fn name_of(action: Option<&AnyAction>) -> &'static str {
    action.map_or("a batch", AnyAction::name)
}

impl Handle {
    fn name(&self) -> &'static str {
        let name = |id| self.core.locked(|inner| name_of(inner.flight(id).action.as_ref())).ok();
        self.flight.and_then(name).unwrap_or("an action")
    }

    fn poll(&mut self, cx: &Context<'_>) -> Poll<(Ending, Option<AnyAction>)> {
        let id = self.flight.expect("a handle goes with its result");
        let parent = current::with_run(|run| Arc::ptr_eq(&run.core, &self.core).then_some(run.id));
        let (parent, is_free) = (parent.flatten(), turn::locked().is_none());
        let ended = self.core.locked(|inner| {
            let mut flight = inner.flight(id);
            if flight.published {
                drop(flight);
                return inner.flights.table.remove(id).map(|flight| (flight.ending, flight.action));
            }
            let _old_waker = flight.waker.replace(cx.waker().clone());
            let is_new = mem::replace(&mut flight.awaited_by, parent) != parent;
            drop(flight);
            parent.filter(|_| is_new && is_free).inspect(|&run| inner.note_awaiting(run, id));
            None
        });
        match ended {
            Ok(None) => Poll::Pending,
            Ok(Some(ended)) => {
                self.flight = None;
                Poll::Ready(ended)
            }
            Err(error) => Poll::Ready((Ending { error: Some(error), ..Ending::default() }, None)),
        }
    }

    fn cancel(&self) {
        if let Some(id) = self.flight {
            self.core.soon(move |inner| inner.cancel_flight(id));
        }
    }
}

impl Drop for Handle {
    // Keeps the drop of a `Dispatch` that has succeeded small enough to inline.
    #[inline(never)]
    fn drop(&mut self) {
        let Some(id) = self.flight else { return };
        if self.cancel_on_drop {
            self.cancel();
        }
        if self.core.locked(|inner| inner.abandon(id)).is_err() {
            self.core.soon(move |inner| drop(inner.abandon(id)));
        }
    }
}

impl Inner {
    /// Nobody will await this flight. Returns what is to be dropped outside the lock.
    fn abandon(&self, id: FlightId) -> impl Sized + use<> {
        let mut flight = self.flight(id);
        (flight.abandoned, flight.awaited_by) = (true, None);
        let (unheard, is_over) =
            ((flight.ending.unclaimed.take(), flight.waker.take()), flight.published);
        drop(flight);
        let gone = if is_over { self.flights.table.remove(id) } else { None };
        (unheard, gone.map(|flight| (flight.action, flight.ending)))
    }
}

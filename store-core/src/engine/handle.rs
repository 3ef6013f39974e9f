//! What `dispatch` returns.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::{fmt, mem};

use super::admission::note_waiting;
use super::current;
use super::finish::cancel_dispatch;
use super::guard::{peek, read, soon};
use super::parts::lifecycle::{Awaiter, Purpose};
use super::parts::outcome::Outcome;
use super::shared::{Locked, Shared, Task};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::latch::Latch;
use crate::support::{defer, runtime};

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
    Failed(Box<Outcome>),
    Open(DispatchHandle),
    Taken,
}

/// The caller's hold on the record of a dispatch.
struct DispatchHandle {
    shared: Arc<Shared>,
    /// `None` once the outcome has been taken.
    id: Option<ActionId>,
    cancel_on_drop: bool,
}

impl<T> Dispatch<T> {
    pub(super) fn new(shared: &Arc<Shared>, opened: Result<ActionId, Outcome>) -> Self {
        let state = match opened {
            Ok(id) => State::Open(DispatchHandle {
                shared: shared.clone(),
                id: Some(id),
                cancel_on_drop: false,
            }),
            Err(outcome) => State::Failed(Box::new(outcome)),
        };
        Self { state }
    }

    #[inline]
    pub(super) fn succeeded(output: T) -> Self {
        Self { state: State::Succeeded(output) }
    }

    /// Cancels the action, unless it has ended. Awaiting it afterwards gives the cancellation.
    pub fn cancel(&self) {
        if let State::Open(handle) = &self.state {
            handle.cancel();
        }
    }

    /// Makes dropping this value cancel the action: in a handler, a child that ends with its
    /// parent; in a component, work that ends with it.
    #[must_use = "dropping it cancels the action at once"]
    pub fn cancel_on_drop(mut self) -> Self {
        if let State::Open(handle) = &mut self.state {
            handle.cancel_on_drop = true;
        }
        self
    }
}

impl<T: Clone + Send + Sync + 'static> Dispatch<T> {
    #[inline]
    pub(super) fn with_output(output: Output, action: &str) -> Self {
        let missing = || Outcome { error: Some(no_output(action)), ..Outcome::default() };
        Self {
            state: output
                .take()
                .map_or_else(|| State::Failed(Box::new(missing())), State::Succeeded),
        }
    }

    /// Blocks this thread until the action has ended.
    ///
    /// # Errors
    /// The action's own error or cancellation. Where blocking could hang (in a handler, a
    /// callback, asynchronous code or the browser), an action that has not ended yet gives
    /// [`ErrorKind::Misuse`](crate::ErrorKind::Misuse) instead, and goes on.
    ///
    /// # Hangs
    /// Two places look like any other to this call, so it blocks there: a thread that has only
    /// entered a current-thread tokio runtime (`Runtime::enter`), which nothing else drives; and
    /// a future wrapped in `tokio::task::unconstrained`. Use `.await` or `Runtime::block_on` there.
    #[track_caller]
    pub fn wait(mut self) -> Result<T, Error> {
        let poll = Pin::new(&mut self).poll(&mut Context::from_waker(Waker::noop()));
        if let Poll::Ready(result) = poll {
            return result;
        }
        let Some(place) = where_blocking_hangs() else {
            let State::Open(handle) = &self.state else { unreachable!("it was pending") };
            return handle.shared.scheduler.clone().block_on(self);
        };
        let name = if let State::Open(handle) = &self.state { handle.name() } else { "" };
        Err(Error::misuse(format_args!(
            "`wait()` for `{name}` would hang in {place}: `.await` the dispatch, or drop it"
        )))
    }
}

impl<T> Unpin for Dispatch<T> {}

impl<T: Clone + Send + Sync + 'static> Future for Dispatch<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let open = match &mut self.state {
            State::Open(handle) => Some(std::task::ready!(handle.poll(cx))),
            _ => None,
        };
        let (outcome, action) = match (mem::replace(&mut self.state, State::Taken), open) {
            (State::Succeeded(output), _) => return Poll::Ready(Ok(output)),
            (State::Failed(outcome), _) => (*outcome, None),
            (_, Some(ended)) => ended,
            _ => panic!("a `Dispatch` was polled after it had given its result"),
        };
        if let Some(unclaimed) = outcome.unclaimed {
            unclaimed.claim();
        }
        Poll::Ready(match outcome.error {
            Some(error) => Err(error),
            None => outcome.output.take().ok_or_else(|| no_output(name_of(action.as_ref()))),
        })
    }
}

impl<T> fmt::Debug for Dispatch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dispatch").finish_non_exhaustive()
    }
}

/// What kind of place the caller is in, if it must not block.
pub(crate) fn where_blocking_hangs() -> Option<&'static str> {
    if defer::is_open() {
        Some("a handler, a callback or a closure that the store is running")
    } else if !runtime::may_block() {
        Some("asynchronous code or the browser")
    } else {
        None
    }
}

fn name_of(action: Option<&AnyAction>) -> &'static str {
    action.map_or("a batch", AnyAction::name)
}

#[cold]
pub(super) fn no_output(action: &str) -> Error {
    Error::misuse(format_args!(
        "`{action}` ended without the output that its caller expects: a plugin replaced the \
         action with one of another type"
    ))
}

impl DispatchHandle {
    fn name(&self) -> &'static str {
        let Some((id, locked)) = self.id.zip(read(&self.shared).ok()) else { return "an action" };
        name_of(locked.lifecycle.borrow_mut().dispatch(id).request.action.as_ref())
    }

    fn poll(&mut self, cx: &Context<'_>) -> Poll<(Outcome, Option<AnyAction>)> {
        let id = self.id.expect("a handle goes with its outcome");
        let awaiter = current::with_polled(|task| {
            let is_ours = Arc::ptr_eq(&task.home.store, &self.shared);
            is_ours.then(|| Awaiter { run: task.run.id, depth: defer::depth() })
        });
        let polled = peek(&self.shared, |locked| {
            let mut lifecycle = locked.lifecycle.borrow_mut();
            lifecycle.take_if_published(id).ok_or_else(|| {
                let (is_new, former) = lifecycle.await_outcome(id, cx.waker().clone(), awaiter);
                (is_new && locked.optional.check_for_deadlock.get().is_some(), former)
            })
        });
        match polled {
            Ok(Ok((action, outcome))) => {
                self.id = None;
                Poll::Ready((outcome, action))
            }
            Ok(Err((may_close_loop, _former))) => {
                if may_close_loop && current::locked().is_none() {
                    note_waiting(&read(&self.shared).expect("no other lock is held"), id);
                }
                Poll::Pending
            }
            Err(error) => Poll::Ready((Outcome { error: Some(error), ..Outcome::default() }, None)),
        }
    }

    fn cancel(&self) {
        if let Some(id) = self.id {
            soon(&self.shared, move |locked| cancel_dispatch(locked, id));
        }
    }
}

impl Drop for DispatchHandle {
    // Keeps the drop of a `Dispatch` that has succeeded small enough to inline.
    #[inline(never)]
    fn drop(&mut self) {
        let Some(id) = self.id else { return };
        if self.cancel_on_drop {
            self.cancel();
        }
        let abandon = move |locked: &Locked| locked.lifecycle.borrow_mut().abandon(id);
        // What is left over is dropped after the guard.
        if peek(&self.shared, abandon).is_err() {
            soon(&self.shared, move |locked| drop(abandon(locked)));
        }
    }
}

/// Opens once no dispatch is open in the store or below it. `None` if none is now.
pub(crate) fn next_idle(shared: &Arc<Shared>, store: StoreId) -> Result<Option<Arc<Latch>>, Error> {
    let locked = read(shared)?;
    if let Some(action) = current::with_polled(|task| keeps_busy(&locked, task, store)) {
        return Err(Error::misuse(format_args!(
            "a handler of `{action}` awaited `idle()`, which waits for that handler: \
await the dispatches that it needs instead"
        )));
    }
    if let Some(tree) = locked.tree_for(store) {
        return Ok(tree.data().borrow_mut().next_idle(store));
    }
    if locked.lifecycle.borrow().is_idle() {
        return Ok(None);
    }
    let latch = locked.next_idle.take().unwrap_or_else(Latch::new);
    locked.next_idle.set(Some(latch.clone()));
    Ok(Some(latch))
}

/// The name of the task's action, if the store cannot be idle before that has ended.
fn keeps_busy(locked: &Locked, task: &Task, store: StoreId) -> Option<&'static str> {
    let is_below = |other| locked.tree().is_none_or(|tree| tree.contains(store, other));
    let lifecycle = locked.lifecycle.borrow();
    let request = lifecycle.find_dispatch(task.run.action_id).map(|record| &record.request);
    let is_counted = Arc::ptr_eq(&task.home.store, &locked.shared())
        && request.is_none_or(|request| request.purpose != Purpose::Background)
        && (is_below(task.run.store) || request.is_some_and(|request| is_below(request.asker)));
    is_counted.then_some(task.run.action_name)
}

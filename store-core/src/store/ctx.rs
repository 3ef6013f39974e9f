//! What an asynchronous handler reaches the store through.

use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;
use std::time::{Duration, SystemTime};

use crate::engine::{self, Attempt, Dispatch, Origin, StoreGuard};
use crate::model::action::{Action, ActionType, AnyAction};
use crate::model::batch::Batch;
use crate::model::error::{CancelReason, Error};
use crate::model::fields::Fields;
use crate::model::state::StateType;
use crate::select::Select;
use crate::store::raise::OrRaise;
use crate::store::writer::Writer;
use crate::support::platform::MaybeSend;
use crate::support::runtime::Task;

/// One run of an asynchronous handler of the state `S`.
///
/// The state is only reached through closures, so no borrow can cross an `await`. Once the run
/// is canceled, none of its writes or dispatches takes effect, through any clone, on any thread.
/// A `Ctx` does not keep the store open.
///
/// ```
/// use store_core::prelude::*;
///
/// #[state]
/// #[derive(Default)]
/// struct Feed {
///     #[selector]
///     posts: Vec<String>,
/// }
///
/// #[state]
/// impl Feed {
///     #[action(cancel_uncompleted)]
///     async fn load_more(ctx: Ctx<Self>) {
///         let post = fetch(ctx.read(|feed| feed.posts.len())).await;
///         ctx.update(|feed| feed.posts.push(post));
///     }
/// }
/// # async fn fetch(number: usize) -> String { format!("post {number}") }
///
/// let store = Store::of(Feed::default);
/// store.dispatch(LoadMore).wait()?;
/// assert_eq!(store.select(Feed::POSTS), ["post 0"]);
/// # Ok::<(), store_core::Error>(())
/// ```
pub struct Ctx<S> {
    pub(crate) attempt: Attempt,
    state: PhantomData<fn() -> S>,
}

impl<S> Ctx<S> {
    pub(crate) fn new(attempt: Attempt) -> Self {
        Self { attempt, state: PhantomData }
    }

    pub(super) fn read_open(&self) -> Result<StoreGuard<'_>, Error> {
        engine::read_open(self.attempt.shared(), self.attempt.store())
    }
}

// Not `StateType`: a type that lacks `#[state]` would be reported again at every call.
impl<S: 'static> Ctx<S> {
    /// Writes the state. Once the run has ended, does nothing and returns `None`. If that is
    /// because the handler has returned, a debug build prints a warning, once.
    ///
    /// # Panics
    /// Inside another closure that borrows this state.
    #[track_caller]
    pub fn update<R>(&self, write: impl FnOnce(&mut S) -> R) -> Option<R> {
        self.__only(Fields::ALL).update(write)
    }

    /// Like [`update`](Self::update), for this state and another as one change:
    /// `ctx.update_with(|s, savings: &mut Savings| ..)`.
    ///
    /// # Panics
    /// Also if the other state is absent, or is this one.
    #[track_caller]
    pub fn update_with<O: StateType, R>(
        &self,
        write: impl FnOnce(&mut S, &mut O) -> R,
    ) -> Option<R> {
        self.__only(Fields::ALL).update_with(write)
    }

    #[doc(hidden)]
    #[inline]
    pub fn __only(&self, fields: Fields) -> Writer<'_, S> {
        Writer::new(&self.attempt, fields)
    }

    /// Borrows the state as it is now.
    ///
    /// # Panics
    /// Where [`try_read`](Self::try_read) gives an error, which in the handler itself is only
    /// inside its own `update`.
    #[track_caller]
    pub fn read<R>(&self, read: impl FnOnce(&S) -> R) -> R {
        self.try_read(read).or_raise()
    }

    /// Borrows the state as it is now.
    ///
    /// # Errors
    /// If the state is being written, or if a clone of the `Ctx` has outlived it or the store.
    pub fn try_read<R>(&self, read: impl FnOnce(&S) -> R) -> Result<R, Error> {
        let locked = self.read_open()?;
        let slot = self.attempt.scope(&locked).slot;
        if slot.is_present() {
            return locked.graph.read_slot(slot, &Fields::ALL, read);
        }
        // A removed state lingers for a handler that is in the middle of a poll.
        Ok(read(slot.borrow()?.downcast_ref().expect("a slot keeps its type")))
    }

    /// The value of a selector, of any state.
    ///
    /// # Panics
    /// Where [`try_select`](Self::try_select) gives an error.
    #[track_caller]
    pub fn select<Q: Select<Value: Clone>>(&self, selector: Q) -> Q::Value {
        self.try_select(selector).or_raise()
    }

    /// The value of a selector, of any state.
    ///
    /// # Errors
    /// As for [`Store::try_select`](crate::Store::try_select).
    pub fn try_select<Q: Select<Value: Clone>>(&self, selector: Q) -> Result<Q::Value, Error> {
        crate::store::signal::cloned(self.attempt.shared(), self.attempt.store(), &selector)
    }

    /// A timer on the store's executor. It works in the browser, and is virtual in a test store.
    pub fn sleep(&self, duration: Duration) -> Task {
        self.attempt.shared().scheduler.sleep(duration)
    }

    /// The time of day on the store's executor, which is virtual in a test store.
    pub fn now(&self) -> SystemTime {
        self.attempt.shared().scheduler.system_time()
    }

    /// Dispatches a child action, which starts when this handler suspends or returns. The child
    /// outlives a canceled parent unless it is marked [`cancel_on_drop`](Dispatch::cancel_on_drop).
    #[track_caller]
    pub fn dispatch<A: Action>(&self, action: A) -> Dispatch<A::Output> {
        let origin = Origin::of(&self.attempt, Location::caller());
        engine::dispatch_erased(self.attempt.shared(), AnyAction::new(action), &origin)
    }

    /// Dispatches a tuple of actions as one batch.
    #[track_caller]
    pub fn dispatch_all(&self, actions: impl Batch) -> Dispatch {
        self.dispatch_iter(actions.members())
    }

    /// Dispatches any number of actions as one batch.
    #[track_caller]
    pub fn dispatch_iter(&self, actions: impl IntoIterator<Item: Action>) -> Dispatch {
        let origin = Origin::of(&self.attempt, Location::caller());
        engine::dispatch_batch(
            self.attempt.shared(),
            &mut actions.into_iter().map(AnyAction::new),
            &origin,
        )
    }

    /// Forgets the cached result that dispatching `action` would get.
    pub fn invalidate<A: Action>(&self, action: A) {
        let action = AnyAction::new(action);
        self.forget(ActionType::of_value(&action), Some(action));
    }

    /// Forgets every cached result of the action `A`.
    pub fn invalidate_all<A: Action>(&self) {
        self.forget(ActionType::of::<A>(), None);
    }

    /// Ends the action as canceled. The handler goes on to its next `await`, without effect.
    pub fn cancel(&self, reason: impl Into<CancelReason>) {
        engine::cancel_attempt(&self.attempt, reason.into());
    }

    /// Whether the run has been canceled, or this attempt has timed out or been retried.
    pub fn is_canceled(&self) -> bool {
        self.attempt.is_canceled()
    }

    /// Resolves once [`is_canceled`](Self::is_canceled) is true, for work handed to other tasks.
    #[track_caller]
    pub fn canceled(&self) -> impl Future<Output = ()> + Send + Sync + Unpin + use<S> {
        engine::cancel_latch(&engine::read(self.attempt.shared()).or_raise(), &self.attempt)
            .opened()
    }

    /// Has `undo` write the state if the run is canceled or times out, before a successor starts.
    /// Several are run last first. To reach another state, dispatch through a clone of the `Ctx`.
    ///
    /// Another thread may cancel the run between two calls of a `Ctx`. To keep a write and its
    /// undo together, call this inside the [`update`](Self::update) closure.
    #[track_caller]
    pub fn on_cancel(&self, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        self.__only(Fields::ALL).on_cancel(undo);
    }

    /// Like [`on_cancel`](Self::on_cancel), but also if the attempt fails or panics: for taking
    /// back an optimistic write.
    #[track_caller]
    pub fn unless_successful(&self, undo: impl FnOnce(&mut S) + MaybeSend + 'static) {
        self.__only(Fields::ALL).unless_successful(undo);
    }

    #[track_caller]
    fn forget(&self, action_type: ActionType, like: Option<AnyAction>) {
        engine::invalidate(
            &engine::lock(self.attempt.shared()).or_raise(),
            self.attempt.store(),
            action_type,
            like.as_ref(),
        );
    }
}

impl<S> Clone for Ctx<S> {
    fn clone(&self) -> Self {
        Self::new(self.attempt.clone())
    }
}

impl<S> fmt::Debug for Ctx<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ctx").field("action", &self.attempt.action_name()).finish_non_exhaustive()
    }
}

//! Life-cycle events, as a stream or a callback.

use std::any::TypeId;
use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::task::{Context, Poll};

use futures_core::Stream;

use super::Store;
use crate::engine::{self, Listener, Shared};
use crate::graph::Name;
use crate::model::action::{Action, AnyAction};
use crate::model::event::{ActionEvent, Stage};
use crate::model::store_id::StoreId;
use crate::model::subscription::Subscription;
use crate::store::signal::unless_closed;
use crate::support::mailbox::{self, Receiver};
use crate::support::platform::{MaybeSend, Portable};
use crate::support::sync::{AtomicBool, AtomicU8};

/// How many unread events a stream holds.
const CAPACITY: usize = 4096;

/// The life-cycle events of the action `A`, from the moment it was made until the store closes.
///
/// It holds 4,096 unread events. Beyond that the oldest go, and the next item is a [`Lagged`].
#[must_use = "a stream does nothing unless it is polled"]
pub struct Actions<A = AnyAction> {
    shared: Arc<Shared>,
    store: StoreId,
    /// One bit for each stage that passes.
    stages: Arc<AtomicU8>,
    events: Receiver<ActionEvent<A>>,
    _subscription: Subscription,
}

/// An [`Actions`] stream was not read fast enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lagged {
    /// How many events were lost.
    pub missed: u64,
}

impl Store {
    /// A stream of the life-cycle events of the action `A`.
    #[track_caller]
    pub fn actions<A: Action>(&self) -> Actions<A> {
        let (sender, events) = mailbox::new(CAPACITY);
        let stages = Arc::new(AtomicU8::new(u8::MAX));
        let subscription =
            listen(&self.shared, self.id, stages.clone(), move |event| sender.send(event));
        Actions {
            shared: self.shared.clone(),
            store: self.id,
            stages,
            events,
            _subscription: subscription,
        }
    }

    /// A stream of the life-cycle events of every action.
    #[track_caller]
    pub fn all_actions(&self) -> Actions {
        self.actions()
    }

    /// Calls `callback` with each life-cycle event of the action `A`, or of every action for
    /// [`AnyAction`]. For some stages only, use [`Actions::subscribe`].
    #[track_caller]
    pub fn on<A: Action>(
        &self,
        mut callback: impl FnMut(&ActionEvent<A>) + MaybeSend + 'static,
    ) -> Subscription {
        listen(&self.shared, self.id, Arc::new(AtomicU8::new(u8::MAX)), move |event| {
            callback(&event)
        })
    }
}

impl<A: Action> Actions<A> {
    /// Keeps only the events of actions that start.
    pub fn dispatched(self) -> Self {
        self.only(bit(Stage::Dispatched))
    }

    /// Keeps only the events of actions that succeed.
    pub fn successful(self) -> Self {
        self.only(bit(Stage::Successful))
    }

    /// Keeps only the events of actions that fail.
    pub fn errored(self) -> Self {
        self.only(bit(Stage::Errored))
    }

    /// Keeps only the events of actions that are canceled.
    pub fn canceled(self) -> Self {
        self.only(bit(Stage::Canceled))
    }

    /// Keeps only the events of actions that end, in any way.
    pub fn completed(self) -> Self {
        self.only(!bit(Stage::Dispatched))
    }

    /// Calls `callback` with each event from now on, in place of the stream.
    #[track_caller]
    pub fn subscribe(
        self,
        mut callback: impl FnMut(&ActionEvent<A>) + MaybeSend + 'static,
    ) -> Subscription {
        listen(&self.shared, self.store, self.stages.clone(), move |event| callback(&event))
    }

    fn only(self, stages: u8) -> Self {
        self.stages.fetch_and(stages, Relaxed);
        self.events.retain(|event| bit(event.stage()) & stages != 0);
        self
    }
}

impl<A: Action> Stream for Actions<A> {
    type Item = Result<ActionEvent<A>, Lagged>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let missed = self.events.take_missed();
        if missed > 0 {
            return Poll::Ready(Some(Err(Lagged { missed })));
        }
        loop {
            // Another thread may have sent an event while the filter was being set.
            match std::task::ready!(self.events.poll(cx)) {
                Some(event) if bit(event.stage()) & self.stages.load(Relaxed) == 0 => {}
                next => return Poll::Ready(next.map(Ok)),
            }
        }
    }
}

fn bit(stage: Stage) -> u8 {
    1 << stage as u8
}

#[track_caller]
fn listen<A: Action>(
    shared: &Arc<Shared>,
    store: StoreId,
    stages: Arc<AtomicU8>,
    callback: impl FnMut(ActionEvent<A>) + MaybeSend + 'static,
) -> Subscription {
    let mut callback = Portable::new(callback);
    let callback = Box::new(move |event: &ActionEvent, is_first| {
        let stage = if is_first { Stage::Dispatched } else { event.stage() };
        if bit(stage) & stages.load(Relaxed) != 0 {
            callback(event.typed(is_first));
        }
    });
    let (name, is_active) =
        (Name::At("action listener", Location::caller()), Arc::new(AtomicBool::new(true)));
    let listener = Listener { name, is_active: is_active.clone(), callback };
    let added = engine::lock_open(shared, store)
        .map(|locked| engine::listen(&locked, store, TypeId::of::<A>(), listener));
    let Some(id) = unless_closed(added) else { return Subscription::ended() };
    let shared = shared.clone();
    Subscription::new(move || {
        is_active.store(false, Release);
        engine::soon(&shared, move |locked| engine::unlisten(locked, id));
    })
}

impl<A: Action> fmt::Debug for Actions<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Actions").field("action", &A::NAME).finish_non_exhaustive()
    }
}

impl fmt::Display for Lagged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the action stream was read too slowly and lost {} events", self.missed)
    }
}

impl std::error::Error for Lagged {}

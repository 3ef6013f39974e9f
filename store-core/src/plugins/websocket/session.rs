//! What the handlers share with the task that keeps a connection: its status and its queue.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll};
use std::thread::{self, ThreadId};

use futures_channel::oneshot;
use futures_util::task::AtomicWaker;
use parking_lot::Mutex;

use super::{ConnectionStatus, WebSocketError};
use crate::plugins::socket::Frame;

/// Lasts from a `Connect` to the next `Connect` or `Disconnect`, across reconnections.
pub(super) struct Session {
    state: Mutex<State>,
    task: AtomicWaker,
}

struct State {
    status: ConnectionStatus,
    queue: VecDeque<Outgoing>,
    is_ending: bool,
    /// The thread that is dispatching `Connected`, and how many messages it has queued so far.
    greeting: Option<(ThreadId, usize)>,
}

/// A message on its way. Dropping it tells its sender that it was not sent.
pub(super) struct Outgoing {
    pub(super) frame: Frame,
    pub(super) sent: oneshot::Sender<()>,
}

/// What the task should do next about the queue.
pub(super) enum Next {
    Send(Outgoing),
    Wait,
    Close,
}

impl Session {
    pub(super) fn new(queue: VecDeque<Outgoing>) -> Self {
        let status = ConnectionStatus::Connecting;
        let state = State { status, queue, is_ending: false, greeting: None };
        Self { state: Mutex::new(state), task: AtomicWaker::new() }
    }

    pub(super) fn status(&self) -> ConnectionStatus {
        match &*self.state.lock() {
            State { is_ending: true, .. } => ConnectionStatus::Disconnected,
            State { status, .. } => status.clone(),
        }
    }

    pub(super) fn set_status(&self, status: ConnectionStatus) {
        self.state.lock().status = status;
    }

    /// Queues a message. The receiver learns when it has been written.
    pub(super) fn push(
        &self,
        frame: Frame,
        offline_limit: usize,
    ) -> Result<oneshot::Receiver<()>, WebSocketError> {
        let mut state = self.state.lock();
        if state.is_ending {
            return Err(WebSocketError::NotConnected);
        }
        if state.status != ConnectionStatus::Connected && state.queue.len() >= offline_limit {
            state.queue.retain(Outgoing::is_wanted);
            if state.queue.len() >= offline_limit {
                return Err(WebSocketError::QueueFull(offline_limit));
            }
        }
        let (sent, receiver) = oneshot::channel();
        let mut place = state.queue.len();
        if let Some((greeter, queued)) = &mut state.greeting
            && *greeter == thread::current().id()
        {
            place = place.min(std::mem::replace(queued, *queued + 1));
        }
        state.queue.insert(place, Outgoing { frame, sent });
        drop(state);
        self.task.wake();
        Ok(receiver)
    }

    /// Puts what `greet` sends ahead of the queue, since a server may want a sign-in first.
    pub(super) fn greet(&self, greet: impl FnOnce()) {
        self.state.lock().greeting = Some((thread::current().id(), 0));
        greet();
        self.state.lock().greeting = None;
    }

    pub(super) fn next(&self, cx: &Context<'_>) -> Next {
        self.task.register(cx.waker());
        let mut state = self.state.lock();
        match std::iter::from_fn(|| state.queue.pop_front()).find(Outgoing::is_wanted) {
            Some(outgoing) => Next::Send(outgoing),
            None if state.is_ending => Next::Close,
            None => Next::Wait,
        }
    }

    /// Takes back a message that a lost connection had not finished writing.
    pub(super) fn put_back(&self, outgoing: Outgoing) {
        self.state.lock().queue.push_front(outgoing);
    }

    /// Asks the task to stop. An open connection sends its queue first; otherwise it is returned.
    pub(super) fn end(&self) -> VecDeque<Outgoing> {
        let mut state = self.state.lock();
        state.is_ending = true;
        let is_open = state.status == ConnectionStatus::Connected;
        let unsent = if is_open { VecDeque::new() } else { std::mem::take(&mut state.queue) };
        drop(state);
        self.task.wake();
        unsent
    }

    pub(super) fn is_ending(&self) -> bool {
        self.state.lock().is_ending
    }

    /// Runs `work`, and drops it if the session ends first.
    pub(super) async fn unless_ended<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let mut work = pin!(work);
        poll_fn(|cx| {
            self.task.register(cx.waker());
            if self.is_ending() { Poll::Ready(None) } else { work.as_mut().poll(cx).map(Some) }
        })
        .await
    }
}

impl Outgoing {
    /// False once its dispatch has been canceled.
    fn is_wanted(&self) -> bool {
        !self.sent.is_canceled()
    }
}

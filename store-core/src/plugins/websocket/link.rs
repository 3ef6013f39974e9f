//! The task that keeps one session connected.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_channel::oneshot;
use futures_util::future::{Either, select};

use super::inbox::Inbox;
use super::session::{Next, Outgoing, Session};
use super::{Connected, ConnectionStatus, Disconnected, WebSocketError};
use crate::Error;
use crate::plugin::Host;
use crate::plugins::socket::{Backoff, Endpoint, Socket};

/// How long a connection that is asked to end has for its last messages and the closing handshake.
const GRACE: Duration = Duration::from_secs(5);
/// How many messages are handled before other tasks get a turn.
const BURST: usize = 64;

/// The plugin's settings, other than where to connect.
pub(super) struct Settings {
    pub(super) inbox: Inbox,
    pub(super) backoff: Backoff,
    pub(super) reconnect_attempts: Option<u32>,
    pub(super) queue_limit: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            inbox: Inbox::default(),
            backoff: Backoff::new(Duration::from_millis(250), Duration::from_secs(30)),
            reconnect_attempts: None,
            queue_limit: 1000,
        }
    }
}

pub(super) struct Link {
    pub(super) host: Host,
    pub(super) settings: Arc<Settings>,
    pub(super) endpoint: Endpoint,
    pub(super) session: Arc<Session>,
    /// Copies the current status to the store.
    pub(super) publish: fn(&Host),
    /// Gets the outcome of the first attempt.
    pub(super) first_attempt: Option<oneshot::Sender<Result<(), WebSocketError>>>,
}

impl Link {
    pub(super) async fn run(mut self) {
        let (mut backoff, mut attempt) = (self.settings.backoff, 0u32);
        while let Some(opened) = self.session.unless_ended(Socket::open(&self.endpoint)).await {
            let reason = match opened {
                Ok(socket) => {
                    let opened_at = self.host.now();
                    let reason = self.serve(socket).await;
                    backoff.note_connection(self.host.now().saturating_sub(opened_at));
                    attempt = 1;
                    self.go_down(attempt, reason.as_deref());
                    self.host.dispatch(Disconnected { reason: reason.clone() });
                    let Some(reason) = reason else { return };
                    reason
                }
                Err(reason) => {
                    attempt = attempt.saturating_add(1);
                    self.go_down(attempt, Some(&reason));
                    if let Some(first) = self.first_attempt.take() {
                        let _ = first.send(Err(WebSocketError::ConnectFailed(reason.clone())));
                        if !self.may_try(attempt) {
                            return;
                        }
                    }
                    reason
                }
            };
            if !self.may_try(attempt) {
                return self.host.report(Error::new(WebSocketError::GaveUp(reason)));
            }
            self.session.unless_ended(self.host.sleep(backoff.next_wait())).await;
        }
    }

    fn may_try(&self, attempt: u32) -> bool {
        self.settings.reconnect_attempts.is_none_or(|limit| attempt <= limit)
    }

    fn go_down(&self, attempt: u32, reason: Option<&str>) {
        match reason.filter(|_| self.may_try(attempt)) {
            Some(reason) => {
                self.set_status(ConnectionStatus::Reconnecting { attempt, reason: reason.into() });
            }
            None => self.finish(),
        }
    }

    fn set_status(&self, status: ConnectionStatus) {
        self.session.set_status(status);
        (self.publish)(&self.host);
    }

    fn finish(&self) {
        self.session.set_status(ConnectionStatus::Disconnected);
        let unsent = self.session.end();
        (self.publish)(&self.host);
        drop(unsent);
    }

    /// Gives the reason why the connection was lost, or `None` if it was asked to end.
    async fn serve(&mut self, mut socket: Socket) -> Option<String> {
        self.set_status(ConnectionStatus::Connected);
        self.session.greet(|| drop(self.host.dispatch(Connected)));
        if let Some(first) = self.first_attempt.take() {
            let _ = first.send(Ok(()));
        }
        let mut writing = None;
        let lost = {
            let traffic = pin!(async {
                poll_fn(|cx| self.exchange(&mut socket, &mut writing, cx)).await?;
                socket.close().await;
                Ok(())
            });
            let deadline = pin!(async {
                self.session.unless_ended(std::future::pending::<()>()).await;
                self.host.sleep(GRACE).await;
            });
            match select(traffic, deadline).await {
                Either::Left((result, _)) => result.err(),
                Either::Right(_) => None,
            }
        };
        writing.into_iter().for_each(|outgoing| self.session.put_back(outgoing));
        lost.filter(|_| !self.session.is_ending())
    }

    /// Reads and writes by turns, so that neither holds up the other. Ready when it is time to close.
    fn exchange(
        &self,
        socket: &mut Socket,
        writing: &mut Option<Outgoing>,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), String>> {
        for _ in 0..BURST {
            // Reading comes first, to learn of a lost connection before a message is spent on it.
            let received = socket.poll_receive(cx)?.map(|frame| self.deliver(frame.as_bytes()));
            let mut is_busy = received.is_ready();
            if writing.is_none() {
                match self.session.next(cx) {
                    Next::Send(outgoing) => {
                        socket.start_send(writing.insert(outgoing).frame.clone())?;
                    }
                    Next::Wait => {}
                    Next::Close => return Poll::Ready(Ok(())),
                }
            }
            if socket.poll_flush(cx)?.is_ready()
                && let Some(written) = writing.take()
            {
                let _ = written.sent.send(());
                is_busy = true;
            }
            if !is_busy {
                return Poll::Pending;
            }
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    fn deliver(&self, bytes: &[u8]) {
        if self.session.is_ending() {
            return;
        }
        match self.settings.inbox.read(bytes) {
            Ok(action) => drop(self.host.dispatch(action)),
            Err(error) => self.host.report(Error::new(error)),
        }
    }
}

/// Also when an executor drops the task, no sender is left waiting and the status is true.
impl Drop for Link {
    fn drop(&mut self) {
        self.finish();
    }
}

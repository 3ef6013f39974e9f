//! The service behind the plugin's actions, which starts and ends sessions.

use std::sync::Arc;

use futures_channel::oneshot;
use futures_util::FutureExt;
use futures_util::future::Shared;
use parking_lot::Mutex;

use super::link::{Link, Settings};
use super::session::Session;
use super::{ConnectionStatus, WebSocketError};
use crate::Error;
use crate::plugin::Host;
use crate::plugins::socket::{Endpoint, Frame};

pub(super) struct Client {
    host: Host,
    settings: Arc<Settings>,
    publish: fn(&Host),
    /// The one that the plugin was given, which belongs to no user.
    first_url: String,
    current: Mutex<Current>,
}

struct Current {
    endpoint: Endpoint,
    session: Option<Arc<Session>>,
    /// Resolves once the latest session's task has gone.
    task_ended: Shared<oneshot::Receiver<()>>,
}

impl Client {
    pub(super) fn new(
        host: Host,
        endpoint: Endpoint,
        settings: Settings,
        publish: fn(&Host),
    ) -> Self {
        let first_url = endpoint.url.clone();
        let current =
            Current { endpoint, session: None, task_ended: oneshot::channel().1.shared() };
        Self {
            host,
            settings: Arc::new(settings),
            publish,
            first_url,
            current: Mutex::new(current),
        }
    }

    pub(super) fn status(&self) -> ConnectionStatus {
        self.current.lock().session.as_ref().map(|session| session.status()).unwrap_or_default()
    }

    /// The next `Connect` goes to the plugin's own URL. A live session keeps the one that it has.
    pub(super) fn forget_url(&self) {
        self.current.lock().endpoint.url.clone_from(&self.first_url);
    }

    /// Starts a session in place of the current one, and waits for its first attempt.
    pub(super) async fn connect(&self, url: Option<String>) -> Result<(), Error> {
        match self.start(url).map_err(Error::new)?.await {
            Ok(outcome) => outcome.map_err(Error::new),
            Err(_) => Err(Error::canceled("the connection was given up before it opened")),
        }
    }

    pub(super) async fn send(&self, frame: Frame) -> Result<(), WebSocketError> {
        let session = self.current.lock().session.clone().ok_or(WebSocketError::NotConnected)?;
        let sent = session.push(frame, self.settings.queue_limit)?;
        sent.await.map_err(|_| WebSocketError::NotConnected)
    }

    /// Ends the session at once. The future resolves when its socket has closed.
    pub(super) fn disconnect(&self) -> impl Future + use<> {
        let mut current = self.current.lock();
        let unsent = current.session.take().map(|session| session.end());
        let task_ended = current.task_ended.clone();
        drop(current);
        (self.publish)(&self.host);
        drop(unsent);
        task_ended
    }

    fn start(
        &self,
        url: Option<String>,
    ) -> Result<oneshot::Receiver<Result<(), WebSocketError>>, WebSocketError> {
        let mut current = self.current.lock();
        let mut endpoint = current.endpoint.clone();
        endpoint.url = url.unwrap_or(endpoint.url);
        endpoint.check().map_err(WebSocketError::Settings)?;

        let unsent = current.session.take().map(|session| session.end());
        let session = Arc::new(Session::new(unsent.unwrap_or_default()));
        let (alive, task_ended) = oneshot::channel();
        let next = Current {
            endpoint: endpoint.clone(),
            session: Some(session.clone()),
            task_ended: task_ended.shared(),
        };
        let previous = std::mem::replace(&mut *current, next).task_ended;
        drop(current);
        (self.publish)(&self.host);

        let (first_attempt, outcome) = oneshot::channel();
        let link = Link {
            host: self.host.clone(),
            settings: self.settings.clone(),
            endpoint,
            session,
            publish: self.publish,
            first_attempt: Some(first_attempt),
        };
        self.host.spawn(async move {
            // So that the old connection's `Disconnected` comes before the new one's `Connected`.
            let _ = previous.await;
            link.run().await;
            drop::<oneshot::Sender<()>>(alive);
        });
        Ok(outcome)
    }
}

//! The state that the plugin adds, with its actions.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::client::Client;
use super::{ConnectionStatus, Message, WebSocketError};
use crate::Error;
use crate::plugin::{Cause, Host};
use crate::plugins::socket::Frame;
use crate::prelude::*;

/// The state that the [`WebSocket`](super::WebSocket) plugin adds. It is in no snapshot, and
/// neither time travel nor `reset` changes it: it tells of the real connection.
#[state(name = "websocket")]
pub struct Connection {
    /// How the connection stands.
    #[selector]
    pub status: ConnectionStatus,
    client: Arc<Client>,
}

#[state]
impl Connection {
    /// Connects, in place of any connection there is.
    ///
    /// It ends with the outcome of the first attempt. After a failure the plugin goes on trying.
    #[action(name = "[WebSocket] Connect", vis = pub)]
    async fn connect(ctx: Ctx<Self>) -> Result<(), Error> {
        client(&ctx).connect(None).await
    }

    /// Like [`Connect`], to this URL until the store is reset. Logs do not show it, as it may hold
    /// a token.
    #[action(name = "[WebSocket] ConnectTo", vis = pub)]
    async fn connect_to(ctx: Ctx<Self>, #[secret] url: String) -> Result<(), Error> {
        client(&ctx).connect(Some(url)).await
    }

    /// Closes the connection and stops reconnecting.
    ///
    /// An open connection sends its queued messages first. Without one, they fail.
    #[action(name = "[WebSocket] Disconnect", vis = pub)]
    async fn disconnect(ctx: Ctx<Self>) {
        client(&ctx).disconnect().await;
    }

    /// Sends a message, and succeeds once it has been written to the socket.
    ///
    /// While the connection is down it waits in a queue, from which canceling takes it.
    #[action(name = "[WebSocket] SendMessage", vis = pub)]
    async fn send_message(ctx: Ctx<Self>, message: Message) -> Result<(), WebSocketError> {
        client(&ctx).send(message.0?).await
    }
}

impl Connection {
    pub(super) fn of(client: Arc<Client>) -> Self {
        Self { status: client.status(), client }
    }

    /// The status is read under the store's lock, so the last writer always has the latest.
    pub(super) fn publish(host: &Host) {
        let is_stale = |connection: &Self| connection.status != connection.client.status();
        // This fails only once the plugin has been removed or the store has closed.
        if host.try_read(is_stale).unwrap_or(false) {
            let _ = host.update(Cause::Plugin, |it: &mut Self| it.status = it.client.status());
        }
    }
}

fn client(ctx: &Ctx<Connection>) -> Arc<Client> {
    ctx.read(|connection| connection.client.clone())
}

impl SendMessage {
    /// Sends `value` as JSON text, `#[secret]` fields included.
    pub fn json(value: &(impl Serialize + ?Sized)) -> Self {
        let text = serde_json::to_string(value);
        let text = text.map_err(|error| WebSocketError::Unserializable(error.to_string()));
        Self::new(Message(text.map(Frame::Text)))
    }

    /// Sends `text` as it is.
    pub fn text(text: impl Into<String>) -> Self {
        Self::new(Message(Ok(Frame::Text(text.into()))))
    }

    /// Sends `bytes` as a binary message.
    pub fn binary(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(Message(Ok(Frame::Binary(bytes.into()))))
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").field("status", &self.status).finish_non_exhaustive()
    }
}

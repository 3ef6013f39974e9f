//! The plugin and its settings.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::client::Client;
use super::link::Settings;
use super::{Connection, WebSocketError};
use crate::plugin::{Host, Interests, Plugin};
use crate::plugins::socket::{Backoff, Endpoint};
use crate::support::platform::Portable;
use crate::{Action, Error, MaybeSend, MaybeSync};

/// Keeps one WebSocket connection, from [`Connect`](super::Connect) until
/// [`Disconnect`](super::Disconnect), and turns its messages into actions.
///
/// ```
/// use store_core::prelude::*;
/// use store_core::websocket::{Connection, ConnectionStatus, WebSocket};
///
/// #[action]
/// #[derive(serde::Deserialize)]
/// struct Said {
///     text: String,
/// }
///
/// // {"type": "said", "text": "hi"} will be dispatched as `Said`.
/// let socket = WebSocket::new("wss://chat.example/ws").accept::<Said>("said");
/// let store = Store::builder().plugin(socket).build()?;
/// assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Disconnected);
/// # Ok::<(), store_core::Error>(())
/// ```
#[must_use = "give it to `.plugin(..)`"]
pub struct WebSocket {
    endpoint: Endpoint,
    settings: Settings,
    client: Option<Arc<Client>>,
}

impl WebSocket {
    /// A plugin for the server at `url`, which starts with `ws://` or `wss://`.
    pub fn new(url: impl Into<String>) -> Self {
        Self { endpoint: Endpoint::new(url.into()), settings: Settings::default(), client: None }
    }

    /// Dispatches each message of the type `name` as an `A`, read from the whole message. The
    /// server can dispatch no action that is not listed this way.
    pub fn accept<A: Action + DeserializeOwned>(mut self, name: impl Into<String>) -> Self {
        self.settings.inbox.accept::<A>(name.into());
        self
    }

    /// Where a message has its type, if not at `type`. Dots lead into objects: `meta.kind`.
    pub fn type_key(mut self, key: impl Into<String>) -> Self {
        self.settings.inbox.type_key = key.into();
        self
    }

    /// Reads messages with `decode`, for a server that does not speak plain JSON.
    pub fn decode_with<E: fmt::Display>(
        mut self,
        decode: impl Fn(&[u8]) -> Result<Value, E> + MaybeSend + MaybeSync + 'static,
    ) -> Self {
        let decode = Portable::new(decode);
        self.settings.inbox.parse =
            Some(Box::new(move |bytes| decode(bytes).map_err(|e| e.to_string())));
        self
    }

    /// The longest incoming message, in bytes: 1 MiB by default.
    pub fn max_message_size(mut self, bytes: usize) -> Self {
        self.settings.inbox.max_size = bytes;
        #[cfg(not(browser))]
        {
            self.endpoint.native.read_limit = self.endpoint.native.read_limit.max(bytes);
        }
        self
    }

    /// How many messages may wait while the connection is down: 1,000 by default.
    pub fn queue_limit(mut self, messages: usize) -> Self {
        self.settings.queue_limit = messages;
        self
    }

    /// The wait before reconnecting doubles from `first` to `longest`: by default from 250 ms to
    /// 30 s. Up to half of each is taken off at random.
    pub fn backoff(mut self, first: Duration, longest: Duration) -> Self {
        self.settings.backoff = Backoff::new(first, longest);
        self
    }

    /// Gives up after this many attempts to reconnect in a row. By default it never does.
    pub fn reconnect_attempts(mut self, attempts: u32) -> Self {
        self.settings.reconnect_attempts = Some(attempts);
        self
    }

    /// How long one attempt to connect may take: 10 s by default.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.endpoint.timeout = timeout;
        self
    }

    /// Offers a subprotocol. Call it again to offer more, in order of preference.
    pub fn protocol(mut self, name: impl Into<String>) -> Self {
        self.endpoint.protocols.push(name.into());
        self
    }
}

/// A browser leaves none of these to the page.
#[cfg(not(browser))]
impl WebSocket {
    /// Adds a header to the opening request.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.endpoint.native.headers.push((name.into(), value.into()));
        self
    }

    /// Trusts a root certificate, in DER form, besides Mozilla's public ones.
    pub fn trust_root(mut self, certificate: impl Into<Vec<u8>>) -> Self {
        self.endpoint.native.roots.push(certificate.into());
        self
    }

    /// How often to ping the server: every 30 s by default. A connection that stays silent from
    /// one ping to the next counts as lost.
    pub fn heartbeat(mut self, period: Duration) -> Self {
        self.endpoint.native.heartbeat = period;
        self
    }
}

impl Plugin for WebSocket {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        let invalid = |reason| Error::new(WebSocketError::Settings(reason));
        if host.states().iter().any(|state| state.is::<Connection>()) {
            return Err(invalid("the store has this plugin already, and keeps one".into()));
        }
        self.endpoint.check().and(self.settings.inbox.check()).map_err(invalid)?;
        let (endpoint, settings) = (self.endpoint.clone(), std::mem::take(&mut self.settings));
        let client = Arc::new(Client::new(host.clone(), endpoint, settings, Connection::publish));
        self.client = Some(client.clone());
        host.add_state_with(move || {
            // This is also how a reset gets here, and the URL may hold a user's token.
            client.forget_url();
            Connection::of(client.clone())
        })
    }

    fn interests(&self) -> Interests {
        Interests::NONE
    }

    fn on_erase(&self, _: &Host) {
        drop(self.client.as_ref().map(|client| client.disconnect()));
    }

    fn stop(&self, host: &Host) {
        drop(self.client.as_ref().map(|client| client.disconnect()));
        if !host.is_closed() {
            host.remove_state::<Connection>();
        }
    }
}

impl fmt::Debug for WebSocket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WebSocket").finish_non_exhaustive()
    }
}

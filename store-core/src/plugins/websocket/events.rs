//! What the plugin tells of its connection.

use crate::prelude::*;

/// How the connection stands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConnectionStatus {
    /// There is none, and none is being made.
    #[default]
    Disconnected,
    /// The first attempt is under way.
    Connecting,
    /// It is open.
    Connected,
    /// It is down, and will be tried again.
    #[non_exhaustive]
    Reconnecting {
        /// The number of the attempt that is due or under way, from 1.
        attempt: u32,
        /// Why the connection, or the attempt before, ended.
        reason: String,
    },
}

/// The connection has opened, for the first time or again.
#[action(name = "[WebSocket] Connected")]
#[derive(Default)]
#[non_exhaustive]
pub struct Connected;

/// A connection that was open has ended.
#[action(name = "[WebSocket] Disconnected")]
#[derive(Default)]
#[non_exhaustive]
pub struct Disconnected {
    /// Why it was lost, or `None` if this side closed it.
    pub reason: Option<String>,
}

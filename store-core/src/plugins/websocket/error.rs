//! What can go wrong.

use std::fmt;

/// An error of the WebSocket plugin. Find it with [`Error::downcast_ref`](crate::Error::downcast_ref).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WebSocketError {
    /// The plugin's settings or the URL cannot work, for this reason.
    Settings(String),
    /// The first attempt to connect failed, for this reason.
    ConnectFailed(String),
    /// The last attempt to reconnect has been made, and the connection is down for this reason.
    GaveUp(String),
    /// A message was not sent, because nothing is connected or trying to connect.
    NotConnected,
    /// A message was not sent, because this many are waiting for the connection already.
    QueueFull(usize),
    /// A message was not sent, because its value has no JSON form, for this reason.
    Unserializable(String),
    /// An incoming message could not be read or has no type, for this reason.
    Malformed(String),
    /// An incoming message has this type, which is not accepted.
    UnknownType(String),
    /// An incoming message does not fit the action that its type stands for.
    #[non_exhaustive]
    Mismatch {
        /// The action's name.
        action: &'static str,
        /// What is wrong, and where.
        reason: String,
    },
    /// An incoming message is too long.
    #[non_exhaustive]
    Oversized {
        /// Its length in bytes.
        size: usize,
        /// The most that is accepted.
        limit: usize,
    },
}

impl fmt::Display for WebSocketError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("WebSocket: ")?;
        match self {
            Self::Settings(reason) => f.write_str(reason),
            Self::ConnectFailed(reason) => write!(f, "could not connect: {reason}"),
            Self::GaveUp(reason) => write!(f, "no attempts to reconnect are left: {reason}"),
            Self::NotConnected => f.write_str(
                "the message was not sent, as there is no connection: dispatch `Connect`",
            ),
            Self::QueueFull(limit) => write!(
                f,
                "the message was not sent, as the connection is down and `queue_limit` is {limit}"
            ),
            Self::Unserializable(reason) => write!(f, "the message has no JSON form: {reason}"),
            Self::Malformed(reason) => write!(f, "dropped a malformed message: {reason}"),
            Self::UnknownType(name) => write!(
                f,
                "dropped a message of the unknown type {name:?}: list it with `.accept::<A>(..)`"
            ),
            Self::Mismatch { action, reason } => {
                write!(f, "dropped a message that does not fit `{action}`: {reason}")
            }
            Self::Oversized { size, limit } => {
                write!(f, "dropped a message of {size} bytes, as `max_message_size` is {limit}")
            }
        }
    }
}

impl std::error::Error for WebSocketError {}

//! A WebSocket connection as actions and a selector.
//!
//! Needs the `websocket` feature.
//!
//! Add the [`WebSocket`] plugin, then dispatch [`Connect`], [`SendMessage`] and [`Disconnect`].
//! The server's messages arrive as the actions that you [accept](WebSocket::accept), and
//! [`Connection::STATUS`] says how the connection stands.

mod client;
mod connection;
mod error;
mod events;
mod inbox;
mod link;
mod message;
mod plugin;
mod session;

pub use connection::{Connect, ConnectTo, Connection, Disconnect, SendMessage};
pub use error::WebSocketError;
pub use events::{Connected, ConnectionStatus, Disconnected};
pub use message::Message;
pub use plugin::WebSocket;

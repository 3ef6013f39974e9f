//! The plugins that ship with the store, each behind its feature and built on the public API.

#[cfg(feature = "devtools")]
pub mod devtools;
#[cfg(feature = "forms")]
pub mod forms;
#[cfg(feature = "logger")]
pub mod logger;
#[cfg(feature = "router")]
pub mod router;
#[cfg(feature = "websocket")]
mod socket;
#[cfg(feature = "storage")]
pub mod storage;
#[cfg(feature = "undo")]
pub mod undo;
#[cfg(feature = "websocket")]
pub mod websocket;

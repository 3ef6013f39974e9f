//! An outgoing message.

use std::fmt;

use super::WebSocketError;
use crate::plugins::socket::Frame;

/// What a [`SendMessage`](super::SendMessage) carries. It may hold secrets that can no longer be
/// told from the rest, so its `Debug` shows only its size.
#[derive(Clone, PartialEq, Eq)]
pub struct Message(pub(super) Result<Frame, WebSocketError>);

impl Message {
    /// The bytes that go to the server: none for a value that has no JSON form.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_ref().map_or(&[], Frame::as_bytes)
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ok(Frame::Text(text)) => write!(f, "Text({} bytes)", text.len()),
            Ok(Frame::Binary(bytes)) => write!(f, "Binary({} bytes)", bytes.len()),
            Err(_) => f.write_str("Unserializable"),
        }
    }
}

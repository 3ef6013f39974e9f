//! What goes over a connection.

/// One whole message.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::plugins) enum Frame {
    Text(String),
    Binary(Vec<u8>),
}

impl Frame {
    pub(in crate::plugins) fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Binary(bytes) => bytes,
        }
    }
}

pub(super) fn closed_by_server(code: u16, reason: &str) -> String {
    let separator = if reason.is_empty() { "" } else { ": " };
    format!("the server closed the connection with code {code}{separator}{reason}")
}

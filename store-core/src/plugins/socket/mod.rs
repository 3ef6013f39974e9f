//! A WebSocket client with one face on every target, for the plugins that need one.

mod backoff;
#[cfg(browser)]
mod browser;
#[cfg(not(browser))]
mod native;

use std::time::Duration;

pub(super) use backoff::Backoff;
#[cfg(browser)]
use browser as target;
#[cfg(not(browser))]
use native as target;
pub(super) use target::Socket;

/// Where to connect, and how.
#[derive(Clone)]
pub(super) struct Endpoint {
    pub(super) url: String,
    pub(super) protocols: Vec<String>,
    /// How long opening a connection may take.
    pub(super) timeout: Duration,
    #[cfg(not(browser))]
    pub(super) native: native::Options,
}

impl Endpoint {
    pub(super) fn new(url: String) -> Self {
        Self {
            url,
            protocols: Vec::new(),
            timeout: Duration::from_secs(10),
            #[cfg(not(browser))]
            native: native::Options::default(),
        }
    }

    /// Finds the mistakes that trying again cannot cure. The URL is not quoted, since it may hold
    /// a token.
    pub(super) fn check(&self) -> Result<(), String> {
        if !["ws://", "wss://"].iter().any(|scheme| self.url.starts_with(scheme)) {
            return Err("the URL must start with `ws://` or `wss://`".into());
        }
        target::check(self)
    }

    fn timed_out(&self) -> String {
        format!("the server did not answer within {:?}", self.timeout)
    }
}

/// One whole message.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Frame {
    Text(String),
    Binary(Vec<u8>),
}

impl Frame {
    pub(super) fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Binary(bytes) => bytes,
        }
    }
}

fn closed_by_server(code: u16, reason: &str) -> String {
    let separator = if reason.is_empty() { "" } else { ": " };
    format!("the server closed the connection with code {code}{separator}{reason}")
}

//! A WebSocket client with one face on every target, for the plugins that need one.

mod backoff;
#[cfg(browser)]
mod browser;
mod endpoint;
mod frame;
#[cfg(not(browser))]
mod native;

pub(super) use backoff::Backoff;
#[cfg(browser)]
use browser as target;
pub(super) use endpoint::Endpoint;
pub(super) use frame::Frame;
#[cfg(not(browser))]
use native as target;
pub(super) use target::Socket;

impl Endpoint {
    /// Finds the mistakes that trying again cannot cure. The URL is not quoted, since it may hold
    /// a token.
    pub(super) fn check(&self) -> Result<(), String> {
        if !["ws://", "wss://"].iter().any(|scheme| self.url.starts_with(scheme)) {
            return Err("the URL must start with `ws://` or `wss://`".into());
        }
        target::check(self)
    }
}

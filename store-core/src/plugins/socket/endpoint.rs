//! The settings of a connection.

use std::time::Duration;

/// Where to connect, and how.
#[derive(Clone)]
pub(in crate::plugins) struct Endpoint {
    pub(in crate::plugins) url: String,
    pub(in crate::plugins) protocols: Vec<String>,
    /// How long opening a connection may take.
    pub(in crate::plugins) timeout: Duration,
    #[cfg(not(browser))]
    pub(in crate::plugins) native: NativeOptions,
}

impl Endpoint {
    pub(in crate::plugins) fn new(url: String) -> Self {
        Self {
            url,
            protocols: Vec::new(),
            timeout: Duration::from_secs(10),
            #[cfg(not(browser))]
            native: NativeOptions::default(),
        }
    }

    pub(super) fn timed_out(&self) -> String {
        format!("the server did not answer within {:?}", self.timeout)
    }
}

/// What a browser decides by itself.
#[derive(Clone)]
#[cfg(not(browser))]
pub(in crate::plugins) struct NativeOptions {
    pub(in crate::plugins) headers: Vec<(String, String)>,
    /// Certificates in DER form, trusted besides the public roots.
    pub(in crate::plugins) roots: Vec<Vec<u8>>,
    pub(in crate::plugins) heartbeat: Duration,
    /// A longer message ends the connection, since it cannot be passed over unread.
    pub(in crate::plugins) read_limit: usize,
}

#[cfg(not(browser))]
impl Default for NativeOptions {
    fn default() -> Self {
        let heartbeat = Duration::from_secs(30);
        Self { headers: Vec::new(), roots: Vec::new(), heartbeat, read_limit: 64 << 20 }
    }
}

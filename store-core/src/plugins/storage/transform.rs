//! Encrypting or compressing what is stored.

use std::sync::Arc;

use crate::support::platform::Portable;
use crate::{MaybeSend, MaybeSync};

/// Changes the bytes between [`Storage`](super::Storage) and its engines, to encrypt or compress.
///
/// `key` is the one that the engine gets, for use as associated data. The browser's engines hold
/// only text, so there `encode` must give UTF-8, such as Base64.
pub trait Transform: MaybeSend + MaybeSync + 'static {
    /// From a JSON document to what is stored.
    ///
    /// # Errors
    /// An error is treated like a full disk.
    fn encode(
        &self,
        key: &str,
        document: &[u8],
    ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>>;

    /// From what is stored back to the document.
    ///
    /// # Errors
    /// An error may only mean a wrong password, so the data is never overwritten.
    fn decode(
        &self,
        key: &str,
        stored: &[u8],
    ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>>;
}

#[derive(Clone)]
pub(super) struct SharedTransform(pub(super) Arc<Portable<Box<dyn Transform>>>);

impl SharedTransform {
    pub(super) fn new(transform: impl Transform) -> Self {
        Self(Arc::new(Portable::new(Box::new(transform))))
    }
}

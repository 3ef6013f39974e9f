//! The engine for tests.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::{fmt, io};

use parking_lot::Mutex;

use super::Engine;

/// Holds the bytes in memory. Clones share them, so a test can give one to a second store to see
/// what a restart would.
#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<BTreeMap<String, Vec<u8>>>>);

impl Memory {
    /// An engine that holds nothing.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Engine for Memory {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        Ok(self.0.lock().get(key).cloned())
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.0.lock().insert(key.to_owned(), bytes.to_vec());
        Ok(())
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Memory").field(&self.0.lock().keys()).finish()
    }
}

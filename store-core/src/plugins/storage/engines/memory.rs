//! The engine for tests.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::{fmt, io};

use parking_lot::{Mutex, ReentrantMutex};

use super::engine::{Engine, Listener};

/// Holds the bytes in memory. Clones share them, so a test can give one to a second store to see
/// what a restart would.
#[derive(Clone, Default)]
pub struct Memory(Arc<Shared>);

#[derive(Default)]
struct Shared {
    data: Mutex<BTreeMap<String, Vec<u8>>>,
    listeners: Mutex<Vec<Listener>>,
    writer: ReentrantMutex<()>,
}

impl Memory {
    /// An engine that holds nothing.
    pub fn new() -> Self {
        Self::default()
    }

    fn announce(&self, key: &str) {
        let listeners = self.0.listeners.lock().clone();
        listeners.iter().for_each(|listener| listener.notify(key));
    }
}

impl Engine for Memory {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        Ok(self.0.data.lock().get(key).cloned())
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.0.data.lock().insert(key.to_owned(), bytes.to_vec());
        self.announce(key);
        Ok(())
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        self.0.data.lock().remove(key);
        self.announce(key);
        Ok(())
    }

    fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
        Ok(self.0.data.lock().keys().filter(|key| key.starts_with(prefix)).cloned().collect())
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        let _writer = self.0.writer.lock();
        work();
        Ok(())
    }

    fn watch(&self, listener: Listener) -> io::Result<()> {
        self.0.listeners.lock().push(listener);
        Ok(())
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Memory").field(&self.0.data.lock().keys()).finish()
    }
}

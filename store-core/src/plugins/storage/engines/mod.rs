//! Where the bytes go.

#[cfg(not(browser))]
mod files;
mod memory;
#[cfg(not(browser))]
mod private;
#[cfg(all(feature = "sqlite", not(browser)))]
mod sqlite;
#[cfg(browser)]
mod web;

use std::ops::Deref;
use std::sync::Arc;
use std::{fmt, io};

#[cfg(not(browser))]
pub use files::Files;
pub use memory::Memory;
#[cfg(all(feature = "sqlite", not(browser)))]
pub use sqlite::Sqlite;
#[cfg(browser)]
pub use web::WebStorage;

use crate::support::platform::Portable;
use crate::{MaybeSend, MaybeSync};

/// Holds bytes under keys. Only `read` and `write` are required.
///
/// Keys have only ASCII letters, digits and `_-%.~`, and never start with a dot. Calls may block,
/// may come from any thread, and must not use the store.
pub trait Engine: MaybeSend + MaybeSync + 'static {
    /// The bytes under `key`, or `None` if it is certain that there are none.
    ///
    /// # Errors
    /// Whatever keeps it from knowing. The data is then never overwritten.
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>>;

    /// Puts `bytes` under `key`, durably. After an error or a crash, the key must have either its
    /// old bytes or the new ones.
    ///
    /// # Errors
    /// Whatever keeps it from doing so. The save is tried again later.
    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()>;

    /// Where `key` is, for an error message.
    fn locate(&self, key: &str) -> String {
        format!("the key `{key}`")
    }

    /// Calls `work` while no other process can write. A save reads what is stored and then
    /// replaces it, both inside `work`.
    ///
    /// # Errors
    /// If the lock cannot be had, or what `work` wrote cannot be committed.
    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        work();
        Ok(())
    }

    /// Called once, as the plugin starts. An engine that learns of what others write keeps
    /// `listener` and notifies it, and the states follow.
    fn listen(&self, listener: Listener) {
        drop(listener);
    }
}

/// How an [`Engine`] tells of what someone else has written. It does not keep the store open.
#[derive(Clone)]
pub struct Listener(Arc<Reload>);

type Reload = dyn Fn(Option<&str>) + Send + Sync;

impl Listener {
    /// The bytes under `key` have been changed or removed. They are read before this returns, so
    /// do not call it from a method of the engine.
    pub fn notify(&self, key: &str) {
        self.0(Some(key));
    }

    /// The same for every key.
    pub fn notify_all(&self) {
        self.0(None);
    }

    pub(super) fn new(reload: impl Fn(Option<&str>) + Send + Sync + 'static) -> Self {
        Self(Arc::new(reload))
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listener").finish_non_exhaustive()
    }
}

/// An engine of any type, shared by the states that are stored in it.
#[derive(Clone)]
pub(super) struct Shared(Arc<Portable<Box<dyn Engine>>>);

impl Shared {
    pub(super) fn new(engine: impl Engine) -> Self {
        Self(Arc::new(Portable::new(Box::new(engine))))
    }

    pub(super) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl Deref for Shared {
    type Target = dyn Engine;

    fn deref(&self) -> &Self::Target {
        &***self.0
    }
}

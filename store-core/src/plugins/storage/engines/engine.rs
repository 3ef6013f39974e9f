//! What an engine has to do.

use std::ops::Deref;
use std::sync::Arc;
use std::{fmt, io};

#[cfg(browser)]
use super::records::Deferred;
use super::records::Records;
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

    /// Removes `key` durably, if it is there. With this and [`keys`](Self::keys),
    /// [`erase`](crate::Store::erase) can delete, and old copies are cleared away.
    ///
    /// # Errors
    /// Whatever keeps it from doing so. By default, that it is `Unsupported`.
    fn remove(&self, key: &str) -> io::Result<()> {
        let _ = key;
        Err(io::ErrorKind::Unsupported.into())
    }

    /// The keys that start with `prefix`, in any order. Implement it together with
    /// [`remove`](Self::remove).
    ///
    /// # Errors
    /// Whatever keeps it from knowing. By default, that it is `Unsupported`.
    fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
        let _ = prefix;
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Where `key` is, for an error message.
    fn locate(&self, key: &str) -> String {
        format!("the key `{key}`")
    }

    /// Calls `work` while no other process can write. A save reads what is stored and then
    /// replaces it, both inside `work`. States that are saved together share one call, so an engine
    /// that commits `work` as a whole keeps them in step through a crash.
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

    /// Like [`listen`](Self::listen), but called only for [`Storage::follow`](crate::storage::Storage::follow).
    /// This `listener` only takes a note, so it may be notified from anywhere, and of the store's
    /// own writes too.
    ///
    /// # Errors
    /// Whatever keeps it from watching. The plugin then fails to start.
    fn watch(&self, listener: Listener) -> io::Result<()> {
        drop(listener);
        Ok(())
    }

    #[doc(hidden)]
    fn __records(&self) -> Option<&dyn Records> {
        None
    }

    #[cfg(browser)]
    #[doc(hidden)]
    fn __deferred(&self) -> Option<&dyn Deferred> {
        None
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

    /// Whether an engine has kept a clone.
    pub(crate) fn is_kept(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub(crate) fn new(reload: impl Fn(Option<&str>) + Send + Sync + 'static) -> Self {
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
pub(crate) struct Shared(Arc<Portable<Box<dyn Engine>>>);

impl Shared {
    pub(crate) fn new(engine: impl Engine) -> Self {
        Self(Arc::new(Portable::new(Box::new(engine))))
    }
}

impl Deref for Shared {
    type Target = dyn Engine;

    fn deref(&self) -> &Self::Target {
        &***self.0
    }
}

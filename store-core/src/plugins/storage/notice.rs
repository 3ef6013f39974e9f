//! What storage has done that is no failure, but that someone may want to know of.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::support::platform::{Portable, log_error};
use crate::{MaybeSend, MaybeSync};

/// Stored data was replaced or has changed in a way that the app may not expect. It is given to
/// [`Storage::on_notice`](super::Storage::on_notice).
#[derive(Clone, Debug)]
pub struct Notice {
    pub(super) kind: NoticeKind,
    pub(super) state: String,
    /// What happened, and where.
    pub(super) text: String,
    pub(super) copy: Option<String>,
}

/// The kinds of [`Notice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoticeKind {
    /// A save has replaced data that this store never loaded: for a granular state, a field or a
    /// row that someone else had changed too.
    Replaced,
    /// A save has dropped keys that the state does not know, or a part that did not fit it.
    Dropped,
    /// A save has replaced the data of an earlier version.
    Migrated,
    /// A value was saved that will load as a different one.
    Changed,
    /// Another store has erased the data, so unsaved writes were dropped.
    Erased,
}

impl Notice {
    /// What has happened.
    pub fn kind(&self) -> NoticeKind {
        self.kind
    }

    /// The state's name.
    pub fn state(&self) -> &str {
        &self.state
    }

    /// Where the old data was copied to, as [`Engine::locate`](super::Engine::locate) puts it.
    pub fn copy(&self) -> Option<&str> {
        self.copy.as_deref()
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        self.copy.as_ref().map_or(Ok(()), |copy| write!(f, "; a copy is kept as {copy}"))
    }
}

#[derive(Clone)]
pub(super) struct NoticeHook(pub(super) Arc<dyn Fn(&Notice) + Send + Sync>);

impl NoticeHook {
    pub(super) fn new(hook: impl Fn(&Notice) + MaybeSend + MaybeSync + 'static) -> Self {
        let hook = Portable::new(hook);
        Self(Arc::new(move |notice| hook(notice)))
    }

    /// Prints the first notice of each state.
    pub(super) fn printing() -> Self {
        let states = Mutex::new(HashSet::new());
        Self::new(move |notice| {
            if states.lock().insert(notice.state.clone()) {
                log_error(&format!("store: notice: {notice}"));
            }
        })
    }
}

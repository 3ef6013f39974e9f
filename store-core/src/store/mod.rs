//! The store's public face.

mod actions;
mod builder;
pub(crate) mod ctx;
mod dispatching;
mod handlers;
mod plugin;
pub(crate) mod raise;
mod reading;
pub(crate) mod register;
pub(crate) mod signal;
mod signals;
mod states;
mod watch;

use std::fmt;
use std::sync::Arc;

pub use actions::{Actions, Lagged};
pub use builder::Builder;
pub use plugin::{Host, Plugin};
pub use signals::Cleanup;
pub use watch::Watch;

use crate::engine::{Core, Owner, current};
use crate::select::handle_traits;

/// Holds states, runs their handlers and caches their selectors.
///
/// A `Store` is a cheap handle: clones are the same store, and equal. When the last is dropped,
/// the store [closes](Self::close). Two stores share nothing.
///
/// ```
/// use store_core::prelude::*;
///
/// #[state]
/// #[derive(Default)]
/// struct Counter {
///     #[selector]
///     count: u32,
/// }
///
/// #[state]
/// impl Counter {
///     #[action]
///     fn increment(&mut self) {
///         self.count += 1;
///     }
/// }
///
/// let store = Store::builder().state::<Counter>().build()?;
/// store.dispatch(Increment);
/// assert_eq!(store.select(Counter::COUNT), 1);
/// # Ok::<(), store_core::Error>(())
/// ```
pub struct Store {
    pub(crate) core: Arc<Core>,
    /// `None` for the view that a plugin has, which must not keep the store open.
    owner: Option<Arc<Owner>>,
}

/// A handle that does not keep its store open: what callbacks and services should hold.
#[derive(Clone)]
pub struct WeakStore {
    core: Arc<Core>,
}

impl Store {
    /// Starts describing a store.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// A handle that does not keep the store open.
    pub fn downgrade(&self) -> WeakStore {
        WeakStore { core: self.core.clone() }
    }

    /// Does now what dropping the last handle does: cancels every run, calls the `#[on_remove]`
    /// hooks, stops the plugins, ends the streams and frees the states. From a handler or a
    /// callback, it takes effect when that code suspends or returns.
    pub fn close(&self) {
        self.core.close();
    }

    /// Whether the store has been closed.
    pub fn is_closed(&self) -> bool {
        self.core.is_closed()
    }
}

impl WeakStore {
    /// The store, unless it is closed. A handler or a hook that is running always gets it.
    pub fn upgrade(&self) -> Option<Store> {
        let owner = self.core.owner();
        let is_open = owner.is_some() && !self.core.is_closed();
        (is_open || self.core.is_locked_here() || current::polled_action(&self.core).is_some())
            .then(|| Store { core: self.core.clone(), owner })
    }
}

impl Clone for Store {
    fn clone(&self) -> Self {
        Self { core: self.core.clone(), owner: self.owner.clone().or_else(|| self.core.owner()) }
    }
}

handle_traits!(Store, |store| Arc::as_ptr(&store.core));
handle_traits!(WeakStore, |store| Arc::as_ptr(&store.core));

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("closed", &self.is_closed()).finish_non_exhaustive()
    }
}

impl fmt::Debug for WeakStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakStore").field("closed", &self.core.is_closed()).finish_non_exhaustive()
    }
}

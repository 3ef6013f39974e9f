//! The handles of a store, and who keeps it open.

use std::fmt;
use std::sync::{Arc, Weak};

use crate::engine::{self, Settings, Shared};
use crate::support::handle::handle_traits;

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
    pub(crate) shared: Arc<Shared>,
    owner: Ownership,
}

/// A handle that does not keep its store open: what callbacks and services should hold.
#[derive(Clone)]
pub struct WeakStore {
    pub(super) shared: Arc<Shared>,
    owner: Weak<Owner>,
}

/// When the last `Store` has let go of it, the store closes.
struct Owner(Arc<Shared>);

enum Ownership {
    Strong(Arc<Owner>),
    /// The view that a plugin has, which must not keep the store open.
    Weak(Weak<Owner>),
}

impl Drop for Owner {
    fn drop(&mut self) {
        engine::close(&self.0);
    }
}

impl Store {
    pub(super) fn new(settings: Settings) -> Self {
        let shared = Shared::new(settings);
        Self { owner: Ownership::Strong(Arc::new(Owner(shared.clone()))), shared }
    }

    /// A handle that does not keep the store open.
    pub fn downgrade(&self) -> WeakStore {
        let owner = match &self.owner {
            Ownership::Strong(owner) => Arc::downgrade(owner),
            Ownership::Weak(owner) => owner.clone(),
        };
        WeakStore { shared: self.shared.clone(), owner }
    }

    /// Does now what dropping the last handle does: cancels every run, calls the `#[on_remove]`
    /// hooks, stops the plugins, ends the streams and frees the states. From a handler or a
    /// callback, it takes effect when that code suspends or returns.
    pub fn close(&self) {
        engine::close(&self.shared);
    }

    /// Whether the store has been closed.
    pub fn is_closed(&self) -> bool {
        self.shared.is_closed()
    }
}

impl WeakStore {
    /// The store, unless it is closed. A handler or a hook that is running always gets it.
    pub fn upgrade(&self) -> Option<Store> {
        let store = Store { shared: self.shared.clone(), owner: Ownership::upgrade(&self.owner) };
        let is_open = matches!(store.owner, Ownership::Strong(_)) && !self.shared.is_closed();
        let is_inside = || {
            engine::is_locked_here(&self.shared) || engine::polled_action(&self.shared).is_some()
        };
        (is_open || is_inside()).then_some(store)
    }

    /// A `Store` that does not keep the store open, though its clones do.
    pub(super) fn into_view(self) -> Store {
        Store { shared: self.shared, owner: Ownership::Weak(self.owner) }
    }
}

impl Ownership {
    fn upgrade(owner: &Weak<Owner>) -> Self {
        owner.upgrade().map_or_else(|| Self::Weak(owner.clone()), Self::Strong)
    }
}

impl Clone for Store {
    fn clone(&self) -> Self {
        let owner = match &self.owner {
            Ownership::Strong(owner) => Ownership::Strong(owner.clone()),
            Ownership::Weak(owner) => Ownership::upgrade(owner),
        };
        Self { shared: self.shared.clone(), owner }
    }
}

handle_traits!(Store, |store| Arc::as_ptr(&store.shared));
handle_traits!(WeakStore, |store| Arc::as_ptr(&store.shared));

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("closed", &self.is_closed()).finish_non_exhaustive()
    }
}

impl fmt::Debug for WeakStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakStore")
            .field("closed", &self.shared.is_closed())
            .finish_non_exhaustive()
    }
}

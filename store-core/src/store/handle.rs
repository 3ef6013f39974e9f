//! The handles of a store, and who keeps it open.

use std::fmt;
use std::sync::{Arc, Weak};

use crate::engine::{self, Branch, Life, Locked, Owner, Ownership, Settings, Shared, StoreGuard};
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::defer;
use crate::support::handle::handle_traits;

/// Holds states, runs their handlers and caches their selectors.
///
/// A `Store` is a cheap handle: clones are the same store, and equal. When the last is dropped,
/// the store [closes](Self::close). Two stores share nothing, unless one descends from the
/// other, or both from a third: see [`child`](Self::child).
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
    pub(crate) id: StoreId,
    /// `None` for a root.
    pub(crate) branch: Option<Arc<Branch>>,
    /// A plugin's view is weak.
    owner: Ownership,
}

/// A handle that does not keep its store open: what callbacks and services should hold.
#[derive(Clone)]
pub struct WeakStore {
    pub(super) shared: Arc<Shared>,
    pub(super) id: StoreId,
    branch: Option<Arc<Branch>>,
    owner: Weak<Owner>,
}

impl Store {
    pub(super) fn new(settings: Settings) -> Self {
        let (shared, id) = (Shared::new(settings), StoreId::ROOT);
        let owner = Ownership::Strong(Arc::new(Owner(shared.clone(), id)));
        Self { shared, id, branch: None, owner }
    }

    pub(super) fn new_child(branch: Arc<Branch>, owner: Arc<Owner>) -> Self {
        let (shared, id) = (owner.0.clone(), branch.id);
        Self { shared, id, branch: Some(branch), owner: Ownership::Strong(owner) }
    }

    /// A view of a child that has not been emptied. It does not keep that open, though its clones do.
    pub(crate) fn of_child(locked: &Locked, id: StoreId) -> Option<Self> {
        let tree = locked.tree()?;
        let (branch, owner) =
            (tree.branch(id).cloned(), Ownership::Weak(downgrade(tree.owner(id)?)));
        Some(Self { shared: locked.shared(), id, branch, owner })
    }

    /// A handle that does not keep the store open.
    pub fn downgrade(&self) -> WeakStore {
        let Self { shared, id, branch, owner } = self;
        WeakStore {
            shared: shared.clone(),
            id: *id,
            branch: branch.clone(),
            owner: downgrade(owner),
        }
    }

    /// Does now what dropping the last handle does: closes its children, cancels every run, calls
    /// the `#[on_remove]` hooks, stops the plugins, ends the streams and frees the states. From a
    /// handler or a callback, it takes effect when that code suspends or returns, except that a
    /// child's name is free at once.
    pub fn close(&self) {
        if let Some(branch) = self.branch.as_ref().filter(|_| defer::is_open())
            && let Ok(locked) = engine::lock(&self.shared)
            && locked.graph.ensure_not_computing("close").is_ok()
        {
            engine::free_name(&locked, branch);
        }
        engine::close(&self.shared, self.id);
    }

    /// Whether the store has been closed.
    pub fn is_closed(&self) -> bool {
        self.shared.is_closed() || self.life() > Life::Open
    }

    /// A `Store` that does not keep this one open, though its clones do.
    pub(crate) fn view(&self) -> Self {
        self.downgrade().into_view()
    }

    /// The lock, to change something in a store that still has its states.
    #[inline]
    pub(crate) fn lock_open(&self) -> Result<StoreGuard<'_>, Error> {
        engine::lock_open(&self.shared, self.id)
    }

    /// The same, to read.
    #[inline]
    pub(crate) fn read_open(&self) -> Result<StoreGuard<'_>, Error> {
        engine::read_open(&self.shared, self.id)
    }

    /// Its path from `ancestor`, such as `/doc-7`. That of the ancestor itself is empty.
    pub(crate) fn path_from(&self, ancestor: StoreId) -> String {
        self.branch.as_ref().map(|branch| branch.path(ancestor)).unwrap_or_default()
    }

    fn life(&self) -> Life {
        self.branch.as_ref().map_or(Life::Open, |branch| branch.life())
    }
}

impl WeakStore {
    /// The store, unless it is closed. A handler or a hook that is running always gets it.
    pub fn upgrade(&self) -> Option<Store> {
        let store = self.clone().into_view().clone();
        let is_open = matches!(store.owner, Ownership::Strong(_)) && !store.is_closed();
        let is_inside = || {
            engine::is_locked_here(&self.shared) || engine::polled_action(&self.shared).is_some()
        };
        (is_open || (is_inside() && store.life() != Life::Emptied)).then_some(store)
    }

    /// A `Store` that does not keep the store open, though its clones do.
    pub(super) fn into_view(self) -> Store {
        let Self { shared, id, branch, owner } = self;
        Store { shared, id, branch, owner: Ownership::Weak(owner) }
    }
}

fn downgrade(owner: &Ownership) -> Weak<Owner> {
    match owner {
        Ownership::Strong(owner) => Arc::downgrade(owner),
        Ownership::Weak(owner) => owner.clone(),
    }
}

impl Clone for Store {
    fn clone(&self) -> Self {
        let owner = match &self.owner {
            Ownership::Strong(owner) => Ownership::Strong(owner.clone()),
            Ownership::Weak(weak) => {
                weak.upgrade().map_or_else(|| Ownership::Weak(weak.clone()), Ownership::Strong)
            }
        };
        Self { shared: self.shared.clone(), id: self.id, branch: self.branch.clone(), owner }
    }
}

handle_traits!(Store, |store| (Arc::as_ptr(&store.shared), store.id));
handle_traits!(WeakStore, |store| (Arc::as_ptr(&store.shared), store.id));

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(self, f.debug_struct("Store"))
    }
}

impl fmt::Debug for WeakStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(&self.clone().into_view(), f.debug_struct("WeakStore"))
    }
}

fn describe(store: &Store, mut debug: fmt::DebugStruct<'_, '_>) -> fmt::Result {
    if store.branch.is_some() {
        debug.field("path", &store.path_from(StoreId::ROOT));
    }
    debug.field("closed", &store.is_closed()).finish_non_exhaustive()
}

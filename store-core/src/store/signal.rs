//! Signals: values and computations in a store's graph that belong to no state.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::engine::Core;
use crate::graph::{Derive, Graph, Name, NodeId, tracker};
use crate::model::error::{Error, ErrorKind};
use crate::select::{Select, handle_traits};
use crate::store::raise::OrRaise;
use crate::support::platform::{MaybeSend, Portable};
use crate::support::turn::{self, Address};

/// The hold that all clones of a signal have on its node.
struct Hold {
    core: Arc<Core>,
    /// `None` if the store was closed before the signal was made.
    place: Option<Place>,
}

#[derive(Clone, Copy)]
struct Place {
    graph: Address,
    value: NodeId,
    /// The value's node, or an anchor if that belongs to a selector.
    held: NodeId,
}

impl Drop for Hold {
    fn drop(&mut self) {
        if let Some(place) = self.place {
            self.core.release_node(place.held);
        }
    }
}

/// A value that can be read and depended on, but not set: a computed, a selector made into a
/// signal, or the read-only side of a [`Signal`].
///
/// It is a [`Select`], so it can be subscribed to and watched. Clones share one value, which is
/// freed with the last of them. It does not keep its store open.
pub struct ReadSignal<T> {
    hold: Arc<Hold>,
    value: PhantomData<fn() -> T>,
}

/// A value that can be set. It derefs to a [`ReadSignal`] for reading.
///
/// ```
/// let store = store_core::Store::builder().build()?;
/// let quantity = store.signal(1);
/// let total = store.computed({
///     let quantity = quantity.clone();
///     move || quantity.get() * 5
/// });
/// quantity.set(3);
/// assert_eq!(total.get(), 15);
/// # Ok::<(), store_core::Error>(())
/// ```
pub struct Signal<T>(ReadSignal<T>);

impl<T: Send + Sync + 'static> ReadSignal<T> {
    /// The handle of the node that `add` makes.
    #[track_caller]
    pub(crate) fn new(core: &Arc<Core>, add: impl FnOnce(&Graph) -> NodeId) -> Self {
        Self::placed(core, |graph| Ok(add(graph)).map(|node| (node, node)))
    }

    #[track_caller]
    pub(crate) fn of(core: &Arc<Core>, selector: impl Select<Value = T>) -> Self {
        Self::placed(core, |graph| {
            selector.__node(graph).map(|node| (node, graph.add_anchor(node)))
        })
    }

    #[track_caller]
    fn placed(
        core: &Arc<Core>,
        find: impl FnOnce(&Graph) -> Result<(NodeId, NodeId), Error>,
    ) -> Self {
        let place = unless_closed(core.access(|inner| {
            let (value, held) = find(&inner.graph)?;
            Ok(Place { graph: Address::of(&inner.graph), value, held })
        }));
        Self { hold: Arc::new(Hold { core: core.clone(), place }), value: PhantomData }
    }

    /// A clone of the value. In a computed or an effect, it becomes a dependency.
    ///
    /// # Panics
    /// Where [`try_get`](Self::try_get) gives an error.
    #[inline]
    #[track_caller]
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.try_get().or_raise()
    }

    /// A clone of the value.
    ///
    /// # Errors
    /// If the store is closed, or the computation panics, is cyclic or needs an absent state.
    #[inline]
    pub fn try_get(&self) -> Result<T, Error>
    where
        T: Clone,
    {
        cloned(&self.hold.core, self)
    }

    /// Calls `read` with the value, which need not be `Clone`.
    ///
    /// # Panics
    /// Where [`try_get`](Self::try_get) gives an error.
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        with(&self.hold.core, self, read)
    }
}

impl<T: PartialEq + Send + Sync + 'static> Signal<T> {
    #[track_caller]
    pub(crate) fn new(core: &Arc<Core>, value: T) -> Self {
        Self(ReadSignal::new(core, |graph| graph.add_signal(value)))
    }

    /// Stores `value`, and notifies what depends on the signal unless it equals the old one.
    /// Does nothing once the store is closed.
    ///
    /// # Panics
    /// Inside a selector or a computed, which must not write.
    #[inline]
    #[track_caller]
    pub fn set(&self, value: T) {
        let core = &self.0.hold.core;
        unless_closed(
            core.access(|inner| inner.graph.set_signal(self.__node(&inner.graph)?, value)),
        );
    }

    /// Edits a clone of the value and [sets](Self::set) it, as one step for other threads.
    /// This does not make the signal a dependency.
    #[track_caller]
    pub fn update(&self, edit: impl FnOnce(&mut T))
    where
        T: Clone,
    {
        unless_closed(self.0.hold.core.access(|inner| {
            let (node, _untracked) = (self.__node(&inner.graph)?, tracker::suspend());
            let mut value = T::clone(&*inner.graph.get(node)?);
            edit(&mut value);
            inner.graph.set_signal(node, value)
        }));
    }

    /// A handle to the same value that cannot set it.
    pub fn read_only(&self) -> ReadSignal<T> {
        self.0.clone()
    }
}

/// A clone of a selector's value.
#[inline]
pub(crate) fn cloned<S: Select<Value: Clone>>(
    core: &Arc<Core>,
    selector: &S,
) -> Result<S::Value, Error> {
    match core.relock() {
        Some(inner) => cloned_from(&inner.graph, selector),
        None => core.locked(|inner| cloned_from(&inner.graph, selector)).flatten(),
    }
}

#[inline]
fn cloned_from<S: Select<Value: Clone>>(graph: &Graph, selector: &S) -> Result<S::Value, Error> {
    graph.ensure_open()?;
    graph.cloned(selector.__node(graph)?)
}

/// Lends a selector's value to `read`, with no lock held. What `read` dispatches is queued.
#[track_caller]
pub(crate) fn with<S: Select, R>(
    core: &Arc<Core>,
    selector: S,
    read: impl FnOnce(&S::Value) -> R,
) -> R {
    let value = core.access(|inner| inner.graph.share(selector.__node(&inner.graph)?)).or_raise();
    turn::enter(|| read(&value))
}

/// A closed store takes no notice; any other error is a mistake worth a panic.
#[inline]
#[track_caller]
pub(crate) fn unless_closed<T>(result: Result<T, Error>) -> Option<T> {
    match result {
        Err(error) if error.kind() == ErrorKind::StoreClosed => None,
        other => Some(other.or_raise()),
    }
}

/// The function of a computed.
pub(crate) struct Computed<F>(pub(crate) Name, pub(crate) Portable<F>);

impl<T, F> Derive for Computed<F>
where
    T: PartialEq + Send + Sync + 'static,
    F: FnMut() -> T + MaybeSend + 'static,
{
    type Value = T;

    fn name(&self) -> Name {
        self.0
    }

    fn compute(&mut self, _: &Graph) -> Result<T, Error> {
        Ok((self.1)())
    }

    fn same(&self, a: &T, b: &T) -> bool {
        a == b
    }
}

impl<T: Send + Sync + 'static> Select for ReadSignal<T> {
    type Value = T;

    #[inline]
    fn __node(&self, graph: &Graph) -> Result<NodeId, Error> {
        match self.hold.place {
            Some(place) if place.graph == Address::of(graph) => Ok(place.value),
            Some(_) => {
                Err(Error::misuse("a signal was used with a store other than the one that made it"))
            }
            None => Err(Error::closed()),
        }
    }
}

impl<T: Send + Sync + 'static> Select for Signal<T> {
    type Value = T;

    #[inline]
    fn __node(&self, graph: &Graph) -> Result<NodeId, Error> {
        self.0.__node(graph)
    }
}

impl<T> std::ops::Deref for Signal<T> {
    type Target = ReadSignal<T>;

    fn deref(&self) -> &ReadSignal<T> {
        &self.0
    }
}

handle_traits!(ReadSignal<T>, |signal| Arc::as_ptr(&signal.hold));
handle_traits!(Signal<T>, |signal| &signal.0);

impl<T> Clone for ReadSignal<T> {
    fn clone(&self) -> Self {
        Self { hold: self.hold.clone(), value: PhantomData }
    }
}

impl<T> Clone for Signal<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for ReadSignal<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadSignal").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Signal<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal").finish_non_exhaustive()
    }
}

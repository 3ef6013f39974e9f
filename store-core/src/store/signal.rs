//! Signals: values and computations in a store's graph that belong to no state.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::engine::{self, Shared};
use crate::graph::{Asker, Derive, Graph, Name, NodeId, tracker};
use crate::model::error::{Error, ErrorKind};
use crate::model::store_id::StoreId;
use crate::select::Select;
use crate::store::raise::OrRaise;
use crate::support::address::Address;
use crate::support::defer;
use crate::support::handle::handle_traits;
use crate::support::platform::{MaybeSend, Portable};

/// The hold that all clones of a signal have on its node.
struct Hold {
    shared: Arc<Shared>,
    store: StoreId,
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
            engine::release_node(&self.shared, self.store, place.held);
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
    pub(crate) fn new(
        shared: &Arc<Shared>,
        store: StoreId,
        add: impl FnOnce(Asker<'_>) -> NodeId,
    ) -> Self {
        let place = engine::peek(shared, |locked| {
            let graph = &locked.graph;
            // On a closed store, `add` is dropped after the lock is released.
            let Ok(asker) = graph.ask(store) else { return Err(add) };
            let node = add(asker);
            graph.own(store, node);
            Ok(Place { graph: Address::of(graph), value: node, held: node })
        });
        Self::at(shared, store, place.or_raise().ok())
    }

    #[track_caller]
    pub(crate) fn of(
        shared: &Arc<Shared>,
        store: StoreId,
        selector: impl Select<Value = T>,
    ) -> Self {
        let place = engine::read_open(shared, store).and_then(|locked| {
            let (graph, value) = (&locked.graph, selector.__own_node(locked.graph.at(store))?);
            let held = graph.add_anchor(value);
            graph.own(store, held);
            Ok(Place { graph: Address::of(graph), value, held })
        });
        Self::at(shared, store, unless_closed(place))
    }

    fn at(shared: &Arc<Shared>, store: StoreId, place: Option<Place>) -> Self {
        Self { hold: Arc::new(Hold { shared: shared.clone(), store, place }), value: PhantomData }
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
        cloned(&self.hold.shared, StoreId::ROOT, self)
    }

    /// Calls `read` with the value, which need not be `Clone`.
    ///
    /// # Panics
    /// Where [`try_get`](Self::try_get) gives an error.
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        with(&self.hold.shared, StoreId::ROOT, self, read)
    }
}

impl<T: PartialEq + Send + Sync + 'static> Signal<T> {
    #[track_caller]
    pub(crate) fn new(
        shared: &Arc<Shared>,
        store: StoreId,
        add: impl FnOnce(Asker<'_>) -> NodeId,
    ) -> Self {
        Self(ReadSignal::new(shared, store, add))
    }

    /// Stores `value`, and notifies what depends on the signal unless it equals the old one.
    /// What `==` ignores is thus stored, but reaches no computed, effect or subscriber.
    /// Does nothing once the store is closed.
    ///
    /// # Panics
    /// Inside a selector or a computed, which must not write.
    #[inline]
    #[track_caller]
    pub fn set(&self, value: T) {
        let locked = engine::lock(&self.0.hold.shared).or_raise();
        if let Some(place) = self.0.hold.place.filter(|_| locked.graph.is_open(self.0.hold.store)) {
            if locked.graph.is_linked_to_a_write(place.value) {
                return self.set_after_the_write(place.value, value);
            }
            locked.graph.set_signal(place.value, value).or_raise();
        }
    }

    #[cold]
    fn set_after_the_write(&self, node: NodeId, value: T) {
        let signal = self.clone();
        engine::soon(&self.0.hold.shared, move |locked| {
            if locked.graph.is_open(signal.0.hold.store) {
                locked
                    .graph
                    .set_signal(node, value)
                    .unwrap_or_else(|it| locked.reporter.report(it));
            }
        });
    }

    /// Edits a clone of the value and [sets](Self::set) it, as one step for other threads.
    /// This does not make the signal a dependency.
    #[track_caller]
    pub fn update(&self, edit: impl FnOnce(&mut T))
    where
        T: Clone,
    {
        unless_closed(engine::lock_open(&self.0.hold.shared, self.0.hold.store).and_then(
            |locked| {
                let (node, _untracked) =
                    (self.__node(locked.graph.at(StoreId::ROOT))?, tracker::suspend());
                let mut value = locked.graph.peek_signal(node)?;
                edit(&mut value);
                locked.graph.set_signal(node, value)
            },
        ));
    }

    /// A handle to the same value that cannot set it.
    pub fn read_only(&self) -> ReadSignal<T> {
        self.0.clone()
    }
}

/// A clone of a selector's value.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn cloned<S: Select<Value: Clone>>(
    shared: &Arc<Shared>,
    store: StoreId,
    selector: &S,
) -> Result<S::Value, Error> {
    read_node(shared, store, selector, Graph::clone_value)
}

/// Lends a selector's value to `read`, with no lock held. What `read` dispatches is queued.
#[track_caller]
pub(super) fn with<S: Select, R>(
    shared: &Arc<Shared>,
    store: StoreId,
    selector: S,
    read: impl FnOnce(&S::Value) -> R,
) -> R {
    let value = read_node(shared, store, &selector, Graph::share_value).or_raise();
    let _scope = defer::open();
    read(&value)
}

#[cfg_attr(for_speed, inline(always))]
fn read_node<R>(
    shared: &Arc<Shared>,
    store: StoreId,
    selector: &impl Select,
    take: impl FnOnce(&Graph, NodeId) -> Result<R, Error>,
) -> Result<R, Error> {
    match engine::relock(shared) {
        Some(locked) => read_from(&locked.graph, store, selector, take),
        None => read_outermost(shared, store, selector, take),
    }
}

#[inline]
fn read_outermost<R>(
    shared: &Arc<Shared>,
    store: StoreId,
    selector: &impl Select,
    take: impl FnOnce(&Graph, NodeId) -> Result<R, Error>,
) -> Result<R, Error> {
    read_from(&engine::read(shared)?.graph, store, selector, take)
}

#[cfg_attr(for_speed, inline(always))]
fn read_from<R>(
    graph: &Graph,
    store: StoreId,
    selector: &impl Select,
    take: impl FnOnce(&Graph, NodeId) -> Result<R, Error>,
) -> Result<R, Error> {
    let node = find(graph, store, selector)?;
    graph.prepare_read(node);
    take(graph, node)
}

#[cfg_attr(for_speed, inline(always))]
fn find(graph: &Graph, store: StoreId, selector: &impl Select) -> Result<NodeId, Error> {
    selector.__node(graph.ask(store)?)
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

    fn compute(&mut self, _: Asker<'_>) -> Result<T, Error> {
        Ok((self.1)())
    }

    fn same(&self, a: &T, b: &T) -> bool {
        a == b
    }
}

impl<T: Send + Sync + 'static> Select for ReadSignal<T> {
    type Value = T;

    #[inline]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        match self.hold.place {
            Some(place) if place.graph != Address::of(asker.graph) => {
                Err(Error::misuse("a signal was used with a store other than the one that made it"))
            }
            Some(place) if self.hold.store.is_root() || asker.graph.is_open(self.hold.store) => {
                Ok(place.value)
            }
            _ => Err(Error::closed()),
        }
    }
}

impl<T: Send + Sync + 'static> Select for Signal<T> {
    type Value = T;

    #[inline]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        self.0.__node(asker)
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

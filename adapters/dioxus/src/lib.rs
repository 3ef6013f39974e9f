//! A `store-core` store in Dioxus: selectors become signals.
//!
//! ```
//! use dioxus::prelude::*;
//! use store_core::{Store, prelude::*}; // by name, since Dioxus has a `Store` too
//! use store_dioxus::{use_store_context, use_store_provider};
//! # #[state] #[derive(Default)] struct Counter { #[selector] count: u32 }
//! # #[state] impl Counter { #[action] fn increment(&mut self) { self.count += 1 } }
//!
//! #[component]
//! fn App() -> Element {
//!     use_store_provider(|| Store::of(Counter::default));
//!     rsx! { Count {} }
//! }
//!
//! #[component]
//! fn Count() -> Element {
//!     let store = use_store_context();
//!     let count = store.use_select(Counter::COUNT);
//!     rsx! { button { onclick: move |_| _ = store.dispatch(Increment), "{count}" } }
//! }
//! # fn main() {}
//! ```

#![warn(missing_docs)]

#[cfg(feature = "hydration")]
mod hydration;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use dioxus::core::{
    ReactiveContext, RenderError, SuspendedFuture, Task, needs_update, spawn, use_hook,
};
use dioxus::hooks::{try_use_context, use_callback, use_context_provider, use_reactive};
use dioxus::signals::{CopyValue, Memo, ReadSignal, ReadableExt};
use futures::StreamExt;
use futures::channel::mpsc;
use store_core::query::adapter::loading;
use store_core::{
    Action, ActionEvent, ChildBuilder, Dispatch, Select, Store, Subscription, WeakStore,
};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/ui/dioxus.md")]
mod manual {}

/// Makes a store on the first render, and has [`use_store_context`] find it from here down.
pub fn use_store_provider(make: impl FnOnce() -> Store) -> StoreHandle {
    let handle = use_scoped_store(make);
    use_context_provider(|| handle)
}

/// [`use_store_provider`] for a fullstack app. Call it in the root component, with a new store, on
/// both sides. It needs the `hydration` feature.
///
/// On the server, [`use_suspended`](StoreHandle::use_suspended) waits for the
/// [listed](store_core::Builder::query) queries that it depends on, until `limit` has passed since
/// this call. Their data and the `serde` states go with the page, and the browser's store starts
/// from them.
#[cfg(feature = "hydration")]
pub fn use_hydrated_store_provider(
    limit: std::time::Duration,
    make: impl FnOnce() -> Store,
) -> StoreHandle {
    let handle = use_store_provider(make);
    use_hook(|| hydration::carry(&handle.store(), limit));
    handle
}

/// Makes a store on the first render and keeps it open for as long as the component is there,
/// without providing it.
pub fn use_scoped_store(make: impl FnOnce() -> Store) -> StoreHandle {
    let store = use_hook(make);
    use_hook(|| StoreHandle(CopyValue::new(store.downgrade())))
}

/// The nearest provided store.
///
/// # Panics
/// If none has been provided.
#[track_caller]
pub fn use_store_context() -> StoreHandle {
    try_use_context()
        .expect("no store here: call `use_store_provider` in a component above this one")
}

/// A store as components use it. It is `Copy`, like a signal, and can be a prop.
#[derive(Clone, Copy, PartialEq)]
pub struct StoreHandle(CopyValue<WeakStore>);

impl StoreHandle {
    /// A child of this store that closes with the component:
    /// `store.use_child(|child| child.state::<Draft>())`. It is built on the first render, and
    /// again if this is another store than on the last one.
    ///
    /// # Panics
    /// With the error of [`ChildBuilder::build`].
    #[track_caller]
    pub fn use_child(self, describe: impl FnOnce(ChildBuilder) -> ChildBuilder) -> Self {
        let current = use_hook(|| Rc::new(RefCell::new(None)));
        if let Some((parent, handle, _)) = *current.borrow()
            && parent == self
        {
            return handle;
        }
        drop(current.take());
        let child = match describe(self.store().child()).build() {
            Ok(child) => child,
            Err(error) => panic!("{error}"),
        };
        let handle = Self(CopyValue::new(child.downgrade()));
        current.replace(Some((self, handle, OwnedChild(child))));
        handle
    }

    /// A signal of the selector's value. Its readers render again only when that value changes.
    /// `==` decides that, also for a selector with an `eq` of its own.
    ///
    /// The selector may differ from one render to the next. If its state is removed later, the
    /// signal keeps the last value.
    ///
    /// # Panics
    /// Where [`Store::select`] does.
    #[track_caller]
    pub fn use_select<Q>(self, selector: Q) -> ReadSignal<Q::Value>
    where
        Q: Select<Value: Clone + PartialEq> + Clone + PartialEq + 'static,
    {
        let mut source = use_reactive((&self, &selector), |source| source);
        use_hook(|| {
            let mut watched: Option<Watched<Q>> = None;
            ReadSignal::new(Memo::new(move || {
                let source = source();
                watched.take_if(|watched| watched.source != source);
                watched.get_or_insert_with(|| Watched::new(source)).get()
            }))
        })
    }

    /// Like [`use_select`](Self::use_select), but with `?` it suspends the component while a query
    /// that the selector depends on is waiting for its first data.
    ///
    /// # Errors
    /// That suspension, for the nearest `SuspenseBoundary`.
    #[track_caller]
    pub fn use_suspended<Q>(self, selector: Q) -> Result<ReadSignal<Q::Value>, RenderError>
    where
        Q: Select<Value: Clone + PartialEq> + Clone + PartialEq + 'static,
    {
        let waiting = use_hook(|| Rc::new(Cell::new(None::<Task>)));
        if let Some(task) = waiting.take() {
            task.cancel();
        }
        let suspend = |task| {
            waiting.set(Some(task));
            Err(RenderError::Suspended(SuspendedFuture::new(task)))
        };
        #[cfg(feature = "hydration")]
        let parcel = use_hook(hydration::Parcel::open);
        #[cfg(feature = "hydration")]
        if parcel.as_ref().is_some_and(|parcel| parcel.is_on_its_way) {
            return suspend(spawn(std::future::pending()));
        }

        let value = self.use_select(selector.clone());
        // This has it follow a new selector now, and the component render again when data goes.
        drop(value.read());
        let Some(store) = self.upgrade() else { return Ok(value) };
        if let Some(loading) = loading(&store, &selector) {
            return suspend(spawn(async move {
                loading.await;
                needs_update();
            }));
        }
        #[cfg(feature = "hydration")]
        if let Some(parcel) = parcel {
            parcel.send(&store, &selector);
        }
        Ok(value)
    }

    /// Calls `callback` with each life-cycle event of the action `A`, for as long as the component
    /// is there. It runs as a task of the component, whichever thread dispatched.
    #[track_caller]
    pub fn use_on<A: Action>(self, mut callback: impl FnMut(&ActionEvent<A>) + 'static) {
        let callback = use_callback(move |event| callback(&event));
        let sender = use_hook(|| {
            let (sender, mut events) = mpsc::unbounded();
            spawn(async move {
                while let Some(event) = events.next().await {
                    callback.call(event);
                }
            });
            sender
        });
        let listener = use_hook(|| Rc::new(RefCell::new(None)));
        if listener.borrow().as_ref().is_none_or(|(handle, _)| *handle != self) {
            let forward = move |event: &ActionEvent<A>| _ = sender.unbounded_send(event.clone());
            listener.replace(Some((self, self.store().on(forward))));
        }
    }

    /// Like [`Store::dispatch`]. Once the store is gone, the dispatch ends as canceled.
    #[track_caller]
    pub fn dispatch<A: Action>(self, action: A) -> Dispatch<A::Output> {
        let closed = || Store::builder().build().expect("an empty store lacks nothing").downgrade();
        self.weak().unwrap_or_else(closed).dispatch(action)
    }

    /// The store itself, for everything else that it can do.
    ///
    /// # Panics
    /// If the store is closed, or the component that made this handle is gone.
    #[track_caller]
    pub fn store(self) -> Store {
        self.upgrade().expect("the store is closed, or the component that held it is gone")
    }

    fn weak(self) -> Option<WeakStore> {
        self.0.try_peek().ok().map(|store| WeakStore::clone(&store))
    }

    fn upgrade(self) -> Option<Store> {
        self.weak()?.upgrade()
    }
}

impl fmt::Debug for StoreHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StoreHandle").field(&self.weak()).finish()
    }
}

/// Closes a child with its component, also one that has a name or other handles.
struct OwnedChild(Store);

impl Drop for OwnedChild {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Marks a memo dirty when a selector changes. Writing into a signal instead would hang whenever
/// a reader dispatches while it borrows the value.
struct Watched<Q: Select> {
    source: (StoreHandle, Q),
    last: Q::Value,
    _subscription: Subscription,
}

impl<Q: Select<Value: Clone>> Watched<Q> {
    fn new((handle, selector): (StoreHandle, Q)) -> Self {
        let memo = ReactiveContext::current().expect("a memo computes in its own context");
        let store = handle.store();
        let subscription = store.subscribe(&selector, move |_| _ = memo.mark_dirty());
        let last = store.select(&selector);
        Self { source: (handle, selector), last, _subscription: subscription }
    }

    fn get(&mut self) -> Q::Value {
        let (handle, selector) = &self.source;
        if let Some(Ok(value)) = handle.upgrade().map(|store| store.try_select(selector)) {
            self.last = value;
        }
        self.last.clone()
    }
}

//! A `store-core` store in Leptos: selectors become signals.
//!
//! ```
//! use leptos::prelude::*;
//! use store_core::prelude::*;
//! use store_leptos::{provide_store, use_store};
//! # #[state] #[derive(Default)] struct Counter { #[selector] count: u32 }
//! # #[state] impl Counter { #[action] fn increment(&mut self) { self.count += 1 } }
//!
//! #[component]
//! fn App() -> impl IntoView {
//!     provide_store(Store::of(Counter::default));
//!     view! { <Count /> }
//! }
//!
//! #[component]
//! fn Count() -> impl IntoView {
//!     let store = use_store();
//!     let count = store.select(Counter::COUNT);
//!     view! { <button on:click=move |_| _ = store.dispatch(Increment)>{count}</button> }
//! }
//! # fn main() {}
//! ```

#![warn(missing_docs)]

#[cfg(feature = "hydration")]
mod hydration;
mod suspense;
mod watched;

use leptos::prelude::*;
use store_core::{
    Action, ActionEvent, ChildBuilder, Dispatch, MaybeSend, Select, Store, WeakStore,
};

use watched::Watched;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/ui/leptos.md")]
mod manual {}

/// Makes `store` the one that [`use_store`] finds from here down.
///
/// # Panics
/// As for [`StoreHandle::new`].
#[track_caller]
pub fn provide_store(store: Store) -> StoreHandle {
    let handle = StoreHandle::new(store);
    provide_context(handle);
    handle
}

/// [`provide_store`] for an app that is rendered on a server and hydrated. Call it in the root
/// component, with a new store, on both sides. It needs the `hydration` feature.
///
/// On the server, each `<Suspense>` waits for the [listed](store_core::Builder::query) queries that
/// are read in it, until `limit` has passed since this call. Their data and the `serde` states go
/// with the page, and the browser's store starts from them.
///
/// # Panics
/// As for [`StoreHandle::new`].
#[cfg(feature = "hydration")]
#[track_caller]
pub fn provide_hydrated_store(store: Store, limit: std::time::Duration) -> StoreHandle {
    hydration::carry(&store, limit);
    provide_store(store)
}

/// The nearest provided store.
///
/// # Panics
/// If none has been provided.
#[track_caller]
pub fn use_store() -> StoreHandle {
    use_context().expect("no store here: call `provide_store` in a component above this one")
}

/// A store as components use it. It is `Copy`, like a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StoreHandle(StoredValue<WeakStore>);

impl StoreHandle {
    /// Keeps `store` open for as long as the current component is there, without providing it.
    ///
    /// # Panics
    /// Outside a component or other reactive owner.
    #[track_caller]
    pub fn new(store: Store) -> Self {
        let handle = Self(StoredValue::new(store.downgrade()));
        // Not in the arena, which is locked while it drops values: closing runs listeners.
        keep_until_cleanup(store);
        handle
    }

    /// A child of this store that closes with the current component:
    /// `store.child(|child| child.state::<Draft>())`.
    ///
    /// # Panics
    /// With the error of [`ChildBuilder::build`], and outside a component or other reactive owner.
    #[track_caller]
    pub fn child(self, describe: impl FnOnce(ChildBuilder) -> ChildBuilder) -> Self {
        let child = match describe(self.store().child()).build() {
            Ok(child) => child,
            Err(error) => panic!("{error}"),
        };
        let handle = Self(StoredValue::new(child.downgrade()));
        keep_until_cleanup(OwnedChild(child));
        handle
    }

    /// A signal of the selector's value. Its readers run again only when that value changes.
    /// If the state is removed later, the signal keeps the last value.
    ///
    /// While a query that it depends on is waiting for its first data, reading it holds up the
    /// nearest `<Suspense>`.
    ///
    /// # Panics
    /// Where [`Store::select`] does.
    #[track_caller]
    pub fn select<Q>(self, selector: Q) -> Signal<Q::Value>
    where
        Q: Select<Value: Clone> + Send + Sync + 'static,
    {
        let watched = Watched::new(&self.store(), selector);
        Signal::derive(move || watched.get())
    }

    /// Like [`select`](Self::select), for a selector whose parameters come from signals.
    #[track_caller]
    pub fn select_with<Q>(
        self,
        selector: impl Fn() -> Q + Send + Sync + 'static,
    ) -> Signal<Q::Value>
    where
        Q: Select<Value: Clone> + PartialEq + Send + Sync + 'static,
    {
        let watched = Memo::new_owning(move |old: Option<Watched<Q>>| {
            let selector = selector();
            match old {
                Some(old) if old.selector == selector => (old, false),
                _ => (Watched::new(&self.store(), selector), true),
            }
        });
        Signal::derive(move || watched.with(Watched::get))
    }

    /// Like [`Store::dispatch`]. Once the store is gone, the dispatch ends as canceled.
    #[track_caller]
    pub fn dispatch<A: Action>(self, action: A) -> Dispatch<A::Output> {
        self.0.try_get_value().unwrap_or_else(closed_store).dispatch(action)
    }

    /// Calls `callback` with each life-cycle event of the action `A`, for as long as the current
    /// component is there.
    ///
    /// # Panics
    /// Outside a component or other reactive owner.
    #[track_caller]
    pub fn on<A: Action>(self, mut callback: impl FnMut(&ActionEvent<A>) + MaybeSend + 'static) {
        let owner = current_owner().downgrade();
        keep_until_cleanup(self.store().on(move |event| {
            if let Some(owner) = owner.upgrade() {
                // An effect that dispatches must not come to depend on what the callback reads.
                owner.with(|| untrack(|| callback(event)));
            }
        }));
    }

    /// The store itself, for everything else that it can do.
    ///
    /// # Panics
    /// If the store is closed, or the component that made this handle is gone.
    #[track_caller]
    pub fn store(self) -> Store {
        let store = self.0.try_get_value().and_then(|store| store.upgrade());
        store.expect("the store is closed, or the component that held it is gone")
    }
}

/// Closes a child with its component, also one that has a name or other handles.
struct OwnedChild(Store);

impl Drop for OwnedChild {
    fn drop(&mut self) {
        self.0.close();
    }
}

#[track_caller]
fn current_owner() -> Owner {
    Owner::current().expect("no component is being built: call this in a component's body")
}

#[track_caller]
fn keep_until_cleanup(value: impl Send + Sync + 'static) {
    current_owner().with(|| on_cleanup(move || drop(value)));
}

fn closed_store() -> WeakStore {
    Store::builder().build().expect("an empty store lacks nothing").downgrade()
}

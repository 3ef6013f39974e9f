//! A `store-core` store in Yew, as hooks for function components.
//!
//! ```
//! use store_core::prelude::*;
//! use store_yew::{StoreCallback, StoreProvider, use_scoped_store, use_select, use_store};
//! use yew::prelude::*;
//! # #[state] #[derive(Default)] struct Counter { #[selector] count: u32 }
//! # #[state] impl Counter { #[action] fn increment(&mut self) { self.count += 1 } }
//!
//! #[component]
//! fn App() -> Html {
//!     let store = use_scoped_store(|| Store::of(Counter::default));
//!     html! { <StoreProvider {store}><Count /></StoreProvider> }
//! }
//!
//! #[component]
//! fn Count() -> Html {
//!     let store = use_store();
//!     let count = use_select(&store, Counter::COUNT);
//!     html! { <button onclick={store.callback(|_| Increment)}>{ *count }</button> }
//! }
//! # fn main() {}
//! ```

#![warn(missing_docs)]

use std::cell::RefCell;
use std::rc::Rc;

use send_wrapper::SendWrapper;
use store_core::{Action, ActionEvent, ChildBuilder, Select, Store};
use yew::prelude::*;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/ui/yew.md")]
mod manual {}

/// The properties of [`StoreProvider`].
#[derive(Debug, PartialEq, Properties)]
pub struct StoreProviderProps {
    /// The store to provide.
    pub store: Store,
    /// The components that get it.
    pub children: Html,
}

/// Makes a store the one that [`use_store`] finds in its children.
#[component]
pub fn StoreProvider(StoreProviderProps { store, children }: &StoreProviderProps) -> Html {
    html! {
        <ContextProvider<Store> context={store.clone()}>{ children.clone() }</ContextProvider<Store>>
    }
}

/// The nearest provided store.
///
/// # Panics
/// If none has been provided.
#[hook]
pub fn use_store() -> Store {
    use_context().expect("no store here: put this component inside a `<StoreProvider>`")
}

/// Makes a store on the first render and keeps it open for as long as the component is there.
#[hook]
pub fn use_scoped_store<F>(make: F) -> Store
where
    F: FnOnce() -> Store,
{
    Store::clone(&use_memo((), |()| make()))
}

/// A child of `store` that closes with the component:
/// `use_child_store(&store, |child| child.state::<Draft>())`. It is built on the first render, and
/// again if `store` is another one than on the last.
///
/// # Panics
/// With the error of [`ChildBuilder::build`].
#[hook]
pub fn use_child_store<F>(store: &Store, describe: F) -> Store
where
    F: FnOnce(ChildBuilder) -> ChildBuilder,
{
    let child = use_memo(store.downgrade(), |_| match describe(store.child()).build() {
        Ok(child) => OwnedChild(child),
        Err(error) => panic!("{error}"),
    });
    child.0.clone()
}

/// Closes a child with its component, also one that has a name or other handles.
struct OwnedChild(Store);

impl Drop for OwnedChild {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// The selector's value. The component renders again only when that value changes.
/// `==` decides that, also for a selector with an `eq` of its own.
///
/// The selector may differ from one render to the next. If its state is removed later, this
/// keeps giving the last value.
///
/// # Panics
/// Where [`Store::select`] does.
#[hook]
pub fn use_select<Q>(store: &Store, selector: Q) -> Rc<Q::Value>
where
    Q: Select + Clone + PartialEq + 'static,
    Q::Value: Clone + PartialEq,
{
    let render = use_force_update();
    let source = (store.downgrade(), selector);
    let shown =
        use_memo(source.clone(), |(_, selector)| RefCell::new(Rc::new(store.select(selector))));
    let value = shown.borrow().clone();

    // Effects run only in the browser, which has one thread.
    let local = SendWrapper::new((shown, render));
    use_effect_with(source, move |(store, selector)| {
        let show = move |value: &Q::Value| {
            let (shown, render) = &*local;
            if **shown.borrow() != *value {
                shown.replace(Rc::new(value.clone()));
                render.force_update();
            }
        };
        let subscription = store.upgrade().map(|store| store.subscribe(selector, show));
        move || drop(subscription)
    });
    value
}

/// Calls `callback` with each life-cycle event of the action `A`, for as long as the component is
/// there. Like an effect, it does nothing on a native server.
#[hook]
pub fn use_on<A, F>(store: &Store, callback: F)
where
    A: Action,
    F: Fn(&ActionEvent<A>) + 'static,
{
    let callback = Rc::new(callback);
    let latest = use_mut_ref(|| callback.clone());
    latest.replace(callback);

    // Not in an effect, which would miss what the children's effects dispatch as they mount.
    use_memo(store.downgrade(), move |_| {
        let latest = SendWrapper::new(latest);
        let call = move |event: &ActionEvent<A>| {
            let callback = latest.borrow().clone();
            callback(event);
        };
        cfg!(target_arch = "wasm32").then(|| store.on(call))
    });
}

/// Makes event handlers that dispatch.
pub trait StoreCallback {
    /// A callback that dispatches the action which `action` makes of its input. It does not keep
    /// the store open.
    fn callback<In, A: Action>(&self, action: impl Fn(In) -> A + 'static) -> Callback<In>;
}

impl StoreCallback for Store {
    fn callback<In, A: Action>(&self, action: impl Fn(In) -> A + 'static) -> Callback<In> {
        let store = self.downgrade();
        Callback::from(move |input| _ = store.dispatch(action(input)))
    }
}

//! Carries a store's data from the server to the browser, where Dioxus carries its own.

use std::panic::Location;
use std::time::Duration;

use dioxus::core::{provide_context, try_consume_context};
use dioxus_fullstack_core::{
    FullstackContext, SerializeContextEntry, TakeDataError, serialize_context,
};
use store_core::query::adapter::{
    dehydrate_queries, dehydrate_selector, dehydrate_states, hydrate, serve,
};
use store_core::{Select, Store, WeakStore};

type Entry = SerializeContextEntry<String>;

/// What the provider leaves for the components below it.
#[derive(Clone)]
struct Carrier {
    store: WeakStore,
    states: Entry,
    is_server: bool,
    /// A server has rendered the page. Without one, every entry seems to be on its way.
    is_hydrated: bool,
}

pub(crate) fn carry(store: &Store, limit: Duration) {
    let [states, queries]: [Entry; 2] = [(); 2].map(|()| serialize_context().create_entry());
    let is_server = FullstackContext::current().is_some();
    if is_server {
        serve(store, limit);
        states.clone().insert(&dehydrate_states(store), Location::caller());
        queries.insert(&dehydrate_queries(store), Location::caller());
    } else {
        [&states, &queries]
            .iter()
            .filter_map(|entry| entry.get().ok())
            .for_each(|json| hydrate(store, &json));
    }
    let is_hydrated = !is_server && states.get().is_ok();
    provide_context(Carrier { store: store.downgrade(), states, is_server, is_hydrated });
}

/// The data of one suspending hook. It goes with that hook's part of the page, which may be
/// streamed after the rest.
#[derive(Clone)]
pub(crate) struct Parcel {
    carrier: Carrier,
    entry: Entry,
    /// The server is yet to send it, and Dioxus will then make the component anew.
    pub(crate) is_on_its_way: bool,
}

impl Parcel {
    /// In the browser, this takes in what the server has sent.
    pub(crate) fn open() -> Option<Self> {
        let (carrier, entry): (Carrier, Entry) =
            (try_consume_context()?, serialize_context().create_entry());
        let sent = carrier.is_hydrated.then(|| entry.get());
        if let (Some(Ok(json)), Some(store)) = (&sent, carrier.store.upgrade()) {
            hydrate(&store, json);
        }
        Some(Self {
            carrier,
            entry,
            is_on_its_way: matches!(sent, Some(Err(TakeDataError::DataPending))),
        })
    }

    /// On the server, once the selector has what it will be rendered with.
    pub(crate) fn send(self, asker: &Store, selector: &impl Select) {
        let Self { carrier: Carrier { store, states, is_server, .. }, entry, .. } = self;
        if let Some(store) = store.upgrade().filter(|_| is_server) {
            entry.insert(&dehydrate_selector(asker, selector), Location::caller());
            states.insert(&dehydrate_states(&store), Location::caller());
        }
    }
}

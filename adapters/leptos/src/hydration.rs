//! Carries a store's data from the server to the browser, where Leptos carries its resources.

use std::time::Duration;

use leptos::prelude::Owner;
use store_core::Store;
use store_core::query::adapter::{dehydrate_queries, dehydrate_states, hydrate, serve};

pub(crate) fn carry(store: &Store, limit: Duration) {
    let Some(context) = Owner::current_shared_context() else { return };
    if !context.is_browser() {
        serve(store, limit);
    }
    // The states go first, since they are the inputs of the queries.
    for dehydrate in [dehydrate_states, dehydrate_queries] {
        let id = context.next_id();
        if !context.is_browser() {
            // Leptos polls this once the page is rendered, and escapes what it gives.
            let store = store.clone();
            context.write_async(id, Box::pin(async move { dehydrate(&store) }));
        } else if let Some(json) = context.read_data(&id) {
            hydrate(store, &json);
        }
    }
}

//! Makes a selector that depends on a query count for `<Suspense>`, as a resource does.

use leptos::prelude::use_context;
use leptos::reactive::computed::suspense::SuspenseContext;
use store_core::query::adapter::loading;
use store_core::{Select, Store};

pub(crate) fn hold_while_loading(store: &Store, selector: &impl Select) {
    let Some(loading) = loading(store, selector) else { return };
    let Some(suspense) = use_context::<SuspenseContext>() else {
        #[cfg(feature = "hydration")]
        warn_on_a_server();
        return;
    };
    let task = suspense.task_id();
    leptos::task::spawn(async move {
        loading.await;
        drop(task);
    });
}

#[cfg(feature = "hydration")]
fn warn_on_a_server() {
    if leptos::prelude::Owner::current_shared_context().is_some_and(|context| !context.is_browser())
    {
        leptos::logging::warn!(
            "store: a query was read outside `<Suspense>` and `<Transition>`, where rendering cannot \
             wait for it. The browser may get data that the page lacks, and fail to hydrate."
        );
    }
}

//! Queries under a `SuspenseBoundary`, on a server and in the browser that takes over.

#[path = "../../test_queries.rs"]
mod queries;

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use dioxus::core::NoOpMutations;
use dioxus::prelude::*;
use dioxus_fullstack_core::{FullstackContext, HydrationContext, serialize_context};
use store_core::Store;
use store_dioxus::{use_hydrated_store_provider, use_store_context};
use tokio::time::{Instant, timeout};

use queries::{LABEL, Library, TITLE, library};

const LIMIT: Duration = Duration::from_secs(5);

static SHOWN: GlobalSignal<u32> = Signal::global(|| 1);

thread_local! {
    /// What the server's components have written, for the browser's to read in the same order.
    static WIRE: RefCell<Vec<HydrationContext>> = const { RefCell::new(Vec::new()) };
}

/// Stands in for what Dioxus's server and web renderers do with each component's data.
fn use_wire() {
    use_hook(|| {
        WIRE.with_borrow_mut(|wire| {
            if FullstackContext::current().is_some() {
                wire.push(serialize_context());
            } else if !wire.is_empty() {
                serialize_context().extend(&wire.remove(0));
            }
        });
    });
}

fn app(store: Store) -> Element {
    use_wire();
    use_hydrated_store_provider(LIMIT, || store);
    rsx! { SuspenseBoundary { fallback: |_| rsx! { "wait" }, Title { id: SHOWN() } } }
}

#[component]
fn Title(id: u32) -> Element {
    use_wire();
    let label = use_store_context().use_suspended(LABEL.with(id))?;
    rsx! { "{label}" }
}

fn start(is_server: bool) -> (VirtualDom, Store, Arc<Library>) {
    let (builder, library) = library();
    let store = builder.build().unwrap();
    let mut dom = VirtualDom::new_with_props(app, store.clone());
    if is_server {
        dom.provide_root_context(FullstackContext::new(http::Request::new(()).into_parts().0));
    }
    dom.rebuild_in_place();
    (dom, store, library)
}

/// Paused time moves on only when every task is waiting.
async fn settle(dom: &mut VirtualDom) -> String {
    while timeout(Duration::from_millis(1), dom.wait_for_work()).await.is_ok() {
        dom.render_immediate(&mut NoOpMutations);
    }
    dioxus_ssr::render(dom)
}

#[tokio::test(start_paused = true)]
async fn it_suspends_for_each_keys_first_data_and_not_for_a_refresh() {
    let (mut dom, store, library) = start(false);
    assert_eq!(settle(&mut dom).await, "wait");
    library.answer(1, "Emma");
    assert_eq!(settle(&mut dom).await, "Emma");
    store.refresh(TITLE.with(1));
    assert_eq!(settle(&mut dom).await, "Emma");
    dom.in_runtime(|| *SHOWN.write() = 2);
    assert_eq!(settle(&mut dom).await, "wait");
    library.answer(2, "Persuasion");
    assert_eq!(settle(&mut dom).await, "Persuasion");
    assert_eq!(library.asked(), [1, 1, 2]);
}

#[tokio::test(start_paused = true)]
async fn the_browser_starts_from_the_servers_data_and_fetches_nothing() {
    let (mut server, _, library) = start(true);
    library.answer(1, "<b>Emma</b>");
    server.wait_for_suspense().await;
    let page = dioxus_ssr::render(&server);
    assert!(page.contains("Emma") && !page.contains("<b>"), "{page}");

    let (mut browser, _, library) = start(false);
    assert_eq!(dioxus_ssr::render(&browser), page);
    assert_eq!((settle(&mut browser).await, library.asked()), (page, vec![]));
}

#[tokio::test(start_paused = true)]
async fn past_the_limit_both_render_without_the_data_and_the_browser_fetches_it() {
    let (began, (mut server, _, _library)) = (Instant::now(), start(true));
    server.wait_for_suspense().await;
    assert_eq!(
        (dioxus_ssr::render(&server).as_str(), began.elapsed().as_secs()),
        ("no title 1", LIMIT.as_secs())
    );

    let (mut browser, _, library) = start(false);
    assert_eq!(dioxus_ssr::render(&browser), "no title 1");
    settle(&mut browser).await;
    library.answer(1, "Emma");
    assert_eq!(settle(&mut browser).await, "Emma");
}

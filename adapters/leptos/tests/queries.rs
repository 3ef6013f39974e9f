//! Queries under `<Suspense>`, as a server renders them. Conduit's tests hydrate in a real browser.

#[path = "../../test_queries.rs"]
mod queries;

use std::sync::Arc;
use std::time::Duration;

use any_spawner::Executor;
use futures::StreamExt;
use hydration_context::{SharedContext, SsrSharedContext};
use leptos::prelude::*;
use store_leptos::{provide_hydrated_store, use_store};
use tokio::time::{Instant, sleep};

use queries::{LABEL, Library, TITLE, library};

const LIMIT: Duration = Duration::from_secs(5);

/// The page and its script, with `answer` as the API.
async fn request<V: IntoView>(
    page: fn() -> V,
    answer: impl AsyncFnOnce(&Library),
) -> (String, String) {
    _ = Executor::init_tokio();
    let (context, (app, library)) = (Arc::new(SsrSharedContext::new()), library());
    let owner = Owner::new_root(Some(context.clone()));
    let html = owner.with(|| {
        provide_hydrated_store(app.build().unwrap(), LIMIT);
        page().to_html_stream_in_order()
    });
    let (html, ()) = futures::join!(html.collect::<String>(), answer(&library));
    (html, context.pending_data().unwrap().collect().await)
}

#[component]
fn Title(id: u32) -> impl IntoView {
    let label = use_store().select(LABEL.with(id));
    view! { <Suspense fallback=|| "wait"><b>{label}</b></Suspense> }
}

#[tokio::test(start_paused = true)]
async fn rendering_waits_for_its_queries_and_sends_them_as_text() {
    let page = || view! { <Title id=1 /><Title id=1 /> };
    let (html, script) = request(page, async |library| {
        sleep(LIMIT / 2).await;
        library.answer(1, "</script><!-- & more");
        assert_eq!(library.asked(), [1]);
    })
    .await;
    assert_eq!(html.matches("<b>&lt;/script&gt;&lt;!-- &amp; more</b>").count(), 2, "{html}");
    assert!(script.contains("& more") && !script.contains('<'), "{script}");
}

#[tokio::test(start_paused = true)]
async fn the_wait_has_one_limit_for_the_whole_page() {
    let (start, page) = (Instant::now(), || view! { <Title id=1 /><Title id=2 /><Title id=3 /> });
    let (html, script) = request(page, async |library| library.answer(2, "Emma")).await;
    assert_eq!(html.replace("<!>", ""), "<b>no title 1</b><b>Emma</b><b>no title 3</b>");
    assert_eq!(
        (start.elapsed().as_secs(), script.matches("updated_at").count()),
        (LIMIT.as_secs(), 1)
    );
}

#[tokio::test(start_paused = true)]
async fn it_also_waits_for_a_query_that_the_first_answer_leads_to() {
    let page = || {
        let store = use_store();
        let first = store.select(TITLE.with(1));
        let second =
            move || Some(store.select(LABEL.with(first.get().data()?.parse().ok()?)).get());
        view! { <Suspense>{second}</Suspense> }
    };
    let (html, _) = request(page, async |library| {
        for (id, answer) in [(1, "2"), (2, "Emma")] {
            sleep(LIMIT / 4).await;
            library.answer(id, answer);
        }
    })
    .await;
    assert_eq!(html, "Emma");
}

#[tokio::test(start_paused = true)]
async fn requests_share_nothing() {
    let (anns, bobs) = futures::join!(
        request(|| view! { <Title id=1 /> }, async |library| library.answer(1, "Ann's")),
        request(|| view! { <Title id=1 /> }, async |library| library.answer(1, "Bob's")),
    );
    assert!(anns.1.contains("Ann") && !anns.1.contains("Bob") && bobs.1.contains("Bob"));
}

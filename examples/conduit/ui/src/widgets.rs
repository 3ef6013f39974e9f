//! What several pages use.

use conduit_states::articles::Like;
use conduit_states::model::Article;
use conduit_states::pages::Page;
use conduit_states::session::Session;
use leptos::ev::MouseEvent;
use leptos::prelude::*;
use store_core::query::Query;
use store_core::router::{Navigate, Route};
use store_leptos::use_store;

#[component]
pub fn Link(to: Page, children: Children) -> impl IntoView {
    let (store, href) = (use_store(), to.to_url().to_string());
    let follow = move |click: MouseEvent| {
        if !(click.ctrl_key() || click.meta_key() || click.shift_key()) {
            click.prevent_default();
            store.dispatch(Navigate::to(to.clone()));
            window().scroll_to_with_x_and_y(0.0, 0.0);
        }
    };
    view! { <a href=href on:click=follow>{children()}</a> }
}

#[component]
pub fn Tag(tag: String, #[prop(optional)] is_current: bool) -> impl IntoView {
    let to = Page::Feed { tag: Some(tag.clone()) };
    view! { <Link to attr:class="tag" attr:aria-current=is_current.then_some("page")>{tag}</Link> }
}

/// The author, the tags and the like button.
#[component]
pub fn Byline(article: Article) -> impl IntoView {
    let (store, Article { id, tags, author, likes, is_liked, .. }) = (use_store(), article);
    let (like, is_signed_in) =
        (Like { id, tags: tags.clone(), is_liked: !is_liked }, store.select(Session::IS_SIGNED_IN));
    let click = move |_| match is_signed_in.get_untracked() {
        true => _ = store.dispatch(like.clone()),
        false => _ = store.dispatch(Navigate::to(Page::SignIn)),
    };
    view! {
        <div class="row">
            <span class="soft">"by " {author}</span>
            {tags.into_iter().map(|tag| view! { <Tag tag /> }).collect_view()}
            <button class="like" aria-pressed=is_liked.to_string() on:click=click>{format!("♥ {likes}")}</button>
        </div>
    }
}

/// A query's failure, with a way to try again. Any data that it has stays on the page.
#[component]
pub fn Trouble<T: Send + Sync + 'static>(
    query: Signal<Query<T>>,
    retry: impl Fn() + Clone + Send + 'static,
) -> impl IntoView {
    move || {
        let (query, retry) = (query.get(), retry.clone());
        query.error().is_some().then(|| view! {
            <p class="error">
                "This could not be loaded. "
                <button class="plain" disabled=query.is_fetching() on:click=move |_| retry()>"Try again"</button>
            </p>
        })
    }
}

#[component]
pub fn Loading() -> impl IntoView {
    view! { <p class="soft">"Loading…"</p> }
}

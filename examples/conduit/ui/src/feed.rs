//! The endless list of articles, and the tags that filter it.

use conduit_states::articles::{FEED, TAGS};
use conduit_states::model::Article;
use conduit_states::pages::Page;
use leptos::prelude::*;
use store_leptos::use_store;

use crate::widgets::{Byline, Link, Loading, Tag, Trouble};

/// How near the end of the page, in pixels, a reader gets before more is fetched.
const NEAR_THE_END: f64 = 300.0;

#[component]
pub fn FeedPage(tag: Option<String>) -> impl IntoView {
    let title = tag.as_ref().map_or("Latest".to_owned(), |tag| format!("On {tag}"));
    let (for_list, for_more) = (tag.clone(), tag.clone());
    view! {
        <div class="columns">
            <section>
                <h1>{title}</h1>
                <Suspense fallback=Loading><Articles tag=for_list /><More tag=for_more /></Suspense>
            </section>
            <aside class="card">
                <h2>"Tags"</h2>
                <Suspense fallback=Loading><Tags current=tag /></Suspense>
            </aside>
        </div>
    }
}

#[component]
fn Articles(tag: Option<String>) -> impl IntoView {
    let feed = use_store().select(FEED.with(tag));
    move || {
        let feed = feed.get();
        let articles = feed.data()?.iter().flat_map(|page| page.articles.clone());
        Some(articles.map(|article| view! { <Preview article /> }).collect_view())
    }
}

#[component]
fn Preview(article: Article) -> impl IntoView {
    let (id, title, body) = (article.id, article.title.clone(), article.body.clone());
    view! {
        <article class="card">
            <h2><Link to=Page::Article(id)>{title}</Link></h2>
            <p>{body}</p>
            <Byline article />
        </article>
    }
}

/// It observes the same query as the list, and shares its fetches.
#[component]
fn More(tag: Option<String>) -> impl IntoView {
    let (store, query) = (use_store(), StoredValue::new(FEED.with(tag)));
    let feed = store.select(query.get_value());
    let fetch_more = move || _ = store.store().fetch_more(query.get_value());
    let scrolling = window_event_listener(leptos::ev::scroll, move |_| {
        let below = document().body().map_or(0.0, |body| f64::from(body.scroll_height()))
            - window().scroll_y().unwrap_or_default()
            - window().inner_height().ok().and_then(|height| height.as_f64()).unwrap_or_default();
        // After a failure it is for the reader to try again.
        if below < NEAR_THE_END && feed.get_untracked().error().is_none() {
            fetch_more();
        }
    });
    on_cleanup(|| scrolling.remove());
    let end = move || {
        feed.get().data().map(|pages| match pages.has_more() {
            true => view! { <button on:click=move |_| fetch_more()>"Older articles"</button> }
                .into_any(),
            false => view! { <span class="soft">"That is all."</span> }.into_any(),
        })
    };
    view! {
        <Trouble query=feed retry=move || store.store().refresh(query.get_value()) />
        <div class="more">{end}</div>
    }
}

#[component]
fn Tags(current: Option<String>) -> impl IntoView {
    let store = use_store();
    let tags = store.select(TAGS);
    let list = move || {
        let tag = |tag: &String| view! { <Tag tag=tag.clone() is_current=current.as_ref() == Some(tag) /> };
        tags.get().data().map(|tags| tags.iter().map(tag).collect_view())
    };
    view! { <div class="row">{list}</div><Trouble query=tags retry=move || store.store().refresh(TAGS) /> }
}

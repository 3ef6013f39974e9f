//! One article, with its comments.

use conduit_states::articles::{ARTICLE, AddComment, COMMENTS};
use conduit_states::model::Comment;
use conduit_states::pages::Page;
use conduit_states::session::Session;
use leptos::ev::SubmitEvent;
use leptos::prelude::*;
use store_core::ActionStatus as _;
use store_core::Stage;
use store_leptos::use_store;

use crate::widgets::{Byline, Link, Loading, Trouble};

#[component]
pub fn ArticlePage(id: u32) -> impl IntoView {
    let store = use_store();
    let (article, comments) = (store.select(ARTICLE.with(id)), store.select(COMMENTS.with(id)));
    let text = move || {
        article.get().data().cloned().map(|article| match article {
            None => view! { <h1>"There is no such article"</h1> }.into_any(),
            Some(article) => {
                let (title, body) = (article.title.clone(), article.body.clone());
                view! { <article class="card"><h1>{title}</h1><p>{body}</p><Byline article /></article> }.into_any()
            }
        })
    };
    let remark = |Comment { author, text }| view! { <div class="card comment"><p class="soft">{author}</p><p>{text}</p></div> };
    let remarks = move || {
        comments.get().data().cloned().map(|all| all.into_iter().map(remark).collect_view())
    };
    view! {
        <div class="narrow">
            <Suspense fallback=Loading>
                {text}
                <Trouble query=article retry=move || store.store().refresh(ARTICLE.with(id)) />
            </Suspense>
            <h2>"Comments"</h2>
            <Suspense fallback=Loading>
                {remarks}
                <Trouble query=comments retry=move || store.store().refresh(COMMENTS.with(id)) />
            </Suspense>
            <CommentForm id />
        </div>
    }
}

#[component]
fn CommentForm(id: u32) -> impl IntoView {
    let (store, text) = (use_store(), RwSignal::new(String::new()));
    let (is_signed_in, is_sending) =
        (store.select(Session::IS_SIGNED_IN), store.select(AddComment::PENDING));
    // After a failure the text is still there to send again.
    store.on::<AddComment>(move |event| {
        if event.stage() == Stage::Successful {
            text.set(String::new());
        }
    });
    let send = move |submit: SubmitEvent| {
        submit.prevent_default();
        store.dispatch(AddComment { id, text: text.get() });
    };
    view! {
        <Show when=move || is_signed_in.get() fallback=|| view! { <p class="soft"><Link to=Page::SignIn><u>"Sign in"</u></Link>" to comment."</p> }>
            <form class="card" on:submit=send>
                <label>"Your comment"<input required bind:value=text /></label>
                <button disabled=is_sending>"Send"</button>
            </form>
        </Show>
    }
}

//! Conduit's pages. They select and dispatch, and hold no data of their own.

mod article;
mod feed;
mod forms;
mod widgets;

use std::time::Duration;

use conduit_states::articles::{AddComment, Like};
use conduit_states::pages::{Page, Pages};
use conduit_states::session::{Session, SignOut, StartOutage};
use leptos::prelude::*;

use store_core::query::Fetch;
use store_core::router::Navigate;
use store_core::{Action, ActionStatus as _, Stage, Store};
use store_leptos::{provide_hydrated_store, use_store};

use article::ArticlePage;
use feed::FeedPage;
use forms::{EditorPage, SignInPage};
use widgets::Link;

/// How long the server waits for data before it leaves that to the browser.
const RENDER_LIMIT: Duration = Duration::from_secs(3);

#[component]
pub fn App(store: Store) -> impl IntoView {
    let store = provide_hydrated_store(store, RENDER_LIMIT);
    let page = store.select(Pages::ROUTE);
    let content = move || match page.get() {
        Page::Feed { tag } => view! { <FeedPage tag /> }.into_any(),
        Page::Article(id) => view! { <ArticlePage id /> }.into_any(),
        Page::Editor => view! { <EditorPage /> }.into_any(),
        Page::SignIn => view! { <SignInPage /> }.into_any(),
        Page::NotFound => view! { <h1>"There is no such page"</h1> }.into_any(),
    };
    let start_outage = move |_| _ = store.dispatch(StartOutage);
    view! {
        <Header />
        <main>{content}</main>
        <footer>
            "The API is slow on purpose. "
            <button class="plain" on:click=start_outage>"Take it down for 10 seconds"</button>
        </footer>
        <Toast />
    }
}

#[component]
fn Header() -> impl IntoView {
    let store = use_store();
    let (user, is_busy) = (store.select(Session::USER), store.select(Fetch::PENDING));
    let account = move || match user.get() {
        None => view! { <Link to=Page::SignIn>"Sign in"</Link> }.into_any(),
        Some(user) => view! {
            <Link to=Page::Editor>"Write"</Link>
            <b>{user}</b>
            <button class="plain" on:click=move |_| _ = store.dispatch(SignOut)>"Sign out"</button>
        }
        .into_any(),
    };
    view! {
        <header>
            <nav><Link to=Page::HOME attr:class="brand">"Conduit"</Link>{account}</nav>
            <div class="progress" class:busy=is_busy></div>
        </header>
    }
}

/// Says why an edit has gone back.
#[component]
fn Toast() -> impl IntoView {
    fn show_failures<A: Action>(message: RwSignal<Option<String>>) {
        use_store().on::<A>(move |event| {
            let failure = event.error().filter(|_| event.stage() == Stage::Errored);
            message.set(failure.map(ToString::to_string));
        });
    }
    let message = RwSignal::new(None);
    show_failures::<Like>(message);
    show_failures::<AddComment>(message);
    show_failures::<SignOut>(message);
    use_store().on::<Navigate>(move |_| message.set(None));
    move || {
        message.get().map(|text| view! { <div class="toast" role="alert" on:click=move |_| message.set(None)>{text}</div> })
    }
}

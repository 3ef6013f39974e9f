//! Everything that Conduit knows and does. Its pages only select and dispatch.

pub mod api;
pub mod articles;
pub mod editor;
pub mod model;
pub mod pages;
pub mod session;

use std::sync::Arc;

use store_core::router::{Decision, NavigationHistory, Router};
use store_core::{Builder, Store};

use api::Api;
use articles::{ARTICLE, COMMENTS, FEED, Reader, TAGS};
use editor::Editor;
use pages::Page;
use session::Session;

/// The same on the server, for one request, and in the browser.
pub fn app(api: Api, history: impl NavigationHistory, mut user: Option<String>) -> Builder {
    let router = Router::new(Page::HOME).history(history).guard(|store, asked| {
        match asked.to == Page::Editor && !store.select(Session::IS_SIGNED_IN) {
            true => Decision::redirect(Page::SignIn),
            false => Decision::allow(),
        }
    });
    // Taken, so that a reset does not bring the user back.
    Store::builder()
        .state_with(move || Session::of(user.take()))
        .state::<Reader>()
        .state::<Editor>()
        .query(FEED)
        .query(TAGS)
        .query(ARTICLE)
        .query(COMMENTS)
        .provide(Arc::new(api))
        .plugin(router)
}

/// The store of a page: the address bar, and the API where the page came from. The user comes
/// with the states that the server has sent.
#[cfg(target_arch = "wasm32")]
pub fn open_in_browser() -> Store {
    let origin = web_sys::window().and_then(|window| window.location().origin().ok());
    let api = Api::new(origin.expect("a page has an origin"), None);
    app(api, store_core::router::BrowserHistory::under("/"), None)
        .build()
        .expect("the store has all that it needs")
}

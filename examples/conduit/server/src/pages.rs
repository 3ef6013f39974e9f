//! Rendering a page, with a store for that one request.

use std::path::PathBuf;

use axum::Router;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::routing::get;
use conduit_states::api::Api;
use conduit_ui::App;
use leptos::prelude::*;
use store_core::router::MemoryHistory;

use crate::api::Backend;

const START: &str =
    "import init from '/app.js'; await init(); document.body.dataset.hydrated = '';";

pub fn routes(origin: String, folder: PathBuf, backend: Backend) -> Router {
    let built = |name: &str, kind: &'static str| {
        let path = folder.join(name);
        get(move || async move {
            let content = tokio::fs::read(path).await.map_err(|_| StatusCode::NOT_FOUND)?;
            Ok::<_, StatusCode>(([(header::CONTENT_TYPE, kind)], content))
        })
    };
    Router::new()
        .route("/app.js", built("app.js", "text/javascript"))
        .route("/app_bg.wasm", built("app_bg.wasm", "application/wasm"))
        .fallback(leptos_axum::render_app_to_stream_in_order(move || document(&origin, &backend)))
}

fn document(origin: &str, backend: &Backend) -> impl IntoView + use<> {
    let request: Parts = expect_context();
    let cookie = request.headers.get(header::COOKIE).and_then(|cookie| cookie.to_str().ok());
    let api = Api::new(origin.to_owned(), cookie.map(str::to_owned));
    let history = MemoryHistory::new(request.uri.path_and_query().map_or("/", |it| it.as_str()));
    let store = conduit_states::app(api, history, backend.user(&request.headers)).build();
    let store = store.expect("the store has all that it needs");
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>"Conduit"</title>
                <link rel="icon" href="data:," />
                <style inner_html=include_str!("../style.css")></style>
                <script type="module" inner_html=START></script>
            </head>
            <body><App store /></body>
        </html>
    }
}

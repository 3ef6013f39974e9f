//! The ideas API, and the pages of a web UI, on the loopback address.

use std::io;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::Query;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::Html;
use axum::routing::{MethodRouter, get};
use axum::{Json, Router};
use serde::Deserialize;
use tokio::net::TcpListener;

const IDEAS: &str = include_str!("../ideas.txt");

/// Starts serving and gives the origin. Port 0 picks a free one. `app` is the folder where
/// wasm-bindgen has put `app.js` and `app_bg.wasm`.
pub async fn spawn(port: u16, app: Option<PathBuf>) -> io::Result<String> {
    let mut routes = Router::new().route("/api/ideas", get(ideas));
    if let Some(app) = app {
        routes = routes
            .route("/style.css", file("text/css", include_str!("../web/style.css")))
            .route("/app.js", file("text/javascript", read(&app.join("app.js")).await?))
            .route("/app_bg.wasm", file("application/wasm", read(&app.join("app_bg.wasm")).await?))
            // Every other address is a route of the app.
            .fallback(Html(include_str!("../web/index.html")));
    }
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
    let listener = listener.map_err(|error| about(format!("port {port}"), &error))?;
    let origin = format!("http://{}", listener.local_addr()?);
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(origin)
}

#[derive(Deserialize)]
struct Term {
    q: String,
}

async fn ideas(Query(Term { q }): Query<Term>) -> Json<Vec<&'static str>> {
    // Shorter terms take longer, so that answers arrive out of order as someone types.
    tokio::time::sleep(Duration::from_millis(900 / q.len().max(1) as u64)).await;
    let term = q.to_lowercase();
    Json(IDEAS.lines().filter(|idea| idea.to_lowercase().contains(&term)).take(6).collect())
}

fn file(content_type: &'static str, body: impl Into<Bytes>) -> MethodRouter {
    get(([(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-cache")], body.into()))
}

async fn read(path: &Path) -> io::Result<Vec<u8>> {
    tokio::fs::read(path).await.map_err(|error| about(path.display(), &error))
}

fn about(subject: impl std::fmt::Display, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{subject}: {error}"))
}

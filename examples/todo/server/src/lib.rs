//! The ideas API, and the pages of a web UI, on the loopback address.

use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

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
/// wasm-bindgen has put `app.js` and what it loads.
pub async fn spawn(port: u16, app: Option<PathBuf>) -> io::Result<String> {
    let mut routes = Router::new().route("/api/ideas", get(ideas));
    if let Some(app) = app {
        routes = with_files(routes, &app, "")
            .map_err(|error| about(app.display(), &error))?
            .route("/style.css", file("text/css", include_str!("../web/style.css")))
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

/// Adds a route for each script and binary in `folder`, so no request names a path on the disk.
fn with_files(mut routes: Router, folder: &Path, prefix: &str) -> io::Result<Router> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, url) = (entry.path(), format!("{prefix}/{}", entry.file_name().display()));
        if path.is_dir() {
            routes = with_files(routes, &path, &url)?;
        } else if url.ends_with(".js") {
            routes = routes.route(&url, file("text/javascript", fs::read(path)?));
        } else if url.ends_with(".wasm") {
            routes = routes.route(&url, file("application/wasm", fs::read(path)?));
        }
    }
    Ok(routes)
}

fn file(content_type: &'static str, body: impl Into<Bytes>) -> MethodRouter {
    get(([(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-cache")], body.into()))
}

fn about(subject: impl std::fmt::Display, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{subject}: {error}"))
}

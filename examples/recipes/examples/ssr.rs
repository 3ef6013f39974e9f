//! Server-side rendering: a store for each request renders the page, and a second store, standing
//! in for the browser's, goes on from the snapshot in it.

use anyhow::Context;
use axum::Router;
use axum::extract::Query;
use axum::http::StatusCode;
use axum::response::Html;
use axum::routing::get;
use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::snapshot::Snapshot;

const BOOKS: [&str; 3] = ["Emma", "Middlemarch", "Moby-Dick"];

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Catalog {
    #[selector]
    term: String,
    #[selector]
    found: Vec<String>,
}

#[state]
impl Catalog {
    #[action]
    async fn search(ctx: Ctx<Self>, term: String) {
        tokio::task::yield_now().await; // A database would be asked here.
        let found = BOOKS.iter().filter(|book| book.contains(&term)).map(ToString::to_string);
        let found = found.collect();
        ctx.update(|s| *s = Catalog { term, found });
    }
}

/// The server and the browser build the same store.
fn new_store() -> Result<Store, store_core::Error> {
    Store::builder().state::<Catalog>().build()
}

/// A template engine or a UI framework goes here.
fn view(store: &Store) -> String {
    let term = store.select(Catalog::TERM).replace('&', "&amp;").replace('<', "&lt;");
    format!("<h1>{} books match {term}</h1>", store.with(Catalog::FOUND, Vec::len))
}

async fn render(term: String) -> Result<String, store_core::Error> {
    let store = new_store()?;
    store.dispatch(Search { term }).await?;
    Ok(format!("<!doctype html>\n{}\n{}", view(&store), store.snapshot()?.to_html("state")))
}

#[derive(Deserialize)]
struct Request {
    term: String,
}

async fn page(Query(request): Query<Request>) -> Result<Html<String>, StatusCode> {
    render(request.term).await.map(Html).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

/// In a browser, the JSON is the `text_content` of the element with the id "state".
fn hydrate(page: &str) -> anyhow::Result<Store> {
    let (_, rest) = page.split_once(r#"id="state">"#).context("the page has no state")?;
    let (json, _) = rest.split_once("</script>").context("the page is cut short")?;
    let store = new_store()?;
    store.restore(&Snapshot::from_json(json)?)?;
    Ok(store)
}

async fn start_server() -> std::io::Result<String> {
    Ok(format!("http://{}", recipes::serve(Router::new().route("/", get(page))).await?))
}

async fn fetch(url: &str, term: &str) -> reqwest::Result<String> {
    let request = reqwest::Client::builder().no_proxy().build()?.get(url).query(&[("term", term)]);
    request.send().await?.error_for_status()?.text().await
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let page = fetch(&start_server().await?, "M").await?;
    println!("{page}\n\nhydrated: {:?}", hydrate(&page)?.select(Catalog::FOUND));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn each_request_has_its_own_store_and_hydrates_to_the_same_view() -> anyhow::Result<()> {
        let url = start_server().await?;
        let (one, other) = tokio::try_join!(fetch(&url, "Em"), fetch(&url, "Mo"))?;
        for (page, book) in [(one, "Emma"), (other, "Moby-Dick")] {
            let store = hydrate(&page)?;
            assert_eq!(store.select(Catalog::FOUND), [book]);
            assert!(page.contains(&view(&store)));
        }
        Ok(())
    }

    #[tokio::test]
    async fn markup_in_the_search_term_stays_text() -> anyhow::Result<()> {
        let term = "</script><!--<script>alert(1)";
        let page = fetch(&start_server().await?, term).await?;
        assert_eq!(hydrate(&page)?.select(Catalog::TERM), term);
        assert!(!page.contains("<!--"));
        Ok(())
    }
}

//! A server's rendering and the browser's first one see the same.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::query::adapter::{dehydrate_queries, dehydrate_states, hydrate, loading, serve};
use store_core::router::{MemoryHistory, NavigationHistory, Route, Router, Routing, Url};
use store_core::testing::TestStore;
use store_tests::assert_mentions;

use crate::app::*;

#[selector(serde, stale = "0s")]
async fn story(
    name: &str,
    #[select(Auth::USER)] _user: Option<&str>,
    #[inject] server: &Server,
) -> Result<String, Down> {
    server.get(name).await
}

#[selector(serde)]
async fn sequel(
    #[select(STORY.with("first".into()))] first: &str,
    #[inject] server: &Server,
) -> Result<String, Down> {
    server.get(&format!("after {first}")).await
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Theme {
    #[selector]
    dark: bool,
}

#[state(serde)]
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Session {
    #[secret]
    token: String,
}

fn site() -> (TestStore, Arc<Server>) {
    app_with(|app| app.state::<Theme>().state::<Session>().query(STORY).query(SEQUEL))
}

/// What a page with one query of each fate shows.
fn render(store: &Store) -> (Vec<String>, Vec<Screen>) {
    let mut screens =
        Vec::from(["failing", "slow"].map(|name| observe(store, STORY.with(name.into()))));
    screens.extend([
        observe(store, SEQUEL),
        observe(store, STORY.with("first".into())),
        observe(store, NEWS),
    ]);
    (screens.iter().map(|screen| screen.take().pop().unwrap()).collect(), screens)
}

#[test]
fn data_failures_and_what_came_too_late_look_alike_until_hydration_is_over() {
    let (server_store, server) = site();
    server_store.dispatch(sign_in("ann"));
    serve(&server_store, secs(2));
    server.set_down(true);
    let _failing = observe(&server_store, STORY.with("failing".into()));
    server.set_down(false);
    server.delay_next(secs(60));
    let _first_pass = render(&server_store);
    server_store.block_on(loading(&server_store, &(SEQUEL, STORY.with("slow".into()))).unwrap());
    assert_eq!(server_store.elapsed(), secs(2));
    let (page, _) = render(&server_store);
    assert_eq!(page, ["-, failed", "-, fetching", "after first", "first", "-, fetching"]);
    assert_eq!(server.calls(), ["failing", "slow", "first", "after first"]);
    let sent = [dehydrate_states(&server_store), dehydrate_queries(&server_store)];
    assert!(!sent[1].contains("down"), "the error's own text stays on the server");

    let (browser, server) = site();
    browser.advance(secs(90));
    sent.iter().for_each(|json| hydrate(&browser, json));
    let (hydrated, _screens) = render(&browser);
    assert_eq!((hydrated, server.count()), (page, 0));
    browser.run_until_idle();
    let mut calls = server.calls();
    calls.sort();
    assert_eq!(calls, ["failing", "first", "news", "slow"]);
}

#[test]
fn secrets_and_persisted_states_stay_on_the_server() {
    let (server_store, _) = site();
    server_store.replace(Session { token: "hunter2".into() });
    let (sent, (browser, _)) = (dehydrate_states(&server_store), site());
    assert!(!sent.contains("hunter2"));
    browser.replace(Theme { dark: true });
    hydrate(&browser, &sent);
    assert!(browser.select(Theme::DARK));
}

#[test]
fn a_server_can_await_a_query_that_it_does_not_send() {
    let (store, server) = site();
    serve(&store, secs(2));
    assert_eq!(*store.fetch(AUTHOR.with(1)).wait().unwrap(), "author of article 1");
    server.delay_next(secs(60));
    assert_eq!(store.fetch(NEWS).wait().unwrap_err().kind(), store_core::ErrorKind::TimedOut);
}

#[test]
fn loading_is_about_first_data_and_ends_when_the_observer_leaves() {
    let (store, _) = app();
    assert!(loading(&store, &NEWS).is_none());
    let screen = observe(&store, NEWS);
    let wait = loading(&store, &NEWS).unwrap();
    drop(screen);
    store.block_on(wait);
    assert_eq!(store.elapsed(), NOW);
    let _screen = loaded(&store, NEWS);
    store.refresh(NEWS);
    assert!(loading(&store, &NEWS).is_none());
    store.run_until_idle();
}

#[selector(serde)]
async fn by_session(#[select(Session::WHOLE)] _session: &Session) -> u8 {
    1
}

#[selector(serde)]
async fn new_session() -> Session {
    Session { token: "hunter2".into() }
}

#[test]
fn a_secret_in_an_input_or_in_data_stays_on_the_server() {
    let (store, _) = app_with(|app| {
        let app = app.state_with(|| Session { token: "hunter2".into() });
        app.query(BY_SESSION).query(NEW_SESSION).query(STORY)
    });
    serve(&store, secs(2));
    store.fetch(BY_SESSION).wait().unwrap();
    store.fetch(NEW_SESSION).wait().unwrap();
    store.fetch(STORY.with("harmless".into())).wait().unwrap();
    let page = dehydrate_queries(&store);
    assert!(!page.contains("hunter2") && page.contains("harmless"), "{page}");
    let errors = store.take_errors();
    assert_mentions!(errors[0], "an input of a stored query", "`#[secret]`");
    assert_mentions!(errors.last().unwrap(), "`new_session`", "`#[secret]` in its data");
}

#[test]
fn a_page_does_not_replace_newer_data() {
    let ((server, _), (browser, _)) = (site(), site());
    let story = || STORY.with("first".into());
    serve(&server, secs(2));
    server.fetch(story()).wait().unwrap();
    browser.advance(secs(5));
    browser.put(story(), "newer".into());
    hydrate(&browser, &dehydrate_queries(&server));
    assert_eq!(browser.select(story()).data().unwrap(), "newer");
}

#[derive(Clone, Debug, PartialEq)]
struct Anywhere;

impl Route for Anywhere {
    fn from_url(_: &Url) -> Option<Self> {
        Some(Self)
    }

    fn to_url(&self) -> Url {
        Url::root()
    }
}

#[test]
fn the_address_keeps_the_fragment_that_the_server_never_saw() {
    let at = |history| app_with(|app| app.plugin(Router::new(Anywhere).history(history))).0;
    let history = MemoryHistory::new("/story#end");
    let (server, browser) = (at(MemoryHistory::new("/story")), at(history.clone()));
    server.run_until_idle();
    browser.run_until_idle();
    hydrate(&browser, &dehydrate_states(&server));
    assert_eq!(
        [browser.select(Routing::<Anywhere>::URL), history.place().url],
        ["/story#end"; 2].map(Url::from)
    );
}

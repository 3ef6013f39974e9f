//! The router on the browser's own history.

use browser_tests::until;
use js_sys::Promise;
use store_core::prelude::*;
use store_core::router::{BrowserHistory, Decision, Navigate, Route, Router, Routing, Url};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::JsFuture;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};
use web_sys::{History, Window};

wasm_bindgen_test_configure!(run_in_browser);

/// `/` or `/<name>`. Nobody may leave `/trap`.
#[derive(Clone, Debug, PartialEq)]
struct Page(String);

type Pages = Routing<Page>;

impl Route for Page {
    fn from_url(url: &Url) -> Option<Self> {
        (url.segments().len() <= 1).then(|| Self(url.segments().concat()))
    }

    fn to_url(&self) -> Url {
        Url::root().join(&self.0)
    }
}

fn window() -> Window {
    web_sys::window().unwrap()
}

fn history() -> History {
    window().history().unwrap()
}

fn address() -> String {
    let location = window().location();
    location.href().unwrap().replacen(&location.origin().unwrap(), "", 1)
}

/// Starts the app where the tab is, as a reload does.
async fn load(history: BrowserHistory) -> Store {
    let router = Router::new(Page(String::new())).history(history).guard(|_, asked| {
        if asked.from.0 == "trap" { Decision::refuse("trapped") } else { Decision::allow() }
    });
    let store = Store::builder().plugin(router).build().unwrap();
    store.idle().await;
    store
}

async fn follow_link(link: &str, kind: BrowserHistory) -> Store {
    history().push_state_with_url(&JsValue::NULL, "", Some(link)).unwrap();
    load(kind).await
}

async fn visit(store: &Store, names: &[&str]) {
    for name in names {
        store.dispatch(Navigate::to(Page(name.to_string()))).await.unwrap();
    }
}

async fn arrives_at(store: &Store, name: &str) {
    until(store, Pages::ROUTE, |page| page.0 == name).await;
}

async fn popstate() {
    let event = Promise::new(&mut |resolve, _| window().set_onpopstate(Some(&resolve)));
    JsFuture::from(event).await.unwrap();
}

#[wasm_bindgen_test]
async fn a_deep_link_below_a_base_is_the_first_route() {
    let store = follow_link("/app/caf%C3%A9?q=a+b#top", BrowserHistory::under("/app/")).await;
    assert_eq!(store.select(Pages::ROUTE), Page("café".into()));
    assert_eq!(store.select(Pages::URL).to_string(), "/caf%C3%A9?q=a+b#top");
    visit(&store, &["a/b"]).await;
    assert_eq!(address(), "/app/a%2Fb");
}

#[wasm_bindgen_test]
async fn an_unknown_deep_link_leads_home() {
    let _store = follow_link("/no/such/page", BrowserHistory::under("/")).await;
    assert_eq!(address(), "/");
}

#[wasm_bindgen_test]
async fn actions_move_the_address_bar() {
    let store = follow_link("/", BrowserHistory::under("/")).await;
    visit(&store, &["a", "b", "c"]).await;
    store.dispatch(Navigate::Back);
    store.dispatch(Navigate::Back).await.unwrap();
    assert_eq!(address(), "/a");
    store.dispatch(Navigate::replace("/z")).await.unwrap();
    store.dispatch(Navigate::Forward).await.unwrap();
    assert_eq!(address(), "/b");
    store.dispatch(Navigate::Back).await.unwrap();
    assert_eq!((&*address(), store.select(Pages::ROUTE)), ("/z", Page("z".into())));
}

#[wasm_bindgen_test]
async fn the_back_action_never_leaves_the_app() {
    let store = follow_link("/a", BrowserHistory::under("/")).await;
    assert!(store.dispatch(Navigate::Back).await.unwrap_err().is_canceled());
}

#[wasm_bindgen_test]
async fn the_browser_buttons_change_the_route() {
    let store = follow_link("/", BrowserHistory::under("/")).await;
    visit(&store, &["a", "b"]).await;
    history().back().unwrap();
    arrives_at(&store, "a").await;
    assert!(store.select(Pages::CAN_GO_FORWARD));
    history().forward().unwrap();
    arrives_at(&store, "b").await;
    assert!(!store.select(Pages::CAN_GO_FORWARD));
}

#[wasm_bindgen_test]
async fn a_refused_back_button_is_taken_back() {
    let store = follow_link("/", BrowserHistory::under("/")).await;
    visit(&store, &["a", "trap"]).await;
    let entries = history().length().unwrap();
    history().go_with_delta(-2).unwrap();
    popstate().await;
    assert_eq!(address(), "/");
    popstate().await;
    assert_eq!((&*address(), store.select(Pages::ROUTE)), ("/trap", Page("trap".into())));
    assert_eq!(history().length().unwrap(), entries);
}

#[wasm_bindgen_test]
async fn back_and_forward_work_after_a_reload() {
    let store = follow_link("/", BrowserHistory::under("/")).await;
    visit(&store, &["a", "b", "c"]).await;
    store.dispatch(Navigate::Back);
    store.dispatch(Navigate::Back).await.unwrap();
    drop(store);

    let store = load(BrowserHistory::under("/")).await;
    assert!(store.select(Pages::CAN_GO_BACK));
    store.dispatch(Navigate::Forward).await.unwrap();
    store.dispatch(Navigate::Forward).await.unwrap();
    assert_eq!(address(), "/c");
}

#[wasm_bindgen_test]
async fn hash_addresses_follow_plain_links() {
    let store = follow_link("/index.html?v=1#/a?q=2", BrowserHistory::hash()).await;
    assert_eq!(store.select(Pages::URL).to_string(), "/a?q=2");
    visit(&store, &["b"]).await;
    assert_eq!(address(), "/index.html?v=1#/b");
    window().location().set_hash("/c").unwrap();
    arrives_at(&store, "c").await;
    store.dispatch(Navigate::Back).await.unwrap();
    assert_eq!(store.select(Pages::ROUTE), Page("b".into()));
}

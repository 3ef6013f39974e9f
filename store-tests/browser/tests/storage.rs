//! `localStorage` and `sessionStorage`. A frame stands in for a second tab: it has a window of
//! its own on the same origin, so the browser sends real `storage` events between the two.

use std::time::Duration;

use browser_tests::{Log, until};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use store_core::prelude::*;
use store_core::storage::{Storage, StorageError, StorageErrorKind as Kind};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_browser);

#[wasm_bindgen(inline_js = r#"
    let frame, heard = [], hear;
    export function otherTab() {
        if (!frame) {
            frame = document.body.appendChild(document.createElement("iframe"));
            frame.contentWindow.addEventListener("storage", e => { heard.push(e.key); hear?.(); });
        }
        return frame.contentWindow.localStorage;
    }
    // Events arrive in order, so once the marker is there, every earlier write has been heard.
    export async function heardByOtherTab() {
        localStorage.setItem("marker", Math.random());
        while (!heard.includes("marker")) await new Promise(resolve => hear = resolve);
        return heard.splice(0).filter(key => key && key != "marker");
    }
    export function fillQuota() {
        for (let size = 1 << 24, n = 0; size >= 1; ) {
            try { localStorage.setItem("filler" + n++, "x".repeat(size)); } catch { size >>= 1; }
        }
    }
    export function setHidden(hidden) {
        if (hidden) Object.defineProperty(document, "visibilityState", { value: "hidden", configurable: true });
        else delete document.visibilityState;
        document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
    }
    export function fire(name) { window.dispatchEvent(new PageTransitionEvent(name)); }
    // What Chromium does when the user blocks site data.
    const allowed = Object.getOwnPropertyDescriptor(window, "localStorage");
    export function setBlocked(blocked) {
        const get = () => { throw new DOMException("Access is denied", "SecurityError"); };
        Object.defineProperty(window, "localStorage", blocked ? { get, configurable: true } : allowed);
    }
"#)]
extern "C" {
    #[wasm_bindgen(js_name = otherTab)]
    fn other_tab() -> web_sys::Storage;
    #[wasm_bindgen(js_name = heardByOtherTab)]
    fn heard_by_other_tab() -> js_sys::Promise;
    #[wasm_bindgen(js_name = fillQuota)]
    fn fill_quota();
    #[wasm_bindgen(js_name = setHidden)]
    fn set_hidden(hidden: bool);
    fn fire(name: &str);
    #[wasm_bindgen(js_name = setBlocked)]
    fn set_blocked(blocked: bool);
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Auth {
    #[selector]
    token: Option<String>,
    #[persist(skip)]
    #[selector]
    sign_ins: u32,
}

#[state]
impl Auth {
    #[action]
    fn sign_in(&mut self, token: &str) {
        self.token = Some(token.to_owned());
        self.sign_ins += 1;
    }
}

const NEVER: Duration = Duration::from_secs(86_400);

fn local() -> web_sys::Storage {
    web_sys::window().unwrap().local_storage().unwrap().unwrap()
}

fn open(storage: Storage) -> (Store, Log<Kind>) {
    let reports = Log::default();
    let log = reports.clone();
    let builder =
        Store::builder().state::<Auth>().plugin(storage).on_unhandled_error(move |report| {
            log.push(report.error().downcast_ref::<StorageError>().unwrap().kind());
        });
    (builder.build().unwrap(), reports)
}

/// A store on an empty `localStorage` that saves only when it is made to.
fn fresh() -> (Store, Log<Kind>) {
    local().clear().unwrap();
    open(Storage::local().delay(NEVER))
}

fn sign_in(store: &Store, token: &str) {
    store.dispatch(SignIn { token: token.to_owned() });
}

fn stored_token() -> Option<String> {
    let document: Value = serde_json::from_str(&local().get_item("auth").unwrap()?).unwrap();
    document["data"]["token"].as_str().map(Into::into)
}

fn store_in_other_tab(token: &str) {
    let document = format!(r#"{{"format": 1, "version": 0, "data": {{"token": {token}}}}}"#);
    other_tab().set_item("auth", &document).unwrap();
}

async fn keys_heard_by_other_tab() -> Vec<String> {
    other_tab();
    let keys = js_sys::Array::from(&JsFuture::from(heard_by_other_tab()).await.unwrap());
    keys.iter().filter_map(|key| key.as_string()).collect()
}

#[wasm_bindgen_test]
fn each_area_keeps_its_own_state() {
    sign_in(&fresh().0, "lasting 🦀");
    sign_in(&open(Storage::session()).0, "passing");
    assert_eq!(open(Storage::local()).0.select(Auth::TOKEN).unwrap(), "lasting 🦀");
    assert_eq!(open(Storage::session()).0.select(Auth::TOKEN).unwrap(), "passing");
}

#[wasm_bindgen_test]
async fn writes_are_saved_together_after_the_delay() {
    local().clear().unwrap();
    keys_heard_by_other_tab().await;
    let (store, _) = open(Storage::local().delay(Duration::from_millis(1)));
    sign_in(&store, "first");
    sign_in(&store, "second");
    assert_eq!(stored_token(), None);
    let mut heard = Vec::new();
    while heard.is_empty() {
        heard = keys_heard_by_other_tab().await;
    }
    assert_eq!((heard, stored_token()), (vec!["auth".into()], Some("second".into())));
}

#[wasm_bindgen_test]
async fn hiding_or_leaving_the_page_saves() {
    let (store, _) = fresh();
    sign_in(&store, "hidden");
    set_hidden(true);
    set_hidden(false);
    assert_eq!(stored_token().unwrap(), "hidden");

    sign_in(&store, "leaving");
    fire("pagehide");
    assert_eq!(stored_token().unwrap(), "leaving");

    sign_in(&store, "from the app's own listener");
    keys_heard_by_other_tab().await;
    assert_eq!(stored_token().unwrap(), "from the app's own listener");

    fire("pageshow");
    sign_in(&store, "back, and batched again");
    keys_heard_by_other_tab().await;
    assert_eq!(stored_token().unwrap(), "from the app's own listener");
}

#[wasm_bindgen_test]
async fn a_full_quota_is_reported_once_and_loses_nothing() {
    let (store, reports) = fresh();
    sign_in(&store, "old");
    store.flush().unwrap();
    fill_quota();
    let long = "new".repeat(100);
    for _ in 0..2 {
        sign_in(&store, &long);
        assert!(store.flush().unwrap_err().to_string().contains("quota is used up"));
    }
    assert_eq!(reports.take(), [Kind::Unwritable]);
    assert_eq!(stored_token().unwrap(), "old");

    local().clear().unwrap();
    store.flush().unwrap();
    assert_eq!(stored_token().unwrap(), long);
}

#[wasm_bindgen_test]
fn disabled_storage_is_reported_once_and_loses_nothing() {
    sign_in(&fresh().0, "from before");
    set_blocked(true);
    let (store, reports) = open(Storage::local());
    sign_in(&store, "in memory");
    let refused = store.flush();
    set_blocked(false);
    assert!(refused.unwrap_err().to_string().contains("storage is disabled"));
    assert_eq!(store.select(Auth::TOKEN).unwrap(), "in memory");
    drop(store);
    assert_eq!(reports.take(), [Kind::Unreadable]);
    assert_eq!(stored_token().unwrap(), "from before");
}

#[wasm_bindgen_test]
async fn another_tab_is_followed_without_an_echo() {
    let (store, reports) = fresh();
    sign_in(&store, "here");
    store.flush().unwrap();
    keys_heard_by_other_tab().await;

    store_in_other_tab("null");
    until(&store, Auth::TOKEN, Option::is_none).await;
    store_in_other_tab(r#""there""#);
    until(&store, Auth::TOKEN, Option::is_some).await;
    other_tab().clear().unwrap();
    until(&store, Auth::TOKEN, Option::is_none).await;

    assert_eq!(store.select(Auth::SIGN_INS), 1, "what is not persisted belongs to the tab");
    drop(store);
    assert_eq!((keys_heard_by_other_tab().await, reports.take()), (vec![], vec![]));
}

#[wasm_bindgen_test]
async fn writes_that_cross_end_as_the_one_saved_last() {
    let (store, _) = fresh();
    let (witness, _) = open(Storage::local());
    sign_in(&store, "ours");
    store_in_other_tab(r#""theirs""#);
    until(&witness, Auth::TOKEN, Option::is_some).await;
    store.flush().unwrap();
    assert_eq!([store.select(Auth::TOKEN), stored_token()], [(); 2].map(|()| Some("ours".into())));
}

#[wasm_bindgen_test]
fn a_save_goes_on_with_a_notice_if_the_quota_has_no_room_for_a_copy() {
    local().clear().unwrap();
    let notices = Log::default();
    let log = notices.clone();
    let (store, reports) =
        open(Storage::local().delay(NEVER).on_notice(move |it| log.push(it.to_string())));
    let theirs =
        format!(r#"{{"format": 1, "version": 0, "data": {{"token": "{}"}}}}"#, "x".repeat(200));
    local().set_item("auth", &theirs).unwrap();
    fill_quota();
    sign_in(&store, "ours");
    store.flush().unwrap();
    assert_eq!((stored_token().as_deref(), reports.take()), (Some("ours"), vec![]));
    assert!(notices.take()[0].contains("no room for a copy"));
}

#[wasm_bindgen_test]
async fn erasing_deletes_only_the_stores_items_even_from_a_full_quota() {
    let (store, _) = fresh();
    let (other, _) = open(Storage::local().delay(NEVER));
    sign_in(&store, "private");
    store.flushed().await.unwrap();
    local().set_item("theme", "dark").unwrap();
    fill_quota();
    sign_in(&other, "unsaved");
    store.erase().unwrap();
    other.flush().unwrap();
    assert_eq!((stored_token(), other.select(Auth::TOKEN)), (None, None));
    assert_eq!(local().get_item("theme").unwrap().as_deref(), Some("dark"));
}

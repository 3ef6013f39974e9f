//! Components in a real page, since Yew runs effects nowhere else.
#![cfg(target_arch = "wasm32")]

#[path = "../../test_queries.rs"]
mod queries;
#[path = "../../test_states.rs"]
mod states;

use std::cell::{Cell, RefCell};

use store_core::{Stage, Store, WeakStore};
use store_yew::{
    StoreCallback, StoreProvider, use_child_store, use_on, use_scoped_store, use_select, use_store,
};
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};
use web_sys::Element;
use yew::prelude::*;
use yew::{AppHandle, Renderer};

use states::{Award, Bonus, COMPUTED, Score, Scores, scores};

wasm_bindgen_test_configure!(run_in_browser);

thread_local! {
    static RENDERS: Cell<u32> = const { Cell::new(0) };
    static HEARD: RefCell<Vec<(usize, Stage)>> = const { RefCell::new(Vec::new()) };
    static LOCAL: RefCell<Option<WeakStore>> = const { RefCell::new(None) };
}

#[derive(PartialEq, Properties)]
struct AppProps {
    store: Store,
    player: Option<usize>,
}

#[component]
fn App(AppProps { store, player }: &AppProps) -> Html {
    html! {
        <StoreProvider store={store.clone()}>
            if let Some(player) = *player { <Points {player} /> }
        </StoreProvider>
    }
}

#[derive(PartialEq, Properties)]
struct PointsProps {
    player: usize,
}

#[component]
fn Points(&PointsProps { player }: &PointsProps) -> Html {
    RENDERS.set(RENDERS.get() + 1);
    let (store, local) = (use_store(), use_scoped_store(scores));
    LOCAL.set(Some(local.downgrade()));
    use_on::<Score, _>(&store, move |event| {
        HEARD.with_borrow_mut(|all| all.push((player, event.stage())));
    });
    let points = use_select(&store, Scores::OF.with(player));
    let child = use_child_store(&store, |child| child.named("a"));
    let total = use_select(&child, Bonus::TOTAL.if_present());
    html! { <>{ *points } if let Some(total) = *total { { format!(" of {total}") } }</> }
}

struct Page {
    app: AppHandle<App>,
    root: Element,
    store: Store,
}

impl Page {
    async fn open() -> Self {
        let root = web_sys::window().unwrap().document().unwrap().create_element("div").unwrap();
        let store = scores();
        let props = AppProps { store: store.clone(), player: Some(0) };
        let page =
            Self { app: Renderer::with_root_and_props(root.clone(), props).render(), root, store };
        assert_eq!(page.settle().await, ("0".into(), 1));
        HEARD.take();
        page
    }

    async fn show(&mut self, player: Option<usize>) -> (String, u32) {
        self.app.update(AppProps { store: self.store.clone(), player });
        self.settle().await
    }

    /// The HTML, and how often `Points` has rendered since the last call.
    async fn settle(&self) -> (String, u32) {
        yew::scheduler::flush().await;
        (self.root.inner_html(), RENDERS.take())
    }
}

#[wasm_bindgen_test]
async fn it_renders_only_when_its_value_changes() {
    let page = Page::open().await;
    let score = page.store.callback(Score::new);
    score.emit(1);
    assert_eq!(page.settle().await, ("0".into(), 0));
    score.emit(0);
    assert_eq!(page.settle().await, ("1".into(), 1));
}

#[wasm_bindgen_test]
async fn it_follows_a_changing_parameter() {
    let mut page = Page::open().await;
    page.store.dispatch(Score { player: 1 });
    assert_eq!(page.show(Some(1)).await, ("1".into(), 1));
    page.store.dispatch(Score { player: 0 });
    assert_eq!(page.settle().await, ("1".into(), 0));
    page.store.dispatch(Score { player: 1 });
    assert_eq!(page.settle().await, ("2".into(), 1));
}

#[wasm_bindgen_test]
async fn it_follows_the_provider_to_another_store() {
    let mut page = Page::open().await;
    let old = std::mem::replace(&mut page.store, scores());
    page.show(Some(0)).await;
    old.dispatch(Score { player: 0 });
    assert_eq!((page.settle().await, HEARD.take()), (("0".into(), 0), vec![]));
    page.store.dispatch(Score { player: 0 });
    assert_eq!(page.settle().await, ("1".into(), 1));
}

#[wasm_bindgen_test]
async fn it_unsubscribes_when_the_component_goes() {
    let mut page = Page::open().await;
    page.show(None).await;
    COMPUTED.set(0);
    page.store.dispatch(Score { player: 0 });
    assert_eq!((COMPUTED.get(), HEARD.take()), (0, vec![]));
}

#[wasm_bindgen_test]
async fn a_listener_sees_the_latest_props() {
    let mut page = Page::open().await;
    page.show(Some(1)).await;
    page.store.dispatch(Score { player: 0 });
    assert_eq!(HEARD.take(), [(1, Stage::Dispatched), (1, Stage::Successful)]);
}

#[wasm_bindgen_test]
async fn a_scoped_store_lasts_as_long_as_its_component() {
    let mut page = Page::open().await;
    let local = LOCAL.take().unwrap();
    page.show(Some(1)).await;
    assert_eq!(LOCAL.take().as_ref(), Some(&local));
    assert!(local.upgrade().is_some());
    page.show(None).await;
    assert!(local.upgrade().is_none());
}

#[wasm_bindgen_test]
async fn a_child_sees_its_parent_follows_it_and_closes_with_its_component() {
    let mut page = Page::open().await;
    let child = page.store.find_child("a").unwrap();
    child.add_state::<Bonus>().unwrap();
    child.dispatch(Award);
    page.store.dispatch(Score { player: 0 });
    assert_eq!(page.settle().await.0, "1 of 11");

    let _old = std::mem::replace(&mut page.store, scores());
    assert_eq!(page.show(Some(0)).await.0, "0");
    assert!(child.is_closed() && page.store.find_child("a").is_some());
    page.show(None).await;
    assert!(page.store.find_child("a").is_none());
}

#[wasm_bindgen_test]
async fn it_shows_a_lazy_state_while_that_is_there() {
    let page = Page::open().await;
    page.store.add_state::<Bonus>().unwrap();
    assert_eq!(page.settle().await.0, "0 of 0");
    page.store.remove_state::<Bonus>();
    assert_eq!(page.settle().await.0, "0");
}

#[component]
fn Title(AppProps { store, .. }: &AppProps) -> Html {
    let label = use_select(store, queries::LABEL.with(1));
    html! { { label.as_str() } }
}

#[wasm_bindgen_test]
async fn a_query_is_fetched_once_and_rendered_when_it_comes() {
    let root = web_sys::window().unwrap().document().unwrap().create_element("div").unwrap();
    let (app, library) = queries::library();
    let store = app.build().unwrap();
    let props = AppProps { store: store.clone(), player: None };
    let _app = Renderer::<Title>::with_root_and_props(root.clone(), props).render();
    yew::scheduler::flush().await;
    assert_eq!(root.inner_html(), "no title 1");
    library.answer(1, "Emma");
    store.idle().await;
    yew::scheduler::flush().await;
    assert_eq!((root.inner_html(), library.asked()), ("Emma".into(), vec![1]));
}

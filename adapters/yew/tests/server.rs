//! Server-side rendering.
#![cfg(not(target_arch = "wasm32"))]

#[path = "../../test_states.rs"]
mod states;

use store_core::Store;
use store_yew::{StoreProvider, use_child_store, use_on, use_select, use_store};
use yew::ServerRenderer;
use yew::prelude::*;

use states::{Award, Bonus, Score, Scores, scores};

#[derive(PartialEq, Properties)]
struct AppProps {
    store: Store,
}

#[component]
fn App(AppProps { store }: &AppProps) -> Html {
    html! { <StoreProvider store={store.clone()}><Points /></StoreProvider> }
}

#[component]
fn Points() -> Html {
    let store = use_store();
    use_on::<Score, _>(&store, |_| ());
    let points = use_select(&store, Scores::OF.with(0));
    html! { <b>{ *points }</b> }
}

#[tokio::test]
async fn each_request_renders_its_own_store() {
    for points in [2, 0] {
        let store = scores();
        store.dispatch_iter(vec![Score { player: 0 }; points]);
        let renderer = ServerRenderer::<App>::with_props(move || AppProps { store });
        assert_eq!(renderer.hydratable(false).render().await, format!("<b>{points}</b>"));
    }
}

#[component]
fn Total(AppProps { store }: &AppProps) -> Html {
    let child = use_child_store(store, |child| child.named("a").state::<Bonus>());
    child.dispatch(Award);
    let total = use_select(&child, Bonus::TOTAL);
    html! { { *total } }
}

#[tokio::test]
async fn a_child_does_not_outlast_the_render() {
    let store = scores();
    let props = AppProps { store: store.clone() };
    let renderer = yew::LocalServerRenderer::<Total>::with_props(props).hydratable(false);
    let html = tokio::task::LocalSet::new().run_until(renderer.render()).await;
    assert_eq!(html, "10");
    assert!(store.find_child("a").is_none());
}

//! Server-side rendering.
#![cfg(not(target_arch = "wasm32"))]

#[path = "../../test_states.rs"]
mod states;

use store_core::Store;
use store_yew::{StoreProvider, use_on, use_select, use_store};
use yew::ServerRenderer;
use yew::prelude::*;

use states::{Score, Scores, scores};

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

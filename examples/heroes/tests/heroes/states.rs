use std::path::Path;

use heroes::api::Hero;
use heroes::server::Server;
use heroes::states::editor::{EditName, Editor, SaveName};
use heroes::states::heroes::{DeleteHero, Heroes, LoadHeroes, RenameHero};
use heroes::states::pages::{Page, Pages};
use heroes::states::search::{Search, SearchHeroes};
use heroes::states::session::{SelectHero, Session};
use store_core::prelude::*;
use store_core::router::Navigate;
use store_core::storage::Storage;
use store_core::undo::{History, Redo, Undo};
use store_core::{CancelReason, Error};

async fn loaded() -> (Store, Server) {
    let (builder, server) = crate::start().await;
    let store = builder.build().unwrap();
    store.idle().await;
    (store, server)
}

async fn loaded_from(folder: &Path) -> Store {
    let store = crate::start().await.0.plugin(Storage::files(folder)).build().unwrap();
    store.idle().await;
    store
}

async fn edit(store: &Store, page: Page, name: &str) {
    store.dispatch(Navigate::to(page)).await.unwrap();
    store.dispatch(EditName { name: name.into() });
}

fn names(heroes: Vec<Hero>) -> Vec<String> {
    heroes.into_iter().map(|hero| hero.name).collect()
}

#[tokio::test]
async fn the_newest_search_wins_and_its_results_follow_the_heroes() {
    let (store, _) = loaded().await;
    let old = store.dispatch(SearchHeroes { term: "m".into() });
    store.dispatch(SearchHeroes { term: "MAGN".into() }).await.unwrap();
    assert_eq!(old.await, Err(Error::canceled(CancelReason::Superseded)));
    assert_eq!(names(store.select(Search::RESULTS)), ["Lady Magnet"]);

    store.dispatch(RenameHero { id: 6, name: "Magna".into() }).await.unwrap();
    assert_eq!(names(store.select(Search::RESULTS)), ["Magna"]);
    store.dispatch(DeleteHero { id: 6 }).await.unwrap();
    assert_eq!(store.select(Search::RESULTS), []);
}

#[tokio::test]
async fn failed_requests_lose_nothing() {
    let (store, server) = loaded().await;
    let before = store.select(Heroes::ALL);
    edit(&store, Page::Hero(1), "Jackdaw").await;
    server.set_down(true);
    let error = store.dispatch(SaveName).await.unwrap_err();
    assert_eq!(error.to_string(), "the server is down (503)");
    store.dispatch(DeleteHero { id: 2 }).await.unwrap_err();
    store.dispatch(LoadHeroes).await.unwrap_err();
    assert!(store.dispatch(Navigate::Back).await.unwrap_err().is_canceled());
    assert_eq!(store.select((Heroes::ALL, Editor::NAME)), (before, "Jackdaw".into()));

    server.set_down(false);
    store.dispatch(SaveName).await.unwrap();
    store.dispatch(LoadHeroes).await.unwrap();
    assert_eq!(store.select(Heroes::BY_ID.with(1)).unwrap().name, "Jackdaw");
}

#[tokio::test]
async fn the_server_says_what_is_wrong_with_a_name() {
    let (store, _) = loaded().await;
    for (name, why) in [
        (" ".into(), "a hero needs a name (422)"),
        ("é".repeat(31), "a name has at most 30 characters (422)"),
    ] {
        let error = store.dispatch(RenameHero { id: 1, name }).await.unwrap_err();
        assert_eq!(error.to_string(), why);
    }
}

#[tokio::test]
async fn saving_twice_adds_one_hero_and_typing_meanwhile_is_kept() {
    let (store, _) = loaded().await;
    edit(&store, Page::NewHero, "Nova").await;
    store.dispatch_all((SaveName, SaveName, EditName { name: "Nova II".into() }));
    store.idle().await;
    assert_eq!(store.select(Editor::NAME), "Nova II");
    store.dispatch(SaveName).await.unwrap();
    assert_eq!(names(store.select(Heroes::ALL))[12..], ["Nova II"]);
}

#[tokio::test]
async fn undo_takes_back_edits_but_never_to_another_hero() {
    let (store, _) = loaded().await;
    edit(&store, Page::Hero(1), "Jackdaw").await;
    store.dispatch(Undo::<Editor>::new());
    assert_eq!(store.select(Editor::NAME), "Magpie");
    store.dispatch(Redo::<Editor>::new());
    store.dispatch(SaveName).await.unwrap();
    store.dispatch(Navigate::to(Page::Hero(2))).await.unwrap();
    assert!(!store.select(History::<Editor>::CAN_UNDO));
}

#[tokio::test]
async fn the_page_and_the_selection_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let store = loaded_from(folder.path()).await;
    store.dispatch_all((Navigate::to(Page::Heroes), SelectHero { id: 7 }));
    drop(store);

    let store = loaded_from(folder.path()).await;
    assert_eq!(store.select((Pages::ROUTE, Session::HIGHLIGHTED)), (Page::Heroes, Some(7)));
    store.dispatch(Navigate::to(Page::Hero(3)));
    drop(store);

    let store = loaded_from(folder.path()).await;
    assert_eq!(store.select((Pages::ROUTE, Editor::NAME)), (Page::Hero(3), "Magma Jack".into()));
}

#[tokio::test]
async fn a_remembered_hero_who_is_gone_leads_to_the_list() {
    let folder = tempfile::tempdir().unwrap();
    let store = loaded_from(folder.path()).await;
    edit(&store, Page::NewHero, "Nova").await;
    store.dispatch(SaveName);
    store.idle().await;
    assert_eq!(store.select(Pages::ROUTE), Page::Hero(13));
    drop(store);
    assert_eq!(loaded_from(folder.path()).await.select(Pages::ROUTE), Page::Heroes);
}

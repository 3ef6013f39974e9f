//! The whole app, with no UI.

use std::path::Path;

use store_core::router::{Navigate, Router};
use store_core::storage::Storage;
use store_core::undo::{Redo, Undo};
use store_core::{CancelReason, Store};
use tempfile::tempdir;
use todo_states::*;

fn open_at(dir: &Path, origin: &str) -> Store {
    open(Storage::files(dir), Router::new(Filter::All), origin).unwrap()
}

fn with_todos(dir: &Path, titles: &[&str]) -> Store {
    let store = open_at(dir, "");
    store.dispatch_iter(titles.iter().map(|title| Add::new(title.to_string())));
    store
}

fn titles(store: &Store) -> Vec<String> {
    let title = |id| store.select(Todos::ROW.with(id)).unwrap().title;
    store.select(Todos::SHOWN).into_iter().map(title).collect()
}

#[tokio::test]
async fn the_route_filters() {
    let dir = tempdir().unwrap();
    let store = with_todos(dir.path(), &[" milk ", "  ", "eggs"]);
    store.dispatch(Toggle { id: 0 });
    for (url, shown) in [("/active", "eggs"), ("/completed", "milk"), ("/", "milk eggs")] {
        store.dispatch(Navigate::to(url)).await.unwrap();
        assert_eq!(titles(&store).join(" "), shown);
    }
}

#[test]
fn an_edit_is_one_step_and_a_canceled_one_is_none() {
    let dir = tempdir().unwrap();
    let store = with_todos(dir.path(), &["milk"]);
    store.dispatch_all((Edit { id: 0 }, FinishEdit::new("oat milk".into())));
    // A text box that goes away loses its focus, which finishes the edit once more.
    store.dispatch_all((Edit { id: 0 }, CancelEdit, FinishEdit::new("typo".into())));
    assert_eq!(titles(&store), ["oat milk"]);
    store.dispatch(Undo::<Todos>::new());
    assert_eq!(titles(&store), ["milk"]);
    store.dispatch(Redo::<Todos>::new());
    assert_eq!(titles(&store), ["oat milk"]);

    store.dispatch_all((Edit { id: 0 }, FinishEdit::new(" ".into())));
    assert!(titles(&store).is_empty());
}

#[test]
fn todos_are_kept_in_order() {
    let dir = tempdir().unwrap();
    let twelve = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
    drop(with_todos(dir.path(), &twelve));
    assert_eq!(titles(&open_at(dir.path(), "")), twelve);
}

#[tokio::test]
async fn the_newest_search_wins() {
    let dir = tempdir().unwrap();
    let store = open_at(dir.path(), &todo_server::spawn(0, None).await.unwrap());
    let [old, new] = ["b", "bread"].map(|term| store.dispatch(Search::new(term.into())));
    assert_eq!(store.select(Ideas::NOTE), "Searching…");
    new.await.unwrap();
    assert_eq!(old.await.unwrap_err().cancel_reason(), Some(&CancelReason::Superseded));
    assert_eq!(store.select(Ideas::FOUND), ["Bake sourdough bread"]);

    store.dispatch(Search::new("nothing & more".into())).await.unwrap();
    assert_eq!(store.select(Ideas::NOTE), "No ideas match.");
}

#[tokio::test]
async fn a_failed_search_says_so() {
    let dir = tempdir().unwrap();
    let origin = todo_server::spawn(0, None).await.unwrap();
    let store = open_at(dir.path(), &format!("{origin}/nowhere"));
    store.dispatch(Search::new("bread".into())).await.unwrap_err();
    assert_eq!(store.select(Ideas::NOTE), "The server did not answer.");
}

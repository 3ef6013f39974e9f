//! Snapshots and backups of a tree.

use store_core::ErrorKind;
use store_core::prelude::*;
use store_core::snapshot::Snapshot;
use store_tests::{Log, assert_mentions};

use crate::app::*;

fn filled() -> store_core::testing::TestStore {
    let store = root();
    sign_in(&store, "ada");
    let a = tab(&store, "a/#%");
    rename(&a, "outer");
    rename(&tab(&a, "b"), "inner");
    store
}

#[test]
fn named_children_are_under_their_paths_and_others_are_left_out() {
    let store = filled();
    let unnamed = document(&store).build().unwrap();
    tab(&unnamed, "hidden");
    let names = |store: &Store| store.snapshot().unwrap().names().collect::<Vec<_>>().join(" ");
    assert_eq!(names(&store), "/a%2F%23%25/b/document /a%2F%23%25/document auth");
    assert_eq!(names(&unnamed), "/hidden/document document");
}

#[test]
fn an_open_child_is_restored_in_the_same_change_and_a_later_one_finds_its_data() {
    let snapshot = filled().snapshot().unwrap();
    let (store, seen) = (root(), Log::<String>::new());
    let a = tab(&store, "a/#%");
    let _subscription = a.subscribe(Document::HEADING, seen.recorder());
    store.restore(&snapshot).unwrap();
    assert_eq!(seen.take(), [" by ", "outer by ada"]);
    assert_eq!(store.snapshot().unwrap().to_json(), snapshot.to_json(), "what waits is not lost");

    let b = tab(&a, "b");
    assert_eq!(b.select(Document::TITLE), "inner");
    b.close();
    assert_eq!(tab(&a, "b").select(Document::TITLE), "", "it is given once");
}

#[test]
fn a_child_that_is_built_in_the_same_handler_gets_its_data() {
    let (snapshot, store) = (filled().snapshot().unwrap(), root());
    let weak = store.downgrade();
    let other = store.child().state::<Auth>().build().unwrap();
    in_a_handler(&other, move || {
        let store = weak.upgrade().unwrap();
        tab(&store, "a/#%");
        store.restore(&snapshot).unwrap();
    });
    assert_eq!(store.select(Document::TITLE.within("a/#%")), Some("outer".into()));
}

#[test]
fn reset_drops_what_waits() {
    let store = root();
    store.restore(&filled().snapshot().unwrap()).unwrap();
    store.reset();
    assert_eq!(tab(&store, "a/#%").select(Document::TITLE), "");
}

#[test]
fn bad_data_for_a_child_is_named() {
    let store = root();
    let restore = |json: &str| store.restore(&Snapshot::from_json(json).unwrap());
    tab(&store, "open");
    assert_mentions!(
        restore(r#"{"/open/document": {"title": 1}}"#).unwrap_err(),
        "/open/document",
        "title"
    );
    for label in ["/open/other", "/#1/document", "//document", "/document", "a/document"] {
        assert_eq!(
            restore(&format!(r#"{{"{label}": 1}}"#)).unwrap_err().kind(),
            ErrorKind::StateAbsent
        );
    }
    restore(r#"{"/later/document": {"title": 1}}"#).unwrap();
    assert_eq!(tab(&store, "later").select(Document::TITLE), "");
    assert_mentions!(store.take_errors()[0], "/later/document", "does not fit");
}

#[test]
fn a_backup_has_the_children_too() {
    let (backup, store) = (filled().export().unwrap(), root());
    let a = tab(&store, "a/#%");
    store.import(&backup).unwrap();
    assert_eq!(store.export().unwrap(), backup);
    assert_eq!([&a, &tab(&a, "b")].map(|it| it.select(Document::TITLE)), ["outer", "inner"]);
}

#[test]
fn data_waits_through_a_failed_build_and_for_a_lazy_state() {
    let store = root();
    store.restore(&filled().snapshot().unwrap()).unwrap();
    assert!(document(&store).named("a/#%").state::<Document>().build().is_err());
    let child = store.child().named("a/#%").build().unwrap();
    store.restore(&store.snapshot().unwrap()).unwrap();
    child.add_state::<Document>().unwrap();
    assert_eq!(child.select(Document::TITLE), "outer");
}

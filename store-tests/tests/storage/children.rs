//! The states of child stores.

use std::collections::HashSet;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use store_core::prelude::*;
use store_core::storage::{Engine, Files, Memory, Sqlite, Storage};

use crate::rig::*;

fn tab(parent: &Store, name: &str) -> Store {
    parent.child().named(name).state::<Notes>().build().unwrap()
}

#[test]
fn a_named_child_is_stored_under_its_path_and_an_unnamed_one_is_not() {
    let rig = Rig::new();
    let store = rig.app(rig.files().namespace("ann"));
    let (outer, unnamed) = (tab(&store, "Doc 7"), store.child().state::<Notes>().build().unwrap());
    for (store, line) in [
        (&outer, "outer"),
        (&tab(&outer, "b"), "inner"),
        (&unnamed, "?"),
        (&tab(&unnamed, "c"), "?"),
    ] {
        note(store, line);
    }
    drop(store);
    assert_eq!(rig.listing(), ["ann.%44oc%207%-b%-notes.json", "ann.%44oc%207%-notes.json"]);

    let store = rig.app(rig.files().namespace("ann"));
    let outer = tab(&store, "Doc 7");
    let lines = [&store, &outer, &tab(&outer, "b")].map(|it| it.select(Notes::LINES));
    assert_eq!(lines, [vec![], vec!["outer"], vec!["inner"]]);
    rig.assert_quiet();
}

#[test]
fn a_child_that_is_opened_again_has_its_last_write_saved_or_not() {
    let rig = Rig::new();
    let store = rig.app(rig.files());
    for round in 1..=4 {
        let child = tab(&store, "a");
        note(&child, "line");
        assert_eq!(child.select(Notes::LINES).len(), round);
        child.close();
        if round % 2 == 0 {
            store.flush().unwrap();
        }
    }
    // Here the new one is asked for before the old one has closed.
    let old = tab(&store, "a");
    note(&old, "line");
    let new = store.with(Tally::COUNT, |_| {
        old.close();
        tab(&store, "a")
    });
    note(&new, "line");
    new.flush().unwrap();
    assert_eq!(rig.json("a%-notes.json")["data"]["lines"].as_array().unwrap().len(), 6);
    rig.notices(&[]);
}

#[test]
fn no_two_places_share_a_key_whatever_the_case() {
    let memory = Memory::new();
    let names = ["a", "A", "a.b", "a%-b", "a/b", "b", "notes", "notes~damaged-1", "con", "..", "é"];
    let mut places = 0;
    for namespace in ["", "a", "a%-"] {
        let store = Store::builder()
            .state::<Notes>()
            .plugin(Storage::new(memory.clone()).namespace(namespace))
            .build()
            .unwrap();
        let children = names.map(|name| tab(&store, name));
        for store in children.iter().chain([&store, &tab(&children[0], "b")]) {
            assert!(store.select(Notes::LINES).is_empty());
            note(store, "line");
            places += 1;
        }
    }
    let keys = memory.keys("").unwrap();
    assert_eq!(keys.iter().map(|key| key.to_lowercase()).collect::<HashSet<_>>().len(), places);
    assert!(keys.iter().all(|key| !key.contains('~') && !key.starts_with('.')), "{keys:?}");
}

fn check_erasing<E: Engine>(rig: &Rig, engine: impl Fn() -> E, name: &str) {
    let open = || rig.app(Storage::new(engine()).delay(NEVER));
    let other = format!("{name}x");
    for _ in 0..2 {
        // The second save of each makes a copy of the first.
        let stores = [open(), open()];
        let tabs = stores.each_ref().map(|store| [tab(store, name), tab(store, &other)]);
        let inner = tabs.each_ref().map(|[outer, _]| tab(outer, "inner"));
        tabs.iter().flatten().chain(&inner).for_each(|child| note(child, &format!("{:p}", child)));
    }
    let before = engine().keys("").unwrap().len();
    let store = open();
    let child = tab(&store, name);
    note(&store, "kept");
    child.erase().unwrap();
    assert!(
        child.select(Notes::LINES).is_empty()
            && tab(&child, "inner").select(Notes::LINES).is_empty()
    );
    assert_eq!(engine().keys("").unwrap().len(), before / 3 + 1);
    assert!(!tab(&store, &other).select(Notes::LINES).is_empty());

    note(&child, "again");
    store.erase().unwrap();
    drop(store);
    assert_eq!(engine().keys("").unwrap(), ["~erased"]);
    engine().remove("~erased").unwrap();
    rig.assert_quiet();
}

#[test]
fn erasing_a_child_deletes_all_below_it_and_erasing_the_root_deletes_every_child() {
    let (rig, memory) = (Rig::new(), Memory::new());
    for name in ["a", &"ж".repeat(300)] {
        check_erasing(&rig, || memory.clone(), name);
        check_erasing(&rig, || Files::new(rig.path("files")), name);
        check_erasing(&rig, || Sqlite::new(rig.path("app.db")), name);
    }
}

#[test]
fn a_childs_damaged_file_is_named_by_its_path() {
    let rig = Rig::new();
    rig.put("a%-notes.json", "damaged");
    let store = rig.app(rig.files());
    tab(&store, "a");
    assert_mentions(rig.await_report(), &["/a/notes", "a%-notes.json"]);
}

#[test]
fn a_child_follows_other_processes_and_may_have_storage_of_its_own() {
    let rig = Rig::new();
    let (reader, writer) = (rig.app(rig.files().follow()), Store::builder().build().unwrap());
    let following = tab(&reader, "a");
    let own = writer.child().plugin(rig.files()).build().unwrap();
    note(&tab(&own, "a"), "news");
    writer.flush().unwrap();
    await_value(&following, Notes::LINES, vec!["news".into()]);
}

#[test]
fn a_path_too_long_for_a_file_name_is_reported() {
    let rig = Rig::new();
    let store = rig.app(rig.files());
    let deep = (0..8)
        .fold(store.clone(), |parent, _| parent.child().named("n".repeat(36)).build().unwrap());
    note(&tab(&deep, "a"), "line");
    assert_mentions(rig.await_report(), &["/a/notes", "too long"]);
    assert_mentions(store.flush().unwrap_err(), &["/a/notes"]);
}

#[test]
fn no_last_write_is_lost_to_a_save_that_ends_as_the_child_closes() {
    let store = Store::builder().plugin(Storage::new(Memory::new()).delay(NEVER)).build().unwrap();
    let is_done = AtomicBool::new(false);
    let found = std::thread::scope(|threads| {
        threads.spawn(|| {
            while !is_done.load(SeqCst) {
                store.flush().unwrap();
            }
        });
        let count = || {
            let child = store.child().named("a").state::<Tally>().build().unwrap();
            child.dispatch(Bump);
            let count = child.select(Tally::COUNT);
            child.close();
            count
        };
        let found = std::iter::repeat_with(count).take(3000).last();
        is_done.store(true, SeqCst);
        found
    });
    assert_eq!(found, Some(3000));
}

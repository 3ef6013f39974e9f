//! Signing out for good.

use std::io::{self, ErrorKind};
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::json;
use store_core::prelude::*;
use store_core::storage::{Engine, Files, Memory, Sqlite, Storage, StorageErrorKind as Kind};
use store_core::undo::History;

use crate::rig::*;

fn check_erasing<E: Engine>(rig: &Rig, engine: impl Fn() -> E) {
    let storage = |namespace: &str| Storage::new(engine()).namespace(namespace).delay(NEVER);
    let long = "ж".repeat(300);
    let foreign = ["settings", "ann.settings", "ann.notes~mine"];
    foreign.iter().for_each(|key| engine().write(key, br#"{"data": "not a store's"}"#).unwrap());
    for namespace in ["", "ann", &long] {
        shelve(&rig.on::<Shelf>(storage(namespace)), 1, "classified");
        let (first, second) = (rig.app(storage(namespace)), rig.app(storage(namespace)));
        note(&first, "classified");
        note(&second, "classified too");
    }
    for (erased, namespace) in (1..).zip(["ann", "", &long]) {
        let store = rig.app(storage(namespace));
        store.dispatch(Bump);
        store.erase().unwrap();
        assert_eq!(store.select((Notes::LINES, Tally::COUNT)), (vec![], 0));
        store.add_state::<Shelf>().unwrap();
        assert_eq!(store.select(Shelf::IDS), [0_u32; 0]);
        drop(store);
        // Each namespace has two states and a copy, or else a mark.
        assert_eq!(engine().keys("").unwrap().len(), foreign.len() + 3 * (3 - erased) + erased);
    }
    rig.assert_quiet();
}

#[test]
fn erasing_deletes_states_absent_states_and_copies_and_nothing_else() {
    let (rig, memory) = (Rig::new(), Memory::new());
    check_erasing(&rig, || memory.clone());
    check_erasing(&rig, || Files::new(rig.path("files")));
    check_erasing(&rig, || Sqlite::new(rig.path("app.db")));
    assert!(!String::from_utf8_lossy(&rig.bytes("app.db")).contains("classified"));
}

#[test]
fn data_that_cannot_be_loaded_goes_too_and_saving_then_works() {
    let rig = Rig::new();
    rig.put("notes.json", document(9, "{}"));
    rig.put("tally.json", "damaged");
    rig.put("absent.json", "{\n  \"format\": 1,\n  \"version\": 0,\n  \"data\": {\"cut sh");
    rig.put("edited.json", r#"{"data": 1, "version": 2.0, "format": 1.0}"#);
    let store = rig.app(rig.files());
    store.erase().unwrap();
    rig.put("notes.json", "again");
    rig.put(".store-unfinished-left", "private");
    store.erase().unwrap();
    assert_eq!(rig.listing(), [MARK]);
    edit(&store, |notes: &mut Notes| notes.lines.push("the next user".into()));
    assert_eq!(rig.load::<Notes>().lines, ["the next user"]);
    rig.notices(&[]);
}

#[test]
fn erasing_needs_no_storage_and_empties_a_history() {
    let store = Store::builder().state::<Notes>().plugin(History::<Notes>::new()).build().unwrap();
    note(&store, "private");
    store.erase().unwrap();
    assert_eq!(store.select((Notes::LINES, History::<Notes>::CAN_UNDO)), (vec![], false));
}

#[test]
fn an_engine_that_cannot_remove_gets_initial_values_and_gives_an_error() {
    let (rig, disk) = (Rig::new(), Disk::default());
    disk.memory.write("notes", b"damaged and private").unwrap();
    let store = rig.app(disk.storage());
    edit(&store, |notes: &mut Notes| notes.lines.push("private".into()));
    let error = store.erase().unwrap_err();
    assert_eq!(kind(&error), Kind::NotErased);
    assert_mentions(error, &["cannot remove"]);
    for key in ["notes", "notes~damaged-1"] {
        assert_eq!(disk.data(key), json!({"lines": []}));
    }
    edit(&store, |notes: &mut Notes| notes.lines.push("the next user".into()));
    rig.notices(&[]);
}

#[test]
fn a_failure_is_tried_again_and_meanwhile_nothing_old_is_loaded_or_new_is_lost() {
    struct Flaky(Memory, Arc<Mutex<bool>>);
    impl Engine for Flaky {
        fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
            self.0.read(key)
        }
        fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
            self.0.write(key, bytes)
        }
        fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
            self.0.keys(prefix)
        }
        fn remove(&self, key: &str) -> io::Result<()> {
            if *self.1.lock() { Err(ErrorKind::ResourceBusy.into()) } else { self.0.remove(key) }
        }
    }
    let (rig, memory, is_busy) = (Rig::new(), Memory::new(), Arc::new(Mutex::new(true)));
    let storage = || Storage::new(Flaky(memory.clone(), is_busy.clone())).delay(NEVER);
    shelve(&rig.on::<Shelf>(storage()), 1, "private");
    let store = rig.app(storage());
    assert_eq!(kind(&store.erase().unwrap_err()), Kind::NotErased);
    store.add_state::<Shelf>().unwrap();
    store.dispatch(Shelve::new(2_u32, "the next user".into()));
    store.flush().unwrap_err();

    *is_busy.lock() = false;
    store.flush().unwrap();
    assert_eq!(rig.on::<Shelf>(storage()).select(Shelf::IDS), [2]);
}

#[test]
fn a_synchronous_handler_may_erase() {
    let rig = Rig::new();
    let store = rig.app(rig.files());
    edit(&store, |notes: &mut Notes| notes.lines.push("private".into()));
    let weak = store.downgrade();
    edit(&store, move |_: &mut Tally| weak.upgrade().unwrap().erase().unwrap());
    assert_eq!((store.select(Notes::LINES), rig.listing()), (vec![], vec![MARK.into()]));
}

#[test]
fn saves_that_are_under_way_bring_nothing_back() {
    let rig = Rig::new();
    let store = rig.app(rig.files().delay(std::time::Duration::ZERO));
    for _ in 0..100 {
        note(&store, "private");
        std::thread::scope(|scope| {
            scope.spawn(|| store.flush().unwrap());
            store.erase().unwrap();
        });
        assert_eq!(rig.listing(), [MARK]);
    }
    rig.assert_quiet();
}

#[test]
fn what_is_written_right_after_is_saved_though_two_engines_share_a_folder() {
    let rig = Rig::new();
    let store = rig.app(rig.files().engine_for::<Tally>(Files::new(rig.folder())).follow());
    let weak = store.downgrade();
    edit(&store, move |_: &mut Notes| {
        weak.upgrade().unwrap().erase().unwrap();
        weak.dispatch(Bump);
    });
    assert_eq!(rig.app(rig.files()).select(Tally::COUNT), 1);
}

#[cfg(unix)]
#[test]
fn one_file_that_cannot_be_deleted_or_identified_is_an_error_and_holds_up_no_other() {
    let rig = Rig::new();
    std::os::unix::fs::symlink(rig.path("unmounted/notes.json"), rig.path("notes.json")).unwrap();
    let store = rig.app(rig.files());
    assert_mentions(store.erase().unwrap_err(), &["notes.json", "leads nowhere"]);
    store.dispatch(Bump);
    assert_eq!(kind(&store.flush().unwrap_err()), Kind::NotErased);
    assert_eq!(rig.json("tally.json")["data"]["count"], 1);

    let error = rig.open::<Tally>().erase().unwrap_err();
    assert_mentions(error, &["notes.json may be the store's, but stays"]);
}

#[test]
fn an_engine_that_is_down_holds_up_no_other() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(rig.files().engine_for::<Notes>(disk.clone()));
    *disk.read_fault.lock() = Some(ErrorKind::TimedOut);
    assert_eq!(kind(&store.erase().unwrap_err()), Kind::NotErased);
    store.dispatch(Bump);
    store.flush().unwrap_err();
    assert_eq!(rig.json("tally.json")["data"]["count"], 1);
}

//! Two stores that save one granular state.

use store_core::storage::{NoticeKind, Storage};

use crate::rig::*;

/// Both start from the books 1 to 4. Gives what is stored once each has saved its edit.
fn merged(rig: &Rig, storage: &dyn Fn() -> Storage, first: Edit, second: Edit) -> Shelf {
    let books = (1..=4).map(|id| (id, "old".to_owned())).collect();
    edit(&rig.on::<Shelf>(storage()), |shelf: &mut Shelf| shelf.books = books);
    let stores = [(); 2].map(|()| rig.on::<Shelf>(storage()));
    edit(&stores[0], first);
    edit(&stores[1], second);
    let stored = rig.on::<Shelf>(storage()).read(Shelf::clone);
    assert_eq!(stores[1].read(Shelf::clone), stored, "the store that merges gets the result");
    rig.assert_quiet();
    stored
}

fn put(shelf: &mut Shelf, id: u32, title: &str) {
    shelf.books.insert(id, title.to_owned());
}

#[test]
fn changes_to_different_fields_and_rows_are_both_kept() {
    let cases: [(Edit, Edit, &str); 7] = [
        (|it| put(it, 1, "one"), |it| put(it, 2, "two"), "1one 2two 3old 4old"),
        (|it| put(it, 5, "a"), |it| put(it, 6, "b"), "1old 2old 3old 4old 5a 6b"),
        (|it| drop(it.books.remove(&2)), |it| it.theme = "dark".into(), "1old 3old 4old dark"),
        (|it| put(it, 5, "a"), |it| it.books.clear(), "5a"),
        (|it| it.books.move_index(3, 0), |it| put(it, 4, "b"), "4b 1old 2old 3old"),
        (|it| put(it, 1, "a"), |it| it.books.sort_by(|a, b| b.0.cmp(a.0)), "4old 3old 2old 1a"),
        (|it| put(it, 1, "same"), |it| put(it, 1, "same"), "1same 2old 3old 4old"),
    ];
    for (first, second, expected) in cases {
        let rig = Rig::new();
        for storage in [&(|| rig.files()) as &dyn Fn() -> Storage, &|| rig.sqlite()] {
            let Shelf { theme, books } = merged(&rig, storage, first, second);
            let books: Vec<_> = books.iter().map(|(id, title)| format!("{id}{title}")).collect();
            assert_eq!(format!("{} {theme}", books.join(" ")).trim(), expected);
            rig.notices(&[]);
        }
    }
}

#[test]
fn the_later_save_wins_a_conflict_and_the_other_is_in_a_copy() {
    let cases: [(Edit, Edit, Option<&str>); 3] = [
        (|it| put(it, 1, "theirs"), |it| put(it, 1, "ours"), Some("ours")),
        (|it| put(it, 1, "theirs"), |it| drop(it.books.remove(&1)), None),
        (|it| it.theme = "theirs".into(), |it| it.theme = "ours".into(), Some("old")),
    ];
    for (first, second, expected) in cases {
        let rig = Rig::new();
        let stored = merged(&rig, &|| rig.files(), first, second);
        assert_eq!(stored.books.get(&1).map(String::as_str), expected);
        assert_mentions(rig.copy(NoticeKind::Replaced), &["theirs"]);
    }
}

#[test]
fn a_reset_replaces_what_others_have_saved() {
    let rig = Rig::new();
    let (first, second) = (rig.open::<Shelf>(), rig.open::<Shelf>());
    shelve(&first, 1, "theirs");
    second.reset();
    second.flush().unwrap();
    assert_eq!(rig.load::<Shelf>(), Shelf::default());
    assert_mentions(rig.copy(NoticeKind::Replaced), &["theirs"]);
}

#[test]
fn a_file_that_is_damaged_or_removed_meanwhile_is_written_whole_again() {
    let rig = Rig::new();
    rig.put("shelf.json", document(0, r#"{"books": [[1, "a"]], "later": 1}"#));
    let store = rig.open::<Shelf>();
    rig.put("shelf.json", "{ half an edit");
    shelve(&store, 2, "b");
    assert_eq!(rig.bytes("shelf~damaged-1.json"), b"{ half an edit");
    std::fs::remove_file(rig.path("shelf.json")).unwrap();
    shelve(&store, 3, "c");
    assert_eq!(rig.open::<Shelf>().select(Shelf::IDS), [1, 2, 3]);
    assert_eq!(rig.json("shelf.json")["data"]["later"], 1);
}

#[test]
fn an_import_is_not_merged_but_keeps_unknown_keys() {
    let rig = Rig::new();
    rig.put("shelf.json", document(0, r#"{"books": [[1, "a"]], "later": 1}"#));
    let (first, second) = (rig.open::<Shelf>(), rig.open::<Shelf>());
    let backup = second.export().unwrap();
    shelve(&first, 2, "theirs");
    second.import(backup).unwrap();
    second.flush().unwrap();
    assert_eq!(
        rig.json("shelf.json")["data"],
        serde_json::json!({"theme": "", "books": [[1, "a"]], "later": 1})
    );
    assert_mentions(rig.copy(NoticeKind::Replaced), &["theirs"]);
}

#[test]
fn a_failed_save_that_did_reach_the_engine_is_not_taken_for_anothers() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    use store_core::storage::{Engine, Memory};

    struct Unsure(Memory, Arc<AtomicBool>);
    impl Engine for Unsure {
        fn read(&self, key: &str) -> std::io::Result<Option<Vec<u8>>> {
            self.0.read(key)
        }
        fn write(&self, key: &str, bytes: &[u8]) -> std::io::Result<()> {
            self.0.write(key, bytes)?;
            if self.1.load(SeqCst) { Err(std::io::Error::other("not synced")) } else { Ok(()) }
        }
    }
    let (rig, memory, fails) = (Rig::new(), Memory::new(), Arc::new(AtomicBool::new(true)));
    let store = rig.on::<Shelf>(Storage::new(Unsure(memory.clone(), fails.clone())).delay(NEVER));
    write(&store, |shelf| put(shelf, 1, "regretted"));
    store.flush().unwrap_err();
    fails.store(false, SeqCst);
    edit(&store, |shelf: &mut Shelf| shelf.books.clear());
    assert_eq!(rig.on::<Shelf>(Storage::new(memory)).select(Shelf::IDS), [0_u32; 0]);
    rig.notices(&[]);
}

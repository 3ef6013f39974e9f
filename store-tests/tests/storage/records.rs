//! Rows as records of their own in SQLite.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Engine, NoticeKind, Sqlite, Storage, StorageErrorKind as Kind};

use crate::rig::*;

fn filled(rig: &Rig, count: u32) -> (Store, Connection) {
    let store = rig.on::<Shelf>(rig.sqlite());
    edit(&store, move |it: &mut Shelf| {
        it.books = (0..count).map(|id| (id, "old".into())).collect()
    });
    (store, Connection::open(rig.path("app.db")).unwrap())
}

fn number(database: &Connection, query: &str) -> u32 {
    database.query_row(query, [], |row| row.get(0)).unwrap()
}

#[test]
fn a_save_writes_the_rows_that_changed_and_their_neighbours() {
    let rig = Rig::new();
    let (store, database) = filled(&rig, 3000);
    let count = "CREATE TABLE writes (x);
        CREATE TRIGGER put AFTER INSERT ON store_rows BEGIN INSERT INTO writes VALUES (1); END;
        CREATE TRIGGER gone AFTER DELETE ON store_rows BEGIN INSERT INTO writes VALUES (1); END";
    database.execute_batch(count).unwrap();
    let cases: [(Edit, usize); 7] = [
        (|it| drop(it.books.insert(1500, "new".into())), 1),
        (|it| drop(it.books.insert(5000, "new".into())), 1),
        (|it| drop(it.books.remove(&0)), 2),
        (|it| drop(it.books.swap_remove(&512)), 3),
        (|it| it.books.move_index(2900, 1), 3),
        (|it| it.books.values_mut().take(2).for_each(|title| title.push('!')), 2),
        (|it| it.theme = "dark".into(), 0),
    ];
    for (change, expected) in cases {
        edit(&store, change);
        assert_eq!(database.execute("DELETE FROM writes", []).unwrap(), expected);
        assert_eq!(rig.on::<Shelf>(rig.sqlite()).read(Shelf::clone), store.read(Shelf::clone));
    }
}

#[test]
fn rows_that_are_edited_in_sql_are_merged() {
    let rig = Rig::new();
    let (store, database) = filled(&rig, 6);
    let by_hand = r#"DELETE FROM store_rows WHERE id = '2';
        UPDATE store_rows SET value = '"by hand"' WHERE id = '3';
        UPDATE store_rows SET value = 'no JSON' WHERE id = '4'"#;
    database.execute_batch(by_hand).unwrap();
    shelve(&store, 0, "ours");
    assert_mentions(rig.report(Kind::Damaged), &["books[3]"]);
    assert_eq!(store.select(Shelf::IDS), [0, 1, 3, 5]);
    assert_eq!(store.read(|it: &Shelf| it.books[&3].clone()), "by hand");
    assert_eq!(number(&database, "SELECT count(*) FROM store_rows WHERE value = 'no JSON'"), 1);
}

#[test]
fn a_copy_is_a_whole_document_that_can_be_put_back() {
    let rig = Rig::new();
    let (first, _) = filled(&rig, 3);
    let second = rig.on::<Shelf>(rig.sqlite());
    shelve(&first, 1, "theirs");
    shelve(&second, 1, "ours");
    rig.notices(&[NoticeKind::Replaced]);

    let engine = Sqlite::new(rig.path("app.db"));
    let copy = engine.read(&engine.keys("shelf~").unwrap()[0]).unwrap().unwrap();
    engine.write("shelf", &copy).unwrap();
    let restored = rig.on::<Shelf>(rig.sqlite());
    shelve(&restored, 9, "later");
    let expected =
        [(0, "old"), (1, "theirs"), (2, "old"), (9, "later")].map(|(id, it)| (id, it.into()));
    assert_eq!(rig.on::<Shelf>(rig.sqlite()).read(Shelf::clone).books, expected.into());
}

#[test]
fn a_state_that_stops_being_granular_opens_and_goes_back_to_a_document() {
    #[state(persist, name = "shelf")]
    #[derive(Default, Serialize, Deserialize)]
    struct Whole {
        theme: String,
        books: Entities<u32, String>,
    }

    let rig = Rig::new();
    let (_, database) = filled(&rig, 3);
    edit(&rig.on::<Whole>(rig.sqlite()), |it: &mut Whole| it.theme = "dark".into());
    assert_eq!(number(&database, "SELECT value ->> 'format' FROM store_states"), 1);
    assert_eq!(number(&database, "SELECT count(*) FROM store_rows"), 0);
    assert_eq!(rig.on::<Shelf>(rig.sqlite()).select(Shelf::IDS), [0, 1, 2]);
    rig.notices(&[]);
}

#[test]
fn an_engine_that_only_reads_and_writes_gets_whole_documents_and_spoils_no_records() {
    struct Plain(Sqlite);
    impl Engine for Plain {
        fn read(&self, key: &str) -> std::io::Result<Option<Vec<u8>>> {
            self.0.read(key)
        }
        fn write(&self, key: &str, bytes: &[u8]) -> std::io::Result<()> {
            self.0.write(key, bytes)
        }
    }
    let rig = Rig::new();
    let plain = || Storage::new(Plain(Sqlite::new(rig.path("app.db")))).delay(NEVER);
    shelve(&rig.on::<Shelf>(plain()), 1, "a");
    shelve(&rig.on::<Shelf>(plain()), 2, "b");
    shelve(&rig.on::<Shelf>(rig.sqlite()), 3, "c");
    rig.on::<Shelf>(plain()).replace(Shelf::default());
    rig.report(Kind::Newer);
    assert_eq!(rig.on::<Shelf>(rig.sqlite()).select(Shelf::IDS), [1, 2, 3]);
}

#[test]
fn records_whose_document_is_damaged_are_left_alone() {
    let rig = Rig::new();
    let (_, database) = filled(&rig, 3);
    database.execute("UPDATE store_states SET value = '{ torn'", []).unwrap();
    rig.on::<Shelf>(rig.sqlite()).dispatch(Shelve::new(9_u32, "new".into()));
    assert_mentions(rig.report(Kind::Unreadable), &["app.db"]);
    assert_eq!(number(&database, "SELECT count(*) FROM store_rows WHERE value = '\"old\"'"), 3);
}

//! The stored format. The files in `fixtures/` were written by the release that their folder
//! names, or that brought that format, and are never edited: every later release must open them.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::Storage;

use crate::rig::*;

#[state(name = "Library/Main", persist(version = 2))]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Library {
    owner: String,
    books: Entities<u64, Book>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    motto: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Book {
    title: String,
    rating: f64,
}

impl Default for Library {
    fn default() -> Self {
        Self { owner: String::new(), books: Entities::default(), motto: Some("Read".into()) }
    }
}

fn library() -> Library {
    let book = |title: &str, rating| Book { title: title.to_owned(), rating };
    let books = [(u64::MAX, book("Émile \"🦀\"\n", 0.1 + 0.2)), (1, book("雪国", 5.0))];
    Library { owner: "Zoë".into(), books: books.into_iter().collect(), motto: None }
}

const LIBRARY_FILE: &str = "%5Ao%C3%AB.Library%2FMain.json";

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/storage/fixtures/0.1.0")
}

fn open(rig: &Rig, storage: impl Fn() -> Storage) -> (Store, Store) {
    let library = rig.builder(storage().namespace("Zoë")).state::<Library>().build().unwrap();
    (rig.app(storage()), library)
}

fn fill((app, other): (Store, Store)) {
    note(&app, "first");
    note(&app, "second");
    other.replace(library());
}

#[track_caller]
fn assert_filled(rig: &Rig, (app, other): (Store, Store)) {
    rig.assert_quiet();
    assert_eq!(app.select(Notes::LINES), ["first", "second"]);
    assert_eq!(other.read(Library::clone), library());
}

#[test]
fn the_files_and_the_database_of_the_first_release_open() {
    let rig = Rig::new();
    for file in ["notes.json", LIBRARY_FILE, "app.db"] {
        fs::copy(fixtures().join(file), rig.path(file)).unwrap();
    }
    assert_filled(&rig, open(&rig, || rig.files()));
    assert_filled(&rig, open(&rig, || Storage::sqlite(rig.path("app.db"))));
}

#[test]
fn files_are_written_as_the_first_release_wrote_them() {
    let rig = Rig::new();
    fill(open(&rig, || rig.files()));
    assert_eq!(rig.listing(), [LIBRARY_FILE, "notes.json"]);
    for file in rig.listing() {
        assert_eq!(rig.bytes(&file), fs::read(fixtures().join(&file)).unwrap(), "{file}");
    }
}

#[test]
fn a_file_saved_again_by_an_editor_loads_the_same() {
    let rig = Rig::new();
    fill(open(&rig, || rig.files()));
    let text = String::from_utf8(rig.bytes(LIBRARY_FILE)).unwrap();
    let sorted = rig.json(LIBRARY_FILE);
    let layouts = [
        text.replace('\n', "\r\n"),
        text.replace("  ", "\t"),
        text.replace(r#""version": 2"#, r#""comment": "mine", "version": 2.0"#),
        text.replace('ë', "\\u00eb").replace('🦀', "\\ud83e\\udd80"),
        format!("\n{sorted:#}"),
        sorted.to_string(),
    ];
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        |text| text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
    ];
    for text in layouts.iter().flat_map(|text| [text.clone(), format!("\u{FEFF}{text}")]) {
        for encode in encodings {
            rig.put(LIBRARY_FILE, encode(&text));
            assert_filled(&rig, open(&rig, || rig.files()));
        }
    }
}

/// The same state, granular.
#[state(name = "Library/Main", persist(granular, version = 2))]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Granular {
    owner: String,
    books: Entities<u64, Book>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    motto: Option<String>,
}

impl From<Library> for Granular {
    fn from(Library { owner, books, motto }: Library) -> Self {
        Self { owner, books, motto }
    }
}

impl Default for Granular {
    fn default() -> Self {
        Library::default().into()
    }
}

fn open_granular(rig: &Rig, storage: Storage) -> Store {
    rig.on::<Granular>(storage.namespace("Zoë"))
}

#[test]
fn format_1_opens_as_granular_and_is_left_as_it_is_until_a_write() {
    let rig = Rig::new();
    let engines: [(_, &dyn Fn() -> Storage); 2] =
        [(LIBRARY_FILE, &|| rig.files()), ("app.db", &|| rig.sqlite())];
    for (file, storage) in engines {
        fs::copy(fixtures().join(file), rig.path(file)).unwrap();
        assert_eq!(open_granular(&rig, storage()).read(Granular::clone), library().into());
        assert_eq!(rig.bytes(file), fs::read(fixtures().join(file)).unwrap());

        edit(&open_granular(&rig, storage()), |it: &mut Granular| it.owner.push('!'));
        let expected = Granular { owner: "Zoë!".into(), ..library().into() };
        assert_eq!(open_granular(&rig, storage()).read(Granular::clone), expected);
    }
    rig.notices(&[]);
    rig.assert_quiet();
}

fn format_2(file: &str) -> PathBuf {
    fixtures().with_file_name("format-2").join(file)
}

#[test]
fn the_database_the_file_and_the_backup_of_format_2_open() {
    let rig = Rig::new();
    for (file, storage) in [(LIBRARY_FILE, rig.files()), ("app.db", rig.sqlite())] {
        fs::copy(format_2(file), rig.path(file)).unwrap();
        assert_eq!(open_granular(&rig, storage).read(Granular::clone), library().into());
    }
    let store = Store::of(Granular::default);
    store.import(fs::read(format_2("backup.json")).unwrap()).unwrap();
    assert_eq!(store.read(Granular::clone), library().into());
    rig.assert_quiet();
}

#[test]
fn format_2_is_written_as_it_was_at_first() {
    let rig = Rig::new();
    for storage in [rig.files(), rig.sqlite()] {
        open_granular(&rig, storage).replace(Granular::from(library()));
    }
    rig.put("backup.json", Store::of(|| Granular::from(library())).export().unwrap());
    for file in [LIBRARY_FILE, "backup.json"] {
        assert_eq!(rig.bytes(file), fs::read(format_2(file)).unwrap(), "{file}");
    }
    fs::copy(format_2("app.db"), rig.path("first.db")).unwrap();
    let contents = |file| {
        let query = "SELECT (SELECT group_concat(key || value) FROM store_states) || \
                     (SELECT json_group_array(json_array(key, field, id, previous, value)) FROM store_rows)";
        let database = rusqlite::Connection::open(rig.path(file)).unwrap();
        database.query_row(query, [], |row| row.get::<_, String>(0)).unwrap()
    };
    assert_eq!(contents("app.db"), contents("first.db"));
}

//! The stored format. The files in `fixtures/` were written by the release that their folder
//! names, and are never edited: every later release must open them.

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

#[state]
impl Library {}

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

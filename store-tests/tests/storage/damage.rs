//! Stored data that is corrupt, empty or truncated.

use std::io;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Engine, StorageErrorKind as Kind};

use crate::rig::*;

#[test]
fn damage_gives_initial_values_one_error_and_a_copy() {
    let bad_item = document(0, r#"{"lines": ["a", 2]}"#);
    let cases: &[(&[u8], &str)] = &[
        (b"", "it is empty"),
        (b" \r\n", "it is empty"),
        (&[0; 64], "at line 1 column 1"),
        (b"{\"format\": 1,\n\"version\": 0,\n\"data\": {\"lin", "at line 3 column 13"),
        (b"{\"format\": 1,\n\"version\": 0,,", "at line 2 column 14"),
        (b"{\"format\": 1,\n\"data\": \"caf\xE9\"}", "invalid UTF-8 at line 2 column 13"),
        (b"\xFF\xFE{\0\"", "ends in the middle of a character"),
        (b"{\n  // mine\n}", "at line 2 column 3 (JSON has no comments)"),
        (b"{\"data\": [NaN]}", "JSON has no NaN"),
        (b"```json\n{}\n```", "Markdown fence"),
        ("{“format”: 1}".as_bytes(), "straight double quotes"),
        (b"[1, 2]", "not a JSON object"),
        (br#"{"lines": []}"#, "it has no `format`"),
        (br#"{"format": 1, "version": -1, "data": {}}"#, "there is no version -1"),
        (br#"{"format": 1, "version": "0", "data": {}}"#, "`version` is not a number"),
        (br#"{"format": 1, "version": 0, "data": {}, "data": {}}"#, "`data` twice"),
        (br#"{"format": 1, "version": 0, "data": null}"#, "expected struct Notes"),
        (bad_item.as_bytes(), "at `lines[1]`: invalid type: integer, expected a string"),
    ];
    for &(bytes, cause) in cases {
        let rig = Rig::new();
        rig.put("notes.json", bytes);
        rig.put("tally.json", document(0, r#"{"count": 3}"#));
        let store = rig.app(rig.files());
        assert_eq!((store.read(Notes::clone), store.select(Tally::COUNT)), (Notes::default(), 3));
        let file = rig.path("notes.json").display().to_string();
        assert_mentions(rig.report(Kind::Damaged), &[&file, cause, "notes~damaged-1.json"]);

        note(&store, "afresh");
        store.flush().unwrap();
        assert_eq!(rig.listing(), ["notes.json", "notes~damaged-1.json", "tally.json"]);
        assert_eq!(rig.bytes("notes~damaged-1.json"), bytes);
        assert_eq!(rig.load::<Notes>().lines, ["afresh"]);
        rig.assert_quiet();
    }
}

#[test]
fn a_file_cut_at_any_byte_is_damage() {
    let (rig, disk) = (Rig::new(), Disk::default());
    note(&rig.app(disk.storage()), "naïve 🦀");
    let whole = disk.read("notes").unwrap().unwrap();
    for length in 0..whole.trim_ascii_end().len() {
        disk.write("notes", &whole[..length]).unwrap();
        assert_eq!(rig.app(disk.storage()).read(Notes::clone), Notes::default());
        rig.report(Kind::Damaged);
    }
}

#[test]
fn a_copy_is_neither_replaced_nor_repeated() {
    let rig = Rig::new();
    for bytes in ["first", "first", "second"] {
        rig.put("notes.json", bytes);
        rig.load::<Notes>();
    }
    assert_eq!(rig.listing(), ["notes.json", "notes~damaged-1.json", "notes~damaged-2.json"]);
    assert_eq!(rig.bytes("notes~damaged-1.json"), b"first");
    assert_eq!(rig.bytes("notes~damaged-2.json"), b"second");
}

#[test]
fn damage_that_could_not_be_copied_at_first_is_copied_before_it_is_overwritten() {
    let (rig, disk, bad) = (Rig::new(), Disk::default(), document(0, r#"{"lines": 5}"#));
    disk.memory.write("notes", bad.as_bytes()).unwrap();
    *disk.write_fault.lock() = Some(io::ErrorKind::StorageFull);
    let store = rig.app(disk.storage());
    assert!(!rig.report(Kind::Damaged).to_string().contains("copy"));

    *disk.write_fault.lock() = None;
    note(&store, "new");
    store.flush().unwrap();
    assert_eq!(disk.take_writes(), ["notes~damaged-1", "notes"]);
    assert_eq!(disk.read("notes~damaged-1").unwrap().unwrap(), bad.as_bytes());
}

#[test]
fn damage_done_while_the_program_runs_is_copied_too() {
    let rig = Rig::new();
    let store = rig.open::<Notes>();
    rig.put("notes.json", "{ half an edit");
    note(&store, "new");
    store.flush().unwrap();
    rig.report(Kind::Damaged);
    assert_eq!(rig.bytes("notes~damaged-1.json"), b"{ half an edit");
}

#[test]
fn an_error_shows_no_secret() {
    #[state(persist)]
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Vault {
        #[secret]
        pin: u32,
    }

    let rig = Rig::new();
    rig.put("vault.json", document(0, r#"{"pin": "hunter2"}"#));
    rig.load::<Vault>();
    let error = rig.report(Kind::Damaged);
    assert_mentions(&error, &["at `pin`", "invalid type: string, expected u32"]);
    assert!(!format!("{error} {error:?}").contains("hunter2"));
}

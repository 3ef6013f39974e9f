//! Files, SQLite and memory; namespaces, an engine per state, and transforms.

use std::error::Error;
use std::fs;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Engine, Files, Memory, Storage, StorageErrorKind as Kind, Transform};

use crate::rig::*;

#[test]
fn every_engine_keeps_a_state_and_creates_nothing_before_the_first_save() {
    let (rig, memory) = (Rig::new(), Memory::new());
    let engines: [&dyn Fn() -> Storage; 3] =
        [&|| Storage::files(rig.path("a/b")), &|| Storage::sqlite(rig.path("c/d/app.db")), &|| {
            Storage::new(memory.clone())
        }];
    engines.iter().for_each(|storage| rig.app(storage()).flush().unwrap());
    assert_eq!(rig.listing(), [""; 0]);
    for storage in engines {
        note(&rig.app(storage()), "one");
        note(&rig.app(storage()), "two");
        assert_eq!(rig.app(storage()).select(Notes::LINES), ["one", "two"]);
    }
    rig.assert_quiet();
}

#[test]
fn a_state_may_have_its_own_engine() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(rig.files().engine_for::<Tally>(disk.clone()));
    note(&store, "on file");
    store.dispatch(Bump);
    store.flush().unwrap();
    assert_eq!(
        (rig.listing(), disk.take_writes()),
        (vec!["notes.json".into()], vec!["tally".into()])
    );
}

#[cfg(unix)]
#[test]
fn files_and_folders_are_private() {
    use std::os::unix::fs::PermissionsExt;

    let rig = Rig::new();
    rig.put("notes.json", "damaged, and readable by all");
    for storage in
        [rig.files(), Storage::files(rig.path("new")), Storage::sqlite(rig.path("app.db"))]
    {
        note(&rig.app(storage), "private");
    }
    let mode = |file| fs::metadata(rig.path(file)).unwrap().permissions().mode() & 0o777;
    let files = ["notes.json", "notes~damaged-1.json", "new/notes.json", "app.db"];
    assert_eq!((files.map(mode), mode("new")), ([0o600; 4], 0o700));
}

#[test]
fn no_name_or_namespace_leads_out_of_the_folder_or_to_another_state() {
    #[state(name = "../up", persist)]
    #[derive(Default, Serialize, Deserialize)]
    struct Climber(String);

    let rig = Rig::new();
    let absolute = rig.path("x").display().to_string();
    let namespaces =
        ["", "..", "../..", &absolute, "a\\..\\b", "C:", "nul", "\0", "a.b", "a%2Eb", "Ann", "ann"];
    let open = |namespace| {
        let storage = Storage::files(rig.path("a/b/c")).namespace(namespace);
        rig.builder(storage).state::<Climber>().build().unwrap()
    };
    namespaces.iter().for_each(|&name| open(name).replace(Climber(name.to_owned())));
    for name in namespaces {
        assert_eq!(open(name).read(|climber: &Climber| climber.0.clone()), name);
    }
    let names = |folder| {
        let files = fs::read_dir(rig.path(folder)).unwrap().map(|file| file.unwrap().file_name());
        files.map(|name| name.to_ascii_lowercase()).collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(["", "a", "a/b", "a/b/c"].map(|f| names(f).len()), [1, 1, 1, namespaces.len()]);
    assert!(names("a/b/c").contains(std::ffi::OsStr::new("%6eul.%2e%2e%2fup.json")));
    rig.assert_quiet();

    Files::new(rig.path("a")).write("../out", b"").unwrap_err();
    Files::data_dir("../out").unwrap_err();
}

#[test]
fn names_that_differ_only_in_case_do_not_share_a_file() {
    #[state(name = "NOTES", persist)]
    #[derive(Default, Serialize, Deserialize)]
    struct Shouted(u8);

    let rig = Rig::new();
    let store = rig.open::<Notes>();
    store.add_state::<Shouted>().unwrap();
    assert_mentions(rig.report(Kind::Unreadable), &["NOTES", "differs only in case"]);
    store.replace(Shouted(1));
    assert_eq!(kind(&store.flush().unwrap_err()), Kind::Unreadable);
    assert_eq!(rig.listing(), [""; 0]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_data_folder_is_the_platforms() {
    if role().is_some() {
        return note(&Rig::new().app(Storage::data_dir("my-app").unwrap()), "at home");
    }
    let rig = Rig::new();
    let mut test = child("engines::the_data_folder_is_the_platforms", "on");
    assert_passes(test.env("XDG_DATA_HOME", rig.folder()));
    assert_eq!(rig.json("my-app/notes.json")["data"]["lines"][0], "at home");
}

#[test]
fn sqlite_shares_a_database_and_keeps_damaged_rows() {
    let rig = Rig::new();
    let database = rusqlite::Connection::open(rig.path("app.db")).unwrap();
    database.execute_batch("CREATE TABLE mine (x); INSERT INTO mine VALUES ('kept')").unwrap();
    let ask = |sql| database.query_row(sql, [], |row| row.get::<_, String>(0)).unwrap();
    let open = || rig.app(Storage::sqlite(rig.path("app.db")));

    note(&open(), "queried");
    assert_eq!(ask("SELECT value ->> '$.data.lines[0]' FROM store_states"), "queried");
    assert_eq!(ask("SELECT x FROM mine"), "kept");

    database.execute("UPDATE store_states SET value = '{ torn'", []).unwrap();
    note(&open(), "afresh");
    assert_mentions(rig.report(Kind::Damaged), &["the row `notes` of", "app.db"]);
    assert_eq!(ask("SELECT value FROM store_states WHERE key = 'notes~damaged-1'"), "{ torn");
}

#[test]
fn a_file_that_is_no_database_is_left_alone() {
    let (rig, text) = (Rig::new(), "not a database, but someone's letter\n".repeat(9));
    rig.put("app.db", &text);
    let storage = Storage::sqlite(rig.path("app.db")).delay(NEVER);
    let store = rig.builder(storage).state::<Notes>().build().unwrap();
    assert_mentions(rig.report(Kind::Unreadable), &["app.db", "not a database"]);
    note(&store, "unsaved");
    assert_eq!(kind(&store.flush().unwrap_err()), Kind::Unreadable);
    drop(store);
    assert_eq!(rig.bytes("app.db"), text.as_bytes());
    rig.assert_quiet();
}

/// Stands in for a cipher: it can tell a wrong password.
struct Xor(u8);

impl Transform for Xor {
    fn encode(&self, _: &str, document: &[u8]) -> Result<Vec<u8>, Box<dyn Error + Send + Sync>> {
        Ok(document.iter().map(|byte| byte ^ self.0).collect())
    }

    fn decode(&self, key: &str, stored: &[u8]) -> Result<Vec<u8>, Box<dyn Error + Send + Sync>> {
        if stored[0] ^ self.0 == b'{' {
            self.encode(key, stored)
        } else {
            Err("wrong password".into())
        }
    }
}

#[test]
fn a_transform_hides_the_data_and_a_wrong_password_destroys_nothing() {
    let rig = Rig::new();
    let engines: [(&str, &dyn Fn() -> Storage); 2] =
        [("notes.json", &|| rig.files()), ("app.db", &|| Storage::sqlite(rig.path("app.db")))];
    for (file, storage) in engines {
        let open = |password| rig.app(storage().transform(Xor(password)));
        note(&open(0x80), "classified");
        assert!(!String::from_utf8_lossy(&rig.bytes(file)).contains("classified"));

        note(&open(0x81), "intruder");
        assert_mentions(rig.report(Kind::Unreadable), &["wrong password"]);
        assert_eq!(open(0x80).select(Notes::LINES), ["classified"]);
    }
}

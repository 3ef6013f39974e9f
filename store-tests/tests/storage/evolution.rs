//! Data that another release of the app wrote.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::prelude::*;
use store_core::storage::{Engine, StorageErrorKind as Kind};

use crate::rig::*;

#[state(persist)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Prefs {
    theme: String,
    #[serde(default)]
    size: u32,
    proxy: Option<String>,
    window: Window,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Window {
    width: u32,
    height: u32,
    zoom: u32,
}

impl Default for Prefs {
    fn default() -> Self {
        let window = Window { width: 800, height: 600, zoom: 100 };
        Self { theme: "light".into(), size: 14, proxy: Some("auto".into()), window }
    }
}

#[state(persist(version = 3, migrate = [v1_to_v2, v2_to_v3]))]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Trail {
    steps: Vec<String>,
    #[serde(default)]
    ranking: Ranking,
    wide: u128,
}

/// Keeps the text that it is read from, to show the order that an `IndexMap` would see.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Box<serde_json::value::RawValue>")]
struct Ranking(String);

impl From<Box<serde_json::value::RawValue>> for Ranking {
    fn from(json: Box<serde_json::value::RawValue>) -> Self {
        Self(json.get().to_owned())
    }
}

fn v1_to_v2(data: &mut Value) {
    data["steps"].as_array_mut().expect("a list of steps").push("to 2".into());
    if let Some(ranking) = data.as_object_mut().unwrap().remove("order") {
        data["ranking"] = ranking;
    }
}

fn v2_to_v3(data: &mut Value) -> Result<(), &'static str> {
    data["steps"].as_array_mut().ok_or("no steps")?.push("to 3".into());
    if let Some(zoe) = data.pointer_mut("/ranking/zoe").filter(|zoe| **zoe == 0) {
        *zoe = 1.into();
    }
    Ok(())
}

#[test]
fn a_new_field_gets_the_initial_value_and_a_removed_one_is_ignored() {
    let rig = Rig::new();
    rig.put("prefs.json", document(0, r#"{"theme": "dark", "gone": [1], "window": {"width": 5}}"#));
    let window = Window { width: 5, ..Prefs::default().window };
    assert_eq!(rig.load::<Prefs>(), Prefs { theme: "dark".into(), window, ..Prefs::default() });

    let initial = || Prefs { size: 99, ..Prefs::default() };
    let store = rig.builder(rig.files()).state_with(initial).build().unwrap();
    assert_eq!(store.read(|prefs: &Prefs| prefs.size), 99);
    rig.assert_quiet();
}

#[test]
fn a_stored_none_is_not_taken_for_a_new_field() {
    let rig = Rig::new();
    rig.save(Prefs { proxy: None, ..Prefs::default() }).unwrap();
    assert_eq!(rig.load::<Prefs>().proxy, None);
}

#[test]
fn migrations_run_in_order_from_the_stored_version_which_is_then_stamped() {
    for (version, steps) in [(1, vec!["to 2", "to 3"]), (2, vec!["to 3"])] {
        let rig = Rig::new();
        rig.put("trail.json", document(version, r#"{"steps": []}"#));
        assert_eq!(rig.load::<Trail>().steps, steps);
        assert_eq!(rig.json("trail.json")["version"], 3);
        assert_eq!(rig.load::<Trail>().steps, steps);
        rig.assert_quiet();
    }
}

#[test]
fn a_migration_keeps_the_order_of_maps_and_wide_integers() {
    let migrated = |version, key: &str, zoe: u8| {
        let rig = Rig::new();
        let data = format!(r#"{{"steps":[],"{key}":{{"zoe":{zoe},"al":2}},"wide":{}}}"#, u128::MAX);
        rig.put("trail.json", document(version, &data));
        let trail = rig.load::<Trail>();
        (trail.ranking.0, trail.wide)
    };
    let expected = (r#"{"zoe":1,"al":2}"#.to_owned(), u128::MAX);
    assert_eq!(migrated(2, "ranking", 1), expected, "untouched");
    assert_eq!(migrated(2, "ranking", 0), expected, "edited");
    assert_eq!(migrated(1, "order", 1), expected, "renamed");
}

#[test]
fn old_data_stays_until_the_new_is_safe() {
    let (rig, disk, old) = (Rig::new(), Disk::default(), document(2, r#"{"steps": []}"#));
    disk.memory.write("trail", old.as_bytes()).unwrap();
    *disk.write_fault.lock() = Some(std::io::ErrorKind::StorageFull);
    let store = rig.builder(disk.storage()).state::<Trail>().build().unwrap();
    store.flush().unwrap_err();
    assert_eq!(disk.memory.read("trail").unwrap().unwrap(), old.as_bytes());

    *disk.write_fault.lock() = None;
    store.flush().unwrap();
    assert_eq!(disk.data("trail")["steps"], json!(["to 3"]));
}

#[test]
fn data_that_is_newer_or_cannot_be_migrated_is_never_overwritten() {
    let cases = [
        (document(4, r#"{"steps": []}"#), Kind::Newer, "version 4 where this one knows 3"),
        (r#"{"format": 2, "body": []}"#.to_owned(), Kind::Newer, "format 2 where this one knows 1"),
        (document(0, r#"{"steps": []}"#), Kind::Migration, "no migration from version 0"),
        (document(1, "{}"), Kind::Migration, "from version 1 to 2 panicked: a list of steps"),
        (document(2, "{}"), Kind::Migration, "from version 2 to 3 failed: no steps"),
        (document(2, r#"{"steps": [7]}"#), Kind::Migration, "at `steps[0]`"),
    ];
    for (stored, expected, cause) in cases {
        let rig = Rig::new();
        rig.put("trail.json", &stored);
        let store = rig.open::<Trail>();
        assert_eq!(store.read(Trail::clone), Trail::default());
        assert_mentions(rig.report(expected), &["trail.json", cause]);
        store.flush().expect("nothing is unsaved yet");

        store.replace(Trail { wide: 1, ..Trail::default() });
        assert_eq!(kind(&store.flush().unwrap_err()), expected);
        drop(store);
        assert_eq!(rig.bytes("trail.json"), stored.as_bytes());
        assert_eq!(rig.listing(), ["trail.json"]);
        rig.assert_quiet();
    }
}

#[test]
fn what_a_newer_release_writes_while_this_one_runs_is_not_overwritten() {
    let (rig, newer) = (Rig::new(), document(1, r#"{"paragraphs": []}"#));
    let store = rig.open::<Notes>();
    rig.put("notes.json", &newer);
    note(&store, "late");
    drop(store);
    rig.report(Kind::Newer);
    assert_eq!(rig.bytes("notes.json"), newer.as_bytes());
}

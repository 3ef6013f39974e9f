//! `export`, `import` and `flushed`.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::prelude::*;
use store_core::storage::StorageErrorKind as Kind;

use crate::rig::*;

#[state(persist(version = 1, migrate = [widen]), name = "tally")]
#[derive(Default, Serialize, Deserialize)]
struct NextTally {
    #[selector]
    total: u128,
}

fn widen(data: &mut Value) {
    data["total"] = data["count"].take();
}

fn backup() -> String {
    let store = Store::builder().state::<Notes>().state::<Tally>().build().unwrap();
    store.replace(Notes { lines: vec!["kept".into()], cursor: 5 });
    store.dispatch(Bump);
    store.export().unwrap()
}

#[test]
fn a_backup_has_the_stored_fields_and_the_versions() {
    let notes = json!({"version": 0, "data": {"lines": ["kept"]}});
    let states = json!({"notes": notes, "tally": {"version": 0, "data": {"count": 1}}});
    assert_eq!(
        serde_json::from_str::<Value>(&backup()).unwrap(),
        json!({"format": 1, "states": states})
    );
}

#[test]
fn importing_migrates_is_one_change_and_is_saved() {
    let rig = Rig::new();
    let store = rig.builder(rig.files()).state::<Notes>().state::<NextTally>().build().unwrap();
    store.dispatch(MoveCursor);
    let seen = store_tests::Log::new();
    let _subscription = store.subscribe((Notes::LINES, NextTally::TOTAL), seen.recorder());
    store.import(backup()).unwrap();
    assert_eq!(seen.take(), [(vec![], 0), (vec!["kept".to_owned()], 1)]);
    assert_eq!(store.read(|notes: &Notes| notes.cursor), 1);
    store.flush().unwrap();
    assert_eq!(rig.open::<NextTally>().select(NextTally::TOTAL), 1);
}

#[test]
fn a_backup_that_cannot_be_imported_changes_nothing() {
    let with_tally = |tally: &str| {
        format!(
            r#"{{"format": 1, "states": {{"notes": {{"version": 0, "data": {{"lines": ["x"]}}}}, {tally}}}}}"#
        )
    };
    let cases = [
        (String::new(), "it is empty"),
        (r#"{"notes": {"lines": []}}"#.into(), "not as `export` writes it"),
        (r#"{"format": 2, "other": 1}"#.into(), "format 2 where this one knows 1"),
        (with_tally(r#""tally": {"version": 1, "data": {}}"#), "version 1 where this one knows 0"),
        (with_tally(r#""tally": {"version": 0, "data": {"count": "x"}}"#), "at `count`"),
        (
            with_tally(r#""shelf": {"version": 0, "data": {}}"#),
            "\"shelf\" that is no `persist` state",
        ),
        (with_tally(r#""notes": {"version": 0, "data": {}}"#), "twice"),
    ];
    let rig = Rig::new();
    let store = rig.app(rig.files());
    for (backup, cause) in cases {
        assert_mentions(store.import(backup).unwrap_err(), &[cause]);
        assert_eq!(store.select(Notes::LINES), [""; 0]);
    }
}

#[tokio::test]
async fn flushed_saves_on_another_thread_and_gives_the_failure() {
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = rig.app(disk.storage());
    store.dispatch(Bump);
    tokio::spawn({
        let store = store.clone();
        async move { store.flushed().await.unwrap() }
    })
    .await
    .unwrap();
    assert_ne!(disk.await_write(), std::thread::current().id());

    *disk.write_fault.lock() = Some(std::io::ErrorKind::StorageFull);
    store.dispatch(Bump);
    assert_eq!(kind(&store.flushed().await.unwrap_err()), Kind::Unwritable);
}

#[test]
fn a_handler_may_await_flushed_in_a_test_store() {
    #[state]
    #[derive(Default)]
    struct Menu;
    #[state]
    impl Menu {
        #[action]
        async fn save(_: Ctx<Self>, #[inject] store: &WeakStore) -> Result<(), store_core::Error> {
            store.upgrade().unwrap().flushed().await
        }
    }
    let (rig, disk) = (Rig::new(), Disk::default());
    let store = store_core::testing::TestStore::new(
        rig.builder(disk.storage()).state::<Menu>().state::<Tally>(),
    );
    store.dispatch(Bump);
    store.dispatch(Save).wait().unwrap();
    assert_eq!(disk.data("tally"), json!({"count": 1}));
}

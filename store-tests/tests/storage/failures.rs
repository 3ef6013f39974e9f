//! Engines that cannot read or write.

use std::io::{self, ErrorKind};
use std::sync::mpsc::channel;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serde_json::json;
use store_core::prelude::*;
use store_core::storage::{Engine, Storage, StorageErrorKind as Kind};

use crate::rig::*;

#[test]
fn a_full_or_read_only_disk_is_reported_once_and_returned_by_flush() {
    for fault in [ErrorKind::StorageFull, ErrorKind::ReadOnlyFilesystem] {
        let (rig, disk) = (Rig::new(), Disk::default());
        let store = rig.app(disk.storage());
        for outage in 1..=2 {
            *disk.write_fault.lock() = Some(fault);
            for _ in 0..3 {
                store.dispatch(Bump).wait().unwrap();
                let error = store.flush().unwrap_err();
                assert_eq!(error.downcast_ref::<io::Error>().unwrap().kind(), fault);
            }
            assert_mentions(rig.report(Kind::Unwritable), &["tally", &fault.to_string()]);

            *disk.write_fault.lock() = None;
            store.flush().unwrap();
            assert_eq!(disk.data("tally"), json!({"count": 3 * outage}));
        }
    }
}

#[test]
fn saving_resumes_by_itself() {
    let (rig, disk) = (Rig::new(), Disk::default());
    *disk.write_fault.lock() = Some(ErrorKind::StorageFull);
    let store = rig.app(Storage::new(disk.clone()).delay(Duration::ZERO));
    store.dispatch(Bump);
    assert_eq!(kind(&rig.await_report()), Kind::Unwritable);

    *disk.write_fault.lock() = None;
    disk.await_write();
    assert_eq!(disk.data("tally"), json!({"count": 1}));
    rig.assert_quiet();
}

#[test]
fn a_failure_while_closing_is_reported() {
    let (rig, disk) = (Rig::new(), Disk::default());
    *disk.write_fault.lock() = Some(ErrorKind::StorageFull);
    note(&rig.app(disk.storage()), "doomed");
    rig.report(Kind::Unwritable);
}

#[test]
fn the_hook_may_flush_and_close_from_the_saving_thread() {
    let (disk, slot) = (Disk::default(), Arc::new(OnceLock::<WeakStore>::new()));
    *disk.write_fault.lock() = Some(ErrorKind::StorageFull);
    let (sender, done) = channel();
    let hook = {
        let (disk, slot) = (disk.clone(), slot.clone());
        move |_: &store_core::Report| {
            let store = slot.get().unwrap().upgrade().unwrap();
            *disk.write_fault.lock() = None;
            let flushed = store.flush();
            store.close();
            sender.send(flushed).unwrap();
        }
    };
    let builder = Store::builder().state::<Tally>().on_unhandled_error(hook);
    let store = builder.plugin(Storage::new(disk.clone())).build().unwrap();
    slot.set(store.downgrade()).unwrap();
    store.dispatch(Bump);
    assert_eq!(done.recv_timeout(PATIENCE), Ok(Ok(())));
    assert_eq!(disk.data("tally"), json!({"count": 1}));
}

#[test]
fn data_that_could_not_be_read_is_not_overwritten_once_the_disk_is_back() {
    let (rig, disk) = (Rig::new(), Disk::default());
    note(&rig.app(disk.storage()), "precious");
    *disk.read_fault.lock() = Some(ErrorKind::TimedOut);
    let store = rig.builder(disk.storage()).state::<Notes>().build().unwrap();
    rig.report(Kind::Unreadable);

    *disk.read_fault.lock() = None;
    note(&store, "from a blank state");
    assert_eq!(kind(&store.flush().unwrap_err()), Kind::Unreadable);
    drop(store);
    assert_eq!(disk.data("notes"), json!({"lines": ["precious"]}));
    rig.assert_quiet();
}

#[test]
fn saving_starts_once_what_could_not_be_read_is_gone() {
    let rig = Rig::new();
    std::fs::create_dir(rig.path("notes.json")).unwrap();
    let store = rig.app(rig.files());
    assert_mentions(rig.report(Kind::Unreadable), &["notes.json", "not a regular file"]);
    note(&store, "waiting");
    store.dispatch(Bump);
    store.flush().unwrap_err();
    assert_eq!(rig.json("tally.json")["data"]["count"], 1, "other states are saved");

    std::fs::remove_dir(rig.path("notes.json")).unwrap();
    store.flush().unwrap();
    assert_eq!(rig.load::<Notes>().lines, ["waiting"]);
}

#[test]
fn a_panic_in_an_engine_is_a_failure_like_any_other() {
    struct Broken;
    impl Engine for Broken {
        fn read(&self, _: &str) -> io::Result<Option<Vec<u8>>> {
            Ok(None)
        }
        fn write(&self, _: &str, _: &[u8]) -> io::Result<()> {
            panic!("no disk")
        }
    }
    let rig = Rig::new();
    let store = rig.app(Storage::new(Broken).delay(NEVER));
    store.dispatch(Bump);
    store.flush().unwrap_err();
    assert_mentions(rig.report(Kind::Unwritable), &["panicked: no disk"]);
}

/// A limit on the size of files makes the system fail a write half-way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_the_system_cuts_short_leaves_the_old_data() {
    if role().is_none() {
        let test = child("failures::a_write_that_the_system_cuts_short_leaves_the_old_data", "on");
        let mut limited = std::process::Command::new("sh");
        limited.args(["-c", r#"trap "" XFSZ; ulimit -f 200; exec "$@""#, "sh"]);
        limited.arg(test.get_program()).args(test.get_args());
        return assert_passes(limited.envs(test.get_envs().map(|(name, to)| (name, to.unwrap()))));
    }
    let rig = Rig::new();
    let engines: [&dyn Fn() -> Storage; 2] =
        [&|| rig.files(), &|| Storage::sqlite(rig.path("app.db")).delay(NEVER)];
    for storage in engines {
        let store = rig.app(storage());
        note(&store, "small");
        store.flush().unwrap();
        note(&store, &"large".repeat(100_000));
        store.flush().unwrap_err();
        rig.report(Kind::Unwritable);
        store.dispatch(Bump);
        store.flush().unwrap_err();
        rig.report(Kind::Unwritable);
        assert_eq!(rig.app(storage()).select(Tally::COUNT), 0, "they are saved together or not");
        assert_eq!(rig.app(storage()).select(Notes::LINES), ["small"]);

        store.replace(Notes { lines: vec!["small again".into()], cursor: 0 });
        store.flush().unwrap();
        assert_eq!(rig.app(storage()).select(Notes::LINES), ["small again"]);
    }
    assert_eq!(rig.listing(), ["app.db", "notes.json", "tally.json"]);
}

#[test]
fn a_report_gives_the_cause_once() {
    let disk = Disk::default();
    *disk.read_fault.lock() = Some(ErrorKind::PermissionDenied);
    let (sender, reports) = channel();
    let hook = move |report: &store_core::Report| drop(sender.send(report.to_string()));
    let builder = Store::builder().state::<Tally>().plugin(disk.storage());
    let _store = builder.on_unhandled_error(hook).build().unwrap();
    let report = reports.try_recv().unwrap();
    assert_eq!(report.matches("permission denied").count(), 1, "{report}");
}

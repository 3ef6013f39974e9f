//! Storage between a write and its save, and after a failure.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize, Serializer};
use store_core::prelude::*;
use store_core::storage::{Engine, Listener, Memory, Storage, StorageError, StorageErrorKind};
use store_tests::App;

const UNSAVABLE: u32 = 13;
const HOUR: Duration = Duration::from_secs(3600);

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Score {
    #[selector]
    #[serde(serialize_with = "unless_unsavable")]
    points: u32,
}

fn unless_unsavable<S: Serializer>(points: &u32, serializer: S) -> Result<S::Ok, S::Error> {
    match *points {
        UNSAVABLE => Err(serde::ser::Error::custom("unlucky")),
        points => serializer.serialize_u32(points),
    }
}

/// Memory that another program writes too, and that can be full.
#[derive(Clone, Default)]
struct Disk {
    memory: Memory,
    is_full: Arc<AtomicBool>,
    listener: Arc<Mutex<Option<Listener>>>,
    on_write: Option<Sender<()>>,
}

impl Disk {
    fn open(&self, delay: Duration) -> App {
        App::from(Store::builder().state::<Score>().plugin(Storage::new(self.clone()).delay(delay)))
    }

    /// Stores a score from outside, and announces a change of `key`.
    fn put(&self, points: u32, key: &str) {
        let text = format!(r#"{{"format": 1, "version": 0, "data": {{"points": {points}}}}}"#);
        self.memory.write("score", text.as_bytes()).unwrap();
        let listener = self.listener.lock().clone();
        listener.unwrap().notify(key);
    }
}

impl Engine for Disk {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        self.memory.read(key)
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        if self.is_full.load(Relaxed) {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.memory.write(key, bytes)?;
        self.on_write.iter().for_each(|sender| sender.send(()).unwrap());
        Ok(())
    }

    fn listen(&self, listener: Listener) {
        *self.listener.lock() = Some(listener);
    }
}

fn save(app: &App, points: u32) -> bool {
    app.replace(Score { points });
    app.flush().is_ok()
}

fn reported(app: &App) -> Vec<StorageErrorKind> {
    let reports = app.reports.take();
    reports.iter().map(|r| r.error().downcast_ref::<StorageError>().unwrap().kind()).collect()
}

#[test]
fn a_change_from_outside_does_not_overwrite_what_is_unsaved() {
    let disk = Disk::default();
    let app = disk.open(HOUR);
    app.replace(Score { points: 1 });
    disk.put(7, "score");
    assert_eq!(app.select(Score::POINTS), 1, "it waits for its delay");

    disk.is_full.store(true, Relaxed);
    assert!(!save(&app, 2));
    disk.put(7, "score");
    assert_eq!(app.select(Score::POINTS), 2, "its save has failed");

    disk.is_full.store(false, Relaxed);
    assert!(save(&app, 3) && !save(&app, UNSAVABLE));
    disk.put(7, "score");
    assert_eq!(app.select(Score::POINTS), UNSAVABLE, "it cannot be saved");
}

#[test]
fn only_a_change_of_its_own_key_reloads_a_state() {
    let disk = Disk::default();
    let app = disk.open(HOUR);
    disk.put(7, "other");
    assert_eq!(app.select(Score::POINTS), 0);
    disk.put(7, "score");
    assert_eq!(app.select(Score::POINTS), 7);
}

#[test]
fn a_failure_is_reported_once_and_again_after_a_success() {
    let disk = Disk::default();
    let app = disk.open(HOUR);
    for points in [1, 2] {
        assert!(!save(&app, UNSAVABLE) && !save(&app, UNSAVABLE));
        disk.is_full.store(true, Relaxed);
        assert!(!save(&app, points) && !save(&app, points));
        assert_eq!(reported(&app), [StorageErrorKind::BadValue, StorageErrorKind::Unwritable]);
        disk.is_full.store(false, Relaxed);
        assert!(save(&app, points));
    }
}

#[test]
fn a_write_waits_for_its_delay() {
    let (sender, written) = channel();
    let (slow, quick) = (Disk::default(), Disk { on_write: Some(sender), ..Disk::default() });
    let (slow_app, quick_app) = (slow.open(HOUR), quick.open(Duration::from_millis(1)));
    slow_app.replace(Score { points: 1 });
    for points in 1..=5 {
        quick_app.replace(Score { points });
        written.recv_timeout(Duration::from_secs(60)).unwrap();
    }
    assert_eq!(slow.read("score").unwrap(), None);
}

#[test]
fn an_error_names_its_state() {
    let app = Disk::default().open(HOUR);
    assert!(!save(&app, UNSAVABLE));
    let report = app.reports.take_one();
    assert_eq!(report.error().downcast_ref::<StorageError>().unwrap().state(), "score");
}

#[test]
fn writers_of_one_folder_wait_their_turn() {
    let (folder, is_busy) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
    let take_turns = || {
        let files = store_core::storage::Files::new(folder.path());
        let mut write = || {
            assert!(!is_busy.swap(true, Relaxed));
            files.write("score", b"{}").unwrap();
            is_busy.store(false, Relaxed);
        };
        (0..20).for_each(|_| files.exclusively(&mut write).unwrap());
    };
    std::thread::scope(|scope| {
        scope.spawn(take_turns);
        take_turns();
    });
}

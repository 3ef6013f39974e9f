//! A folder, an engine that can be watched and broken, and stores on either.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, ThreadId};
use std::time::Duration;
use std::{fs, io};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use store_core::prelude::*;
use store_core::storage::{
    Engine, Listener, Memory, Notice, NoticeKind, Storage, StorageError, StorageErrorKind,
};
use store_core::{Builder, Error, State};

/// Only `flush` and closing save.
pub const NEVER: Duration = Duration::MAX;
/// All that erasing leaves.
pub const MARK: &str = "~erased.json";
/// Turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[state(persist)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notes {
    #[selector]
    pub lines: Vec<String>,
    #[persist(skip)]
    pub cursor: u32,
}

#[state]
impl Notes {
    #[action]
    pub fn note(&mut self, line: &str) {
        self.lines.push(line.to_owned());
    }

    #[action]
    pub fn move_cursor(&mut self) {
        self.cursor += 1;
    }
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
pub struct Tally {
    #[selector]
    pub count: u64,
}

#[state]
impl Tally {
    #[action]
    pub fn bump(&mut self) {
        self.count += 1;
    }
}

#[state(persist(granular))]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shelf {
    #[selector]
    pub theme: String,
    pub books: Entities<u32, String>,
}

#[state]
impl Shelf {
    #[selector]
    pub fn ids(&self) -> Vec<u32> {
        self.books.keys().copied().collect()
    }

    #[action]
    pub fn shelve(&mut self, id: u32, title: &str) {
        self.books.insert(id, title.to_owned());
    }
}

pub type Edit = fn(&mut Shelf);

/// An ordinary write, as a handler makes it.
pub fn write<S: State>(store: &Store, write: impl FnOnce(&mut S) + Send + 'static) {
    #[action]
    struct Write;

    let write = Mutex::new(Some(write));
    let _handler =
        store.add_handler(move |state: &mut S, _: &Write| write.lock().take().unwrap()(state));
    store.dispatch(Write).wait().unwrap();
}

/// The same, saved.
#[track_caller]
pub fn edit<S: State>(store: &Store, edit: impl FnOnce(&mut S) + Send + 'static) {
    write(store, edit);
    store.flush().unwrap();
}

#[track_caller]
pub fn shelve(store: &Store, id: u32, title: &str) {
    store.dispatch(Shelve::new(id, title.into()));
    store.flush().unwrap();
}

/// Waits until `selector` has this value.
#[track_caller]
pub fn await_value<Q: store_core::Select<Value: Clone + PartialEq + Send + Sync>>(
    store: &Store,
    selector: Q,
    expected: Q::Value,
) {
    let (sender, values) = channel();
    let _subscription = store.subscribe(selector, move |value| drop(sender.send(value.clone())));
    while values.recv_timeout(PATIENCE).expect("the value arrives") != expected {}
}

pub fn note(store: &Store, line: &str) {
    store.dispatch(Note { line: line.to_owned() }).wait().expect("storage never fails an action");
}

pub fn document(version: u32, data: &str) -> String {
    format!(r#"{{"format": 1, "version": {version}, "data": {data}}}"#)
}

pub fn kind(error: &Error) -> StorageErrorKind {
    error.downcast_ref::<StorageError>().expect("an error of storage").kind()
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in: {text}"));
}

pub struct Rig {
    folder: tempfile::TempDir,
    reports: (Sender<Error>, Receiver<Error>),
    notices: Arc<Mutex<Vec<Notice>>>,
}

impl Rig {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), reports: channel(), notices: Arc::default() }
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder().join(file)
    }

    pub fn files(&self) -> Storage {
        Storage::files(self.folder()).delay(NEVER)
    }

    pub fn sqlite(&self) -> Storage {
        Storage::sqlite(self.path("app.db")).delay(NEVER)
    }

    pub fn builder(&self, storage: Storage) -> Builder {
        let reports = self.reports.0.clone();
        let hook = move |report: &store_core::Report| drop(reports.send(report.error().clone()));
        let notices = self.notices.clone();
        let storage = storage.on_notice(move |notice| notices.lock().push(notice.clone()));
        Store::builder().plugin(storage).on_unhandled_error(hook)
    }

    /// A store with `Notes` and `Tally`.
    pub fn app(&self, storage: Storage) -> Store {
        self.builder(storage).state::<Notes>().state::<Tally>().build().unwrap()
    }

    pub fn open<S: State + Default>(&self) -> Store {
        self.on::<S>(self.files())
    }

    pub fn on<S: State + Default>(&self, storage: Storage) -> Store {
        self.builder(storage).state::<S>().build().unwrap()
    }

    /// The value that a new run of the program would start with.
    pub fn load<S: State + Default + Clone>(&self) -> S {
        self.open::<S>().read(S::clone)
    }

    pub fn save<S: State + Default>(&self, value: S) -> Result<(), Error> {
        let store = self.open::<S>();
        store.replace(value);
        store.flush()
    }

    pub fn put(&self, file: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(file), bytes).unwrap();
    }

    pub fn bytes(&self, file: &str) -> Vec<u8> {
        fs::read(self.path(file)).unwrap()
    }

    pub fn json(&self, file: &str) -> Value {
        serde_json::from_slice(&self.bytes(file)).unwrap()
    }

    pub fn listing(&self) -> Vec<String> {
        let files = fs::read_dir(self.folder()).unwrap();
        let mut names: Vec<_> =
            files.map(|f| f.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn await_report(&self) -> Error {
        self.reports.1.recv_timeout(PATIENCE).unwrap()
    }

    /// The one error that the hook has had since the last look.
    #[track_caller]
    pub fn report(&self, expected: StorageErrorKind) -> Error {
        let reports: Vec<_> = self.reports.1.try_iter().collect();
        assert_eq!(reports.iter().map(kind).collect::<Vec<_>>(), [expected], "{reports:?}");
        reports[0].clone()
    }

    /// The notices since the last look, which must be of these kinds.
    #[track_caller]
    pub fn notices(&self, expected: &[NoticeKind]) -> Vec<Notice> {
        let notices = std::mem::take(&mut *self.notices.lock());
        assert_eq!(notices.iter().map(Notice::kind).collect::<Vec<_>>(), expected, "{notices:?}");
        notices
    }

    /// The text of the copy that the one notice since the last look names.
    #[track_caller]
    pub fn copy(&self, expected: NoticeKind) -> String {
        fs::read_to_string(self.notices(&[expected])[0].copy().unwrap()).unwrap()
    }

    #[track_caller]
    pub fn assert_quiet(&self) {
        assert_eq!(self.reports.1.try_iter().collect::<Vec<_>>(), []);
    }
}

/// Memory that records its writes and fails on demand.
#[derive(Clone, Default)]
pub struct Disk {
    pub memory: Memory,
    pub read_fault: Arc<Mutex<Option<io::ErrorKind>>>,
    pub write_fault: Arc<Mutex<Option<io::ErrorKind>>>,
    pub listener: Arc<Mutex<Option<Listener>>>,
    writes: Arc<Mutex<Vec<(String, ThreadId)>>>,
    written: Arc<parking_lot::Condvar>,
}

impl Disk {
    pub fn storage(&self) -> Storage {
        Storage::new(self.clone()).delay(NEVER)
    }

    /// The keys written since the last call.
    pub fn take_writes(&self) -> Vec<String> {
        self.writes.lock().drain(..).map(|(key, _)| key).collect()
    }

    /// Waits for a write, and says which thread made it.
    pub fn await_write(&self) -> ThreadId {
        let mut writes = self.writes.lock();
        self.written.wait_while_for(&mut writes, |writes| writes.is_empty(), PATIENCE);
        writes.pop().expect("a write").1
    }

    pub fn data(&self, key: &str) -> Value {
        let bytes = self.memory.read(key).unwrap().expect("stored data");
        serde_json::from_slice::<Value>(&bytes).unwrap()["data"].take()
    }
}

impl Engine for Disk {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        self.read_fault.lock().map_or_else(|| self.memory.read(key), |fault| Err(fault.into()))
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.write_fault.lock().map_or_else(|| self.memory.write(key, bytes), |f| Err(f.into()))?;
        self.writes.lock().push((key.to_owned(), thread::current().id()));
        self.written.notify_all();
        Ok(())
    }

    fn listen(&self, listener: Listener) {
        *self.listener.lock() = Some(listener);
    }
}

const ROLE: &str = "STORAGE_TEST_CHILD";

/// What the parent passed, in a process that [`child`] started.
pub fn role() -> Option<String> {
    std::env::var(ROLE).ok()
}

/// Runs the test with this name again, in a process of its own.
pub fn child(test: &str, role: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([test, "--exact", "--nocapture", "--quiet"]).env(ROLE, role);
    command
}

#[track_caller]
pub fn assert_passes(command: &mut Command) {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
}

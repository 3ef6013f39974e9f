//! One file for each key, replaced by renaming so that it is always whole.

use std::collections::HashMap;
use std::fmt;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::commit::{self, Staged};
use super::disk::{self, LOCK_TIMEOUT, anchored, create_folder, patiently, sync_folder};
use super::engine::{Engine, Listener};
use super::names::{self, plain};
use super::size::check_size;
use super::watch::{Watch, Watched};

/// Holds each key as `<key>.json` in one folder. On Unix, only the user can read the files.
pub struct Files {
    folder: PathBuf,
    swept: Once,
    /// What a thread has written inside `exclusively`.
    staged: AssertUnwindSafe<Mutex<HashMap<ThreadId, Transaction>>>,
    watches: AssertUnwindSafe<Mutex<Vec<Watch>>>,
}

#[derive(Default)]
struct Transaction {
    files: Vec<Staged>,
    /// The disk had no room for one of them, so none is to be committed.
    is_cut_short: bool,
}

impl Files {
    /// Uses this folder, which is made on the first save.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let (staged, watches) = Default::default();
        Self { folder: anchored(folder.into()), swept: Once::new(), staged, watches }
    }

    /// Uses the folder `app` in the user's data folder: `$XDG_DATA_HOME` or `~/.local/share` on
    /// Linux, `~/Library/Application Support` on macOS and in an iOS app's container, and
    /// `%APPDATA%` on Windows.
    ///
    /// Android tells an app its folder only through its `Context`. Give `Context.getFilesDir()` to
    /// [`new`](Self::new): `AndroidApp::internal_data_path()` has it, as does Tauri's `app_data_dir()`.
    ///
    /// # Errors
    /// If there is no home folder, as in an Android app, or `app` is not a plain name.
    pub fn data_dir(app: &str) -> io::Result<Self> {
        let cause = match std::env::consts::OS {
            "android" => {
                "Android has no data folder for a user: give the app's own, from \
                 `Context.getFilesDir()` or `AndroidApp::internal_data_path()`, to `Storage::files`"
            }
            "ios" => {
                "`HOME` is not set: give the app's Application Support folder to `Storage::files`"
            }
            _ => "the user has no home folder: give a folder to `Storage::files`",
        };
        let base = directories::BaseDirs::new();
        let base = base.ok_or_else(|| io::Error::new(ErrorKind::NotFound, cause))?;
        Ok(Self::new(base.data_dir().join(plain(app)?)))
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// `None` on a file system that has no locks.
    fn lock(&self) -> io::Result<Option<File>> {
        let lock = match cfg!(unix) {
            true => File::open(&self.folder)?,
            false => File::options()
                .append(true)
                .read(true)
                .create(true)
                .open(self.folder.join(".store-lock"))?,
        };
        let deadline = Instant::now() + LOCK_TIMEOUT;
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(Some(lock)),
                Err(TryLockError::Error(_)) => return Ok(None),
                Err(TryLockError::WouldBlock) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(1));
                }
                Err(TryLockError::WouldBlock) => {
                    let message = "another process keeps the folder locked";
                    return Err(io::Error::new(ErrorKind::TimedOut, message));
                }
            }
        }
    }

    /// Where the bytes of the file `name` are, for this thread.
    fn current(&self, name: &str) -> io::Result<PathBuf> {
        if let Some(staged) = self.staged.lock().get(&thread::current().id()) {
            let file = staged.files.iter().find(|file| file.name == name);
            return Ok(file.map_or_else(|| self.folder.join(name), |it| it.temporary.to_path_buf()));
        }
        if commit::is_unfinished(&self.folder) {
            self.exclusively(&mut || ())?;
        }
        Ok(self.folder.join(name))
    }

    fn unstage(&self, name: &str) {
        if let Some(staged) = self.staged.lock().get_mut(&thread::current().id()) {
            staged.files.retain(|file| file.name != name);
        }
    }
}

impl Engine for Files {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        let path = self.current(&names::file_of(key)?)?;
        let read = match fs::metadata(&path) {
            // Opening a pipe would block, and a device may never end.
            Ok(found) if !found.is_file() => Err(io::Error::other("it is not a regular file")),
            Ok(found) => check_size(found.len()).and_then(|()| fs::read(&path)),
            Err(error) => {
                return missing(&path, disk::with_owner(error, &self.folder)).map(|()| None);
            }
        };
        read.map(Some)
            .or_else(|error| missing(&path, disk::with_owner(error, &path)).map(|()| None))
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        let name = names::file_of(key)?;
        create_folder(&self.folder)?;
        self.unstage(&name);
        let file =
            Staged::new(&self.folder, name, bytes).map_err(|it| disk::with_owner(it, &self.folder));
        let mut staged = self.staged.lock();
        let Some(transaction) = staged.get_mut(&thread::current().id()) else {
            drop(staged);
            return commit::commit(&self.folder, vec![file?]);
        };
        let is_for_room = |error: &io::Error| {
            matches!(
                error.kind(),
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
            )
        };
        transaction.is_cut_short |= file.as_ref().is_err_and(is_for_room);
        transaction.files.push(file?);
        Ok(())
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        let name = names::file_of(key)?;
        self.unstage(&name);
        // What a killed process has left unfinished may hold the same data.
        if let Some(own) = self.staged.lock().get(&thread::current().id()) {
            commit::sweep(&self.folder, &own.files);
        }
        let path = self.folder.join(name);
        // The data of a link is in its target, and a link that leads nowhere could not be saved to.
        for file in [disk::target_of(&path)?, path] {
            match patiently(|| fs::remove_file(&file)) {
                Ok(()) => file.parent().map_or(Ok(()), sync_folder)?,
                Err(error) => missing(&file, error)?,
            }
        }
        Ok(())
    }

    fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
        let files = match fs::read_dir(&self.folder) {
            Ok(files) => files.collect::<io::Result<Vec<_>>>()?,
            Err(error) => missing(&self.folder, error).map(|()| Vec::new())?,
        };
        Ok(files
            .iter()
            .filter_map(|file| names::key_in(file.file_name().to_str()?, prefix))
            .collect())
    }

    fn locate(&self, key: &str) -> String {
        let name = names::file_of(key).unwrap_or_else(|_| key.to_owned());
        self.folder.join(name).display().to_string()
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        /// Also after a panic, this thread's later writes are not held back.
        struct Staging<'a>(&'a Files);

        impl Drop for Staging<'_> {
            fn drop(&mut self) {
                self.0.staged.lock().remove(&thread::current().id());
            }
        }

        create_folder(&self.folder)?;
        let lock = self.lock().map_err(|error| disk::with_owner(error, &self.folder))?;
        let outcome = commit::finish(&self.folder).and_then(|()| {
            if lock.is_some() {
                self.swept.call_once(|| commit::sweep(&self.folder, &[]));
            }
            let _staging = Staging(self);
            self.staged.lock().insert(thread::current().id(), Transaction::default());
            work();
            let staged = self.staged.lock().remove(&thread::current().id());
            match staged.unwrap_or_default() {
                Transaction { is_cut_short: true, .. } => Err(io::Error::new(
                    ErrorKind::StorageFull,
                    "there is no room for another file of the same save",
                )),
                Transaction { files, .. } => commit::commit(&self.folder, files),
            }
        });
        // Closing is not enough while a child process that is just starting shares the handle.
        outcome.and(lock.map_or(Ok(()), |lock| lock.unlock()))
    }

    fn watch(&self, listener: Listener) -> io::Result<()> {
        self.watches.lock().push(Watch::start(Folder { path: self.folder.clone(), listener })?);
        Ok(())
    }
}

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Files").field("folder", &self.folder).finish_non_exhaustive()
    }
}

/// Succeeds if `error` means for certain that there is no `path`.
fn missing(path: &Path, error: io::Error) -> io::Result<()> {
    if error.kind() == ErrorKind::NotFound { disk::check_links(path) } else { Err(error) }
}

struct Folder {
    path: PathBuf,
    listener: Listener,
}

impl Watched for Folder {
    fn folders(&self) -> Vec<PathBuf> {
        let files = fs::read_dir(&self.path).into_iter().flatten().flatten();
        let links = files.filter(|file| file.file_type().is_ok_and(|kind| kind.is_symlink()));
        let beyond =
            links.filter_map(|link| Some(link.path().canonicalize().ok()?.parent()?.into()));
        beyond.chain([self.path.clone()]).collect()
    }

    fn changed(&self, path: Option<&Path>) {
        let name = path.and_then(|path| path.file_name()?.to_str()).unwrap_or_default();
        let is_inside = path.and_then(Path::parent) == self.path.canonicalize().ok().as_deref();
        if !is_inside || name.is_empty() || names::is_hashed(name) {
            self.listener.notify_all();
        } else if let Some(key) = names::key_in(name, "") {
            self.listener.notify(&key);
        }
    }
}
